"""The link over HTTP. The messages are signed, so the transport need only deliver them."""

import errno

from ..errors import LinkError
from ..hardware import Link
from .connection import Connection
from .limits import MAX_REPLY_BYTES, Deadline, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_MAX_HEAD_BYTES = 4096
# How the ports say it: ENOMEM, ENOBUFS, and Mbed TLS's own codes for a number, certificate, key and curve.
_NO_MEMORY = (errno.ENOMEM, errno.ENOBUFS, -0x0010, -0x2880, -0x3F80, -0x4D80)
_HEAD = (
    "POST %s/api/exchange HTTP/1.0\r\nHost: %s\r\n"
    "Content-Type: application/octet-stream\r\nContent-Length: %d\r\n\r\n"
)


def _status_and_length(head: bytes) -> tuple[int, int | None]:
    lines = head.lower().split(b"\r\n")
    words = lines[0].split()
    lengths = [line[15:].strip() for line in lines if line.startswith(b"content-length:")]
    numbers = words[1:2] + lengths
    if len(words) < 2 or not words[0].startswith(b"http/1.") or not all(one.isdigit() for one in numbers):
        raise LinkError("the answer is not HTTP")
    return int(words[1].decode()), int(lengths[0].decode()) if lengths else None


def _answer(connection: Connection) -> bytes:
    data = b""
    while (end := data.find(b"\r\n\r\n")) < 0:
        more = connection.receive()
        if not more or len(data) > _MAX_HEAD_BYTES:
            raise LinkError("the answer has no whole HTTP header")
        data += more
    status, length = _status_and_length(data[:end])
    chunks = [data[end + 4 :]]
    held = len(chunks[0])
    while length is None or held < length:
        if max(held, length or 0) > MAX_REPLY_BYTES:
            raise LinkError("the answer (HTTP %d) is over %d bytes long" % (status, MAX_REPLY_BYTES))
        more = connection.receive()
        if not more:
            if length is not None:
                raise LinkError("the answer ends after %d of %d bytes" % (held, length))
            break
        chunks.append(more)
        held += len(more)
    body = b"".join(chunks)
    if status != 200:
        raise LinkError("the shore answered HTTP %d: %s" % (status, printable(body)))
    return body


class HttpLink(Link):
    """Speaks HTTP/1.0, so that no answer is chunked."""

    _SCHEME = "http"
    _PORT = 80

    def __init__(
        self, url: str, ticks_ms: "Callable[[], int]", idle: "Callable[[], object]", timeout_ms: int = 60_000
    ) -> None:
        scheme, rest = url.split("://", 1)
        if scheme != self._SCHEME:
            raise ValueError("expected an address with %s://, found %s" % (self._SCHEME, url))
        self._authority, slash, path = rest.partition("/")
        self._path = slash + path
        self.host, _, port = self._authority.partition(":")
        self._port = int(port or self._PORT)
        self.address = self.host  # whoever has looked the name up puts the number here
        self._ticks_ms = ticks_ms
        self._idle = idle
        self._timeout_ms = timeout_ms

    def exchange(self, request: bytes) -> bytes:
        problem = "no whole answer from " + self._authority
        try:
            connection = Connection(Deadline(self._ticks_ms, self._idle, self._timeout_ms, problem))
            try:
                connection.connect(self.address, self._port)
                self._begin(connection, (_HEAD % (self._path, self._authority, len(request))).encode())
                connection.send(request)
                return _answer(connection)
            finally:
                connection.close()
        except OSError as error:
            if error.errno in _NO_MEMORY:
                raise MemoryError("no memory for a connection to " + self._authority)
            raise LinkError("no answer from %s: %s" % (self._authority, error))

    def _begin(self, connection: Connection, head: bytes) -> None:
        connection.send(head)

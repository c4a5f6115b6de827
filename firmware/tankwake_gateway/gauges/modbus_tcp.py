"""A Modbus TCP client for functions 3 and 4. Only a gateway that has a host imports it."""

import errno
import struct

from ..errors import GaugeError, LinkError
from ..hardware import Board, elapsed_ms
from .modbus import SilenceError, refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The plain Pico's stubs have no `socket`, and each port's differ.
select: "Any" = __import__("select")
socket: "Any" = __import__("socket")

_HEADER_BYTES = 6  # transaction, protocol, and the length of what follows
_LONGEST_BYTES = 254
_SLICE_MS = 100
_NOT_YET = (errno.EAGAIN, errno.EINPROGRESS, 36, 119)  # macOS and ESP-IDF number EINPROGRESS their own way


class Host:
    """One server, connected at the first `read` after `close`. It can send nothing but a read request.

    Its calls nest only one deep, since a scan can begin with most of a board's stack in use.
    """

    def __init__(self, board: Board, name: str, port: int, timeout_ms: int) -> None:
        self._board = board
        self._name, self._port = name, port
        self._timeout_ms = timeout_ms
        self._socket: Any = None
        self._transaction = 0
        self._started_ms = self._waited_ms = 0
        self._received = b""

    def read(self, unit: int, function: int, address: int, count: int) -> memoryview:
        """Return the registers' bytes, or raise GaugeError."""
        self._transaction = self._transaction % 0xFFFF + 1
        request = struct.pack(">HHHBBHH", self._transaction, 0, 6, unit, function, address, count)
        while True:
            reused = self._socket is not None
            try:
                if not reused:
                    self._connect(self._board.address_of(self._name))
                self._started_ms, self._waited_ms = self._board.ticks_ms(), 0
                if not self._ready(select.POLLOUT):
                    raise OSError("no answer in %d ms" % self._timeout_ms)
                self._socket.send(request)
                self._started_ms, self._waited_ms = self._board.ticks_ms(), 0
                while (answer := self._answer(request)) is None:
                    if not self._ready(select.POLLIN):
                        self.close()
                        raise SilenceError("unit %d gave no answer in %d ms" % (unit, self._timeout_ms), unit)
                    piece = self._socket.recv(_HEADER_BYTES + _LONGEST_BYTES)
                    if not piece:
                        raise OSError("closed by the host")
                    self._received += piece
                break
            except (OSError, LinkError) as error:
                self.close()
                if not reused:  # a server may close an idle connection, or each one after its answer
                    raise SilenceError("no connection: %s" % error, None)
        if answer[1] == function | 0x80:
            raise refusal(unit, answer[2])
        if answer[0] != unit or answer[1] != function or not answer[2] == len(answer) - 3 == 2 * count:
            raise GaugeError("unit %d gave an answer that does not fit the request" % unit)
        return memoryview(answer)[3:]

    def close(self) -> None:
        """Give up the connection: a ship's system has few to offer."""
        connection, self._socket, self._received = self._socket, None, b""
        if connection is not None:
            connection.close()

    def _connect(self, number: str) -> None:
        address = socket.getaddrinfo(number, self._port, socket.AF_INET, socket.SOCK_STREAM)[0][-1]
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        self._socket.setblocking(False)
        try:
            self._socket.connect(address)
        except OSError as error:
            if error.args[0] not in _NOT_YET:
                raise

    def _ready(self, event: int) -> bool:
        poll = select.poll()
        poll.register(self._socket, event)
        while True:
            self._board.tick()
            # The slices are counted too, because the bench's clock stands still during a real wait.
            spent_ms = max(self._waited_ms, elapsed_ms(self._started_ms, self._board.ticks_ms()))
            if spent_ms >= self._timeout_ms:
                return False
            slice_ms = min(_SLICE_MS, self._timeout_ms - spent_ms)
            if poll.poll(slice_ms):
                self._waited_ms += 1
                return True
            self._waited_ms += slice_ms

    def _answer(self, request: bytes) -> bytes | None:
        """This transaction's answer from its unit on, once whole. Those of others are passed over."""
        while len(self._received) >= _HEADER_BYTES:
            data = self._received
            length = data[4] << 8 | data[5]
            if data[2] or data[3] or not 3 <= length <= _LONGEST_BYTES:
                raise OSError("the host does not speak Modbus TCP")
            end = _HEADER_BYTES + length
            if len(data) < end:
                break
            self._received = data[end:]
            if data[:2] == request[:2]:
                return data[_HEADER_BYTES:end]
        return None

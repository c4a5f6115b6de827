"""The link through `tankwake relay`: one frame out, one frame back, and again if either is lost."""

import hashlib

from ..errors import HeldError, LinkError
from ..hardware import Link
from . import frame
from .frame import Frame
from .limits import MAX_REPLY_BYTES, Deadline, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_ANSWER_MS = 1000  # a frame each way takes half of this at 9600 baud
_TRIES = 8


class Port:
    """A full-duplex serial line."""

    def write(self, line: bytes) -> None:
        raise NotImplementedError

    def read(self, timeout_ms: int) -> bytes:
        """Wait for a first byte, then give what has come, a line's length at most."""
        raise NotImplementedError


class SerialLink(Link):
    """Only one frame is ever on its way, so nothing overflows while a scan runs in `idle`."""

    def __init__(
        self,
        port: Port,
        ticks_ms: "Callable[[], int]",
        idle: "Callable[[], object]",
        timeout_ms: int = 120_000,
    ) -> None:
        self._port = port
        self._ticks_ms = ticks_ms
        self._idle = idle
        self._timeout_ms = timeout_ms
        self._unread = b""
        self._tag = b""

    def exchange(self, request: bytes) -> bytes | bytearray:
        deadline = self._begin(request)
        total, held = len(request), 0
        while True:
            if held < total:
                piece = request[held : held + frame.MAX_DATA_BYTES]
                answer = self._turn(Frame(frame.PUT, self._tag, total, held, piece), deadline)
            else:
                answer = self._turn(Frame(frame.GET, self._tag), deadline)
            if answer.kind == frame.HAVE:  # less than before, if the relay has been restarted
                held = answer.offset
            elif answer.kind == frame.REPLY:
                return self._rest_of(answer, deadline)
            elif answer.kind == frame.HELD:
                raise HeldError("the relay keeps the batch in a file")
            else:
                self._port.read(deadline.slice_ms())  # a pause before asking again

    def late_reply(self) -> bytes | None:
        deadline = self._begin(self._tag + str(self._ticks_ms()).encode())
        answer = self._turn(Frame(frame.LATE, self._tag), deadline)
        if answer.kind != frame.REPLY:
            return None
        reply = bytes(self._rest_of(answer, deadline))
        self._turn(Frame(frame.DONE, self._tag), deadline)
        return reply

    def _begin(self, unique: bytes) -> Deadline:
        self._tag, self._unread = hashlib.sha256(unique).digest()[:4], b""
        return Deadline(self._ticks_ms, self._idle, self._timeout_ms, "no whole reply through the relay")

    def _rest_of(self, first: Frame, deadline: Deadline) -> bytearray:
        """Filled in place: the request is still held, and the heap has no room for a third message."""
        if first.total > MAX_REPLY_BYTES:
            raise LinkError("the reply is over %d bytes long" % MAX_REPLY_BYTES)
        reply, held = bytearray(first.total), len(first.data)
        reply[:held] = first.data
        while held < first.total:
            answer = self._turn(Frame(frame.GET, self._tag, 0, held), deadline)
            if answer.kind != frame.REPLY or answer.total != first.total:
                raise LinkError("the relay lost the reply after %d of %d bytes" % (held, first.total))
            reply[held : held + len(answer.data)] = answer.data
            held += len(answer.data)
        return reply

    def _turn(self, question: Frame, deadline: Deadline) -> Frame:
        line = frame.encode(question)
        for _ in range(_TRIES):
            self._port.write(line)
            wait_ms = deadline.slice_ms()
            until_ms = deadline.spent_ms + _ANSWER_MS
            while deadline.spent_ms < until_ms:
                answer = self._receive(question, wait_ms)
                if answer and answer.kind == frame.FAILED:
                    raise LinkError("the relay says: " + printable(answer.data))
                if answer:
                    return answer
                wait_ms = deadline.slice_ms()
        raise LinkError("no relay answers on the serial line")

    def _receive(self, question: Frame, wait_ms: int) -> Frame | None:
        lines = (self._unread + self._port.read(wait_ms)).split(b"\n")
        self._unread = lines.pop()[-frame.MAX_LINE_BYTES :]
        for line in lines:
            answer = frame.decode(line)
            if answer and answer.tag == question.tag and _answers(answer, question):
                return answer
        return None


def _answers(answer: Frame, question: Frame) -> bool:
    """False for an echo, and for a second answer to an earlier question that was asked twice."""
    if answer.kind == frame.REPLY:
        return question.kind in (frame.GET, frame.LATE) and answer.offset == question.offset
    if answer.kind == frame.HAVE:
        return answer.offset == 0 or (question.kind == frame.PUT and answer.offset > question.offset)
    return answer.kind in (frame.WAIT, frame.HELD, frame.FAILED)

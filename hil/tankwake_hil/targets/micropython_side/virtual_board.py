"""The bench's virtual clock and its switch on the link, for every target."""

from tankwake_gateway.errors import LinkError
from tankwake_gateway.hardware import TICKS_MASK, Board, Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_FIRST_TICK = TICKS_MASK - 600_000  # every run of over ten minutes crosses the wrap
_SLICE_MS = 5000


class VirtualBoard(Board):
    def __init__(self, on_time: "Callable[[int], object]") -> None:
        self.now_ms = 0  # since this boot
        self.link_up = True
        self.link_delay_ms = 0
        self._on_time = on_time

    def ticks_ms(self) -> int:
        return (_FIRST_TICK + self.now_ms) & TICKS_MASK

    def sleep_ms(self, duration_ms: int) -> None:
        self.tick()
        if duration_ms > 0:
            self.now_ms += duration_ms
            self._on_time(self.now_ms)


class SwitchedLink(Link):
    def __init__(self, board: VirtualBoard, link: Link) -> None:
        self._board = board
        self._link = link

    def exchange(self, request: bytes) -> bytes | bytearray:
        if not self._board.link_up:
            raise LinkError("the link is down")
        reply = self._link.exchange(request)
        ends_ms = self._board.now_ms + self._board.link_delay_ms
        while self._board.now_ms < ends_ms:
            self._board.sleep_ms(min(ends_ms - self._board.now_ms, _SLICE_MS))
            self._board.idle()
        return reply

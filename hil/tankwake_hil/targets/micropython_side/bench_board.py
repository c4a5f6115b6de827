"""A board made of a pseudo-terminal, the host's sockets and a virtual clock."""

import os
import sys

from virtual_board import SwitchedLink, VirtualBoard

from tankwake_gateway.hardware import TICKS_MASK, Board, Bus, Link
from tankwake_gateway.links.http import HttpLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

MICROPYTHON = sys.implementation.name == "micropython"

# No board's stubs describe these as the unix port and CPython have them.
select: "Any" = __import__("select")
termios: "Any" = __import__("termios")
time: "Any" = __import__("time")

# On a busy host a live gauge can be slower than a time-out meant for real ones.
_LEAST_REAL_WAIT_MS = 2000


def _real_ticks_ms() -> int:
    return int(time.ticks_ms() if MICROPYTHON else time.monotonic() * 1000) & TICKS_MASK


class TerminalBus(Bus):
    """Takes no virtual time, but for a time-out."""

    def __init__(self, board: Board, path: str, before_send: "Callable[[], object]" = lambda: None) -> None:
        self._board, self._before_send = board, before_send
        self._file: Any = open(path, "r+b", 0)  # noqa: SIM115
        descriptor = self._file.fileno()
        (termios if MICROPYTHON else __import__("tty")).setraw(descriptor)
        settings = termios.tcgetattr(descriptor)
        # VMIN and VTIME, the only integers here: at zero, a read returns whatever has come.
        settings[6] = [0 if isinstance(one, int) else one for one in settings[6]]
        termios.tcsetattr(descriptor, termios.TCSANOW, settings)
        self._poll = select.poll()
        self._poll.register(self._file, select.POLLIN)
        self._unit = 0
        self._silent: set[int] = set()

    def send(self, frame: bytes) -> None:
        self._before_send()
        self._unit = frame[0]
        self._file.read(256)
        self._file.write(frame)

    def receive(self, into: memoryview, timeout_ms: int) -> int:
        wait_ms = timeout_ms if self._unit in self._silent else max(timeout_ms, _LEAST_REAL_WAIT_MS)
        if self._poll.poll(wait_ms):
            self._silent.discard(self._unit)
            return int(self._file.readinto(into) or 0)
        self._silent.add(self._unit)
        self._board.sleep_ms(timeout_ms)
        return 0


class SilentBus(Bus):
    def receive(self, into: memoryview, timeout_ms: int) -> int:
        return 0


class HeardLine(Bus):
    """An NMEA line that carries what the host says when it is told the time."""

    waiting = b""

    def receive(self, into: memoryview, timeout_ms: int) -> int:
        if not self.waiting:
            return 0
        data, self.waiting = self.waiting[: len(into)], self.waiting[len(into) :]
        into[: len(data)] = data
        return len(data)


class BenchBoard(VirtualBoard):
    def __init__(self, root: str, gauge_port: str, on_time: "Callable[[int], object]") -> None:
        super().__init__(self._time_passed)
        self._announce, self._told_ms = on_time, 0
        self._heard: HeardLine | None = None
        self.root = root
        self._gauge_port = gauge_port

    def _time_passed(self, now_ms: int) -> None:
        if not self._heard or now_ms - self._told_ms >= 1000:  # such a line is polled ten times as often
            self.tell_time()

    def tell_time(self) -> None:
        """Bring the host, and so the gauges, up to this board's time."""
        if self._told_ms != self.now_ms:
            self._told_ms = self.now_ms
            sentence = self._announce(self.now_ms)
            if self._heard and sentence:
                self._heard.waiting = (str(sentence) + "\r\n").encode()

    def random_bytes(self, count: int) -> bytes:
        return os.urandom(count)

    def open_bus(self, settings: "dict[str, Any]") -> Bus:
        if settings.get("receive_only"):
            self._heard = HeardLine()
            return self._heard
        return TerminalBus(self, self._gauge_port, self.tell_time)

    def open_link(self, shore_url: str | None) -> Link | None:
        return SwitchedLink(self, HttpLink(shore_url, _real_ticks_ms, self.idle)) if shore_url else None

    def log(self, message: str) -> None:
        print(self.now_ms // 1000, message, file=sys.stderr)

"""Asking the devices at even steps, whatever some of them do."""

from array import array

from ..clock import Clock
from ..config import Config
from ..errors import GaugeError
from .burst import MISSING
from .modbus import Master, SilenceError
from .point import Point

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any

    from .modbus_tcp import Host

_GIVE_UP_AFTER = 3  # failures in a row
_SLOW_MS = 250  # for one answer of a host


class Sampler:
    """Fills one array for each point, turn by turn.

    A device that has just failed, or a host that was slow, is asked after the others, and only if as long
    a wait again would be over before the next turn. It therefore delays the others once.
    """

    def __init__(
        self,
        config: Config,
        master: Master | None,
        clock: Clock,
        points: list[Point],
        turns: int,
        report: "Callable[[str], None]",
        poll: "Callable[[], None]",
        hosts: "Sequence[Host]" = (),
    ) -> None:
        self._config, self._clock = config, clock
        self._lines: list[Any] = [master]
        self._lines.extend(hosts)
        self._report, self._poll = report, poll
        self._guarded = [(point, point.guard) for point in points if point.guard]
        self.samples: dict[Point, Any] = {}
        self._served: dict[int, list[Point]] = {}
        empty = [MISSING] * turns
        for point in points + [status for _, status in self._guarded]:
            self.samples[point] = array("i", empty) if turns > 1 else empty[:]  # a total needs 64 bits
            self._served.setdefault(point.request, []).append(point)
        self._failures = bytearray(len(config.requests))
        self._late: list[tuple[int, int]] = []  # request, and the ms to allow it; the longest unasked first
        self._faulty: set[Point] = set()

    def forget(self, devices: "Sequence[tuple[int, int]] | None" = None) -> None:
        """Drop the samples, or those of some devices, but not which devices have failed."""
        for point, series in self.samples.items():
            if devices is None or (
                isinstance(point, Point) and self._config.device(point.request) in devices
            ):
                for turn in range(len(series)):
                    series[turn] = MISSING

    def take(self, turn: int, next_turn_ms: int | None = 0, only: "Iterable[Point] | None" = None) -> int:
        """Returns the uptime in the middle of asking the sound devices. With no next turn, all are asked."""
        if next_turn_ms is None:
            self._late = []
        late = self._late[:]
        started_ms = self._clock.uptime_ms()
        for request in sorted(self._served) if only is None else [point.request for point in only]:
            if self._failures[request] < _GIVE_UP_AFTER and request not in dict(self._late):
                self._ask(request, turn)
        middle_ms = (started_ms + self._clock.uptime_ms()) // 2
        for entry in late:
            if entry in self._late and self._clock.uptime_ms() + entry[1] <= (next_turn_ms or 0):
                self._late.remove(entry)
                self._ask(entry[0], turn)
        for point, status in self._guarded:
            if self.samples[status][turn] == MISSING:
                self.samples[point][turn] = MISSING
        return middle_ms

    def _ask(self, request: int, turn: int) -> None:
        self._poll()
        config, started_ms = self._config, self._clock.uptime_ms()
        unit, function, address, count = config.requests[request]
        line = config.lines[request]
        try:
            data = self._lines[line].read(unit, function, address, count)
        except GaugeError as error:
            self._report(config.prefix(request) + str(error))
            self._fail(request, error, self._clock.uptime_ms() - started_ms)
            return
        self._failures[request] = 0
        took_ms = self._clock.uptime_ms() - started_ms
        if line and took_ms > _SLOW_MS and min(config.lines) < max(config.lines):
            self._late.append((request, took_ms))
        for point in self._served[request]:
            try:
                self.samples[point][turn] = point.layout.value(data, address, point.address)
            except GaugeError as error:
                if point not in self._faulty:
                    self._faulty.add(point)
                    self._report("%s: %s" % (config.place(point), error))

    def _fail(self, request: int, error: GaugeError, took_ms: int) -> None:
        config, failed = self._config, [request]
        line = config.lines[request]
        if not line:
            took_ms = config.bus["timeout_ms"] * (config.bus["retries"] + 1)
        elif isinstance(error, SilenceError):
            failed = []
            for other in self._served:
                if config.lines[other] == line and error.unit in (None, config.requests[other][0]):
                    failed.insert(len(failed) if other == request else 0, other)
        self._failures[request] += 1
        self._late = [entry for entry in self._late if entry[0] not in failed]
        for other in failed:
            if self._failures[other] < _GIVE_UP_AFTER:
                self._late.append((other, took_ms))

"""Telling a live system from one that goes on serving its last values."""

from ..clock import Clock
from ..config import Config
from .burst import MISSING
from .point import Point
from .sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_STEP_MS = 300  # no usual period divides it, so a bit that toggles cannot hide between the reads


class Heartbeats:
    """A device counts as live in a scan only if its heartbeat is seen to change after that scan began."""

    def __init__(
        self, config: Config, clock: Clock, sampler: Sampler, report: "Callable[[str], None]"
    ) -> None:
        self._config, self._clock, self._sampler, self._report = config, clock, sampler, report
        self._first: dict[Point, int] = {}

    def frozen(self, wait: bool) -> list[tuple[int, int]]:
        """Read the heartbeats, and return the devices whose own has not changed since the first call."""
        config, sampler, first = self._config, self._sampler, self._first
        waiting, started_ms = dict(config.heartbeats), self._clock.uptime_ms()
        devices = []
        while waiting:
            sampler.forget()
            sampler.take(0, None, waiting)
            waited_ms = self._clock.uptime_ms() - started_ms
            for point, limit_ms in list(waiting.items()):
                beat = sampler.samples[point][0]
                if beat != MISSING and first.setdefault(point, beat) != beat:
                    del waiting[point]
                elif beat == MISSING or waited_ms >= limit_ms or not wait:
                    del waiting[point]
                    devices.append(config.device(point.request))
                    if wait and beat != MISSING:
                        self._report("%s: the heartbeat has stopped" % config.place(point))
            if waiting:
                self._clock.sleep_until(self._clock.uptime_ms() + _STEP_MS)
        return devices

"""One scan: levels and angles sampled in a burst, temperatures and meters' totals once."""

from tankwake_tables import flags, record
from tankwake_tables.mass import scaled

from ..clock import Clock
from ..config import Axis, Config, Tank
from . import attitude
from .burst import MISSING, Averager
from .modbus import Master
from .point import Point
from .sampler import Sampler
from .watch import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .modbus_tcp import Host
    from .navigation import Receiver

# How far from the median slosh and roll may take a sample without question: 200 mm or 2 kPa, 10 degrees.
LEVEL_TOLERANCE = 2000
_ANGLE_TOLERANCE_UDEG = 10_000_000
_DRAUGHT_TOLERANCE = 20_000
_TEMPERATURES_CC = (-6000, 20_000)  # no liquid fuel is beyond these; a shorted or open sensor is
_POLL_MS = 100


class Scanner:
    """`errors` counts failed requests, and faulty points once a scan."""

    def __init__(
        self,
        config: Config,
        master: Master | None,
        clock: Clock,
        receiver: "Receiver | None" = None,
        hosts: "Sequence[Host]" = (),
    ) -> None:
        self._config = config
        self._master, self._hosts = master, hosts
        self._clock = clock
        self._receiver = receiver
        self._averager = Averager(config.samples)
        self._watch = Watch(config.tanks, config.burst_ms)
        self._unheard: set[int] = set()  # tanks that `peek` leaves alone until the next scan
        self.errors = 0
        self.last_error = ""
        self.gnss_time: tuple[int, int] | None = None  # UTC in ms, and the uptime at which it held
        self.rising = False

    def report(self, problem: str) -> None:
        self.errors += 1
        self.last_error = problem

    def poll(self) -> None:
        """Take in what the NMEA line has brought. Never waits."""
        if self._receiver:
            self._receiver.poll()
            self.gnss_time = self._receiver.time

    def peek(self) -> bool:
        """Between scans: whether a level is rising, from one sample of each gauge that was working."""
        tanks, watch = self._config.tanks, self._watch
        asked = [at for at in range(len(tanks)) if watch.levels[at] is not None and at not in self._unheard]
        asked = [at for at in asked if tanks[at].quickens]
        sampler = self._sampler([tanks[at].gauge for at in asked], 1)
        sampler.take(0)
        self._hang_up()
        for at in asked:
            value = sampler.samples[tanks[at].gauge][0]
            if value == MISSING:
                self._unheard.add(at)
            elif watch.has_risen(at, tanks[at].level(value)):
                self.rising = True
        return self.rising

    def scan(self) -> tuple[record.Scan, int]:
        """What the gauges say, without number, time or mass; and the uptime in the burst's middle."""
        config = self._config
        scan = record.Scan(0, [], samples=config.samples)
        hearts = None
        if config.heartbeats:
            from .heartbeat import Heartbeats

            beats = self._sampler([point for point, _ in config.heartbeats], 1)
            hearts = Heartbeats(config, self._clock, beats, self.report)
            hearts.frozen(wait=False)
        burst, middle_ms = self._burst(scan)
        points = [point for tank in config.tanks for _, point in tank.temperatures]
        once = self._sampler(points + [point for meter in config.meters for point in meter.points], 1)
        once.take(0)
        if hearts:
            frozen = hearts.frozen(wait=True)
            burst.forget(frozen)
            once.forget(frozen)
        self._hang_up()
        samples, temperatures = burst.samples, once.samples
        pitch, _ = self._axis(config.pitch, samples)
        roll, roll_spread = self._axis(config.roll, samples)
        scan.trim_mm = attitude.trim_of(config.pitch, pitch, config.length_between_marks_mm)
        scan.list_mdeg = attitude.list_of(config.roll, roll)
        self._watch.begin(middle_ms, attitude.list_of(config.roll, roll_spread))
        for index, tank in enumerate(config.tanks):
            reading = self._level(index, tank, samples[tank.gauge])
            self._temperature(reading, tank, temperatures)
            scan.readings.append(reading)
        scan.meters = [meter.reading(once.samples) for meter in config.meters]
        self.rising = self._watch.rising
        self._unheard.clear()
        return scan, middle_ms

    def _sampler(self, points: list[Point], turns: int) -> Sampler:
        return Sampler(
            self._config, self._master, self._clock, points, turns, self.report, self.poll, self._hosts
        )

    def _hang_up(self) -> None:
        for host in self._hosts:
            host.close()

    def _burst(self, scan: record.Scan) -> tuple[Sampler, int]:
        """The sampler's samples are by point, or by axis where they come from NMEA."""
        config, clock, receiver = self._config, self._clock, self._receiver
        turns, weights = config.samples, self._averager.weights
        axes = [axis for axis in (config.roll, config.pitch) if axis]
        points = [tank.gauge for tank in config.tanks] + [point for axis in axes for point in axis.points]
        sampler = self._sampler(points, turns)
        heard = {axis: [MISSING] * turns for axis in axes if not axis.points}
        step_ms = config.burst_ms // turns
        due_ms = started_ms = clock.uptime_ms()
        moment = turn = 0
        may_restart = step_ms > 0
        while turn < turns:
            self._wait_until(due_ms)
            # After a delay the steps start afresh: samples that caught up would bunch on one side of a roll.
            due_ms = max(due_ms, clock.uptime_ms() - step_ms // 4) + step_ms
            if receiver:
                for axis, angles in heard.items():
                    angle = receiver.angle_udeg(axis.xdr)
                    angles[turn] = MISSING if angle is None else angle
                if turn <= turns // 2 or scan.distance_m is None:
                    receiver.place(scan)
            errors = self.errors
            moment += weights[turn] * (sampler.take(turn, due_ms) - started_ms)
            turn += 1
            if may_restart and turn > 1 and self.errors > errors and clock.uptime_ms() > due_ms + step_ms:
                # Time-outs have left a gap, which would leave part of the roll in every tank's mean.
                may_restart, moment, turn = False, 0, 0
                sampler.forget()
        if receiver and config.nmea and config.nmea["rmc"] and scan.distance_m is None:
            self.report("NMEA: no valid RMC sentence")
        if any(min(angles) == MISSING for angles in heard.values()):
            self.report("NMEA: no valid XDR angle")
        samples: dict[Any, Any] = sampler.samples
        samples.update(heard)
        return sampler, started_ms + moment // sum(weights)

    def _wait_until(self, uptime_ms: int) -> None:
        while self._receiver and (soon_ms := self._clock.uptime_ms() + _POLL_MS) < uptime_ms:
            self._clock.sleep_until(soon_ms)
            self.poll()
        self._clock.sleep_until(uptime_ms)
        self.poll()

    def _axis(self, axis: Axis | None, samples: "dict[Any, Any]") -> tuple[int | None, int | None]:
        """Mean and spread of an angle, or of the difference between two draughts."""
        if axis is None:
            return None, None
        tolerance = _ANGLE_TOLERANCE_UDEG
        series = samples[axis.points[0] if axis.points else axis]
        if axis.distance:
            tolerance = _DRAUGHT_TOLERANCE
        if len(axis.points) == 2:
            pairs = zip(series, samples[axis.points[1]])
            series = [MISSING if MISSING in pair else pair[0] - pair[1] for pair in pairs]
        mean, spread, kept = self._averager.summarise(series, tolerance)
        if 2 * kept < len(
            series
        ):  # no flag can qualify an angle, and a few samples of a roll are not the list
            return None, None
        return axis.mounted(mean), spread

    def _level(self, index: int, tank: Tank, samples: "Any") -> record.Reading:
        value, spread, kept = self._averager.summarise(samples, LEVEL_TOLERANCE)
        if not kept:
            self._watch.lose(index)
            return record.Reading(tank.number, tank.kind, None, None, flags=flags.LEVEL_FAULT)
        answered = len([one for one in samples if one != MISSING])
        level_spread = abs(tank.level(spread) - tank.level(0))
        found = self._watch.judge(index, tank.level(value), level_spread, kept, answered)
        if 2 * kept < len(samples):
            found |= flags.FEW_SAMPLES
        return record.Reading(tank.number, tank.kind, value, None, spread, found)

    def _temperature(self, reading: record.Reading, tank: Tank, samples: "dict[Point, Any]") -> None:
        points = tank.temperatures[:1]
        if reading.value is not None:
            level = tank.level(reading.value)
            submerged = tuple([point for point in tank.temperatures if point[0] <= level])
            if submerged:
                points = submerged
            else:
                reading.flags |= flags.TEMPERATURE_DRY
        found = []
        for _, point in points:
            value = samples[point][0]
            if _TEMPERATURES_CC[0] <= value <= _TEMPERATURES_CC[1]:
                found.append(value)
            elif value != MISSING:
                self.report("tank %d: a thermometer reads %d C" % (tank.number, value // 100))
        if found:
            reading.temperature_cc = scaled(sum(found), 1, len(found))
        else:
            reading.flags |= flags.TEMPERATURE_FAULT

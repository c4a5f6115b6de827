"""Following the instruments from day to day: what each has shown, and what is remembered of it."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..entries import Entry
from ..motion import Motion
from ..tanks import TankSeries
from .bending import pitch_errors
from .calendar import Calendar
from .creep import after_day
from .draining import MOST_RETURNED_KG
from .feeding import Feeding
from .flows import Circumstances
from .hours import DAY_S, Hours, means
from .idle import transfers
from .idle_levels import IdleLevels
from .memory import Memory, Steadiness, TankMemory
from .probes import TRIED_K, Probes
from .shifts import Shifts
from .steadiness import Standstills

_NEVER = 2**40
_LEAST_DRY = 1 / 8  # of a day's scans; in a gale a single scan can find a sensor dry


class Days:
    def __init__(
        self,
        hours: Hours,
        motion: Motion,
        turns_s: Ints,
        before: Memory,
        entries: Mapping[int, Entry],
        ungauged: Collection[str] = (),
    ) -> None:
        """`ungauged` are the fuels that have a storage tank without a gauge."""
        self.hours, self._motion, self._before = hours, motion, before
        self.calendar, self.feeding = Calendar(hours, turns_s), Feeding(hours)
        self._tanks_before = [before.of(series.tank.id) for series in hours.tanks]
        self.inclinometer = self._inclinometer()
        blind = np.append(self.frozen_inclinometer, self.inclinometer[-1].frozen)
        bunkered_s = [[memory.bunkered_s] for memory in self._tanks_before], hours.pumped * hours.time_s[:-1]
        self._bunkered_s = np.maximum.accumulate(np.hstack(bunkered_s), axis=1)
        self._probe_states = [list(states) for states in self._thermometers()]
        circumstances = Circumstances(self._bunkered_s, self.frozen_probes, ungauged)
        self.shifts = Shifts(self.feeding, entries, blind, circumstances, before.last_returns)
        for step, *_ in (*self.shifts.moved, *self.shifts.returned):
            hours.broken[step.row, slice(*step.hours)] = True
        self.probes = Probes(hours, self.calendar, before)
        probe_kg = self.probes.error_kg
        self.pitch = pitch_errors(self.feeding, probe_kg, turns_s, blind, self._bunkered_s, before.bending)
        self.odd_kg: Floats = hours.step_kg - probe_kg - hours.slopes[1, :, :-1] * self.pitch.error_deg
        busy = transfers(hours, self.odd_kg) | self.frozen_inclinometer
        self._idle = IdleLevels(self.feeding, self.calendar, busy, self._tanks_before)
        self.tanks = self._tanks()
        self._returns: dict[str, tuple[Floats, list[float]]] = {}

    def _inclinometer(self) -> list[Steadiness]:
        motion, first, days = self._motion, self.hours.first, self.calendar.first
        attitude = np.nan_to_num(motion.trim_m) + 1000 * np.nan_to_num(motion.list_deg)
        attitude[np.isnan(motion.trim_m) & np.isnan(motion.list_deg)] = np.nan
        seas = Standstills(motion.slosh_mm, first, days).moving > 0.5
        standstills = Standstills(attitude, first, days)
        return list(standstills.follow(self._before.inclinometer, self.calendar.edges_s, seas.tolist()))

    def _thermometers(self) -> Iterator[Iterator[Steadiness]]:
        """By tank and day."""
        first, days = self.hours.first, self.calendar.first
        probes = [
            Standstills(np.where(series.by_hand | series.bounded, np.nan, series.temperature_c), first, days)
            for series in self.hours.tanks
        ]
        moving = np.array([probe.moving for probe in probes])
        restless = ((moving > 0.5).sum(axis=0) >= (~np.isnan(moving)).sum(axis=0) / 3).tolist()
        for probe, memory in zip(probes, self._tanks_before, strict=True):
            yield probe.follow(memory.thermometer, self.calendar.edges_s, restless)

    def _creeps(self) -> list[list[TankMemory]]:
        """By day and tank."""
        memories, gravity = [self._tanks_before], means(self._motion.gravity, self.hours.first)
        levels = {row: self._idle.of(row, gravity) for row in self._idle.rows}
        for day in range(len(self.calendar.first)):
            memories.append(after_day(memories[-1], {row: own[day] for row, own in levels.items()}))
        return memories[1:]

    def _ranges(self, series: TankSeries, memory: TankMemory) -> Iterator[tuple[bool, int]]:
        """By day: whether the tank has been read above its sensor, and since when it has lain under it."""
        moments, in_range, below_s = self.hours.first[self.calendar.first], memory.in_range, memory.below_s
        dry = np.add.reduceat(series.dry, moments, dtype=np.int64) / np.diff(moments, append=len(series.dry))
        dry_s = np.minimum.reduceat(np.where(series.dry, series.time_s, _NEVER), moments).tolist()
        wet = np.logical_or.reduceat((series.piece >= 0) & ~series.bounded, moments).tolist()
        for day, (start_s, end_s) in enumerate(pairwise(self.calendar.edges_s)):
            if dry[day] * min(2 * (end_s - start_s) / DAY_S, 1) >= _LEAST_DRY:
                below_s = below_s or dry_s[day]
            elif end_s - start_s > DAY_S / 2:
                below_s = 0
            yield (in_range := in_range or wet[day]), below_s

    def _tanks(self) -> list[list[TankMemory]]:
        """By tank, and after each day."""
        creeps = zip(*self._creeps(), strict=True)
        ranges = map(self._ranges, self.hours.tanks, self._tanks_before)
        return [
            [
                memory._replace(thermometer=thermometer, in_range=in_range, below_s=below_s)
                for memory, thermometer, (in_range, below_s) in zip(*own, strict=True)
            ]
            for own in zip(creeps, self._probe_states, ranges, strict=True)
        ]

    @cached_property
    def frozen_probes(self) -> Mask:
        """By tank and step."""
        frozen = np.array([[state.frozen for state in own] for own in self._probe_states])
        return frozen[:, self.calendar.of_step]

    @cached_property
    def frozen_inclinometer(self) -> Mask:
        """By step."""
        return np.array([state.frozen for state in self.inclinometer])[self.calendar.of_step]

    @cached_property
    def creep_kg(self) -> Floats:
        """By tank and step."""
        mm_day = np.array([[memory.creep_mm_day for memory in own] for own in self.tanks])
        step_mm = mm_day[:, self.calendar.of_step] * self.hours.step_s / DAY_S
        return np.asarray(step_mm * self.hours.slopes[0, :, :-1])

    @cached_property
    def crept_kg(self) -> Floats:
        """By tank and step: what a gauge had crept before that was found, laid on the day that it was."""
        crept_kg, calendar = np.zeros_like(self.odd_kg), self.calendar
        for row, own in enumerate(self.tanks):
            for day, (last, memory) in enumerate(pairwise([self._tanks_before[row], *own])):
                if memory.creeping_s and not last.creeping_s:
                    crept_mm = memory.creep_mm_day * (calendar.edges_s[day] - memory.creeping_s) / DAY_S
                    step = calendar.first[day]
                    crept_kg[row, step : step + 1] = crept_mm * memory.idle_levels[-1].kg_mm
        return crept_kg

    @property
    def probes_untried(self) -> Floats:
        """By step: the share of the movement that would show the probes' errors, which is still to come."""
        return np.asarray(1 - self.probes.tried_k[self.calendar.of_step] / TRIED_K)

    def returns(self, fuel: str) -> tuple[Floats, list[float]]:
        """What came back from an unread drain tank: by step; and the most lately, as each day begins."""
        if fuel not in self._returns:
            back_kg, calendar = np.zeros(len(self.hours.step_s)), self.calendar
            for step in self.shifts.drained.get(fuel, ()):
                back_kg[step.hour] += step.kg
            daily_kg = np.minimum(calendar.summed(back_kg[None])[0], MOST_RETURNED_KG)
            most_kg = self._before.returned_kg.get(fuel, 0)
            self._returns[fuel] = back_kg, [most_kg, *calendar.largest(most_kg, daily_kg)]
        return self._returns[fuel]

    def memory_at(self, time_s: int) -> Memory:
        """At the start of a day."""
        if not (day := self.calendar.edges_s.index(time_s)):
            return self._before
        offsets_k = self.probes.daily_offset_k[:, day].tolist()
        bunkered_s = self._bunkered_s[:, self.calendar.first[day]].tolist()
        return Memory(
            tanks={
                series.tank.id: own[day - 1]._replace(
                    probe_k=offsets_k[row],
                    bunkered_s=bunkered_s[row],
                    drawn=bool(self._idle.drawn[row, day - 1]),
                )
                for row, (series, own) in enumerate(zip(self.hours.tanks, self.tanks, strict=True))
            },
            inclinometer=self.inclinometer[day - 1],
            bending=self.pitch.learnt_by(time_s),
            probe_k=self.probes.largest_k[day - 1],
            probe_tried_k=self.probes.tried_k[day - 1],
            returned_kg={fuel: most_kg[day] for fuel, (_, most_kg) in self._returns.items() if most_kg[day]},
            last_returns=self.shifts.returns_by(time_s),
        )

"""Following the instruments from day to day: which have frozen or creep, and how far the probes mislead."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..entries import Entry
from ..motion import Motion
from .bending import Pitch, pitch_errors
from .creep import after_day, idle_days
from .feeding import Feeding
from .hours import DAY_S, Hours, means, starts, usual
from .idle import probe_errors_kg, transfers
from .memory import Memory, Steadiness, TankMemory
from .shifts import MOST_RETURNED_KG, Shifts
from .steadiness import Standstills

_FORGETTING_S = 60 * DAY_S  # in this time the largest error seen counts for half
_OFFSET_FADING_S, _MOST_OFFSET_K = 15 * DAY_S, 11.0
_NEVER = 2**40
_PROBES_TRIED_K = 15
_LEAST_RETURN_KG = 500


def _fading(peak: float, seen: Floats, lengths_s: Ints) -> list[float]:
    """The largest that was seen so far, after each day."""
    peaks = []
    for size, length_s in zip(seen.tolist(), lengths_s.tolist(), strict=True):
        peaks.append(peak := max(peak * 0.5 ** (length_s / _FORGETTING_S), size))
    return peaks


class Days:
    """A day runs from midnight or from a stocktake of all fuels, so that every cut begins one."""

    def __init__(
        self, hours: Hours, motion: Motion, turns_s: Ints, before: Memory, entries: Mapping[int, Entry]
    ) -> None:
        self.hours, self._motion, self._before = hours, motion, before
        self.first = starts(hours.time_s, DAY_S, turns_s)  # each day's first hour
        self.edges_s: list[int] = [*hours.time_s[self.first].tolist(), int(hours.tanks[0].time_s[-1])]
        self.of_step: Ints = np.searchsorted(self.first, np.arange(len(hours.step_s)), side="right") - 1
        self.inclinometer = self._inclinometer()
        self._blind = np.append(self.frozen_inclinometer, self.inclinometer[-1].frozen)
        self.feeding = Feeding(hours)
        self.shifts = Shifts(self.feeding, entries, self._blind)
        for step, _ in (*self.shifts.moved, *self.shifts.returned):
            hours.broken[step.row, step.hour - 2 : step.hour + 2] = True
        self.probe_kg, tried_k = probe_errors_kg(hours)
        bunkered_s = [[before.tanks.get(series.tank.id, TankMemory()).bunkered_s] for series in hours.tanks]
        self._bunkered_s = np.maximum.accumulate(
            np.hstack([bunkered_s, hours.pumped * hours.time_s[:-1]]), axis=1
        )
        self.pitch: Pitch = pitch_errors(
            self.feeding, self.probe_kg, turns_s, self._blind, self._bunkered_s, before.bending
        )
        self.odd_kg: Floats = hours.step_kg - self.probe_kg - hours.slopes[1, :, :-1] * self.pitch.error_deg
        self.busy = transfers(hours, self.odd_kg)
        self.probe_offset_k, self._last_offsets_k = self._probe_offsets()
        self.tanks = self._tanks()
        per_k = hours.slopes[3, :, :-1]
        misled_k = self._summed(
            np.divide(self.probe_kg, per_k, out=np.zeros(per_k.shape), where=hours.storage & (per_k != 0))
        )
        self.probe_k = _fading(before.probe_k, np.abs(misled_k).max(axis=0), np.diff(self.edges_s))
        tried = before.probe_tried_k + np.cumsum(self._summed(tried_k).sum(axis=0))
        self.probe_tried_k: Floats = np.minimum(tried, _PROBES_TRIED_K)
        self._returned_kg: dict[str, list[float]] = {}

    def _summed(self, steps: Floats) -> Floats:
        return np.add.reduceat(np.pad(steps, ((0, 0), (0, 1))), self.first, axis=1)

    def _probe_offsets(self) -> tuple[Floats, Floats]:
        """How far each probe seems to read high, by hour and after each day. It fades in weeks."""
        hours, per_k = self.hours, self.hours.slopes[3, :, :-1]
        step_k = np.divide(self.probe_kg, per_k, out=np.zeros(per_k.shape), where=per_k != 0)
        so_far_k = np.pad(np.cumsum(step_k, axis=1), ((0, 0), (1, 0)))
        offset_k = np.array(
            [self._before.tanks.get(series.tank.id, TankMemory()).probe_k for series in hours.tanks]
        )
        kept, at_turns_k = 0.5 ** (np.diff(self.edges_s) / _OFFSET_FADING_S), [offset_k]
        for day, change_k in enumerate(self._summed(step_k).T):
            at_turns_k.append(
                offset_k := np.clip(offset_k + change_k, -_MOST_OFFSET_K, _MOST_OFFSET_K) * kept[day]
            )
        turns_k, day_of = (
            np.array(at_turns_k).T,
            np.searchsorted(self.first, np.arange(len(hours.time_s)), side="right") - 1,
        )
        return turns_k[:, day_of] + so_far_k - so_far_k[:, self.first[day_of]], turns_k[:, 1:]

    def _inclinometer(self) -> list[Steadiness]:
        motion, first = self._motion, self.hours.first
        attitude = np.nan_to_num(motion.trim_m) + 1000 * np.nan_to_num(motion.list_deg)
        attitude[np.isnan(motion.trim_m) & np.isnan(motion.list_deg)] = np.nan
        seas = Standstills(motion.slosh_mm, first, self.first).moving > 0.5
        standstills = Standstills(attitude, first, self.first)
        return list(standstills.follow(self._before.inclinometer, self.edges_s, seas.tolist()))

    def _tanks(self) -> list[list[TankMemory]]:
        hours, memories = self.hours, []
        probes = [
            Standstills(
                np.where(series.by_hand | series.bounded, np.nan, series.temperature_c),
                hours.first,
                self.first,
            )
            for series in hours.tanks
        ]
        moving = np.array([probe.moving for probe in probes])
        restless = ((moving > 0.5).sum(axis=0) >= (~np.isnan(moving)).sum(axis=0) / 3).tolist()
        busy, moments = self.busy | self._blind[:-1], hours.first[self.first]
        idle = list(idle_days(self.feeding, busy, self.first, means(self._motion.gravity, hours.first)))
        crept = [[self._before.tanks.get(series.tank.id, TankMemory()) for series in hours.tanks]]
        for today in zip(*idle, strict=True):
            crept.append(
                after_day(crept[-1], today)
                if any(today) or any(memory.spell_s for memory in crept[-1])
                else crept[-1]
            )
        for row, series in enumerate(hours.tanks):
            memory, own = crept[0][row], []
            first_dry_s = np.minimum.reduceat(np.where(series.dry, series.time_s, _NEVER), moments)
            # In a gale a single scan can find the sensor dry.
            dry_s = np.where(
                np.add.reduceat(series.dry, moments, dtype=np.int64)
                >= np.diff(moments, append=len(series.dry)) / 8,
                first_dry_s,
                _NEVER,
            ).tolist()
            wet = np.logical_or.reduceat((series.piece >= 0) & ~series.bounded, moments).tolist()
            states = probes[row].follow(memory.thermometer, self.edges_s, restless)
            for day, state in enumerate(states):
                refilled = self.edges_s[day + 1] - self.edges_s[day] > DAY_S / 2
                below_s = (
                    memory.below_s * (not refilled) if dry_s[day] == _NEVER else memory.below_s or dry_s[day]
                )
                own.append(
                    memory := crept[day + 1][row]._replace(
                        thermometer=state, in_range=memory.in_range or wet[day], below_s=below_s
                    )
                )
            memories.append(own)
        return memories

    @cached_property
    def frozen_probes(self) -> Mask:
        """By tank and step."""
        return np.array([[memory.thermometer.frozen for memory in own] for own in self.tanks])[
            :, self.of_step
        ]

    @cached_property
    def frozen_inclinometer(self) -> Mask:
        """By step."""
        return np.array([state.frozen for state in self.inclinometer])[self.of_step]

    @cached_property
    def creep_kg(self) -> Floats:
        """By tank and step."""
        mm_day = np.array([[memory.creep_mm_day for memory in own] for own in self.tanks])[:, self.of_step]
        return np.asarray(mm_day * self.hours.slopes[0, :, :-1] * self.hours.step_s / DAY_S)

    @cached_property
    def crept_kg(self) -> Floats:
        """By tank and step: what a gauge had crept before that was found, laid on the day that it was."""
        hours, crept_kg = self.hours, np.zeros_like(self.odd_kg)
        for row, own in enumerate(self.tanks):
            first = self._before.tanks.get(hours.tanks[row].tank.id, TankMemory())
            for day, (last, memory) in enumerate(pairwise([first, *own])):
                if memory.creeping_s and not last.creeping_s and self.first[day] < len(hours.step_s):
                    crept_mm = memory.creep_mm_day * (self.edges_s[day] - memory.creeping_s) / DAY_S
                    crept_kg[row, self.first[day]] = crept_mm * memory.idle_days[-1].kg_mm
        return crept_kg

    @property
    def probes_tried(self) -> Mask:
        """By step: whether the probes have moved enough for their errors to have shown."""
        return np.asarray(self.probe_tried_k[self.of_step] >= _PROBES_TRIED_K)

    def returned_kg(self, fuel: str) -> list[float]:
        """At the start, and after each day: the most that lately came back from an unread drain tank."""
        if fuel not in self._returned_kg:
            hours, own = self.hours, self.hours.holding(fuel)
            stock_kg = np.where(own, np.where(hours.pumped, np.nan, self.odd_kg), 0).sum(
                axis=0, keepdims=True
            )
            scatter_kg = np.sqrt((np.where(own, hours.step_scatter_kg, 0) ** 2).sum(axis=0))
            over_kg = stock_kg - np.minimum(usual(stock_kg, hours.time_s, 7), 0)
            back_kg = np.where((stock_kg > 0) & (over_kg > 5 * scatter_kg + _LEAST_RETURN_KG), over_kg, 0)
            for step, _ in self.shifts.returned:
                back_kg[0, step.hour] += step.kg * own[step.row, step.hour]
            peak_kg = self._before.returned_kg.get(fuel, 0)
            by_day_kg = self._summed(back_kg)[0]
            by_day_kg[by_day_kg > 2 * MOST_RETURNED_KG] = 0  # that is a bunkering without its note
            self._returned_kg[fuel] = [peak_kg, *_fading(peak_kg, by_day_kg, np.diff(self.edges_s))]
        return self._returned_kg[fuel]

    def memory_at(self, time_s: int) -> Memory:
        """At the start of a day."""
        if not (day := self.edges_s.index(time_s)):
            return self._before
        return Memory(
            tanks={
                series.tank.id: own[day - 1]._replace(
                    probe_k=float(offsets_k[day - 1]), bunkered_s=int(bunkered_s[self.first[day]])
                )
                for series, own, offsets_k, bunkered_s in zip(
                    self.hours.tanks, self.tanks, self._last_offsets_k, self._bunkered_s, strict=True
                )
            },
            inclinometer=self.inclinometer[day - 1],
            bending=self.pitch.learnt_by(time_s),
            probe_k=self.probe_k[day - 1],
            probe_tried_k=self.probe_tried_k[day - 1],
            returned_kg={fuel: peaks[day] for fuel, peaks in self._returned_kg.items() if peaks[day]},
        )

"""Steps of a storage tank that no other tank shows: its gauge was moved, or a drain tank was pumped back."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Mask
from ..entries import Entry, Movement
from .causes import Causes, Step, Unmatched
from .draining import in_turn
from .feeding import Feeding
from .flows import Circumstances, Flows, read_tanks
from .hours import DAY_S, HEATED, HOUR_S, Hours
from .locks import Jump
from .memory import Returned
from .steps import REACH_S, Steps

_BEFORE_S, _AFTER_S = 30 * HOUR_S, 32 * HOUR_S  # what a day is judged by
_OVERLAP_S = 6 * HOUR_S  # slosh blurs when a step came, so a day also answers for the hours next to it
_LEAST_HOURS = 24
_SPARSEST_S = 12 * HOUR_S  # for the seven hours with scans around a step
_SIZE_MM = (20, 130)
_SAME_S = 3 * HOUR_S
_REMEMBERED, _NEVER = 2.7, -50  # odds


def _excused(hours: Hours, entries: Mapping[int, Entry]) -> Mask:
    """By tank and hour: an entry says that the tank changed, or the scans are too few to tell."""
    time_s = np.pad(hours.time_s, 3, mode="edge")
    excused = np.tile(time_s[6:] - time_s[:-6] > _SPARSEST_S, (len(hours.tanks), 1))
    for entry in entries.values():
        if isinstance(entry, Movement) and entry.end - entry.start <= DAY_S:
            first, end = np.searchsorted(hours.time_s, [entry.start - 6 * HOUR_S, entry.end + 6 * HOUR_S])
            named = [series.tank.id in (entry.tanks or [series.tank.id]) for series in hours.tanks]
            excused[named, first:end] = True
    return excused


class Shift(NamedTuple):
    """A step that no other tank shows."""

    step: Step
    jump: Jump
    bunkered: bool  # it came while the tank took part in a bunkering, and is measured with that


class Shifts:
    """`moved` are the gauges' steps; `returned` came into a storage tank from an unread drain tank."""

    def __init__(
        self,
        feeding: Feeding,
        entries: Mapping[int, Entry],
        blind: Mask,
        circumstances: Circumstances,
        before: Mapping[str, Sequence[Returned]],
    ) -> None:
        """In the `blind` hours the trim is not to be trusted. `before` are each fuel's last returns."""
        self._feeding, self._hours, self._circumstances = feeding, feeding.hours, circumstances
        self._excused = _excused(self._hours, entries) | blind
        self._returns = {fuel: [tuple(last)] for fuel, last in before.items()}  # as they stood after each
        self.drained: dict[str, list[Step]] = {fuel: [] for fuel in feeding.fuels}  # every return, by fuel
        self.moved: list[Shift] = []
        self.returned: list[Shift] = []
        # Each a gauge's step after all, and when the next return showed it:
        self.mistaken: list[tuple[Returned, int]] = []
        self.judged_s: list[tuple[int, int]] = []  # readings that must be judged together
        for fuel in feeding.fuels:
            for day_s in self._days_in_question(fuel):
                for unmatched in sorted(self._unmatched(fuel, day_s)):
                    self._judge(fuel, day_s, unmatched)

    def _days_in_question(self, fuel: str) -> list[int]:
        time_s = self._hours.time_s
        if time_s[-1] - time_s[0] < REACH_S or len(time_s) < _LEAST_HOURS:
            return []
        days_s = np.unique(time_s[Steps(self._feeding, fuel).hours()] // DAY_S * DAY_S)
        return list(days_s[days_s - REACH_S >= time_s[0]].tolist())

    def _unmatched(self, fuel: str, day_s: int) -> Iterator[Unmatched]:
        hours = self._hours
        span = slice(*np.searchsorted(hours.time_s, [day_s - _BEFORE_S, day_s + DAY_S + _AFTER_S]).tolist())
        if (
            span.stop - span.start >= _LEAST_HOURS
            and hours.storage[read_tanks(self._feeding, fuel, span)].any()
        ):
            yield from Causes(
                Flows(self._feeding, fuel, span, self._circumstances), fuel in HEATED
            ).unmatched()

    def _shift(self, step: Step, day_s: int) -> Shift:
        """In the day tanks it has no tank."""
        hours, near = self._hours, slice(step.hour - 1, step.hour + 2)
        kg_mm = self._feeding.kg_mm[step.row, near].max() * (step.row >= 0)
        tank_id, size_mm = (
            (hours.tanks[step.row].tank.id, round(step.kg / float(kg_mm), 1)) if kg_mm else ("", 0)
        )
        from_s, to_s = hours.time_s[list(step.hours)].tolist()
        jump = Jump(
            tank_id, False, from_s, to_s, size_mm, step.kg, (day_s - REACH_S, day_s + DAY_S + _AFTER_S)
        )
        return Shift(step, jump, bool(hours.pumped[step.row, step.hour]))

    def _is_new(self, day_s: int, step: Step, taken: Iterable[Step], apart_s: int) -> bool:
        """Whether it is for this day to answer, and lies so far from the like steps that are `taken`."""
        time_s, at_s = self._hours.time_s, self._hours.time_s[step.hour]
        excused = self._excused[step.row, step.hour] if step.row >= 0 else self._excused[:, step.hour].any()
        known = any(abs(time_s[last.hour] - at_s) <= apart_s and last.kg * step.kg > 0 for last in taken)
        return bool(-_OVERLAP_S <= at_s - day_s < DAY_S + _OVERLAP_S and not excused and not known)

    def _judge(self, fuel: str, day_s: int, unmatched: Unmatched) -> None:
        moved, returned = (self._shift(step, day_s) for step in (unmatched.moved, unmatched.returned))
        at_s, before = int(self._hours.time_s[returned.step.hour]), self._returns.get(fuel, [()])[-1]
        as_they_stand, if_mistaken = in_turn(at_s, returned.step.kg, before)
        returned_odds = returned.step.odds + float(np.logaddexp(as_they_stand, if_mistaken))
        moved_odds = moved.step.odds if _SIZE_MM[0] <= abs(moved.jump.size_mm) <= _SIZE_MM[1] else -math.inf
        step, jump, _ = shift = moved if moved_odds > returned_odds else returned
        # The day before may have answered for it, and placed it a little otherwise.
        gauge = (last.step for last in self.moved if last.step.row == step.row)
        drain = (last for last in self.drained[fuel][-2:] if shift is returned or last.row in (step.row, -1))
        if max(moved_odds, returned_odds) < 0 or not (
            self._is_new(day_s, step, gauge, DAY_S if shift is moved else _SAME_S)
            and self._is_new(day_s, step, drain, _SAME_S)
        ):
            return
        self.judged_s.append(jump.judged_s)
        if shift is moved:
            self.moved.append(shift)
            return
        self.drained[fuel].append(step)
        if jump.tank_id:
            self.returned.append(shift)
        if step.odds >= _REMEMBERED:
            if if_mistaken > as_they_stand:
                self.mistaken.append((before[-1], at_s))
                before = before[:-1]
            doubt = moved_odds - returned_odds if moved.step.row == step.row else _NEVER
            last = Returned(at_s, jump.tank_id, step.kg, jump.size_mm, round(max(doubt, _NEVER), 1))
            self._returns.setdefault(fuel, []).append((*before[-1:], last))

    def returns_by(self, time_s: int) -> dict[str, tuple[Returned, ...]]:
        """Each fuel's last returns before a cut."""
        return {fuel: last for fuel, own in self._returns.items() for last in own if last[-1].at_s < time_s}

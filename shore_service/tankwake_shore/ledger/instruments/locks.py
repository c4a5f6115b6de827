"""A radar that has locked on a false echo, such as a stiffener: its level stands still until it jumps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ..tanks import TankSeries

_LEAST_MM, _FLAT_MM = 30, 5
_LONGEST_S = 72 * 3600
_BRIEF_S, _BRIEF_MM = 3600, 100  # a lock that is both shorter and smaller may be a wave
_HIDDEN_MM = 60  # of a flow; after less, the gauge may as well have been moved
_MATCHED = 0.4  # of a jump, that the other tanks must show for it to be a transfer
_BESIDE = 3  # readings on each side that are looked at
_STILLED = 0.3  # of its scatter before and after: less, and the echo is not from a moving surface
_CALMER = 0.5  # of its scatter afterwards: less, and another tank lay in a calm too
_LEAP_S = 1800  # a level that rises and stops within this time has leapt


@dataclass(frozen=True)
class Jump:
    """A shift lies between `from_s` and `to_s`. A lock's false readings do, both included."""

    tank_id: str
    locked: bool
    from_s: int
    to_s: int
    size_mm: float
    size_kg: float
    judged_s: tuple[int, int]  # the readings that show it


class _Gauge:
    """One tank's readings, flagged or not, beside what all the other tanks held."""

    def __init__(self, series: TankSeries, tanks: Sequence[TankSeries]) -> None:
        self._series, self._others = series, [other for other in tanks if other is not series]
        self._moment = np.flatnonzero(~np.isnan(series.gauged_kg) & ~series.bounded)
        self._time_s, self._level_mm = series.time_s[self._moment], series.level_mm[self._moment]
        self._kg, self._scatter_kg = series.gauged_kg[self._moment], series.scatter_kg[self._moment]

    def _others_kg(self, first: int, last: int) -> tuple[Floats, float]:
        """What they held together at this one's readings, and its scatter; NaN if a tank is not gauged."""
        time_s, around = self._time_s[first : last + 1], slice(self._moment[first], self._moment[last] + 1)
        held_kg, variance = np.zeros(len(time_s)), 0.0
        for other in self._others:
            read = other.is_gauged(around)
            if read.any():
                held_kg += np.interp(time_s, other.time_s[around][read], other.mass_kg[around][read])
                variance += other.random_kg[around][read].max() ** 2
            elif other.fuel_held(around.start) == self._series.fuel_held(around.start):
                held_kg += np.nan
        return held_kg, variance**0.5

    def _unmatched(self, step: int) -> bool:
        """Whether the other tanks clearly show nothing of the jump that follows this reading."""
        held_kg, scatter_kg = self._others_kg(step, step + 1)
        jump_kg = abs(self._kg[step + 1] - self._kg[step])
        return bool(abs(held_kg[1] - held_kg[0]) < _MATCHED * jump_kg and 8 * scatter_kg < jump_kg)

    def _flat(self, start: int, way: int) -> int:
        """The furthest reading from `start`, forwards or backwards, up to which the level stands still."""
        limit = int(np.searchsorted(self._time_s, self._time_s[start] + way * _LONGEST_S))
        reach = np.arange(start, limit - (way < 0), way)
        moved = np.abs(self._level_mm[reach] - self._level_mm[start]) > _FLAT_MM
        return int(reach[moved.argmax() - 1 if moved.any() else -1])

    def _beside(self, first: int, last: int) -> tuple[slice, slice] | None:
        if first < _BESIDE or last + _BESIDE >= len(self._time_s):
            return None
        return slice(first - _BESIDE, first), slice(last + 1, last + 1 + _BESIDE)

    def _is_held(self, first: int, last: int) -> bool:
        """Between a jump away and a jump back."""
        if not (sides := self._beside(first, last)):
            return False
        away_mm, back_mm = (self._level_mm[first] - np.median(self._level_mm[side]) for side in sides)
        if away_mm * back_mm <= 0 or min(abs(away_mm), abs(back_mm)) < _LEAST_MM:
            return False
        rising_mm, leap_mm = np.diff(self._level_mm[first - 2 : first + 1]).tolist()
        if rising_mm > _FLAT_MM and -_FLAT_MM <= leap_mm < 2 * rising_mm:
            return False  # a filling ended there
        usual_kg = min(np.median(self._scatter_kg[side]) for side in sides)
        stilled = self._scatter_kg[first : last + 1].max() < _STILLED * usual_kg
        clear = abs(self._kg[last + 1] - self._kg[last]) > 3 * usual_kg
        return bool(stilled or (clear and self._unmatched(first - 1) and self._unmatched(last)))

    def _was_stilled(self, first: int, last: int) -> bool:
        """Its echo ceased to scatter, while the sea moved the other tanks, and began again with a jump."""
        if not (sides := self._beside(first, last)) or last - first < 2 * _BESIDE:
            return False
        usual_kg, run = min(self._scatter_kg[side].min() for side in sides), slice(first, last + 1)
        if np.median(self._scatter_kg[run]) >= _STILLED * usual_kg:
            return False
        during, after = self._moment[run], self._moment[sides[1]]
        moving = [
            np.median(np.nan_to_num(other.scatter_kg[during], nan=np.inf))
            > _CALMER * np.nan_to_num(other.scatter_kg[after]).max()
            for other in self._others
        ]
        jump_kg = abs(np.median(self._kg[sides[1]]) - self._kg[last])
        return bool(2 * sum(moving) > len(moving) and jump_kg > 2 * self._scatter_kg[sides[1]].min())

    def _hid_a_flow(self, first: int, last: int) -> bool:
        """The other tanks gained, while the level stood still, what the jump after it then took."""
        lost_kg = self._kg[last] - self._kg[last + 1]
        lost_mm = self._level_mm[last] - self._level_mm[last + 1]
        if not self._beside(first, last) or lost_mm < _HIDDEN_MM or not self._unmatched(last):
            return False
        held_kg, scatter_kg = self._others_kg(first, last)
        # Much more is a bunkering of theirs.
        return bool(lost_kg / 2 <= held_kg.max() - held_kg[0] <= 2 * lost_kg + 5 * scatter_kg)

    def _hid_a_filling(self, first: int, last: int) -> bool:
        """The level leapt ahead and stood, and then leapt to where a filling had brought it meanwhile."""
        if not self._beside(first, last):
            return False
        *rising_mm, leap_mm = np.diff(self._level_mm[first - _BESIDE : first + 1]).tolist()
        last_mm, after_mm = np.diff(self._level_mm[last : last + 3]).tolist()
        # Between scans that are further apart, a pump can do as much.
        quick = np.diff(self._time_s[[first - 1, first, last, last + 1]])[::2].max() <= _LEAP_S
        pumping = min(rising_mm) > _FLAT_MM and last_mm > 2 * max(rising_mm)
        leapt = leap_mm > 3 * max(*rising_mm, _LEAST_MM) and last_mm > 5 * abs(after_mm)
        return bool(leapt and (pumping or (quick and last_mm >= _BRIEF_MM)) and self._unmatched(last))

    def _lock(self, first: int, last: int) -> Jump:
        size_mm, size_kg = (
            abs(float(values[last + 1] - values[last])) for values in (self._level_mm, self._kg)
        )
        from_s, to_s, *judged_s = self._time_s[[first, last, first - _BESIDE, last + _BESIDE]].tolist()
        return Jump(self._series.tank.id, True, from_s, to_s, size_mm, size_kg, (judged_s[0], judged_s[1]))

    def locks(self) -> Iterator[Jump]:
        step_mm = np.abs(np.diff(self._level_mm))
        ends = (
            np.flatnonzero((step_mm[2:] >= _LEAST_MM) & (np.maximum(step_mm[:-2], step_mm[1:-1]) <= _FLAT_MM))
            + 2
        )
        # Most are the start of a transfer, which goes on at the same rate.
        ends = ends[2 * np.append(step_mm, 0)[ends + 1] <= step_mm[ends]]
        for last in ends.tolist():
            first = self._flat(last, -1)
            if (
                self._is_held(first, last)
                or self._was_stilled(first, last)
                or self._hid_a_flow(first, last)
                or self._hid_a_filling(first, last)
            ):
                lock = self._lock(first, last)
                if lock.to_s - lock.from_s >= _BRIEF_S or lock.size_mm >= _BRIEF_MM:
                    yield lock


def locks_in(tanks: Sequence[TankSeries]) -> Iterator[Jump]:
    """Those of every radar."""
    for series in tanks:
        if any(stretch.tank.gauge.measures == "ullage" for stretch in series.history):
            yield from _Gauge(series, tanks).locks()

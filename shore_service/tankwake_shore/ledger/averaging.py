"""A stock in a seaway, where slosh blurs each scan.

A tank at rest is taken at its mean. What is left is read from a line through the scans of the hours around.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .opening import RecentScan
from .stocks import FuelStock

_HOURS = (1, 2, 3, 4, 6)  # on each side
_REACH_S = 3600 * _HOURS[-1]
_SLOT_S = 300  # of faster scans, one in this time counts
_GAIN = 0.5  # the variance must fall to this share
_LEAST_A_SIDE = 2
_LEAST_AT_REST = 4  # scans
_STATED_WORTH, _LEAST_SCATTER = 8, 0.5  # the bursts' own scatter counts as so many scans, and a share stays
_SAME_SEA, _UNDER_WAY = 3, 0.5  # with scatter within this factor, the rate changes by at most this share


@dataclass(frozen=True)
class Average:
    """What the scans around a time say, against the stocktakes next to it. Uncertainties are standard."""

    hours: int  # on each side, at most
    added_kg: float  # to the stock
    scatter_kg: float
    bend_kg: float = 0  # for not knowing whether the rate of burning changed
    rate_kg_h: float = 0  # of burning


def _worst_misfit(count: int) -> float:
    """Of so many scans from a line, as their scatter allows. With more, the line spans a step."""
    return count + 3 * math.sqrt(2 * count)


def _shown(misfit: float, count: int) -> float:
    """The scatter that scans show about a line, as a share of that which their bursts state."""
    return min(max(math.sqrt((misfit + _STATED_WORTH) / (count - 2 + _STATED_WORTH)), _LEAST_SCATTER), 1)


class _Mean(NamedTuple):
    """Of one tank's scans from `first_s` to `last_s`."""

    first_s: int
    last_s: int
    kg: float
    scatter_kg: float


def _mean_at_rest(time_s: Ints, kg: Floats, random_kg: Floats) -> _Mean | None:
    """None if the scans are few, or do not stand still."""
    if len(kg) < _LEAST_AT_REST or not random_kg.all():
        return None
    weights, apart_s = random_kg**-2, time_s - time_s[0]
    total = weights.sum()
    mean_kg, centred_s = weights @ kg / total, apart_s - weights @ apart_s / total
    misfit = weights @ (kg - mean_kg) ** 2
    sloping = (weights @ (centred_s * (kg - mean_kg))) ** 2 / (weights @ centred_s**2)
    shown = _shown(misfit - sloping, len(kg))
    if misfit > _worst_misfit(len(kg)) or sloping > (3 * shown) ** 2:
        return None
    # A slope that is too faint to be sure of may yet put the ends of the rest this far from its mean.
    return _Mean(int(time_s[0]), int(time_s[-1]), float(mean_kg), math.sqrt(max(shown**2, sloping) / total))


def _line(apart_h: Floats, kg: Floats, random_kg: Floats) -> Average | None:
    """The surest line through what had been burnt by each scan, counted from what the stocktakes give."""
    inside = np.abs(apart_h) <= np.array(_HOURS)[:, None]
    enough = np.minimum((inside & (apart_h < 0)).sum(1), (inside & (apart_h > 0)).sum(1)) >= _LEAST_A_SIDE
    if not enough.any():
        return None
    weights = inside[enough] / random_kg**2  # a row for each length
    total, count = weights.sum(1), inside[enough].sum(1).tolist()
    mean_h = weights @ apart_h / total
    centred_h = apart_h - mean_h[:, None]
    spread = (weights * centred_h**2).sum(1)
    shares = weights * (1 / total[:, None] - centred_h * (mean_h / spread)[:, None])
    line_kg, rate_kg_h = shares @ kg, (weights * centred_h) @ kg / spread
    misfit = (weights * (kg - line_kg[:, None] - rate_kg_h[:, None] * apart_h) ** 2).sum(1)
    shown = np.array(list(map(_shown, misfit.tolist(), count)))
    scatter_kg = shown * np.sqrt(1 / total + mean_h**2 / spread)
    # The rate may change by as much as itself just then, unless she is in the same sea before and after.
    before, after = (np.log(random_kg[side]).mean() for side in (apart_h < 0, apart_h > 0))
    change = _UNDER_WAY if abs(before - after) < math.log(_SAME_SEA) else 1
    change_kg_h = change * (abs(rate_kg_h[-1]) + shown[-1] * spread[-1] ** -0.5) / math.sqrt(3)
    bend_kg = change_kg_h * np.abs(shares @ np.maximum(apart_h, 0))
    variance = np.where(misfit <= list(map(_worst_misfit, count)), scatter_kg**2 + bend_kg**2, np.inf)
    if np.isinf(variance[best := int(variance.argmin())]):
        return None
    hours = int(np.array(_HOURS)[enough][best])
    return Average(
        hours, -float(line_kg[best]), float(scatter_kg[best]), float(bend_kg[best]), float(rate_kg_h[best])
    )


class BurnCurve:
    """What had been burnt by each stocktake, from an arbitrary zero, and how far slosh blurs that."""

    def __init__(self, stock: FuelStock, marks: Ints, kg: Floats, before: Sequence[RecentScan]) -> None:
        """`kg` is at those `marks` of the stock. `before` are the scans before the cut, counted from it."""
        self._stock, self._marks, self._time_s, self._kg = stock, marks, stock.time_s[marks], kg
        self.random_kg: Floats = (stock.random_kg * ~stock.sounded)[marks]  # nothing if taken by hand
        self._before = np.array(before, dtype=np.float64).reshape(-1, 3).T
        self._before[1] += kg[:1].sum()

    def _within(self, from_s: int, to_s: int) -> slice:
        return slice(*np.searchsorted(self._time_s, [from_s, to_s]).tolist())

    def _scans(self, near: slice, kg: Floats, random_kg: Floats, from_s: int, to_s: int) -> Floats:
        """Rows of time, burnt and scatter: of those before the cut and those `near`, one for each slot."""
        scans = np.hstack([self._before, [self._time_s[near], kg, random_kg]])
        kept = (np.diff(scans[0] // _SLOT_S, prepend=-1) > 0) & (scans[2] > 0)
        return np.asarray(scans[:, kept & (scans[0] >= from_s) & (scans[0] < to_s)])

    def before(self, time_s: int) -> list[RecentScan]:
        """What must be carried across a cut at that stocktake."""
        near = self._within(time_s - _REACH_S - _SLOT_S, time_s)
        times_s, kg, random_kg = self._scans(
            near, self._kg[near], self.random_kg[near], time_s - _REACH_S, time_s
        )
        columns = (times_s.astype(np.int64), kg - self._kg[near.stop], random_kg)
        return [RecentScan(*scan) for scan in zip(*(column.tolist() for column in columns), strict=True)]

    def _rest(self, tank: str, from_s: int, to_s: int, read: Ints) -> _Mean | None:
        """A tank's mean over a rest that spans the marks `read`, or else over the hours next to them."""
        first_s, last_s = self._time_s[read[[0, -1]]].tolist()
        if tank not in self._stock.tanks_kg or not from_s <= first_s <= last_s < to_s:
            return None
        kg, random_kg = self._stock.tanks_kg[tank], self._stock.tanks_random_kg[tank]
        for reach_s in (to_s - from_s, _REACH_S):
            marks = self._marks[self._within(max(from_s, first_s - reach_s), min(to_s, last_s + reach_s))]
            if mean := _mean_at_rest(self._stock.time_s[marks], kg[marks], random_kg[marks]):
                return mean
        return None

    def _calmed(self, near: slice, means: Mapping[str, _Mean]) -> tuple[Floats, Floats]:
        """The curve and its scatter `near`, with each of those tanks at its mean while it rests."""
        stock, time_s, marks = self._stock, self._time_s[near], self._marks[near]
        kg, variance = self._kg[near].copy(), np.zeros(len(marks))
        for tank, random_kg in stock.tanks_random_kg.items():
            resting = np.zeros(len(marks), dtype=bool)
            if mean := means.get(tank):
                resting = (mean.first_s <= time_s) & (time_s <= mean.last_s)
                kg += resting * (stock.tanks_kg[tank][marks] - mean.kg)
            variance += ~resting * random_kg[marks] ** 2
        return kg, np.sqrt(variance) * (self.random_kg[near] > 0)

    def average(
        self, time_s: int, read: Ints, weights: Floats, rests_s: Iterable[tuple[str, int, int]]
    ) -> Average | None:
        """The surest average, if it is much surer than the marks `read` with these weights.

        `rests_s` are the tanks that lie at rest around that time, each with when that began and ended.
        """
        from_s, to_s = time_s - _REACH_S, time_s + _REACH_S + 1
        near = self._within(from_s - _SLOT_S, to_s)
        near = slice(min(near.start, read[0]), max(near.stop, read[-1] + 1))
        means = {
            tank: mean
            for tank, began_s, ended_s in rests_s
            if (mean := self._rest(tank, began_s, ended_s, read))
        }
        kg, random_kg = self._calmed(near, means)
        own, read_kg = read - near.start, float(weights @ self._kg[read])
        rate_kg_h = 3600 * float(np.diff(kg[own]).sum() / max(np.ptp(self._time_s[read]), 1))
        best = Average(
            0, read_kg - float(weights @ kg[own]), math.hypot(*weights * random_kg[own]), 0, rate_kg_h
        )
        times_s, kg, random_kg = self._scans(near, kg, random_kg, from_s, to_s)
        line = _line((times_s - time_s) / 3600, kg - read_kg, random_kg)
        if line and line.scatter_kg**2 + line.bend_kg**2 <= _GAIN * best.scatter_kg**2:
            best = line
        scatter_kg = math.hypot(best.scatter_kg, *(mean.scatter_kg for mean in means.values()))
        if scatter_kg**2 + best.bend_kg**2 > _GAIN * np.sum((weights * self.random_kg[read]) ** 2):
            return None
        rested_s = max(
            (max(time_s - mean.first_s, mean.last_s - time_s) for mean in means.values()), default=0
        )
        return replace(best, hours=max(best.hours, math.ceil(rested_s / 3600)), scatter_kg=scatter_kg)

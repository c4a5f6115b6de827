"""A stock in a seaway. Slosh blurs each scan, so a line is fitted through those of the hours around it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .opening import RecentScan

_HOURS = (1, 2, 3, 4, 6)  # on each side
_REACH_S = 3600 * _HOURS[-1]
_SLOT_S = 300  # of faster scans, one in this time counts
_GAIN = 0.5  # the variance must fall to this share
_LEAST_A_SIDE = 2


@dataclass(frozen=True)
class Average:
    """What the line says at a time, against the stocktakes next to it. Uncertainties are standard."""

    hours: int  # on each side
    added_kg: float  # to the stock
    scatter_kg: float
    bend_kg: float  # for not knowing whether the rate of burning changed


class BurnCurve:
    """What had been burnt by each scan, from an arbitrary zero, and how far slosh blurs that."""

    def __init__(self, time_s: Ints, kg: Floats, random_kg: Floats, before: Sequence[RecentScan]) -> None:
        """`before` are the scans before the cut, from the same zero."""
        earlier = np.array(before, dtype=np.float64).reshape(-1, 3).T
        scans = np.hstack([earlier, [time_s, kg, random_kg]])
        kept = (np.diff(scans[0] // _SLOT_S, prepend=-1) > 0) & (scans[2] > 0)
        self._time_s, self._kg, self._random_kg = scans[:, kept]

    def _within(self, from_s: int, to_s: int) -> slice:
        return slice(*np.searchsorted(self._time_s, [from_s, to_s]).tolist())

    def before(self, time_s: int, zero_kg: float) -> list[RecentScan]:
        """What must be carried across a cut at that time, where the curve stands at `zero_kg`."""
        near = self._within(time_s - _REACH_S, time_s)
        columns = (self._time_s[near].astype(np.int64), self._kg[near] - zero_kg, self._random_kg[near])
        return [RecentScan(*scan) for scan in zip(*(column.tolist() for column in columns), strict=True)]

    def average(self, time_s: int, read_kg: float, read_random_kg: float) -> Average | None:
        """The surest line, if it is much surer than the stocktakes, which give `read_kg`."""
        near = self._within(time_s - _REACH_S, time_s + _REACH_S + 1)
        apart_h, kg = (self._time_s[near] - time_s) / 3600, self._kg[near] - read_kg
        inside = np.abs(apart_h) <= np.array(_HOURS)[:, None]
        enough = np.minimum((inside & (apart_h < 0)).sum(1), (inside & (apart_h > 0)).sum(1)) >= _LEAST_A_SIDE
        if not enough.any():
            return None
        weights = inside[enough] / self._random_kg[near] ** 2  # a row for each length
        total = weights.sum(1)
        mean_h = weights @ apart_h / total
        centred_h = apart_h - mean_h[:, None]
        spread = (weights * centred_h**2).sum(1)
        shares = weights * (1 / total[:, None] - centred_h * (mean_h / spread)[:, None])
        line_kg, rate_kg_h = shares @ kg, (weights * centred_h) @ kg / spread
        scatter_kg = np.sqrt(1 / total + mean_h**2 / spread)
        # The rate may change by as much as itself, just then.
        bend_kg = (abs(rate_kg_h[-1]) + spread[-1] ** -0.5) * (shares @ np.maximum(apart_h, 0)) / math.sqrt(3)
        # A line that the scans do not follow spans a step, such as a loss.
        misfit = (weights * (kg - line_kg[:, None] - rate_kg_h[:, None] * apart_h) ** 2).sum(1)
        count = inside[enough].sum(1)
        variance = np.where(misfit <= count + 3 * np.sqrt(2 * count), scatter_kg**2 + bend_kg**2, np.inf)
        best = int(variance.argmin())
        if variance[best] > _GAIN * read_random_kg**2:
            return None
        hours = int(np.array(_HOURS)[enough][best])
        return Average(hours, -float(line_kg[best]), float(scatter_kg[best]), abs(float(bend_kg[best])))

"""Steps in a tank's mass: between two levels that hold still, or in a stock that is being burnt."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..tanks import TankSeries
from .feeding import Feeding
from .hours import HOUR_S, so_far

SIDE_H = 24
_SIDES = np.array([3, 5, 8, 12, 17, SIDE_H]) - 1
_WANDER_MM, _DRIFT_MM_H = 1.5, 0.15  # of an idle tank's hourly mean
_BENDING = 0.35  # of a change of trim
_LEAST_MM, _LEAST_KG, _MOST_MM = 20, 800, 200
_PUMPING_S, _NEAR_S = (1800, 3600, 7200), 2 * HOUR_S
_UNKNOWN_KG2 = 1e14
_CLEAR = 4.5  # standard uncertainties


class Step(NamedTuple):
    """It lies within an hour of `hour`."""

    row: int
    hour: int
    kg: float
    doubt_kg: float
    still_h: int  # for so long on both sides the tank holds still; 0 if it is being drawn on


def _peaks(rows: Ints, hours: Ints, clearness: Floats, apart_h: int) -> Mask:
    """Those that no clearer one of the same tank and sign lies near. They come in order of tank and hour."""
    clearness, peak = clearness.round(5), np.ones(len(rows), dtype=bool)
    for ahead in range(1, apart_h + 1):
        early, late = slice(None, -ahead), slice(ahead, None)
        near = (rows[early] == rows[late]) & (hours[late] - hours[early] <= apart_h)
        near &= clearness[early] * clearness[late] > 0
        later_wins = np.abs(clearness[late]) > np.abs(clearness[early])
        peak[early] &= ~(near & later_wins)
        peak[late] &= ~(near & ~later_wins)
    return peak


def suddenness(series: TankSeries, at_s: int, step: Step) -> float:
    """In chi squared: how much better the scans fit the step coming between two of them than being pumped.

    It is 0 if they cannot tell, and far under that if the tank itself made no such step.
    """
    near = np.arange(*np.searchsorted(series.time_s, [at_s - _NEAR_S, at_s + HOUR_S + _NEAR_S]).tolist())
    near = near[series.is_gauged(near)]
    time_s = series.time_s[near] - at_s
    if len(near) < 8 or np.median(np.diff(time_s)) >= _PUMPING_S[0]:
        return 0.0
    kg = series.mass_kg[near] - series.mass_kg[near[0]]
    weights = 1 / (series.random_kg[near] ** 2 + (0.03 * step.kg) ** 2)
    middles_s = np.arange(-HOUR_S, 2 * HOUR_S + 1, 150)[:, None] + 1
    base = np.array([np.ones(len(near)), time_s / HOUR_S][: 1 + (step.still_h == 0)]) * np.sqrt(weights)
    misfits = []
    for length_s in (1, *_PUMPING_S):
        left = (kg - step.kg * np.clip((time_s - middles_s) / length_s + 0.5, 0, 1)) * np.sqrt(weights)
        misfits.append(np.linalg.lstsq(base.T, left.T)[1].min())
    scale = max(min(misfits) / len(near), 1)
    return float((min(misfits[1:]) - misfits[0]) / scale) if scale < 4 else -np.inf


class Steps:
    """Those of the storage tanks, from the hour `first` on."""

    def __init__(self, feeding: Feeding, first: int) -> None:
        self._hours, self._feeding = feeding.hours, feeding
        self._rows, self._at = (
            np.flatnonzero(feeding.hours.storage[:, 0]),
            np.arange(first, len(feeding.hours.time_s) - 2),
        )
        self.level_kg = so_far(feeding.step_kg)
        self.scatter_kg2 = self._hours.scatter_kg**2 + (_WANDER_MM * feeding.kg_mm) ** 2
        self.scatter_kg2[np.isnan(self.scatter_kg2)] = np.inf
        self._kg_mm, self._weights = feeding.kg_mm[self._rows][:, self._at], 1 / self.scatter_kg2[self._rows]
        self._totals = so_far(self._weights)
        self._bent_kg = _BENDING * feeding.kg_deg[:, :-1] * np.nan_to_num(np.diff(self._hours.pitch_deg))
        self._moved_kg2 = feeding.probe_doubt_kg**2 + self._bent_kg**2 + _UNKNOWN_KG2 * feeding.unknown

    def _side(self, rows: Ints, middles: Ints, way: int) -> tuple[Floats, Floats, Ints]:
        """The level on one side of each middle, its variance, and for how long the tank holds it."""
        time_s, tanks = self._hours.time_s, rows[:, None]
        hour = middles[:, None] + way * np.arange(1, SIDE_H + 1)
        inside, hour = hour < len(time_s), np.minimum(hour, len(time_s) - 1)
        apart_h, step = np.abs(time_s[hour] - time_s[middles, None]) / HOUR_S, hour - (way > 0)
        kg = self.level_kg[tanks, hour] - self.level_kg[rows, middles][:, None]
        moved_kg2 = np.cumsum(self._moved_kg2[tanks, step], axis=1)
        inside &= apart_h <= 1.5 * SIDE_H
        weights = inside / (self.scatter_kg2[tanks, hour] + moved_kg2 - moved_kg2[:, :1])

        def summed(values: Floats) -> Floats:
            return np.asarray(np.cumsum(values, axis=1)[:, _SIDES])

        # The level may slope a little: as the fuel cools, and as loading bends the hull.
        slope_kg2 = (_DRIFT_MM_H * self._feeding.kg_mm[rows, middles][:, None]) ** 2 + 1e-6
        slope_kg2 = slope_kg2 + (summed(self._bent_kg[tanks, step]) / np.maximum(apart_h[:, _SIDES], 1)) ** 2
        total, first = summed(weights) + 1e-20, summed(weights * apart_h)
        second, count = summed(weights * apart_h**2) + 1 / slope_kg2, summed(weights > 0)
        of_kg, of_both = summed(weights * kg), summed(weights * kg * apart_h)
        spread = np.maximum(total * second - first**2, 1e-40)
        level_kg, slope = (
            (second * of_kg - first * of_both) / spread,
            (total * of_both - first * of_kg) / spread,
        )
        misfit = summed(weights * kg**2) - level_kg * of_kg - slope * of_both
        still = np.logical_and.accumulate(misfit < 1.3 * count + 3 * np.sqrt(2 * count) + 1, axis=1)
        variance = np.where(
            still & (count >= 2), second / spread + summed(weights * moved_kg2) / total, np.inf
        )
        best = np.arange(len(rows)), variance.argmin(axis=1)
        return level_kg[best], variance[best], (still * (_SIDES + 1)).max(axis=1)

    def _blocks(self, level_kg: Floats, *edges: tuple[int, int]) -> tuple[Floats, Floats]:
        """By storage tank, block and hour: the mean over those hours from it, and its variance."""
        ends = np.minimum(np.array(edges).T[:, :, None] + self._at, len(self._hours.time_s))
        total, sum_kg = (
            sums[:, ends[1]] - sums[:, ends[0]] for sums in (self._totals, so_far(self._weights * level_kg))
        )
        variance = 1 / np.maximum(total, 1e-20)
        return sum_kg * variance, variance

    def _holds_still(self, first: int, last: int) -> Mask:
        """By storage tank and hour: it may have, between those hours from it."""
        kg, kg2 = self.level_kg[self._rows], self.scatter_kg2[self._rows]
        start, end = (np.minimum(self._at + hours, kg.shape[1] - 1) for hours in (first, last))
        moved_kg2 = so_far(self._moved_kg2[self._rows].clip(max=1e10))
        allowed_kg2 = kg2[:, start] + kg2[:, end] + 2 * (moved_kg2[:, end] - moved_kg2[:, start])
        return np.asarray((kg[:, end] - kg[:, start]) ** 2 < 16 * allowed_kg2)

    def at_rest(self) -> Iterator[Step]:
        """Between two levels that hold still, each at the hour at which it is clearest."""
        least_kg = np.minimum(_LEAST_MM * self._kg_mm, _LEAST_KG)
        mean_kg, variance = self._blocks(self.level_kg[self._rows], (-3, 0), (-16, 0), (1, 4), (1, 17))
        doubt_kg = np.sqrt(variance[:, :2] + variance[:, 2:])
        likely = np.abs(mean_kg[:, 2:] - mean_kg[:, :2]) > np.maximum(least_kg[:, None], 3 * doubt_kg)
        places, at = np.nonzero(likely.any(axis=1) & self._holds_still(-3, -1) & self._holds_still(1, 3))
        # A tank that merely rests beside a transfer has no step of its own just then.
        rows, hours = self._rows[places], self._at[at]
        doubt_kg = np.sqrt(self.scatter_kg2[rows, hours - 1] + self.scatter_kg2[rows, hours + 1])
        across_kg = np.abs(self.level_kg[rows, hours + 1] - self.level_kg[rows, hours - 1])
        stepped = across_kg + 3 * doubt_kg > least_kg[places, at]
        rows, hours, least_kg = rows[stepped], hours[stepped], least_kg[places, at][stepped]
        if not len(rows):
            return
        before, after = (self._side(rows, hours, way) for way in (-1, 1))
        kg, doubt_kg, still_h = (
            after[0] - before[0],
            np.sqrt(before[1] + after[1]),
            np.minimum(before[2], after[2]),
        )
        clear = np.flatnonzero(np.abs(kg) >= np.maximum(_CLEAR * doubt_kg, least_kg))
        for n in clear[_peaks(rows[clear], hours[clear], kg[clear] / doubt_kg[clear], 6)].tolist():
            yield Step(int(rows[n]), int(hours[n]), round(kg[n], 1), doubt_kg[n], int(still_h[n]))

    def in_use(self) -> Iterator[tuple[int, int, float]]:
        """The tank, hour and rough size of each step in the sum of a lone feeding tank and its day tanks."""
        feeding, rows, at, time_s = self._feeding, self._rows, self._at, self._hours.time_s
        own_kg, steps_kg, blocks = (
            self.level_kg[rows],
            feeding.step_kg[rows],
            ((-10, -5), (-5, 0), (1, 6), (6, 11)),
        )
        for own in feeding.fuels.values():
            steps_kg = steps_kg + own[rows] * (feeding.step_kg * (own & ~self._hours.storage)).sum(axis=0)
        mean_kg, variance = self._blocks(so_far(steps_kg), *blocks)
        lengths_h = np.maximum(np.diff(self._blocks((time_s - time_s[0]) / HOUR_S, *blocks)[0], axis=1), 1)
        rise_kg = np.diff(mean_kg, axis=1)
        kg = rise_kg[:, 1] - lengths_h[:, 1] * rise_kg[:, ::2].sum(axis=1) / lengths_h[:, ::2].sum(axis=1)
        doubt_kg = np.sqrt(np.einsum("b,rbh->rh", [0.36, 2.56, 2.56, 0.36], variance))
        likely = (np.abs(kg) > np.maximum(_LEAST_MM * self._kg_mm, 3 * doubt_kg)) & (at + 11 <= len(time_s))
        likely &= own_kg[:, at - SIDE_H] - own_kg[:, np.minimum(at + SIDE_H, len(time_s) - 1)] > 2 * np.abs(
            kg
        )
        places, found = np.nonzero(likely)
        peak = _peaks(places, found, kg[places, found] / doubt_kg[places, found], 4)
        places, found = places[peak], found[peak]
        kg, hours = kg[places, found], at[found]
        mean_kg = self._blocks(own_kg, blocks[0], blocks[-1])[0][:, :, found]
        moved = np.abs(mean_kg[:, 1] - mean_kg[:, 0]) > np.abs(kg) + 5 * np.sqrt(
            variance[:, ::3, found].sum(axis=1)
        )
        moved &= np.logical_or.reduce(
            [own[rows][:, hours] & own[rows[places], hours] for own in feeding.fuels.values()]
        )
        moved[places, np.arange(len(places))] = False
        alone = ~moved.any(axis=0) & (np.abs(kg) < _MOST_MM * self._kg_mm[places, found])
        return zip(rows[places][alone].tolist(), hours[alone].tolist(), kg[alone].tolist(), strict=True)

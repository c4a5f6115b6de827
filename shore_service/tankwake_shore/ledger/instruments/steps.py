"""Steps in a tank's mass: between two levels that hold still, or in a stock that is being burnt."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from .feeding import Feeding
from .hours import HOUR_S, so_far

SIDE_H = 24
_SIDES = np.array([3, 5, 8, 12, 17, SIDE_H]) - 1
_WANDER_MM, _DRIFT_MM_H = 1.5, 0.15  # of an idle tank's hourly mean
_BENDING = 0.35  # of a change of trim
_LEAST_MM, _LEAST_KG = 20, 800
_UNKNOWN_KG2 = 1e14
_CLEAR = 4.5  # standard uncertainties


class Step(NamedTuple):
    """It lies within an hour of `hour`."""

    row: int
    hour: int
    kg: float
    doubt_kg: float
    still_h: int  # for so long on both sides the tank holds still; 0 if it is being drawn on


def _block_means(kg: Floats, weights: Floats, ends: Ints) -> tuple[Floats, Floats]:
    """By row, block and column: the mean from `ends[0]` to `ends[1]`, and its variance."""
    total, sum_kg = (np.diff(so_far(values)[:, ends], axis=1)[:, 0] for values in (weights, weights * kg))
    variance = 1 / np.maximum(total, 1e-20)
    return sum_kg * variance, variance


def peaks(rows: Ints, hours: Ints, clearness: Floats, apart_h: int) -> Iterator[int]:
    """Those that no clearer one of the same tank and sign lies near, by index."""
    clearness = clearness.round(5)
    for index, (row, hour, own) in enumerate(zip(rows, hours, clearness, strict=True)):
        near = np.flatnonzero((rows == row) & (np.abs(hours - hour) <= apart_h) & (clearness * own > 0))
        if near[np.abs(clearness[near]).argmax()] == index:
            yield index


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

    def _least_kg(self) -> Floats:
        return np.asarray(np.minimum(_LEAST_MM * self._feeding.kg_mm[self._rows][:, self._at], _LEAST_KG))

    def at_rest(self) -> Iterator[Step]:
        """Between two levels that hold still, each at the hour at which it is clearest."""
        at, likely = self._at, np.zeros((len(self._rows), len(self._at)), dtype=bool)
        level_kg, weights, least_kg = (
            self.level_kg[self._rows],
            1 / self.scatter_kg2[self._rows],
            self._least_kg(),
        )
        for side in (3, 16):
            ends = np.minimum([[at - side, at + 1], [at, at + 1 + side]], len(self._hours.time_s))
            mean_kg, variance = _block_means(level_kg, weights, ends)
            likely |= np.abs(mean_kg[:, 1] - mean_kg[:, 0]) > np.maximum(
                least_kg, 3 * np.sqrt(variance.sum(axis=1))
            )
        places, found = np.nonzero(likely)
        rows, hours = self._rows[places], at[found]
        before, after = (self._side(rows, hours, way) for way in (-1, 1))
        kg, doubt_kg = after[0] - before[0], np.sqrt(before[1] + after[1])
        clear = np.flatnonzero(np.abs(kg) >= np.maximum(_CLEAR * doubt_kg, least_kg[places, found]))
        for n in clear[list(peaks(rows[clear], hours[clear], kg[clear] / doubt_kg[clear], 6))].tolist():
            yield Step(
                int(rows[n]), int(hours[n]), round(kg[n], 1), doubt_kg[n], int(min(before[2][n], after[2][n]))
            )

    def in_use(self) -> Iterator[tuple[int, int, float]]:
        """The tank, hour and rough size of each step in the sum of a feeding tank and its day tanks."""
        feeding, rows, at = self._feeding, self._rows, self._at
        steps_kg, kg2 = feeding.step_kg[rows], self.scatter_kg2[rows]
        for own in feeding.fuels.values():
            steps_kg = steps_kg + own[rows] * (feeding.step_kg * (own & ~self._hours.storage)).sum(axis=0)
        ends = np.array([[at - 10, at - 5, at + 1, at + 6], [at - 5, at, at + 6, at + 11]])
        whole = ends[1, 3] <= len(self._hours.time_s)
        ends = np.minimum(ends, len(self._hours.time_s))
        level_kg, weights = so_far(steps_kg), 1 / kg2
        mean_kg, variance = _block_means(level_kg, weights, ends)
        time_h = _block_means(
            np.broadcast_to((self._hours.time_s - self._hours.time_s[0]) / HOUR_S, kg2.shape), weights, ends
        )[0]
        (rise_kg, lengths_h) = np.diff(mean_kg, axis=1), np.maximum(np.diff(time_h, axis=1), 1)
        kg = rise_kg[:, 1] - lengths_h[:, 1] * (rise_kg[:, 0] + rise_kg[:, 2]) / (
            lengths_h[:, 0] + lengths_h[:, 2]
        )
        doubt_kg = np.sqrt(np.einsum("b,rbh->rh", [0.36, 2.56, 2.56, 0.36], variance))
        own_kg = self.level_kg[rows]
        drawn = own_kg[:, at - SIDE_H] - own_kg[:, np.minimum(at + SIDE_H, own_kg.shape[1] - 1)] > 2 * np.abs(
            kg
        )
        least_kg = _LEAST_MM * feeding.kg_mm[rows][:, at]
        places, found = np.nonzero(whole & drawn & (np.abs(kg) > np.maximum(least_kg, 3 * doubt_kg)))
        kg = kg[places, found]
        for n in peaks(places, found, kg / doubt_kg[places, found], 4):
            yield int(rows[places[n]]), int(at[found[n]]), kg[n]

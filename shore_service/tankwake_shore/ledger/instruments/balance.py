"""The hours around a step of one tank, in all the tanks of its fuel: did the fuel go anywhere?"""

from functools import cached_property

import numpy as np

from ...arrays import Floats, Mask
from .feeding import Feeding
from .hours import HOUR_S
from .steps import SIDE_H, Steps

BURNING_SIDE_H = 12
MATCHED = 0.5  # of the step, that the other tanks must show for it to be a transfer
_DAY_TANK_WANDER = 0.003  # of their contents, as they are heated
_RATE_WANDER = 0.2  # how far the stock strays from a line, in hours of burning
_RATE = 0.15  # how well the day tanks tell the rate of burning while they are being filled
_TIMING = 0.15  # of an hour: how far apart two tanks' hourly means may lie
_PLACED = 6  # in chi squared: a step may lie at any hour that fits this nearly as well as the best


class StockFit:
    """A step at the time 0 in a stock that is being burnt, at a rate that may change once."""

    def __init__(self, apart_h: Floats, kg: Floats, variance: Floats) -> None:
        weights, knots_h = variance**-0.5, np.arange(2 - BURNING_SIDE_H, BURNING_SIDE_H - 1)[:, None]
        columns = np.broadcast_arrays(1.0, apart_h, np.maximum(apart_h - knots_h, 0), apart_h > 0)
        design = np.stack(columns, axis=-1) * weights[:, None]
        inverse = np.linalg.inv(design.transpose(0, 2, 1) @ design + 1e-14 * np.eye(4))
        projected = (kg * weights) @ design
        fits = (inverse @ projected[:, :, None])[:, :, 0]
        misfits = ((kg * weights) ** 2).sum() - (fits * projected).sum(axis=1)
        scale = max(misfits.min() / max(np.count_nonzero(weights) - 5, 1), 1)
        self._kg, self._kg2, self._misfits = fits[:, 3], inverse[:, 3, 3] * scale, misfits / scale
        likelihood = np.exp((self._misfits.min() - self._misfits) / 2)
        self.kg = float(likelihood @ self._kg / likelihood.sum())

    def odds(self, step_kg: float) -> float:
        """The logarithm of how much likelier the readings are with that step than with none."""
        with_none, with_it = (np.min(self._misfits + (self._kg - kg) ** 2 / self._kg2) for kg in (0, step_kg))
        return float(with_none - with_it) / 2


class Balance:
    """Hours count from `SIDE_H` before the step."""

    def __init__(self, feeding: Feeding, steps: Steps, row: int, hour: int, step_kg: float) -> None:
        hours, span = feeding.hours, slice(hour - SIDE_H, hour + SIDE_H + 1)
        self._row, self._step_kg = row, step_kg
        own = feeding.tanks_with(row, hour)
        self._day, self._others = own & ~hours.storage[:, 0], own & hours.storage[:, 0]
        self._others[row] = False
        self._apart_h = (hours.time_s[span] - hours.time_s[hour]) / HOUR_S
        self._kg, self._kg2 = steps.level_kg[:, span] - steps.level_kg[:, [hour]], steps.scatter_kg2[:, span]
        self._held_kg = np.nansum(hours.mass_kg[self._day, hour])
        self._unknown = feeding.unknown[:, span.start : span.stop - 1]
        # Else the engines, or a tank that is not gauged, may have had the fuel.
        self.is_whole = bool(self._day.any() and not self._unknown[own, SIDE_H - 3 : SIDE_H + 3].any())
        self._day_steps_kg = np.diff(self._kg[self._day].sum(axis=0))
        self._near, self._far = self._change(-2, 2, 4), self._change(-6, 6, 10)

    def _change(self, from_h: float, to_h: float, side_h: int) -> tuple[Floats, Floats]:
        """Of each tank, from the hours before one time to those after another; and its uncertainty."""
        means_kg, variance = [], 0
        for beyond_h in (from_h - self._apart_h, self._apart_h - to_h):
            weights = ((beyond_h >= 0) & (beyond_h <= side_h)) / self._kg2
            total = weights.sum(axis=1) + 1e-20
            means_kg.append((weights * self._kg).sum(axis=1) / total)
            variance = variance + 1 / total
        return means_kg[1] - means_kg[0], np.sqrt(variance)

    @cached_property
    def movers(self) -> Mask:
        """The other storage tanks that rose or fell."""
        least_kg = MATCHED * abs(self._step_kg)
        near, far = (
            np.abs(kg) > np.maximum(3.3 * doubt_kg, least_kg) for kg, doubt_kg in (self._near, self._far)
        )
        return np.asarray(self._others & (near | far))

    @cached_property
    def is_mirrored(self) -> bool:
        """Whether another storage tank took or gave just that, and no more."""
        (kg, doubt_kg), (far_kg, far_doubt_kg), step_kg = self._near, self._far, self._step_kg
        like = (np.abs(kg + step_kg) < 0.25 * abs(step_kg) + 2 * doubt_kg) & (np.abs(kg) > 2 * doubt_kg)
        like &= np.abs(far_kg - kg) < 0.35 * np.abs(kg) + 2 * np.hypot(doubt_kg, far_doubt_kg)
        if self.fed_kg(SIDE_H - 3, SIDE_H + 3) > abs(step_kg):
            like &= doubt_kg < 0.1 * abs(step_kg)  # else that may be the tank that fed them
        return bool((self._others & like & (kg / -step_kg > MATCHED)).any())

    @property
    def is_drawn_throughout(self) -> bool:
        """Whether the tank gave fuel both in the day before it and in the day after."""
        given_kg = (-self._change(from_h, to_h, 3)[0][self._row] for from_h, to_h in ((-21, -6), (6, 21)))
        return bool(min(given_kg) > MATCHED * abs(self._step_kg))

    def stood_by(self, step_kg: float) -> bool:
        """Whether it is certain that no other storage tank gave or took such a step."""
        kg, doubt_kg = self._near
        return bool(np.all((np.abs(kg) + 3 * doubt_kg)[self._others] < MATCHED * abs(step_kg)))

    def _own(self, side_h: int) -> tuple[Floats, Floats, Floats]:
        near = np.abs(self._apart_h) <= side_h
        return self._apart_h[near], self._kg[self._row, near], 1 / self._kg2[self._row, near]

    def abruptness(self, side_h: int) -> float:
        """In chi squared: how much better a step fits the tank's own hours than a steady flow does."""
        apart_h, kg, weights = self._own(side_h)
        weights, explained = weights * (apart_h != 0), []
        for column in (apart_h, apart_h > 0):
            centred = column - weights @ column / (weights.sum() + 1e-30)
            explained.append((weights * centred @ kg) ** 2 / (weights @ centred**2 + 1e-30))
        return float(explained[1] - explained[0])

    def placed(self, side_h: int) -> tuple[int, int]:
        """The hours between which the tank's own readings put the step. Slosh blurs that."""
        apart_h, kg, weights = self._own(side_h)
        total, sum_kg = np.cumsum(weights), np.cumsum(weights * kg)
        explained = sum_kg**2 / (total + 1e-30) + (sum_kg[-1] - sum_kg) ** 2 / (total[-1] - total + 1e-30)
        first = int(np.searchsorted(self._apart_h, apart_h[0]))
        fitting = first + np.flatnonzero(explained[:-1] >= explained[:-1].max() - _PLACED)
        earliest, latest = min(int(fitting[0]), SIDE_H - 1), max(int(fitting[-1]), SIDE_H)
        return max(earliest - 1, 0), min(latest + 2, len(self._apart_h) - 1)

    @cached_property
    def _burnt_kg(self) -> float:
        """In an hour, by how fast the day tanks fall when they are not being filled."""
        return max(-float(np.sort(self._day_steps_kg[SIDE_H - 9 : SIDE_H + 9])[3]), 0)

    def fed_kg(self, first: int, last: int) -> float:
        """What came into the day tanks between those hours, in batches."""
        return float((self._day_steps_kg[first:last] + self._burnt_kg).sum())

    def odds_of_feed(self, first: int, last: int) -> float:
        """The logarithm of the odds that the other tanks alone gave what was fed between those hours."""
        filling = np.append(self._day_steps_kg > -0.6 * self._burnt_kg, False)
        while first and filling[first - 1] and first > SIDE_H - BURNING_SIDE_H:
            first -= 1
        while filling[last] and last < SIDE_H + BURNING_SIDE_H:
            last += 1
        kg, doubt_kg = self._change(self._apart_h[first], self._apart_h[last], 3)
        wanted_kg = self.fed_kg(first, last) + kg[self.movers].sum()
        variance = (doubt_kg[self.movers] ** 2).sum() + (_RATE * self._burnt_kg * (last - first)) ** 2
        variance += (2 * _DAY_TANK_WANDER * self._held_kg) ** 2 + 1
        return float(((wanted_kg + self._step_kg) ** 2 - wanted_kg**2) / (2 * variance))

    def stock(self, skip_h: int, centre_h: float = 0) -> StockFit:
        """The sum of the tank, the day tanks and the others that moved, less the hours nearest the step."""
        tanks = self._day | self.movers
        tanks[self._row] = True
        kg, apart_h = self._kg[tanks].sum(axis=0), self._apart_h - centre_h
        breaks = np.append(0, np.cumsum(self._unknown[tanks].any(axis=0)))
        near = np.abs(apart_h) <= BURNING_SIDE_H
        rate_kg_h = np.ptp(kg[near]) / (2 * BURNING_SIDE_H)
        variance = self._kg2[tanks].sum(axis=0) + (_DAY_TANK_WANDER * self._held_kg) ** 2
        variance += (_RATE_WANDER * rate_kg_h * (1 + (apart_h / 8) ** 2)) ** 2
        flow_kg = np.pad(np.abs(np.diff(self._kg[self._row])), 1)
        variance += (_TIMING * np.maximum(np.maximum(flow_kg[1:], flow_kg[:-1]) - 2 * rate_kg_h, 0)) ** 2
        variance[(breaks != breaks[SIDE_H]) | (np.abs(apart_h) < skip_h - 0.5)] = np.inf
        return StockFit(apart_h[near], kg[near], variance[near])

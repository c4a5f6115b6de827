"""A first look for steps in the tanks of one fuel, which spares most days their balance."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints, Mask
from .draining import LEAST_RETURNED_KG
from .feeding import Feeding
from .hours import HEATED, HOUR_S, so_far

REACH_S = 34 * HOUR_S
_SIZE_MM = (22, 150)
_WANDER_MM, _DAY_TANK_WANDER = 1.5, 0.003  # of an idle tank's hourly mean; of the day tanks' contents
_SIDES_H = np.array([[[-3, -8, -24], [1, 1, 1]], [[0, 0, 0], [4, 9, 25]]])  # from and to; before and after
_BLURRED_MM = 5  # a longer side is looked at only if the shorter one is less sure than this
_BENDING = 0.15  # of a change of trim
_IN_USE = 0.15  # of what is burnt
BATCHED = 0.55  # of what is burnt: day tanks that fall this fast are filled in batches
_FED = 0.11  # how well the day tanks tell what they were fed
_BLOCKS_H = np.array([[-10, -5, 1, 6], [-5, 0, 6, 11]])
_OF_BLOCKS = np.array([0.6, -1.6, 1.6, -0.6])  # their means, times these, give a step in a sloping line
_RATE, _CHANGE = 0.15, 0.17  # how far the stock strays from a line: of an hour's burning; of a change in it
_LEAST_MISSED = 0.6  # hours
_CLEAR = 2.8  # standard uncertainties


def blocks(time_s: Ints, edges_h: Ints) -> Ints:
    """For each hour, the first hour and the end of the blocks that lie between those edges from it."""
    return np.searchsorted(time_s, time_s + HOUR_S * edges_h[..., None])


def _block_sums(values: Floats, ends: Ints) -> Floats:
    sums = so_far(values)
    return np.asarray(sums.take(ends[1], axis=-1) - sums.take(ends[0], axis=-1))


def block_means(values: Floats, weights: Floats, ends: Ints) -> tuple[Floats, Floats]:
    """Along the last axis, over those `blocks`: the weighted mean, and one over the sum of the weights."""
    variance = 1 / np.maximum(_block_sums(weights, ends), 1e-20)
    return _block_sums(weights * values, ends) * variance, variance


def day_tanks_fall_kg_h(day_kg: Floats, step_h: Floats) -> Floats:
    """By step: how fast the day tanks fall in the hours around it, while they are not being filled."""
    return np.sort(sliding_window_view(np.pad(-np.diff(day_kg) / step_h, 8, "reflect"), 17))[:, 11]


class Steps:
    """Arrays are by storage tank and hour. Nothing here looks further from an hour than `REACH_S`."""

    def __init__(self, feeding: Feeding, fuel: str) -> None:
        hours, self._time_s, own = feeding.hours, feeding.hours.time_s, feeding.fuels[fuel]
        self._unread_drain = fuel in HEATED and not own[hours.drains].any()
        held, rows = np.hstack([own, own[:, -1:]]), own.any(axis=1) & hours.storage[:, 0] & ~hours.drains
        day = held & ~hours.storage
        self._kg, self._kg_mm = so_far((feeding.unfilled_kg * own)[rows]), (feeding.kg_mm * held)[rows]
        self._kg2 = hours.scatter_kg[rows] ** 2 + (_WANDER_MM * self._kg_mm) ** 2 + 1
        self._day_kg = so_far((feeding.unfilled_kg * day[:, :-1]).sum(axis=0))
        self._day_kg2 = np.nansum(hours.scatter_kg**2 * day, axis=0)
        self._day_kg2 += (_DAY_TANK_WANDER * np.nansum(hours.mass_kg * day, axis=0)) ** 2
        self._missed, self._kg_deg = hours.missed[rows], feeding.kg_deg[rows]
        self._pitch_deg, self._pumped = hours.pitch_deg, hours.pumped[rows]
        self._weights, day_ends = np.nan_to_num(1 / self._kg2), blocks(self._time_s, _SIDES_H[..., -1])
        self._slosh = feeding.slosh.share(day_ends[0, 0], day_ends[1, 1])[rows]
        kg, kg2 = block_means(self._kg, self._weights, day_ends)
        day_kg, _ = block_means(self._day_kg, np.ones(len(self._time_s)), day_ends)
        self._given_kg = given_kg = kg[:, 0] - kg[:, 1]
        given_kg *= given_kg > _CLEAR * self._slosh * np.sqrt(kg2.sum(axis=1))
        burnt_kg = np.maximum(given_kg.sum(axis=0) + day_kg[0] - day_kg[1], 0)
        self._in_use, self._burnt_kg_h = given_kg > _IN_USE * burnt_kg, burnt_kg / _SIDES_H.max()

    def _unseen_kg(self) -> Floats:
        """What a tank gives while it is filled does not show, so the stock is taken to fall as before."""
        hidden, stock_kg = (
            (self._pumped & self._in_use[:, :-1]).any(axis=0),
            self._kg.sum(axis=0) + self._day_kg,
        )
        last = np.maximum.accumulate(np.where(hidden, 0, np.arange(1, len(stock_kg))))
        return so_far(hidden * ((stock_kg[last] - stock_kg[np.maximum(last - 3, 0)]) / 3 - np.diff(stock_kg)))

    def _in_the_stock(self) -> tuple[Floats, Floats, Mask]:
        """The step in the sum of the day tanks and the tanks that move; its uncertainty; those tanks."""
        ends = blocks(self._time_s, _BLOCKS_H)
        count = ends[1] - ends[0]
        share = 1 / np.maximum(count, 1)
        rise_kg, day_kg = (
            np.diff(_block_sums(kg, ends) * share, axis=-2)
            for kg in (self._kg, self._day_kg + self._unseen_kg())
        )
        kg2 = _block_sums(np.nan_to_num(self._kg2), ends) * share**2 * self._slosh[:, None] ** 2
        moving = self._in_use | (rise_kg**2 > _CLEAR**2 * (kg2[:, 1:] + kg2[:, :-1])).any(axis=1)
        before_kg, across_kg, after_kg = (rise_kg * moving[:, None]).sum(axis=0) + day_kg
        kg2 = (kg2 * moving[:, None]).sum(axis=0) + _block_sums(self._day_kg2, ends) * share**2
        variance = (
            _OF_BLOCKS**2 @ kg2 + (_RATE * self._burnt_kg_h) ** 2 + (_CHANGE * (before_kg - after_kg)) ** 2
        )
        step_kg = across_kg - _OF_BLOCKS[0] * (before_kg + after_kg)
        return step_kg, np.where(count.all(axis=0), np.sqrt(variance + 1), np.inf), moving

    def _in_one_tank(self, at: Ints) -> Floats:
        """At those hours: how clear a step is, in standard uncertainties, that did not feed the day tanks."""
        step_h, kg_mm = np.diff(self._time_s) / HOUR_S, self._kg_mm[:, None, at]
        steps = (
            day_tanks_fall_kg_h(self._day_kg, step_h) * step_h,
            step_h,
            np.nan_to_num(np.diff(self._pitch_deg)),
        )
        series = np.array(np.broadcast_arrays(self._kg, self._day_kg, *map(so_far, steps)))
        ends = np.searchsorted(self._time_s, self._time_s[at] + HOUR_S * _SIDES_H[..., None])
        means, variance = block_means(series, self._weights, ends)
        step_kg, day_kg, fallen_kg, apart_h, trimmed_deg = means[:, :, 1] - means[:, :, 0]
        doubt_kg, burnt_kg = (
            np.sqrt(variance.sum(axis=1)) * self._slosh[:, None, at],
            self._burnt_kg_h[at] * apart_h,
        )
        batched = fallen_kg[:, -1:] > BATCHED * burnt_kg[:, -1:]
        fed_kg = np.maximum(day_kg + np.where(batched, fallen_kg, burnt_kg), 0) * self._in_use[:, None, at]
        kg = np.minimum(np.abs(step_kg), np.abs(step_kg + fed_kg))
        kg[:, 1:] *= doubt_kg[:, :-1] > _BLURRED_MM * kg_mm
        least_kg = _SIZE_MM[0] * kg_mm + np.abs(_BENDING * self._kg_deg[:, None, at] * trimmed_deg)
        clearness = np.minimum(
            np.abs(step_kg) / doubt_kg, np.abs(step_kg + fed_kg) / np.hypot(doubt_kg, _FED * fed_kg)
        )
        return np.asarray((clearness * ((kg > least_kg) & (kg < _SIZE_MM[1] * kg_mm))).max(axis=1))

    def _off_line(self) -> Mask:
        """Where a gauge gave nothing for an hour or two, and was sound otherwise."""
        missed, ends = so_far(self._missed), blocks(self._time_s, np.array([[-2, -8], [2, 8]]))
        near, far = (missed[:, ends[1]] - missed[:, ends[0]]).transpose(1, 0, 2)
        return np.asarray((near > _LEAST_MISSED) & (far < 1.5 * near) & (far < 4))

    def hours(self) -> Mask:
        """Those at which a gauge may have been moved, or an unread drain tank pumped back."""
        (risen_kg, stock_doubt_kg, moving), off_line = self._in_the_stock(), self._off_line()
        stock_kg = np.abs(risen_kg)
        least_kg, most_kg, clear = *(mm * self._kg_mm for mm in _SIZE_MM), _CLEAR / (1 + off_line)
        sized = moving & (stock_kg > least_kg) & (stock_kg < most_kg)
        stepped = np.asarray((sized & (stock_kg > clear * stock_doubt_kg)).any(axis=0))
        stepped |= self._unread_drain & (risen_kg > np.maximum(LEAST_RETURNED_KG, _CLEAR * stock_doubt_kg))
        # A tank shows its own step better than the stock does, but the stock can rule it out.
        blurred = ~(self._slosh**2 * self._kg2 < (_BLURRED_MM * self._kg_mm) ** 2)
        possible = np.where(moving, stock_kg + 2 * stock_doubt_kg > 1.2 * least_kg, blurred) & (least_kg > 0)
        possible[:, 1:] |= self._pumped & (self._given_kg < most_kg / 2)[:, 1:]
        if len(at := np.flatnonzero(possible.any(axis=0))):
            stepped[at] |= ((self._in_one_tank(at) > clear[:, at]) & possible[:, at]).any(axis=0)
        return stepped

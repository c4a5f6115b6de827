"""A first look for steps in the tanks of one fuel, which spares most days their balance."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints, Mask
from .feeding import Feeding
from .hours import HOUR_S, so_far

_SIZE_MM = (18, 150)
_WANDER_MM, _DAY_TANK_WANDER = 1.5, 0.003  # of an idle tank's hourly mean; of the day tanks' contents
_SIDES_H = np.array([3, 8, 24])
_BLURRED_MM = 5  # a longer side is looked at only if the shorter one is less sure than this
_BENDING = 0.15  # of a change of trim
_IN_USE = 0.15  # of what is burnt
BATCHED = 0.55  # of what is burnt: day tanks that fall this fast are filled in batches
_FED = 0.06  # how well the day tanks tell what they were fed
_BLOCKS_H = np.array([[-10, -5, 1, 6], [-5, 0, 6, 11]])
_RATE = 0.15  # of an hour's burning, that the stock strays from a line
_LEAST_MISSED = 0.6  # hours
_CLEAR = 3  # standard uncertainties


def blocks(time_s: Ints, edges_h: Ints) -> Ints:
    """For each hour, the first hour and the end of the blocks that lie between those edges from it."""
    return np.searchsorted(time_s, time_s + HOUR_S * edges_h[..., None])


def block_means(values: Floats, weights: Floats, ends: Ints) -> tuple[Floats, Floats]:
    """Along the last axis, over those `blocks`: the weighted mean, and one over the sum of the weights."""
    total, weighed = (
        sums[..., ends[1]] - sums[..., ends[0]] for sums in map(so_far, (weights, weights * values))
    )
    total = np.maximum(total, 1e-20)
    return weighed / total, 1 / total


def day_tanks_fall_kg_h(day_kg: Floats, step_h: Floats) -> Floats:
    """By step: how fast the day tanks fall in the hours around it, while they are not being filled."""
    return np.sort(sliding_window_view(np.pad(-np.diff(day_kg) / step_h, 8, "reflect"), 17))[:, 11]


class Steps:
    """Arrays are by storage tank and hour. Nothing here looks further than a day from an hour."""

    def __init__(self, feeding: Feeding, own: Mask) -> None:
        """`own` says by tank and step which hold the fuel."""
        hours, self._time_s = feeding.hours, feeding.hours.time_s
        held = np.hstack([own, own[:, -1:]])
        rows, day = (
            np.flatnonzero(own.any(axis=1) & hours.storage[:, 0] & ~hours.drains),
            held & ~hours.storage,
        )
        self._kg, self._kg_mm = (
            so_far(feeding.unfilled_kg[rows] * own[rows]),
            feeding.kg_mm[rows] * held[rows],
        )
        slosh = feeding.slosh.share(*blocks(self._time_s, _SIDES_H[-1] * np.array([-1, 1])))
        self._kg2 = (hours.scatter_kg * slosh)[rows] ** 2 + (_WANDER_MM * self._kg_mm) ** 2 + 1
        self._day_kg = so_far((feeding.unfilled_kg * day[:, :-1]).sum(axis=0))
        self._day_kg2 = np.nansum(hours.scatter_kg**2 * day, axis=0)
        self._day_kg2 += (_DAY_TANK_WANDER * np.nansum(hours.mass_kg * day, axis=0)) ** 2
        self._missed, self._kg_deg = hours.missed[rows], feeding.kg_deg[rows]
        self._pitch_deg, self._evenly = (
            so_far(np.nan_to_num(np.diff(hours.pitch_deg))),
            np.ones(len(self._time_s)),
        )

    def _across(self, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """For each length of side: the step from the hours before to those after, and its uncertainty."""
        edges_h = np.array([[-_SIDES_H, 0 * _SIDES_H + 1], [0 * _SIDES_H, _SIDES_H + 1]])
        mean, variance = block_means(values, weights, blocks(self._time_s, edges_h))
        return mean[..., 1, :, :] - mean[..., 0, :, :], np.sqrt(variance.sum(axis=-3))

    def _in_the_stock(self, in_use: Mask, burnt_kg_h: Floats) -> Mask:
        """Steps in the sum of the day tanks and the storage tanks that move."""
        ends = blocks(self._time_s, _BLOCKS_H)
        (kg, per_hour), (day_kg, _), (kg2, _), (day_kg2, _) = (
            block_means(values, self._evenly, ends)
            for values in (self._kg, self._day_kg, np.nan_to_num(self._kg2), self._day_kg2)
        )
        rise_kg, kg2 = np.diff(kg, axis=1), kg2 * per_hour
        moving = in_use | (rise_kg**2 > 6 * (kg2[:, 1:] + kg2[:, :-1])).any(axis=1)
        before_kg, across_kg, after_kg = (rise_kg * moving[:, None]).sum(axis=0) + np.diff(day_kg, axis=0)
        variance = np.array([0.36, 2.56, 2.56, 0.36]) @ (
            (kg2 * moving[:, None]).sum(axis=0) + day_kg2 * per_hour
        )
        variance += (_RATE * burnt_kg_h) ** 2 + (0.1 * (before_kg - after_kg)) ** 2
        step_kg = np.abs(across_kg - 0.6 * (before_kg + after_kg)) * (per_hour <= 1).all(axis=0)
        sized = (step_kg > _SIZE_MM[0] * self._kg_mm) & (step_kg < _SIZE_MM[1] * self._kg_mm)
        return np.asarray(moving & sized & (step_kg**2 > _CLEAR**2 * variance))

    def _at_gaps(self) -> Mask:
        """Where a gauge gave nothing for an hour or two, and was sound otherwise."""
        missed, ends = so_far(self._missed), blocks(self._time_s, np.array([[-2, -8], [2, 8]]))
        near, far = (missed[:, ends[1]] - missed[:, ends[0]]).transpose(1, 0, 2)
        return np.asarray((near > _LEAST_MISSED) & (far < 1.5 * near) & (far < 4))

    def hours(self) -> Mask:
        """Those at which a storage tank may have stepped with no fuel moving."""
        weights, kg_mm = np.nan_to_num(1 / self._kg2), self._kg_mm[:, None]
        step_kg, doubt_kg = self._across(self._kg, weights)
        (day_kg, _), (trimmed_deg, _) = (
            self._across(values, self._evenly) for values in (self._day_kg, self._pitch_deg)
        )
        given_kg = -step_kg[:, -1] * (-step_kg[:, -1] > _CLEAR * doubt_kg[:, -1])
        burnt_kg_h = np.maximum(given_kg.sum(axis=0) - day_kg[-1], 0) / (_SIDES_H[-1] + 1)
        in_use, step_h = given_kg > _IN_USE * burnt_kg_h * (_SIDES_H[-1] + 1), np.diff(self._time_s) / HOUR_S
        falls_kg_h = day_tanks_fall_kg_h(self._day_kg, step_h)
        batched = falls_kg_h > BATCHED * burnt_kg_h[1:]
        burnt_kg = so_far(np.where(batched, falls_kg_h, burnt_kg_h[1:]) * step_h)
        fed_kg = np.maximum(self._across(self._day_kg + burnt_kg, weights)[0], 0) * in_use[:, None]
        kg = np.minimum(np.abs(step_kg), np.abs(step_kg + fed_kg))
        kg[:, 1:] *= doubt_kg[:, :-1] > _BLURRED_MM * kg_mm
        least_kg = _SIZE_MM[0] * kg_mm + np.abs(_BENDING * self._kg_deg[:, None] * trimmed_deg)
        sure = kg > np.maximum(_CLEAR * np.hypot(doubt_kg, _FED * fed_kg), least_kg)
        alone = sure & (kg < _SIZE_MM[1] * kg_mm)
        return np.asarray(
            (alone.any(axis=1) | self._in_the_stock(in_use, burnt_kg_h) | self._at_gaps()).any(axis=0)
        )

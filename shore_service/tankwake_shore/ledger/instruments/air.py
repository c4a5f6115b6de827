"""Air that came aboard in a delivery, measured by how far the receiving tanks sink as it leaves them.

The storage tanks are fitted together, so that those which received nothing tell air from the hull's bending.
"""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Mask
from .feeding import Feeding
from .hours import DAY_S, HOUR_S, so_far
from .idle import PUMPED_MM

SETTLING_S, WATCHED_S = 48 * HOUR_S, 72 * HOUR_S
_AIR = (0.005, 0.04)  # of what was received; less is ordinary, and more is no air
_FASTEST = 0.004  # of what was received, in an hour: a faster fall is a transfer
_OFF_COURSE = 0.00005  # of what was received, in an hour
_WANDER_MM, _DRIFT_MM = 1.0, 0.2  # of an idle tank's hourly mean, and from hour to hour
_BENDING, _OWN_BENDING = 0.3, 0.07  # of a change of trim: in all tanks alike, and in each
_TRIMMED_DEG, _WORKING_DEG_H = 0.05, 0.012  # the least that is cargo work, and its usual pace
_UNEVEN = (0.15, 0.06, 0.04)  # of that bending, in waves of falling length
_PROBE = 0.4  # of what a probe's slow changes do to the mass
_CATCHING_UP_H = 8
_NOTE = 0.015  # of what was received: the most that tanks and an honest note differ
_ORDINARY = 0.002  # of what was received: the air that a delivery usually holds
_CLEAR = 2.4  # standard uncertainties beyond the ordinary
_FREE_KG = 1e5


class Air(NamedTuple):
    """As a share of what the tanks with level gauges received, with its standard uncertainty."""

    share: float
    doubt: float
    aerated_kg: float

    def is_clear(self, excess_kg: float) -> bool:
        """Whether it is more than ordinary. `excess_kg` is what the tanks received beyond the note."""
        excess = excess_kg / self.aerated_kg
        clear = self.share - _ORDINARY >= self.doubt * _CLEAR
        # A gentle draw that stops can look like air, but would leave the tanks well short of the note.
        return clear and excess >= -_NOTE and _AIR[0] <= self.share <= _AIR[1]


def _courses(age_s: Floats) -> Floats:
    """The share that is left, if it goes evenly, steadily slower, or mostly in the first hours."""
    left = 1 - np.minimum(age_s / SETTLING_S, 1)
    return np.array([left, left**2, *(np.exp(-age_s / (hours * HOUR_S)) for hours in (7, 10, 15))])


def _bendings_deg(pitch_deg: Floats, age_s: Floats) -> Floats:
    """How the hull may bend: with the trim, in waves, and evenly until each time when cargo work may end."""
    pitch_deg = so_far(np.nan_to_num(np.diff(pitch_deg)))
    apart_deg = np.abs(np.convolve(pitch_deg - pitch_deg[-6:].mean(), np.ones(3) / 3, "same"))
    worked_s = age_s[apart_deg > _TRIMMED_DEG].max(initial=0)
    ends_s = np.maximum(worked_s + HOUR_S * np.arange(-3, 16, 3), HOUR_S)[:, None]
    size_deg = max(np.ptp(pitch_deg), _WORKING_DEG_H * worked_s / HOUR_S)
    done = np.minimum(age_s / ends_s, 1)
    uneven = np.sin(np.pi * np.arange(1, len(_UNEVEN) + 1)[:, None] * done[len(done) // 2])
    return np.vstack([pitch_deg / 3, size_deg * np.array(_UNEVEN)[:, None] * uneven, size_deg * done])


def _soon(by_step: Mask, feeding: Feeding, span: slice) -> Mask:
    """By tank: whether that holds in much of the span's first day, which looks ahead over the rest."""
    time_s = feeding.hours.time_s[span.start : span.stop - 1]
    return np.asarray(
        by_step[:, span.start : span.stop - 1][:, time_s < time_s[0] + DAY_S].mean(axis=1) > 0.3
    )


def _products(
    feeding: Feeding, row: int, span: slice, taken_kg: float, courses: Floats, bendings_deg: Floats
) -> Floats:
    """One tank's weighted products of the courses, the bendings and its own level, with each other."""
    hours, steps = feeding.hours, slice(span.start, span.stop - 1)
    kg_mm, step_kg = feeding.kg_mm[row, span].mean(), feeding.step_kg[row, steps]
    scatter_kg, steady = hours.scatter_kg[row, span], _soon(feeding.steady, feeding, span)[row]
    if steady:  # it first makes up what the day tanks went without during the bunkering
        day_tanks = feeding.tanks_with(row, span.start) & ~hours.storage[:, 0]
        made_up_kg = feeding.step_kg[day_tanks, steps].sum(axis=0)
        made_up_kg[_CATCHING_UP_H:] = 0
        step_kg = np.minimum(step_kg + np.maximum(made_up_kg, 0), np.maximum(step_kg, 0))
    least_kg = 4 * np.hypot(scatter_kg[1:], scatter_kg[:-1]) + PUMPED_MM * kg_mm
    pumped = ~((step_kg <= least_kg) & (step_kg >= -least_kg - _FASTEST * taken_kg))
    pumped |= feeding.unknown[row, steps] | (
        feeding.filling[row, steps] & (_soon(feeding.feeders, feeding, span)[row] and not steady)
    )
    # A steady draw is slow and even only in port.
    pumped |= steady & (scatter_kg[1:] > _WANDER_MM * kg_mm)
    pumped = np.convolve(pumped, np.ones(3), "same") > 0
    moved_kg2 = (
        (_DRIFT_MM * kg_mm) ** 2 + (_OFF_COURSE * taken_kg) ** 2 + feeding.probe_doubt_kg[row, steps] ** 2
    )
    read = ~np.isnan(scatter_kg)
    moved_kg2 = so_far(moved_kg2 + _FREE_KG**2 * pumped)[read]
    covariance = np.minimum.outer(moved_kg2, moved_kg2) + _FREE_KG**2
    covariance += np.diag(scatter_kg[read] ** 2 + (_WANDER_MM * kg_mm) ** 2)
    bent_kg = so_far(np.diff(bendings_deg) * feeding.kg_deg[row, steps])[:, read]
    drawn_kg = _FASTEST / 4 * taken_kg * steady * np.flatnonzero(read)
    own_kg = np.array(
        [_OWN_BENDING * bent_kg[-3], drawn_kg, _PROBE * so_far(feeding.by_probe_kg[row, steps])[read]]
    )
    covariance += own_kg.T @ own_kg
    columns = np.vstack([courses[:, read] * taken_kg, bent_kg, so_far(step_kg * ~pumped)[read]])
    products = columns @ np.linalg.solve(covariance, columns.T)
    # A tank that follows none of it, as one that leak-off runs into, counts for less.
    misfit = _fits(products, len(courses))[0].min()
    return np.asarray(products / max(misfit / max(np.count_nonzero(~pumped) / 2, 1), 1))


def _fits(products: Floats, courses: int) -> tuple[Floats, Floats, Floats]:
    """For each course with each end of cargo work: the misfit, the share of air, and its variance."""
    shared = range(courses, courses + 1 + len(_UNEVEN))
    pairs = product(range(courses), range(shared.stop, len(products) - 1))
    kept = np.array([(course, *shared, ended) for course, ended in pairs])
    known = np.diag([_AIR[1] ** -2, *[_BENDING**-2] * (len(shared) + 1)])
    inverse, seen = np.linalg.inv(products[kept[:, :, None], kept[:, None, :]] + known), products[kept, -1]
    sizes = (inverse @ seen[:, :, None])[:, :, 0]
    return products[-1, -1] - (sizes * seen).sum(axis=1), sizes[:, 0], inverse[:, 0, 0]


def air_in(feeding: Feeding, received_kg: Mapping[str, float], end_s: int, until_s: float) -> Air | None:
    """Of a delivery whose pumping ended at `end_s`, by the hours to `until_s`; None if they cannot tell."""
    hours = feeding.hours
    span = slice(*np.searchsorted(hours.time_s, [end_s, min(end_s + WATCHED_S, until_s)]).tolist())
    # A pressure gauge weighs no air.
    taken_kg = np.array(
        [max(received_kg.get(series.tank.id, 0), 0) for series in hours.tanks], dtype=np.float64
    )
    taken_kg *= ~hours.pressure[:, span].any(axis=1)
    if span.stop - span.start < 12 or not taken_kg.any():
        return None
    age_s = (hours.time_s[span] + HOUR_S / 2 - end_s).astype(np.float64)
    courses, bendings_deg = _courses(age_s), _bendings_deg(hours.pitch_deg[span], age_s)
    telling = hours.storage[:, 0] & (feeding.kg_mm[:, span] > 0).all(axis=1)
    telling &= (taken_kg > 0) | ~_soon(feeding.steady, feeding, span)
    warmed_k = np.fmax.reduce(hours.celsius[:, span], axis=1) - np.fmin.reduce(hours.celsius[:, span], axis=1)
    # With a frozen thermometer, a tank that cools would seem to settle.
    if (moved := warmed_k > 1e-3).any():
        telling &= moved | (taken_kg == 0)
    products = [
        _products(feeding, row, span, taken_kg[row], courses, bendings_deg)
        for row in np.flatnonzero(telling).tolist()
    ]
    if not products:
        return None
    misfits, shares, variances = _fits(np.sum(products, axis=0), len(courses))
    weights = np.exp((misfits.min() - misfits) / 2) * np.sqrt(variances)
    share = np.average(shares, weights=weights)
    doubt = np.sqrt(np.average(variances + (shares - share) ** 2, weights=weights))
    return (
        Air(round(float(share), 6), round(float(doubt), 6), float(taken_kg.sum()))
        if doubt < _AIR[1] / 2
        else None
    )

"""Air that came aboard in a delivery, measured by how far the receiving tanks sink as it leaves them.

The storage tanks are fitted together, so that those which received nothing tell air from the hull's bending.
Each course of the air, with each way of bending, counts by how likely it makes the readings.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Mask
from ..operations import REACH_S
from .cargo_work import BENDING, bendings_deg
from .feeding import Feeding
from .hours import DAY_S, HOUR_S, so_far
from .idle import PUMPED_MM

SETTLING_S, WATCHED_S = 48 * HOUR_S, 60 * HOUR_S
_BEFORE_S = 2 * REACH_S  # no cut comes so soon before an operation
_LEAST_HOURS = 12  # after the pumping
ASSUMED_AIR = 0.0012  # a standard uncertainty, where the tanks cannot tell better

# Shares of what was received:
_ORDINARY, _MOST = 0.004, 0.04  # the most air that a delivery usually holds, and that any does
BESIDE = 0.05  # a tank that gained less did not have the hose
_NOTE = 0.03  # the most that tanks fall short of a note, even one that counts air which has since gone
_FILLING_H, _FASTEST_H = 0.002, 0.004  # in an hour: a faster rise is the delivery, a faster fall a transfer
_OFF_COURSE_H, _DRAW_H = 0.00005, 0.001  # in an hour: air's own scatter, and a steady draw in port
_STEP = 0.0004
_SHARES = np.arange(_STEP / 2, _MOST, _STEP)
# How common each of those shares is, among ordinary deliveries and among frothed ones:
_IF_ORDINARY = (_SHARES < _ORDINARY).astype(np.float64)
_IF_FROTHED = np.interp(_SHARES, [0.005, 0.008, 0.018, 0.025, _MOST], [0, 1, 1, 0.1, 0.01])
_CLEAR_ODDS = 8

# Standard uncertainties of what a tank does by itself:
_WANDER_MM, _DRIFT_MM = 0.8, 0.15  # an idle tank's hourly mean, and from hour to hour
_OWN_BENDING = 0.05  # of a change of trim
_TRICKLE_KG_H = 6  # such as leak-off
_PROBE, _STEAMED = 0.1, 0.4  # of what a probe's changes do to the mass: all, and those faster than cooling
_UNSEEN_K, _COOLING_K_H = 0.3, 0.15  # behind a frozen thermometer: from hour to hour, and steadily
_FREE_KG = 1e5
_CATCHING_UP_H = 8


class Air(NamedTuple):
    """What was left when pumping ended, as a share of `aerated_kg`: what tanks with level gauges took."""

    share: float
    doubt: float  # a standard uncertainty
    aerated_kg: float
    odds: float  # how much likelier the readings are after a frothed delivery than after an ordinary one

    def is_clear(self, excess_kg: float) -> bool:
        """Whether it is more than ordinary. `excess_kg` is what the tanks received beyond the note."""
        # A gentle draw that stops can look like air, but would leave the tanks well short of the note.
        return self.odds >= _CLEAR_ODDS and 0 < self.share <= _MOST and excess_kg >= -_NOTE * self.aerated_kg

    @property
    def unbooked(self) -> float:
        """The standard uncertainty to allow if it is not clear. An unsure measure only raises the default."""
        share = min(max(self.share, 0), _MOST)
        sure = self.doubt <= ASSUMED_AIR
        return math.hypot(share, self.doubt) if sure else max(ASSUMED_AIR, share - self.doubt)


def _courses(age_s: Floats) -> Floats:
    """The share that is left, if it goes evenly, steadily slower, or mostly in the first hours."""
    age_h = np.maximum(age_s, 0) / HOUR_S
    evenly, sooner = (1 - np.minimum(age_h / hours, 1) for hours in (SETTLING_S / HOUR_S, 33))
    return np.array([evenly, sooner, evenly**2, *(np.exp(-age_h / hours) for hours in (7, 10, 15))])


class _Fits(NamedTuple):
    """By way of bending and course of the air."""

    misfits: Floats  # a sum of squares
    shares: Floats  # as each tank was filled
    variances: Floats
    latitudes: Floats  # what a way of bending pays for the readings that it could also have explained

    @classmethod
    def of(cls, products: Floats, bendings_deg: Floats) -> "_Fits":
        """`products` are those of `_Watch.products`."""
        own = len(products) - bendings_deg.shape[-1]
        mixed = bendings_deg @ products[own:]
        normal = mixed[:, :, own:] @ bendings_deg.transpose(0, 2, 1) + np.eye(bendings_deg.shape[1])
        explained = mixed[:, :, :own].transpose(0, 2, 1) @ np.linalg.solve(normal, mixed[:, :, :own])
        rest = products[:own, :own] - explained
        variances = 1 / (np.diagonal(rest, axis1=1, axis2=2)[:, :-1] + _MOST**-2)
        shares = rest[:, -1, :-1] * variances
        latitudes = np.log(np.linalg.det(normal))[:, None]
        return cls(rest[:, -1, -1:] - shares**2 / variances, shares, variances, latitudes)

    def air(self, left: Floats, aerated_kg: float) -> Air:
        """All of them together. `left` is by course: how much of the air had not gone when pumping ended."""
        costs = self.misfits + self.latitudes
        weights = np.exp((costs.min() - costs) / 2) * np.sqrt(self.variances)
        blurred = self.variances.reshape(-1, 1) + _STEP**2 / 2
        bells = np.exp(-((_SHARES - self.shares.reshape(-1, 1)) ** 2) / (2 * blurred)) / np.sqrt(blurred)
        likely = weights.ravel() @ bells + 1e-100
        odds = np.average(likely, weights=_IF_FROTHED) / np.average(likely, weights=_IF_ORDINARY)
        share = np.average(self.shares * left, weights=weights)
        variance = np.average(self.variances * left**2 + (self.shares * left - share) ** 2, weights=weights)
        return Air(round(float(share), 6), round(math.sqrt(variance), 6), aerated_kg, float(odds))


class _Watch:
    """The hours from just before a delivery until it has settled."""

    def __init__(self, feeding: Feeding, span: slice, start_s: int, end_s: int) -> None:
        self._feeding, self._span, self._steps = feeding, span, slice(span.start, span.stop - 1)
        hours = feeding.hours
        time_s = hours.time_s[span]
        self._age_s = (time_s + HOUR_S / 2 - end_s).astype(np.float64)
        self._ended = int(np.searchsorted(time_s, end_s))
        self._early = time_s[:-1] < end_s
        first_day = ~self._early & (time_s[:-1] < end_s + DAY_S)
        # By tank. Each step looks days ahead, so the first day speaks for the rest.
        self.steady, self._feeders = (
            by_step[:, self._steps][:, first_day].sum(axis=1) > 0.3 * first_day.sum()
            for by_step in (feeding.steady, feeding.feeders)
        )
        celsius = hours.celsius[:, span][:, self._ended :]
        moved = np.fmax.reduce(celsius, axis=1) - np.fmin.reduce(celsius, axis=1) > 1e-3
        self._frozen = ~moved & moved.any()
        self.bendings_deg = bendings_deg(hours.pitch_deg[span], self._age_s, start_s - end_s)

    def _steps_kg(self, row: int) -> Floats:
        """As those of `Feeding`, but through the pumping too, which leaves most tanks idle for part of it."""
        feeding, hours, steps = self._feeding, self._feeding.hours, self._steps
        step_k = np.nan_to_num(np.diff(hours.celsius[row, self._span]))
        doubted_kg = hours.slopes[3, row, steps] * step_k - feeding.by_probe_kg[row, steps]
        step_kg = np.where(feeding.unknown[row, steps], hours.step_kg[row, steps] - doubted_kg, 0)
        step_kg += feeding.step_kg[row, steps]
        if self.steady[row]:  # it first makes up what the day tanks went without during the bunkering
            day_tanks = feeding.tanks_with(row, steps.start + self._ended) & ~hours.storage[:, 0]
            made_up_kg = feeding.step_kg[day_tanks, steps].sum(axis=0)
            made_up_kg[self._ended + _CATCHING_UP_H :] = 0
            step_kg = np.minimum(step_kg + np.maximum(made_up_kg, 0), np.maximum(step_kg, 0))
        return np.where(hours.broken[row, steps], np.nan, step_kg)

    def _pumping(self, row: int, step_kg: Floats, taken_kg: float, kg_mm: float) -> tuple[Mask, Mask]:
        """By step: whether the delivery ran into the tank, and whether any fuel may have been pumped."""
        feeding, steps, steady = self._feeding, self._steps, self.steady[row]
        scatter_kg = feeding.hours.scatter_kg[row, self._span]
        least_kg = 4 * np.hypot(scatter_kg[1:], scatter_kg[:-1]) + PUMPED_MM * kg_mm
        filled = self._early & (taken_kg > 0) & (step_kg > least_kg + _FILLING_H * taken_kg)
        pumped = ~((step_kg <= least_kg) & (step_kg >= -least_kg - _FASTEST_H * taken_kg))
        batches = feeding.filling[row, steps] & (self._feeders[row] and not steady)
        pumped |= np.where(self._early, feeding.giving[row, steps] | steady, batches)
        # A steady draw is slow and even only in port.
        pumped |= steady & (scatter_kg[1:] > _WANDER_MM * kg_mm)
        # A transfer's first and last hours may be too gentle to show.
        return filled, filled | (np.convolve(pumped & ~filled, np.ones(3), "same") > 0)

    def _covariance_kg2(self, row: int, taken_kg: float, kg_mm: float, pumped: Mask) -> Floats:
        """From hour to hour: of all that moves the tank's reading but air and the hull's common bending."""
        feeding, steps, scatter_kg = (
            self._feeding,
            self._steps,
            self._feeding.hours.scatter_kg[row, self._span],
        )
        unseen_kg_k = self._frozen[row] * feeding.hours.slopes[3, row, steps]
        moved_kg2 = (_DRIFT_MM * kg_mm) ** 2 + (_OFF_COURSE_H * taken_kg) ** 2 + _FREE_KG**2 * pumped
        moved_kg2 = so_far(
            moved_kg2 + feeding.probe_doubt_kg[row, steps] ** 2 + (_UNSEEN_K * unseen_kg_k) ** 2
        )
        by_probe_kg = feeding.by_probe_kg[row, steps]
        cooling_kg = _COOLING_K_H * np.abs(feeding.hours.slopes[3, row, steps])
        flow_kg_h = _DRAW_H * taken_kg * self.steady[row] if taken_kg else _TRICKLE_KG_H
        own_kg = so_far(
            np.array([
                _OWN_BENDING / BENDING * self.bendings_deg[:, 0].mean(axis=0) * feeding.kg_deg[row, steps],
                np.hypot(flow_kg_h, _COOLING_K_H * unseen_kg_k),
                _PROBE * by_probe_kg,
                _STEAMED * np.maximum(by_probe_kg - cooling_kg, 0),
                _STEAMED * np.minimum(by_probe_kg + cooling_kg, 0),
            ])
        )  # fmt: skip
        reading_kg2 = np.nan_to_num(scatter_kg, nan=_FREE_KG) ** 2 + (_WANDER_MM * kg_mm) ** 2
        return np.asarray(
            np.minimum.outer(moved_kg2, moved_kg2) + _FREE_KG**2 + np.diag(reading_kg2) + own_kg.T @ own_kg
        )

    def products(self, row: int, taken_kg: float) -> tuple[Floats, Floats]:
        """One tank's weighted products, each with each, of the courses, its level and each step's bending.

        With them comes, by course, the part of `taken_kg` that still held its air when pumping ended.
        """
        kg_mm, step_kg = self._feeding.kg_mm[row, self._span][self._ended :].mean(), self._steps_kg(row)
        filled, pumped = self._pumping(row, step_kg, taken_kg, kg_mm)
        full_s = min(self._age_s[:-1][filled].max(), 0) if filled.any() else 0
        columns = np.vstack([
            _courses(self._age_s - full_s) * taken_kg,
            so_far(np.where(pumped, 0, step_kg)),
            so_far(np.diag(self._feeding.kg_deg[row, self._steps])),
        ])  # fmt: skip
        products = columns @ np.linalg.solve(self._covariance_kg2(row, taken_kg, kg_mm, pumped), columns.T)
        # A tank that follows none of it counts for less.
        misfit = _Fits.of(products, self.bendings_deg[1::3]).misfits.min()
        excess = max(misfit / max(np.count_nonzero(~pumped) / 2, 1), 1)
        return products / excess, _courses(np.array(-full_s)) * taken_kg


def air_in(
    feeding: Feeding, received_kg: Mapping[str, float], start_s: int, end_s: int, until_s: float
) -> Air | None:
    """Of a delivery pumped from `start_s` to `end_s`, by the hours to `until_s`; None if they cannot tell."""
    hours, edges_s = feeding.hours, [start_s - _BEFORE_S, end_s, min(end_s + WATCHED_S, until_s)]
    first, ended, last = np.searchsorted(hours.time_s, edges_s).tolist()
    taken_kg = np.maximum([received_kg.get(series.tank.id, 0.0) for series in hours.tanks], 0)
    # A pressure gauge weighs no air.
    taken_kg *= (taken_kg >= BESIDE * taken_kg.sum()) & ~hours.pressure[:, ended:last].any(axis=1)
    telling = hours.storage[:, 0] & (feeding.kg_mm[:, ended:last] > 0).all(axis=1)
    if last - ended < _LEAST_HOURS or not taken_kg[telling].any():
        return None
    watch = _Watch(feeding, slice(first, last), start_s, end_s)
    rows = np.flatnonzero(telling & ((taken_kg > 0) | ~watch.steady)).tolist()
    products, left_kg = zip(*(watch.products(row, taken_kg[row]) for row in rows), strict=True)
    left = np.sum(left_kg, axis=0) / taken_kg[rows].sum()
    air = _Fits.of(np.sum(products, axis=0), watch.bendings_deg).air(left, float(taken_kg.sum()))
    return air if air.doubt < _MOST / 2 else None

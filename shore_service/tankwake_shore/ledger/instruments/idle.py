"""An idle tank's mass should hold still, so a change that follows its probe or the trim is an error."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Mask
from .hours import WATCH_S, Hours, means, starts, usual, weighted

_LEAST_K = 0.15  # in an hour
_FASTEST_BULK_K = 2  # in an hour; a storage tank cannot warm or cool so fast unless it is being filled
_MOST_BENDING_DEG, _MOST_FROZEN_DEG = 0.45, 1.5
_TELLING_DEG = 0.08  # a tank that cannot see this much pitch says nothing of it
_WANDER_MM, _WANDER = 1.0, 2e-4  # what an idle tank's level, and its mass, may do in six hours
_PUMPED_MM = 5  # in an hour
_TRIMMED_M, _LADEN_M = 0.06, 2.0  # a change of trim that cargo work makes in six hours, and in all
_DRAWN_MM = 1.5  # in six hours, steadily


def probe_errors_kg(hours: Hours) -> tuple[Floats, Floats]:
    """By step: the mass that a probe moved while the level did not follow, and the kelvins so tested."""
    step_k = np.nan_to_num(np.diff(hours.celsius))
    by_probe_kg = hours.slopes[3, :, :-1] * step_k
    odd_kg = hours.step_kg - usual(hours.step_kg, hours.time_s, 11)
    scatter_kg, rate_k = 3 * hours.step_scatter_kg, np.abs(step_k) * 3600 / np.maximum(hours.step_s, 3600)
    free = ~hours.pressure[:, :-1] & ~hours.pumped & ~np.isnan(odd_kg)
    tested = (
        free & (np.abs(by_probe_kg) > scatter_kg) & (np.abs(odd_kg) <= 1.3 * np.abs(by_probe_kg) + scatter_kg)
    )
    tested &= rate_k >= _LEAST_K
    seen = tested & (np.abs(odd_kg) > scatter_kg / 2) & (odd_kg * by_probe_kg > 0)
    # Where slosh or a transfer hides the level, a change too fast for the bulk of the fuel is the probe's.
    unfilled = free & hours.storage & (hours.step_kg < np.abs(by_probe_kg) + scatter_kg)
    too_fast = unfilled & (rate_k >= _FASTEST_BULK_K)
    too_fast[:, :-1] |= too_fast[:, 1:] & unfilled[:, :-1] & (rate_k[:, :-1] >= _FASTEST_BULK_K / 3)
    errors_kg = np.where(
        tested, seen * np.clip(odd_kg, -np.abs(by_probe_kg), np.abs(by_probe_kg)), too_fast * by_probe_kg
    )
    return errors_kg, np.abs(step_k) * (tested & hours.storage)


@dataclass(frozen=True)
class Pitch:
    """By step between hours: how the inclinometer moved against the tanks' own pitch."""

    error_deg: Floats
    unseen: Floats  # the share of a change of loading that passed with no idle tank to tell


def transfers(hours: Hours, odd_kg: Floats, tilt_deg: Floats | float = 0) -> Mask:
    """By step: the tank was pumped from or into, or cannot be compared. `tilt_deg` is allowed for."""
    kg_mm, kg_deg = hours.slopes[:2, :, :-1]
    idle_kg = 4 * hours.step_scatter_kg + _PUMPED_MM * kg_mm + np.abs(kg_deg) * tilt_deg
    return np.asarray((np.abs(odd_kg) > idle_kg) | hours.broken | hours.pumped)


def _agreed(angles_deg: Floats, doubts_deg: Floats) -> Floats:
    """By column, the weighted mean of those near the weighted median. An infinite doubt is no angle."""
    order, weights = np.argsort(angles_deg, axis=0, kind="stable"), 1 / doubts_deg
    ranked_deg, ranked = (np.take_along_axis(array, order, axis=0) for array in (angles_deg, weights))
    middle = (np.cumsum(ranked, axis=0) >= ranked.sum(axis=0) / 2).argmax(axis=0)[None]
    middle_deg = np.take_along_axis(ranked_deg, middle, axis=0)
    weights = weights**2 * (np.abs(angles_deg - middle_deg) <= 3 * doubts_deg + 0.3 * np.abs(middle_deg))
    return np.asarray((weights * angles_deg).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-9))


def pitch_errors(hours: Hours, probe_kg: Floats, turns_s: Ints, frozen: Mask) -> Pitch:
    """Every six hours while the trim changes, by the idle storage tanks. `frozen` is by hour."""
    first, count = starts(hours.time_s, WATCH_S, turns_s), len(hours.step_s)
    if len(first) < 2:
        return Pitch(np.zeros(count), np.zeros(count))
    time_s, blind = hours.time_s[first], frozen[first[:-1]]
    mass_kg = hours.mass_kg - np.pad(np.cumsum(probe_kg, axis=1), ((0, 0), (1, 0)))
    mass_kg, scatter_kg = weighted(mass_kg, hours.scatter_kg + 1e-6, first)
    trimming_deg = np.where(np.abs(np.diff(hours.trim_m)) > _TRIMMED_M, _MOST_BENDING_DEG, 0.03)
    busy = transfers(hours, hours.step_kg - probe_kg, np.where(frozen[:-1], 0.2, trimming_deg * 0.2))
    busy = np.logical_or.reduceat(np.pad(busy, ((0, 0), (0, 1))), first, axis=1)
    step_kg, (kg_mm, kg_deg) = np.diff(mass_kg), means(hours.slopes[:2], first)[:, :, :-1]
    wander_kg = np.hypot(_WANDER_MM * kg_mm, _WANDER * means(hours.mass_kg, first)[:, :-1])
    scatter_kg = np.hypot(np.hypot(scatter_kg[:, :-1], scatter_kg[:, 1:]), wander_kg)
    with np.errstate(divide="ignore", invalid="ignore"):
        angle_deg, doubt_deg = step_kg / kg_deg, scatter_kg / np.abs(kg_deg)
    telling = hours.storage & (doubt_deg < _TELLING_DEG) & ~(busy[:, :-1] | busy[:, 1:])
    telling &= np.abs(angle_deg) <= np.where(blind, _MOST_FROZEN_DEG, _MOST_BENDING_DEG)
    telling &= blind | (np.abs(usual(step_kg, time_s, 7)) <= _DRAWN_MM * kg_mm + scatter_kg)
    trim_m = means(hours.trim_m, first)
    loading = np.abs(np.diff(trim_m)) > _TRIMMED_M
    loading[:-1] |= loading[1:]
    error_deg = _agreed(np.where(telling, angle_deg, 0), np.where(telling, doubt_deg, np.inf)) * (
        loading | blind
    )
    # Cargo work rocks her to and fro as well; only the lasting change of trim says that her loading changed.
    lasting_m = np.abs(
        np.minimum(np.abs(usual(np.diff(trim_m)[None], time_s, 3)[0]), np.abs(np.nan_to_num(np.diff(trim_m))))
    )
    unseen = ~telling.any(axis=0) * np.where(blind, 0.1, loading * np.minimum(lasting_m / _LADEN_M, 1))
    watch = np.searchsorted(first, np.arange(count), side="right") - 1
    share = hours.step_s / np.append(np.diff(time_s), np.inf)[watch]
    return Pitch(*(np.append(values, 0)[watch] * share for values in (error_deg, unseen)))

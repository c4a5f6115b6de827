"""Air that came aboard in a delivery, measured by how far the receiving tanks sink as it leaves them."""

import numpy as np

from ...arrays import Floats, Mask
from .hours import HOUR_S, Hours

SETTLING_S, WATCHED_S = 48 * HOUR_S, 72 * HOUR_S
_AIR = (0.0035, 0.04)  # of what was received; less is within ordinary errors, and more is no air
_FASTEST = 0.003  # of what was received, in an hour: a faster fall is a transfer
_WANDER = 0.0004  # of what was received, in an idle tank's hourly mean
_NOTE = 0.012  # of what was received: the most that tanks and an honest note differ
_BENDING_DEG_M = 0.04  # what may be left of the hull's bending, for each metre that loading trims her
_CLEAR = 6  # standard uncertainties


def _courses(age_s: Floats) -> list[Floats]:
    """The share that is left, if it goes evenly, steadily slower, or mostly in the first hours."""
    left = 1 - np.minimum(age_s / SETTLING_S, 1)
    return [left, left**2, *(np.exp(-age_s / (hours * HOUR_S)) for hours in (8, 12, 17))]


def _fitted_kg(
    hours: Hours, odd_kg: Floats, busy_steps: Mask, row: int, span: slice, taken_kg: float, end_s: int
) -> tuple[float, float] | None:
    """The air in one tank and its uncertainty, if it sank between any transfers as air would make it."""
    steps = slice(span.start, span.stop - 1)
    steps_kg = odd_kg[row, steps]
    busy = busy_steps[row, steps] & ~(np.abs(steps_kg) <= _FASTEST * taken_kg) | np.isnan(steps_kg)
    spell = np.cumsum(np.append(0, busy))
    mass_kg, scatter_kg = np.cumsum(np.append(0, np.where(busy, 0, steps_kg))), hours.scatter_kg[row, span]
    weights = (
        np.nan_to_num(1 / np.hypot(scatter_kg, _WANDER * taken_kg))
        * ~np.append(busy, False)
        * ~np.append(False, busy)
    )
    age_s = (hours.time_s[span] - end_s).astype(np.float64)
    if (
        np.count_nonzero(weights[age_s > SETTLING_S]) < 6
        or np.count_nonzero(weights[age_s < SETTLING_S / 2]) < 6
    ):
        return None

    def within_spells(values: Floats) -> Floats:
        sums, total = np.bincount(spell, values * weights**2), np.bincount(spell, weights**2)
        return np.asarray((values - (sums / np.maximum(total, 1e-30))[spell]) * weights)

    sunk, fits = within_spells(mass_kg), []
    for course in map(within_spells, _courses(age_s)):
        spread = max(float(course @ course), 1e-30)
        kg = float(course @ sunk) / spread
        fits.append((float(((sunk - kg * course) ** 2).sum()), kg, spread**-0.5))
    misfit, kg, doubt_kg = min(fits)
    # A steady draw that goes on through the third day fits worse than air does.
    steady = within_spells(age_s)
    drawn = float(((sunk - steady * (steady @ sunk) / max(float(steady @ steady), 1e-30)) ** 2).sum())
    return (
        (kg, doubt_kg)
        if misfit < 3 * np.count_nonzero(weights) and (kg < 3 * doubt_kg or misfit + 9 < drawn)
        else None
    )


def air_kg(
    hours: Hours,
    odd_kg: Floats,
    busy_steps: Mask,
    received_kg: dict[str, float],
    noted_kg: float,
    end_s: int,
    until_s: float,
) -> float:
    """Of a delivery whose pumping ended at `end_s`; nothing unless the tanks show it clearly by `until_s`."""
    span = slice(*np.searchsorted(hours.time_s, [end_s, min(end_s + WATCHED_S, until_s)]).tolist())
    if span.stop - span.start < 12:
        return 0.0
    aerated_kg = weight = share = bent = 0.0
    early_m = np.nan_to_num(hours.trim_m[span][hours.time_s[span] < end_s + SETTLING_S / 2])
    trimmed_m = float(abs(early_m[-1] - early_m[0])) if len(early_m) else 0.0
    for row, series in enumerate(hours.tanks):
        taken_kg = received_kg.get(series.tank.id, 0)
        if taken_kg <= 0 or hours.pressure[row, span].any():  # a pressure gauge weighs no air
            continue
        aerated_kg += taken_kg
        if series.tank.role == "storage" and (
            fit := _fitted_kg(hours, odd_kg, busy_steps, row, span, taken_kg, end_s)
        ):
            own = (taken_kg / fit[1]) ** 2
            bent += own * abs(hours.slopes[1, row, span.start]) / taken_kg * _BENDING_DEG_M * trimmed_m
            weight, share = weight + own, share + own * fit[0] / taken_kg
    if not weight:
        return 0.0
    share, excess = share / weight, (sum(received_kg.values()) - noted_kg) / aerated_kg
    # A gentle draw that stops can look like air, but would leave the tanks well short of the note.
    clear = share * weight**0.5 >= (_CLEAR / 2 if excess >= 2 * _AIR[0] else _CLEAR) and excess >= -_NOTE
    return share * aerated_kg if clear and _AIR[0] + bent / weight <= share <= _AIR[1] else 0.0

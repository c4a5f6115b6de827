"""An idle tank's mass should hold still, so a change that follows its probe is an error."""

import numpy as np

from ...arrays import Floats, Mask
from .hours import Hours, usual

_LEAST_K = 0.15  # in an hour
_FASTEST_BULK_K = 2  # in an hour; a storage tank cannot warm or cool so fast unless it is being filled
_PUMPED_MM = 5  # in an hour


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


def transfers(hours: Hours, odd_kg: Floats, tilt_deg: Floats | float = 0) -> Mask:
    """By step: the tank was pumped from or into, or cannot be compared. `tilt_deg` is allowed for."""
    kg_mm, kg_deg = hours.slopes[:2, :, :-1]
    idle_kg = 4 * hours.step_scatter_kg + _PUMPED_MM * kg_mm + np.abs(kg_deg) * tilt_deg
    return np.asarray((np.abs(odd_kg) > idle_kg) | hours.broken | hours.pumped)

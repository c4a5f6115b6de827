"""One probe in a heated tank is not its mean: a change that the level does not follow is an error."""

import numpy as np

from ...arrays import Floats
from .calendar import Calendar
from .hours import DAY_S, Hours, so_far, usual
from .memory import Memory

_LEAST_K = 0.15  # in an hour
_FASTEST_BULK_K = 2  # in an hour; a storage tank cannot warm or cool so fast unless it is being filled
_OFFSET_FADING_S, _MOST_OFFSET_K = 15 * DAY_S, 11.0
_GENTLE_K = 1.2  # in an hour; a probe next to the coil rises faster when steam is turned on
TRIED_K = 6  # once the probes of storage tanks have moved this far, their errors would have shown


def _errors_kg(hours: Hours) -> tuple[Floats, Floats]:
    """By step: the mass that a probe moved while the level did not follow, and the kelvins so tested."""
    step_k = np.nan_to_num(np.diff(hours.celsius))
    by_probe_kg = hours.slopes[3, :, :-1] * step_k
    odd_kg, by_level = hours.step_kg.copy(), (~hours.pressure & (hours.slopes[0] > 0)).any(axis=1)
    odd_kg[by_level] -= usual(odd_kg[by_level], hours.time_s, 11)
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
    steamed = unfilled & (step_k > 0) & (rate_k >= _LEAST_K) & (rate_k <= _GENTLE_K)
    return errors_kg, np.abs(step_k) * (tested & hours.storage | steamed)


class Probes:
    """What the idle tanks show of the thermometers."""

    def __init__(self, hours: Hours, calendar: Calendar, before: Memory) -> None:
        self.error_kg, tried_k = _errors_kg(hours)  # by tank and step
        per_k = hours.slopes[3, :, :-1]
        step_k = np.divide(self.error_kg, per_k, out=np.zeros(per_k.shape), where=per_k != 0)
        daily_k = calendar.summed(step_k)
        # After each day:
        self.largest_k = calendar.largest(before.probe_k, np.abs(daily_k * hours.storage).max(axis=0))
        tried = before.probe_tried_k + np.cumsum(calendar.summed(tried_k).sum(axis=0))
        self.tried_k: Floats = np.minimum(tried, TRIED_K)
        # How far each probe seems to read high: at the start of each day, and by hour. It fades in weeks.
        offsets_k = [np.array([before.of(series.tank.id).probe_k for series in hours.tanks])]
        for change_k, kept in zip(daily_k.T, calendar.kept(_OFFSET_FADING_S), strict=True):
            offsets_k.append(np.clip(offsets_k[-1] + change_k, -_MOST_OFFSET_K, _MOST_OFFSET_K) * kept)
        self.daily_offset_k, day, so_far_k = np.array(offsets_k).T, calendar.of_hour, so_far(step_k)
        self.offset_k: Floats = self.daily_offset_k[:, day] + so_far_k - so_far_k[:, calendar.first[day]]

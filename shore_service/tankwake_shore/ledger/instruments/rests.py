"""For how long around a time each storage tank lay at rest, so that its scans can be averaged."""

from collections.abc import Iterator

import numpy as np

from .calendar import Calendar
from .feeding import Feeding
from .hours import DAY_S, FASTEST_BULK_K
from .idle import PUMPED_MM

_REST_S = DAY_S  # the longest that is looked at, on each side
_TRIMMED_DEG = 0.04  # more, and her loading may be changing, which bends her


def rests_s(feeding: Feeding, calendar: Calendar, time_s: int) -> Iterator[tuple[str, int, int]]:
    """Each such tank's id, with when its rest began and ended. None begins before the day, as a cut may."""
    hours = feeding.hours
    hour = int(np.searchsorted(hours.time_s, time_s, side="right")) - 1
    first = int(calendar.first[calendar.of_hour[hour]])
    last = int(np.searchsorted(hours.time_s, time_s + _REST_S, side="right")) - 1
    if not 0 <= hour < last:
        return
    span, steps = slice(first, last + 1), slice(first, last)
    idle_kg = 4 * hours.step_scatter_kg[:, steps] + PUMPED_MM * feeding.kg_mm[:, steps]
    pumped = (
        (np.abs(feeding.step_kg[:, steps]) > idle_kg) | feeding.giving[:, steps] | feeding.unknown[:, steps]
    )
    # An hour is at rest only if the steps on both sides of it are. A transfer may begin and end gently.
    stirred = np.ones((len(pumped), last + 1 - first), dtype=bool)
    stirred[:, :-1] = pumped | (np.abs(hours.pitch_deg[steps] - hours.pitch_deg[hour]) > _TRIMMED_DEG)
    stirred[:, 1:] |= pumped | (np.abs(np.diff(hours.celsius[:, span])) > FASTEST_BULK_K)
    now, numbers = hour - first, np.arange(first, last + 1)
    began_s = hours.time_s[(stirred[:, :now] * (numbers[:now] + 1)).max(axis=1, initial=first)].tolist()
    ended_s = hours.time_s[hour + stirred[:, now:].argmax(axis=1)].tolist()
    for row in np.flatnonzero(hours.storage[:, 0] & ~stirred[:, now]).tolist():
        yield hours.tanks[row].tank.id, began_s[row], ended_s[row]

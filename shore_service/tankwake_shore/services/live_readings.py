"""Paging through a tank's readings over a ship's whole life, while loading only those of the page."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from ..audit.readings import ReadingList, list_readings, listed_times_s
from .history import History


def live_readings(history: History, tank_id: str, offset: int, limit: int, from_s: int | None) -> ReadingList:
    """Oldest first. `offset` counts from the first at or after `from_s`."""
    last = history.latest()
    cuts_s = [None, *history.checkpoints.times_s]
    ahead = [0, *accumulate(history.checkpoints.listed(tank_id))]  # how many lie before each cut
    total = ahead[-1] + len(listed_times_s(last, tank_id))
    if from_s is not None:
        index = bisect_right(history.checkpoints.times_s, from_s)
        near = history.window(cuts_s[index], [*cuts_s[1:], None][index]).evidence
        offset += ahead[index] + int(np.searchsorted(listed_times_s(near, tank_id), from_s))
    first, after = bisect_right(ahead, offset) - 1, bisect_right(ahead, offset + limit - 1)
    evidence = history.window(cuts_s[first], [*cuts_s, None][after]).evidence
    page = list_readings(evidence, tank_id, offset - ahead[first], limit)
    return ReadingList(total=total, offset=offset, readings=page.readings)

"""Paging through a tank's readings over a ship's whole life, while loading only those of the page."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from ..arrays import Ints
from ..audit.readings import ReadingList, list_readings, listed_times_s
from ..errors import NotFoundError
from ..ledger.evidence import Evidence
from .history import History


def live_readings(history: History, tank_id: str, offset: int, limit: int, from_s: int | None) -> ReadingList:
    """Oldest first. `offset` counts from the first at or after `from_s`."""
    last, times_s = history.latest(), history.checkpoints.times_s
    if (tank := next((tank for tank in history.ship.tanks if tank.id == tank_id), None)) is None:
        raise NotFoundError(f"this report has no tank {tank_id}")
    cuts_s = [None, *times_s, None]

    def listed_s(evidence: Evidence) -> Ints:
        return listed_times_s(evidence, evidence.series_of(tank))

    ahead = [0, *accumulate(history.checkpoints.listed(tank_id))]  # how many lie before each cut
    total = ahead[-1] + len(listed_s(last))
    if from_s is not None:
        index = bisect_right(times_s, from_s)
        near = history.window(cuts_s[index], cuts_s[index + 1]).evidence
        offset += ahead[index] + int(np.searchsorted(listed_s(near), from_s))
    first, after = bisect_right(ahead, offset) - 1, bisect_right(ahead, offset + limit - 1)
    evidence = history.window(cuts_s[first], cuts_s[after]).evidence
    page = list_readings(evidence, tank_id, offset - ahead[first], limit)
    return ReadingList(total=total, offset=offset, readings=page.readings)

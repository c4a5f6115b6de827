"""When scans were taken whose gateway had no trusted clock.

Such a scan still holds its boot and its seconds since boot, so only the moment of the boot is unknown.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tankwake_tables import record

from ..arrays import Floats, Ints

SETTING_S = 11  # half of the longest round trip that sets a clock, and the rounding to seconds
DRIFT = 1e-4  # of a board's crystal, hot and aged


class Placement(IntEnum):
    CLOCK = 0  # the gateway's own trusted time
    SAME_BOOT = 1  # counted from the nearest scan of that boot which has one
    RECEIPT = 2  # counted back from a batch's arrival: the latest that it can have been
    NEIGHBOURS = 3  # midway in the room that the boots before and after leave
    NOWHERE = 4
    WEEK_ROLLOVER = 5  # 1024 weeks after the time that it states


class Receipt(NamedTuple):
    """A batch that brought scans without a clock."""

    last_row: int
    boot: int
    uptime_s: int
    received_s: int


@dataclass
class _Boot:
    """Bounds on the moment at which it began."""

    first: int
    end: int
    length_s: int
    earliest_s: float = -inf
    latest_s: float = inf
    ended_s: float | None = None  # the time of its last scan, if it had a clock
    by_receipt: bool = False


@dataclass(frozen=True)
class Times:
    time_s: Ints
    doubt_s: Floats  # how far the time may be off; infinite where it is only an upper bound
    placement: Ints

    @classmethod
    def recorded(cls, rows: NDArray[np.void]) -> "Times":
        placement = np.where(rows["clock"] == record.CLOCK_NONE, Placement.NOWHERE, Placement.CLOCK)
        return cls(rows["time_s"].astype(np.int64), np.zeros(len(rows)), placement.astype(np.int64))


def _count_from_clock(times: Times, uptime_s: Ints, boot: _Boot) -> None:
    span = np.arange(boot.first, boot.end)
    has_clock = times.placement[span] == Placement.CLOCK
    clocked, others = span[has_clock], span[~has_clock]
    if not len(clocked):
        return
    midway = (uptime_s[clocked][1:] + uptime_s[clocked][:-1]) / 2
    nearest = clocked[np.searchsorted(midway, uptime_s[others])]
    apart_s = uptime_s[others] - uptime_s[nearest]
    times.time_s[others] = times.time_s[nearest] + apart_s
    times.doubt_s[others] = SETTING_S + DRIFT * np.abs(apart_s)
    times.placement[others] = Placement.SAME_BOOT
    boot.earliest_s = boot.latest_s = float(times.time_s[clocked[0]] - uptime_s[clocked[0]])
    boot.ended_s = float(times.time_s[boot.end - 1])


def _bound(boots: list[_Boot], numbers: Ints, receipts: Sequence[Receipt]) -> None:
    last_row, number, uptime_s, received_s = np.array(receipts, np.int64).reshape(-1, 4).T
    next_latest_s = inf
    for boot in reversed(boots):
        if boot.ended_s is None:
            own = number == numbers[boot.first]
            began_s = (received_s - uptime_s)[last_row >= boot.first].astype(np.float64)
            own = own[last_row >= boot.first]
            by_own_s = began_s[own].min(initial=inf)
            by_later_s = min(began_s[~own].min(initial=inf), next_latest_s) - boot.length_s
            boot.latest_s, boot.by_receipt = min(by_own_s, by_later_s), by_own_s <= by_later_s
        next_latest_s = boot.latest_s
    for before, boot in pairwise(boots):
        if boot.ended_s is None:
            boot.earliest_s = before.ended_s or before.earliest_s + before.length_s


def place(rows: NDArray[np.void], receipts: Sequence[Receipt]) -> Times:
    """`rows` are one gateway's scans by sequence number; those next to scans without a clock are needed."""
    times = Times.recorded(rows)
    uptime_s, numbers = rows["uptime_s"].astype(np.int64), rows["boot"].astype(np.int64)
    starts = np.flatnonzero((np.diff(numbers) != 0) | (np.diff(uptime_s) < 0)) + 1
    edges = [0, *starts.tolist(), len(rows)] if len(rows) else []
    boots = [_Boot(first, end, int(uptime_s[end - 1])) for first, end in pairwise(edges)]
    for boot in boots:
        _count_from_clock(times, uptime_s, boot)
    _bound(boots, numbers, receipts)

    free_from_s = -inf  # boots keep their order
    for boot in boots:
        if boot.ended_s is not None:
            free_from_s = boot.ended_s
        elif boot.latest_s < inf and (boot.by_receipt or boot.earliest_s > -inf):
            began_s = boot.latest_s if boot.by_receipt else (boot.earliest_s + boot.latest_s) / 2
            began_s = min(max(began_s, free_from_s), boot.latest_s)
            reach_s = max(abs(began_s - boot.earliest_s), boot.latest_s - began_s)
            span = slice(boot.first, boot.end)
            times.time_s[span] = round(began_s) + uptime_s[span]
            times.doubt_s[span] = reach_s + SETTING_S + DRIFT * boot.length_s
            times.placement[span] = Placement.RECEIPT if boot.by_receipt else Placement.NEIGHBOURS
            free_from_s = began_s + boot.length_s
    times.placement[(times.time_s < 0)] = Placement.NOWHERE
    return times

"""Judging a totaliser's raw readings: what passed between each two, and where that cannot be told."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints, Mask

BreakKind = Literal["roll_over", "reset", "preset", "long_silence"]

_BURST = 3  # times the flow before and after
_CREEP = 0.001  # of the fastest flow: a net total falls this fast while nothing passes


@dataclass(frozen=True)
class Counter:
    """How a totaliser behaves, in the unit of its total."""

    most_per_s: float
    resolution: float
    rolls_over_at: float | None = None
    runs_backwards: bool = False  # as on a bunkering line, through which fuel can also leave


@dataclass(frozen=True)
class Steps:
    """From each reading that was kept to the next."""

    kept: Ints  # indices of the readings
    passed: Floats  # NaN where the total does not tell
    breaks: list[tuple[int, BreakKind]]  # by step


def _passed(counter: Counter, seconds: Floats, before: Floats, after: Floats) -> tuple[Floats, Mask]:
    """Return what passed in each step, NaN if no flow explains it, and which steps rolled over."""
    slack = 2 * counter.resolution
    most, passed = counter.most_per_s * seconds + slack, after - before
    least = -(_CREEP * counter.most_per_s * seconds + slack)
    if counter.runs_backwards:  # but a fall that ends near zero is a reset
        least = np.where(np.abs(after) > most, -most, least)
    rolled = np.zeros(len(passed), dtype=bool)
    if turn := counter.rolls_over_at:
        rolled = (passed < least) & (passed + turn <= most)
        passed = np.where(most >= turn, np.nan, passed + rolled * turn)  # a whole turn could hide there
    return np.where((passed >= least) & (passed <= most), passed, np.nan), rolled


def judge(counter: Counter, time_s: Ints, totals: Floats) -> Steps:
    """Return the steps between readings in order of time. A stray one between two that agree is dropped."""
    seconds = np.diff(time_s).astype(np.float64)
    broken = np.isnan(_passed(counter, seconds, totals[:-1], totals[1:])[0])
    bridge, rolled = _passed(counter, seconds[:-1] + seconds[1:], totals[:-2], totals[2:])
    bridged = ~np.isnan(bridge) & ~rolled
    turns_back = (totals[1:-1] - totals[:-2]) * (totals[2:] - totals[1:-1]) < 0
    strays = np.flatnonzero((broken[:-1] | broken[1:]) & bridged & turns_back) + 1
    kept = np.delete(np.arange(len(totals)), strays)

    seconds, before, after = np.diff(time_s[kept]).astype(np.float64), totals[kept[:-1]], totals[kept[1:]]
    passed, rolled = _passed(counter, seconds, before, after)
    # A reset late in a turn looks like a roll-over, but for the burst of flow that it would take.
    rates = np.concatenate([[np.nan], np.where(rolled, np.nan, passed / seconds), [np.nan]])
    usual = np.fmax(rates[:-2], rates[2:]) * seconds + 2 * counter.resolution
    passed[rolled & (passed > _BURST * usual)] = np.nan
    breaks: list[tuple[int, BreakKind]] = []
    for step in np.flatnonzero(np.isnan(passed) | rolled).tolist():
        most = counter.most_per_s * seconds[step] + 2 * counter.resolution
        if not np.isnan(passed[step]):
            breaks.append((step, "roll_over"))
        elif counter.rolls_over_at and most >= counter.rolls_over_at:
            breaks.append((step, "long_silence"))
        else:
            breaks.append(
                (step, "reset" if after[step] < before[step] and abs(after[step]) <= most else "preset")
            )
    return Steps(kept, passed, breaks)

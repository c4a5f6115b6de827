"""The hours gathered into days."""

import numpy as np

from ...arrays import Floats, Ints
from .hours import DAY_S, Hours, starts

FORGETTING_S = 60 * DAY_S  # in this time what the readings have shown counts for half


class Calendar:
    """A day runs from midnight or from a stocktake of all fuels, so that every cut begins one."""

    def __init__(self, hours: Hours, turns_s: Ints) -> None:
        self.first = starts(hours.time_s, DAY_S, turns_s)  # each day's first hour
        self.edges_s: list[int] = [*hours.time_s[self.first].tolist(), int(hours.tanks[0].time_s[-1])]
        self.of_hour: Ints = np.searchsorted(self.first, np.arange(len(hours.time_s)), side="right") - 1
        self.of_step = self.of_hour[:-1]

    def summed(self, steps: Floats) -> Floats:
        """By row and day."""
        return np.add.reduceat(np.pad(steps, ((0, 0), (0, 1))), self.first, axis=1)

    def kept(self, half_life_s: int) -> Floats:
        """The share of a fading memory that each day leaves."""
        return 0.5 ** (np.diff(self.edges_s) / half_life_s)

    def largest(self, before: float, daily: Floats) -> list[float]:
        """After each day, the largest that was seen lately."""
        peaks = [before]
        for size, kept in zip(daily.tolist(), self.kept(FORGETTING_S).tolist(), strict=True):
            peaks.append(max(peaks[-1] * kept, size))
        return peaks[1:]

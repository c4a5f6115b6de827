"""A thermometer or an inclinometer that has stopped moving."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints
from .hours import DAY_S, HOUR_S
from .memory import Steadiness

_CHANGES_MISSED = 30  # hours in which it would usually have moved
_MEMORY = 0.5  # how much of its liveliness each day keeps
_STILL_S = (1.5 * DAY_S, 8 * DAY_S)  # the shortest and the longest wait
_AHEAD_S = 3 * DAY_S


class Standstills:
    """One instrument's readings by day: whether they stood still, at what, and how often they moved."""

    def __init__(self, values: Floats, first_of_hour: Ints, first_hour_of_day: Ints) -> None:
        low, high = np.fmin.reduceat(values, first_of_hour), np.fmax.reduceat(values, first_of_hour)
        read = np.add.reduceat(~np.isnan(low), first_hour_of_day, dtype=np.int64)
        moved = (low < high) | np.append(np.abs(np.diff(low)) > 0, False)
        self.moving: Floats = np.add.reduceat(moved, first_hour_of_day, dtype=np.int64) / np.where(
            read, read, np.nan
        )
        lowest, highest = np.fmin.reduceat(low, first_hour_of_day), np.fmax.reduceat(high, first_hour_of_day)
        self._still_at: list[float] = np.where(lowest == highest, lowest, np.nan).tolist()

    def _still_until_s(self, day: int, edges_s: list[int]) -> int:
        end = day + 1
        while (
            end < len(self._still_at)
            and edges_s[end + 1] - edges_s[day] <= _AHEAD_S
            and self._still_at[end] == self._still_at[day]
        ):
            end += 1
        return edges_s[end]

    def follow(self, state: Steadiness, edges_s: list[int], restless: list[bool]) -> Iterator[Steadiness]:
        """Its state after each day. On a `restless` day, the other instruments say that it should move."""
        for day, (value, moving) in enumerate(zip(self._still_at, self.moving.tolist(), strict=True)):
            if value == value:  # not NaN
                if value != state.value:
                    state = Steadiness(value, edges_s[day], state.liveliness)
                if not state.frozen and restless[day]:
                    still_s = self._still_until_s(day, edges_s) - state.since_s
                    needed_s = _CHANGES_MISSED * HOUR_S / max(state.liveliness, 1e-9)
                    needed_s = min(max(needed_s, _STILL_S[0]), _STILL_S[1])
                    state = state._replace(frozen=bool(still_s >= needed_s))
            elif moving == moving:
                state = Steadiness(liveliness=_MEMORY * (state.liveliness or moving) + (1 - _MEMORY) * moving)
            yield state

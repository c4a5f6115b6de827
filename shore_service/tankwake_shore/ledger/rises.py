"""Finding where a curve climbs by more than its uncertainty."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .opening import Low
from .operations import NOISE

LOOKBACK_S = 3 * 86_400  # a slow climb bears on no stocktake that is older than this when it shows
_PAUSE_S = 2 * 3600  # a climb that resumes within this time is the same one
_ROUNDING_KG = 1e-7  # so that of points which are level but for rounding, the latest counts


@dataclass(frozen=True)
class Climb:
    """Indices count the curve's points."""

    foot: int
    first: int  # the foot, or the earliest point that a slow climb bears on
    last: int


@dataclass(frozen=True)
class Curve:
    time_s: Ints
    kg: Floats
    reach_kg: Floats  # how far each point may be off
    random_kg: Floats
    lead: int = 0  # how many of the points lie before the cut

    def after(self, lows: Sequence[Low]) -> "Curve":
        """The same curve behind the points that were carried across the cut."""
        if not lows or not len(self.kg):
            return self
        return Curve(
            np.concatenate([[low.at for low in lows], self.time_s]),
            np.concatenate([[low.kg + self.kg[0] for low in lows], self.kg]),
            np.concatenate([[low.reach_kg for low in lows], self.reach_kg]),
            np.concatenate([[low.random_kg for low in lows], self.random_kg]),
            len(lows),
        )

    def _foot(self, start: int, end: int) -> int:
        kg = self.kg[start:end]
        return start + int(
            np.flatnonzero(kg <= kg.min() + _ROUNDING_KG + NOISE * self.random_kg[start:end])[-1]
        )

    def _top(self, last: int) -> int:
        time_s, kg, random_kg = self.time_s, self.kg, self.random_kg
        while True:
            ahead = slice(last, max(int(np.searchsorted(time_s, time_s[last] + _PAUSE_S, "right")), last + 2))
            higher = kg[ahead] > kg[last] + NOISE * np.hypot(random_kg[ahead], random_kg[last])
            if not higher.any():
                return last
            last += int(higher.argmax())

    def _climbs(self) -> Iterator[Climb]:
        start, size = 0, 256
        while start < len(self.kg) - 1:
            kg, reach_kg = self.kg[start : start + size], self.reach_kg[start : start + size]
            risen = np.flatnonzero(kg - reach_kg > np.minimum.accumulate(kg + reach_kg))
            if not len(risen):
                if start + size >= len(self.kg):
                    return
                size *= 4
                continue
            seen = start + int(risen[0])
            foot, last = self._foot(start, seen), self._top(seen)
            recent = min(int(np.searchsorted(self.time_s, self.time_s[seen] - LOOKBACK_S)), seen - 1)
            yield Climb(foot, max(foot, recent, self.lead), last)
            start, size = last, 256

    @cached_property
    def climbs(self) -> list[Climb]:
        """Where the curve climbs by more than the reach of both ends."""
        return list(self._climbs())

    def lows_at(self, time_s: int) -> list[Low]:
        """What must be carried across a cut at that point."""
        cut = int(np.searchsorted(self.time_s, time_s))
        start = max((climb.last for climb in self.climbs if climb.last <= cut), default=0)
        if start >= cut:
            return []
        kg, reach_kg = self.kg[start:cut], self.reach_kg[start:cut]
        lowest = (np.flatnonzero(curve <= curve.min() + _ROUNDING_KG)[-1] for curve in (kg, kg + reach_kg))
        kept = {*(start + int(point) for point in lowest), self._foot(start, cut)}
        return [
            Low(
                at=int(self.time_s[point]),
                kg=self.kg[point] - self.kg[cut],
                reach_kg=self.reach_kg[point],
                random_kg=self.random_kg[point],
            )
            for point in sorted(kept)
        ]

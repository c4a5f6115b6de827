"""One fuel's book: its stock at any time, what came and went, and so what was burnt.

Burnt is opening stock, plus events, less closing stock. The stock at a time does not depend on which
interval asks for it, so adjacent intervals add up.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints, Mask, Numbers
from ..metrology.fuel import MassBasis, buoyancy_kg_m3
from ..metrology.gauging import REPEATABILITY
from ..metrology.propagation import Source, Sum, Term
from .averaging import Average, BurnCurve
from .batches import Batch
from .events import Event, held_kg
from .instruments.doubts import term_of
from .instruments.testimony import FuelTestimony
from .mixing import Burning
from .opening import FuelState, RecentScan
from .operations import Operation
from .stocks import FuelStock
from .timeline import HAND_GAP_S
from .weighing import WeighedTank

SLACK_S = 3600  # a boundary this far before the first stocktake or after the last takes that stocktake
_SCATTER = ("slosh", "repeatability")

How = Literal["stocktake", "between_scans", "between_soundings", "in_operation", "in_gap", "nearest"]


@dataclass(frozen=True)
class Position:
    """The stock at a time, and the stocktakes it comes from, by moment, with their weights."""

    time_s: int
    stock_kg: Sum
    how: How
    moments: Mapping[int, float]
    added_kg: float  # standard uncertainty, for not knowing when between them the fuel was burnt
    average: Average | None = None  # in a seaway; the stock has it


def _averaged(read: Position, fuel: str, average: Average) -> Position:
    """The scatter of the stocktakes gives way to that of the line."""
    errors_kg = {source: -kg for source, kg in read.stock_kg.errors.items() if source.component in _SCATTER}
    name = f"average at {read.time_s}"
    errors_kg[Source("slosh", fuel, name)] = average.scatter_kg
    errors_kg[Source("boundary", fuel, name)] = average.bend_kg
    stock_kg = read.stock_kg + Sum.of(fuel, [Term(average.added_kg, errors_kg, None, {})])
    return replace(read, stock_kg=stock_kg, average=average)


class FuelBook:
    def __init__(
        self,
        stock: FuelStock,
        marks: Ints,
        operations: Sequence[Operation],
        events: Sequence[Event],
        tanks: Sequence[WeighedTank],
        burning: Burning,
        gap_s: int,
        testimony: FuelTestimony | None = None,
        state: FuelState | None = None,
    ) -> None:
        """`marks` are the stocktakes that lie in no operation. `state` is the fuel's at the cut."""
        self.fuel, self.stock, self.marks, self.operations = stock.fuel, stock, marks, operations
        self.events, self.tanks, self.gap_s = events, tanks, gap_s
        self.time_s: Ints = stock.time_s[marks]
        self.burning, self.testimony = burning, testimony or FuelTestimony()
        self._starts_s = np.array([event.start_s for event in events], dtype=np.float64)
        self._lengths_s = np.array([event.end_s for event in events]) - self._starts_s
        self._base_c = tanks[0].series.base_c
        self._recent = state.recent if state else []
        self._positions: dict[int, Position] = {}
        self._averages: dict[int, Average | None] = {}

    @cached_property
    def burnt_kg(self) -> Floats:
        """At each mark, from an arbitrary zero."""
        found = -self.stock.mass_kg[self.marks]
        for event in self.events:
            first, end = np.searchsorted(self.time_s, [event.start_s, event.end_s]).tolist()
            done = (self.time_s[first:end] - event.start_s) / (event.end_s - event.start_s)
            found[first:end] += event.amount_kg.value * done
            found[end:] += event.amount_kg.value
        return found

    @cached_property
    def gaps(self) -> Mask:
        """Whether each stocktake, in an operation or not, is followed by a gap."""
        return self.stock.gaps(self.gap_s)

    def has_tank(self, start_s: int, end_s: int) -> bool:
        """Whether any tank has this grade in the interval, or its ROB has been reported by then."""
        for series in (tank.series for tank in self.tanks):
            if series.is_report:
                if series.tank.fuel == self.fuel and (
                    series.state or series.counts[series.time_s <= end_s + HAND_GAP_S].any()
                ):
                    return True
                continue
            grades = [
                series.grading_at(start_s),
                *(step for step in series.gradings if start_s < step.from_s <= end_s),
            ]
            if any(step.fuel == self.fuel for step in grades):
                return True
        return False

    def reaches(self, time_s: int) -> bool:
        return len(self.time_s) > 1 and self.time_s[0] - SLACK_S <= time_s <= self.time_s[-1] + SLACK_S

    def _done(self, time_s: Numbers) -> Floats:
        """How much of each event has happened."""
        held_s = np.minimum(np.maximum(time_s, self.time_s[0]), self.time_s[-1])
        return np.asarray(np.minimum(np.maximum((held_s - self._starts_s) / self._lengths_s, 0), 1))

    def _doubt(self, time_s: int, low: int, along: float, average: Average | None) -> tuple[How, float]:
        from_s, to_s = self.time_s[low : low + 2].tolist()
        burnt_kg = abs(float(self.burnt_kg[low + 1] - self.burnt_kg[low]))
        if average:  # slosh is no burning
            burnt_kg = abs(average.rate_kg_h) * (to_s - from_s) / 3600
        if along in (0, 1):
            return "stocktake", 0.0
        if not 0 < along < 1:
            return "nearest", burnt_kg * max(-along, along - 1) / math.sqrt(3)
        pumping = self.marks[low + 1] - self.marks[low] > 1
        if not pumping and to_s - from_s <= self.gap_s:
            # The rate may change by as much as itself.
            return "between_scans", burnt_kg * along * (1 - along) / math.sqrt(3)
        # Halfway, any share of the burning may lie on either side; towards a stocktake the doubt fades.
        how: How = (
            "in_operation" if pumping else "in_gap" if self.gaps[self.marks[low]] else "between_soundings"
        )
        return how, burnt_kg * math.sqrt(along * (1 - along) / 3)

    def _between(self, time_s: int) -> tuple[int, float]:
        """The mark before, and how far along the time is to the next."""
        low = min(max(int(self.time_s.searchsorted(time_s, side="right")) - 1, 0), len(self.time_s) - 2)
        from_s, to_s = self.time_s[low : low + 2].tolist()
        return low, (time_s - from_s) / (to_s - from_s)

    @cached_property
    def _curve(self) -> BurnCurve:
        return BurnCurve(self.stock, self.marks, self.burnt_kg, self._recent)

    def scans_before(self, time_s: int) -> list[RecentScan]:
        """What must be carried across a cut at that stocktake."""
        return self._curve.before(time_s)

    def _average(self, time_s: int) -> Average | None:
        if time_s not in self._averages:
            low, along = self._between(time_s)
            weights, average = np.array([1 - along, along]), None
            read, weights = low + np.flatnonzero(weights), weights[weights != 0]
            random_kg = self._curve.random_kg[read]
            # In a calm, the gauges' repeatability is all the scatter there is.
            sloshing = random_kg > REPEATABILITY * self.stock.standard_kg[self.marks[read]]
            if 0 <= along <= 1 and sloshing.any() and random_kg.all():
                average = self._curve.average(time_s, read, weights, self.testimony.rests_s(time_s))
            self._averages[time_s] = average
        return self._averages[time_s]

    def position(self, time_s: int) -> Position:
        """For a time that the book `reaches`: the stock `as_read`, or in a seaway its average."""
        if time_s not in self._positions:
            average = self._average(time_s)
            read = self.as_read(time_s, average)
            self._positions[time_s] = _averaged(read, self.fuel, average) if average else read
        return self._positions[time_s]

    def as_read(self, time_s: int, average: Average | None = None) -> Position:
        """By the stocktakes next to that time. Between them burning is even, and as fast as any `average`."""
        low, along = self._between(time_s)
        from_s, to_s = self.time_s[low : low + 2].tolist()
        how, added_kg = self._doubt(time_s, low, along, average)
        along = min(max(along, 0), 1)
        around = zip(self.stock.moment[self.marks[low : low + 2]].tolist(), (1 - along, along), strict=True)
        moments = {moment: weight for moment, weight in around if weight}
        parts = [(held_kg(self.fuel, self.tanks, moment), weight) for moment, weight in moments.items()]
        ahead = self._done(time_s) - (1 - along) * self._done(from_s) - along * self._done(to_s)
        parts += [
            (self.events[n].amount_kg, float(ahead[n]))
            for n in np.flatnonzero(np.abs(ahead) > 1e-14).tolist()
        ]
        if added_kg:
            doubt = Term.stated(0, Source("boundary", self.fuel, str(time_s)), added_kg)
            parts.append((Sum.of(self.fuel, [doubt]), 1))
        return Position(time_s, Sum.weighted(parts), how, moments, added_kg)

    def events_between(self, start_s: int, end_s: int) -> list[tuple[Event, float]]:
        """Each with the share of it that falls in the interval."""
        shares = self._done(end_s) - self._done(start_s)
        return [(self.events[index], float(shares[index])) for index in np.flatnonzero(shares).tolist()]

    def doubts_kg(self, start_s: int, end_s: int) -> Sum:
        """Nothing, with the errors that build up in the interval; see `instruments.allowances`."""
        term = term_of(self.testimony.doubts, start_s, end_s)
        return Sum.of(self.fuel, [term] if term else [])

    def batches_kg(
        self, start_s: int, end_s: int, batches: Mapping[str, Batch], basis: MassBasis
    ) -> dict[str, float]:
        """What was burnt, by batch. This too adds up over adjacent intervals."""
        edges_s = self.burning.edges_s
        first = max(bisect_right(edges_s, start_s) - 1, 0)
        end = min(bisect_left(edges_s, end_s), len(edges_s) - 1)
        times_s = np.clip(edges_s[first : end + 1], start_s, end_s)
        low, high = np.searchsorted(self.time_s, [start_s, end_s]).tolist()
        near = slice(max(low - 1, 0), high + 1)
        steps_kg = np.diff(np.interp(times_s, self.time_s[near], self.burnt_kg[near])).tolist()
        mixes, found = self.burning.mixes[first:end], dict[str, float]()
        for time_s, sign in ((start_s, 1), (end_s, -1)):
            if average := self._average(time_s):
                mixes.append(self.burning.up_to(time_s) or self.burning.mixes[0])
                steps_kg.append(sign * average.added_kg)
        kg_m3 = {
            id_: batches[id_].density_at(self._base_c) - buoyancy_kg_m3(basis) for id_ in set().union(*mixes)
        }
        for mix, step_kg in zip(mixes, steps_kg, strict=True):
            weights = {id_: share * kg_m3[id_] for id_, share in mix.items()}
            whole = sum(weights.values())
            for id_, weight in weights.items():
                found[id_] = found.get(id_, 0.0) + step_kg * weight / whole
        return found

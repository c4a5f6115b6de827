"""The figures from one cut to the next, kept so that a long period need not read all its readings."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from pydantic import BaseModel

from ..metrology.budget import COVERAGE_FACTOR
from ..metrology.propagation import Source, Sum, Term
from .account import unknown_tank_numbers
from .batches import Batch
from .entries import Moment
from .evidence import Evidence
from .fuel_book import FuelBook
from .quality import Gap, Quality, joined_quality, quality_of
from .trail import EventLine, event_line

_TRACE_STEP_S = 6 * 3600

# The stock every few hours, for a chart: time, tonnes, expanded uncertainty, and whether a gap follows.
Trace = list[tuple[int, float, float, bool]]


class KeptTerm(BaseModel):
    """A `Term` with its weight. It has no model, so Monte Carlo cannot be run on it."""

    weight: float
    mass_kg: float
    errors_kg: list[tuple[Source, float]]
    stocktake: int | Source | None
    components_kg: dict[str, float]

    @classmethod
    def of(cls, term: Term, weight: float) -> "KeptTerm":
        """Keep the term."""
        errors_kg, components_kg = list(term.errors_kg.items()), dict(term.components_kg)
        return cls.model_construct(
            weight=weight,
            mass_kg=term.mass_kg,
            errors_kg=errors_kg,
            stocktake=term.stocktake,
            components_kg=components_kg,
        )

    def term(self) -> Term:
        """The term again."""
        return Term(self.mass_kg, dict(self.errors_kg), self.stocktake, self.components_kg)


class KnownTerms:
    """Makes one term again of a reading that several stints have each worked out, so that it can cancel."""

    def __init__(self, fuel: str) -> None:
        self._fuel, self._known = fuel, dict[Hashable, Term]()

    def summed(self, weighted: Iterable[tuple[Term, float]]) -> Sum:
        """The sum of the terms, each times its weight."""
        weights: dict[tuple[str, Term], float] = {}
        for term, weight in weighted:
            alike = (term.stocktake, frozenset(term.errors_kg), round(term.mass_kg, 1))
            key = (self._fuel, self._known.setdefault(alike, term))
            weights[key] = weights.get(key, 0.0) + weight
        return Sum(weights) * 1


class KeptEvent(BaseModel):
    line: EventLine  # of the whole event
    share: float  # that falls in the stint
    terms: list[KeptTerm]


class FuelStint(BaseModel):
    events: list[KeptEvent]
    batches_kg: dict[str, float]
    doubts: list[KeptTerm]
    trace: Trace


class Stint(BaseModel):
    start: Moment
    end: Moment
    fuels: dict[str, FuelStint]
    batches: list[Batch]
    quality: Quality
    unknown_tanks: list[int]
    unknown_fuels: list[str]  # that have had no stocktake by its end


class _Mark(BaseModel):
    id: str
    kind: str
    measured: bool
    start: Moment
    end: Moment


class _MarkedEvent(BaseModel):
    line: _Mark


class _FuelSketch(BaseModel):
    events: list[_MarkedEvent]
    trace: Trace


class Sketch(BaseModel):
    """The part of a `Stint` that a chart shows, which is far quicker to read."""

    fuels: dict[str, _FuelSketch]


def _trace(book: FuelBook, start_s: int, end_s: int) -> Trace:
    stock, gaps = book.stock, np.append(book.gaps, False)
    inside = (stock.time_s >= start_s) & (stock.time_s <= end_s) & stock.aboard
    turns = np.diff(stock.time_s // _TRACE_STEP_S, prepend=-1) > 0
    kept = np.flatnonzero(inside & (turns | gaps | np.roll(gaps, 1) | ~np.append(inside[1:], False)))
    tonnes = (stock.mass_kg[kept] / 1000, COVERAGE_FACTOR * stock.standard_kg[kept] / 1000)
    columns = (stock.time_s[kept], *np.round(tonnes, 3), gaps[kept])
    return list(zip(*(column.tolist() for column in columns), strict=True))


def stint_of(
    evidence: Evidence, start_s: int, end_s: int, counted_s: tuple[int, int], replay: bool = True
) -> Stint:
    """Of every fuel, blocked or not. `counted_s` and `replay` are as for `quality_of`."""
    books, fuels = evidence.books, {}
    for fuel, book in books.fuels.items():
        if len(book.time_s) < 2:
            continue
        events = [
            KeptEvent(
                line=event_line(evidence, event, 1),
                share=share,
                terms=[KeptTerm.of(term, weight) for (_, term), weight in event.amount_kg.weights.items()],
            )
            for event, share in book.events_between(start_s, end_s)
        ]
        batches_kg = book.batches_kg(start_s, end_s, books.batches, evidence.ship.mass_basis)
        doubts = [KeptTerm.of(term, 1) for _, term in book.doubts_kg(start_s, end_s).weights]
        fuels[fuel] = FuelStint(
            events=events, batches_kg=batches_kg, doubts=doubts, trace=_trace(book, start_s, end_s)
        )
    burnt = sorted({batch for stint in fuels.values() for batch in stint.batches_kg})
    return Stint(
        start=start_s,
        end=end_s,
        fuels=fuels,
        batches=[books.batches[batch] for batch in burnt],
        quality=quality_of(evidence, start_s, end_s, counted_s, replay),
        unknown_tanks=unknown_tank_numbers(evidence, start_s, end_s),
        unknown_fuels=evidence.unknown_at(end_s),
    )


def quality_over(stints: Sequence[Stint]) -> Quality:
    """Of adjacent stints. Only the gap before a fuel's first stocktake can run on through a cut."""
    parts, running = [], dict[str, Gap]()
    for stint in stints:
        quality = stint.quality.model_copy()
        quality.gaps = []
        for gap in stint.quality.gaps:
            if (begun := running.get(gap.fuel)) and begun.end == gap.start:
                begun.end, quality.gap_count = gap.end, quality.gap_count - 1
            else:
                quality.gaps.append(gap := gap.model_copy())
                running[gap.fuel] = gap
        running = {fuel: gap for fuel, gap in running.items() if fuel in stint.unknown_fuels}
        parts.append((stint.end - stint.start, quality))
    return joined_quality(parts)

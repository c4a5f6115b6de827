"""The head of a long period: its figures up to a cut, folded so that the rest is quick to add."""

import math
from collections.abc import Collection, Hashable, Iterable, Sequence

from pydantic import BaseModel

from ..metrology.propagation import Source, Sum
from ..times import LAST_S
from .account import out_of_reach
from .evidence import Evidence
from .finding import Finding
from .labels import carried_since
from .opening import LEAD_S, Opening
from .report import cut_short, period_of
from .stints import FuelStint, KeptEvent, KeptTerm, KnownTerms, Stint, quality_over, stint_of
from .trail import Boundary, boundary


class OpeningStock(BaseModel):
    """A fuel's stock at the start of the period."""

    terms: list[KeptTerm]
    boundary: Boundary
    carried_since: dict[str, int]  # see `labels`


class Head(BaseModel):
    """All that a report needs of the evidence before a cut."""

    stint: Stint  # from the period's start
    stocks: dict[str, OpeningStock]
    unreached: dict[str, Finding]  # of the fuels whose stock is not known at the start
    cut_short: list[Finding]
    findings: list[Finding]  # that begin before the cut, without their remarks


def merged(stints: Iterable[Stint], fuel: str) -> FuelStint:
    """The fuel's figures over adjacent stints, without a trace."""
    events, batches_kg, doubts = dict[str, KeptEvent](), dict[str, float](), list[KeptTerm]()
    for own in (stint.fuels[fuel] for stint in stints if fuel in stint.fuels):
        for kept in own.events:
            before = events.get(kept.line.id)
            events[kept.line.id] = (
                kept.model_copy(update={"share": before.share + kept.share}) if before else kept
            )
        for batch, kg in own.batches_kg.items():
            batches_kg[batch] = batches_kg.get(batch, 0) + kg
        doubts += own.doubts
    ordered = sorted(events.values(), key=lambda kept: (kept.line.start, kept.line.id))
    return FuelStint(events=ordered, batches_kg=batches_kg, doubts=doubts, trace=[])


def _as_one_term(fuel: str, whole_kg: Sum) -> KeptTerm:
    """With the sum's errors by source, and its uncertainty by the specification's rule in the same parts."""
    rule = whole_kg.by_specification()
    return KeptTerm(
        weight=1,
        mass_kg=whole_kg.value,
        errors_kg=list(whole_kg.errors.items()),
        stocktake=Source("folded", fuel),
        components_kg={name: math.sqrt(part * rule.standard) for name, part in rule.parts.items()},
    )


def _folded(fuel: str, whole: FuelStint, shared: Collection[Hashable], recent_s: int) -> FuelStint:
    """Make one term of all those whose stocktake neither end of the period can name.

    The specification adds stocktakes linearly, so that loses nothing.
    """
    recent = (term.stocktake for kept in whole.events if kept.line.end >= recent_s for term in kept.terms)
    named = {*shared, *recent}

    def stays(term: KeptTerm) -> bool:
        return term.stocktake in named or (isinstance(term.stocktake, int) and term.stocktake >= recent_s)

    events, settled = [], []
    for kept in whole.events:
        events.append(kept.model_copy(update={"terms": [term for term in kept.terms if stays(term)]}))
        settled += [(term.term(), term.weight * kept.share) for term in kept.terms if not stays(term)]
    settled_kg = KnownTerms(fuel).summed(settled) + Sum.of(fuel, (term.term() for term in whole.doubts))
    doubts = [_as_one_term(fuel, settled_kg)] if settled_kg.weights else []
    return whole.model_copy(update={"events": events, "doubts": doubts})


def for_total(head: Head) -> Head:
    """The head without what only a fuel's lines show. It gives the same total, and is quicker to read."""

    def unlisted(kept: KeptEvent) -> KeptEvent:
        return kept.model_copy(update={"line": kept.line.model_copy(update={"stocktakes": []})})

    def bare(own: FuelStint) -> FuelStint:
        # The last stays in any case, as a fuel without events may be left out.
        events = [*(kept for kept in own.events[:-1] if kept.terms), *own.events[-1:]]
        return own.model_copy(update={"events": [unlisted(kept) for kept in events]})

    stint = head.stint.model_copy(
        update={"fuels": {fuel: bare(own) for fuel, own in head.stint.fuels.items()}}
    )
    stocks = {
        fuel: stock.model_copy(update={"boundary": stock.boundary.model_copy(update={"stocktakes": []})})
        for fuel, stock in head.stocks.items()
    }
    return head.model_copy(update={"stint": stint, "stocks": stocks})


def head_of(
    first: Evidence,
    start_s: int | None,
    first_cut_s: int,
    between: Sequence[Stint],
    findings: Iterable[Finding],
    state: Opening,
) -> Head:
    """`first` holds up to the period's first cut. `between` and their `findings` go on to `state`'s."""
    from_s = period_of(first, start_s, first_cut_s)[0]
    stints = [stint_of(first, from_s, first_cut_s, (start_s or 0, first_cut_s - 1)), *between]
    stocks, unreached = {}, {}
    for fuel, book in first.books.fuels.items():
        if not book.reaches(from_s):
            unreached[fuel] = out_of_reach(first, book, from_s, state.at, from_s)
            continue
        position = book.position(from_s)
        stocks[fuel] = OpeningStock(
            terms=[KeptTerm.of(term, weight) for (_, term), weight in position.stock_kg.weights.items()],
            boundary=boundary(first, fuel, position),
            carried_since=carried_since(first, fuel, position.moments),
        )
    tanks = [*state.tanks.values(), *(fuel.reported for fuel in state.fuels.values() if fuel.reported)]
    shared: set[Hashable] = {tank.standing.weighed_at for tank in tanks if tank.standing}
    shared |= {term.stocktake for stock in stocks.values() for term in stock.terms}
    begun = [*(finding for finding in first.books.findings if finding.start < first_cut_s), *findings]
    stint = Stint(
        start=from_s,
        end=state.at,
        fuels={
            fuel: _folded(fuel, merged(stints, fuel), shared, state.at - LEAD_S)
            for fuel in sorted({fuel for stint in stints for fuel in stint.fuels})
        },
        batches=list({batch.id: batch for stint in stints for batch in stint.batches}.values()),
        quality=quality_over(stints),
        unknown_tanks=sorted({number for stint in stints for number in stint.unknown_tanks}),
        unknown_fuels=state.unknown,
    )
    return Head(
        stint=stint,
        stocks=stocks,
        unreached=unreached,
        cut_short=cut_short(first, from_s, 0) if start_s is None else [],
        findings=[finding for finding in begun if finding.bears_on(from_s, LAST_S)],
    )

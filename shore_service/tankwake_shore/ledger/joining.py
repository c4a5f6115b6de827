"""A long period's figures, joined from the evidence at its two ends and the stints between them."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from ..metrology.propagation import Sum, Term
from ..times import LAST_S
from .account import Account, FuelAccount, out_of_reach, unknown_tank
from .books import with_remarks
from .events import Event
from .evidence import Evidence
from .finding import Finding
from .fuel_book import Position
from .instruments.faults import gathered
from .quality import joined_quality
from .report import Figures, period_of
from .stints import KeptEvent, Stint, stint_of
from .trail import EventLine


class _Terms:
    """Makes one term again of a reading that several stints have each worked out, so that it can cancel."""

    def __init__(self, fuel: str) -> None:
        self._fuel, self._known = fuel, dict[Hashable, Term]()

    def summed(self, weighted: Iterable[tuple[Term, float]]) -> Sum:
        return Sum.weighted(
            (
                Sum.of(
                    self._fuel,
                    [
                        self._known.setdefault(
                            (term.stocktake, frozenset(term.errors_kg), round(term.mass_kg)), term
                        )
                    ],
                ),
                weight,
            )
            for term, weight in weighted
        )

    def position(self, position: Position) -> Position:
        weighted = ((term, weight) for (_, term), weight in position.stock_kg.weights.items())
        return replace(position, stock_kg=self.summed(weighted))

    def event(self, kept: KeptEvent) -> Event:
        line, amount_kg = kept.line, self.summed((term.term(), term.weight) for term in kept.terms)
        return Event(line.id, line.kind, line.entry, line.start, line.end, amount_kg, line.measured)


def _share_of(line: EventLine, share: float) -> EventLine:
    scaled = ("share", "mass_t", "expanded_uncertainty_t", "burnt_meanwhile_t")
    return line.model_copy(update={name: share * getattr(line, name) for name in scaled})


def _fuel(
    fuel: str, opening: Position, closing: Position, stints: Sequence[Stint]
) -> tuple[FuelAccount, list[EventLine]]:
    events, shares, batches_kg = dict[str, KeptEvent](), dict[str, float](), dict[str, float]()
    for stint in (stint.fuels[fuel] for stint in stints if fuel in stint.fuels):
        for kept in stint.events:
            events[kept.line.id], shares[kept.line.id] = kept, shares.get(kept.line.id, 0) + kept.share
        for batch, kg in stint.batches_kg.items():
            batches_kg[batch] = batches_kg.get(batch, 0) + kg
    ordered = sorted(events.values(), key=lambda kept: (kept.line.start, kept.line.id))
    batches, terms = {batch.id: batch for stint in stints for batch in stint.batches}, _Terms(fuel)
    account = FuelAccount(
        fuel,
        terms.position(opening),
        terms.position(closing),
        [(terms.event(kept), shares[kept.line.id]) for kept in ordered],
        [(batches[batch], kg) for batch, kg in batches_kg.items()],
        Sum.of(
            fuel,
            (kept.term() for stint in stints if fuel in stint.fuels for kept in stint.fuels[fuel].doubts),
        ),
    )
    return account, [_share_of(kept.line, shares[kept.line.id]) for kept in ordered]


def with_ends(
    first: Evidence, between: Sequence[Stint], last: Evidence, start_s: int | None, end_s: int | None
) -> list[Stint]:
    """All the period's stints. `first` holds up to those `between`, and `last` from their end."""
    from_s, to_s = period_of(first, start_s, between[0].start)[0], period_of(last, between[-1].end, end_s)[1]
    return [
        stint_of(first, from_s, between[0].start, (start_s or 0, between[0].start - 1)),
        *between,
        stint_of(last, between[-1].end, to_s, (between[-1].end, LAST_S if end_s is None else end_s)),
    ]


def joined(first: Evidence, stints: Sequence[Stint], last: Evidence, findings: Iterable[Finding]) -> Figures:
    """The figures of the period that the stints fill. `findings` must hold all that bear on it.

    Both ends' evidence must keep a book for every fuel of the stints.
    """
    start_s, end_s = stints[0].start, stints[-1].end
    bearing = with_remarks(
        (finding for finding in findings if finding.bears_on(start_s, end_s)), last.entries
    )
    bearing = gathered(bearing)
    unknown = sorted({number for stint in stints for number in stint.unknown_tanks})
    bearing += (unknown_tank(number, start_s, end_s) for number in unknown)
    quality, fuels, events = (
        joined_quality([(stint.end - stint.start, stint.quality) for stint in stints]),
        {},
        {},
    )
    for fuel, closing in last.books.fuels.items():
        opening = first.books.fuels.get(fuel)
        if opening is None:
            continue
        if not (opening.reaches(start_s) and closing.reaches(end_s)):
            evidence, book, at_s = (
                (last, closing, end_s) if opening.reaches(start_s) else (first, opening, start_s)
            )
            if fuel in quality.coverage_by_fuel_pct:
                bearing.append(out_of_reach(evidence, book, start_s, end_s, at_s))
        elif not any(finding.blocking and finding.fuel == fuel for finding in bearing):
            account, lines = _fuel(fuel, opening.position(start_s), closing.position(end_s), stints)
            if account.events or account.opening.stock_kg.weights or account.closing.stock_kg.weights:
                fuels[fuel], events[fuel] = account, lines
    return Figures(Account(start_s, end_s, fuels, bearing), events, quality, first, last)

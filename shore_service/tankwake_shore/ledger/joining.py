"""A long period's figures, joined from its head and the evidence after that."""

from dataclasses import replace

from ..metrology.propagation import Sum
from ..times import LAST_S
from .account import Account, FuelAccount, out_of_reach, unknown_tank
from .books import with_remarks
from .events import Event
from .evidence import Evidence
from .fuel_book import Position
from .heads import Head, OpeningStock, merged
from .instruments.faults import gathered
from .report import Figures, period_of
from .stints import KeptEvent, KnownTerms, Stint, quality_over, stint_of
from .trail import EventLine


def _line(kept: KeptEvent) -> EventLine:
    scaled = ("share", "mass_t", "expanded_uncertainty_t", "burnt_meanwhile_t")
    return kept.line.model_copy(update={name: kept.share * getattr(kept.line, name) for name in scaled})


def _fuel(
    fuel: str, opening: OpeningStock, closing: Position, stints: list[Stint]
) -> tuple[FuelAccount, list[EventLine]]:
    whole, terms, start = merged(stints, fuel), KnownTerms(fuel), opening.boundary
    batches = {batch.id: batch for stint in stints for batch in stint.batches}

    def event(kept: KeptEvent) -> Event:
        line, amount_kg = kept.line, terms.summed((term.term(), term.weight) for term in kept.terms)
        return Event(line.id, line.kind, line.entry, line.start, line.end, amount_kg, line.measured)

    opening_kg = terms.summed((term.term(), term.weight) for term in opening.terms)
    closing_kg = terms.summed((term, weight) for (_, term), weight in closing.stock_kg.weights.items())
    account = FuelAccount(
        fuel,
        Position(start.at, opening_kg, start.how, {}, 0),
        replace(closing, stock_kg=closing_kg),
        [(event(kept), kept.share) for kept in whole.events],
        [(batches[batch], kg) for batch, kg in whole.batches_kg.items()],
        Sum.of(fuel, (kept.term() for kept in whole.doubts)),
    )
    return account, [_line(kept) for kept in whole.events]


def tail_of(last: Evidence, cut_s: int, end_s: int | None, replay: bool = True) -> Stint:
    """The stint from the period's last cut to its end."""
    counted_s = (cut_s, LAST_S if end_s is None else end_s)
    return stint_of(last, cut_s, period_of(last, cut_s, end_s)[1], counted_s, replay)


def joined(head: Head, tail: Stint, last: Evidence) -> Figures:
    """The figures of the period that the two fill. The head must know every fuel that `last` has a book for.

    In the account, the amounts of the head's earlier events are among the doubts; only their sum holds.
    """
    start_s, end_s, stints = head.stint.start, tail.end, [head.stint, tail]
    findings = [*head.findings, *(finding for finding in last.books.findings if finding.start >= tail.start)]
    bearing = [finding for finding in findings if finding.bears_on(start_s, end_s)]
    bearing = gathered(with_remarks(bearing, last.entries))
    unknown = sorted({*head.stint.unknown_tanks, *tail.unknown_tanks})
    bearing += (unknown_tank(number, start_s, end_s) for number in unknown)
    quality = quality_over(stints)
    fuels, events = {}, {}
    for fuel, book in last.books.fuels.items():
        if fuel in head.unreached or not book.reaches(end_s):
            if fuel in quality.coverage_by_fuel_pct:
                unreached = head.unreached.get(fuel) or out_of_reach(last, book, start_s, end_s, end_s)
                bearing.append(unreached.model_copy(update={"end": end_s}))
        elif not any(finding.blocking and finding.fuel == fuel for finding in bearing):
            account, lines = _fuel(fuel, head.stocks[fuel], book.position(end_s), stints)
            if account.events or account.opening.stock_kg.weights or account.closing.stock_kg.weights:
                fuels[fuel], events[fuel] = account, lines
    return Figures(
        Account(start_s, end_s, fuels, bearing),
        events,
        quality,
        {fuel: stock.boundary for fuel, stock in head.stocks.items()},
        {fuel: stock.carried_since for fuel, stock in head.stocks.items()},
        head.cut_short,
        last,
    )

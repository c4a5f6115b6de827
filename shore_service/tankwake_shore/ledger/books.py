"""From the tanks' readings and the entries to a book for each fuel, with all that was found on the way."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Ints
from ..packs.history import Publication
from ..readings.dating import TimeFault
from ..ships.description import ShipDescription
from .batches import Batch
from .burn_limit import BurnLimit, burn_limit
from .entries import Delivery, Entry, Movement, Remark, ReportedRob, span_of
from .events import events_of, restated_kg
from .false_burning import block_false_burning
from .findings import Finding, NoteCheck, changes_in, check_discharges, check_notes, doubts_about_entries
from .fuel_book import FuelBook
from .instruments.faults import blame_instruments
from .instruments.locks import Jump
from .instruments.memory import Memory
from .instruments.testimony import Testimony, hear
from .mixing import TankMix, follow_batches
from .motion import Motion
from .opening import Opening
from .operations import Operation, place_operations
from .stocks import FuelStock, fuel_stock
from .tank_findings import about_tanks, first_soundings
from .tanks import TankSeries
from .time_findings import misdated_scans
from .timeline import Timeline
from .weighing import Restatement, WeighedTank

_DAY_S = 86_400
_AWAITED_S = 7 * _DAY_S


@dataclass(frozen=True)
class Books:
    fuels: Mapping[str, FuelBook]
    tanks: Sequence[WeighedTank]
    batches: Mapping[str, Batch]
    checks: Mapping[int, NoteCheck]  # by the note's entry
    findings: Sequence[Finding]  # over all the readings, in order of time
    reported: Mapping[str, WeighedTank] = field(default_factory=dict)  # by fuel
    limits: Mapping[str, BurnLimit] = field(default_factory=dict)  # by fuel
    mixes: Mapping[str, TankMix] = field(default_factory=dict)  # by tank id
    turns: Sequence[int] = ()  # each day's first stocktake of all the fuels together, by moment
    testimony: Testimony = field(default_factory=lambda: Testimony(Memory()))


def _restatements(
    tanks: Sequence[WeighedTank], stocks: Mapping[str, FuelStock]
) -> tuple[list[Restatement], list[Restatement]]:
    """Changes of grade, contents or table, and first soundings. None applies to a reported stock."""

    def follows_tanks(change: Restatement) -> bool:
        stock = stocks[change.old[0]]
        before = int(np.searchsorted(stock.time_s, change.at_s)) - 1
        return before < 0 or not stock.reported[before]

    def follows_any(change: Restatement) -> bool:
        return bool(np.any(stocks[change.old[0]].time_s[:1] < change.at_s))

    restated = [change for tank in tanks for change in tank.restatements() if follows_tanks(change)]
    joins = (tank.joining() for tank in tanks)
    return restated, [join for join in joins if join and follows_any(join) and follows_tanks(join)]


def _place(
    ship: ShipDescription,
    stock: FuelStock,
    entries: Mapping[int, Entry],
    restated: Sequence[Restatement],
    limit: BurnLimit,
) -> tuple[FuelStock, Ints, list[Operation]]:
    joins: dict[str, list[tuple[int, float]]] = {}
    for one in restated:
        joins.setdefault(one.tank_id, []).append((one.at_s, restated_kg(stock.fuel, one).value))
    operations, reach = place_operations(ship, stock, entries, joins, limit)
    free = np.zeros(len(stock.time_s), dtype=bool)
    free[reach] = True
    for operation in operations:
        free[operation.before + 1 : operation.after] = False
    return stock, np.flatnonzero(free), operations


def _turns(
    line: Timeline, placed: Sequence[tuple[FuelStock, Ints, list[Operation]]], opening: Opening | None
) -> list[int]:
    """After the first week, a fuel that has yet to have a stocktake no longer holds the others up."""
    taken = np.zeros(len(line), dtype=np.int64)
    for stock, marks, _ in placed:
        taken[stock.moment[marks]] += 1
        if len(line) and (not opening or stock.fuel in opening.unknown):
            waived = 0 if opening else line.time_s.searchsorted(line.time_s[0] + _AWAITED_S)
            taken[waived : stock.moment[0] if len(stock.moment) else None] += 1
    together = np.flatnonzero(taken == len(placed))
    return list(together[np.diff(line.time_s[together] // _DAY_S, prepend=-1) > 0].tolist())


def shown_aboard_s(fuel: str, entries: Mapping[int, Entry], opening: Opening | None) -> float:
    """When a note or a report first showed the fuel on board."""
    if opening and fuel in opening.fuels and opening.fuels[fuel].shown_aboard:
        return 0
    showing = (entry for entry in entries.values() if isinstance(entry, Delivery | ReportedRob))
    return min((span_of(entry)[0] for entry in showing if entry.fuel == fuel), default=math.inf)


def _homeless(books: Mapping[str, FuelBook], entries: Mapping[int, Entry]) -> Iterator[Finding]:
    """An entry of a fuel that no tank holds would otherwise drop out of the books without a word."""
    for number, entry in entries.items():
        if not isinstance(entry, Delivery | Movement):
            continue
        if entry.fuel not in books or not books[entry.fuel].has_tank(entry.start, entry.end):
            message = (
                f"{entry.kind} {number} is of {entry.fuel}, which no tank holds at that time; "
                "correct the entry, or enter the tank's contents from the right date"
            )
            yield Finding.of("no_tank", entry.fuel, entry.start, entry.end, message, entry=number)


def with_remarks(findings: Iterable[Finding], entries: Mapping[int, Entry]) -> list[Finding]:
    """The findings in order of time, each with the latest remark on it."""
    remarks = {
        entry.finding: entry.reason for _, entry in sorted(entries.items()) if isinstance(entry, Remark)
    }
    remarked = (finding.model_copy(update={"remark": remarks.get(finding.key)}) for finding in findings)
    return sorted(remarked, key=lambda finding: (finding.start, finding.key))


def keep_books(
    ship: ShipDescription,
    line: Timeline,
    tanks: Sequence[TankSeries],
    entries: Mapping[int, Entry],
    time_faults: Sequence[TimeFault] = (),
    *,
    publications: Sequence[Publication] = (),
    opening: Opening | None = None,
    more_fuels: Collection[str] = (),
    motion: Motion | None = None,
    jumps: Sequence[Jump] = (),
) -> Books:
    """Volumes come first, as they say what mixed with what. Then `tanks` are weighed again for the mix."""
    delivered = {n: Batch.delivered(n, one) for n, one in entries.items() if isinstance(one, Delivery)}
    batches = {batch.id: batch for batch in opening.batches} if opening else {}
    batches |= {batch.id: batch for series in tanks for batch in series.batches()}
    batches |= {batch.id: batch for batch in delivered.values()}
    states = opening.fuels if opening else {}
    codes = sorted({*states, *more_fuels, *(one.fuel for series in tanks for one in series.gradings)})
    shown_s = {code: shown_aboard_s(code, entries, opening) for code in codes}
    limits = {code: burn_limit(ship, publications, code) for code in codes}
    moving = {
        number: entry
        for number, entry in entries.items()
        if isinstance(entry, Delivery | Movement) and not (opening and entry.end <= opening.at)
    }

    stocks = {code: fuel_stock(code, line, tanks, shown_s[code]) for code in codes}
    restated, joined = _restatements([WeighedTank(series, batches) for series in tanks], stocks)
    placed = [_place(ship, stocks[code], moving, restated + joined, limits[code]) for code in codes]
    turns = _turns(line, placed, opening)
    mixes, burning = follow_batches(tanks, placed, delivered, opening, turns)

    weighed = [WeighedTank(series, batches, mixes[series.tank.id]) for series in tanks]
    restated, joined = _restatements(weighed, stocks)
    books, checks = {}, dict[int, NoteCheck]()
    findings = [
        *about_tanks(line, tanks, restated, entries),
        *first_soundings(joined, tanks),
        *misdated_scans(time_faults),
    ]
    fuels = [
        (fuel_stock(stock.fuel, line, tanks, shown_s[stock.fuel]), operations)
        for stock, _, operations in placed
    ]
    motion = motion or Motion(*np.full((4, len(line)), np.nan))
    memory = opening.instruments if opening else Memory()
    testimony = hear(tanks, motion, fuels, entries, jumps, line.time_s[turns], memory)
    findings += testimony.findings
    for (stock, operations), (_, marks, _) in zip(fuels, placed, strict=True):
        code, heard = stock.fuel, testimony.fuels[stock.fuel]
        events = events_of(stock, operations, weighed, restated + joined, moving, ship.mass_basis)
        events = sorted([*events, *heard.air], key=lambda event: (event.start_s, event.id))
        book = books[code] = FuelBook(
            stock, marks, operations, events, weighed, burning[code], line.gap_s, heard, states.get(code)
        )
        checks |= {check.entry: check for check in check_notes(book, entries, ship.mass_basis)}
        findings += [*changes_in(book, limits[code], states.get(code)), *doubts_about_entries(book, checks)]
        findings += check_discharges(book, entries, ship.mass_basis)
    findings += _homeless(books, moving)
    block_false_burning(findings, moving)
    blame_instruments(findings)
    findings += opening.unnoted if opening else ()
    real = [tank for tank in weighed if not tank.series.is_report]
    reported = {tank.series.tank.fuel: tank for tank in weighed if tank.series.is_report}
    return Books(
        books,
        real,
        batches,
        checks,
        with_remarks(findings, entries),
        reported,
        limits,
        mixes,
        turns,
        testimony,
    )

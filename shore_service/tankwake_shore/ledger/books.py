"""From the tanks' readings and the entries to a book for each fuel, with all that was found on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..readings.dating import TimeFault
from ..ships.description import ShipDescription
from .batches import Batch
from .entries import Delivery, Entry, Remark
from .events import events_of, restated_kg
from .false_burning import block_false_burning
from .findings import Finding, NoteCheck, changes_in, check_discharges, check_notes, doubts_about_entries
from .fuel_book import FuelBook
from .mixing import follow_batches
from .operations import Operation, place_operations
from .stocks import FuelStock, fuel_stock
from .tank_findings import about_tanks
from .tanks import TankSeries
from .time_findings import misdated_scans
from .timeline import Timeline
from .weighing import Restatement, WeighedTank

_LEAST_ENDURANCE_S = 10 * 86_400  # unless the ship file says how fast she burns, full tanks last this long


@dataclass(frozen=True)
class Books:
    fuels: Mapping[str, FuelBook]
    tanks: Sequence[WeighedTank]
    batches: Mapping[str, Batch]
    checks: Mapping[int, NoteCheck]  # by the note's entry
    findings: Sequence[Finding]  # over all the readings, in order of time


def _place(
    ship: ShipDescription,
    stock: FuelStock,
    entries: Mapping[int, Entry],
    restated: Sequence[Restatement],
    fastest_kg_s: float,
) -> tuple[FuelStock, Ints, list[Operation]]:
    joins: dict[str, list[tuple[int, float]]] = {}
    for one in restated:
        joins.setdefault(one.tank_id, []).append((one.at_s, restated_kg(stock.fuel, one).value))
    operations, reach = place_operations(ship, stock, entries, joins, fastest_kg_s)
    free = np.zeros(len(stock.time_s), dtype=bool)
    free[reach] = True
    for operation in operations:
        free[operation.before + 1 : operation.after] = False
    return stock, np.flatnonzero(free), operations


def _fastest_kg_s(ship: ShipDescription, tanks: Sequence[TankSeries]) -> float:
    if ship.max_burn_t_h:
        return ship.max_burn_t_h / 3.6
    return 1000 * sum(series.capacity_m3 or 0 for series in tanks) / _LEAST_ENDURANCE_S or 1e9


def keep_books(
    ship: ShipDescription,
    line: Timeline,
    tanks: Sequence[TankSeries],
    entries: Mapping[int, Entry],
    time_faults: Sequence[TimeFault] = (),
) -> Books:
    """Volumes come first, as they say what mixed with what. Then `tanks` are weighed again for the mix."""
    delivered = {n: Batch.delivered(n, one) for n, one in entries.items() if isinstance(one, Delivery)}
    batches = {batch.id: batch for series in tanks for batch in series.batches()}
    batches |= {batch.id: batch for batch in delivered.values()}
    codes = sorted({one.fuel for series in tanks for one in series.gradings})
    restated = [one for series in tanks for one in WeighedTank(series, batches).restatements()]
    fastest_kg_s = _fastest_kg_s(ship, tanks)
    placed = [_place(ship, fuel_stock(code, line, tanks), entries, restated, fastest_kg_s) for code in codes]
    mixes, burning = follow_batches(tanks, placed, delivered)

    weighed = [WeighedTank(series, batches, mixes[series.tank.id]) for series in tanks]
    restated = [one for tank in weighed for one in tank.restatements()]
    books, checks = {}, dict[int, NoteCheck]()
    findings = [*about_tanks(line, tanks, restated, entries), *misdated_scans(time_faults)]
    for code, (_, marks, operations) in zip(codes, placed, strict=True):
        stock = fuel_stock(code, line, tanks)
        events = events_of(stock, operations, weighed, restated, entries, ship.mass_basis)
        book = books[code] = FuelBook(stock, marks, operations, events, weighed, burning[code], line.gap_s)
        checks |= {check.entry: check for check in check_notes(book, entries, ship.mass_basis)}
        findings += [*changes_in(book, fastest_kg_s), *doubts_about_entries(book, checks)]
        findings += check_discharges(book, entries, ship.mass_basis)
    block_false_burning(findings, entries)
    remarks = {one.finding: one.reason for _, one in sorted(entries.items()) if isinstance(one, Remark)}
    for finding in findings:
        finding.remark = remarks.get(finding.key)
    return Books(books, weighed, batches, checks, sorted(findings, key=lambda one: (one.start, one.key)))

"""The fleet's table in words, and as a sheet."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from ..fleet.table import FleetYear, ShipRow
from ..fleet.year import AMOUNTS
from ..sheets.writing import OutSheet, Row

NAMES = {
    "fuel_t": "fuel",
    "co2_t": "CO2",
    "cii_rating": "CII",
    "ets_allowances_t": "allowances",
    "fueleu_balance_t": "FuelEU balance",
    "fueleu_penalty_eur": "FuelEU penalty",
}
_COLUMNS = {
    "name": "Ship",
    "ship_id": "Id",
    "fuel_t": "Fuel, t",
    "co2_t": "CO2, t",
    "co2_expanded_uncertainty_t": "± CO2 (k = 2), t",
    "cii_rating": "CII rating",
    "cii_attained": "CII attained",
    "cii_required": "CII required",
    "ets_allowances_t": "ETS allowances",
    "fueleu_balance_t": "FuelEU balance, t CO2e",
    "fueleu_penalty_eur": "FuelEU penalty, EUR",
    "coverage_pct": "Coverage, %",
    "closed_pct": "Closed, %",
    "mass_basis": "Mass in",
}


def _listed(words: Sequence[str], most: int | None = None) -> str:
    if most is not None and len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def closed_words(ship: ShipRow) -> str:
    """How much of the ship's year is closed, and whether that still matches."""
    if not ship.closed:
        return "none" if ship.mass_basis else "–"
    if not all(period.matches_today for period in ship.closed):
        return "differs"
    return "all" if round(ship.closed_pct, 1) == 100 else f"{int(ship.closed_pct)} %"


def ship_remarks(ship: ShipRow) -> list[str]:
    """Why a ship's figures are lacking, partial or nil, and what her FuelEU penalty rests on."""
    names: dict[tuple[str, str], list[str]] = {}
    for name, reason in ship.lacking.items():
        names.setdefault(("No" if getattr(ship, name) is None else "Partial", reason), []).append(NAMES[name])
    for name, reason in ship.exempt.items():
        names.setdefault(("Exempt from", reason), []).append(NAMES[name])
    remarks = [
        f"{state} {'figures' if len(own) == len(NAMES) else _listed(own)}: {reason.rstrip('.')}."
        for (state, reason), own in names.items()
    ]
    if ship.fueleu_final_t is not None:
        remarks.append(
            f"After banking, borrowing and pooling, the FuelEU balance is {ship.fueleu_final_t:z.1f} t."
        )
    return remarks


def total_remarks(fleet: FleetYear, most: int | None = None) -> list[str]:
    """Which ships each total lacks, naming at `most` so many in a sentence."""
    lacked: dict[tuple[str, ...], list[str]] = {}
    for ship in fleet.ships:
        for in_part in (False, True):
            totals = tuple(
                NAMES[name]
                for name in AMOUNTS
                if name in ship.lacking and (getattr(ship, name) is not None) == in_part
            )
            if totals:
                lacked.setdefault(totals, []).append(ship.name + " (in part)" * in_part)
    remarks = []
    for totals, ships in sorted(lacked.items(), key=lambda group: -len(group[0])):
        subject = f"The totals of {_listed(totals)} lack" if totals[1:] else f"The total of {totals[0]} lacks"
        remarks.append(
            f"{'Every total lacks' if len(totals) == len(AMOUNTS) else subject} {_listed(ships, most)}."
        )
    part_year = set(fleet.part_year)
    if ships := [ship.name for ship in fleet.ships if ship.ship_id in part_year]:
        remarks.append(f"The totals hold less of the year for {_listed(ships, most)} than for the fleet.")
    return remarks


def _rows(fleet: FleetYear) -> Iterator[Row]:
    yield [*_COLUMNS.values(), "From", "To", "Measured by", "Closed", "Figures are", "As of", "Remarks"]
    for ship in fleet.ships:
        start, end, as_of = (
            None if time_s is None else datetime.fromtimestamp(time_s, UTC)
            for time_s in (ship.start, ship.end, ship.as_of)
        )
        about = (", ".join(ship.sources), closed_words(ship), ship.freshness, as_of)
        yield [*(getattr(ship, name) for name in _COLUMNS), start, end, *about, " ".join(ship_remarks(ship))]
    yield ["Total", *(getattr(fleet, name, None) for name in list(_COLUMNS)[1:])]
    yield from ([remark] for remark in total_remarks(fleet))


def fleet_sheet(fleet: FleetYear) -> OutSheet:
    """A row for each ship, one of totals, and what those lack."""
    formats = {column: "0.00" for column, name in enumerate(_COLUMNS) if "_" in name}
    return OutSheet(f"Fleet {fleet.year}", list(_rows(fleet)), number_formats=formats)

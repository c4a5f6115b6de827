"""`tankwake fleet`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tankwake_shore.errors import InputError

from ..command_groups import app
from ..data_dir import DEFAULT_DATA_DIR, DataDir, open_shore
from ..terminal import AsJson, show, table

if TYPE_CHECKING:
    from tankwake_shore.fleet.table import FleetYear, ShipRow

_HEADINGS = ("Ship", "Fuel", "CO2", "CII", "ETS", "FuelEU", "Penalty", "Data %", "Closed")


def _whole(amount: float | None) -> int | None:
    return None if amount is None else round(amount)


def _cells(row: "ShipRow | FleetYear", name: str, rating: str | None, *more: object) -> list[object]:
    owed = map(_whole, (row.ets_allowances_t, row.fueleu_balance_t, row.fueleu_penalty_eur))
    return [name, _whole(row.fuel_t), _whole(row.co2_t), rating, *owed, *more]


@app.command()
def fleet(
    year: Annotated[str, typer.Option(metavar="YYYY", help="By default, the latest with readings.")] = "",
    find: Annotated[str, typer.Option(help="Only ships with this in their name or id.")] = "",
    only: Annotated[
        Literal["all", "poor_cii", "deficit", "incomplete", "open"], typer.Option(help="Only such ships.")
    ] = "all",
    sort: Annotated[str, typer.Option(help="The name, or a figure's JSON key, such as co2_t.")] = "name",
    descending: Annotated[bool, typer.Option("--descending", help="Largest first.")] = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Also write .xlsx or .csv.")] = None,
    refresh: Annotated[bool, typer.Option(help="First work out the figures that are not current.")] = True,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """A year by ship and in total: fuel, CO2, CII, allowances, FuelEU, data quality and what is closed."""
    from tankwake_shore.documents import validate
    from tankwake_shore.fleet.table import Choice
    from tankwake_shore.presentation.exports import write_sheets
    from tankwake_shore.presentation.fleet_table import closed_words, fleet_sheet, ship_remarks, total_remarks
    from tankwake_shore.services import summaries
    from tankwake_shore.services.emissions import period_asked
    from tankwake_shore.services.fleet_year import fleet_year
    from tankwake_shore.times import day_of

    period_asked(year=year)
    choice = validate(Choice, {"find": find, "only": only, "sort": sort, "descending": descending}, "fleet")
    if output and output.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"{output}: the name must end in .xlsx or .csv")
    with closing(open_shore(data_dir)) as shore:
        with shore.reading() as work:
            ship_ids = sorted(summaries.bases_of(work))
        if refresh:
            summaries.catch_up(shore, ship_ids)
        with shore.reading() as work:
            totals = fleet_year(work, ship_ids, year, choice)
    if output:
        form: Literal["csv", "xlsx"] = "csv" if output.suffix.lower() == ".csv" else "xlsx"
        output.write_bytes(write_sheets([fleet_sheet(totals)], form))
    rows = [
        _cells(ship, ship.name, ship.cii_rating, _whole(ship.coverage_pct), closed_words(ship))
        for ship in totals.ships
    ]
    rows.append(_cells(totals, "Total", "", "", ""))
    span = f" ({day_of(totals.start)} to {day_of(totals.end)})" if totals.start and totals.end else ""
    show(
        as_json,
        totals.model_dump(mode="json"),
        f"The fleet in {totals.year}{span}, in tonnes, allowances and euros.",
        "A negative FuelEU balance is a deficit.",
        table(_HEADINGS, rows),
        *total_remarks(totals),
        *(f"{ship.name}: {' '.join(remarks)}" for ship in totals.ships if (remarks := ship_remarks(ship))),
    )

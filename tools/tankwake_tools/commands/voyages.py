"""`tankwake voyage`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tankwake_shore.errors import InputError
from tankwake_shore.times import iso, readable

from ..arguments import Reason
from ..command_groups import app
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
from ..log_import import Correct, DayOrder, Preview, SheetName, UtcOffset, run_import
from ..terminal import AsJson, show, table
from .emissions import printed, save

group = typer.Typer(help="A ship's voyages, and the fuel measured on each.", no_args_is_help=True)
app.add_typer(group, name="voyage")

Number = Annotated[int, typer.Argument(metavar="VOYAGE", help="The voyage's number.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="An .xlsx or .csv file, to fill in and import.")
]


@group.command("import")
def import_(
    ship_id: ShipId,
    file: Path,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
    utc_offset: UtcOffset = None,
    day_order: DayOrder = None,
    sheet: SheetName = None,
    correct: Correct = None,
    preview: Preview = False,
) -> None:
    """Enter the voyages of a spreadsheet: all of them or none.

    One row for each stretch: from_port, to_port, phase, start, end, and optionally distance_nm, eca, cargo_t,
    and a stop's purpose and port. Phases are sea, manoeuvring, anchor and berth.
    """
    given = {"utc_offset": utc_offset, "day_order": day_order, "sheet": sheet, "correct": correct}
    run_import(data_dir, ship_id, file, {**given, "kind": "voyages"}, preview, as_json)


@group.command("list")
def list_(
    ship_id: ShipId, output: Output = None, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False
) -> None:
    """The voyages as entered."""
    from tankwake_shore.services.voyages import latest_voyages
    from tankwake_shore.voyages.sheet import voyages_sheet

    with reading(data_dir) as work:
        found = latest_voyages(work, ship_id)
    if output:
        save(output, [voyages_sheet({one.number: one.voyage for one in found if not one.withdrawn})])
    rows = [
        (
            one.number,
            one.voyage.route,
            readable(one.voyage.start),
            readable(one.voyage.end),
            "withdrawn" * one.withdrawn,
        )
        for one in found
    ]
    result = {"voyages": [one.model_dump(mode="json") for one in found]}
    show(
        as_json,
        result,
        table(["Voyage", "Route", "From", "To", ""], rows) if rows else "No voyage is entered.",
    )


@group.command("show")
def show_voyage(
    ship_id: ShipId,
    number: Number,
    detail: Annotated[bool, typer.Option("--detail", help="Also the limits and the factors.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """A voyage's measured fuel by phase, beside the models."""
    from tankwake_shore.presentation import voyage_tables as tables
    from tankwake_shore.presentation.cells import Mark, text_of
    from tankwake_shore.services.emissions import voyage_report
    from tankwake_shore.services.ships import get_ship
    from tankwake_shore.ships.naming import with_tank_names

    with reading(data_dir) as work:
        found, ship = voyage_report(work, ship_id, number), get_ship(work, ship_id)
    phases, factors = tables.phases_table(found), tables.factors_table(found.factors)
    shown = [  # their first column only names the voyage
        replace(one, headings=one.headings[1:], rows=[row[1:] for row in one.rows])
        for one in (phases, tables.estimates_table(found))
    ]
    for one in tables.limit_tables(found):
        if detail or any(isinstance(cell, Mark) and cell.tone == "bad" for row in one.rows for cell in row):
            shown.append(one)
    totals = [f"No total: {with_tank_names(cause, ship)}." for cause in dict.fromkeys(found.blockers)]
    totals += [port.message for port in found.unknown_ports]
    if found.total.co2_t.value is not None:
        totals.append(f"CO2 {text_of(found.headline_co2_t)} t")
    rest = printed([factors]) if detail else [f"\n{factors.title}; --detail lists them."]
    text = [
        f"Voyage {text_of(phases.rows[0][0]) if phases.rows else number}",
        *totals,
        *printed(shown, detail=True),
        *rest,
    ]
    show(as_json, found.model_dump(mode="json"), *text)


@group.command()
def propose(
    ship_id: ShipId, output: Output = None, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False
) -> None:
    """Phases and distances from the gateway's positions. Add ports and cargo to the sheet, and import it."""
    from tankwake_shore.services.voyages import proposals_of
    from tankwake_shore.sheets.writing import OutSheet

    with reading(data_dir) as work:
        found = proposals_of(work, ship_id)
    headings = ["name", "phase", "start", "end", "distance_nm"]
    rows = [
        [readable(one.start), part.phase, iso(part.start), iso(part.end), part.distance_nm]
        for one in found
        for part in one.stretches
    ]
    if output:
        save(output, [OutSheet("Voyages", [[*headings, "from_port", "to_port", "cargo_t", "eca"], *rows])])
    show(
        as_json,
        {"proposals": [one.model_dump(mode="json") for one in found]},
        table(headings, rows) if rows else "The gateway has no positions outside the voyages entered.",
        *(f"From {readable(one.start)}: {note}." for one in found for note in one.notes),
    )


@group.command()
def correct(
    ship_id: ShipId,
    number: Number,
    file: Annotated[Path, typer.Argument(help="A spreadsheet of this one voyage, as it should be.")],
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Replace a voyage, or restore one that was withdrawn."""
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.services.voyages import correct_voyage
    from tankwake_shore.voyages.sheet import read_voyages

    found = read_voyages(str(file), read_bytes(file))
    if len(found) > 1:
        raise InputError(f"{found[1][0]}: a second voyage starts here; keep only voyage {number}")
    with writing(data_dir) as work:
        made = correct_voyage(work, ship_id, number, found[0][1].model_dump(mode="json"), reason)
    show(as_json, made.model_dump(mode="json"), f"Voyage {number} is now at revision {made.revision}.")


@group.command()
def withdraw(
    ship_id: ShipId,
    number: Number,
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Withdraw a voyage. Its revisions are kept."""
    from tankwake_shore.services.voyages import withdraw_voyage

    with writing(data_dir) as work:
        made = withdraw_voyage(work, ship_id, number, reason)
    show(as_json, made.model_dump(mode="json"), f"Voyage {number} is withdrawn.")


@group.command(context_settings={"ignore_unknown_options": True})  # so that a latitude may be negative
def ports(
    words: Annotated[list[str], typer.Argument(metavar="TEXT...", help="A name, a code, or 51.9N 4.4E.")],
    as_json: AsJson = False,
) -> None:
    """Find a seaport's UN/LOCODE by name or position."""
    from tankwake_shore.voyages.ports import search_ports

    seaports = search_ports(" ".join(words))
    rows = [["" if value is None else str(value) for value in vars(port).values()] for port in seaports]
    text = (
        table(["Code", "Name", "Latitude", "Longitude", "Away nm"], rows)
        if rows
        else "No seaport has that name."
    )
    show(as_json, {"ports": [vars(port) for port in seaports]}, text)

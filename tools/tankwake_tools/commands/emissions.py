"""`tankwake emissions`: what follows from a ship's measured fuel."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tankwake_shore.errors import InputError

from ..arguments import Reason
from ..command_groups import app
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
from ..terminal import AsJson, out, show, table

if TYPE_CHECKING:
    from tankwake_shore.presentation.cells import Table
    from tankwake_shore.sheets.writing import OutSheet

group = typer.Typer(help="Emissions and compliance from a ship's measured fuel.", no_args_is_help=True)
app.add_typer(group, name="emissions")

_NARROW = 4  # columns
_GAP = 3  # between columns
_PROSE = ("Remark", "Why")  # columns that can stand under their table

Time = Annotated[str, typer.Option(help="ISO 8601, UTC.", show_default=False)]
Year = Annotated[str, typer.Option(help="In place of --start and --end.", show_default=False)]
Period = Annotated[str, typer.Option(help="A year, or START/END.")]
Pair = Annotated[tuple[float, float] | None, typer.Option(help="In the two periods.")]


def _wrapped(text: str) -> str:
    return textwrap.fill(text, out.width, break_long_words=False, break_on_hyphens=False)


def _unfolded(grid: Sequence[Sequence[str]]) -> object | None:
    """None if a cell would fold. If need be, the headings do, between their words."""
    for pieces in (str.splitlines, str.split):
        widths = [max(map(len, (*pieces(head), *cells))) for head, *cells in zip(*grid, strict=True)]
        if sum(widths) + _GAP * (len(widths) - 1) <= out.width:
            found = table(grid[0], grid[1:])
            for column, width in zip(found.columns, widths, strict=True):
                column.width = width
            return found
    return None


def _laid_out(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[object]:
    """A folded figure could be misread, so a wide table is turned on its side, or else listed."""
    columns = [one for one in zip(headings, *rows, strict=True) if any(cell.strip("–") for cell in one[1:])]
    head, *body = grid = list(zip(*columns, strict=True))
    if found := _unfolded(grid):
        return [found]
    if len(columns) <= _NARROW:
        return [table(head, body)]
    marks = {}
    if head[-1] in _PROSE:
        texts = columns[-1][1:]
        marks = {text: f"({at})" for at, text in enumerate(dict.fromkeys(filter(None, texts)), 1)}
        columns[-1] = ("Note", *(marks.get(text, "") for text in texts))
    if found := _unfolded(list(zip(*columns, strict=True))) or _unfolded(columns):
        return [found, *(_wrapped(f"{mark} {text}.") for text, mark in marks.items())]
    listed: list[object] = []
    for first, *rest in body:
        cells = (f"{name}: {text}" for name, text in zip(head[1:], rest, strict=True) if text.strip("–"))
        listed.append(f"{first}\n  " + "; ".join(cells))
    return listed


def printed(tables: Iterable["Table"], *, detail: bool = False) -> Iterator[object]:
    from tankwake_shore.presentation.cells import text_of

    for one in tables:
        if detail or not one.detail:
            yield f"\n{one.title}"
            if one.rows:
                yield from _laid_out(one.headings, [[text_of(cell) for cell in row] for row in one.rows])
            yield from map(_wrapped, one.remarks)


def save(path: Path, sheets: Iterable["OutSheet"], json: str | None = None) -> None:
    from tankwake_shore.presentation.exports import write_sheets

    suffix = path.suffix.lower()
    if suffix == ".json" and json:
        content = json.encode()
    elif suffix in (".xlsx", ".csv"):
        content = write_sheets(sheets, "xlsx" if suffix == ".xlsx" else "csv")
    else:
        raise InputError(f"{path}: the name must end in .xlsx or .csv" + (" or .json" if json else ""))
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


@group.command()
def report(
    ship_id: ShipId,
    start: Time = "",
    end: Time = "",
    year: Year = "",
    detail: Annotated[
        bool, typer.Option("--detail", help="Also phases, models, NFR codes and species.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="An .xlsx, .csv or .json file.")
    ] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Fuel by voyage, greenhouse gases, air pollutants, DCS, CII, EEOI, MRV, ETS, FuelEU and the limits."""
    from tankwake_shore.presentation.exports import sheets_of
    from tankwake_shore.presentation.voyage_tables import all_tables
    from tankwake_shore.services.emissions import emissions_of
    from tankwake_shore.services.ships import get_ship
    from tankwake_shore.ships.naming import with_tank_names

    with reading(data_dir) as work:
        found, ship = emissions_of(work, ship_id, start, end, year), get_ship(work, ship_id)
    tables = all_tables(found)
    if output:
        save(output, sheets_of(tables), found.model_dump_json(indent=2))
    text = [f"Wrote {output}."] if output else printed(tables, detail=detail)
    blockers = [f"No total: {with_tank_names(cause, ship)}." for cause in dict.fromkeys(found.blockers)]
    show(as_json, found.model_dump(mode="json"), *blockers, *text)


@group.command()
def change(
    before: Period,
    after: Period,
    ships: Annotated[
        list[str] | None, typer.Argument(metavar="[SHIP]...", help="The fleet, if none.")
    ] = None,
    gdp: Pair = None,
    population: Pair = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Why measured CO2 changed between two periods, by LMDI."""
    from tankwake_shore.presentation.voyage_tables import change_tables
    from tankwake_shore.services.emissions import change_of, parse_interval
    from tankwake_shore.services.ships import list_ships

    periods = [
        parse_interval(text, name, gdp[side] if gdp else None, population[side] if population else None)
        for side, (text, name) in enumerate(((before, "--before"), (after, "--after")))
    ]
    with reading(data_dir) as work:
        found = change_of(work, ships or [ship.id for ship in list_ships(work)], *periods)
    show(as_json, found.model_dump(mode="json"), *printed(change_tables(found)))


@group.command()
def overrides(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """The ship's own values for factors."""
    from tankwake_shore.services.overrides import overrides_of

    with reading(data_dir) as work:
        found = overrides_of(work, ship_id)
    rows = [(one.key, f"{one.value:.10g}", one.reason, one.entered_by) for one in found]
    text = table(["Factor", "Value", "Why", "By"], rows) if rows else "Every factor is as published."
    show(as_json, {"overrides": [one.model_dump(mode="json") for one in found]}, text)


@group.command(context_settings={"ignore_unknown_options": True})  # so that a value may be negative
def override(
    ship_id: ShipId,
    key: str,
    value: float,
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Accept a carbon factor far from the published one.")
    ] = False,
) -> None:
    """Give a factor another value in this ship's reports. `tankwake factors show` has the keys."""
    from tankwake_shore.documents import validate
    from tankwake_shore.emissions.factors import Override
    from tankwake_shore.services.overrides import UnusualFactorError, set_override

    wanted = validate(Override, {"key": key, "value": value, "reason": reason}, "the override")
    with writing(data_dir) as work:
        try:
            set_override(work, ship_id, wanted, confirm)
        except UnusualFactorError as error:
            raise UnusualFactorError(f"{error} with --confirm") from error
    overrides(ship_id, data_dir, as_json)


@group.command()
def restore(
    ship_id: ShipId, key: str, reason: Reason, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False
) -> None:
    """Withdraw an override."""
    from tankwake_shore.services.overrides import remove_override

    with writing(data_dir) as work:
        remove_override(work, ship_id, key, reason)
    overrides(ship_id, data_dir, as_json)

"""`tankwake ship tags`."""

import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..arguments import ShipFile
from ..command_groups import groups
from ..terminal import AsJson, show, table

_UNSAID = "Where the list does not say."


@groups["ship"].command()
def tags(
    file: ShipFile,
    tag_list: Annotated[Path, typer.Argument(help="The yard's Modbus list: CSV, xlsx, xls or ods.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The ship file to write; it keeps no comments.")
    ],
    host: Annotated[str | None, typer.Option(help="The system's name or IPv4 address.")] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="Its TCP port.")] = 502,
    unit: Annotated[int, typer.Option(min=0, max=255, help=f"Its Modbus unit. {_UNSAID}")] = 1,
    function: Annotated[int | None, typer.Option(min=3, max=4, help=f"{_UNSAID} Default: 3.")] = None,
    value_type: Annotated[str | None, typer.Option("--type", help=f"Such as float32. {_UNSAID}")] = None,
    order: Annotated[
        Literal["ABCD", "CDAB", "BADC", "DCBA"] | None, typer.Option(help=f"Of the bytes. {_UNSAID}")
    ] = None,
    addresses: Annotated[
        Literal["wire", "from-1", "modicon"] | None,
        typer.Option(
            help="Whether the first register is 0, 1 or 40001. Default: 0, unless they look like 40001."
        ),
    ] = None,
    limit_mm: Annotated[float | None, typer.Option(help="The error limit of new level gauges.")] = None,
    limit_m3: Annotated[float | None, typer.Option(help="That of volumes, where there is no level.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet.")] = None,
    as_json: AsJson = False,
) -> None:
    """Give a ship's tanks their Modbus TCP sources, from the tag list of her alarm and monitoring system."""
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.errors import InputError
    from tankwake_shore.logs.tag_list import TagOptions
    from tankwake_shore.logs.tag_wiring import wire_tags
    from tankwake_shore.ships.description import load_ship
    from tankwake_shore.ships.writing import ship_file_text

    from ..modelled_text import check_outputs

    check_outputs([tag_list], output)
    options = TagOptions(host, port, unit, function, value_type, order, addresses)
    limits = {"limit_mm": limit_mm, "limit_m3": limit_m3}
    wired = wire_tags(load_ship(file), str(tag_list), read_bytes(tag_list), options, limits, sheet)
    tanks = [
        tank.model_copy(
            update={"table": tank.table and os.path.relpath(file.parent / tank.table, output.parent)}
        )
        for tank in wired.ship.tanks
    ]
    try:
        output.write_text(ship_file_text(wired.ship.model_copy(update={"tanks": tanks})), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from error
    rows = [
        (
            tag["row"],
            tag["description"],
            tag["tank"] or "",
            tag["quantity"],
            tag["source"]["function"],
            tag["source"]["address"],
        )
        for tag in wired.taken
    ]
    show(
        as_json,
        {
            "ship_file": str(output),
            "tags": wired.taken,
            "passed_over": wired.passed_over,
            "notes": wired.notes,
        },
        table(["Row", "Description", "Tank", "Gives", "FC", "Address"], rows),
        *(f"Note: {note}." for note in wired.notes),
        f"{len(rows)} tags taken and {wired.passed_over} passed over. Compare with the system's own screen:",
        f"  tankwake gateway check {output}",
    )

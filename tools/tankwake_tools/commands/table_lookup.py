"""`tankwake table lookup` and `compile`: a table file as a gateway would hold it."""

import math
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Annotated

import typer

from ..arguments import TableFile
from ..command_groups import groups
from ..terminal import AsJson, show


@groups["table"].command()
def lookup(
    file: TableFile,
    sounding_mm: Annotated[float | None, typer.Option(help="Depth of the fuel.")] = None,
    ullage_mm: Annotated[float | None, typer.Option(help="Distance down to the fuel.")] = None,
    trim_m: Annotated[float, typer.Option(help="Positive by the stern.")] = 0,
    list_deg: Annotated[float, typer.Option(help="Positive to starboard.")] = 0,
    length_m: Annotated[
        float | None, typer.Option(min=5, max=500, help="Between the draught marks, to flag a steep trim.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """The volume at one reading, from the whole table and as a gateway would find it."""
    from tankwake_shore.capacity.model import load_table
    from tankwake_shore.capacity.sounding import look_up
    from tankwake_shore.errors import InputError

    if (sounding_mm is None) == (ullage_mm is None):
        raise InputError("give either --sounding-mm or --ullage-mm")
    table = load_table(file)
    try:
        found = look_up(
            table,
            sounding_mm=sounding_mm,
            ullage_mm=ullage_mm,
            trim_m=trim_m,
            list_deg=list_deg,
            length_between_marks_m=length_m,
            today=datetime.now(UTC).date(),
        )
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    if found.volume_m3 is None:
        lines = [f"No volume: {found.reason}."]
    else:
        on_gateway = "none" if found.gateway_volume_m3 is None else f"{found.gateway_volume_m3:.3f} m3"
        lines = [f"{found.volume_m3:.3f} m3 (on a gateway: {on_gateway})"]
    if found.flags:
        lines.append("Flags: " + ", ".join(found.flags))
    show(as_json, asdict(found), *lines)


def describe_part(size: int, rows: int, source_rows: int, bound_pct: float, bound_m3: float) -> str:
    bound_pct, bound_m3 = math.ceil(bound_pct * 1e4) / 1e4, math.ceil(bound_m3 * 1e5) / 1e5
    return (
        f"Compiled: {size} bytes, {rows} of {source_rows} rows; proven within {bound_pct:.4f} % of a reading "
        f"or {bound_m3 * 1000:.2f} L, whichever is more."
    )


@groups["table"].command("compile")
def compile_(file: TableFile, as_json: AsJson = False) -> None:
    """How large a table is on a gateway, and the proven bound on what dropping rows costs."""
    from tankwake_shore.capacity.compiler import compiled
    from tankwake_shore.capacity.model import load_table

    found = compiled(load_table(file))
    figures = len(found.part), found.rows, found.source_rows, found.bound.relative_pct, found.bound.floor_m3
    names = "compiled_bytes", "rows", "source_rows", "bound_pct", "bound_m3"
    show(as_json, dict(zip(names, figures, strict=True)), describe_part(*figures))

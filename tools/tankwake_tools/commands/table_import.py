"""`tankwake table import`, and `check`, `correct` and `accept` for the suspect cells of a table file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tankwake_shore.errors import InputError

from .. import book_flags as book
from ..arguments import TableFile
from ..command_groups import groups
from ..terminal import AsJson, show

if TYPE_CHECKING:
    from tankwake_shore.capacity.model import CapacityTable


def _report(table: "CapacityTable", path: Path, as_json: bool, notes: list[str] | None = None) -> bool:
    """Prints the table's state, and says whether it is free of open suspects."""
    from tankwake_shore.capacity.checks import open_suspects

    suspects = open_suspects(table)
    grid = table.volume_m3
    lines = [
        f"{path}: {table.name or 'table'}, {len(grid.level_mm)} {table.level}s from {grid.level_mm[0]:g} to "
        f"{grid.level_mm[-1]:g} mm, up to {table.capacity_m3:.3f} m3",
        *(f"note: {note}" for note in notes or []),
        *(f"corrected: {one.name} from {one.was:.9g} to {one.value:.9g}" for one in table.corrections),
        *(f"accepted: {one.name}" for one in table.acceptances),
    ]
    warnings = [suspect.in_words for suspect in suspects]
    lines += [f"warning: {warning}" for warning in warnings]
    lines.append(
        f"A draft: settle each of its {len(suspects)} suspects with `tankwake table correct` or `accept`."
        if suspects
        else "No suspect is open."
    )
    result = {
        "table": str(path),
        "name": table.name,
        "level": table.level,
        "rows": len(grid.level_mm),
        "capacity_m3": table.capacity_m3,
        "draft": bool(suspects),
        "suspects": [asdict(one) | {"unit": one.unit} for one in suspects],
        "warnings": warnings,
        "notes": notes or [],
        "corrections": [one.model_dump() for one in table.corrections],
        "acceptances": [one.model_dump() for one in table.acceptances],
    }
    show(as_json, result, *lines)
    return not suspects


@groups["table"].command("import")
def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, text, Excel or PDF.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="TABLE", help="The table file to write.")],
    level: book.Level = None,
    level_unit: book.LevelUnit = None,
    volume_unit: book.VolumeUnit = None,
    stern_trim: book.SternTrim = None,
    starboard_list: book.StarboardList = None,
    trim_unit: book.TrimUnit = None,
    correction_unit: book.CorrectionUnit = None,
    read_at: book.ReadAt = None,
    corrections: book.Corrections = None,
    sheet: book.SheetName = None,
    tank: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of several, by name or number.")
    ] = None,
    profile: book.ProfileFile = None,
    draft_profile: book.DraftProfile = False,
    decimal_mark: book.DecimalMark = None,
    encoding: book.Encoding = None,
    name: Annotated[str | None, typer.Option(help="The table's name.")] = None,
    reference_height_mm: book.ReferenceHeight = None,
    uncertainty_pct: book.Uncertainty = None,
    temperature_c: book.Temperature = None,
    certificate_number: str | None = None,
    issuer: str | None = None,
    issued_on: book.Day = None,
    valid_until: book.Day = None,
    as_json: AsJson = False,
) -> None:
    """Read one tank's table from a sounding book. Units and signs that the book leaves out need a flag."""
    flags = dict(locals())
    from tankwake_shore.capacity import importing
    from tankwake_shore.capacity.model import save_table
    from tankwake_shore.documents import read_bytes

    if any(output.resolve() == path.resolve() for path in (*files, profile) if path):
        raise InputError(f"{output}: the table would overwrite the file that it is read from")
    options = book.import_options(flags)
    contents = [(path.name, read_bytes(path)) for path in files]
    if draft_profile:
        path = book.write_draft(importing.draft_profile(contents, options), output)
        show(as_json, {"profile": str(path)}, f"Drafted {path}. Complete it, and import with --profile.")
        return
    try:
        result = importing.import_table(contents, options)
    except importing.ProfileNeededError as error:
        if profile:
            raise
        path = book.write_draft(error.profile, output)
        raise InputError(f"{error}: complete the draft {path} and give it as --profile") from error
    save_table(result.table, output)
    _report(result.table, output, as_json, result.notes)


@groups["table"].command()
def check(path: TableFile, as_json: AsJson = False) -> None:
    """List a table's suspect cells. Exits 1 while any is open."""
    from tankwake_shore.capacity.model import load_table

    if not _report(load_table(path), path, as_json):
        raise typer.Exit(1)


@groups["table"].command()
def correct(
    path: TableFile,
    changes: Annotated[
        list[str],
        typer.Argument(metavar="NAME[=VALUE]...", help="In m3 or mm; without a value, the likely one."),
    ],
    as_json: AsJson = False,
) -> None:
    """Change cells of a table file, keeping what they were."""
    from tankwake_shore.capacity.amending import cell_value
    from tankwake_shore.capacity.model import load_table, save_table
    from tankwake_shore.capacity.review import settle

    pairs = (change.partition("=")[::2] for change in changes)
    table = settle(load_table(path), {name: cell_value(name, text) for name, text in pairs}, [])
    save_table(table, path)
    _report(table, path, as_json)


@groups["table"].command()
def accept(
    path: TableFile, names: Annotated[list[str], typer.Argument(metavar="NAME...")], as_json: AsJson = False
) -> None:
    """Record that suspect cells of a table file are right as they stand."""
    from tankwake_shore.capacity import checks
    from tankwake_shore.capacity.model import load_table, save_table

    table = checks.accept(load_table(path), *names)
    save_table(table, path)
    _report(table, path, as_json)

"""`tankwake table import`, and `check`, `correct` and `accept` for the suspect cells of a table file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tankwake_shore.errors import InputError

from ..arguments import TableFile
from ..command_groups import groups
from ..terminal import AsJson, show

if TYPE_CHECKING:
    from tankwake_shore.capacity.model import CapacityTable

Sign = Literal["positive", "negative"] | None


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
    warnings = []
    for one in suspects:
        figures = "" if one.likely is None else f" is {one.value:.9g} {one.unit}, likely {one.likely:.9g}"
        warnings.append(f"{one.name}{figures}: {one.why}")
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


def _write_draft(text: str, output: Path) -> Path:
    """Beside the table, and never over a profile that someone has worked on."""
    path, number = output.with_suffix(".profile.toml"), 1
    while path.exists() and path.read_bytes() != text.encode():
        number += 1
        path = output.with_suffix(f".profile-{number}.toml")
    path.write_bytes(text.encode())
    return path


@groups["table"].command("import")
def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, TSV, text, xlsx or xls.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="TABLE", help="The table file to write.")],
    level: Annotated[Literal["sounding", "ullage"] | None, typer.Option(help="What the levels are.")] = None,
    level_unit: Annotated[Literal["mm", "cm", "m", "ft", "in"] | None, typer.Option()] = None,
    volume_unit: Annotated[
        Literal["m3", "l", "bbl", "usgal", "impgal", "ft3", "hl"] | None, typer.Option()
    ] = None,
    stern_trim: Annotated[Sign, typer.Option(help="The book's sign for trim by the stern.")] = None,
    starboard_list: Annotated[Sign, typer.Option(help="The book's sign for list to starboard.")] = None,
    trim_unit: Annotated[Literal["m", "cm", "ft"] | None, typer.Option()] = None,
    correction_unit: Annotated[
        Literal["mm", "cm", "m", "ft", "in", "m3", "l", "bbl", "usgal", "impgal", "ft3", "hl"] | None,
        typer.Option(help="A length corrects the level; a volume corrects the volume."),
    ] = None,
    read_at: Annotated[
        Literal["raw", "corrected"] | None, typer.Option(help="Where a second level correction is read.")
    ] = None,
    corrections: Annotated[
        Literal["add", "subtract"] | None, typer.Option(help="How they are applied.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Read only this sheet.")] = None,
    tank: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of several, by name or number.")
    ] = None,
    profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="How to read an awkward layout.")
    ] = None,
    draft_profile: Annotated[
        bool, typer.Option("--draft-profile", help="Only draft a profile, beside TABLE.")
    ] = False,
    decimal_mark: Annotated[Literal[".", ","] | None, typer.Option(help="Where 1.234 is ambiguous.")] = None,
    encoding: Annotated[str | None, typer.Option(help="A text file's code page, such as cp1250.")] = None,
    name: Annotated[str | None, typer.Option(help="The table's name.")] = None,
    reference_height_mm: Annotated[float | None, typer.Option(help="Sounding plus ullage.")] = None,
    uncertainty_pct: Annotated[float | None, typer.Option(help="Expanded, k = 2; needed to publish.")] = None,
    temperature_c: Annotated[float | None, typer.Option(help="At which the volumes hold; else 20.")] = None,
    certificate_number: Annotated[str | None, typer.Option()] = None,
    issuer: Annotated[str | None, typer.Option()] = None,
    issued_on: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD")] = None,
    valid_until: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD")] = None,
    as_json: AsJson = False,
) -> None:
    """Read one tank's table from a sounding book. Units and signs that the book leaves out need a flag."""
    flags = dict(locals())
    from tankwake_shore.capacity import importing
    from tankwake_shore.capacity.importing.options import Profile
    from tankwake_shore.capacity.model import save_table
    from tankwake_shore.documents import decode_text, parse_toml, read_bytes, validate

    if any(output.resolve() == path.resolve() for path in (*files, profile) if path):
        raise InputError(f"{output}: the table would overwrite the file that it is read from")
    if profile:
        data = read_bytes(profile)
        parse_toml(Profile, data, str(profile))
        flags["profile"] = decode_text(data, str(profile))
    options = validate(
        importing.ImportOptions,
        {key: flags[key] for key in importing.ImportOptions.model_fields},
        "the flags",
    )
    contents = [(path.name, read_bytes(path)) for path in files]
    if draft_profile:
        path = _write_draft(importing.draft_profile(contents, options), output)
        show(as_json, {"profile": str(path)}, f"Drafted {path}. Complete it, and import with --profile.")
        return
    try:
        result = importing.import_table(contents, options)
    except importing.ProfileNeededError as error:
        if profile:
            raise
        path = _write_draft(error.profile, output)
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
    from tankwake_shore.capacity import checks
    from tankwake_shore.capacity.model import load_table, save_table

    table = load_table(path)
    likely = {one.name: one.likely for one in checks.find_suspects(table)}
    for change in changes:
        name, _, text = change.partition("=")
        try:
            value = float(text) if text else likely.get(name)
        except ValueError as error:
            raise InputError(f"{name}: {text!r} is not a number with a decimal point") from error
        if value is None:
            raise InputError(f"{name} is not a suspect with a likely value; write {name}=VALUE")
        table = checks.correct(table, name, value)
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

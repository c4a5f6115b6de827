"""`tankwake ship new` and `ship review`: from a sounding book to a ship file with its tables."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tankwake_shore.errors import InputError

from .. import book_flags as book
from ..arguments import ShipFile
from ..cli import groups
from ..terminal import AsJson, show

if TYPE_CHECKING:
    from tankwake_shore.founding.proposal import Proposal

Suspects = Annotated[
    Literal["correct", "accept"] | None,
    typer.Option(help="Give every open suspect cell its likely value, or keep each as printed."),
]


def _listing(proposal: "Proposal", with_problems: bool = True) -> list[str]:
    lines = []
    for tank in proposal.listing:
        line = f"#{tank.number} {tank.name}: "
        if tank.status == "left out":
            line += f"left out, {tank.place}: {tank.why}"
        else:
            line += f"{tank.fuel or 'fuel'} {tank.role} tank {tank.id}"
            line += f", {tank.capacity_m3:.3f} m3" if tank.capacity_m3 is not None else ", no table"
            line += f", {tank.suspects} suspect cell{'s' * (tank.suspects > 1)}" * bool(tank.suspects)
            line += f"; {tank.why}" * bool(tank.why and (with_problems or not tank.is_asked_about))
        lines.append(line)
    return lines


def _notes(proposal: "Proposal") -> list[str]:
    """A note that several tanks have is given once."""
    tanks_of: dict[str, list[str]] = {}
    for tank in proposal.listing:
        for note in tank.notes:
            tanks_of.setdefault(note, []).append(f"#{tank.number}")
    every = len(proposal.tables)
    shared = [
        note if len(tanks) == every else f"{', '.join(tanks)}: {note}" for note, tanks in tanks_of.items()
    ]
    return [*proposal.notes, *shared]


def _drafted(proposal: "Proposal", folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return book.write_draft(proposal.profile, folder / "book")


def _ask(proposal: "Proposal", first_file: Path, folder: Path) -> InputError:
    lines = [f"{first_file}: no ship was made yet. The book has", *_listing(proposal, with_problems=False)]
    message = "\n  ".join(lines) + "\n  ".join(["\nStill to be settled:", *proposal.questions])
    if any(entry.suspects for entry in proposal.listing):
        message += "\nSuspect cells can wait for `tankwake ship review`, or give --suspects correct"
    if proposal.profile_is_needed:
        draft = _drafted(proposal, folder)
        message += f"\nA profile answers for each layout: complete {draft} and give it as --profile"
    return InputError(message)


@groups["ship"].command()
def new(
    files: Annotated[list[Path], typer.Argument(metavar="BOOK...", help="CSV, text, Excel or PDF.")],
    ship_id: Annotated[str, typer.Option("--id", metavar="ID", help="Letters, digits, - and _.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="For the ship file and tables.")
    ],
    length_m: Annotated[float, typer.Option(help="Between the draught marks.")],
    density: Annotated[
        list[str] | None, typer.Option(metavar="FUEL=KG_M3", help="Of each grade, at 15 C.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The ship's name; else her id.")] = None,
    imo: Annotated[int | None, typer.Option(help="Her IMO number.")] = None,
    ship_type: Annotated[str | None, typer.Option(help="Such as bulk_carrier, tanker or container.")] = None,
    gross_tonnage: float | None = None,
    deadweight_t: float | None = None,
    main_engine_kw: Annotated[float | None, typer.Option(help="Sets how fast she can burn fuel.")] = None,
    auxiliary_kw: Annotated[float | None, typer.Option(help="All generators together.")] = None,
    fuel: Annotated[
        list[str] | None,
        typer.Option(metavar="TANK=GRADE", help="Set a tank's grade, or take one that was left out."),
    ] = None,
    role: Annotated[
        list[str] | None, typer.Option(metavar="TANK=ROLE", help="storage, settling or service.")
    ] = None,
    tank: Annotated[
        list[str] | None, typer.Option(metavar="TANK", help="Take only these: a name, *PATTERN* or #3.")
    ] = None,
    leave_out: Annotated[
        list[str] | None, typer.Option(metavar="TANK", help="Do not take this tank.")
    ] = None,
    suspects: Suspects = None,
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
    profile: book.ProfileFile = None,
    draft_profile: book.DraftProfile = False,
    decimal_mark: book.DecimalMark = None,
    encoding: book.Encoding = None,
    reference_height_mm: book.ReferenceHeight = None,
    uncertainty_pct: book.Uncertainty = None,
    temperature_c: book.Temperature = None,
    certificate_number: str | None = None,
    issuer: str | None = None,
    issued_on: book.Day = None,
    valid_until: book.Day = None,
    as_json: AsJson = False,
) -> None:
    """Make a ship file, and a table for each fuel tank, from her whole sounding book."""
    flags = dict(locals())
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.founding.folder import check_free, write_folder
    from tankwake_shore.founding.proposal import propose_ship
    from tankwake_shore.founding.request import read_request

    request = read_request(flags | {"id": ship_id, "only": tank}, "the flags")
    options = book.import_options(flags | {"tank": None, "name": None})
    check_free(output)
    contents = [(path.name, read_bytes(path)) for path in files]
    proposal = propose_ship(contents, options, request, draft_blocks=draft_profile)
    if draft_profile:
        path = _drafted(proposal, output)
        show(as_json, {"profile": str(path)}, f"Drafted {path}. Complete it, and give it as --profile.")
        return
    if proposal.ship is None:
        raise _ask(proposal, files[0], output)
    ship_file = write_folder(output, proposal.ship, proposal.tables, contents)
    draft = _drafted(proposal, output) if proposal.profile_is_needed else None
    taken = [entry for entry in proposal.listing if entry.id]
    open_suspects, notes = sum(entry.suspects for entry in taken), _notes(proposal)
    corrected = sum(len(table.corrections) for table in proposal.tables.values())
    quoted = shlex.quote(str(ship_file))
    lines = [*(f"note: {note}" for note in notes), *_listing(proposal)]
    lines.append(f"Wrote {ship_file}: {len(taken)} fuel tanks, {len(proposal.tables)} with a table.")
    if len(proposal.tables) < len(taken):
        lines.append("A tank without a table takes readings in m3.")
    if draft:
        lines.append(f"To read more of them, complete {draft} and give it as --profile.")
    if corrected:
        lines.append(f"{corrected} cells were corrected; `tankwake ship review {quoted}` lists them.")
    if open_suspects:
        lines.append(
            f"Before publishing, settle {open_suspects} suspect cells: tankwake ship review {quoted}"
        )
    lines.append(f"Next: tankwake ship add {quoted}, and tankwake pack publish {quoted} --reason TEXT")
    result = {
        "ship_file": str(ship_file),
        "tanks": [entry.model_dump() for entry in taken],
        "left_out": [entry.model_dump() for entry in proposal.listing if not entry.id],
        "unreadable": [entry.model_dump() for entry in taken if entry.status == "no table"],
        "suspects": open_suspects,
        "profile": draft and str(draft),
        "notes": proposal.notes,
    }
    show(as_json, result, *lines)


@groups["ship"].command()
def review(
    file: ShipFile,
    correct: Annotated[
        list[str] | None,
        typer.Option(metavar="TANK:CELL[=VALUE]", help="In m3 or mm; else the likely value."),
    ] = None,
    accept: Annotated[
        list[str] | None, typer.Option(metavar="TANK:CELL", help="It is right as it stands.")
    ] = None,
    suspects: Suspects = None,
    as_json: AsJson = False,
) -> None:
    """List and settle the suspect cells of all a ship file's tables. Exits 1 while any is open."""
    from tankwake_shore.capacity.amending import cell_value
    from tankwake_shore.capacity.checks import open_suspects
    from tankwake_shore.capacity.model import load_table, save_table
    from tankwake_shore.capacity.review import settle_tables
    from tankwake_shore.ships.description import load_ship

    paths = {tank.id: file.parent / tank.table for tank in load_ship(file).tanks if tank.table}
    before = {tank_id: load_table(path) for tank_id, path in paths.items()}
    pairs = (change.partition("=")[::2] for change in correct or [])
    tables = settle_tables(
        before, {name: cell_value(name, text) for name, text in pairs}, accept or [], suspects
    )
    lines, still_open = [], []
    for tank_id, table in tables.items():
        if table != before[tank_id]:
            save_table(table, paths[tank_id])
        lines += [
            f"corrected: {tank_id}:{change.name} from {change.was:.9g} to {change.value:.9g}"
            for change in table.corrections
        ]
        lines += [f"accepted: {tank_id}:{accepted.name}" for accepted in table.acceptances]
        still_open += [(tank_id, suspect) for suspect in open_suspects(table)]
    lines += [f"{tank_id}:{suspect.in_words}" for tank_id, suspect in still_open]
    lines.append(
        f"{len(still_open)} suspect cells are open. Check them against the printed book, then give "
        "--correct or --accept for single cells, and --suspects correct or accept for the rest."
        if still_open
        else "No suspect is open."
    )
    listed = [asdict(suspect) | {"tank": tank_id, "unit": suspect.unit} for tank_id, suspect in still_open]
    corrections = {
        tank_id: [change.model_dump() for change in table.corrections] for tank_id, table in tables.items()
    }
    show(as_json, {"suspects": listed, "corrections": corrections}, *lines)
    if still_open:
        raise typer.Exit(1)

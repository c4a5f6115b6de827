"""From the files of a sounding book to one tank's capacity table."""

from dataclasses import dataclass, replace
from typing import Any

from ...documents import validate
from ...errors import InputError
from ...sheets.cells import Sheet
from ..checks import Suspect, find_suspects, open_suspects
from ..model import CapacityTable
from ..reimport import read_exported
from .assembly import assemble
from .blocks import AmbiguousCellError
from .drafting import write_draft
from .layouts import tanks_by_layout
from .meanings import plan_readings, reference_height_mm
from .mentions import mentions_in
from .names import name_key
from .opening import MAX_FILES, MAX_RUNS, Book, Files, read_files
from .options import ImportOptions, LayoutError, ProfileNeededError
from .particulars import read_particulars
from .parts import Part
from .settling import Settler, flag
from .tanks import Tank, choose_tank, matching
from .volume_unit import could_be_a_tank, only_mark_note

__all__ = ["MAX_FILES", "MAX_RUNS", "Files", "ImportResult", "draft_profile", "import_table", "read_tank"]

_TABLE_KEYS = {key: key for key in ("name", "reference_height_mm", "temperature_c", "resolution_m3")} | {
    "uncertainty_pct": "expanded_uncertainty_pct"
}
_OF_A_LAYOUT = {"reference_height_mm", "uncertainty_pct"}
_CERTIFICATE_KEYS = {key: key for key in ("issuer", "issued_on", "valid_until")} | {
    "certificate_number": "number"
}


@dataclass(frozen=True)
class ImportResult:
    table: CapacityTable
    suspects: list[Suspect]
    notes: list[str]  # what was read as what, and what was assumed


def _with_particulars(content: dict[str, Any], given: dict[str, object], place: str) -> CapacityTable:
    """`given` is keyed as ImportOptions, and replaces what `content` has."""

    def taken(keys: dict[str, str]) -> dict[str, object]:
        return {key: given[source] for source, key in keys.items() if source in given}

    certificate = content.get("certificate", {}) | taken(_CERTIFICATE_KEYS)
    return validate(CapacityTable, content | taken(_TABLE_KEYS) | {"certificate": certificate}, place)


def _as_exported(table: CapacityTable, options: ImportOptions) -> ImportResult:
    given = options.model_dump(exclude_none=True)
    notes = ["the file is a table that Tankwake exported, and states its own layout, units and signs"]
    if unused := [flag(key) for key in given if key not in _TABLE_KEYS | _CERTIFICATE_KEYS]:
        notes.append(f"not used: {', '.join(unused)}")
    table = _with_particulars(table.model_dump(), given, "the flags")
    return ImportResult(table, open_suspects(table), notes)


def _opened(files: Files, options: ImportOptions, books: list[list[Sheet]]) -> Book:
    book = Book(files, books, options)
    if book.without_tables:
        raise InputError(book.without_tables[0])
    return book


def _draft(book: Book) -> str:
    tanks = book.tanks()
    tank = choose_tank(tanks, book.options.tank) if book.options.tank else tanks[0]
    return write_draft(tank.parts, book.settler(tank))


def draft_profile(files: Files, options: ImportOptions) -> str:
    """A profile, in TOML, that says what the importer found and lists what it could not tell."""
    return _draft(_opened(files, options, read_files(files, options)))


def import_table(files: Files, options: ImportOptions) -> ImportResult:
    """Raises InputError naming the flag that is needed, or ProfileNeededError if no flag will do."""
    try:
        return _import(files, options)
    except AmbiguousCellError:
        if result := _by_the_only_possible_mark(files, options):
            return result
        raise


def _by_the_only_possible_mark(files: Files, options: ImportOptions) -> ImportResult | None:
    """For a book that does not show its decimal mark, if one mark makes a tank of it and the other cannot."""
    possible = []
    for mark in ".,":
        try:
            result = _import(files, options.model_copy(update={"decimal_mark": mark}))
        except InputError:
            continue
        if (verdict := could_be_a_tank(result.table)) is not False:
            possible.append((mark, result, verdict))
    if len(possible) != 1:
        return None
    mark, result, verdict = possible[0]
    note = only_mark_note(mark)
    return replace(result, notes=[note, *result.notes]) if verdict and not result.suspects else None


def _import(files: Files, options: ImportOptions) -> ImportResult:
    books = read_files(files, options)
    if len(books) == 1 and (exported := read_exported(books[0])):
        return _as_exported(exported, options)
    book = _opened(files, options, books)
    tanks = tanks_by_layout(book) if book.profile.layout else book.tanks(book.profile.block)
    if options.tank and not matching(tanks, options.tank):
        for mention in mentions_in(book):
            if name_key(mention.name) == name_key(options.tank):
                raise InputError(
                    f"{mention.place}: {mention.name} is named here, but the book has no table for it"
                )
    tank = choose_tank(tanks, options.tank)
    settler = book.settler(tank)
    try:
        result = read_tank(book, tank, tanks, settler)
    except LayoutError as error:
        advice = "" if settler.profile.block else ". A profile can say how to read this layout"
        raise ProfileNeededError(f"{error}{advice}", _draft(book)) from error
    return replace(result, notes=[*book.notes, *book.unused(tanks), *result.notes])


def _parts_in_order(tank: Tank, tanks: list[Tank], settler: Settler) -> list[Part]:
    if fault := next((part.fault for part in tank.parts if part.fault), None):
        raise InputError(fault)
    specs = settler.profile.block
    for number, spec in enumerate(specs, 1):
        if not any(part.spec is spec for part in tank.parts):
            raise InputError(
                f"{tank.parts[0].run.place}: block {number} of the profile was not found for this tank"
            )
    for other in tanks if len(tanks) > 1 else []:
        if all(part.holds == "correction" for part in other.parts) and not (other.label and tank.label):
            raise LayoutError(f"{other.parts[0].place}: nothing says which tank these corrections are for")
    return sorted(
        tank.parts, key=lambda part: next((at for at, spec in enumerate(specs) if spec is part.spec), 0)
    )


def read_tank(book: Book, tank: Tank, tanks: list[Tank], settler: Settler) -> ImportResult:
    """The table of one of a book's tanks. Raises LayoutError or UnsettledError if it needs an answer."""
    readings = plan_readings(_parts_in_order(tank, tanks, settler), settler)
    content = assemble(readings, settler)
    notes = [*settler.notes, *(note for part in tank.parts for note in part.notes)]

    given = read_particulars(book.said.cells if len(tanks) == 1 else tank.titles, notes)
    if len(tanks) > 1:  # a cover speaks for every tank, except of one tank's height
        cover = read_particulars(book.cover, notes)
        given = {key: value for key, value in cover.items() if key != "reference_height_mm"} | given
    flags = book.options.model_dump(exclude_none=True)
    flagged_height_mm = flags.pop("reference_height_mm", None) if settler.flags_yield else None
    given |= flags | settler.profile.model_dump(exclude_none=True, include=_OF_A_LAYOUT)
    by_ullage = content["level"] == "ullage"
    volumes = next(reading for reading in readings if reading.parts[0].holds == "volume")
    if "reference_height_mm" not in given and (height_mm := reference_height_mm(volumes, by_ullage)):
        given["reference_height_mm"] = height_mm
        notes.append(f"the reference height is {height_mm:g} mm, the sum of sounding and ullage")
    if flagged_height_mm and by_ullage:
        given.setdefault("reference_height_mm", flagged_height_mm)
    if "temperature_c" not in given:
        notes.append("the volumes are taken to hold at 20 C (--temperature-c)")
    if "uncertainty_pct" not in given:
        notes.append("no uncertainty is stated, and publishing needs one (--uncertainty-pct)")
    if by_ullage and "reference_height_mm" not in given:
        notes.append("no reference height is stated, and publishing needs one (--reference-height-mm)")

    content["name"] = tank.name[:200]
    own = {run.sheet.file for run in tank.runs} if settler.flags_yield else book.sources
    content["sources"] = [
        {"name": name[-300:], "sha256": digest} for name, digest in book.sources.items() if name in own
    ]
    table = _with_particulars(content, given, tank.runs[0].sheet.file)
    return ImportResult(table, find_suspects(table), list(dict.fromkeys(notes)))

"""Making a table of whatever was uploaded: a book, a table file, a fill record or a survey."""

import re
from datetime import date
from typing import Literal, NamedTuple

from pydantic import Field

from ..calibration import calibrate
from ..capacity.amending import Amendment, amend
from ..capacity.importing import ImportOptions, import_table
from ..capacity.model import CapacityTable
from ..documents import MAX_FILE_BYTES, decode_text, parse_json, validate
from ..errors import InputError, TooLargeError
from ..sheets.reading import read_sheets
from .table_files import Files

Kind = Literal["book", "table", "fill", "survey"]
KINDS: dict[Kind, str] = {
    "book": "a sounding book",
    "table": "a table file",
    "fill": "a fill record",
    "survey": "a survey",
}

_FILL_HEADING = re.compile(r"measure[ _](c\b|temp)|量器温度", re.IGNORECASE)
_MAX_FILL_BYTES = 200_000
_SURVEY_TABLE = re.compile(r"^\s*(\[\s*gauge\b|gauge\s*[=.])", re.MULTILINE)
_MEANT_FOR: dict[str, Kind] = {"measure_steel": "fill", "max_gateway_kb": "survey"}
_CALIBRATION_NAMES = {"uncertainty_pct": "expanded_uncertainty_pct", "issued_on": "calibrated_on"}


class UploadOptions(ImportOptions):
    kind: Kind | None = Field(default=None, description="By default, told from the files")
    measure_steel: Literal["stainless", "carbon"] | None = Field(default=None, description="Of a fill record")
    max_gateway_kb: int | None = Field(
        default=None, ge=2, le=1000, description="Of a survey: give up accuracy at small volumes to fit"
    )


class Uploaded(NamedTuple):
    table: CapacityTable
    notes: list[str]
    originals: Files


def _ending(files: Files, ending: str) -> Files:
    return [(name, data) for name, data in files if name.lower().endswith(ending)]


def _is_fill_record(name: str, data: bytes) -> bool:
    try:
        sheets = read_sheets(name, data) if len(data) <= _MAX_FILL_BYTES else []
    except InputError:
        return False  # the importer, which has the user's flags, will say what is wrong
    return any(_FILL_HEADING.search(str(row)) for sheet in sheets for row in sheet.rows[:20])


def _kind_of(files: Files) -> Kind:
    if _ending(files, ".json"):
        return "table"
    if any(_SURVEY_TABLE.search(decode_text(data, name)) for name, data in _ending(files, ".toml")):
        return "survey"
    return "fill" if len(files) == 1 and _is_fill_record(*files[0]) else "book"


def with_profile(files: Files, options: ImportOptions) -> tuple[Files, Files, ImportOptions]:
    """A book's files, its profile's file, and the options with that. A typed profile replaces a TOML file."""
    profiles = _ending(files, ".toml")
    books = [file for file in files if file not in profiles]
    if len(profiles) > 1:
        raise InputError("give one profile, not several")
    if options.profile:
        profiles = [("profile.toml", options.profile.encode(errors="replace"))]
    elif profiles:
        text = decode_text(profiles[0][1], profiles[0][0])
        options = validate(ImportOptions, dict(options) | {"profile": text}, profiles[0][0])
    return books, profiles, options


def _book(files: Files, options: ImportOptions) -> Uploaded:
    books, profiles, options = with_profile(files, options)
    result = import_table(books, options)
    flags = options.model_dump(exclude_none=True, exclude={"profile", *Amendment.model_fields})
    told = ", ".join(f"--{name.replace('_', '-')} {value}" for name, value in flags.items())
    return Uploaded(result.table, result.notes + [f"Read with {told}"] * bool(told), [*books, *profiles])


def read_upload(files: Files, options: UploadOptions, today: date) -> Uploaded:
    """Other files are kept as the originals of a table file, or read as the points of a survey."""
    if not files:
        raise InputError("choose a file")
    if sum(len(data) for _, data in files) > MAX_FILE_BYTES:
        raise TooLargeError(f"{files[0][0]}: more than the limit of {MAX_FILE_BYTES / 1e6:g} MB in all")
    kind = options.kind or _kind_of(files)
    given = options.model_dump(exclude_none=True, exclude={"kind"})
    for name in given:
        if name not in Amendment.model_fields and (meant := _MEANT_FOR.get(name, "book")) != kind:
            raise InputError(f"--{name.replace('_', '-')} is for {KINDS[meant]}, and this is {KINDS[kind]}")
    if kind == "book":
        return _book(files, ImportOptions(**given))

    main = {"table": _ending(files, ".json") or files, "survey": _ending(files, ".toml"), "fill": files}[kind]
    if len(main) != 1:
        raise InputError(f"{len(main)} of the files can be {KINDS[kind]}; give one")
    name, data = main[0]
    if kind == "table":
        return Uploaded(amend(parse_json(CapacityTable, data, name), Amendment(**given)), [], files)
    if "temperature_c" in given:
        raise InputError("a calibration gives its volumes at 20 C; leave the temperature empty")
    how = calibrate.Options(
        reference_height_mm=given.pop("reference_height_mm", None),
        measure_steel=given.pop("measure_steel", "stainless"),
        max_gateway_bytes=given.pop("max_gateway_kb", 0) * 1000 or None,
    )
    particulars = {_CALIBRATION_NAMES.get(key, key): value for key, value in given.items()}
    made = calibrate.calibrate(name, data, today, calibrate.attached(dict(files)), particulars, how)
    return Uploaded(made.table, made.warnings, files)

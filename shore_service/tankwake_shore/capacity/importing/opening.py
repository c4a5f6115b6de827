"""Opening a sounding book: its sheets, its runs of figures, and the tanks that they make."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from hashlib import sha256

from ...documents import MAX_FILE_BYTES, parse_toml
from ...errors import InputError, TooLargeError
from ...sheets.cells import Cell, Sheet
from ...sheets.reading import MAX_ROWS, choose_sheet, read_sheets
from .headings import level_columns
from .margins import TankSheet, split_by_tank, without_scratch
from .options import BlockProfile, ImportOptions, Profile
from .panels import find_parts
from .parts import Part, Series
from .profiles import profiled_part
from .runs import Run, find_runs
from .settling import Settler, Statements
from .spaced import align
from .suffixes import lift_units
from .tanks import Tank, sort_into_tanks

MAX_FILES = 50
MAX_RUNS = 5000
_FEW_ROWS = 5

Files = Sequence[tuple[str, bytes]]


def profile_in(options: ImportOptions) -> Profile:
    """The profile that was given, or an empty one."""
    return parse_toml(Profile, (options.profile or "").encode(errors="replace"), "the profile")


def read_files(files: Files, options: ImportOptions) -> list[list[Sheet]]:
    """The sheets of each file. Raises TooLargeError past the limits for a book."""
    profile = profile_in(options)
    if not files:
        raise InputError("no file was given")
    if len(files) > MAX_FILES or sum(len(data) for _, data in files) > MAX_FILE_BYTES:
        raise TooLargeError(
            f"{files[0][0]}: more than the limit of {MAX_FILES} files or {MAX_FILE_BYTES / 1e6:g} MB in all"
        )
    encoding, mark = options.encoding or profile.encoding, options.decimal_mark or profile.decimal_mark
    books = []
    for name, data in files:
        books.append(read_sheets(name, data, encoding=encoding, decimal_mark=mark))
        if sum(len(sheet.rows) for book in books for sheet in book) > MAX_ROWS:
            raise TooLargeError(f"{name}: more than the limit of {MAX_ROWS} rows in all")
    return books


def _prepared(sheets: list[Sheet], options: ImportOptions, profile: Profile, alone: bool) -> list[Sheet]:
    """The sheets of one file that are to be read, each with its cells in columns."""
    if options.sheet and (sheets[0].name or alone):
        sheets = [choose_sheet(sheets, options.sheet)]
    else:
        hidden = tuple(f"{one.place}: hidden, and not read (--sheet)" for one in sheets if one.hidden)
        sheets = [replace(one, notes=one.notes + hidden) for one in sheets if not one.hidden] or sheets
    mark = options.decimal_mark or profile.decimal_mark
    sheets = [align(sheet) if sheet.spaced else without_scratch(lift_units(sheet, mark)) for sheet in sheets]
    return [own for sheet in sheets for own in split_by_tank(sheet)]


def _text_cells(sheet: Sheet, runs: list[Run]) -> list[Cell]:
    figures = {row for run in runs if run.sheet is sheet for row in run.rows}
    rows = (row for row in range(len(sheet.rows)) if row not in figures)
    return [sheet.cell(row, at) for row in rows for at, value in enumerate(sheet.rows[row]) if value != ""]


def _or_faulty(run: Run, cut: Callable[[Run], list[Part]]) -> list[Part]:
    """A fault in one run is kept for its tank, so that the book's other tanks can be read."""
    try:
        return cut(run)
    except InputError as error:
        first, *_, last = [*run.filled, *run.filled]
        return [Part(run, level_columns(run, [first]), [Series(last, {}, run.rows)], None, fault=str(error))]


def profiled_parts(run: Run, specs: Sequence[BlockProfile]) -> list[Part]:
    """The parts of a run that these blocks of a profile describe."""
    return _or_faulty(run, lambda run: [part for spec in specs if (part := profiled_part(run, spec))])


class Book:
    """The files of a sounding book, with every run of figures found."""

    def __init__(self, files: Files, books: list[list[Sheet]], options: ImportOptions) -> None:
        self.options, self.profile = options, profile_in(options)
        self.sources = {name: sha256(data).hexdigest() for name, data in files}
        self.sheets = [
            sheet for book in books for sheet in _prepared(book, options, self.profile, len(books) == 1)
        ]
        self.notes = list(dict.fromkeys(note for sheet in self.sheets for note in sheet.notes))
        self.runs = [run for sheet in self.sheets for run in find_runs(sheet, self.notes)]
        if len(self.runs) > MAX_RUNS:
            raise TooLargeError(f"{books[0][0].file}: more than the limit of {MAX_RUNS} pages of figures")
        self.said = Statements([cell for sheet in self.sheets for cell in _text_cells(sheet, self.runs)])

    @property
    def without_tables(self) -> list[str]:
        """A message for each file that holds no table."""
        tabled = {run.sheet.file for run in self.runs}
        return [
            f"{name}: no table was found: rows of figures, each starting with a level"
            for name in dict.fromkeys(sheet.file for sheet in self.sheets)
            if name not in tabled
        ]

    @cached_property
    def cover(self) -> list[Cell]:
        """What speaks for every tank: sheets without tables, and the text before and after all of them."""
        first, last = self.runs[0], self.runs[-1]
        tabled = {run.sheet for run in self.runs}
        named_at = first.naming_cell.row if first.naming_cell else first.rows[0] if first.tank_name else 0
        return [
            cell
            for cell in self.said.cells
            if cell.sheet not in tabled
            or (cell.sheet is first.sheet and cell.row < named_at)
            or (cell.sheet is last.sheet and cell.row > last.rows[-1])
            or isinstance(cell.sheet, TankSheet)
        ]

    @cached_property
    def sections(self) -> list[Cell]:
        """The headings that speak of several tanks."""
        return [cell for cell in self.said.cells if len(cell.text) <= 60 and "tanks" in cell.text.casefold()]

    def settler(self, tank: Tank | None = None, flags_yield: bool = False) -> Settler:
        """A fresh record of what is settled and asked for one tank."""
        profile = (tank.profile if tank else None) or self.profile
        return Settler(self.options, profile, self.said.cells, flags_yield=flags_yield, statements=self.said)

    def tanks(self, specs: Sequence[BlockProfile] = ()) -> list[Tank]:
        """By these blocks of a profile, or else by the headings. Raises InputError if there is none."""
        # A certificate's pages hold figures too, but without the headings of a table.
        headed = {run.sheet.file for run in self.runs if run.is_headed}
        cut = []
        for run in self.runs:
            tabular = run.is_headed or len(run.rows) > _FEW_ROWS or run.sheet.file not in headed
            parts = profiled_parts(run, specs) if specs else _or_faulty(run, find_parts) if tabular else []
            if parts:
                cut.append((run, parts))
        if not cut:
            cause = "none of the profile's blocks is there" if specs else "no column of volumes was found"
            raise InputError(f"{self.runs[0].place}: {cause}")
        return sort_into_tanks(cut, self.options.volume_unit or self.profile.volume_unit)

    def unused(self, tanks: list[Tank]) -> list[str]:
        """A note for each run of figures that none of these tanks has."""
        used = {run for tank in tanks for run in tank.runs}
        return [f"{run.place}: these figures are not used" for run in self.runs if run not in used]

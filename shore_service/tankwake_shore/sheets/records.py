"""Sheets that people fill in: a header names the columns, and each row below it is one record.

columns = [Column("height_mm", ("height", "实高"), units={"mm": 1, "cm": 10}), Column("note", required=False)]
for record in read_records(name, data, columns):
    record.number("height_mm")  # in mm, also under the heading "Height (cm)"
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from functools import cached_property
from typing import Literal

from ..errors import InputError
from .cells import Cell, Sheet, Value, as_text, column_letters
from .dates import DayOrderError, When, parse_when
from .headings import Column, Header, Vocabulary, find_header, plain_key
from .layout import Habits, Layout, lay_out
from .numbers import DecimalMark, parse_number
from .percents import with_percents_as_shown
from .reading import choose_sheet, read_sheets

__all__ = ["Column", "Record", "Records", "read_records", "records_of", "records_under"]

_NOTHING = frozenset(("", "-", "--", "---", "–", "—", "n/a", "N/A", "n.a.", "N.A."))
_WITH_UNIT = re.compile(r"(.*?\d) ?([^\d\s.,].{0,9})")


@dataclass(frozen=True)
class Record:
    """One row, whose cells are asked for by their columns' names."""

    sheet: Sheet
    row: int
    _columns: Layout

    @cached_property
    def place(self) -> str:
        """The file, sheet and row."""
        return f"{self.sheet.place}, row {self.row + 1}"

    @property
    def layout(self) -> Layout:
        """That of its sheet."""
        return self._columns

    def error(self, cause: str, name: str | None = None) -> InputError:
        """An error that names the row, and the column if the sheet has it."""
        placed = self._columns.placed.get(name or "")
        column = f", column {column_letters(placed.index)} ({placed.heading})" if placed else ""
        return InputError(f"{self.place}{column}: {cause}")

    def value(self, name: str) -> Value:
        """Empty where the sheet lacks the column, or the cell holds only a dash."""
        placed = self._columns.placed.get(name)
        value = self._columns.value(self.row, placed.index) if placed else ""
        return "" if value in _NOTHING else value

    def has(self, name: str) -> bool:
        """Whether the column is there and this row's cell is filled."""
        return self.value(name) != ""

    def _filled(self, name: str) -> Value:
        if (value := self.value(name)) == "":
            raise self.error(f"{self._columns.titles.get(name, name)} is missing", name)
        return value

    def cell(self, name: str) -> Cell:
        """Raises InputError if it is empty."""
        value = self._filled(name)
        return Cell(self.sheet, self.row, self._columns.placed[name].index, value)

    def text(self, name: str, default: str | None = None) -> str:
        """Raises InputError if the cell is empty and there is no default."""
        if default is not None and not self.has(name):
            return default
        text = as_text(self._filled(name))
        return text[1:] if text[:2] in ("'-", "'=", "'+", "'@") else text  # the guard that CSV exports carry

    def factor(self, name: str) -> float | None:
        """That of the unit which the column's heading gives, if it gives one."""
        return self._columns.placed[name].factor

    def number(self, name: str, text: str | None = None, unit_factor: float = 1) -> float:
        """In the column's unit. `text` stands in for the cell's, and `unit_factor` for a unit not given."""
        value = self._filled(name) if text is None else text
        placed = self._columns.placed[name]
        factor = placed.factor or unit_factor
        if isinstance(value, float):
            if name.endswith("_pct") and self.sheet.hides_percents and 0 < value <= 1:
                raise self.error(
                    f"{as_text(value)} may be shown as {value * 100:g} %; save the file as xlsx or CSV", name
                )
            return value * factor
        text = as_text(value)
        if name.endswith("_pct") and text.endswith("%"):
            text, factor = text[:-1].strip(), 1
        elif match := _WITH_UNIT.fullmatch(text[:60]):
            for unit, own_factor in placed.column.units.items():
                if plain_key(unit) == plain_key(match[2]):
                    text, factor = match[1], own_factor
        try:
            return parse_number(text, self.sheet.decimal_mark) * factor
        except ValueError as error:
            raise self.error(str(error), name) from error

    def optional_number(self, name: str) -> float | None:
        """None for an empty cell."""
        return self.number(name) if self.has(name) else None

    def heading(self, name: str) -> str:
        """The column's heading, as the sheet has it."""
        return self._columns.placed[name].heading

    def is_named(self, name: str) -> bool:
        """Whether the heading is the column's own name, which has the unit in it."""
        return plain_key(self.heading(name)) == plain_key(name)

    def is_split(self, name: str) -> bool:
        """Whether a moment's time of day has a column of its own."""
        return self._columns.placed[name].clock_index is not None

    def when(self, name: str) -> When:
        """As much of a moment as the row gives, in the zone that the cell, row, heading or title names."""
        layout = self._columns
        if not (placed := layout.placed.get(name)):
            return When()
        day = clock = zone = None
        for index in (placed.index, placed.clock_index):
            value = "" if index is None else layout.value(self.row, index)
            if value in _NOTHING:
                continue
            try:
                part = parse_when(as_text(value), placed.day_order)
            except ValueError as error:
                advice = ", or give --day-order" if isinstance(error, DayOrderError) and layout.asks else ""
                at_fault = Cell(self.sheet, self.row, index or 0, value)
                heading = "".join(layout.header.headings[at_fault.column :][:1]) or placed.heading
                raise InputError(f"{at_fault.place} ({heading}): {error}{advice}") from error
            day, zone = day or part.day, part.zone or zone
            clock = clock if part.clock is None else part.clock
        if day is None and clock is None:
            return When()
        if day and not 1900 < day.year < 2200:
            raise self.error(f"the year {day.year} cannot be right", name)
        zones = (zone, placed.zone, layout.row_zones.get(self.row), layout.zone, layout.habits.zone)
        stated = next((zone for zone in zones if isinstance(zone, tzinfo)), None)
        if "local" in zones[:-1] and stated is UTC and zones.index("local") < zones.index(UTC):
            stated = layout.habits.zone
        if stated is None and "local" in zones:
            raise self.error("the times are local; give --utc-offset, or add a column 'UTC offset'", name)
        return When(day, clock, stated)

    def _moment(self, name: str) -> datetime:
        when = self.when(name)
        if when.day is None:
            raise self.error(f"{self.text(name)[:40]!r} has no date; write it as YYYY-MM-DD HH:MM", name)
        return when.moment()

    def time(self, name: str) -> datetime:
        """In UTC, which a time without a zone is taken to be. A bare date is its midnight."""
        return self._moment(name).astimezone(UTC)

    def date(self, name: str) -> date:
        """The day as it is written."""
        return self._moment(name).date()


@dataclass(frozen=True)
class Records:
    """A sheet's records, with notes on what was not used."""

    records: list[Record]
    columns: frozenset[str]  # the names of those that are there
    notes: list[str]
    other_rows: list[tuple[str, str]] = field(default_factory=list)  # the place and nature of totals and text
    title: str = ""  # the text above the header

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records)

    def __len__(self) -> int:
        return len(self.records)


def read_records(
    name: str,
    data: bytes,
    columns: Sequence[Column],
    *,
    sheet: str | None = None,
    unknown: Literal["refuse", "note"] = "refuse",
    decimal_mark: DecimalMark | None = None,
) -> Records:
    """The records of the sheet named, or of the only one that has such a header."""
    sheets = read_sheets(name, data, decimal_mark=decimal_mark)
    if sheet:
        return records_of(with_percents_as_shown(choose_sheet(sheets, sheet), data), columns, unknown)
    vocabulary = Vocabulary(columns)
    scores = [find_header(candidate, vocabulary).score * (not candidate.hidden) for candidate in sheets]
    best = [candidate for candidate, score in zip(sheets, scores, strict=True) if score == max(scores)]
    if len(best) > 1 and max(scores):
        names = ", ".join(candidate.name for candidate in best)
        raise InputError(f"{name}: the sheets {names} all have such columns; keep one, or name it")
    return records_of(with_percents_as_shown(best[0], data), columns, unknown)


def records_of(
    sheet: Sheet, columns: Sequence[Column], unknown: Literal["refuse", "note"] = "refuse"
) -> Records:
    """With "note", unknown columns, totals and lines of text are named instead of refused."""
    return _records(lay_out(sheet, find_header(sheet, Vocabulary(columns)), columns, unknown, None))


def records_under(header: Header, sheet: Sheet, columns: Sequence[Column], habits: Habits) -> Records:
    """As `records_of` with "note", for a header that has been found and a user who can state habits."""
    return _records(lay_out(sheet, header, columns, "note", habits))


def _records(layout: Layout) -> Records:
    sheet = layout.sheet
    return Records(
        [Record(sheet, row, layout) for row in layout.rows],
        frozenset(layout.placed),
        layout.notes,
        [(f"{sheet.place}, row {row + 1}", nature) for row, nature in layout.other_rows.items()],
        layout.title,
    )

"""Sheets, and cells that remember their place."""

from bisect import bisect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from ..errors import InputError
from .numbers import DecimalMark, parse_number

# An empty cell is "". Text is trimmed. Only workbooks hold floats and dates.
Value = str | float | datetime | date

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def column_letters(index: int) -> str:
    """A for 0, AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def as_text(value: Value) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return value if isinstance(value, str) else value.isoformat()


def tidy(row: Iterable[object]) -> list[Value]:
    """A row as a sheet keeps it: text trimmed, numbers as floats, and no empty cells at the end."""
    values: list[Value] = []
    for value in row:
        if isinstance(value, str):
            values.append((value if value.isascii() else value.translate(_INVISIBLE)).strip())
        elif isinstance(value, int | float) and not isinstance(value, bool):
            values.append(float(value))
        else:
            values.append(value if isinstance(value, date) else str(value))
    while values and values[-1] == "":
        values.pop()
    return values


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows and columns count from 0 here and from 1 and A in messages. Rows end at their last filled cell."""

    file: str
    name: str  # empty for a text file
    rows: list[list[Value]]
    decimal_mark: DecimalMark | None = None
    spaced: bool = False  # split at spaces, so a heading's words need not stand over their column
    hidden: bool = False
    notes: tuple[str, ...] = ()
    hides_percents: bool = False  # nothing tells a cell that shows 0.5 % from one that shows 0.005
    unread: Mapping[str, str] = field(default_factory=dict)  # the workbook's sheets past a limit, and why
    page_starts: tuple[int, ...] = ()  # of a PDF, each page's first row

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    def pages(self, first: int, last: int) -> str:
        """Where a PDF has these rows, as ` (page 3)`; nothing for other files."""
        start, end = (bisect(self.page_starts, row) for row in (first, last))
        return f" (pages {start} to {end})" if start < end else f" (page {start})" if start else ""

    def cell(self, row: int, column: int) -> "Cell":
        values = self.rows[row]
        return Cell(self, row, column, values[column] if column < len(values) else "")


@dataclass(frozen=True, slots=True)
class Cell:
    sheet: Sheet
    row: int
    column: int
    value: Value

    @property
    def place(self) -> str:
        page = self.sheet.pages(self.row, self.row) if self.sheet.page_starts else ""
        return f"{self.sheet.place}, row {self.row + 1}{page}, column {column_letters(self.column)}"

    @property
    def text(self) -> str:
        return as_text(self.value)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def number(self) -> float:
        if isinstance(self.value, float):
            return self.value
        try:
            return parse_number(self.text, self.sheet.decimal_mark)
        except ValueError as error:
            raise self.error(str(error) if self.text else "a number is missing") from error

"""Setting a sheet straight before its tables are sought: scratch work beside them, and a column of tanks."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

from ...errors import TooLargeError
from ...sheets.cells import Sheet, Value, column_letters, tidy
from . import words
from .particulars import is_label

_TANK_HEADING = re.compile(r"(?:tank|compartment)(?: name| no\.?| id)?|舱名|舱号")
_MOST_TANK_ROWS = 5_000_000  # tanks times rows


@dataclass(frozen=True, eq=False)
class TankSheet(Sheet):
    """The rows of a sheet that are one tank's."""

    tank_name: str = ""


def _bands(sheet: Sheet) -> list[range]:
    """The groups of columns that empty columns set apart."""
    used = {column for row in sheet.rows for column, value in enumerate(row) if value != ""}
    groups = [list(group) for filled, group in groupby(range(max(used) + 1), used.__contains__) if filled]
    return [range(group[0], group[-1] + 1) for group in groups]


def _is_scratch(sheet: Sheet, band: range) -> bool:
    """A table has the same cells filled row after row. Sums worked in the margin do not."""
    rows = (row[band.start : band.stop] for row in sheet.rows if row)
    shapes = [tuple(at for at, value in enumerate(row) if words.is_number(value)) for row in rows]
    stretches = [len(list(group)) for shape, group in groupby(shapes) if shape]
    return len(set(shapes) - {()}) >= 4 and sum(n for n in stretches if n >= 4) < 0.25 * sum(stretches)


def without_scratch(sheet: Sheet) -> Sheet:
    """The sheet without the sums that someone worked to the right of its tables, and with a note of them."""
    for band in reversed(_bands(sheet)[1:50]):
        if _is_scratch(sheet, band):
            rows = [
                row
                if len(row) <= band.start or any(map(is_label, row[band.start : band.stop]))
                else tidy([*row[: band.start], *[""] * len(band), *row[band.stop :]])
                for row in sheet.rows
            ]
            columns = f"{column_letters(band[0])} to {column_letters(band[-1])}"
            note = f"{sheet.place}, columns {columns}: scattered figures that form no table are not read"
            sheet = replace(sheet, rows=rows, notes=(*sheet.notes, note))
    return sheet


def split_by_tank(sheet: Sheet) -> list[Sheet]:
    """A sheet for each tank, if a column names the tank of each row. Cells keep their places."""
    headings = (
        (top, column)
        for top, row in enumerate(sheet.rows[:30])
        for column, value in enumerate(row)
        if _TANK_HEADING.fullmatch(words.normal(value)) and any(map(words.is_level, map(words.normal, row)))
    )
    top, column = next(headings, (-1, -1))
    if top < 0:
        return [sheet]
    rows_of: dict[str, list[int]] = {}
    name, last_heading = "", top
    for index in range(top + 1, len(sheet.rows)):
        if sum(map(words.is_number, sheet.rows[index])) >= 2 and sheet.rows[index] != sheet.rows[top]:
            name = sheet.cell(index, column).text or name  # a merged cell names only its first row
            rows_of.setdefault(name, []).append(index)
        elif not rows_of:
            last_heading = index
    if "" in rows_of or max(map(len, rows_of.values()), default=0) < 2:
        return [sheet]
    if len(rows_of) * len(sheet.rows) > _MOST_TANK_ROWS:
        raise TooLargeError(
            f"{sheet.place}: {len(rows_of)} tanks in {len(sheet.rows)} rows are too many for one sheet; "
            "keep only the fuel tanks, or give each a sheet"
        )

    def of_tank(name: str, own: list[int]) -> Sheet:
        rows: list[list[Value]] = [*sheet.rows[:top], *[[]] * (own[-1] + 1 - top)]
        for index in (*range(top, last_heading + 1), *own):
            rows[index] = tidy("" if at == column else value for at, value in enumerate(sheet.rows[index]))
        return TankSheet(**vars(replace(sheet, rows=rows)), tank_name=name)

    return [of_tank(name, own) for name, own in rows_of.items()]

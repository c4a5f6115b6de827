"""How much of a workbook is read. Within the limits, all of it; past them, all but what is named."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ..errors import TooLargeError
from .cells import column_letters

MAX_ROWS = 200_000
MAX_CELLS = 5_000_000

# Stray cells stand in few rows, and as a rule beyond a band of empty rows or columns.
_STRAY_SHARE = 0.05
_STRAY_ROWS = 10
_ROW_GAP = 1000
_COLUMN_GAP = 10
_NEAR_COLUMNS = 256


def check_size(place: str, rows: int, cells: int) -> None:
    """Raise TooLargeError if there are more rows or cells than the limits allow."""
    if rows > MAX_ROWS:
        raise TooLargeError(f"{place}: more than the limit of {MAX_ROWS} rows")
    if cells > MAX_CELLS:
        raise TooLargeError(
            f"{place}: more than the limit of {MAX_CELLS} cells, counting the empty ones between filled ones"
        )


def address(row: int, column: int) -> str:
    """B3 for row 3 and column 2."""
    return f"{column_letters(column - 1)}{row}"


@dataclass
class Extent:
    """Where a sheet's filled cells are, and the part of it to read. Rows and columns count from 1."""

    name: str
    hidden: bool
    row_ends: dict[int, int] = field(default_factory=dict)  # each filled row's last filled column
    columns: set[int] = field(default_factory=set)
    height: int = 0
    width: int = 0
    excess: str = ""  # why the sheet is not read
    strays: int = 0
    first_stray: str = ""
    last_stray: tuple[int, int] = (0, 0)

    @property
    def cells(self) -> int:
        """The cells that reading lays out, empty ones included."""
        return 0 if self.excess else self.height * self.width

    def holds(self, row: int, column: int) -> bool:
        """Whether a cell is in the part to read."""
        return row <= self.height and column <= self.width

    def count_stray(self, row: int, column: int) -> None:
        """Record a filled cell that is left out."""
        self.strays += 1
        self.first_stray = self.first_stray or address(row, column)
        self.last_stray = (row, column)

    def stray_note(self) -> str:
        """Which cells were left out, or nothing if none was."""
        kept = f"far outside the rest (A1 to {address(self.height, self.width)})"
        if self.strays > 1:
            cells = f"{self.strays} stray cells, from {self.first_stray} to {address(*self.last_stray)}"
            return f"{cells}, lie {kept} and are not read"
        return f"the stray cell {self.first_stray} lies {kept} and is not read" if self.strays else ""

    def leave_out_strays(self) -> None:
        """Shrink the part to read, if only a few rows have cells far below or far to the right."""
        rows = sorted(self.row_ends)
        few = min(len(rows) // 2, max(_STRAY_ROWS, int(len(rows) * _STRAY_SHARE)))
        ends = sorted(self.row_ends.values())
        usual = ends[-few - 1]
        if self.width > usual + _NEAR_COLUMNS or self.height * usual * 2 < MAX_CELLS < self.cells:
            edges = [
                column
                for column, following in pairwise(sorted(self.columns))
                if usual <= column <= usual + _NEAR_COLUMNS and following - column > _COLUMN_GAP
            ]
            self.width = max(edges, default=min(self.width, usual + _NEAR_COLUMNS))
        for above, row in reversed(list(pairwise(rows[-few - 1 :]))):
            if row - above > _ROW_GAP and (row > MAX_ROWS or row * self.width > MAX_CELLS // 10):
                self.height = above
        if self.height < rows[-1]:
            self.width = min(self.width, max(end for row, end in self.row_ends.items() if row <= self.height))


def fit(extents: Sequence[Extent]) -> None:
    """Choose what to read of each sheet: first stray cells give way, then hidden sheets, then the largest."""
    filled = [extent for extent in extents if extent.row_ends and not extent.excess]
    for extent in filled:
        extent.height, extent.width = max(extent.row_ends), max(extent.columns)
    if sum(extent.cells for extent in filled) <= MAX_CELLS and all(e.height <= MAX_ROWS for e in filled):
        return
    room = MAX_CELLS
    for extent in filled:
        if extent.height > MAX_ROWS or extent.cells > MAX_CELLS // len(filled):
            extent.leave_out_strays()
    for extent in sorted(filled, key=lambda extent: (extent.hidden, extent.cells)):
        reach = f"its cells reach to {address(extent.height, extent.width)}"
        if extent.height > MAX_ROWS:
            extent.excess = f"{reach}, which is more than the limit of {MAX_ROWS} rows"
        elif extent.cells > room:
            others = "with the other sheets " if extent.cells <= MAX_CELLS else ""
            extent.excess = (
                f"{reach}, which {others}is more than the limit of {MAX_CELLS} cells, "
                "counting the empty ones between filled ones"
            )
        room -= extent.cells

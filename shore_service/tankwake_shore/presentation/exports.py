"""Tables of results as xlsx and CSV. A figure takes three columns, so that numbers stay numbers."""

from collections.abc import Iterable, Iterator
from typing import Literal

from ..emissions.burnt import Figure
from ..sheets.writing import XLSX_TYPE, OutSheet, Row, write_csv, write_xlsx
from .cells import Cell, Mark, Table, VoyageLink

SheetForm = Literal["xlsx", "csv"]
MEDIA_TYPES = {"xlsx": XLSX_TYPE, "csv": "text/csv; charset=utf-8", "json": "application/json"}


def _cells(cell: Cell) -> list[str | float | None]:
    if isinstance(cell, Figure):
        marks = ["partial"] * bool(cell.missing) + ["the uncertainty is a lower bound"] * cell.u_is_a_floor
        return [
            cell.value,
            cell.expanded,
            "not estimated" if cell.value is None else "; ".join(marks) or None,
        ]
    return [cell.text if isinstance(cell, Mark | VoyageLink) else cell, None, None]


def _rows(table: Table) -> Iterator[Row]:
    widths = [
        3 if any(isinstance(row[column], Figure) for row in table.rows) else 1
        for column in range(len(table.headings))
    ]
    yield [table.title]
    yield [
        text
        for heading, width in zip(table.headings, widths, strict=True)
        for text in (heading, "± (k = 2)", "Status")[:width]
    ]
    for row in table.rows:
        yield [value for cell, width in zip(row, widths, strict=True) for value in _cells(cell)[:width]]
    yield []
    yield from ([remark] for remark in table.remarks)


def sheets_of(tables: Iterable[Table]) -> list[OutSheet]:
    return [OutSheet(table.name, list(_rows(table)), heading_rows=2) for table in tables]


def write_sheets(sheets: Iterable[OutSheet], form: SheetForm) -> bytes:
    """In CSV the sheets follow each other, with an empty row after each."""
    if form == "xlsx":
        return write_xlsx(sheets)
    return write_csv(row for sheet in sheets for row in (*sheet.rows, []))

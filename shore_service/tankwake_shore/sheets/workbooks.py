"""The sheets of an xlsx, xlsm or xls workbook. Only values are read: no macro or formula is run."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from xml.etree.ElementTree import ParseError

import xlrd
from python_calamine import CalamineError, CalamineWorkbook

from ..errors import InputError, TooLargeError
from .cells import Sheet, Value, tidy
from .extent import MAX_CELLS, Extent, fit
from .xlsx import cut_to_size

_DAMAGED = "the workbook is damaged or locked with a password; open it and save it again as xlsx"
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ParseError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
_XLS_EMPTY = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK, xlrd.XL_CELL_ERROR)

_Rows = list[list[Value]]


def _open_xls(data: bytes) -> xlrd.Book:
    return xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        encoding_override="latin_1",
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )


def _measure_xls(data: bytes) -> tuple[list[Extent], int]:
    """Each sheet's extent, and how many cells the whole workbook lays out."""
    extents, cells = [], 0
    with _open_xls(data) as book:
        for index in range(book.nsheets):
            sheet = book.sheet_by_index(index)
            extent = Extent(sheet.name, bool(sheet.visibility))
            for row in range(sheet.nrows):
                if filled := [at for at, value in enumerate(sheet.row_values(row), 1) if value != ""]:
                    extent.row_ends[row + 1] = filled[-1]
                    extent.columns.update(filled)
            extents.append(extent)
            cells += sheet.nrows * sheet.ncols
            book.unload_sheet(index)
    fit(extents)
    return extents, cells


def _xls_value(cell: xlrd.sheet.Cell, datemode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, datemode)
        return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return "" if cell.ctype in _XLS_EMPTY else cell.value


def _sparse_xls_rows(data: bytes, extents: list[Extent]) -> Iterator[_Rows]:
    """The fast reader lays out all of an xls as it opens it, so one with stray cells is read this way."""
    with _open_xls(data) as book:
        for extent in extents:
            sheet = book.sheet_by_name(extent.name)
            for row, end in extent.row_ends.items():
                if not extent.holds(row, end):
                    for column, value in enumerate(sheet.row_values(row - 1), 1):
                        if value != "" and not extent.holds(row, column):
                            extent.count_stray(row, column)
            yield [
                tidy(_xls_value(cell, book.datemode) for cell in sheet.row(row)[: extent.width])
                for row in range(extent.height)
            ]
            book.unload_sheet(extent.name)


def _rows(data: bytes, extents: list[Extent]) -> Iterator[_Rows]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for extent in extents:
        yield [tidy(row) for row in book.get_sheet_by_name(extent.name).to_python(skip_empty_area=False)]


def _read(name: str, data: bytes) -> tuple[list[Extent], Iterable[tuple[Extent, _Rows]]]:
    read = _rows
    if data.startswith(b"PK"):
        data, extents = cut_to_size(name, data)
    else:
        try:
            extents, cells = _measure_xls(data)
        except Exception as error:  # damage shows in xlrd as errors of any kind
            raise InputError(f"{name}: {_DAMAGED}") from error
        read = _rows if cells <= MAX_CELLS else _sparse_xls_rows
    kept = [extent for extent in extents if extent.cells]
    return extents, list(zip(kept, read(data, kept), strict=True)) if kept else []


def read_workbook(name: str, data: bytes) -> list[Sheet]:
    """The sheets that fit the limits, with notes that name every cell range and sheet left out.

    Raises TooLargeError if a sheet does not fit and no other visible one holds a figure.
    """
    try:
        extents, contents = _read(name, data)
    except InputError:
        raise
    except BaseException as error:
        # The fast reader's own failures have no importable class.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{name}: {_DAMAGED}") from error
    sheets = []
    for extent, rows in contents:
        while rows and not rows[-1]:
            rows.pop()
        notes = (f"{name}, sheet {extent.name}: {extent.stray_note()}",) if extent.strays else ()
        sheets.append(Sheet(name, extent.name, rows, hidden=extent.hidden, notes=notes))
    unread = {extent.name: extent.excess for extent in extents if extent.excess}
    values = (value for sheet in sheets if not sheet.hidden for row in sheet.rows for value in row)
    if unread and not any(not isinstance(value, str) or value[:1].isdigit() for value in values):
        title, cause = next(iter(unread.items()))
        raise TooLargeError(f"{name}, sheet {title}: {cause}")
    left_out = tuple(f"{name}, sheet {title}: not read, as {cause}" for title, cause in unread.items())
    return [replace(sheet, notes=sheet.notes + left_out, unread=unread) for sheet in sheets]

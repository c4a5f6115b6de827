"""From a file's bytes to sheets. The content decides the format, not the file's name."""

from dataclasses import replace

from ..documents import MAX_FILE_BYTES
from ..errors import InputError, TooLargeError
from .cells import Sheet, tidy
from .extent import MAX_CELLS, MAX_ROWS, check_size
from .numbers import DecimalMark, find_decimal_mark
from .text import decode, split_rows
from .workbooks import read_workbook

__all__ = ["MAX_CELLS", "MAX_ROWS", "choose_sheet", "read_sheets"]


def read_sheets(
    name: str, data: bytes, *, encoding: str | None = None, decimal_mark: DecimalMark | None = None
) -> list[Sheet]:
    """Every sheet that holds something; a text file or a PDF is one sheet."""
    if len(data) > MAX_FILE_BYTES:
        raise TooLargeError(f"{name}: larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB")
    delimiter = ""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = read_workbook(name, data)
    elif data.startswith(b"%PDF") or (b"%PDF-" in data[:1024] and b"%%EOF" in data[-1024:]):
        from .pdf.document import read_pdf  # slow to import, and seldom needed

        sheets = [read_pdf(name, data)]
    else:
        text, code_page = decode(data, name, encoding)
        if "\0" in text:
            raise InputError(f"{name}: not text or a workbook; save it as CSV or xlsx")
        check_size(name, text.rstrip().count("\n") + 1, max(map(text.count, ",;\t|")))
        rows, delimiter = split_rows(text.rstrip(), name)
        check_size(name, len(rows), sum(map(len, rows)))
        notes = (f"{name}: not Unicode; read as {code_page}",) if code_page else ()
        sheets = [Sheet(name, "", [tidy(row) for row in rows], spaced=delimiter == " ", notes=notes)]
    sheets = [sheet for sheet in sheets if any(sheet.rows)]
    if not sheets:
        raise InputError(f"{name}: the file is empty")
    texts = (value for sheet in sheets for row in sheet.rows for value in row if isinstance(value, str))
    mark = decimal_mark or find_decimal_mark(texts, comma_separated=delimiter == ",")
    return [replace(sheet, decimal_mark=mark) for sheet in sheets]


def choose_sheet(sheets: list[Sheet], wanted: str) -> Sheet:
    """The sheet of that name, in any case. Raises InputError if it is not there or too large."""
    for title, cause in sheets[0].unread.items():
        if title.strip().casefold() == wanted.strip().casefold():
            raise TooLargeError(f"{sheets[0].file}, sheet {title}: {cause}")
    for sheet in sheets:
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            return sheet
    names = ", ".join(sheet.name for sheet in sheets if sheet.name) or "none, being text"
    raise InputError(f"{sheets[0].file}: no sheet is called {wanted!r}; it has {names}")

"""Text files: their encoding and what separates their cells."""

import csv
import io
import re
from itertools import pairwise

from ..documents import decode_text
from ..errors import InputError
from .numbers import readings

_CODE_PAGES = ["cp1251", "cp1250", "cp1252", "cp1253", "cp1254", "cp1257", "big5", "cp932", "cp949"]
_SAMPLE_LINES = 2000
_MARKS = ";\t|,"  # the comma last, as it is a decimal mark too
# Words of a sounding book: tank, fuel, heavy, gas and lubricating oil, port, starboard, storage,
# service, settling, capacity (twice), volume, sounding, depth, height, trim.
_KOREAN_WORDS = re.compile(
    "탱크|연료|중유|경유|윤활|좌현|우현|저장|서비스|침전|용량|용적|부피|측심|깊이|높이|트림"
)
_CHINESE_SIGNS = re.compile("[舱柜容量高油]")


def _is_gbk(data: bytes) -> bool:
    """Other code pages often decode as GBK too, but to rare characters."""
    try:
        data.decode("gb18030")
    except UnicodeDecodeError:
        return False
    pairs = re.findall(rb"[\x81-\xfe].", data[:200_000], re.DOTALL)
    usual = sum(0xA1 <= lead <= 0xD7 and trail >= 0xA1 for lead, trail in pairs)
    return len(pairs) >= 2 and usual >= 0.8 * len(pairs)


def _is_korean(data: bytes) -> bool:
    """Hangul has the codes of three fifths of the usual Chinese characters, so both readings are valid."""
    try:
        text = data.decode("cp949")[:200_000]
    except UnicodeDecodeError:
        return False
    if _KOREAN_WORDS.search(text):
        return True
    letters = {one for one in set(text) if one.isalpha() and not one.isascii()}
    usual = all("가" <= one <= "힣" and min(one.encode("cp949")) >= 0xA1 for one in letters)
    return usual and len(letters) >= 8 and not _CHINESE_SIGNS.search(data.decode("gb18030", "replace"))


def _is_utf8(data: bytes) -> bool:
    """True of damaged UTF-8 too, which must not be taken for a code page."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be worked out."""
    found = None
    if encoding is None and not _is_utf8(data) and 0 not in data[:200]:
        if _is_korean(data):
            found = "cp949"
        elif _is_gbk(data):
            found = "gb18030"
        elif re.search(rb"[\xc0-\xff]{3}", data) and not re.search(rb"[a-z][\xc0-\xff]{2}", data):
            found = "cp1251" if not re.search(rb"[\x81-\x83\x88-\x90\x98]", data) else None
    if not (encoding or found):
        try:
            return decode_text(data, name), None
        except InputError:
            if _is_utf8(data) or 0 in data[:200]:
                raise
            from charset_normalizer import from_bytes

            best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
            if best is None:
                raise
            found = best.encoding
    try:
        return decode_text(data.decode(encoding or found or "").encode(), name), found
    except (LookupError, ValueError) as error:
        raise InputError(f"{name}: cannot be read as {encoding or found}; save it as UTF-8") from error


def _is_figures(line: str) -> bool:
    return len(re.findall(r"[0-9]", line)) > len(re.findall(r"[^\W\d]", line))


def _is_spaced(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(readings(w) != (None, None) and w[0] != "," != w[-1] for w in words)


def _headed_cells(lines: list[str], mark: str) -> int:
    """How many cells the mark cuts from a table with a heading; 0 if it makes no such table.

    Titles, remarks and footnotes hold any mark, but only the separator stands as often in a heading as in
    the row below it, and is in most lines of figures.
    """
    marked = [line for line in lines if mark in line.strip(" ")]
    if len(marked) <= sum(mark not in line and _is_figures(line) for line in lines):
        return 0
    if mark == "," and any(_is_spaced(line) or re.search(r"[;\t|][-+]?[0-9]", line) for line in marked):
        return 0  # these may be decimal commas
    for heading, row in pairwise(lines):
        if heading.count(mark) == row.count(mark) > 0 and not _is_figures(heading):
            width = heading.count(mark)
            if width > 1 or any(readings(cell) != (None, None) for cell in row.split(mark)):
                return sum(line.count(mark) for line in marked)
    return 0


def _find_delimiter(text: str) -> str:
    lines = [re.sub(r'"[^"]*"', "x", line) for line in text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]]
    lines = [line for line in lines if line.strip()]
    cells = {mark: _headed_cells(lines, mark) for mark in _MARKS}
    if max(cells.values()):
        separator = max(cells, key=cells.__getitem__)
        # Commas in headings and in names can outnumber a mark that is in every one of their lines.
        for mark in _MARKS:
            if cells[mark] and all(mark in line for line in lines if line.count(separator) > 1):
                return mark if separator == "," else separator
        return separator
    commas = {line.count(",") for line in lines}
    if len(commas) == 1 and min(commas) > 1 and not (re.search(r"[;\t|]", lines[0]) or _is_spaced(lines[-1])):
        return ","  # the other marks stand in remarks
    figures = list(filter(_is_figures, lines))
    lines = figures if len(figures) >= 2 else lines
    counts = {mark: sum(mark in line.strip(" ") for line in lines) for mark in _MARKS}
    for mark in _MARKS[:-1]:
        if counts[mark] and counts[mark] >= 0.5 * max(*counts.values(), len(lines) / 2):
            return mark
    return "," if counts[","] > len(lines) / 4 and sum(map(_is_spaced, lines)) < 0.6 * len(lines) else " "


def split_rows(text: str, name: str) -> tuple[list[list[str]], str]:
    """The cells, and what separated them."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text)
    if delimiter == " ":
        return [line.split() for line in text.split("\n")], delimiter
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if reader.line_num - len(rows) > 1 and text.count('"') % 2:
                raise InputError(f"{name}, row {len(rows) + 1}: a quotation mark is never closed")
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{name}, row {len(rows) + 1}: not valid CSV: {error}") from error
    return rows, delimiter

"""Measuring an xlsx or xlsm first, as reading lays out every cell up to the farthest filled one."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from xml.etree import ElementTree

from ..errors import InputError, TooLargeError
from .extent import MAX_ROWS, Extent, fit

MAX_UNPACKED_BYTES = 100_000_000  # of the sheets that are read; and again of everything that is no sheet
MAX_SHEETS = 1000

_MAX_INDEX_BYTES = 5_000_000
_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_COMMON = (_BOOK, _LINKS, "xl/styles.xml", "xl/sharedstrings.xml", "_rels/.rels", "[content_types].xml")
_ROW_OR_CELL = re.compile(
    rb"""<(?:\w++:)?(?:
        (?P<row>row)(?=[\s>/])(?:[^<>]*?\sr\s*=\s*["'](?P<number>[0-9]{1,9}))?
        | c(?=[\s>/])(?:[^<>]*?\sr\s*=\s*["'](?P<letters>[A-Za-z]{1,6})(?P<line>[0-9]{1,9}))?[^<>]*+
          (?:(?<=/)> | >(?P<content>(?:[^<]++|<(?!/?(?:\w++:)?c[\s>/]))*+))
    )""",
    re.VERBOSE,
)
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^<>]*)?(?<!/)>(?!</)")


@lru_cache(maxsize=20_000)
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _cells(xml: bytes) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    """Row, column and markup of each cell that has content. A cell that gives no address follows the last."""
    row = column = 0
    for match in _ROW_OR_CELL.finditer(xml):
        is_row, number, letters, line, content = match.groups()
        if is_row:
            row, column = int(number) if number else row + 1, 0
            continue
        column = _column(letters) if letters else column + 1
        if content:
            yield int(line) if line else row, column, match


def _measure(extent: Extent, xml: bytes) -> tuple[int, int]:
    """Fill in the extent. Returns how far cells reach if formulas that show nothing count too."""
    ends, height, width = extent.row_ends, 0, 0
    for row, column, match in _cells(xml):
        if row > height:
            height = row
        if column > width:
            width = column
        if _VALUE.search(match["content"]):
            extent.columns.add(column)
            if column > ends.get(row, 0):
                ends[row] = column
                if len(ends) > MAX_ROWS * 1.1:
                    extent.excess = f"it has more than the limit of {MAX_ROWS} rows"
                    break
    return height, width


def _trimmed(extent: Extent, xml: bytes) -> bytes:
    """The sheet with every cell outside the extent emptied."""
    kept, start = bytearray(), 0
    for row, column, match in _cells(xml):
        if not extent.holds(row, column):
            if _VALUE.search(match["content"]):
                extent.count_stray(row, column)
            kept += xml[start : match.start("content")]
            start = match.end()
    return bytes(kept + xml[start:])


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as part:
        return part.read(member.file_size + 1)


def _list_sheets(book: bytes, links: bytes) -> list[tuple[Extent, str]]:
    """Each worksheet, and the part of the archive that holds it."""
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/").lower()
        for link in ElementTree.fromstring(links)
        if link.get("Type", "").endswith("/worksheet")
    }
    sheets = []
    for sheet in ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet"):
        key = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        if key in targets:
            path = re.sub("^xl/xl/", "xl/", targets[key])
            sheets.append((Extent(sheet.get("name", ""), sheet.get("state", "visible") != "visible"), path))
    return sheets


def cut_to_size(name: str, data: bytes) -> tuple[bytes, list[Extent]]:
    """A workbook of only what fits the limits, without macros or pictures, and each sheet's extent."""
    limit = f"the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB when unpacked"
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(out, "w") as slim:
        members = {member.filename.replace("\\", "/").lower(): member for member in archive.infolist()}
        if _BOOK not in members or _LINKS not in members:
            raise InputError(f"{name}: not an xlsx workbook; save it as xlsx or CSV")
        if members[_BOOK].file_size + members[_LINKS].file_size > _MAX_INDEX_BYTES:
            raise TooLargeError(
                f"{name}: its list of sheets and names is over the limit of {_MAX_INDEX_BYTES / 1e6:g} MB"
            )
        sheets = _list_sheets(_unpack(archive, members[_BOOK]), _unpack(archive, members[_LINKS]))
        if len(sheets) > MAX_SHEETS:
            raise TooLargeError(f"{name}: more than the limit of {MAX_SHEETS} sheets")
        paths = {path for _, path in sheets}
        if len(paths & members.keys()) < len(sheets):
            raise InputError(f"{name}: the workbook is damaged; a sheet that it lists is missing")
        if (
            sum(member.file_size for path, member in members.items() if path not in paths)
            > MAX_UNPACKED_BYTES
        ):
            raise TooLargeError(f"{name}: what it holds besides its sheets is larger than {limit}")
        room, reach = MAX_UNPACKED_BYTES, {}
        for extent, path in sorted(sheets, key=lambda sheet: (sheet[0].hidden, members[sheet[1]].file_size)):
            size = members[path].file_size
            if size > room:
                extent.excess = f"{'with the other sheets ' * (size <= MAX_UNPACKED_BYTES)}it is over {limit}"
            else:
                room -= size
                reach[path] = _measure(extent, _unpack(archive, members[path]))
        fit([extent for extent, _ in sheets])
        for path in members.keys() & _COMMON:
            slim.writestr(members[path].filename, _unpack(archive, members[path]))
        for extent, path in sheets:
            if extent.cells:
                xml = _unpack(archive, members[path])
                slim.writestr(path, xml if extent.holds(*reach[path]) else _trimmed(extent, xml))
    return out.getvalue(), [extent for extent, _ in sheets]

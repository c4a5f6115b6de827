"""Opening a PDF within the limits, and joining its pages into one sheet."""

import io
import logging
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, groupby, islice

from pdfminer.ascii85 import ascii85decode
from pdfminer.layout import LTChar, LTContainer, LTCurve, LTImage, LTItem, LTPage
from pdfminer.pdfdocument import PDFEncryptionError
from pdfminer.pdfpage import PDFPage
from pdfminer.pdftypes import LITERALS_ASCII85_DECODE, LITERALS_FLATE_DECODE, PDFStream, resolve1
from pdfplumber.pdf import PDF

from ...errors import InputError, TooLargeError
from ..cells import Sheet, tidy
from ..extent import check_size
from .lines import UNREADABLE, Box, Glyph, find_lines
from .rows import Typesetter, words_of

MAX_PAGES = 1000
MAX_CONTENT_BYTES = 50_000_000  # the pages' text and drawings when unpacked, without pictures

_RULE_WIDTH_PT = 2.5
_OUTLINES = 200  # a page with as many curves and no text may be text drawn as shapes
_DAMAGED = "the PDF is damaged; open it and save it again"
_ASK = "ask the yard for the tables as a workbook, or as a PDF printed from their program"

logging.getLogger("pdfminer").setLevel(logging.ERROR)  # it warns of every oddity that it copes with


def _unpacked_size(stream: PDFStream, room: int) -> int:
    data = stream.rawdata
    if data is None:
        return len(stream.get_data())
    if stream.decipher:
        data = stream.decipher(stream.objid or 0, stream.genno or 0, data, stream.attrs)
    for name, _ in stream.get_filters():
        if name in LITERALS_ASCII85_DECODE:
            data = ascii85decode(data)
        elif name in LITERALS_FLATE_DECODE:
            try:
                data = zlib.decompressobj().decompress(data, room + 1)
            except zlib.error:
                break  # the reader recovers what it can
    return len(data)


def _streams(page: PDFPage) -> Iterator[PDFStream]:
    """What the page draws, with the forms that it may call on."""
    yield from (stream for stream in map(resolve1, page.contents) if isinstance(stream, PDFStream))
    waiting, seen = [page.resources], set()
    while waiting:
        for stream in map(
            resolve1, (resolve1((resolve1(waiting.pop()) or {}).get("XObject")) or {}).values()
        ):
            is_form = isinstance(stream, PDFStream) and getattr(stream.get("Subtype"), "name", "") == "Form"
            if is_form and stream.objid not in seen:
                seen.add(stream.objid)
                waiting.append(stream.get("Resources"))
                yield stream


def _check_limits(name: str, pdf: PDF) -> None:
    pages = list(islice(PDFPage.create_pages(pdf.doc), MAX_PAGES + 1))
    if not pages:
        raise InputError(f"{name}: {_DAMAGED}")
    advice = "save the pages that are wanted as a PDF of their own"
    if len(pages) > MAX_PAGES:
        raise TooLargeError(f"{name}: more than the limit of {MAX_PAGES} pages; {advice}")
    room = MAX_CONTENT_BYTES
    for stream in {id(stream): stream for page in pages for stream in _streams(page)}.values():
        room -= _unpacked_size(stream, room)
        if room < 0:
            limit = f"the limit of {MAX_CONTENT_BYTES / 1e6:g} MB when unpacked"
            raise TooLargeError(f"{name}: its text and drawings are over {limit}; {advice}")


def _items(container: Iterable[LTItem]) -> Iterator[LTItem]:
    for item in container:
        if isinstance(item, LTContainer):
            yield from _items(item)
        else:
            yield item


def _glyph(char: LTChar) -> Glyph | None:
    """None for slanted text, which is a watermark or a drawing's label."""
    a, b, _, _, x, y = char.matrix
    if min(abs(a), abs(b)) > 0.1 * max(abs(a), abs(b)):
        return None
    text = char.get_text()
    text = UNREADABLE if text.startswith("(cid:") or text == "\0" else text
    if abs(a) > abs(b):
        if a > 0:
            return Glyph(text, char.x0, char.x1, -y, char.height, char.fontname, 0)
        return Glyph(text, -char.x1, -char.x0, y, char.height, char.fontname, 2)
    if b > 0:
        return Glyph(text, char.y0, char.y1, x, char.width, char.fontname, 1)
    return Glyph(text, -char.y1, -char.y0, -x, char.width, char.fontname, 3)


def _rules(curve: LTCurve) -> Iterator[Box]:
    """The straight lines of a path, drawn as strokes or as thin bars."""
    if min(curve.width, curve.height) < _RULE_WIDTH_PT:
        yield Box(curve.x0, curve.x1, -curve.y1, -curve.y0)
    elif curve.stroke:
        for (x0, y0), (x1, y1) in zip(curve.pts, [*curve.pts[1:], curve.pts[0]], strict=True):
            if min(abs(x1 - x0), abs(y1 - y0)) < 1:
                yield Box(min(x0, x1), max(x0, x1), -max(y0, y1), -min(y0, y1))


def _page_list(numbers: list[int]) -> str:
    """`pages 2, 5 to 9`."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"page{'s' * (len(numbers) > 1)} {', '.join(spans[:20])}{' and more' * (len(spans) > 20)}"


class _Pages:
    def __init__(self, name: str) -> None:
        self.name = name
        self.cells: list[list[list[str]]] = []  # by page and row
        self.words: list[list[list[str]]] = []
        self.typesetter = Typesetter()
        self.pictures: list[int] = []
        self.recognised: list[int] = []
        self.garbled: list[int] = []

    def add(self, page: LTPage) -> None:
        self.cells.append([])
        self.words.append([])
        items = list(_items(page))
        glyphs = [glyph for item in items if isinstance(item, LTChar) and (glyph := _glyph(item))]
        curves = [item for item in items if isinstance(item, LTCurve)]
        pictured = sum(item.width * item.height for item in items if isinstance(item, LTImage))
        is_scan = pictured > 0.3 * page.width * page.height
        printed = [glyph.text for glyph in glyphs if glyph.text.strip()]
        if 2 * printed.count(UNREADABLE) > len(printed):
            self.garbled.append(len(self.cells))
            return
        lines = find_lines(glyphs, [rule for curve in curves for rule in _rules(curve)])
        self.cells[-1], has_figures = self.typesetter.rows(lines)
        self.words[-1] = words_of(lines)
        if is_scan and has_figures:
            self.recognised.append(len(self.cells))
        elif not has_figures and (is_scan or (not printed and (pictured or len(curves) > _OUTLINES))):
            self.pictures.append(len(self.cells))

    def sheet(self) -> Sheet:
        spaced = self.typesetter.is_ragged
        pages = self.words if spaced else self.cells
        rows = [tidy(row) for page in pages for row in page]
        check_size(self.name, len(rows), sum(map(len, rows)))
        if not any(rows) or len(self.pictures) + len(self.garbled) == len(self.cells):
            if self.garbled:
                raise InputError(f"{self.name}: the PDF's fonts do not say which letters they draw; {_ASK}")
            raise InputError(f"{self.name}: the PDF is a scan or a drawing, with no text to read; {_ASK}")
        remarks = (
            (self.pictures, "a picture, with no figures as text; a table there is not read"),
            (self.garbled, "not read, as the fonts do not say which letters they draw"),
            (
                self.recognised,
                "the text lies over a picture; if it was recognised from a scan, check its figures",
            ),
        )
        notes = tuple(
            f"{self.name}, {_page_list(numbers)}: {remark}" for numbers, remark in remarks if numbers
        )
        starts = tuple(accumulate(map(len, pages[:-1]), initial=0))
        return Sheet(self.name, "", rows, spaced=spaced, notes=notes, page_starts=starts)


def _layouts(name: str, data: bytes) -> Iterator[LTPage]:
    try:
        pdf = PDF.open(io.BytesIO(data))
        _check_limits(name, pdf)
        for page in pdf.pages:
            yield page.layout
            page.close()
    except InputError:
        raise
    except Exception as error:  # damage shows in pdfminer as errors of any kind
        if any(isinstance(cause, PDFEncryptionError) for cause in (error, *error.args)):
            raise InputError(f"{name}: the PDF is locked with a password; save a copy without it") from error
        raise InputError(f"{name}: {_DAMAGED}") from error


@lru_cache(maxsize=2)  # a book is read again after each question about it, and reading is slow
def _read(name: str, data: bytes) -> Sheet:
    pages = _Pages(name)
    for layout in _layouts(name, data):
        pages.add(layout)
    return pages.sheet()


def read_pdf(name: str, data: bytes) -> Sheet:
    """All pages as one sheet, with notes that name the pages not read.

    Raises InputError for a scan, or a file that is locked, damaged or past the limits.
    """
    sheet = _read(name, data)
    return replace(sheet, rows=[list(row) for row in sheet.rows])

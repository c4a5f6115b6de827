"""Sounding books printed as yards print them. The volumes follow from a formula."""

import io
import zlib

import pytest
from reportlab.lib.pdfencrypt import StandardEncryption
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from tankwake_shore.capacity.importing import ImportOptions, import_table
from tankwake_shore.capacity.sounding import look_up
from tankwake_shore.errors import InputError, TooLargeError
from tankwake_shore.sheets.pdf import document
from tankwake_shore.sheets.reading import read_sheets

TRIMS = (-2, -1, 0, 1, 2, 3)
HEADINGS = [["Sounding", *(f"Trim {trim} m" for trim in TRIMS)], ["cm", *["m3"] * 6]]


def volume(level_cm, trim, area=4):
    return area * level_cm + 9 - trim


def figures(levels, area=4):
    return [[str(level), *(f"{volume(level, trim, area):.2f}" for trim in TRIMS)] for level in levels]


def printed(pages, *, align="right", heading_align=None, ruled=False, turns=0, font="Helvetica", **options):
    """A row is a title, or cells. None continues the cell to its left, which is then centred."""
    out = io.BytesIO()
    canvas = Canvas(out, (800, 800), **options)
    for number, rows in enumerate(pages, 1):
        canvas.setPageRotation(90 * (turns == "page"))
        canvas.translate(400, 400)
        canvas.rotate(90 * (1 if turns == "page" else turns))
        canvas.translate(-340 + 11 * (number % 2), 340)
        canvas.setFont(font, 8)
        for at, row in enumerate(rows):
            y = -13 * at
            if isinstance(row, str):
                canvas.drawCentredString(220, y, row)
                continue
            side = align if row[0].isdigit() else heading_align or align
            for column, text in enumerate(row):
                if text is None:
                    continue
                span = next(
                    (n for n, other in enumerate(row[column + 1 :], 1) if other is not None),
                    len(row) - column,
                )
                share = 0.5 if span > 1 else {"left": 0, "centre": 0.5, "right": 1}[side]
                canvas.drawString(
                    64 * column + 3 + share * (64 * span - 6 - stringWidth(text, font, 8)), y, text
                )
                if ruled:
                    canvas.rect(64 * column, y - 4, 64 * span, 13)
        canvas.drawString(50, -13 * len(rows) - 12, str(number))
        canvas.showPage()
    canvas.save()
    return out.getvalue()


def rows_of(data):
    return read_sheets("b.pdf", data)[0].rows


def m3(data, level_cm, trim, **options):
    result = import_table([("b.pdf", data)], ImportOptions(**options))
    assert not result.suspects
    return look_up(result.table, sounding_mm=10 * level_cm, trim_m=trim).volume_m3


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"ruled": True},
        {"align": "left"},
        {"align": "centre"},
        {"heading_align": "left"},
        {"heading_align": "centre", "font": "Courier"},
        {"turns": 1, "ruled": True},
        {"turns": 2},
        {"turns": 3},
        {"turns": "page"},
    ],
    ids=str,
)
def test_each_cell_is_where_it_was_printed(style):
    first, second, third = figures(range(0, 100, 10)), figures(range(100, 300, 50)), figures([300, 350])
    first[0][4:] = ["", "", "1.00"]
    first[3][2] = ""
    for row in second + third:
        row[3] = ""  # a column that is blank on a whole page, with headings and without
    pages = [["NO.1 H.F.O. TANK (P)", *HEADINGS, *first], [*HEADINGS, *second], third]
    assert rows_of(printed(pages, **style)) == [
        ["NO.1 H.F.O. TANK (P)"],
        *HEADINGS,
        *first,
        *HEADINGS,
        *second,
        *third,
    ]


@pytest.mark.parametrize("headings", [[], [["Sounding (cm)", "Volume (m3)"]]])
def test_a_last_page_of_one_row_is_kept(headings):
    rows = [[str(level), f"{level * 2.5}"] for level in range(0, 110, 10)]
    assert m3(printed([[["Sounding (cm)", "Volume (m3)"], *rows[:-1]], [*headings, rows[-1]]]), 100, 0) == 250


def test_tanks_run_over_pages():
    pages = [
        ["M/V AURORA", name, *HEADINGS, *figures(range(start, start + 100, 10), area)]
        for name, area in (("NO.1 H.F.O. TANK (P)", 4), ("NO.2 H.F.O. TANK (P)", 3))
        for start in (0, 100, 200)
    ]
    book = printed(pages)
    assert m3(book, 285, 1.5, tank="NO.1 H.F.O. TANK (P)", stern_trim="positive") == volume(285, 1.5)
    assert m3(book, 95, -2, tank="NO.2 H.F.O. TANK (P)", stern_trim="positive") == volume(95, -2, 3)


@pytest.mark.parametrize("style", [{}, {"ruled": True}, {"align": "centre"}, {"align": "left"}], ids=str)
def test_a_heading_over_several_columns_gives_each_its_sign(style):
    headings = [
        ["", "TRIM BY HEAD (m)", None, "", "TRIM BY STERN (m)", None, None],
        ["Sounding", "2", "1", "0", "1", "2", "3"],
        HEADINGS[1],
    ]
    book = printed([["F.O.T. 5 (P)", *headings, *figures(range(0, 100, 10))]], **style)
    assert [m3(book, 50, trim) for trim in (-2, -1, 1, 3)] == [211, 210, 208, 206]


def test_wrapped_headings_are_one_cell():
    headings = [
        ["Sounding", "VOLUME m3", *[None] * 5],
        ["cm", "TRIM BY HEAD", None, "EVEN", "TRIM BY STERN", None, None],
        ["", "2 m", "1 m", "KEEL", "1 m", "2 m", "3 m"],
    ]
    book = printed([[*headings, *figures(range(0, 100, 10))]], align="centre")
    assert [m3(book, 50, trim) for trim in (-2, 0, 3)] == [211, 209, 206]


def test_a_chinese_book():
    pdfmetrics.registerFont(UnicodeCIDFont("STSong-Light"))
    headings = [["", "纵倾值(m)", *[None] * 5], ["实高(cm)", *map(str, TRIMS)]]
    book = printed([["1号燃油舱", *headings, *figures(range(0, 100, 10))]], font="STSong-Light")
    assert m3(book, 50, 3, stern_trim="positive", volume_unit="m3", tank="1号燃油舱") == 206


def test_a_typewriters_thousands_stay_with_their_figure():
    rows = [[str(level), f"{980 + level:,}.5".replace(",", " ")] for level in range(0, 60, 10)]
    assert rows_of(printed([rows], font="Courier")) == rows


def test_panels_side_by_side():
    heading = ["Sounding (cm)", "Volume (m3)"]
    body = [
        [text for at in (row, row + 10, row + 20) if at < 26 for text in (str(at), f"{at * 2.5}")]
        for row in range(10)
    ]
    assert m3(printed([[heading * 3, *body]]), 24.5, 0) == 61.25
    body = [[str(at), f"{at * 2.5}", "", str(at), f"{at * 1.5}"] for at in range(10)]
    book = printed([[["Fore tank", None, "", "Aft tank", None], [*heading, "", *heading], *body]])
    assert (m3(book, 4, 0, tank="Fore tank"), m3(book, 4, 0, tank="Aft tank")) == (10, 6)


def drawn(draw):
    out = io.BytesIO()
    canvas = Canvas(out, (600, 600))
    draw(canvas)
    canvas.save()
    return out.getvalue()


def test_a_line_printers_listing():
    lines = [
        "Tank: R3.1P",
        "-" * 30,
        "sounding Tr=0 Tr=-0.5 Tr=-1.0",
        "      CM   m3      m3      m3",
        "-" * 30,
    ]
    lines += [
        "       0 0.43    0.38    0.33",
        "      95 9.19         1118.54",
        "     100 9.85  120.51 1220.17",
    ]

    def draw(canvas):
        canvas.setFont("Courier", 9)
        for at, line in enumerate(lines):
            canvas.drawString(50, 500 - 11 * at, line)

    assert rows_of(drawn(draw))[1:] == [
        ["sounding", "Tr=0", "Tr=-0.5", "Tr=-1.0"],
        ["CM", "m3", "m3", "m3"],
        ["0", "0.43", "0.38", "0.33"],
        ["95", "9.19", "", "1118.54"],
        ["100", "9.85", "120.51", "1220.17"],
    ]


@pytest.mark.parametrize("font", ["Helvetica", "Courier"])
def test_printed_text_whose_figures_are_not_in_columns(font):
    lines = ["Sounding Tr=-2 Tr=-1 Tr=0 Tr=1 Tr=2 Tr=3", "cm" + " m3" * 6]
    lines += map(" ".join, figures(range(0, 200, 5)))

    def draw(canvas):
        canvas.setFont(font, 9)
        for at, line in enumerate(lines):
            canvas.drawString(50, 580 - 11 * at, line)

    assert m3(drawn(draw), 125, 2, stern_trim="positive") == volume(125, 2)


def test_two_figures_in_one_column_do_not_read_as_one():
    def draw(canvas):
        for at in range(9):
            canvas.drawString(50, 500 - 15 * at, str(at))
            canvas.drawString(100, 500 - 15 * at, "12345678.25" if at else "5      272.5")

    assert rows_of(drawn(draw))[0] == ["0", "5 | 272.5"]


def test_what_typesetters_add_does_not_change_a_figure():
    def draw(canvas):
        for at, row in enumerate(
            [("Level", "Volume"), ("10", "998,5"), ("20", "1 204,5"), ("30", "1 410,5")]
        ):
            for x in (100, 100.3):  # bold, by printing twice
                canvas.drawRightString(x, 500 - 15 * at, row[0])
            canvas.drawRightString(200, 500 - 15 * at, row[1])
        canvas.setFontSize(7)
        canvas.drawString(200, 459, "1")
        canvas.setFontSize(40)
        canvas.rotate(45)
        canvas.drawString(380, 230, "COPY 1")

    assert rows_of(drawn(draw)) == [
        ["Level", "Volume"],
        ["10", "998,5"],
        ["20", "1 204,5"],
        ["30", "1 410,5¹"],
    ]


def test_headings_that_stand_on_end():
    def draw(canvas):
        for at in range(8):
            canvas.drawRightString(100, 400 - 15 * at, str(100 + at))
            canvas.drawRightString(150, 400 - 15 * at, f"{20.25 + at}")
        canvas.rotate(90)
        canvas.drawString(415, -95, "Sounding cm")
        canvas.drawString(415, -140, "Volume m3")

    assert rows_of(drawn(draw))[:2] == [["Sounding cm", "Volume m3"], ["100", "20.25"]]


def test_a_message_names_the_page():
    (sheet,) = read_sheets("b.pdf", printed([figures([0, 10]), [*figures([20]), ["30", "4.S", *["1"] * 5]]]))
    with pytest.raises(InputError, match=r"b.pdf, row 4 \(page 2\), column B: '4.S' is not a number"):
        sheet.cell(3, 1).number()


def scan(canvas):
    canvas.drawImage(ImageReader(io.BytesIO(b"P5 2 2 255 \0\xff\xff\0")), 0, 0, 600, 600)


def test_scanned_pages_are_named():
    def draw(canvas):
        for pictured, lettered in ((False, True), (True, False), (True, False), (True, True)):
            if pictured:
                scan(canvas)
            for at in range(3 * lettered):
                canvas.drawString(50, 500 - 15 * at, f"{at}        {at}.5")
            canvas.showPage()

    pictures, recognised = read_sheets("b.pdf", drawn(draw))[0].notes
    assert pictures.startswith("b.pdf, pages 2 to 3: a picture")
    assert recognised.startswith("b.pdf, page 4: the text lies over a picture")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: drawn(scan), "is a scan"),
        (
            lambda: drawn(lambda canvas: (scan(canvas), canvas.drawString(9, 9, "Scanned on board"))),
            "is a scan",
        ),
        (lambda: printed([figures([0, 10])], encrypt="secret"), "locked with a password"),
        (lambda: printed([figures([0, 10])])[:700], "damaged"),
    ],
)
def test_what_cannot_be_read_is_refused(make, cause):
    with pytest.raises(InputError, match=f"b.pdf: the PDF .*{cause}"):
        rows_of(make())


def test_a_lock_on_printing_only_is_no_obstacle():
    lock = StandardEncryption("", "owner", canPrint=0, canCopy=0)
    assert rows_of(printed([figures([0, 10])], encrypt=lock)) == figures([0, 10])


def test_limits_are_checked_before_any_page_is_laid_out(monkeypatch):
    monkeypatch.setattr(document, "find_lines", None)
    with pytest.raises(TooLargeError, match="limit of 1000 pages"):
        rows_of(drawn(lambda canvas: [canvas.showPage() for _ in range(1001)]))
    with pytest.raises(TooLargeError, match="limit of 50 MB when unpacked"):
        stream = zlib.compress(b" " * 50_000_001, 1)
        rows_of(
            b"%%PDF-1.4\n1 0 obj\n<</Type/Catalog/Pages 2 0 R>>\nendobj\n"
            b"2 0 obj\n<</Type/Pages/Kids[3 0 R]/Count 1>>\nendobj\n"
            b"3 0 obj\n<</Type/Page/MediaBox[0 0 9 9]/Contents 4 0 R>>\nendobj\n"
            b"4 0 obj\n<</Filter/FlateDecode/Length %d>>\nstream\n%b\nendstream\nendobj\n"
            b"trailer\n<</Root 1 0 R>>\n%%%%EOF" % (len(stream), stream)
        )

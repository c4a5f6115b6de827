import io
import re
import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt

from tankwake_shore.errors import TooLargeError
from tankwake_shore.sheets.reading import choose_sheet, read_sheets
from tests.kit import shared_file

TABLE = [["Sounding mm", "Volume m3"], *([100.0 * step, 5.6 * step // 1] for step in range(20))]


def workbook(strays=(), others=()):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Tanks"
    for row in TABLE:
        book.active.append(row)
    for place in strays:
        book.active[place] = "x"
    for title in others:
        book.create_sheet(title)
    book.save(out)
    return out.getvalue()


def repacked(data, parts):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w", 8, compresslevel=1) as new:
        for name, content in ({name: old.read(name) for name in old.namelist()} | parts).items():
            new.writestr(name, content)
    return out.getvalue()


def sheet_xml(rows):
    return f"<worksheet><sheetData>{''.join(rows)}</sheetData></worksheet>"


WIDE = sheet_xml(f'<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>' for row in range(1, 400))


@pytest.mark.parametrize(
    ("strays", "named"),
    [
        (["WZZ420"], "cell WZZ420 lies"),
        (["A1048576"], "cell A1048576 lies"),
        (["XFD1048576"], "cell XFD1048576 lies"),
        (["XFD2", "B900000", "C1000000"], "3 stray cells, from XFD2 to C1000000"),
    ],
)
def test_stray_cells_are_left_out_and_named(strays, named):
    (sheet,) = read_sheets("f", workbook(strays))
    assert [row for row in sheet.rows if row] == TABLE
    (note,) = sheet.notes
    assert note.startswith("f, sheet Tanks: ")
    assert named in note


def test_what_stands_near_the_table_is_kept():
    (sheet,) = read_sheets("f", workbook(["AZ3", "A900", "XFD1000"]))
    assert sheet.rows[2][51] == sheet.rows[899][0] == "x"


def test_within_the_limits_nothing_is_left_out():
    (sheet,) = read_sheets("f", workbook(["XFD2"]))
    assert (len(sheet.rows[1]), sheet.notes) == (16384, ())


def test_formulas_that_show_nothing_take_no_room():
    rows = [
        "<row><c><v>7</v></c></row>",
        '<row r="900000"><c r="ZZ900000" t="str"><f>""</f><v></v></c></row>',
    ]
    (sheet,) = read_sheets("f", repacked(workbook(), {"xl/worksheets/sheet1.xml": sheet_xml(rows)}))
    assert (sheet.rows, sheet.notes) == ([[7]], ())


def test_macros_and_a_sheet_past_the_limit_do_not_stop_the_rest():
    parts = {"xl/vbaProject.bin": bytes(21_000_000), "xl/worksheets/sheet2.xml": WIDE}
    sheets = read_sheets("f.xlsm", repacked(workbook(others=["Scratch"]), parts))
    assert [sheet.rows for sheet in sheets] == [TABLE]
    assert sheets[0].notes[0].startswith("f.xlsm, sheet Scratch: not read, as its cells reach to XFD399")
    with pytest.raises(TooLargeError, match=r"sheet Scratch: .* limit of 5000000 cells"):
        choose_sheet(sheets, "scratch")


@pytest.mark.parametrize(
    ("part", "content", "cause"),
    [
        ("worksheets/sheet1", lambda: WIDE, "sheet Tanks: its cells reach to XFD399, .* 5000000 cells"),
        ("worksheets/sheet1", lambda: sheet_xml(["<row><c><v>1</v></c></row>"] * 200_001), "200000 rows"),
        ("worksheets/sheet1", lambda: bytes(100_000_001), "sheet Tanks: .* 100 MB when unpacked"),
        ("sharedStrings", lambda: bytes(100_000_001), "besides its sheets .* 100 MB when unpacked"),
    ],
)
def test_a_real_excess_is_refused_before_cells_are_laid_out(monkeypatch, part, content, cause):
    monkeypatch.delattr("tankwake_shore.sheets.workbooks.CalamineWorkbook")
    with pytest.raises(TooLargeError, match=cause):
        read_sheets("f", repacked(workbook(), {f"xl/{part}.xml": content()}))


def xls(cells):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Tanks")
    for row, column, value in cells:
        sheet.write(row, column, value, xlwt.easyxf(num_format_str="D-MMM-YY" if row == 1 else "General"))
    book.save(out)
    return out.getvalue()


def test_an_xls_with_a_stray_cell_is_never_laid_out_whole(monkeypatch):
    monkeypatch.delattr("tankwake_shore.sheets.workbooks.CalamineWorkbook")
    (sheet,) = read_sheets("f", xls([(0, 0, "a"), (0, 1, 2), (1, 0, date(2026, 2, 1)), (65535, 255, 1)]))
    assert sheet.rows == [["a", 2], [date(2026, 2, 1)]]
    assert "IV65536" in sheet.notes[0]
    with pytest.raises(TooLargeError, match=r"sheet Tanks: .* limit of 5000000 cells"):
        read_sheets("f", xls([(row, 255, 1) for row in range(2, 65535, 500)]))


def test_a_real_book_with_headings_dragged_across():
    (sheet,) = read_sheets("book", shared_file("data/veniamis/book.xlsx").read_bytes())
    assert max(map(len, sheet.rows)) == 34  # column AH
    assert re.search("from BI7670 to XEY10680", sheet.notes[0])

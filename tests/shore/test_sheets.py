import io
from datetime import UTC, date, datetime

import openpyxl
import pytest
import xlwt

from tankwake_shore.errors import InputError, TooLargeError
from tankwake_shore.sheets.reading import read_sheets
from tankwake_shore.sheets.records import Column, read_records
from tankwake_shore.sheets.writing import OutSheet, write_csv, write_xlsx

COLUMNS = [
    Column("height_mm", ("实高",), units={"mm": 1, "cm": 10}, unit_required=True),
    Column("when", required=False),
    Column("note", required=False),
]


def records(text, **options):
    return read_records("f.csv", text.encode(), COLUMNS, **options)


@pytest.mark.parametrize(
    ("heading", "encoding"),
    [
        *(("实高;容量", one) for one in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gbk")),
        ("Höhe;Volumen m³", "cp1252"),
        ("Größe;Füllung °", "cp1252"),
        ("Уровень;Объём", "cp1251"),
        ("ОБЪЕМ;ВЕЛИЧИНА", "cp1251"),
        ("空高;容量", "gbk"),
        ("1号燃油舱;左", "gbk"),
        ("1번 연료유 탱크;m3", "cp949"),
        ("좌현;m3", "cp949"),
        ("한라호 기관실;오른쪽", "cp949"),
    ],
)
def test_encodings(heading, encoding):
    (sheet,) = read_sheets("f", f"{heading}\r\n10;1,5\r\n20;2,5\r\n".encode(encoding))
    assert (sheet.rows[0], sheet.cell(2, 1).number()) == (heading.split(";"), 2.5)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1;1.234\n2;0,5", 1234),
        ("1;1.234\n2;0.125", 1.234),
        ("1;1,234\n2;1.234,5", 1.234),
        ('1,"1,234"\n2,0.5', 1234),
        ("1,1.234\n2,2.345", 1.234),
        ("1\t1\u202f234,5\n2\t7", 1234.5),
        ("1|1'234.5\n2|7", 1234.5),
        ("1   −0,5\n2   7,5", -0.5),
        ("1, 2.5\n2, 7", 2.5),
    ],
)
def test_numbers_are_read_by_the_whole_file(text, value):
    assert read_sheets("f", text.encode())[0].cell(0, 1).number() == value


@pytest.mark.parametrize(
    "text", ["1;1.234\n2;5.678", '1,"1,234"\n2,7', "1;1.234\n0.5;0,5", "1;nan\n2;1", "1;1e999\n2;1"]
)
def test_a_doubtful_number_is_refused_with_its_place(text):
    with pytest.raises(InputError, match="f, row 1, column B"):
        read_sheets("f", text.encode())[0].cell(0, 1).number()


def one_cell_workbook(place):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active[place] = 1
    book.save(out)
    return out.getvalue()


def one_cell_xls(row, column, sheets=1):
    book, out = xlwt.Workbook(), io.BytesIO()
    for number in range(sheets):
        sheet = book.add_sheet(str(number))
        sheet.write(0, 0, "a")
        sheet.write(row, column - 1, 1)
        sheet.write(row, column, 2)
    book.save(out)
    return out.getvalue()


def test_a_long_narrow_xls_is_read():
    assert read_sheets("f", one_cell_xls(65535, 1))[0].rows[65535] == [1, 2]


@pytest.mark.parametrize("make", [lambda: b"1" * 20_000_001, lambda: b"1,2\n" * 200_001])
def test_limits(make):
    with pytest.raises(TooLargeError, match="limit"):
        read_sheets("f", make())


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"%PDF-1.7",
        b"\x89PNG\r\n\x1a\n\0\0\0",
        b"\xd0\xcf\x11\xe0" + bytes(600),
        one_cell_xls(1, 1)[:3000],
        one_cell_workbook("B2")[:900],
        b'a,b\n1,"x\n2,y\n',
    ],
    ids=["empty", "pdf", "png", "xls", "cut xls", "xlsx", "quote"],
)
def test_what_is_no_sheet_is_refused(data):
    with pytest.raises(InputError, match=r"^f"):
        read_sheets("f", data)


@pytest.mark.parametrize(
    "text",
    [
        "height_mm,note\n15,a",
        "My list\n\nNote;Height (cm)\na;1,5\n;\n",
        "实高,note\ncm,\n1.5,a\n实高,note\ncm,",
        "HEIGHT IN CM\tNote\n1.5\ta",
    ],
)
def test_records_as_people_fill_them_in(text):
    assert [(one.number("height_mm"), one.text("note")) for one in records(text)] == [(15, "a")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("height_mm,notte\n1,a", "row 1, column B: unknown column 'notte'"),
        ("height_mm,Height cm\n1,2", "column B: .* repeats height_mm"),
        ("note,when\na,b", "lacks height_mm"),
        ("height,note\n1,a", "add the unit"),
        ("height_mm,note\ncm,\n1,a", "contradicts"),
        ("height_mm,note\n1,5,a", "row 2, column C"),
        ("height_mm,note\n1,a\nx,a", r"row 3, column A \(height_mm\): 'x' is not a number"),
    ],
)
def test_records_name_what_is_wrong(text, message):
    with pytest.raises(InputError, match=message):
        [one.number("height_mm") for one in records(text)]


@pytest.mark.parametrize(
    "written",
    [
        "2026-02-01 14:30",
        "2026-02-01T22:30:00+08:00",
        "1 Feb 2026 2:30 pm",
        "01.02.2026 14:30",
        "2026年2月1日 14:30",
    ],
)
def test_times(written):
    assert [one.time("when") for one in records(f"height_mm;when\n1;{written}")] == [
        datetime(2026, 2, 1, 14, 30, tzinfo=UTC)
    ]


def test_day_and_month_are_told_apart_only_by_the_column():
    text = "height_mm,when\n1,01/02/2026"
    with pytest.raises(InputError, match=r"row 2.*day/month or month/day"):
        records(text).records[0].date("when")
    assert records(text + "\n2,25/02/2026").records[0].date("when") == date(2026, 2, 1)
    assert records(text + "\n2,02/25/2026").records[0].date("when") == date(2026, 1, 2)


def test_written_text_stays_text():
    rows = [["=1+1", "a\x07b", -1.5, None, "#REF!"]]
    book = openpyxl.load_workbook(io.BytesIO(write_xlsx([OutSheet("a/b", rows), OutSheet("A b", [])])))
    assert book.sheetnames == ["a b", "A b 2"]
    found = [(cell.value, cell.data_type) for cell in book.active[1]]
    assert found == [("=1+1", "s"), ("a\ufffdb", "s"), (-1.5, "n"), (None, "n"), ("#REF!", "s")]
    assert write_csv(rows).decode("utf-8-sig") == "'=1+1,a\ufffdb,-1.5,,#REF!\r\n"


def test_semicolons_in_remarks_do_not_split_a_comma_file():
    found = records("height_mm,when,note\n10,,calm; dry\n20,,swell; rain")
    assert [(one.number("height_mm"), one.text("note")) for one in found] == [
        (10, "calm; dry"),
        (20, "swell; rain"),
    ]


@pytest.mark.parametrize("mark", ",;\t|")
@pytest.mark.parametrize(
    ("above", "remark", "below"),
    [
        ("Bunkers taken; first quarter", "none", ""),
        ("Bunkers | 2026\nAurora; IMO 9000001; voyage 12", "none", ""),
        ("Bunkers\t2026", "none", "Checked; C/E\nSigned; Master"),
        ("Aurora, voyage 12, Turku", "none", "Masses in air, by meter"),
        ("Ship; voyage\nAurora; 12", "none", ""),
        ("Bunkers; first quarter", '"barge; calm, dry"', ""),
    ],
)
def test_marks_in_titles_and_footnotes_are_not_the_separator(mark, above, remark, below):
    table = [
        ["BDN", "Grade", "End", "Mass (t)", "Remark"],
        ["A-31", "HFO", "2026-02-17 23:45", "86.4", remark],
    ]
    text = "\n".join([above, *map(mark.join, table), below])
    assert [*table[1][:-1], remark.strip('"')] in read_sheets("f", text.encode())[0].rows


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Bunkers; 2026\nBDN,Mass,Remark\nA-31,86.4,barge; calm", ["A-31", "86.4", "barge; calm"]),
        ("Level, cm;Volume, m3\n1,5;2,5", ["1,5", "2,5"]),
        ("Level, cm; Volume, m3\n1,5; 2,5", ["1,5", "2,5"]),
        ("Level, cm  Volume, m3\n1,5  2,5\n2,5  3,5", ["2,5", "3,5"]),
        ("Ship; voyage\nAurora; 12\n10 1.5\n20 2.5\n30 3.5", ["30", "3.5"]),
        ("Tank 1; port\nLevel,Volume\n10,1.5", ["10", "1.5"]),
    ],
)
def test_the_separator_is_told_from_decimal_commas_and_remarks(text, last):
    assert read_sheets("f", text.encode())[0].rows[-1] == last

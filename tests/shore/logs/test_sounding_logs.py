"""Sounding logs in the layouts that ships keep."""

import csv
import io
from datetime import date, time

import openpyxl
import pytest

from tankwake_shore.errors import ConflictError, InputError
from tankwake_shore.logs.tank_names import sure_match
from tankwake_shore.ships.description import Tank
from tests.kit import shared_file

FIELDS = "tank at sounding_mm temperature_c trim_m"
TWO_ROUNDS = [
    ("1p", "2026-03-01T08:00:00Z", 4120, 38, 1.2),
    ("1s", "2026-03-01T08:00:00Z", 3055, 36, 1.2),
    ("1p", "2026-03-14T08:00:00Z", 3900, 37, 0.8),
    ("1s", "2026-03-14T08:00:00Z", 3055, 35, 0.8),
]
BY_TANK = """Date,Time,Tank,Sounding (cm),Temp (°C),Trim (m)
2026-03-01,08:00,NO.1 HFO TANK (P),412,38,1.2
2026-03-01,08:00,NO.1 HFO TANK (S),305.5,36,1.2
2026-03-14,08:00,NO.1 HFO TANK (P),390,37,0.8
2026-03-14,08:00,NO.1 HFO TANK (S),305.5,35,0.8
"""
LAYOUTS = {
    "a row a tank": BY_TANK,
    "merged dates, draughts, ship's time": """MV Lark daily soundings; all times LT (UTC+8)
Date;Time;Tank name;Sdg;Temp.;Draft;
;;;m;°C;Fwd;Aft
01/03/2026;1600;No.1 H.F.O. Tk (P);4,12;38;6,1;7,3
;;No 1 HFO Stbd;3,055;36;;
Total;;;;;;
14/03/2026;1600;HFO 1P;3,9;37;6,2;7,0
;;1 S Heavy Fuel Oil Tank;3,055;35;;
Chief Engineer;;;;;;
""",
    "a time for each block": """Date/Time (UTC),Trim,Tank,Sounding mm,Temp F
1-Mar-26 0800,1.2 A,,,
,,1p,4120,100.4
,,1s,3055,96.8
14-Mar-26 0800,0.8 by stern,,,
,,1p,3900,98.6
,,1s,3055,95
""",
    "a row a round": """Date,Time,Zone,Trim,NO.1 HFO (P) sounding (cm),NO.1 HFO (P) temp,\
Sounding NO.1 HFO (S) (cm),Temp NO.1 HFO (S),Sea water temp
2026-03-01,05:00,-3,1.2,412,38,305.5,36,19
2026-03-14,13:30,+05:30,0.8,390,37,305.5,35,21
""",
    "tanks above their columns": """Sounding log,,,,,
Date,Trim,No.1 HFO Tk (P),,No.1 HFO Tk (S),
,,Sounding,Temp,Sounding,Temp
,m,cm,°C,cm,°C
2026-03-01 08:00,1.2,412,38,305.5,36
2026-03-14 08:00,0.8,390,37,305.5,35
""",
    "tanks below their columns": """,,Soundings (cm),,Temperature,
Date,Trim,1P HFO,1S HFO,1P HFO,1S HFO
2026-03-01 08:00,1.2,412,305.5,38,36
2026-03-14 08:00,0.8,390,305.5,37,35
""",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_soundings(read, text):
    assert read(text, FIELDS) == TWO_ROUNDS


def test_a_workbook_is_read_sheet_by_sheet(enter):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Kept by the chief engineer"])
    for month in (3, 4):
        sheet = book.create_sheet(f"Month {month}")
        sheet.append(["Date", None, "Tank", "Ullage (m)", "Temp"])
        sheet.append([date(2026, month, 1), time(8, 30), "MGO tank", 1.25, 20])
    book.save(saved)
    result = enter(saved.getvalue())
    assert [made.entry.model_dump(mode="json")["at"] for made in result.entries] == [
        "2026-03-01T08:30:00Z",
        "2026-04-01T08:30:00Z",
    ]
    assert (result.entries[0].entry.ullage_mm, "sheet Sheet: not used" in result.notes[0]) == (1250, True)


def test_a_survey_takes_its_time_from_the_user_and_a_volume_needs_no_table(read):
    survey = """Tanks,Sounding (cm),Observed Volume in (m3),Temp oC,Density @ 15 oC,List
NO.1 HFO TANK (P),412,206,36,0.9584,0.5 P
HFO SETTLING TK,120,33,56,966.9,
LS HFO SETT. TK,,nil,,,
"""
    fields = "tank at sounding_mm volume_m3 density_kg_m3 list_deg"
    assert read(survey, fields, at="2026-03-01 08:00", utc_offset="+08:00") == [
        ("1p", "2026-03-01T00:00:00Z", 4120, None, 958.4, -0.5),
        ("settling", "2026-03-01T00:00:00Z", None, 33, 966.9, -0.5),
        ("ls-settling", "2026-03-01T00:00:00Z", None, 0, None, -0.5),
    ]


BARE = "Date,Temp,NO.1 HFO (P),MGO TANK\n2026-03-01,30,412,95\n"


def test_columns_that_name_only_a_tank_are_explained_by_the_title_or_the_user(read):
    expected = [("mgo", "2026-03-01T07:00:00Z", 950), ("1p", "2026-03-01T07:00:00Z", 4120)]
    assert read("Ullages in cm\n" + BARE, "tank at ullage_mm", at="07:00") == expected
    assert read(BARE, "tank at ullage_mm", at="07:00", level="ullage", level_unit="cm") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Sounding log\n" + BARE, "soundings or ullages"),
        (BY_TANK.replace(" (cm)", ""), "give --level-unit"),
        (BY_TANK.replace(",1.2", ",-1.2").replace(",0.8", ",-0.8"), "give --stern-trim"),
        (BY_TANK.replace("Time", "Time (LT)"), "give --utc-offset"),
        (BY_TANK.replace("2026-03-01", "01/03/2026").replace("2026-03-14", "02/03/2026"), "--day-order"),
        ("Tank,Sounding (cm),Temp\n1p,412,38", "give its time with --at"),
        (BY_TANK.replace(",36,", ",,"), "row 3, column D .*temperature"),
        (BY_TANK.replace("305.5", "3O5", 1), "row 3, column D .*not a number"),
        (BY_TANK.replace("412", "4120"), "row 2: .*outside the tables"),
        (BY_TANK.replace("(S)", "(P)"), "row 2 and row 3 both give a sounding of tank 1p"),
        ("Date,Tank,Grade,Quantity (t),Density\n2026-03-01,1p,HFO,80,970", "give --kind"),
        ("Name,Age\nAda,36", "no header row was found"),
    ],
)
def test_what_the_sheet_does_not_settle_is_asked(enter, text, cause):
    with pytest.raises(InputError, match=cause):
        enter(text)


def test_a_doubtful_name_is_asked_once_and_remembered(enter):
    log = BY_TANK.replace("NO.1 HFO TANK (P)", "FO 1 Port").replace("NO.1 HFO TANK (S)", "NO.3 HFO (S)")
    log += "2026-03-14,08:00,Fresh water tank,90,15,0.8\n"
    asked = enter(log, preview=True).questions
    assert [(question.name, next(iter(question.choices))) for question in asked] == [
        ("FO 1 Port", "1p"),
        ("NO.3 HFO (S)", "1s"),
    ]
    with pytest.raises(InputError, match='--tank "FO 1 Port=1p"'):
        enter(log)
    first = enter(log, tanks={"FO 1 Port": "1p", "NO.3 HFO (S)": "-"})
    assert (first.added, first.passed_over, first.unused) == (2, 0, 3)
    later = enter(log.replace("03-14", "03-15").replace("FO 1 Port", "F.O. No.1 (P)"))
    assert (later.added, later.passed_over, later.entries[0].entry.tank) == (1, 1, "1p")


def test_a_second_sounding_at_the_same_time_never_replaces_the_first_unasked(enter, client):
    enter(BY_TANK)
    retyped = BY_TANK.replace("390", "309")
    with pytest.raises(ConflictError, match=r"row 4: .* entry 3 already.*3090, not 3900"):
        enter(retyped)
    by_hand = {"kind": "sounding", "tank": "1p", "at": "2026-03-01T08:00", "mass_t": 5}
    assert client.post("/api/ships/lark/ledger/entries", json=by_hand).status_code == 409
    (made,) = enter(retyped, correct="misread tape").entries
    assert (made.number, made.revision, made.entry.sounding_mm, made.reason) == (3, 2, 3090, "misread tape")
    assert enter(BY_TANK).passed_over == 4


def test_a_real_ships_report_names_the_tanks_of_her_book():
    book = [
        *(f"NO.{number} H.F.O. TANK ({side})" for number in (1, 2) for side in "PS"),
        *("H.F.O.SETTLING TANK", "H.F.O. SERVICE TANK", "H.F.O OVERFLOW TANK"),
        *("MDO STORAGE TANK (1)", "MDO STORAGE TANK (2)", "MDO SERVICE TANK"),
        *("LS H.F.O. SERVICE TANK", "LS H.F.O. SETTLING TANK", "MDO SETTLING TANK", "MGO SERVICE TANK"),
    ]
    tanks = [
        Tank(number=number, id=f"t{number}", name=name, fuel="HFO", density_kg_m3=970)
        for number, name in enumerate(book, 1)
    ]
    _, *rows = csv.reader(shared_file("data/veniamis/round.csv").read_text().splitlines())
    assert [sure_match(row[0], tanks) for row in rows] == tanks[:10]


def test_a_survey_form_gives_its_time_and_draughts_above_the_table(read):
    form = """Vessel:,MV Lark,Date:,14/03/2026,Time: 0830
Draft Fwd:,6.10,Draft Aft:,7.30,List: 0.5 P
Tank,S/U,Reading,Unit,Temp (deg C)
No.1 HFO P,U,1.25,m,40
MGO Tk,S,200,cm,25
"""
    assert read(form, "at sounding_mm ullage_mm trim_m list_deg", utc_offset="-01:00") == [
        ("2026-03-14T09:30:00Z", None, 1250, 1.2, -0.5),
        ("2026-03-14T09:30:00Z", 2000, None, 1.2, -0.5),
    ]


def test_a_row_of_units_tells_what_each_tanks_column_holds(read):
    log = "Date,Temp,NO.1 HFO TANK (P),HFO SETTLING TANK,MGO TANK,Total\n"
    log += ",C,cm,m3,t,t\n2026-03-01,40,300,20,9,170"
    assert read(log, "tank sounding_mm volume_m3 mass_t", level="sounding") == [
        ("settling", None, 20, None),
        ("mgo", None, None, 9),
        ("1p", 3000, None, None),
    ]


def test_a_log_entered_in_the_wrong_zone_is_moved_not_doubled(enter):
    log = "Date,Tank,Volume,Temp\n" + "".join(
        f"2026-03-0{day} 08:00,1p,{200 - day},40\n,1s,90,30\n" for day in (1, 2, 3)
    )
    enter(log)
    with pytest.raises(ConflictError, match="is entry 1 already, but this row has at 2026-03-01T00:00"):
        enter(log, utc_offset="+08:00")
    moved = enter(log, utc_offset="+08:00", correct="ship's time")
    assert (moved.added, moved.corrected, enter(log, utc_offset="+08:00").passed_over) == (0, 6, 6)

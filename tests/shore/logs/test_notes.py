"""Delivery notes as offices list them, and never twice. The files in `cases` are invented."""

from pathlib import Path

import pytest

from tankwake_shore.errors import ConflictError, InputError
from tankwake_shore.ledger.notes_sheet import read_notes
from tankwake_shore.logs.grades import possible_codes
from tankwake_shore.services.ledger import correct_entry, entries_of, withdraw_entry

CASES = Path(__file__).with_name("cases")
START, END = "2026-02-17T19:20:00Z", "2026-02-17T23:45:00Z"
IN_UTC = [("2026-02-17T10:20:00Z", "2026-02-17T14:45:00Z")]
HEADER = "BDN No.,Grade,Start,End,Mass (t),Density at 15 C,Supplier\n"
NOTE = "A-031,HFO,2026-02-17 19:20,2026-02-17 23:45,86.4,972.3,Oilco\n"
UNNUMBERED = NOTE.removeprefix("A-031")


@pytest.mark.parametrize(
    ("case", "fields", "right", "remark"),
    [
        ("split-time", "start end", [(START, "2026-02-18T03:45:00Z")], ""),
        ("zone-row", "start end", IN_UTC, ""),
        ("zone-title", "start end", IN_UTC, ""),
        ("other-columns", "mass_t", [(86.4,)], "H (Flash point), I (Remarks)"),
        ("one-time", "mass_t density_kg_m3 end", [(86.4, 972.3, END)], "only the end of pumping"),
        ("grade", "fuel", [("HFO",)], ""),
        ("density", "density_kg_m3", [(972.3,)], ""),
        ("clock", "start end", [(START, "2026-02-18T00:00:00Z")], ""),
        ("day-order", "start", [("2026-02-04T08:10:00Z",), ("2026-06-12T21:00:00Z",)], ""),
        ("less-than", "sulphur_pct", [(0.05,)], "upper bound"),
        ("total", "note", [("A-31",), ("A-32",)], ""),
        ("title-semicolon", "note", [("A-31",)], ""),
    ],
)
def test_the_cases(read, enter, case, fields, right, remark):
    data = (CASES / f"notes-{case}.csv").read_bytes()
    assert read(data, fields) == right
    notes = enter(data, preview=True).notes
    assert [remark in note for note in notes] == [True] * bool(remark)
    assert len(read_notes("notes", data)) == len(right)


def test_two_rows_with_one_number_are_named(enter):
    with pytest.raises(InputError, match="rows 2 and 3 have one number, A-31, and one grade"):
        enter((CASES / "notes-two-parcels.csv").read_bytes())


def test_times_in_every_arrangement(read):
    def times(headings, cells, **options):
        text = f"Product,Qty (MT),SG,{headings}\nHFO,86.4,0.97,{cells}"
        return read(text, "start end", **options)

    for headings, cells in [
        ("Start date,Start time,End date,End time", "17.02.2026,1020,17.02.2026,14.45"),
        ("Date,Commenced (UTC+9),Completed (UTC+9)", "17 Feb 2026,19:20 hrs,11:45 pm"),
        ("Start,End,Time zone", "2026-02-17 11:20,2026-02-17 15:45,Europe/Oslo"),
        (
            "Start LT,End LT,Start UTC,End UTC",
            "2026-02-17 01:00,2026-02-17 05:25,17/02/2026 10:20,17/02/2026 14:45",
        ),
        ("Start,End", "2026-02-17 07:20 -0300,Tue 17-Feb-26 11:45 GMT-3"),
        ("Start,End", "46070.4305555556,46070.6145833333"),
    ]:
        assert times(headings, cells) == IN_UTC, headings
    assert times("Start,End", "2026-02-17 1820 LT,2026-02-17 2245 LT", utc_offset="+08:00") == IN_UTC
    assert times("Start UTC,End UTC", "2026-02-17 10:20,2026-02-17 14:45", utc_offset="+08:00") == IN_UTC
    assert times("Date,Start,End", "2026-02-17,19:20,03:45") == [(START, "2026-02-18T03:45:00Z")]
    whole_day = [("2026-02-16T16:00:00Z", "2026-02-17T16:00:00Z")]
    assert times("Delivery date", "2026-02-17", utc_offset="8") == whole_day


@pytest.mark.parametrize(
    ("title", "start"),
    [("All times UTC - 1 March 2026", START), ("Kept in GMT + 9.", IN_UTC[0][0]), ("Oilco Ltd", START)],
)
def test_a_title_gives_a_zone_only_where_it_names_one(read, title, start):
    assert read(f"{title}\n{HEADER}{NOTE}", "start") == [(start,)]


def test_trade_grades():
    names = {
        ("HFO",): ["RMG 380", "rmk700", "IFO 180", "HSFO", "H.F.O.", "VLSFO RMG380 0.5%", "380 cSt"],
        ("LFO",): ["RMD 80", "ULSFO (RMB 30)"],
        ("MGO",): ["DMA", "LSMGO 0.1%", "Marine gas oil", "MGO (DMZ)"],
        ("MDO",): ["DMB", "M.D.O."],
        ("HFO", "LFO"): ["VLSFO", "B24 VLSFO"],
        (): ["HVO", "HFO / MGO", "Cylinder oil"],
    }
    assert {name: possible_codes(name) for group in names.values() for name in group} == {
        name: codes for codes, group in names.items() for name in group
    }


def test_a_grade_is_settled_by_the_ships_tanks_or_asked(enter, read):
    assert read(HEADER + NOTE.replace("HFO", "B24 VLSFO"), "fuel fame_pct") == [("HFO", 24)]
    with pytest.raises(InputError, match="which grade is 'Eco 5'"):
        enter(HEADER + NOTE.replace("HFO", "Eco 5"))
    enter(HEADER + NOTE.replace("HFO", "Eco 5"), grades={"Eco 5": "hfo"})
    assert read(HEADER + NOTE.replace("31,HFO", "32,ECO-5"), "fuel") == [("HFO",)]


def test_an_ovd_bunker_report_with_a_blend_and_a_note_without_density(read, enter):
    report = """IMO,BDN_Number,Bunker_Delivery_Date,Bunker_Delivery_Time,Fuel_Type,Mass,Density_At_15dg,\
Used_By_BDN,EU_GHG_Intensity,EU_Lower_Calorific_Value
9074729,B1,2026-02-17,23:45,Blend,,,,,
9074729,B1a,2026-02-17,23:45,HFO,73.5,0.98,B1,,
9074729,B1b,2026-02-17,23:45,FAME,22,0.88,B1,14.9,0.037
9074729,B2,2026-03-17,10:00,MGO,30,,,,
""".replace("Blend,,", "Blend,95.5,")
    blend, plain = read(report, "fuel mass_t fame_pct density_kg_m3 density_limit_kg_m3 certificate")
    assert blend[:4] == ("HFO", 95.5, 25, 955)  # 75 m3 and 25 m3
    assert (blend[5]["e_g_mj"], blend[5]["lcv_mj_kg"]) == (14.9, 37)
    assert plain == ("MGO", 30, 0, 850, 30, None)
    with pytest.raises(InputError, match="this is not Lark"):
        enter(report.replace("9074729", "9176187"))


@pytest.mark.parametrize(
    ("first", "again"),
    [
        (NOTE, NOTE.replace("Oilco", "")),
        (NOTE, NOTE.replace("Oilco", "Oilco Marine Ltd")),
        (NOTE, NOTE.replace("A-031", "a31").replace("972.3", "0.972")),
        (NOTE, UNNUMBERED),
        (UNNUMBERED, NOTE),
        (UNNUMBERED, UNNUMBERED.replace("Oilco", "Other")),
        (UNNUMBERED, ",HFO,2026-02-17,,86.4,972.3,\n"),
    ],
)
def test_a_note_imported_again_is_passed_over(enter, first, again):
    enter(HEADER + first)
    result = enter(HEADER + again)
    assert (result.added, result.passed_over, result.entries) == (0, 1, [])


@pytest.mark.parametrize("note", [NOTE, UNNUMBERED])
def test_a_note_that_contradicts_its_entry_is_refused_or_corrects_it(enter, shore, note):
    enter(HEADER + note)
    for text, offset in ((note.replace("86.4", "68.4"), None), (note, "+08:00")):
        with pytest.raises(ConflictError, match="is entry 1 already, but this row has"):
            enter(HEADER + text, utc_offset=offset)
    assert enter(HEADER + note, utc_offset="+09:00", correct="ship's time").corrected == 1
    with shore.reading() as work:
        (entry,) = entries_of(work, "lark").values()
    assert entry.model_dump(mode="json")["start"] == IN_UTC[0][0]


@pytest.mark.parametrize("note", [NOTE, UNNUMBERED])
def test_an_import_undoes_neither_a_correction_nor_a_withdrawal(enter, shore, note):
    enter(HEADER + note)
    with shore.writing("test") as work:
        correct_entry(work, "lark", 1, {"mass_t": 80}, "letter of protest")
    assert "corrected since" in enter(HEADER + note).rows[0].reason
    with shore.writing("test") as work:
        withdraw_entry(work, "lark", 1, "another ship's")
    assert "was withdrawn" in enter(HEADER + note).rows[0].reason
    with shore.reading() as work:
        assert entries_of(work, "lark") == {}


def test_like_deliveries_that_are_not_the_same_are_all_entered(enter):
    trucks = [f",MGO,2026-02-17 {hour}:00,2026-02-17 {hour}:40,20,850,\n" for hour in (10, 11, 12)]
    assert enter(HEADER + "".join(trucks[:2]) + NOTE).added == 3
    other_supplier = NOTE.replace("02-17", "06-17").replace("Oilco", "Fuelco")
    later = enter(
        HEADER + "".join(trucks) + NOTE.replace("HFO", "MGO").replace("972.3", "850") + other_supplier
    )
    assert (later.added, later.passed_over) == (3, 2)


def test_a_quantity_in_litres_is_never_taken_for_tonnes(read):
    notes = "BDN #,Date,Type,Qty,Unit,Density\n1,2026-02-15,MGO,25000,kg,850\n,,,25000,,\n"
    assert read(notes, "mass_t") == [(25,)]
    with pytest.raises(InputError, match="the unit of Qty must be one of t, "):
        read(notes.replace("kg", "litres"), "mass_t")

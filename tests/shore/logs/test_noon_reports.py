"""Noon reports, OVD's log abstract, and sheets of voyages."""

from pathlib import Path

import pytest

from tankwake_shore.errors import InputError
from tankwake_shore.services.voyages import voyages_of, withdraw_voyage
from tankwake_shore.times import iso

ROB = [
    ("HFO", "2026-03-01T04:00:00Z", 412.5),
    ("MGO", "2026-03-01T04:00:00Z", 60),
    ("HFO", "2026-03-02T04:00:00Z", 390),
    ("MGO", "2026-03-02T04:00:00Z", 58.5),
]
NOON = {
    "a column a grade": """Date,UTC offset,HFO cons,HFO ROB (mt),ROB LSMGO,FW ROB,Cyl oil ROB,MDO ROB
2026-03-01,+8,21,412.5,60,140,9000,0
2026-03-02,,22.5,390,58.5,135,8900,0
""",
    "grades under ROB and consumption": """Date,Time (UTC),Consumption,,ROB (MT),
,,HFO,MGO,HFO,MGO
2026-03-01,0400,21,1,412.5,60
2026-03-02,0400,22.5,1.5,390,58.5
""",
    "trade grades that add up": """Bunkers remaining on board
Date/time,HSFO,VLSFO,D.O.
2026-03-01 04:00,12.5,400,60
2026-03-02 04:00,nil,390,58.5
""",
    "a row a grade": """Report date,Grade,ROB (t)
2026-03-01 04:00,HFO,412.5
,MGO,60
2026-03-02 04:00,HFO,390
,MGO,58.5
""",
}
(
    HEADER,
    *LOG,
) = """IMO,Date_UTC,Time_UTC,Voyage_From,Voyage_To,Event,Time_Since_Previous_Report,Distance,Cargo_Mt,\
ME_Consumption_HFO,AE_Consumption_MGO,HFO_ROB,MGO_ROB,LNG_ROB
9074729,2026-03-01,06:00,ESVGO,NLRTM,Departure,18,0,17000,0,1,400,60,
9074729,2026-03-01,08:00,ESVGO,NLRTM,BOSP,2,12,17000,1,0.2,399,59.8,
9074729,2026-03-02,12:00,ESVGO,NLRTM,Noon,28,340,17000,25,2,374,57.8,
9074729,2026-03-03,12:00,ESVGO,NLRTM,Noon,24,300,17000,22,2,352,55.8,
9074729,2026-03-04,00:00,ESVGO,NLRTM,EOSP,12,150,17000,11,1,341,54.8,
9074729,2026-03-04,03:00,ESVGO,NLRTM,Arrival,3,20,17000,1,0.3,340,54.5,
9074729,2026-03-04,12:00,ESVGO,NLRTM,Noon,9,0,9000,0,1,340,53.5,
9074729,2026-03-05,09:00,NLRTM,DEHAM,Departure,21,0,0,0,2,340,51.5,
9074729,2026-03-06,09:00,NLRTM,DEHAM,Arrival,24,290,0,19,2,321,49.5,
""".splitlines(keepends=True)
VOYAGES = [
    (
        "ESVGO to NLRTM",
        17000,
        "2026-03-01T06:00:00Z",
        [("manoeuvring", 2, 12), ("sea", 64, 790), ("manoeuvring", 3, 20), ("berth", 30, None)],
        {("main", "HFO"): 60, ("auxiliary", "MGO"): 8.5},
    ),
    (
        "NLRTM to DEHAM",
        0,
        "2026-03-05T09:00:00Z",
        [("sea", 24, 290)],
        {("main", "HFO"): 19, ("auxiliary", "MGO"): 2},
    ),
]


def voyages(shore):
    with shore.reading() as work:
        return [
            (
                voyage.route,
                voyage.cargo_t,
                iso(voyage.start),
                [(stretch.phase, stretch.hours, stretch.distance_nm) for stretch in voyage.stretches],
                {(use.consumer, use.fuel): use.tonnes for use in voyage.fuel_by_consumer},
            )
            for voyage in voyages_of(work, "lark").values()
        ]


@pytest.mark.parametrize("text", NOON.values(), ids=NOON)
def test_every_layout_gives_the_same_rob(read, text):
    assert sorted(read(text, "fuel at mass_t")) == sorted(ROB)


def test_consumption_is_never_taken_for_rob(enter):
    with pytest.raises(InputError):
        enter("Daily consumption\nDate,HFO,MGO\n2026-03-01,21,1\n2026-03-02,22.5,1.5\n")


def test_a_log_abstract_gives_rob_and_voyages_once(enter, shore):
    result = enter(HEADER + "".join(LOG))
    assert (result.added, result.made) == (9, "18 ROB figures, 2 voyages")
    again = enter(HEADER + "".join(LOG))
    assert (again.passed_over, again.made, voyages(shore)) == (9, "", VOYAGES)


# Not just after the end of the sea passage: the second file cannot know of that.
@pytest.mark.parametrize("cut", [3, 4, 6, 7, 8])
def test_a_log_in_two_files_gives_the_voyages_of_the_whole(enter, shore, cut):
    for rows in (LOG[:cut], LOG[cut:], LOG[:cut], LOG):
        assert enter(HEADER + "".join(rows)).notes == []
    assert voyages(shore) == VOYAGES


def test_rob_goes_in_though_the_ports_make_no_voyage(enter, shore):
    result = enter(HEADER + "".join(LOG).replace("DEHAM", "Hamburg"))
    assert (result.made, "row 9: the voyage from here is not entered" in result.notes[0]) == (
        "18 ROB figures, 1 voyage",
        True,
    )


SHEET = """Ship's time (UTC+1)
From,To,Phase,Start,,End,,Distance,Master
FITKU,DEEME,sea,03/02/2026,0800,16/02/2026,0600,790,Ada
"""


def test_a_sheet_of_voyages_has_split_times_and_a_zone_and_revives_nothing(enter, shore):
    enter(SHEET)
    assert voyages(shore) == [("FITKU to DEEME", None, "2026-02-03T07:00:00Z", [("sea", 310, 790)], {})]
    with shore.writing("test") as work:
        withdraw_voyage(work, "lark", 1, "never sailed")
    assert (enter(SHEET).passed_over, voyages(shore)) == (1, [])


def test_a_ports_name_in_capitals_is_no_locode(enter):
    capitals = Path(__file__).with_name("cases").joinpath("voyages-capitals.csv").read_text()
    for text, name in ((capitals, "TURKU"), (SHEET.replace("DEEME", "GENOA"), "GENOA")):
        with pytest.raises(InputError, match=f"'{name}' looks like a port's name"):
            enter(text)


def test_reported_figures_give_a_total_also_for_a_grade_without_a_tank(enter, client):
    enter(
        "Date,HFO ROB,MGO ROB,LFO ROB\n2026-02-01,400,50,100\n2026-02-02,380,49,90\n2026-02-03,360,48,130\n"
    )
    enter("BDN,Date,Time,Grade,Mass,Density\n7,2026-02-03,06:00,RMD 80,50,0.92\n")
    co2_t = 40 * 3.114 + 2 * 3.206 + 20 * 3.151
    assert client.get("/api/ships/lark/report").json()["co2_t"] == pytest.approx(co2_t)

"""A yard's tag list into a ship file, and a tank of which the system gives only the volume."""

from functools import partial
from pathlib import Path

import pytest

from tankwake_shore.errors import InputError
from tankwake_shore.logs.tag_list import read_tags
from tankwake_shore.services import packs
from tankwake_shore.services.history import History
from tankwake_shore.ships.description import load_ship
from tankwake_shore.web.server import serving
from tests.gateway.test_modbus_tcp import floats, system
from tests.kit import box_table

SHIP_FILE = """
id = "box"
name = "Box"
length_between_marks_m = 100
gateway = { samples = 1, burst_s = 0 }
[[tank]]
number = 1
id = "hfo-1p"
name = "No.1 HFO tank (P)"
fuel = "HFO"
density_kg_m3 = 951.1
table = "tables/one.json"
[[tank]]
number = 2
id = "mgo"
name = "MGO service"
fuel = "MGO"
density_kg_m3 = 851.1
density_base_c = 20
"""
TAGS = """\
Modbus list, hull 1042
Tag No;Description;Register;Data type;Unit;Scale;Remarks
LT101;NO.1 H.F.O. TK PORT LEVEL;40401;REAL;m;;
LAH101;NO.1 H.F.O. TK PORT LEVEL HIGH;40403;WORD;;;alarm
LT101P;NO.1 H.F.O. TK PORT LEVEL;40404;INT;%;0,1;
VT101;NO.1 H.F.O. TK PORT VOLUME;40405;REAL;m³;;
TT101;NO.1 H.F.O. TK PORT TEMP.;40407;INT;°F;0,1;
VT201;M.G.O. SERV. TK VOLUME;40408;UINT;L;;
TT201;M.G.O. SERV. TK TEMP.;40409;INT;°C;0,1;
LT301;NO.2 H.F.O. TK STBD LEVEL;40410;REAL;m;;
LT401;FORE PEAK W.B. TK LEVEL;40412;REAL;m;;
PT501;M/E SCAV. AIR PRESSURE;40414;REAL;bar;;
"""
IMPORT = ("ship", "tags", "ship.toml", "tags.csv", "--host", "127.0.0.1", "--limit-mm", 10, "--limit-m3", 0.2)
WORDS = floats(400, 4.25) | {406: 1040, 407: 20_000, 408: 200}


@pytest.fixture
def imported(tankwake):
    def run(tags=TAGS, *flags, output="wired.toml"):
        Path("ship.toml").write_text(SHIP_FILE)
        Path("tags.csv").write_text(tags, encoding="utf-8")
        return tankwake(*IMPORT, "-o", output, "--json", *flags)

    return run


@pytest.mark.parametrize(
    "header",
    [
        "Item;Signal Description;Modbus Addr.",
        "Signal;Descr.;Holding register no.",
        "Tag;Signal name;MB address (dec)",
    ],
)
def test_headings_as_yards_word_them(imported, header):
    tags = imported(TAGS.replace("Tag No;Description;Register", header)).json["tags"]
    assert [tag["source"]["address"] for tag in tags] == [400, 406, 407, 408]


def test_a_fault_is_named_whatever_the_file_is_called():
    twice = TAGS.replace("Remarks", "Description")
    with pytest.raises(InputError, match="'Description' repeats description"):
        read_tags("tags.csv", twice.encode())
    with pytest.raises(InputError, match=r"the header lacks address$"):
        read_tags("description.csv", TAGS.replace("Register", "Place").encode())


def test_the_values_of_an_imported_list_are_read_from_the_system(tankwake, imported):
    with system(WORDS) as host:
        result = imported(TAGS, "--port", host.port).json
        values = tankwake("gateway", "check", "wired.toml", "--json").json["values"]
    assert [(row["value"], row["unit"]) for row in values] == [
        ("4250.0", "mm"), ("40.00", "C"), ("20.000", "m3"), ("20.00", "C"),
    ]  # fmt: skip
    assert ([tag["row"] for tag in result["tags"]], result["passed_over"]) == ([3, 7, 8, 9], 6)
    assert [note for note in result["notes"] if "no tank is called" in note] == [
        "tags.csv, row 10: no tank is called 'NO.2 H.F.O. TK STBD'; a column Tank can give its id"
    ]


def test_a_heartbeat_and_trim_are_taken_and_tables_are_still_found(imported):
    Path("out").mkdir()
    imported(TAGS + "X1;AMS LIFE COUNTER;30001;UDINT;;;\nX2;TRIM;40501;INT;cm;;\n", output="out/ship.toml")
    ship = load_ship(Path("out/ship.toml"))
    heartbeat, trim = ship.tanks[0].gauge.source.heartbeat, ship.inclinometer.trim_source
    assert (heartbeat.function, heartbeat.address, trim.address, trim.scale) == (4, 1, 500, 10)
    assert ship.tanks[0].table == "../tables/one.json"


@pytest.mark.parametrize(("numbering", "address"), [("wire", 40401), ("from-1", 40400), ("modicon", 400)])
def test_the_three_ways_of_counting_registers(imported, numbering, address):
    assert imported(TAGS, "--addresses", numbering).json["tags"][0]["source"]["address"] == address


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("40401;REAL;m", "40401;REAL;", "row 3, column E (Unit): its unit is not given"),
        ("40401;REAL", "40401;BCD", "the type 'BCD' is not known"),
        ("40401;REAL", "40401;INT", "give what one count is worth"),
        ("40401", "400", "give --addresses"),
        ("°C;0,1", "°C;10", "may mean that the register holds the value times 10"),
        ("INT;%", "INT;mm", "row 3 gives the sounding of tank hfo-1p too"),
        ("PORT LEVEL;40401", "PORT ULLAGE;40401", "its height_mm and its limit_mm first"),
    ],
)
def test_what_a_list_leaves_in_doubt_is_asked(imported, old, new, message):
    refused = imported(TAGS.replace(old, new))
    assert (refused.code, message in " ".join(refused.err.split())) == (2, True), refused.err
    assert not Path("wired.toml").exists()


def test_a_volume_gives_a_mass_that_is_labelled_and_verifies(tankwake, imported, shore, client):
    words = dict(WORDS)
    with system(words) as host, serving(shore) as url:
        imported(TAGS, "--port", host.port)
        tankwake("ship", "add", "wired.toml")
        with shore.writing("test") as work:
            packs.publish_pack(work, "box", {"hfo-1p": box_table(), "mgo": box_table(5)}, "first")
        Path("shore.pem").write_text(tankwake("shore-key").out)
        run = ("gateway", "run", "wired.toml", "--shore-key", "shore.pem", "--state-dir", "state", "--json")
        tankwake("gateway", "enrol", "box", tankwake(*run, "--scans", 0).json["public_key"])
        for words[407] in (20_000, 19_000):
            assert tankwake(*run, "--shore-url", url, "--scans", 1).code == 0
            shore.clock = partial(float, shore.clock() + 3600)
    with shore.reading() as work:
        report = History(work, "box").report()
    gas_oil = next(line for line in report.fuels if line.fuel == "MGO")
    assert (gas_oil.opening_t, gas_oil.burnt_t) == pytest.approx((17, 0.85))
    # 0.2 m3, rectangular, is nearly all of the stock's uncertainty
    assert gas_oil.opening.stocktakes[0].tanks[0].expanded_uncertainty_t == pytest.approx(0.196, rel=0.03)
    assert [finding.tanks for finding in report.findings if finding.kind == "system_volume"] == [["mgo"]]
    assert (report.quality.gateway.replay_mismatches, report.quality.flagged_readings) == (0, {})
    assert client.post("/api/ships/box/periods", json={}).is_success
    Path("bundle.zip").write_bytes(client.get("/api/ships/box/periods/1/revisions/1/bundle").content)
    assert tankwake("audit", "verify", "bundle.zip", "--shore-key", "shore.pem", "--json").json["ok"]

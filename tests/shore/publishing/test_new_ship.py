"""From the example book to published tables: by command, by the API and on the pages.

Its No. 1 tanks have 50 m2 over a sump of 0.2 m and are sounded 5 m forward of their middle, so at 2 m
and 1 m of trim in 100 each holds 50 * (2 + 0.2 - 0.05) m3.
"""

import html
import re
import tomllib
from pathlib import Path

import pytest

from tankwake_shore.ships.description import ShipDescription, load_ship
from tankwake_shore.ships.writing import ship_file_text

EXAMPLE = Path(__file__).parents[3] / "docs/example"
BOOK = (EXAMPLE / "book.csv").read_text()
MISTYPED = BOOK.replace("112.500,110.000", "112.500,11000", 1)
UNSIGNED = MISTYPED.replace("Trim by the stern is positive\n", "")
CELL = "1-hfo-p:volume:2000mm:trim+0"
IDS = ["1-hfo-p", "1-hfo-s", "hfo-settling", "hfo-service", "mgo"]
NEW = ["ship", "new", "book.csv", "--id", "new", "-o", "new", "--length-m", 100]
DENSITIES = ["--density", "HFO=980", "--density", "gas oil=0.85"]


def test_the_example_book_is_ready_to_publish(tankwake):
    Path("book.csv").write_text(BOOK)
    made = tankwake(*NEW, *DENSITIES, "--name", 'MV "Ærø"', "--main-engine-kw", 9000, "--json").json
    assert [tank["id"] for tank in made["tanks"]] == IDS
    assert [tank["name"] for tank in made["left_out"]] == ["FRESH WATER TANK"]
    ship = load_ship(Path(made["ship_file"]))
    assert (ship.name, ship.particulars.power_kw("main"), ship.tank("mgo").density_kg_m3) == (
        'MV "Ærø"',
        9000,
        850,
    )
    assert [tank.role for tank in ship.tanks] == ["storage", "storage", "settling", "service", "storage"]
    assert tankwake("ship", "add", made["ship_file"]).code == 0
    assert (
        len(tankwake("pack", "publish", made["ship_file"], "--reason", "new", "--json").json["changes"]) == 5
    )
    looked_up = tankwake(
        "table", "lookup", "new/1-hfo-s.json", "--sounding-mm", 2000, "--trim-m", 1, "--json"
    )
    assert looked_up.json["volume_m3"] == pytest.approx(107.5)


def test_all_that_is_open_is_asked_at_once_and_nothing_is_written(tankwake):
    Path("book.csv").write_text(UNSIGNED)
    refused = tankwake(*NEW)
    assert refused.code == 2 and not Path("new").exists()
    assert [refused.err.count(flag) for flag in ("--stern-trim", "--density HFO", "--density MGO")] == [
        1,
        1,
        1,
    ]
    assert "FRESH WATER TANK: left out" in refused.err


def test_suspects_are_settled_together_and_that_work_is_not_overwritten(tankwake):
    Path("book.csv").write_text(MISTYPED)
    assert tankwake(*NEW, *DENSITIES).code == 0
    assert tankwake(*NEW, *DENSITIES, "--json").json["suspects"] == 1
    blanket = tankwake("ship", "review", "new/ship.toml", "--suspects", "accept")
    assert blanket.code == 1 and f"{CELL} is 11000 m3, likely 110" in blanket.out
    assert tankwake("ship", "review", "new/ship.toml", "--accept", "9:volume:0mm").code == 2
    settled = tankwake("ship", "review", "new/ship.toml", "--suspects", "correct", "--json").json
    assert [(change["was"], change["value"]) for change in settled["corrections"]["1-hfo-p"]] == [
        (11000, 110)
    ]
    assert "would be lost" in tankwake(*NEW, *DENSITIES).err


def test_a_ship_file_is_written_as_it_is_read():
    ship = load_ship(EXAMPLE / "ship.toml")
    assert ShipDescription.model_validate(tomllib.loads(ship_file_text(ship))) == ship


def published_m3(client, tank_id):
    """At 2000 mm and even keel."""
    table = client.get(f"/api/ships/new/tables/tanks/{tank_id}/1/download/table.json").json()
    return table["volume_m3"]["values"][4][1]


def test_by_the_api(client):
    def post(path, **more):
        fields = {"id": "new", "length_m": 100, "density": ["HFO=980", "MGO=850"]} | more
        return client.post("/api/books" + path, data=fields, files={"files": ("book.csv", UNSIGNED)})

    asking = post("")
    assert asking.status_code == 422 and "--stern-trim" in asking.json()["detail"]
    assert post("/preview", stern_trim="positive").json()["suspects"]["1-hfo-p"][0]["likely"] == 110
    assert client.get("/api/ships").json() == []
    added = post("", stern_trim="positive").json()
    assert (added["published"], list(added["drafts"])) == (IDS[1:], IDS[:1])
    assert published_m3(client, "1-hfo-s") == 110
    assert post("", stern_trim="positive", correct=[CELL]).status_code == 409


def test_on_the_pages(client):
    def send(page, **more):
        fields = dict(re.findall(r'<input [^>]*name="([^"]+)"[^>]* value="([^"]*)"', page.text))
        fields["profile"] = re.search(r"(?s)<textarea[^>]*>(.*)</textarea>", page.text)[1]
        return client.post(
            "/fleet/book", data={name: html.unescape(text) for name, text in fields.items()} | more
        )

    page = client.post(
        "/fleet/book", data={"id": "new", "length_m": 100}, files={"files": ("<b>.csv", UNSIGNED)}
    )
    assert "FRESH WATER TANK" in page.text and "<b>.csv" not in page.text
    (sign,) = re.findall(r'<select name="(stern_trim-\w+)"', page.text)
    answers = {sign: "positive", "density:HFO": "980", "density:MGO": "850", "fuel:#4": "leave out"}
    page = send(page, **answers, action="add")
    assert page.status_code == 409 and "1 suspect cell" in page.text  # nothing is added unseen
    added = send(page, action="add", **{"fuel:#4": "leave out", f"value:{CELL}": "110.5"})
    assert added.headers["location"] == "/ships/new/tables"
    assert [tank["id"] for tank in client.get("/api/ships/new").json()["tank"]] == [*IDS[:3], "mgo"]
    assert published_m3(client, "1-hfo-p") == 110.5
    assert "choose the book again" in send(page, action="add").text

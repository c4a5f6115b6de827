"""What a reader checks from the screen: a reading's steps, a stock's addends, and why a revision differs."""

import html
import re

import pytest

from tankwake_shore.services import packs
from tankwake_shore.services.exchange import exchange
from tankwake_shore.times import iso
from tests.kit import box_ship, box_table
from tests.shore.logbook import at
from tests.shore.pages import small_fleet

REPORTS = "/ships/box/periods/reports"


def text_of(page):
    assert page.status_code == 200
    return " ".join(
        html.unescape(re.sub("<[^>]*>", " ", page.text.partition("</nav>\n<")[2]))
        .replace("\u202f", "")
        .split()
    )


def test_a_reading_and_a_hand_sounding_show_their_corrections(shore, client):
    """The book takes 20 mm off for each metre of trim, and adds 0.5 m3 for each degree of list."""
    ends = {"level_mm": [0, 5000]}
    table = box_table(
        level_corrections=[ends | {"trim_m": [0, 2], "values": [[0, -40]] * 2}],
        volume_correction_m3=ends | {"list_deg": [0, 2], "values": [[0, 1]] * 2},
    )
    content = box_ship().model_dump(by_alias=True)
    content["tank"][0]["gauge"]["height_mm"] = 150
    gateway = small_fleet.fit_out(shore, box_ship(**content), table)
    gateway.pack = None
    gateway.scan(0, [2000, 1000, 1000], trim_mm=1500, list_mdeg=1000)
    gateway.scan(1, [None, 1000, 1000])
    exchange(shore, gateway.batch())
    shown = text_of(client.get(f"{REPORTS}/live/tanks/port/{gateway.id.hex()}/1"))
    steps = (
        "Sounding 2150.0 mm",
        "Trim correction -30.0 mm",
        "Corrected sounding 2120.0 mm",
        "Volume at that level 106.000 m³",
        "List correction +0.500 m³",
        "Volume by the table 106.500 m³",
    )
    assert [step for step in ("Gauge height 150.0 mm", *steps) if step not in shown] == []
    by_hand = {
        "tank": "port",
        "at": at(1),
        "sounding_mm": 2150,
        "trim_m": 1.5,
        "list_deg": 1,
        "temperature_c": 20,
    }
    client.post("/api/ships/box/ledger/entries", json=by_hand | {"kind": "sounding"})
    shown = text_of(client.get(f"{REPORTS}/live/entries/1"))
    assert [step for step in (*steps, f"{106.5 * 0.95:.3f} t") if step not in shown] == []


def test_a_closed_report_keeps_its_voyages_and_a_revision_says_what_changed(shore, client):
    small_fleet.add_sound_ship(shore)
    closed = client.get(f"{REPORTS}/1-1").text
    assert f'href="{REPORTS}/1-1/voyages/1"' in closed
    assert "revisions/1/shore-key" in closed
    route = re.search("Voyage 1: (\\w+) to", text_of(client.get(f"{REPORTS}/1-1/voyages/1")))[1]
    correction = {"changes": {"from_port": "NLRTM"}, "reason": "she left Rotterdam"}
    assert client.patch("/api/ships/box/voyages/1", json=correction).status_code == 200
    assert f"Voyage 1: {route} to" in text_of(client.get(f"{REPORTS}/1-1/voyages/1"))
    assert "Voyage 1: NLRTM to" in text_of(client.get(f"{REPORTS}/live/voyages/1"))
    drifting = text_of(client.get("/ships/box/periods"))
    client.post("/api/ships/box/periods/1/revisions", json={"reason": "the port"})
    for shown in (drifting, text_of(client.get("/ships/box/periods"))):
        lead = shown.partition("Other differences")[0]
        assert re.search(f"Voyage 1 corrected : she left Rotterdam.*{route} → NLRTM.*EU ETS allowances", lead)
        assert not re.search(r" [+-]?0\.000 (?![\d+-])", lead)

    with shore.writing("test") as work:
        packs.publish_pack(work, "box", {"port": box_table(51)}, "a new survey", 0)
    assert re.search(
        "Pack 2 published : a new survey.*Tank port: table 2.*HFO burnt",
        text_of(client.get("/ships/box/periods")),
    )

    # The note pumps 47.5 t from 73.6 h to 73.9 h, between the scans at 73.5 h and 74 h.
    shown = text_of(client.get(f"{REPORTS}/live/fuels/HFO/closing", params={"end": iso(at(73.7))}))
    working = shown.partition("The working")[2].partition("Stocktake at")[2].partition("Closing stock")
    addends = re.findall(r"([\d.]+) (-?\d\.\d{6}) (-?[\d.]+)", working[0])
    assert [float(weight) for _, weight, _ in addends] == pytest.approx([0.6, 0.4, 1 / 3 - 0.4], abs=1e-6)
    total_t = sum(float(mass_t) * float(weight) for mass_t, weight, _ in addends)
    assert total_t == pytest.approx(float(working[2].split()[0]), abs=0.002)
    assert "Rating" in text_of(client.get("/ships/box/compliance")).partition("From (UTC)")[0]

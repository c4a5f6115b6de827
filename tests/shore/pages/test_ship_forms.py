"""The forms for a ship's particulars, a round of soundings and an edited sheet of voyages."""

import html
import re
import tomllib

import pytest

from tankwake_shore.services import packs, ships
from tests.kit import HFO_KG_PER_MM, box_ship, box_table
from tests.shore.voyages.sailing import FIRST, SECOND, voyage_content

EDIT, ROUND = "/ships/box/particulars/edit", "/ships/box/ledger/round"


def filled(page):
    """What a browser would send of the form as it is shown."""
    form = dict(re.findall(r'<input type="(?!checkbox)\w+" name="([^"]+)" value="([^"]*)"', page.text))
    for name, options in re.findall(r'<select name="([^"]+)"(.*?)</select>', page.text, re.DOTALL):
        form[name] = [
            *re.findall(r'value="([^"]*)" selected', options),
            *re.findall(r'value="([^"]*)"', options),
        ][0]
    return {name: html.unescape(value) for name, value in form.items()}


def alert(page):
    return html.unescape(re.search(r'role="alert">(.*?)</p>', page.text, re.DOTALL)[1])


def test_particulars_and_tanks_are_edited_and_the_ship_file_comes_back(client, gateway):
    before = client.get("/api/ships/box").json()
    assert client.post(EDIT, data=filled(client.get(EDIT))).status_code == 303
    assert client.get("/api/ships/box").json() == before
    edits = {
        "particulars.deadweight_t": "19000",
        "engine.power_kw": "6400",
        "tank1.name": 'No. 1 "Ø" (P)',
        "tank.name": "MGO Service",
        "tank.fuel": "MGO",
    }
    form = filled(client.get(EDIT)) | edits
    refused = client.post(EDIT, data=form)
    assert alert(refused) == "Add a tank: “Density, kg/m³”: is missing."
    assert client.post(EDIT, data=filled(refused) | {"tank.density_kg_m3": "850"}).status_code == 303
    assert "nothing was saved" in alert(client.post(EDIT, data=form | {"tank.density_kg_m3": "851"}))
    saved = client.get("/api/ships/box/ship-file").content
    ship = tomllib.loads(saved.decode())
    assert ship["particulars"] == {"deadweight_t": 19000, "engine": [{"power_kw": 6400}]}
    assert (ship["tank"][0]["name"], ship["tank"][0]["gauge"]["limit_mm"]) == ('No. 1 "Ø" (P)', 4)
    assert (ship["tank"][3]["number"], ship["tank"][3]["id"]) == (4, "mgo-service")
    client.post(EDIT, data=filled(client.get(EDIT)) | {"tank4.remove": "on"})
    assert len(client.get("/api/ships/box").json()["tank"]) == 3
    assert client.post("/ships/box/particulars", files={"file": ("box.toml", saved)}).status_code == 303
    assert client.get("/api/ships/box/ship-file").content == saved


def test_rounds_go_in_whole_and_give_a_hand_sounded_ship_her_chart(shore, client):
    tanks = [tank.model_dump(exclude={"gauge"}) for tank in box_ship().tanks]
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship(tank=tanks))
        packs.publish_pack(work, "box", {"port": box_table(), "starboard": box_table()}, "the book")
    assert "250.0 m³" in client.get("/ships/box").text
    assert client.get(ROUND).text.count("no table: give a volume") == 1
    warm = {f"temperature_c-{number}": "20" for number in (1, 2, 3)}
    for day, port_mm in ((1, 3000), (8, 2000)):
        readings = {"reading-1": port_mm, "reading-2": 1000, "reading-3": 40}
        form = filled(client.get(ROUND)) | warm | readings | {"at": f"2026-01-0{day}T08:00"}
        assert alert(client.post(ROUND, data=form | {"reading-2": 9000})).startswith("starboard: its level")
        assert "needs “Temperature, °C”" in alert(client.post(ROUND, data=form | {"temperature_c-3": ""}))
        assert "reading is missing" in alert(client.post(ROUND, data=form | {"reading-3": ""}))
        assert client.post(ROUND, data=form).status_code == 303
    assert len(client.get("/api/ships/box/ledger/entries").json()) == 6
    assert f"{HFO_KG_PER_MM:.2f} ±" in (overview := client.get("/ships/box").text)
    assert re.search(r'bridge" d="M56.0,\S+ 704.0,', overview)


@pytest.mark.parametrize(("old", "new"), [("MACAS", "MATNG"), ("2026-01-04T08:00", "2026-01-04T09:00")])
def test_an_edited_sheet_corrects_its_voyages(client, gateway, old, new):
    voyages = "/api/ships/box/voyages"
    for content in (voyage_content(FIRST, "MACAS", "PTLIS"), voyage_content(SECOND, "PTLIS", "ESVGO")):
        client.post(voyages, json=content)
    sheet = client.get(voyages + "/sheet/csv").text
    edited = {"file": ("voyages.csv", sheet.replace(old, new))}
    refused = client.post("/ships/box/voyages/sheet", files=edited)
    assert "this is voyage 1 with a change" in alert(refused)
    assert client.post("/ships/box/voyages/sheet", files=edited, data={"correct": "log"}).status_code == 303
    assert client.get(voyages + "/sheet/csv").text == sheet.replace(old, new) != sheet

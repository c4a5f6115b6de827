"""Entries by API, form, spreadsheet and command line."""

import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from tankwake_shore.ledger.entries import KINDS
from tankwake_shore.services.changes import changes_of
from tankwake_shore.services.exchange import exchange
from tests.kit import box_ship

API, PAGE = "/api/ships/box/ledger", "/ships/box/ledger"
NOTE = {
    "kind": "delivery",
    "note": "A1",
    "fuel": "HFO",
    "start": "2026-01-01T01:00",
    "end": "2026-01-01T02:00",
    "mass_t": 95,
    "density_kg_m3": 951.1,
    "density_base_c": 20,
}
SOUNDING = {"kind": "sounding", "tank": "port", "at": "2026-01-01", "temperature_c": 20}


@pytest.fixture(autouse=True)
def bunkered(shore, gateway):
    for hour, port_mm in enumerate([500, 500, 2500, 2500, 2500, 2500, 2500, 2460]):
        gateway.scan(hour, [port_mm, 2000, 1000])
    exchange(shore, gateway.batch())


def co2_t(client):
    return client.get("/api/ships/box/report").json()["co2_t"]


def test_an_entry_is_corrected_and_withdrawn_but_never_erased(client, shore):
    assert client.get(f"{API}/findings").json()[0]["kind"] == "proposed_bunkering"
    assert client.post(f"{API}/entries", json=NOTE).json()["number"] == 1
    assert co2_t(client) == pytest.approx(40 * 0.0475 * 3.114)
    assert client.patch(f"{API}/entries/1", json={"changes": {"mass_t": 9}, "reason": " "}).status_code == 422
    client.patch(f"{API}/entries/1", json={"changes": {"lab_density_kg_m3": 901.1}, "reason": "laboratory"})
    assert co2_t(client) == pytest.approx(40 * 0.0455 * 3.114)
    assert client.get(f"{API}/days").json()[0]["co2_t"] == pytest.approx(co2_t(client))
    client.post(f"{API}/entries/1/withdrawal", json={"reason": "wrong ship"})
    assert co2_t(client) is None
    history = client.get(f"{API}/entries/1").json()
    assert [(one["entry"]["lab_density_kg_m3"], one["withdrawn"]) for one in history] == [
        (None, False), (901.1, False), (901.1, True),
    ]  # fmt: skip
    with shore.reading() as work:
        logged = changes_of(work, "box")[-3:]
    assert [one.action for one in logged] == ["enter delivery", "correct delivery", "withdraw delivery"]
    assert [json.loads(one.detail)["entry"] for one in logged] == [one["entry"] for one in history]
    client.put("/api/ships/other", json=box_ship("other").model_dump(mode="json", by_alias=True))
    assert client.get("/api/ships/other/ledger/entries/1").status_code == 404


def test_an_entry_that_does_not_fit_is_refused(client):
    client.post(f"{API}/entries", json=NOTE)
    other = NOTE | {"note": "A2"}
    for entry, cause in [
        (NOTE | {"mass_t": 96}, "note A1 is entry 1 already"),
        (other | {"fuel": "LFO"}, "name the tanks that took it"),
        (other | {"fuel": "LNG", "density_kg_m3": 450, "tanks": ["port"]}, "LNG cannot be gauged"),
        (other | {"fuel": "MEOH", "tanks": ["port"]}, "not that of MEOH"),
        (other | {"fuel": "vlsfo"}, "VLSFO is LFO or HFO"),
        (other | {"port": "\x1b[2J"}, "control character"),
        (other | {"tanks": ["aft"]}, "has no tank aft"),
        (other | {"density_kg_m3": 0.95}, "density_kg_m3"),
        (other | {"end": "2026-01-01T00:00"}, "must end after it starts"),
        (other | {"end": "2026-02-01T00:00"}, "up to 72 hours"),
        (other | {"start": "01/02/2026"}, "is not a date like"),
        (other | {"start": "2062-01-01", "end": "2062-01-02"}, "lies in the future"),
        (SOUNDING | {"sounding_mm": 9000}, "outside the tables of tank port"),
        (SOUNDING | {"ullage_mm": 900}, "lacks reference_height_mm"),
        (SOUNDING, "give one of sounding_mm"),
    ]:
        assert cause in client.post(f"{API}/entries", json=entry).json()["detail"]
    assert len(client.get(f"{API}/entries").json()) == 1


def test_from_a_proposal_through_the_form_to_a_total(client):
    assert "No total" in client.get("/ships/box").text
    assert f"{PAGE}/new/delivery?fuel=HFO&amp;start=2026-01-01T01%3A00%3A00Z" in client.get(PAGE).text
    assert [client.get(f"{PAGE}/new/{kind}").status_code for kind in KINDS] == [200] * len(KINDS)
    form = NOTE | {"note": "<b>A1", "sulphur_pct": "", "certificate.reference": "", "tanks": "port"}
    refused = client.post(f"{PAGE}/new/delivery", data=form | {"mass_t": -1})
    assert (refused.status_code, 'value="&lt;b&gt;A1"' in refused.text) == (422, True)
    assert client.post(f"{PAGE}/new/delivery", data=form).status_code == 303
    changed = form | {"certificate.lcv_mj_kg": "40.1", "why": "certificate came"}
    assert client.post(f"{PAGE}/entries/1", data=changed).status_code == 303
    assert 'value="40.1"' in client.get(f"{PAGE}/entries/1").text
    for path in (f"{PAGE}?seed=0", f"{PAGE}/days"):
        page = client.get(path).text
        assert (f"{co2_t(client):.2f}" in page, "<b>A1" in page) == (True, False)
    client.post(f"{PAGE}/entries/1/withdrawal", data={"why": "wrong ship"})
    assert "No total" in client.get(PAGE).text


SHEET = (
    "BDN No.;Grade;Start;End;Mass (kg);Density at 20 °C;Sulphur %;Tanks\n"
    "A1;hfo;2026-01-01 01:00;2026-01-01 02:00;95000;951,1;0,45;port\n"
)


def test_a_spreadsheet_is_entered_whole_or_not_at_all_and_only_once(client):
    def upload(text):
        return client.post(f"{API}/notes", files={"file": ("notes.csv", text.encode("cp1252"))}).json()

    second = "A2;MGO;2026-01-02 01:00;2026-01-02 02:00;9000;851,1;0,1;aft\n"
    assert "row 3: which tank is 'aft'?" in upload(SHEET + second)["detail"]
    assert "write 0.48 for 0.48 %" in upload(SHEET.replace("0,45", "0,0045"))["detail"]
    assert client.get(f"{API}/entries").json() == []
    (made,) = upload(SHEET)
    assert [made["entry"][key] for key in ("mass_t", "density_kg_m3", "density_base_c", "sulphur_pct")] == [
        95,
        951.1,
        20,
        0.45,
    ]
    assert upload(SHEET) == []


def test_the_command_line(tankwake):
    assert "proposed_bunkering" in tankwake("ledger", "findings", "box").out
    book = openpyxl.Workbook()
    book.active.append(["note", "fuel", "start", "end", "mass_t", "density_20c_kg_m3", "certificate"])
    hours = [datetime(2026, 1, 1, hour) for hour in (1, 2)]  # noqa: DTZ001
    book.active.append([4711, "HFO", *hours, 95, 951.1, "PoS 9"])
    book.save("notes.xlsx")
    assert (
        tankwake("ledger", "import", "box", "notes.xlsx", "--json").json["entries"][0]["entry"]["note"]
        == "4711"
    )
    changed = tankwake(
        "ledger", "correct", "box", 1, "certificate.lcv_mj_kg=40", "--reason", "proof", "--json"
    )
    assert changed.json["entry"]["certificate"]["reference"] == "PoS 9"
    drain = ["ledger", "add", "box", "drain", "fuel=HFO", "start=2026-01-01T06:00", "end=2026-01-01T07:00"]
    assert "drain needs mass_t" in tankwake(*drain).err
    assert tankwake(*drain, "mass_t=0.4").code == 0
    assert tankwake("report", "box", "--json").json["co2_t"] == pytest.approx(1.5 * 3.114)
    assert "by Monte Carlo" in tankwake("report", "box", "--monte-carlo").out
    assert tankwake("ledger", "withdraw", "box", 2, "--reason", "twice").code == 0
    assert "withdrawn" in tankwake("ledger", "list", "box").out
    assert "1.900" in tankwake("ledger", "days", "box").out
    assert "cannot be read" in tankwake("ledger", "import", "box", Path("none.csv")).err


@pytest.mark.parametrize(
    "reading", [SOUNDING | {"mass_t": 20}, {"kind": "rob", "fuel": "MDO", "at": "2026-01-01", "mass_t": 20}]
)
def test_a_reading_is_entered_once_however_many_lie_around_it(client, reading):
    for day in ("2025-12-30", "2025-12-31", "2026-01-01"):
        assert client.post(f"{API}/entries", json=reading | {"at": day}).status_code == 201
    again = client.post(f"{API}/entries", json=reading | {"at": "2025-12-31", "mass_t": 21})
    assert again.status_code == 409 and "is entry 2 already" in again.text

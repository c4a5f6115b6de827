import math

import pytest

from tankwake_shore.services.exchange import exchange
from tankwake_shore.times import iso
from tankwake_tables import record
from tests.kit import HFO_KG_PER_MM, HOUR_S, MGO_KG_PER_MM, START_S, box_ship, box_table


def at(hour):
    return iso(START_S + hour * HOUR_S)


@pytest.fixture
def report(shore, gateway, client):
    def after(*scans, **period):
        for levels in scans:
            gateway.scan(len(gateway.records), levels)
        exchange(shore, gateway.batch())
        return client.get("/api/ships/box/report", params=period).json()

    return after


def stocktake_u_kg(kg_per_mm, *levels_mm):
    """Box tanks at 20 C by the specification's formulas. Fuel expands by about 7.1e-4 or 8.3e-4 per K."""
    per_k = {HFO_KG_PER_MM: 7.15e-4, MGO_KG_PER_MM: 8.3e-4}[kg_per_mm]
    relative = math.hypot(0.001, *(0.5 / math.sqrt(3) * one for one in (36e-6, per_k, 0.05 / kg_per_mm)))
    return kg_per_mm * math.hypot(*(math.hypot(level * relative, 4 / math.sqrt(3)) for level in levels_mm))


def test_transfers_cancel_and_a_delivery_is_measured_by_the_tanks(report, client):
    note = {"kind": "delivery", "fuel": "HFO", "mass_t": 104.5, "density_kg_m3": 951.1, "density_base_c": 20}
    client.post("/api/ships/box/ledger/entries", json=note | {"start": at(2.2), "end": at(3.8), "burnt_t": 0})
    found = report(
        [3000, 1000, 2000], [1800, 1900, 2000], [1800, 1900, 1950], [3000, 1900, 1900], [4000, 1900, 1900],
        [4000, 1600, 1900],
    )  # fmt: skip
    hfo_t, mgo_t = 0.6 * HFO_KG_PER_MM, 0.1 * MGO_KG_PER_MM
    assert [line["burnt_t"] for line in found["fuels"]] == pytest.approx([hfo_t, mgo_t])
    assert found["co2_t"] == pytest.approx(hfo_t * 3.114 + mgo_t * 3.206)
    hfo_u = sum(stocktake_u_kg(HFO_KG_PER_MM, *one) for one in [(3000, 1000), (1800,), (4000,), (4000, 1600)])
    mgo_u = stocktake_u_kg(MGO_KG_PER_MM, 2000) + stocktake_u_kg(MGO_KG_PER_MM, 1900)
    expanded_t = 2 * math.hypot(hfo_u * 3.114, mgo_u * 3.206) / 1000
    assert found["uncertainty"]["specification_t"] == pytest.approx(expanded_t, rel=1e-3)
    assert sum(line["share_pct"] for line in found["budget"]) == pytest.approx(100)
    assert found["quality"]["gateway"]["compared"] == 18


def test_an_unexplained_rise_gives_no_total(report):
    found = report([3000, 1000, 2000], [3500, 1000, 2000], [2000, 1000, 2000])
    assert found["co2_t"] is None
    assert [(one["start"], one["end"]) for one in found["blockers"]] == [(at(0), at(1))]


def test_a_dead_gauge_is_not_an_empty_tank(report):
    found = report([3000, 1000, 2000], [2900, 1000, 2000], [2800, None, 1900])
    assert found["end"] == at(1)
    assert [line["burnt_t"] for line in found["fuels"]] == pytest.approx([0.1 * HFO_KG_PER_MM, 0])
    assert found["quality"]["flagged_readings"] == {"level_fault": 1}


def test_a_period_takes_only_its_own_scans(report):
    found = report(*([3000 - 100 * hour, 1000, 2000] for hour in range(6)), start=at(1), end=at(3))
    assert found["fuels"][0]["burnt_t"] == pytest.approx(0.2 * HFO_KG_PER_MM)


def test_a_corrected_table_corrects_history_without_carrying_a_later_density_back(report, client):
    report([3000, 1000, 2000], [2000, 1000, 2000])
    denser = box_ship().model_dump(mode="json", by_alias=True)
    denser["tank"][0]["density_kg_m3"] = 990
    client.put("/api/ships/box", json=denser)
    assert client.post("/api/ships/box/packs", json={"reason": "new fuel"}).status_code == 201
    tables = {"port": box_table(area_m2=55).model_dump(mode="json")}
    client.post("/api/ships/box/packs", json={"reason": "survey", "tables": tables, "effective_from": at(0)})
    found = report()
    assert found["fuels"][0]["burnt_t"] == pytest.approx(1.1 * HFO_KG_PER_MM)
    assert found["quality"]["gateway"]["beyond_tolerance"] == 0


def test_a_gateway_that_miscalculates_is_noticed(report, gateway):
    reading = record.Reading(1, record.SOUNDING, 30_000, 2000, mass_air_kg=round(3003 * HFO_KG_PER_MM))
    gateway.append(record.Scan(1, [reading], time_s=START_S, clock=record.CLOCK_SHORE, pack_version=1))
    checked = report()["quality"]["gateway"]
    assert (checked["replay_mismatches"], checked["beyond_tolerance"]) == (1, 1)
    assert checked["max_deviation_pct"] == pytest.approx(0.1, abs=0.001)


def test_the_page_shows_the_total_and_keeps_a_name_as_text(report, client):
    found = report([3000, 1000, 2000], [2000, 1000, None], [1900, 1000, 1900])
    client.put("/api/ships/box", json=box_ship(name="<b>Box</b>").model_dump(mode="json", by_alias=True))
    page = client.get("/ships/box").text
    assert f"{found['co2_t']:.2f} t" in page
    assert "&lt;b&gt;Box" in page
    assert "<b>Box" not in page


def test_a_ship_without_readings_has_a_page_and_no_total(report, client):
    assert report()["co2_t"] is None
    assert "No readings" in client.get("/ships/box").text

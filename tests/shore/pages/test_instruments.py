"""The instruments' health, by API, page and command."""

import html
import re

import numpy as np
import pytest

from tankwake_hil.troubled import TroubledShip
from tankwake_shore.ledger.finding import Finding
from tankwake_shore.services import exchange, instrument_traces
from tankwake_shore.services.history import History
from tankwake_shore.times import iso
from tankwake_tables import flags, record
from tests.kit import HFO_KG_PER_MM, HOUR_S, START_S
from tests.shore.troubled_store import store


def send(shore, gateway, levels_mm):
    for hour, mm in levels_mm.items():
        gateway.scan(hour, mm)
    while gateway.sent < len(gateway.records):
        exchange.exchange(shore, gateway.batch(last=min(gateway.sent + 500, len(gateway.records))))


def states(health):
    return {(state["tank"], state["instrument"]): state for state in health["instruments"]}


def test_a_dead_gauge_is_not_called_sound_though_a_lost_echo_is_only_counted(
    shore, gateway, client, tankwake
):
    send(
        shore,
        gateway,
        {h: [None if h in (9, 48) else 4000 - 10 * h, 3000 if h < 30 else None, 2000] for h in range(49)},
    )
    health = client.get("/api/ships/box/instruments").json()
    by_name = states(health)
    port, starboard = by_name.pop(("port", "level")), by_name.pop(("starboard", "level"))
    assert (port["state"], port["flagged_readings"], port["usable_readings"]) == (
        "sound",
        {"level_fault": 2},
        47,
    )
    assert (starboard["state"], starboard["since"]) == ("failing", iso(START_S + 30 * HOUR_S))
    assert {(state["state"], *state["flagged_readings"]) for state in by_name.values()} == {("sound",)}
    assert len(by_name) == 5
    assert tankwake("instruments", "box", "--json").json == health
    assert "failing since 2026-01-02 06:00" in tankwake("instruments", "box").out
    assert "since 2026-01-02 06:00 UTC" in client.get("/ships/box/instruments").text

    earlier = client.get("/api/ships/box/instruments", params={"end": iso(START_S + 20 * HOUR_S)}).json()
    assert states(earlier)["starboard", "level"]["state"] == "sound"
    assert sum(part["expanded_uncertainty_t"] for part in earlier["budget"]) == pytest.approx(
        earlier["gum_t"]
    )


def test_a_dead_thermometer_is_told_from_its_gauge(shore, gateway, client):
    for hour in range(12):
        readings = [record.Reading(tank, record.SOUNDING, 20_000, 2000) for tank in (1, 2)]
        readings.append(record.Reading(3, record.SOUNDING, 20_000, None, flags=flags.TEMPERATURE_FAULT))
        gateway.append(
            record.Scan(hour + 1, readings, time_s=START_S + hour * HOUR_S, clock=record.CLOCK_SHORE)
        )
    send(shore, gateway, {})
    by_name = states(client.get("/api/ships/box/instruments").json())
    assert [name for name, state in by_name.items() if state["state"] != "sound"] == [
        ("gasoil", "temperature")
    ]
    assert (None, "inclinometer") not in by_name  # she has none, and her tables need none


def test_a_long_period_is_counted_and_plotted_over_its_end_alone(shore, gateway, client):
    send(shore, gateway, {hour: [4900 - hour, 3000, 2000] for hour in range(0, 100 * 24 + 1, 3)})
    health = client.get("/api/ships/box/instruments").json()
    assert (health["start"], health["counted_from"]) == (iso(START_S), iso(START_S + 69 * 24 * HOUR_S))
    assert states(health)["port", "level"]["readings"] == 31 * 8 + 1
    (plotted,) = client.get("/api/ships/box/instruments/evidence?tank=port").json()
    traces = {trace["quantity"]: trace["values"] for trace in plotted["traces"]}
    assert traces["sounding_mm"] == list(range(4900 - 86 * 24, 4900 - 100 * 24 - 1, -3))
    assert traces["mass_t"] == pytest.approx(
        np.array(traces["sounding_mm"]) * HFO_KG_PER_MM / 1000, abs=0.001
    )


def test_the_plot_of_a_creep_leaves_out_pumping(shore, gateway):
    pumped_mm = np.clip(np.arange(241) - 100, 0, 4) * 250
    send(shore, gateway, {h: [3000 - h / 12 - pumped_mm[h], 1000 + pumped_mm[h], 2000] for h in range(241)})
    creep = Finding.of(
        "gauge_creep", "HFO", START_S, START_S + 240 * HOUR_S, "", instrument="level", tanks=["port"]
    )
    with shore.reading() as work:
        traces = instrument_traces.traces_of(History(work, "box"), creep).traces
    idle_t = next(trace.values for trace in traces if trace.quantity == "idle_change_t")
    assert idle_t[-1] == pytest.approx(-20 * HFO_KG_PER_MM / 1000, rel=0.04)


@pytest.mark.parametrize("prefix", ["", "/api"])
def test_a_ship_without_readings_and_mistaken_addresses_are_answered_plainly(gateway, client, prefix):
    here = f"{prefix}/ships/box/instruments"
    for path in ("", "/evidence", "/evidence?tank=port", "?start=2026-03-01T00:00", "?end=2020-03-01T00:00"):
        assert client.get(here + path).status_code == 200, path
    for path, status, cause in (
        ("/evidence?tank=aft", 404, "has no tank aft"),
        ("/evidence?finding=gone", 404, "no finding gone"),
        ("?start=soon", 422, "soon"),
        ("?start=2026-02-01T00:00&end=2026-01-01T00:00", 422, "before it starts"),
        ("/evidence?start=2026-02-01T00:00&end=2026-01-01T00:00", 422, "before it starts"),
    ):
        answer = client.get(here + path)
        assert (answer.status_code, cause in answer.text) == (status, True), path


def test_a_finding_marks_its_instrument_alone_and_the_ledger_links_to_its_plots(
    shore, gateway, client, tankwake, monkeypatch
):
    send(shore, gateway, {h: [4000 - 10 * h, 3000, 2000] for h in range(97)})
    since_s, real_report = START_S + 48 * HOUR_S, History.report
    named = {"tanks": ["starboard"], "instrument": "temperature", "mass_t": 1.25}
    frozen = Finding.of("frozen_thermometer", "HFO", since_s, since_s + HOUR_S, "renew <it>", **named)

    def report_with_the_finding(history, *period):
        report = real_report(history, *period)
        report.findings.append(frozen)
        report.uncertainty.budgets["gum"][0].component = "probe_assumed"
        return report

    monkeypatch.setattr(History, "report", report_with_the_finding)
    health = client.get("/api/ships/box/instruments").json()
    unsound = {
        name: (state["state"], state["since"]) for name, state in states(health).items() if state["findings"]
    }
    assert unsound == {("starboard", "temperature"): ("faulty", iso(since_s))}
    assumed = {part["component"]: part["assumed"] for part in health["budget"]}
    assert (assumed["probe"], assumed["density"]) == (True, False)
    assert "Open: renew <it>." in tankwake("instruments", "box").out
    assert "assumed</span>" in client.get("/ships/box/instruments").text

    link = re.search(r'href="([^"]+)">See the evidence', client.get("/ships/box/ledger").text)[1]
    page = client.get(link := html.unescape(link)).text
    assert re.findall("<h3>(.*)</h3>", page)[:2] == ["Temperature as read", "Mass in the ledger"]
    assert "renew &lt;it&gt;" in page
    (around,) = client.get("/api" + link).json()
    assert around["traces"][0]["time_s"] == [START_S + hour * HOUR_S for hour in range(24, 74)]

    frozen.remark = "renewed"
    assert (
        states(client.get("/api/ships/box/instruments").json())["starboard", "temperature"]["state"]
        == "settled"
    )


def test_a_troubled_ships_locked_radar_is_shown_with_its_false_echo(shore, client):
    ship = TroubledShip(1, ["gauge_lock"], days=30)
    here, (fault,) = f"/api/ships/{store(shore, ship)}/instruments", ship.faults
    by_name = states(client.get(here).json())
    assert [by_name[fault.tank, name]["state"] for name in ("level", "temperature")] == ["faulty", "sound"]
    key = by_name[fault.tank, "level"]["findings"][0]["key"]
    (around,) = client.get(f"{here}/evidence", params={"finding": key}).json()
    ullage = around["traces"][0]
    locked = ullage["time_s"].index(fault.since_s)
    assert ullage["values"][locked] < ullage["values"][locked - 1] - 100

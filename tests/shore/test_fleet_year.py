import csv
import io

import pytest
from openpyxl import load_workbook

from tankwake_shore.emissions.factors import Override
from tankwake_shore.fleet.table import Choice, ShipRow, tabulate
from tankwake_shore.ledger.entries import parse_entry
from tankwake_shore.presentation.fleet_table import total_remarks
from tankwake_shore.services import claims, ledger, overrides, periods, ship_years, ships, summaries, voyages
from tankwake_shore.services.attention import glances
from tankwake_shore.services.exchange import exchange
from tankwake_shore.services.fleet_year import fleet_year
from tankwake_shore.times import iso
from tankwake_shore.voyages.voyage import Voyage
from tests.kit import HFO_KG_PER_MM, box_ship, box_table
from tests.shore.logbook import at
from tests.shore.pages import small_fleet
from tests.shore.voyages import sailing
from tests.shore.voyages.sailing import HFO_KG_H, MGO_KG_H, so_far


def set_clock(shore, hour):
    shore.clock = lambda: at(hour)


def row_of(shore, year="2026"):
    with shore.reading() as work:
        return fleet_year(work, ["box"], year).ships[0]


def concerns(shore):
    with shore.reading() as work:
        return {concern.kind: concern for concern in glances(work, ["box"])[0].concerns}


def sail(shore, particulars=None, **more):
    set_clock(shore, 120)
    ship = sailing.sailing_ship(sailing.PARTICULARS | (particulars or {}))
    gateway = small_fleet.fit_out(shore, ship, box_table())
    sailing.play(gateway)
    exchange(shore, gateway.batch())
    with shore.writing("test") as work:
        for voyage in sailing.two_voyages(**more).values():
            voyages.add_voyage(work, "box", voyage)


@pytest.fixture
def made(monkeypatch):
    """The years that are worked out, from when the list was last cleared."""
    years, real = [], ship_years.year_figures
    monkeypatch.setattr(
        ship_years, "year_figures", lambda year, *rest: years.append(year) or real(year, *rest)
    )
    return years


def test_command_api_page_and_exports_give_the_ships_own_figures(shore, tankwake, client, tmp_path):
    sail(shore)
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship("new", name="=Newbuilding"))
        periods.close_period(work, "box", at(0), at(60))
    assert client.get("/api/fleet?year=2026").json()["lacks"]["co2_t"] == ["new", "box"]
    fleet = tankwake("fleet", "--year", 2026, "--json", "-o", "fleet.xlsx").json
    assert fleet == client.get("/api/fleet").json()
    new, box = fleet["ships"]
    hfo_t, mgo_t = so_far(HFO_KG_H, 120) / 1000, MGO_KG_H * 120 / 1000
    co2_t = 3.114 * hfo_t + 3.206 * mgo_t
    assert (fleet["fuel_t"], fleet["co2_t"]) == pytest.approx((hfo_t + mgo_t, co2_t), rel=1e-3)
    assert box["cii_attained"] == pytest.approx(
        co2_t * 1e6 / 30_000 / so_far(sailing.SPEED_KN, 120), rel=1e-3
    )
    (own,) = client.get("/api/ships/box/emissions?year=2026").json()["years"]
    assert (box["cii_rating"], box["ets_allowances_t"], box["fueleu_penalty_eur"]) == (
        own["cii"]["rating"],
        own["mrv"]["ets_allowances_t"]["value"],
        own["fueleu"]["penalty_eur"]["value"],
    )
    assert box["fueleu_balance_t"] == pytest.approx(own["fueleu"]["balance_g"]["value"] / 1e6)
    assert (box["closed_pct"], box["coverage_pct"], box["sources"], box["lacking"]) == (
        50,
        100,
        ["gauges"],
        {},
    )
    assert (new["co2_t"], new["lacking"]["co2_t"]) == (None, "there are no readings in 2026")
    for text in (tankwake("fleet").out, client.get("/fleet/year").text):
        assert "Every total lacks =Newbuilding." in text and "50 %" in text
    rows = list(csv.reader(io.StringIO(client.get("/api/fleet/export/csv").text)))
    assert [row[0] for row in rows[1:4]] == ["'=Newbuilding", box["name"], "Total"]
    in_workbook = load_workbook(tmp_path / "fleet.xlsx").active["D4"].value
    assert float(rows[3][3]) == fleet["co2_t"] == pytest.approx(in_workbook)
    for wrong in (("--year", "26"), ("--sort", "colour"), ("-o", "fleet.pdf")):
        assert tankwake("fleet", *wrong).code == 2


def test_sorting_filtering_and_what_a_total_lacks():
    def row(name, **figures):
        return ShipRow(ship_id=name.lower(), name=name, freshness="current", as_of=None, **figures)

    rows = [
        row("Cirrus", lacking={"co2_t": "blocked", "ets_allowances_t": "blocked"}),
        row("boreas", co2_t=7, ets_allowances_t=2, cii_rating="E", lacking={"ets_allowances_t": "no ports"}),
        row("Aurora", co2_t=5, ets_allowances_t=4, cii_rating="B", fueleu_balance_t=-1, closed_pct=100),
    ]

    def listed(**choice):
        return "".join(ship.ship_id[0] for ship in tabulate(2026, rows, Choice(**choice)).ships)

    assert (listed(), listed(descending=True), listed(sort="co2_t", descending=True)) == ("abc", "cba", "bac")
    assert [listed(only=only) for only in ("poor_cii", "deficit", "incomplete", "open")] == [
        "b",
        "a",
        "bc",
        "bc",
    ]
    fleet = tabulate(2026, rows, Choice())
    assert (fleet.co2_t, fleet.ets_allowances_t, fleet.fuel_t) == (12, 6, None)
    assert total_remarks(fleet) == [
        "The totals of CO2 and allowances lack Cirrus.",
        "The total of allowances lacks boreas (in part).",
    ]
    assert tabulate(2026, rows, Choice(find=" AUR")).co2_t == 5
    spans = [
        row(name, start=iso(at(0)), end=iso(at(24 * days)))
        for name, days in (("A", 90), ("B", 85), ("C", 41))
    ]
    assert total_remarks(tabulate(2026, spans, Choice())) == [
        "The totals hold less of the year for C than for the fleet."
    ]


def test_a_ship_that_the_schemes_do_not_bind_owes_nothing(shore):
    sail(shore, {"gross_tonnage": 3000, "deadweight_t": 90_000})
    summaries.refresh(shore, "box")
    row = row_of(shore)
    assert (row.ets_allowances_t, row.fueleu_penalty_eur, row.lacking) == (0, 0, {})
    assert "5000 GT" in row.exempt["ets_allowances_t"] and concerns(shore) == {}


def test_a_breach_a_poor_rating_and_a_changed_period_need_attention_even_while_the_ledger_is_blocked(
    shore, client
):
    sail(shore, {"deadweight_t": 10_000}, cargo_t=9000)
    with shore.writing("test") as work:
        periods.close_period(work, "box")
        in_eca = sailing.voyage_content(sailing.SECOND, "PTLIS", "ESVGO", eca="north_sea", cargo_t=9000)
        voyages.correct_voyage(work, "box", 2, in_eca, "it was in the control area")
    summaries.refresh(shore, "box")
    raised = concerns(shore)
    assert set(raised) == {"sulphur_breach", "poor_cii", "changed_period"}
    burnt_t = (so_far(HFO_KG_H, 120) - so_far(HFO_KG_H, 80)) / 1000
    assert (
        f"{burnt_t:.1f} t of HFO with 0.45 % sulphur was burnt on voyage 2"
        in raised["sulphur_breach"].message
    )
    assert not row_of(shore).closed[0].matches_today
    (ship,) = client.get("/api/fleet/attention?kind=poor_cii").json()
    assert [concern["year"] for concern in ship["concerns"]] == [2026]
    assert "/ships/box/periods#period-1" in client.get("/").text
    with shore.writing("test") as work:
        periods.revise_period(work, "box", 1, "the control area")
    summaries.refresh(shore, "box")
    assert set(concerns(shore)) == {"sulphur_breach", "poor_cii"}
    fault = {
        "kind": "gauge_fault",
        "reason": "stuck",
        "tank": "gasoil",
        "start": iso(at(0)),
        "end": iso(at(120)),
    }
    with shore.writing("test") as work:
        ledger.add_entry(work, "box", parse_entry(fault))
    summaries.refresh(shore, "box")
    assert row_of(shore).co2_t is None and {"sulphur_breach", "poor_cii"} < set(concerns(shore))


def test_an_unknown_port_needs_attention_and_new_claims_reach_the_table(shore, client):
    sail(shore)
    with shore.writing("test") as work:
        voyages.correct_voyage(work, "box", 2, {"to_port": "ESVGQ"}, "a slip")
    summaries.refresh(shore, "box")
    assert "In 2026 (voyage 2): ESVGQ is not a known seaport" in concerns(shore)["unknown_port"].message
    before = row_of(shore)
    with shore.writing("test") as work:
        claims.state_claims(work, "box", 2025, {"bank_t": 100}, "as verified")
    summaries.refresh(shore, "box")
    after = row_of(shore)
    assert before.fueleu_penalty_eur > 0 == after.fueleu_penalty_eur
    assert after.fueleu_final_t == pytest.approx(100 + before.fueleu_balance_t)
    assert "After banking, borrowing and pooling" in client.get("/fleet/year").text


@pytest.fixture
def two_years(shore, gateway):
    """Six-hourly scans from 22 December to 21 January, a millimetre an hour."""
    for hour in range(-240, 481, 6):
        gateway.scan(hour, [3000 - hour, 2000, 1000])
    set_clock(shore, 480)
    exchange(shore, gateway.batch())
    summaries.refresh(shore, "box")
    return gateway


def test_scans_are_taken_in_daily_and_leave_the_year_before_alone(shore, two_years, made):
    def burnt_mm(year):
        row = row_of(shore, year)
        return row.fuel_t and round(row.fuel_t * 1000 / HFO_KG_PER_MM), row.freshness

    set_clock(shore, 486)
    two_years.scan(486, [3000 - 486, 2000, 1000])
    exchange(shore, two_years.batch())
    assert (list(summaries.refresh_due(shore)), made) == (["box"], [])
    assert (burnt_mm("2025"), burnt_mm("2026")) == ((240, "current"), (480, "recent"))
    set_clock(shore, 510)
    assert burnt_mm("2026") == (None, "outdated") and "not_checked" in concerns(shore)
    assert (list(summaries.refresh_due(shore)), made) == (["box"], [2026])
    assert burnt_mm("2026") == (486, "current")
    two_years.scan(492, [3000 - 492, 2000, 1000])
    exchange(shore, two_years.batch())
    summaries.refresh(shore, "box")
    summaries.catch_up(shore, ["box"])
    assert (burnt_mm("2026"), made) == ((492, "current"), [2026, 2026])


def test_a_change_renews_only_the_years_that_rest_on_it(shore, two_years, made):
    def renewed_by(change):
        with shore.writing("test") as work:
            change(work)
        assert (row_of(shore).freshness, row_of(shore).co2_t) == ("outdated", None)
        made.clear()
        summaries.refresh(shore, "box")
        return made

    def drain(hour):
        times = {"start": iso(at(hour)), "end": iso(at(hour + 1))}
        entry = parse_entry({"kind": "drain", "fuel": "HFO", "mass_t": 0.1} | times)
        return lambda work: ledger.add_entry(work, "box", entry)

    content = sailing.voyage_content(sailing.FIRST, "MACAS", "PTLIS", -3600)
    moved = sailing.voyage_content(sailing.FIRST, "MACAS", "PTLIS", 200)
    assert renewed_by(drain(400)) == [2026]
    assert renewed_by(drain(-100)) == [2025, 2026]
    assert renewed_by(lambda work: voyages.add_voyage(work, "box", Voyage(**content))) == [2025]
    assert renewed_by(lambda work: voyages.correct_voyage(work, "box", 1, moved, "a slip")) == [2025, 2026]
    assert renewed_by(lambda work: periods.close_period(work, "box", at(-200), at(-50))) == [2025]
    override = Override(key="cii.reduction.2026", value=12, reason="as agreed")
    assert renewed_by(lambda work: overrides.set_override(work, "box", override)) == [2025, 2026]


def test_a_year_that_fails_says_so_and_spares_the_summary(shore, two_years, monkeypatch):
    monkeypatch.setattr(ship_years, "year_figures", lambda *_: 1 / 0)
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship(name="Renamed"))
    assert summaries.refresh(shore, "box") == ""
    assert row_of(shore).co2_t is None and concerns(shore)["not_checked"].urgent


def test_a_hand_kept_ship_is_overdue_after_three_days_and_urgently_after_seven(shore):
    set_clock(shore, 24)
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship())
        for hour in (0, 24):
            for fuel in ("HFO", "MGO"):
                rob = {"kind": "rob", "fuel": fuel, "mass_t": 50 - hour / 24, "at": iso(at(hour))}
                ledger.add_entry(work, "box", parse_entry(rob))
    summaries.refresh(shore, "box")
    urgencies = []
    for days in (3, 3.1, 7.1):
        set_clock(shore, 24 + 24 * days)
        urgencies.append((overdue := concerns(shore).get("overdue_log")) and overdue.urgent)
    assert urgencies == [None, False, True]

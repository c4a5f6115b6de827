"""Claims and pools: entered by command, API and page, frozen with a closing, and checked by the verifier."""

import json

import pytest
from pytest import approx

from tankwake_shore.services import accounts, ledger, packs, ships
from tankwake_shore.services.fleets import Fleet
from tankwake_shore.services.voyages import add_voyage
from tankwake_shore.times import iso
from tests.kit import PASSWORD, box_table
from tests.shore.audit.forgery import Forger
from tests.shore.voyages.logged import HFO_T_T, logged, ship_of, stretch, voyage

BY_TANGER = [
    voyage("SGSIN-MAPTM", stretch("sea", 1000), stretch("sea", 700)),
    voyage("MAPTM-NLRTM", stretch("sea", 300)),
]
# Of 1000 t of HFO in scope, without wind and with the most.
DEFICIT_T, SURPLUS_T = (91.74420 - 89.3368) * 40.5, (89.3368 - 0.95 * 91.74420) * 40.5


@pytest.fixture
def fleet(shore, client):
    """`box` is in deficit by 1000 t of HFO in scope; `kite` burns twice that within the EU, under sail."""
    plans = {"box": BY_TANGER, "kite": [voyage("NLRTM-DEHAM", stretch("sea", 2000))]}
    with shore.writing("test") as work:
        for ship_id, plan in plans.items():
            ship, (voyages, entries) = ship_of(ship_id, ship_type="container"), logged(plan)
            ships.describe_ship(work, ship)
            packs.publish_pack(work, ship_id, {tank.id: box_table() for tank in ship.tanks}, "first")
            for entry in entries:
                ledger.add_entry(work, ship_id, entry)
            for sailed in voyages.values():
                add_voyage(work, ship_id, sailed)
    wind = {"changes": {"wind_power_ratio": 0.15}, "reason": "Rotors"}
    assert client.patch("/api/ships/kite/claims/2026", json=wind).is_success
    return client


def fueleu(client, ship_id, query="year=2026"):
    return client.get(f"/api/ships/{ship_id}/emissions?{query}").json()["years"][0]["fueleu"]


def test_a_pool_is_formed_frozen_verified_and_dissolved(fleet, shore, tankwake, tmp_path):
    made = tankwake("emissions", "pool", 2026, "North", "box", "kite", "--reason", "Agreed", "--json")
    after_t = [member["after_t"] for member in json.loads(made.out)["pools"][0]["members"]]
    assert after_t == approx([0, 2 * SURPLUS_T - DEFICIT_T], abs=0.001)
    assert fueleu(fleet, "box")["penalty_eur"]["value"] == 0
    assert "From pool North" in fleet.get("/ships/box/compliance").text
    part = fueleu(fleet, "box", "start=2026-03-01&end=2026-03-11")
    assert (part["settlement"], part["notes"][-1].endswith("belong to the whole year")) == (None, True)

    assert fleet.post("/api/ships/box/periods", json={}).is_success
    zipped = fleet.get("/api/ships/box/periods/1/revisions/1/bundle").content
    bundle = Forger(zipped, shore.keys.current, tmp_path)
    assert bundle.verdict().ok, bundle.verdict().problems
    member = next(name for name in bundle.members if "voyages" in name)
    bundle.edit(member, lambda inputs: inputs["claims"]["2026"].update(penalties_before=0))
    bundle.rewrite_log()
    assert "what is claimed for 2026 is not as the log records it" in bundle.sign_again().problems()

    assert fleet.post("/fleet/pools/2026/withdrawal", data={"name": "North", "why": "Off"}).status_code == 303
    periods = fleet.get("/ships/box/periods").text
    assert "FuelEU penalty, 2026" in periods
    assert "Claims for 2026 changed" in periods
    assert fleet.get("/api/fleet/pools?year=2026").json() == []


def test_a_closing_holds_the_voyage_beyond_it_that_decides_its_scope(fleet, shore, tmp_path):
    first = logged(BY_TANGER)[0][1]
    assert fleet.post("/api/ships/box/periods", json={"end": iso(first.stretches[0].end)}).is_success
    zipped = fleet.get("/api/ships/box/periods/1/revisions/1/bundle").content
    bundle = Forger(zipped, shore.keys.current, tmp_path)
    assert bundle.verdict().ok, bundle.verdict().problems
    (year,) = bundle.json("report.json")["sections"]["voyages"]["years"]
    assert year["mrv"]["ets_allowances_t"]["value"] == approx(500 * HFO_T_T)


def test_claims_that_cannot_be_are_refused_and_the_rest_are_kept(fleet, tankwake):
    for field, cause in (
        ("borrow_t=80", "the limit is 72.363 t"),
        ("bank_t=1", "her surplus is 0.000 t"),
        ("ets_ice_class=yes", "needs ice class IA"),
        ("bank=1", "bank"),
        ("fueleu_exempt_routes=Rotterdam", "not two UN/LOCODEs"),
    ):
        refused = tankwake("emissions", "claim", "box", 2026, field, "--reason", "Try")
        assert (refused.code, cause in " ".join(refused.err.split())) == (2, True), refused.err
    form = "/ships/box/compliance/claims/2026"
    too_much = fleet.post(form, data={"borrow_t": "80", "why": "Short"})
    assert (too_much.status_code, 'value="80"' in too_much.text) == (409, True)
    assert (
        fleet.post(form, data={"borrow_t": "70", "penalties_before": "1", "why": "Short"}).status_code == 303
    )
    eur_t = 1e6 / (91.74420 * 41_000) * 2400
    assert fueleu(fleet, "box")["penalty_eur"]["value"] == approx(1.1 * (DEFICIT_T - 70) * eur_t)
    pooled = fleet.post(
        "/fleet/pools/2026", data={"member-box": "on", "outside": "X = 99", "name": "N", "why": "No"}
    )
    assert "borrows in 2026" in pooled.text
    assert (
        "two years running" in tankwake("emissions", "claim", "box", 2027, "borrow_t=1", "--reason", "x").err
    )


def test_a_pool_takes_only_the_user_s_own_ships(fleet, shore, stranger):
    request = {"year": 2026, "name": "North", "ships": ["box", "kite"], "reason": "Agreed"}
    with shore.writing("test") as work:
        accounts.add_user(work, "bo", PASSWORD, accounts.Role.ENGINEER, Fleet.of(["box"]))
    headers = {"Authorization": "Bearer " + accounts.sign_in(shore, "bo", PASSWORD)}
    assert stranger.post("/api/fleet/pools", json=request, headers=headers).status_code == 404
    assert fleet.post("/api/fleet/pools", json=request).status_code == 201
    assert (
        stranger.post(
            "/api/fleet/pools/withdrawal",
            json={"year": 2026, "name": "North", "reason": "x"},
            headers=headers,
        ).status_code
        == 403
    )

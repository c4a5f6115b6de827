"""The survey report, the charterer's statement and the monitoring plan, live and closed."""

import gzip
import json
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from tankwake_shore.errors import ConflictError
from tankwake_shore.papers.printing import printed
from tankwake_shore.services import ledger, packs, ships
from tankwake_shore.services.papers import Papers
from tankwake_shore.services.shore import Shore
from tankwake_shore.storage.database import SQLITE_FILE
from tests.fixtures import passage
from tests.kit import box_table
from tests.shore.logbook import at, entry, note, ship_with
from tests.shore.papers.office import DOCUMENTS, MASS_ON_NOTE_T, RECEIVED_T
from tests.shore.voyages.sailing import MGO_KG_H

LIVE, CLOSED = DOCUMENTS.format("live"), DOCUMENTS.format(1)
RELEASED = Path(passage.__file__).with_name("v1-findings")


def set_tolerance(shore, pct):
    with shore.writing("test") as work:
        ship = ships.get_ship(work, "box")
        ships.describe_ship(work, ship.model_copy(update={"delivery_tolerance_pct": pct}))


def test_a_short_delivery_gets_its_letter_by_the_tolerance_in_force(afloat, shore):
    survey = afloat.get(LIVE + "/surveys/1").json()
    (before,), (after,) = survey["before"]["tanks"], survey["after"]["tanks"]
    assert [(tank["value"], tank["volume_m3"], tank["mass_t"]) for tank in (before, after)] == [
        approx((1000, 50, 47.5)),
        approx((3000, 150, 142.5)),
    ]
    assert (survey["verdict"], survey["tolerance_t"]) == ("short", approx(MASS_ON_NOTE_T * 0.005))
    assert survey["check"]["difference_t"] == approx(RECEIVED_T - MASS_ON_NOTE_T)
    page = afloat.get("/ships/box/documents/live/surveys/1").text
    assert "Letter of protest" in page and "Tagus &lt;Oil&gt;" in page and "0.90 t (0.94 %)" in page

    afloat.post("/api/ships/box/periods", json={}).raise_for_status()
    set_tolerance(shore, 1)
    assert "Letter of protest" not in afloat.get(LIVE + "/surveys/1?form=html").text
    assert afloat.get(LIVE + "/surveys").json()[0]["verdict"] == "within tolerance"
    assert afloat.get(CLOSED + "/surveys/1").json()["verdict"] == "short"


def test_two_rounds_by_hand_make_a_survey_and_none_makes_none(shore, tankwake):
    ship = ship_with(*[{"gauge": None}] * 3)
    with shore.writing("test") as work:
        ships.describe_ship(work, ship)
        packs.publish_pack(work, "box", {tank.id: box_table() for tank in ship.tanks}, "first")
    assert tankwake("export", "box", "--format", "plan", "-o", "plan.html").code == 0
    assert "Forecast" in Path("plan.html").read_text()
    with shore.writing("test") as work:
        ledger.add_entry(work, "box", note(1, 5, 191.76))
    refused = tankwake("export", "box", "--format", "survey", "--entry", 1, "-o", "out")
    assert (refused.code, "were not read just before and after" in refused.err) == (2, True)
    with shore.writing("test") as work:
        for hour, mm in ((0.5, 500), (5.5, 2500)):
            for tank in ("port", "starboard"):
                ledger.add_entry(
                    work, "box", entry("sounding", tank=tank, at=hour, sounding_mm=mm, temperature_c=20)
                )
    told = tankwake("export", "box", "--format", "survey", "-o", "out", "--json").json
    assert [tank["volume_m3"] for tank in told["after"]["tanks"]] == approx([125, 125])
    assert (told["check"]["verdict"], told["verdict"], told["beyond_uncertainty"]) == (
        "agrees",
        "short",
        False,
    )
    assert "these readings alone do not prove it" in Path(told["file"]).read_text()


def test_a_voyage_s_statement_follows_from_its_fuel_and_is_kept_by_a_closing(afloat):
    statement = afloat.get(LIVE + "/charter?start=2026-01-01&end=2026-01-01T23:00").json()
    assert statement["voyages"][0]["cut"]
    statement = afloat.get(LIVE + "/charter?voyage=2").json()
    (row,), hfo_t, mgo_t = statement["voyages"], 2 * 0.25 + 30 * 0.7776, 40 * MGO_KG_H / 1000
    assert [row[name] for name in ("from_port", "to_port", "cargo_t")] == ["PTLIS", "ESVGO", 25_000]
    assert row["distance_nm"]["value"] == 2 * 4 + 30 * 13
    assert [stock["burnt_t"]["value"] for stock in statement["stocks"]] == approx([hfo_t, mgo_t], abs=0.01)
    blend_t, by_mass = mgo_t * 1000 / 2830, 0.2 * 883 / 855  # its share of the tank, and its FAME
    by_energy = 37 * by_mass / (37 * by_mass + 42.7 * (1 - by_mass))  # as the IMO weights a blend
    co2_t = 3.114 * hfo_t + 3.206 * mgo_t - blend_t * by_energy * (3.206 - 14.9 * 0.037)
    assert statement["co2_t"]["value"] == approx(co2_t, rel=5e-4)
    ester_t, oil_t = blend_t * by_mass, mgo_t - blend_t * by_mass
    assert statement["allowances_t"]["value"] == approx(
        3.1631 * hfo_t + 3.2551 * oil_t + 2.883 * ester_t, rel=5e-4
    )
    assert statement["years"][0]["fueleu_balance_t"]["value"] < 0

    afloat.post("/api/ships/box/periods", json={}).raise_for_status()
    override = {"key": "imo.fuel.HFO.cf", "value": 3.0, "reason": "The flag's letter"}
    afloat.post("/api/ships/box/overrides", json=override).raise_for_status()
    closed, live = (afloat.get(report + "/charter?voyage=2").json() for report in (CLOSED, LIVE))
    assert closed["co2_t"]["value"] == approx(statement["co2_t"]["value"]) != live["co2_t"]["value"]
    signed = afloat.get("/api/ships/box/reports/1").json()["ledger"]
    assert afloat.get(CLOSED + "/charter").json()["co2_t"]["value"] == approx(signed["co2_t"])
    assert afloat.get(CLOSED + "/plan").json()["report"] == signed
    assert "Lisboa (PTLIS)" in afloat.get(CLOSED + "/charter?voyage=2&form=html").text
    tab = afloat.get("/ships/box/documents?report=1").text
    for path in ("charter?voyage=2", "charter", "plan", "surveys/2"):
        assert f'"/ships/box/documents/1-1/{path}"' in tab
        assert "From closed period 1, revision 1" in afloat.get(f"/ships/box/documents/1-1/{path}").text


def test_what_cannot_be_given_is_refused_with_its_cause(afloat, tankwake):
    afloat.post("/api/ships/box/periods", json={"end": "2026-01-03"}).raise_for_status()
    for path, status, cause in (
        (LIVE + "/surveys/3", 404, "no delivery"),
        (LIVE + "/charter?voyage=99999999999", 404, "no voyage"),
        (LIVE + "/charter?voyage=1&start=2026-01-02", 422, "not both"),
        (LIVE + "/ovd?end=2026-03-01", 409, "is not known at 2026-03-01"),
        (CLOSED + "/surveys/1", 404, "delivery"),
        (CLOSED + "/charter?voyage=2", 404, "no voyage 2"),
        (CLOSED + "/ovd?end=2026-01-04", 422, "must lie in period 1"),
    ):
        answer = afloat.get(path)
        assert (answer.status_code, cause in answer.text) == (status, True), answer.text
    for flags, cause in (
        ("--format survey -o out", "1 for HFO; 2 for MGO"),
        ("--format ovd -o log.csv", "must name a folder"),
        ("--format plan -o plan.pdf", "a browser prints it"),
        ("--voyage 1 -o report.csv", "needs --format charter"),
    ):
        done = tankwake("export", "box", *flags.split())
        assert (done.code, cause in done.err) == (2, True), done.err


def test_a_period_of_method_1_gives_what_it_signed_and_no_more(tmp_path):
    passage.put_test_key(tmp_path / "old")
    (tmp_path / "old" / SQLITE_FILE).write_bytes(gzip.decompress((RELEASED / "tankwake.db.gz").read_bytes()))
    with zipfile.ZipFile(RELEASED / "gauged-1.zip") as bundle:
        signed = json.loads(bundle.read("report.json"))
    leg = signed["sections"]["voyages"]["legs"][1]
    event = next(event for event in signed["ledger"]["fuels"][0]["events"] if event["check"])
    with closing(Shore(tmp_path / "old", clock=lambda: at(200))) as shore, shore.reading() as work:
        papers = Papers(work, "gauged", "1-1")
        made = (
            papers.charter(),
            papers.charter(leg["number"]),
            papers.survey(event["entry"]),
            papers.monitoring_plan(),
        )
        assert made[0].co2_t.value == approx(signed["ledger"]["co2_t"])
        assert (made[1].co2_t.value, made[1].years) == (leg["co2_t"]["value"], [])
        assert made[2].check.difference_t == event["check"]["difference_t"]
        assert made[3].report.co2_expanded_uncertainty_t == signed["ledger"]["co2_expanded_uncertainty_t"]
        for page in map(printed, made):
            assert "method 1" in page and "Superseded" in page
        for refused in (papers.ovd, Papers(work, "gauged", "1-1", at(30)).charter):
            with pytest.raises(ConflictError, match="closed under method 1, which cannot give"):
                refused()

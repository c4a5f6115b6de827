import pytest

from tankwake_shore.errors import InputError
from tankwake_shore.ledger.entries import parse_entry
from tankwake_shore.ledger.finding import Finding
from tankwake_shore.services import attention, gaps, gateways, ledger, packs, ships, summaries
from tankwake_shore.services.attention import glances
from tankwake_shore.services.exchange import exchange
from tankwake_shore.storage.models.gateways import Gateway
from tankwake_shore.times import iso
from tests.kit import HFO_KG_PER_MM, HOUR_S, MGO_KG_PER_MM, START_S, box_ship, box_table


def glance(shore, ship_id="box"):
    with shore.reading() as work:
        return glances(work, [ship_id])[0]


def kinds(shore, ship_id="box"):
    return [one.kind for one in glance(shore, ship_id).concerns]


def wait(shore, seconds):
    then_s = shore.clock() + seconds
    shore.clock = lambda: then_s


def send(shore, gateway, *levels_mm):
    """Hourly scans, of the port tank's levels."""
    for level_mm in levels_mm:
        gateway.scan(len(gateway.records), [level_mm, 2000, 1000])
    exchange(shore, gateway.batch())


def renewed(shore):
    return list(summaries.refresh_due(shore))


@pytest.fixture
def sailing(shore, gateway):
    send(shore, gateway, 3000, 2990, 2980)
    assert renewed(shore) == ["box"]
    return gateway


def test_a_ship_that_is_well_has_its_stock_and_co2_and_no_concern(shore, sailing):
    found = glance(shore)
    assert (found.concerns, found.freshness) == ([], "current")
    assert found.as_of == found.last_contact == shore.clock()
    stock_kg = {one.fuel: 1000 * one.mass_t for one in found.stock}
    assert stock_kg == pytest.approx({"HFO": 4980 * HFO_KG_PER_MM, "MGO": 1000 * MGO_KG_PER_MM})
    assert (found.year.year, found.year.co2_t) == (2026, pytest.approx(20 * HFO_KG_PER_MM * 3.114e-3))


def test_the_year_starts_at_new_year(shore, gateway):
    for hour in range(-2, 3):
        gateway.scan(hour, [3000 - 10 * hour, 2000, 1000])
    exchange(shore, gateway.batch())
    renewed(shore)
    year = glance(shore).year
    assert (year.start, year.co2_t) == (START_S, pytest.approx(20 * HFO_KG_PER_MM * 3.114e-3))


def test_a_ship_without_a_summary_is_not_all_clear(shore, gateway):
    send(shore, gateway, 3000, 2990)
    assert (glance(shore).freshness, kinds(shore)) == ("missing", ["not_checked"])


def test_new_scans_renew_a_summary_hourly_and_outdate_it_if_nobody_does(shore, sailing):
    send(shore, sailing, 2970)
    assert (renewed(shore), glance(shore).freshness, kinds(shore)) == ([], "recent", [])
    wait(shore, 4 * HOUR_S)
    assert (glance(shore).freshness, kinds(shore)) == ("outdated", ["not_checked"])
    assert (renewed(shore), renewed(shore), kinds(shore)) == (["box"], [], [])


def test_a_rise_is_unexplained_until_its_note_is_entered_and_then_it_is_short(shore, sailing):
    send(shore, sailing, 3980, 3980, 3980)
    summaries.refresh(shore, "box")
    assert kinds(shore) == ["unexplained_stock"] and glance(shore).year.co2_t is None
    times = {"start": iso(START_S + 2 * HOUR_S), "end": iso(START_S + 3 * HOUR_S)}
    note = {"kind": "delivery", "fuel": "HFO", "mass_t": 55, "density_kg_m3": 954.5} | times
    with shore.writing("test") as work:
        ledger.add_entry(work, "box", parse_entry(note))
    assert "not_checked" in kinds(shore)
    assert renewed(shore) == ["box"]
    assert [(one.kind, one.entry) for one in glance(shore).concerns] == [("short_delivery", 1)]


def test_a_dead_gauge_is_named_until_it_reads_again(shore, sailing):
    send(shore, sailing, None, None)
    summaries.refresh(shore, "box")
    dead = glance(shore).concerns[0]
    assert (dead.kind, dead.tank_id, dead.since) == ("dead_gauge", "port", START_S + 3 * HOUR_S)
    send(shore, sailing, 2950)
    summaries.refresh(shore, "box")
    assert kinds(shore) == []


def test_a_finding_against_an_instrument_is_an_urgent_concern_of_its_own():
    finding = Finding.of(
        "gauge_creep", "HFO", START_S, START_S, "it creeps", tanks=["port"], instrument="level"
    )
    concern = attention._about_finding(finding)
    assert (concern.kind, concern.urgent, concern.tank_id) == ("faulty_instrument", True, "port")


def test_silence_gaps_packs_and_certificates_need_no_summary(shore, sailing):
    table = box_table(certificate={"valid_until": "2027-03-01"})
    with shore.writing("test") as work:
        packs.publish_pack(work, "box", {"port": table}, "recertified")
        row = work.session.get(Gateway, sailing.id.hex())
        gaps.note_gap(work, row, gaps.Cause.FLASH_DAMAGE, 5, row.head)
    wait(shore, 25 * HOUR_S)
    expected = ["silent_gateway", "pack_not_taken", "recorded_gap", "expiring_certificate", "not_checked"]
    assert kinds(shore) == expected


def test_a_ship_without_a_working_gateway_says_so(shore, sailing):
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship("new"))
        gateways.set_revoked(work, "box", sailing.id.hex(), True, "stolen")
    assert sorted(renewed(shore)) == ["box", "new"]
    assert kinds(shore) == kinds(shore, "new") == ["no_gateway"]


@pytest.mark.parametrize("error", [InputError("no such table"), ZeroDivisionError()])
def test_a_ship_whose_books_fail_holds_up_no_other_and_is_not_tried_at_once(
    shore, gateway, monkeypatch, error
):
    with shore.writing("test") as work:
        ships.describe_ship(work, box_ship("other"))
    real, tried = summaries.History, []

    def failing(work, ship_id):
        tried.append(ship_id)
        if ship_id == "box":
            raise error
        return real(work, ship_id)

    monkeypatch.setattr(summaries, "History", failing)
    renewed(shore), renewed(shore)
    assert tried == ["box", "other"]
    assert "not_checked" in kinds(shore) and glance(shore, "other").freshness == "current"


def test_the_thread_renews_summaries(shore, gateway, monkeypatch):
    done, real = summaries.threading.Event(), summaries.refresh
    monkeypatch.setattr(summaries, "_POLL_S", 0.01)
    monkeypatch.setattr(summaries, "refresh", lambda *given: (real(*given), done.set()))
    with summaries.refreshing(shore):
        assert done.wait(60)
    assert glance(shore).freshness == "current"


def test_the_command_renews_and_lists(shore, gateway, tankwake):
    send(shore, gateway, 3000, 2990, None)
    assert tankwake("attention", "--no-refresh", "--json").json["ships"][0]["freshness"] == "missing"
    assert "! Tank port has had no good reading since 2026-01-01 02:00 UTC" in tankwake("attention").out
    assert tankwake("attention", "nowhere").code == 2

"""Ships kept by hand, in tanks of 50 m2 at 20 C, where a millimetre is 47.5 kg of HFO or 42.5 of MGO."""

from dataclasses import replace

import pytest

from tankwake_shore.errors import ConflictError
from tankwake_shore.ledger.account import account
from tankwake_shore.ledger.evidence import Evidence
from tankwake_shore.ledger.report import build_report
from tankwake_shore.metrology.fuel import Fuel, weigh
from tankwake_shore.readings.unpack import unpack
from tankwake_shore.services import ledger, packs, ships
from tests.kit import box_ship, box_table
from tests.shore.logbook import at, entry, evidence, note, published, ship_with

HFO_T, MGO_T = 0.0475, 0.0425
TANKS = ("port", "starboard", "gasoil")
BY_HAND = {"gauge": None}
ENGINES = {"engine": [{"role": "main", "power_kw": 9000}]}


def hand_ship(*changes, **more):
    return ship_with(*(BY_HAND | change for change in (*changes, {}, {}, {})), **more)


def sounded(hour, *levels_mm, taking_h=0):
    """A round; a tank whose level is None is passed by."""
    return [
        entry("sounding", tank=tank, at=hour + taking_h * place / 2, sounding_mm=mm, temperature_c=20)
        for place, (tank, mm) in enumerate(zip(TANKS, levels_mm, strict=False))
        if mm is not None
    ]


def kept(*entries, ship=None, tables=None):
    flat = [each for given in entries for each in (given if isinstance(given, list) else [given])]
    return evidence([], *flat, ship=ship or hand_ship(), tables=tables)


def kinds(report):
    return [finding.kind for finding in report.blockers + report.findings]


def burnt_t(report):
    return {line.fuel: line.burnt_t for line in report.fuels}


@pytest.mark.parametrize("taking_h", [0, 0.75, 2, 3.5])
def test_daily_rounds_are_full_coverage_however_long_each_takes(taking_h):
    rounds = [
        sounded(24 * day, 4000 - 300 * day, 2000, 1000 - 20 * day, taking_h=taking_h) for day in range(5)
    ]
    report = build_report(kept(*rounds))
    assert burnt_t(report) == pytest.approx({"HFO": 1200 * HFO_T, "MGO": 80 * MGO_T})
    assert (report.quality.coverage_pct, report.quality.gap_count, kinds(report)) == (100, 0, [])
    assert report.quality.hand_entered_readings == 15


def test_two_missed_days_are_a_gap():
    report = build_report(kept(*(sounded(24 * day, 4000 - 300 * day, 2000, 1000) for day in (0, 1, 4))))
    assert (report.quality.coverage_pct, report.quality.gap_count) == (pytest.approx(25), 2)


def test_an_idle_tank_is_carried_forward_with_a_label_and_its_uncertainty():
    later = [sounded(24 * day, 4000 - 300 * day, None, 1000) for day in (1, 2, 3)]
    report = build_report(kept(sounded(0, 4000, 2000, 1000), *later))
    line = report.fuels[0]
    assert (line.burnt_t, line.closing_t) == pytest.approx((900 * HFO_T, 5100 * HFO_T))
    assert [tank.flags for tank in line.closing.stocktakes[0].tanks] == [[], ["carried_forward"]]
    assert [(finding.kind, finding.tanks) for finding in report.findings] == [("carried_tank", ["starboard"])]
    assert "carried_tank" in [part.component for part in line.uncertainty.budgets["gum"]]


def test_a_carried_tank_that_reads_differently_is_named_and_its_change_spread():
    rounds = [sounded(24 * day, 4000, {0: 2000, 4: 1200}.get(day), 1000) for day in range(5)]
    books = kept(*rounds)
    whole, half = build_report(books), build_report(books, at(0), at(48))
    assert (burnt_t(whole)["HFO"], burnt_t(half)["HFO"]) == pytest.approx((800 * HFO_T, 400 * HFO_T))
    (moved,) = whole.findings
    assert (moved.kind, moved.tanks, moved.mass_t) == ("carried_tank_moved", ["starboard"], pytest.approx(38))
    # All of it, or none, may have gone in the first half.
    assert half.fuels[0].uncertainty.gum_t > 2 * 38 / 12**0.5


def test_a_tank_that_was_in_use_when_last_sounded_widens_the_uncertainty():
    def reach_t(before_mm):
        rounds = [
            sounded(0, 4000, before_mm, 1000),
            sounded(24, 4000, 2000, 1000),
            sounded(72, 4000, None, 1000),
        ]
        return build_report(kept(*rounds)).fuels[0].uncertainty.gum_t

    assert reach_t(2000) < 5 and reach_t(2500) > 2 * 1000 * HFO_T / 3**0.5


@pytest.mark.parametrize("tanks", [(), ("port",)])
def test_a_survey_of_the_receiving_tank_alone_checks_a_delivery(tanks):
    books = kept(
        sounded(0, 1000, 2000, 1000),
        sounded(9, 1000),
        note(9.5, 13.5, 95 + 23, tanks=tanks),
        sounded(14, 3000),
        sounded(24, 3000, 1900, 1000),
    )
    report = build_report(books)
    assert (report.fuels[0].received_t, report.fuels[0].burnt_t) == pytest.approx((95, 100 * HFO_T))
    assert [(finding.kind, finding.mass_t) for finding in report.findings] == [
        ("short_delivery", pytest.approx(23))
    ]


def test_surveys_inside_a_notes_times_check_it_though_the_daily_rounds_are_far():
    books = kept(
        sounded(0, 1000, 2000, 1000),
        note(8.5, 14.5, 95 + 23),
        sounded(9, 1000),
        sounded(14, 3000),
        sounded(24, 3000, 2000, 1000),
    )
    report = build_report(books)
    assert (report.fuels[0].received_t, kinds(report)) == (pytest.approx(95), ["short_delivery"])


def test_a_sounding_in_the_middle_of_pumping_is_no_survey():
    rounds = sounded(0, 1000, 2000, 1000), sounded(11, 2000), sounded(14, 3000), sounded(24, 3000, 2000, 1000)
    report = build_report(kept(*rounds, note(8.5, 13.5, 95)))
    assert (report.fuels[0].received_t, kinds(report)) == (pytest.approx(95), ["unchecked_delivery"])


def test_a_delivery_is_not_measured_from_a_tank_that_was_only_carried():
    books = kept(sounded(0, 1000, 2000, 1000), sounded(9, None, 1950), note(9.5, 13.5, 95), sounded(14, 2900))
    report = build_report(books)
    assert (report.fuels[0].received_t, report.fuels[0].events[0].measured) == (pytest.approx(95), False)


def test_a_small_hand_kept_tank_leaves_the_gauges_their_coverage_and_their_check_of_a_note():
    levels = [[1000 + min(max(hour - 30, 0), 4) * 500, None, 1000] for hour in range(49)]
    soundings = [*sounded(0, None, 300), *sounded(24, None, 320), *sounded(48, None, 280)]
    ship = ship_with({}, BY_HAND | {"role": "service"})
    report = build_report(evidence(levels, *soundings, note(30, 34, 95), ship=ship))
    assert (report.quality.coverage_pct, kinds(report)) == (100, [])
    assert (report.fuels[0].events[0].check.verdict, burnt_t(report)["HFO"]) == (
        "agrees",
        pytest.approx(20 * HFO_T),
    )


def test_tanks_that_the_rounds_pass_by_are_named_and_join_when_first_sounded():
    rounds = [sounded(24 * day, 4000 - 300 * day, 2000 if day > 1 else None) for day in range(4)]
    report = build_report(kept(*rounds))
    line = report.fuels[0]
    assert (line.burnt_t, line.adjusted_t) == pytest.approx((900 * HFO_T, 2000 * HFO_T))
    assert [(finding.kind, finding.tanks) for finding in report.findings] == [
        ("first_sounding", ["starboard"]),
        ("unsounded_tank", ["gasoil"]),
    ]


def test_a_tank_first_sounded_after_its_bunkering_was_empty_and_a_fuel_never_sounded_has_no_total():
    rounds = [sounded(0, 4000), note(5, 9, 95), sounded(24, 3700, 2000)]
    assert burnt_t(build_report(kept(*rounds))) == pytest.approx({"HFO": 300 * HFO_T})
    gas_oil = note(5, 9, 20, fuel="MGO", density_kg_m3=851.1)
    (blocker,) = build_report(kept(sounded(0, 4000), gas_oil, sounded(24, 3700)), at(0), at(24)).blockers
    assert (blocker.kind, blocker.fuel) == ("no_stocktake", "MGO")


def test_an_observed_volume_needs_no_table_and_a_tank_may_have_its_own_density():
    def volume(hour, m3):
        return entry("sounding", tank="port", at=hour, volume_m3=m3, temperature_c=56, density_kg_m3=966.9)

    ship = hand_ship({"density_base_c": 15})
    line = build_report(Evidence(ship, unpack([]), [], {1: volume(0, 33), 2: volume(24, 20)})).fuels[0]
    assert line.opening_t == pytest.approx(weigh(33, 56, Fuel("HFO", 966.9)).mass_air_kg / 1000, rel=1e-6)
    assert line.closing.stocktakes[0].tanks[0].table_version is None


def test_a_slipped_sounding_blocks_and_is_named():
    ship, tables = hand_ship(particulars=ENGINES), {"port": box_table(250)}
    levels = (4900, 4800, 470, 4600, 4500)
    books = kept(
        *(sounded(24 * day, mm, 2000, 1000) for day, mm in enumerate(levels)), ship=ship, tables=tables
    )
    report = build_report(books)
    assert [(finding.kind, finding.entry) for finding in report.blockers] == [
        ("sudden_loss", 7),
        ("unexplained_rise", 7),
    ]
    assert "check sounding 7 of tank port" in report.blockers[0].message
    assert build_report(books, at(72), at(96)).co2_t == pytest.approx(100 * 5 * HFO_T * 3.114)


def test_a_slipped_mass_on_a_note_is_named():
    books = kept(
        sounded(0, 1000, 2000, 1000),
        note(9, 13, 950),
        sounded(24, 2900, 2000, 1000),
        ship=hand_ship(particulars=ENGINES),
    )
    (blocker,) = build_report(books).blockers
    assert (blocker.entry, "the mass of delivery 4, 950.0 t" in blocker.message) == (4, True)


def test_nothing_is_burnt_from_a_note_before_it_was_delivered():
    books = kept(sounded(0, 1000, 0, 1000), note(20, 22, 95, sulphur_pct=3), sounded(24, 2520, 0, 1000))
    before, after = (account(books, at(start), at(end)).fuels["HFO"] for start, end in ((0, 18), (18, 24)))
    assert [batch.entry for batch, _ in before.shares] == [None]
    assert 4 in [batch.entry for batch, _ in after.shares]
    assert before.burnt_kg.value + after.burnt_kg.value == pytest.approx(480_000 * HFO_T)


def rob(hour, mass_t, fuel="HFO"):
    return entry("rob", fuel=fuel, at=hour, mass_t=mass_t)


def test_noon_reports_are_a_history_before_the_tanks_are_read():
    noons = [[rob(24 * day, 300 - 20 * day + 95 * (day > 1)), rob(24 * day, 42.5, "MGO")] for day in range(4)]
    books = kept(
        *noons,
        note(30, 34, 95),
        sounded(120, 4000, 2000, 1000),
        rob(124, 999),
        sounded(144, 3600, 2000, 1000),
    )
    reported, whole = build_report(books, at(0), at(72)), build_report(books)
    assert burnt_t(reported) == pytest.approx({"HFO": 60, "MGO": 0})
    assert (reported.quality.reported_robs, reported.quality.coverage_pct) == (8, 100)
    assert reported.fuels[0].opening.stocktakes[0].tanks[0].flags == ["reported"]
    assert kinds(reported) == ["unchecked_delivery", "reported_stock"]
    # Each is good to 5 %, and the note to 0.5 %.
    assert reported.fuels[0].uncertainty.gum_t == pytest.approx(
        2 * ((15**2 + 16.75**2 + 0.475**2) / 3) ** 0.5
    )
    assert burnt_t(whole)["HFO"] == pytest.approx(300 + 95 - 5600 * HFO_T)


@pytest.mark.parametrize("hour", [3, 72, 75, 147])
def test_a_survey_of_one_tank_does_not_pass_for_the_stock_of_a_ship_that_reports_her_rob(hour):
    noons = [[rob(24 * day, 100 - 5 * day), rob(24 * day, 42.5, "MGO")] for day in range(7)]
    report = build_report(kept(*noons, sounded(hour, 400)))
    assert burnt_t(report) == pytest.approx({"HFO": 30, "MGO": 0})
    assert (report.quality.coverage_pct, kinds(report)) == (100, ["reported_stock"])


def test_a_round_among_daily_reports_leaves_no_gap_though_an_empty_tank_is_never_sounded():
    noons = [[rob(24 * day + 4, 195 - 19 * day), rob(24 * day + 4, 42.5, "MGO")] for day in range(7)]
    report = build_report(kept(*noons, sounded(0, 4000, None, 1000), sounded(144, 1600, None, 1000)))
    assert burnt_t(report)["HFO"] == pytest.approx(2400 * HFO_T)
    assert (report.quality.gap_count, kinds(report)) == (0, ["reported_stock", "unsounded_tank"])


def test_a_dated_change_of_a_hand_kept_tank_leaves_its_history_alone():
    before, after = hand_ship(), hand_ship({"fuel": "LFO", "density_kg_m3": 901.1})
    levels = (1000, 2900, 2600, 2600, 2300)
    books = kept(*(sounded(24 * day, mm, 0, 1000) for day, mm in enumerate(levels)), note(9, 13, 95))
    books = replace(
        books,
        ship=after,
        publications=[
            published(before),
            replace(published(after, version=2, from_s=at(60)), tables=published(before).tables),
        ],
    )
    assert burnt_t(build_report(books)) == pytest.approx({"HFO": 400 * HFO_T, "LFO": 300 * 0.045, "MGO": 0})


def test_a_delivery_of_a_fuel_that_no_tank_holds_blocks():
    books = kept(sounded(0, 1000, 0, 1000), note(9, 13, 95, fuel="LFO"), sounded(24, 900, 0, 1000))
    assert [(finding.kind, finding.entry) for finding in build_report(books).blockers] == [("no_tank", 4)]


def test_a_gauge_that_is_added_later_keeps_her_history():
    rounds = [each for day in range(3) for each in sounded(24 * day, 4000 - 240 * day, None, 1000)]
    gauged = ship_with({}, BY_HAND, BY_HAND)
    books = evidence({hour: [4000 - 10 * hour] for hour in range(60, 73)}, *rounds, ship=gauged)
    later = replace(published(gauged, version=2, from_s=at(50)), tables=published(gauged).tables)
    report = build_report(replace(books, publications=[published(hand_ship()), later]))
    assert (report.start, report.end, burnt_t(report)["HFO"]) == (at(0), at(72), pytest.approx(720 * HFO_T))


def test_a_period_in_which_nothing_was_read_has_no_total():
    books = evidence({0: [3000, 2000, 1000], 24 * 900: [2999, 2000, 1000]})
    assert kinds(build_report(books, at(0), at(24 * 300))) == ["no_evidence"]
    assert build_report(books).co2_t == pytest.approx(HFO_T * 3.114)


def test_a_tank_added_by_mistake_is_taken_out_and_one_in_use_is_not(shore):
    ship = hand_ship()
    without = ship.model_copy(update={"tanks": ship.tanks[:2]})
    with shore.writing("test") as work:
        ships.describe_ship(work, ship)
        packs.publish_pack(work, "box", {tank: box_table() for tank in TANKS}, "first")
        for sounding in (*sounded(0, 4000, 2000, 0), *sounded(24, 3000, 2000)):
            ledger.add_entry(work, "box", sounding)
        with pytest.raises(ConflictError, match="while entries name it: 3; withdraw"):
            ships.describe_ship(work, without)
        ledger.withdraw_entry(work, "box", 3, "no such tank")
        ships.describe_ship(work, without)
        packs.publish_pack(work, "box", {"port": box_table(51)}, "surveyed")
        assert [tank.id for tank in packs.publications_of(work, "box")[-1].ship.tanks] == [
            "port",
            "starboard",
        ]
        assert "tank 3: table 1" in packs.pack_states(work, "box")[-1].changes
        report = build_report(ledger.evidence_of(work, "box"))
        assert (burnt_t(report), kinds(report)) == (pytest.approx({"HFO": 1000 * HFO_T}), [])
        reused = ship.tanks[2].model_copy(update={"id": "other"})
        with pytest.raises(ConflictError, match="gasoil must stay in the ship file as number 3"):
            ships.describe_ship(work, ship.model_copy(update={"tanks": [*without.tanks, reused]}))


def test_a_tank_that_a_gateway_read_stays(shore, gateway, stranger):
    gateway.scan(0, [3000, 2000, 1000])
    stranger.post("/api/exchange", content=gateway.batch())
    with shore.writing("test") as work, pytest.raises(ConflictError, match="readings refer to it"):
        ships.describe_ship(work, box_ship().model_copy(update={"tanks": box_ship().tanks[:2]}))


def test_an_undated_change_of_fuel_is_refused_where_it_would_rewrite_history(shore):
    with shore.writing("test") as work:
        ships.describe_ship(work, hand_ship())
        ledger.add_entry(work, "box", entry("sounding", tank="port", at=0, mass_t=100))
        ships.describe_ship(work, hand_ship({}, {"fuel": "LFO"}))
        with pytest.raises(ConflictError, match="would apply to all its history"):
            ships.describe_ship(work, hand_ship({"fuel": "LFO"}))

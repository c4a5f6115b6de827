from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from tankwake_shore.compliance.limits import check_sulphur
from tankwake_shore.emissions.burnt import U_NOT_KNOWN, Burn, Burnt, Figure
from tankwake_shore.emissions.factors import Factors
from tankwake_shore.errors import InputError
from tankwake_shore.ledger.report import build_report
from tankwake_shore.metrology.propagation import Sum
from tankwake_shore.presentation.cells import text_of
from tankwake_shore.presentation.voyage_tables import all_tables, basis_of, calls_table
from tankwake_shore.voyages.change import Interval, explain_change
from tankwake_shore.voyages.crosscheck import cross_check
from tankwake_shore.voyages.pooling import pooled
from tankwake_shore.voyages.positions import propose
from tankwake_shore.voyages.report import period_in_year
from tankwake_shore.voyages.spans import spans_of
from tankwake_shore.voyages.voyage import Voyage
from tankwake_shore.web.bars import waterfall
from tests.shore.logbook import at, note
from tests.shore.logbook import evidence as box_evidence
from tests.shore.voyages.sailing import (
    FIRST,
    MGO_KG_H,
    PARTICULARS,
    SECOND,
    SPEED_KN,
    report_of,
    sailed,
    sailing_ship,
    so_far,
    two_voyages,
    voyage_content,
)

SEA_T_H, MGO_T_H = 0.7776, MGO_KG_H / 1000
HFO_T = {1: 60 * SEA_T_H + 1, 2: 30 * SEA_T_H + 0.5}
CO2_T = {1: 3.114 * HFO_T[1] + 3.206 * 80 * MGO_T_H, 2: 3.114 * HFO_T[2] + 3.206 * 40 * MGO_T_H}
LOGGED = {"main_load_pct": 72, "auxiliary_load_pct": 35}


@pytest.fixture(scope="module")
def evidence():
    return sailed()


@pytest.fixture(scope="module")
def report(evidence):
    return report_of(evidence)


def test_fuel_by_leg_and_phase(report):
    first = report.legs[0]
    assert [leg.co2_t.value for leg in report.legs] == approx(list(CO2_T.values()), abs=0.02)
    assert first.phases["sea"].fuel_t["HFO"].value == approx(60 * SEA_T_H, abs=0.01)
    assert first.phases["berth"].total_t.value == approx(16 * MGO_T_H, abs=0.01)
    assert sum(one.total_t.value for one in first.phases.values()) == approx(first.total_t.value)
    assert first.distance_nm.value == 60 * 13 + 4 * 4


def test_the_total_and_its_uncertainty_are_the_ledgers(evidence, report):
    ledger = build_report(evidence)
    assert report.total.co2_t.value == approx(ledger.co2_t)
    assert report.total.co2_t.expanded == approx(ledger.uncertainty.gum_t)
    assert report.headline_co2_t.value == approx(ledger.co2_t)
    assert report.headline_co2_t.expanded == approx(ledger.co2_expanded_uncertainty_t)
    assert report.headline_method == ledger.uncertainty_method == "gum"
    ship = evidence.ship.model_copy(update={"uncertainty_method": "specification"})
    ruled = report_of(replace(evidence, ship=ship), two_voyages())
    assert ruled.headline_co2_t.expanded == approx(ledger.uncertainty.specification_t)
    assert f"{text_of(ruled.headline_co2_t)} t, by the specification's rule" in basis_of(ruled)


def test_legs_add_up_across_a_bunkering():
    levels = [[4000 - 10 * h + 100 * min(max(h - 70, 0), 6), 3000, 2000 - 2 * h] for h in range(121)]
    bunkered = box_evidence(levels, note(70, 76, 28.5))
    found = report_of(bunkered, {2: two_voyages()[2]}, 1.3, 100.7)
    assert [leg.number for leg in found.legs] == [None, 2]
    assert sum(leg.co2_t.value for leg in found.legs) == approx(
        build_report(bunkered, at(1.3), at(100.7)).co2_t
    )
    assert found.legs[1].cut
    assert found.legs[1].distance_nm.value == approx(8 + 18.7 * 13)


def test_schemes_by_hand(report):
    (year,), total_t, miles = report.years, sum(CO2_T.values()), 90 * 13 + 6 * 4
    assert not year.whole_year
    assert year.cii.attained.value == approx(total_t * 1e6 / 30_000 / miles, rel=1e-4)
    assert year.cii.required.value == approx(4745 * 30_000**-0.622 * 0.89)
    assert year.cii_trend[0].attained.value == approx(CO2_T[1] * 1e6 / 30_000 / 796, rel=1e-4)
    assert year.eeoi.g_per_t_nm.value == approx(total_t * 1e6 / 25_000 / miles, rel=1e-4)
    assert year.dcs.hours_under_way.value == 90  # from 2026, without manoeuvring
    assert sum(one.value for one in year.modelled_consumers_t.values()) == approx(report.total.total_t.value)
    # Nothing at the berth in Morocco, half of the passage to Portugal, and all that follows.
    hfo_t, mgo_t = HFO_T[1] / 2 + HFO_T[2], (64 / 2 + 12 + 40) * MGO_T_H
    others = 28 * 0.00005 + 265 * 0.00018
    assert year.mrv.ets_allowances_t.value == approx(
        hfo_t * (3.114 + others) + mgo_t * (3.206 + others), rel=1e-4
    )
    assert year.fueleu.energy_mj.value == approx(hfo_t * 40_500 + mgo_t * 42_700, rel=1e-4)
    assert year.pollutants["SOx"].kg.value == approx(
        20 * (0.45 * sum(HFO_T.values()) + 0.08 * 120 * MGO_T_H), rel=1e-3
    )
    assert year.pollutants["NOx"].tiers == (3,)
    assert year.pollutants["PAH"].kg.value is None
    assert report.nox_limits[0].limit_g_kwh == 14.4


def test_sulphur_follows_the_control_area(evidence, report):
    inside = report_of(evidence, two_voyages(eca="North Sea")).years[0].sulphur
    assert {(one.fuel, one.verdict) for one in inside} == {("HFO", "above"), ("MGO", "within")}
    assert {one.verdict for one in report.years[0].sulphur} == {"within"}


def test_time_outside_voyages_is_counted_but_gives_no_rating(evidence):
    found = report_of(evidence, {1: two_voyages()[1]})
    assert (found.legs[1].number, found.legs[1].hours) == (None, 40)
    assert found.legs[1].co2_t.value == approx(CO2_T[2], abs=0.02)
    year = found.years[0]
    assert year.greenhouse.co2_t.complete
    assert (year.cii.rating, year.fueleu.penalty_eur.value) == (None, None)
    assert not year.mrv.ets_allowances_t.complete
    assert [point.rating is not None for point in year.cii_trend] == [True, False]


def test_a_voyage_over_new_year_is_split():
    evidence = sailed(shift_h=-36)
    old, new = report_of(evidence, two_voyages(-36)).years
    assert (old.id, new.id) == (2025, 2026)
    assert old.dcs.distance_nm.value == approx(8 + 30 * 13)
    assert old.dcs.fuel_t["HFO"].value == approx(0.5 + 30 * SEA_T_H, abs=0.01)
    assert (old.mrv.ets_phase_in_pct, new.mrv.ets_phase_in_pct) == (70, 100)
    assert period_in_year(evidence, 2025) == (at(-36), at(0))


def test_a_blocked_ledger_gives_no_figure_but_spares_other_voyages():
    found = report_of(sailed(filled_at_h=100))
    assert found.blockers
    assert (found.total.co2_t.value, found.years, found.legs[1].co2_t.value) == (None, [], None)
    assert {one.verdict for one in found.legs[1].estimates} == {"not_compared"}
    assert found.legs[0].co2_t.value == approx(CO2_T[1], abs=0.02)
    assert all_tables(found)


def test_a_gauge_that_hides_a_fifth_is_caught_and_a_sound_one_is_not(evidence):
    drifting = sailed(hidden=0.2)
    assert not build_report(drifting).blockers, "the ledger alone sees nothing wrong"
    sound, wrong = (report_of(one, two_voyages(**LOGGED)).legs[0] for one in (evidence, drifting))
    assert wrong.total_t.value == approx(0.8 * sound.total_t.value, rel=1e-3)
    assert wrong.disagrees
    assert [one.verdict for one in wrong.estimates[:2]] == ["not_compared", "below"], "GB/T is partial"
    assert not sound.disagrees
    assert all(one.fuel_t for one in sound.estimates)
    assert [one.fuel_t for one in wrong.estimates] == [one.fuel_t for one in sound.estimates]


def test_too_much_is_flagged_only_against_a_whole_estimate():
    leg = report_of(sailed(hidden=-0.6), two_voyages(**LOGGED)).legs[0]
    assert {one.id: one.verdict for one in leg.estimates} == {
        "gbt": "not_compared",
        "tier3": "above",
        "speed": "above",
    }


def test_vague_particulars_admit_that_they_cannot_see_a_fifth():
    vague = sailing_ship({key: PARTICULARS[key] for key in ("ship_type", "gross_tonnage")})
    leg = report_of(sailed(vague, hidden=0.2)).legs[0]
    assert not leg.disagrees
    assert leg.estimates[2].shortfall_seen_pct > 20


def _plans(proposals):
    return [[(one.phase, one.start, one.end) for one in each.stretches] for each in proposals]


@pytest.mark.parametrize(
    "trouble",
    [
        {},
        {
            "boot": lambda h: h >= 30,
            "distance_m": lambda h: round(1852 * (so_far(SPEED_KN, h) - 320 * (h >= 30))),
        },
        {"longitude_udeg": lambda h: 0 if h == 30 else None if h == 50 else -20_000_000},
        {"distance_m": lambda h: None},
    ],
    ids=["clean", "restart", "jump and lost fix", "no count"],
)
def test_positions_propose_the_voyages_that_were_sailed(trouble):
    found = propose(sailed(**trouble).scans, [], Factors())
    assert _plans(found) == [[(phase, at(a), at(b)) for phase, a, b in plan] for plan in (FIRST, SECOND)]
    assert [one.distance_nm for one in found] == approx([796, 398], rel=1e-3)


def test_only_uncovered_time_is_proposed(evidence):
    assert [one.start for one in propose(evidence.scans, [two_voyages()[1]], Factors())] == [at(80)]
    assert propose(evidence.scans, two_voyages().values(), Factors()) == []
    assert propose(sailed(latitude_udeg=lambda h: None).scans, [], Factors()) == []


def test_port_calls_join_voyages():
    assert calls_table(list(two_voyages().values())).rows[1] == [
        "Lisboa (PTLIS)",
        "2026-01-03 20:00 UTC",
        "2026-01-04 08:00 UTC",
    ]


@pytest.mark.parametrize(
    ("plan", "more", "cause"),
    [
        ([("sea", 0, 4), ("sea", 5, 9)], {}, "must join"),
        ([("sea", 0, 4), ("berth", 4, 5), ("sea", 5, 9)], {}, "is a port call"),
        ([("berth", 0, 4)], {}, "never leaves"),
        ([("berth", 4, 4)], {}, "not after its start"),
        (FIRST, {"load_t": 100}, "includes the cargo"),
    ],
)
def test_impossible_voyages_are_refused(plan, more, cause):
    with pytest.raises(ValueError, match=cause):
        Voyage(**voyage_content(plan, "MACAS", "PTLIS", **more))


def test_lmdi_of_a_ship_and_of_a_fleet(evidence):
    periods = Interval(at(0), at(80)), Interval(at(80), at(120))
    alone = explain_change([(evidence, two_voyages(), Factors())], *periods)
    # The second voyage is half the first in every way, so activity explains it all.
    assert alone.effects_t["activity"].value == approx(CO2_T[2] - CO2_T[1], abs=0.05)
    assert alone.effects_t["energy_intensity"].value == approx(0, abs=0.05)
    assert alone.effects_t["energy_intensity"].u > 0
    assert 1e-4 < alone.effects_t["factor"].u < alone.before_t.u, "the mix of the two fuels is uncertain"
    first, *_, step, last = waterfall(alone)
    assert (first.width, step.left, step.width, last.width) == approx((100, 50, 50, 50), abs=0.1)

    def sister(ship_id, voyages):
        return replace(evidence, ship=sailing_ship(ship_id=ship_id)), voyages, Factors()

    light = two_voyages() | {2: two_voyages(cargo_t=5000)[2]}
    fleet = explain_change([sister("a", two_voyages()), sister("b", light), sister("c", {})], *periods)
    assert sum(one.value for one in fleet.effects_t.values()) == approx(2 * (CO2_T[2] - CO2_T[1]), abs=0.1)
    assert fleet.effects_t["energy_intensity"].value > 0
    assert fleet.left_out[0].startswith("c: no voyage is entered")
    with pytest.raises(InputError, match="nothing to compare"):
        explain_change([sister("c", {})], *periods)


def test_pooling_keeps_mass_and_sulphur_and_never_crosses_a_limit():
    batches = [(60, 0.4), (20, 0.48), (19.99, 0.05), (0.01, 3.5)]
    found = pooled([(Burn("HFO", t, sulphur_pct=pct), Sum()) for t, pct in batches], [0.1, 0.5])
    assert [burn.tonnes for burn, _ in found] == approx([80.01, 19.99])
    assert sum(burn.tonnes * burn.sulphur_pct for burn, _ in found) == approx(sum(t * s for t, s in batches))


@pytest.mark.parametrize(("heel_t", "verdict"), [(1, "unknown"), (10, "above")])
def test_a_heel_that_may_have_been_diluted_proves_no_breach(heel_t, verdict):
    lines = [
        Burn("HFO", t, sulphur_pct=pct, day=date(2026, 1, 1), eca="none")
        for t, pct in ((heel_t, 3), (99, 0.4))
    ]
    assert [row.verdict for row in check_sulphur(Burnt(lines), Factors())] == [verdict, "within"]


def test_a_figure_shows_no_more_digits_than_it_knows():
    assert text_of(Figure(17_311, 1815)) == "17\u202f300 ± 3\u202f600"
    assert text_of(Figure(0.036265, 0.000037, notes=(U_NOT_KNOWN,))) == "0.0363 (uncertain by 0.2 % or more)"
    assert text_of(Figure(2, 0.05, ("a leg",))) == "2.00 ± 0.10 (partial)"


@pytest.mark.parametrize(
    ("heel_t", "verdicts"), [(1e-6, ["within"]), (0.05, ["within"]), (5, ["within", "above"])]
)
def test_the_trace_of_an_old_batch_does_not_put_fuel_at_the_limit_above_it(heel_t, verdicts):
    batches = ((100, 0.1), (heel_t, 0.48))
    lines = [
        (Burn("MGO", t, sulphur_pct=pct, day=date(2026, 1, 1), eca="baltic"), Sum()) for t, pct in batches
    ]
    burnt = Burnt(burn for burn, _ in pooled(lines, [0.1, 0.5]))
    assert [row.verdict for row in check_sulphur(burnt, Factors())] == verdicts


@pytest.mark.parametrize("fuel", ["HFO", "MEOH"])
def test_every_model_takes_the_boilers_rate_as_stated_whatever_the_fuel(evidence, fuel):
    voyages, burnt = two_voyages(), Burnt([Burn(fuel, 50)])
    spans = spans_of(evidence, voyages, at(0), at(80), Factors())

    def modelled_t(boiler_kg_per_h):
        ship = sailing_ship(PARTICULARS | {"boiler_kg_per_h": boiler_kg_per_h})
        found = cross_check(replace(evidence, ship=ship), voyages[1], spans, burnt, Factors())
        return [one.fuel_t.value for one in found]

    # She is 20 h at berth or manoeuvring.
    assert modelled_t(100) == approx([tonnes + 20 * 0.1 for tonnes in modelled_t(0)])

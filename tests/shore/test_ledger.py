"""What ships really do, in tanks of 50 m2 at 20 C, where a millimetre is 47.5 kg of HFO or 42.5 of MGO."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tankwake_shore.emissions.factors import Factors
from tankwake_shore.ledger.account import account
from tankwake_shore.ledger.entries import ENTRIES
from tankwake_shore.ledger.evidence import Evidence
from tankwake_shore.ledger.report import build_report
from tankwake_shore.readings.unpack import unpack
from tankwake_tables import flags
from tests.kit import box_ship, box_table
from tests.shore.logbook import at, entry, evidence, note, published, run, ship_with

HFO_T, MGO_T = 0.0475, 0.0425


def lines(found, *hours):
    report = build_report(found, *map(at, hours))
    assert not report.blockers
    return {line.fuel: line for line in report.fuels}


def kinds(found):
    return [one.kind for one in found.books.findings]


def filling(port_mm, starboard_mm=None):
    return [[mm, 2000 if starboard_mm is None else starboard_mm[n], 1000] for n, mm in enumerate(port_mm)]


def test_burning_from_another_tank_while_bunkering_is_measured():
    found = evidence(filling([500, 500, 1500, 2500, 2500], [2000, 1980, 1960, 1940, 1920]), note(1, 3, 95))
    line = lines(found)["HFO"]
    assert (line.received_t, line.burnt_t) == pytest.approx((95, 80 * HFO_T))
    assert kinds(found) == []


@pytest.mark.parametrize("stated", [{}, {"burnt_t": 40 * HFO_T}])
def test_burning_from_the_very_tank_that_is_filled(stated):
    found = evidence(filling([540, 520, 500, 1480, 2460, 2440, 2420]), note(2, 4, 95, **stated))
    line = lines(found)["HFO"]
    assert (line.received_t, line.burnt_t) == pytest.approx((95, 120 * HFO_T))
    assert line.events[0].burnt_meanwhile_t == pytest.approx(40 * HFO_T)
    assert "burning_while_pumping" in [one.component for one in line.uncertainty.budgets["gum"]]


@pytest.mark.parametrize("times", [(2.9, 3.1), (0, 7)])
def test_a_note_whose_times_are_too_narrow_or_too_wide(times):
    found = evidence(filling([700, 500, 500, 1500, 2500, 2500, 2500, 2400]), note(*times, 95, burnt_t=0))
    line = lines(found)["HFO"]
    assert (line.received_t, line.burnt_t) == pytest.approx((95, 300 * HFO_T))


@pytest.mark.parametrize(
    ("named", "role"),
    [(["port"], "storage"), ([], "settling"), ([], "storage")],
    ids=["named", "role", "neither"],
)
def test_a_transfer_between_other_tanks_while_bunkering_is_no_delivery(named, role):
    ship = ship_with({}, {}, {"fuel": "HFO", "density_kg_m3": 951.1, "role": role})
    levels = [[500, 2000, 1010], [500, 2000, 1000], [2500, 1600, 1390], [2500, 1600, 1380]]
    line = lines(evidence(levels, note(1, 2, 95, tanks=named), ship=ship))["HFO"]
    assert (line.received_t, line.burnt_t) == pytest.approx((95, 30 * HFO_T))


def test_a_transfer_out_of_the_tank_that_is_filled_is_part_of_the_delivery():
    found = evidence(
        filling([500, 500, 2100, 2100], [2010, 2000, 2390, 2380]), note(1, 2, 95, tanks=["port"])
    )
    line = lines(found)["HFO"]
    assert (line.received_t, line.burnt_t) == pytest.approx((95, 30 * HFO_T))


def test_a_note_dated_on_a_mere_transfer_receives_nothing():
    found = evidence(filling([2000, 2000, 1590, 1590], [2000, 2000, 2400, 2400]), note(1, 2, 95))
    assert (lines(found)["HFO"].burnt_t, kinds(found)) == (pytest.approx(10 * HFO_T), ["short_delivery"])


def test_a_month_of_heavy_slosh_in_idle_tanks_is_no_finding():
    levels = np.random.default_rng(1).normal(600, 10, (3000, 3))
    assert kinds(evidence({n / 4: mm for n, mm in enumerate(levels)}, spread=400)) == []


def test_two_notes_pumped_together_share_what_the_tanks_received():
    found = evidence(filling([500, 500, 1500, 2500, 2500]), note(1, 2.5, 76), note(2.5, 3, 19))
    assert [one.mass_t for one in lines(found)["HFO"].events] == pytest.approx([76, 19])


def test_a_bunkering_is_proposed_and_blocks_from_then_on():
    found = evidence(filling([520, 500, 1500, 2500, 2500, 2480]))
    (proposed,) = build_report(found).blockers
    assert (proposed.kind, proposed.start, proposed.end) == ("proposed_bunkering", at(1), at(3))
    assert (proposed.tanks, proposed.mass_t) == (["port"], pytest.approx(95))
    assert build_report(found, at(0), at(1)).co2_t == pytest.approx(20 * HFO_T * 3.114)
    assert build_report(found, at(4), at(5)).co2_t is None


def test_a_rise_blocks_until_it_is_explained_and_a_remark_does_not_explain_it():
    levels = filling([2000, 2000, 2030, 2030, 2030, 2030, 2030, 2000])
    (rise,) = build_report(evidence(levels)).blockers
    assert rise.kind == "unexplained_rise"
    assert build_report(evidence(levels, entry("remark", finding=rise.key, reason="seen"))).co2_t is None
    line = lines(evidence(levels, entry("gain", fuel="HFO", start=1, end=2, reason="water")))["HFO"]
    assert (line.adjusted_t, line.burnt_t) == pytest.approx((30 * HFO_T, 30 * HFO_T))


def test_a_gauge_fault_is_disregarded_and_a_flagged_reading_is_no_stocktake():
    fault = entry("gauge_fault", tank="port", start=1, end=1.5, reason="foam")
    report = build_report(evidence(filling([2000, 2600, 1980]), fault))
    assert (report.fuels[0].burnt_t, report.quality.disregarded_readings) == (pytest.approx(20 * HFO_T), 1)
    assert build_report(evidence(filling([2000, 1990]), flags=flags.STUCK)).co2_t is None


@pytest.mark.parametrize(
    ("noted_t", "expected"), [(95.3, []), (97, ["short_delivery"]), (93, ["excess_delivery"])]
)
def test_a_note_against_the_tanks(noted_t, expected):
    found = evidence(filling([500, 500, 2500, 2500]), note(1, 2, noted_t))
    check = lines(found)["HFO"].events[0].check
    assert (kinds(found), check.difference_t) == (expected, pytest.approx(95 - noted_t))
    # The table's 0.1 %, the note's 0.5 % / sqrt 3, 0.12 % of air, 0.8 K of the probe at 6.8e-4 per K,
    # and half the gauge's 4 mm for a bow in its scale. Density and the thermometer's own limit add a little.
    assert check.expanded_uncertainty_t == pytest.approx(
        2 * math.hypot(0.095, noted_t * 0.005 / 3**0.5, 0.0012 * 95, 0.8 * 6.8e-4 * 95, 2 * HFO_T), rel=0.02
    )


def test_a_note_in_vacuum_is_compared_in_air():
    found = evidence(filling([500, 500, 2500, 2500]), note(1, 2, 95.11, mass_basis="vacuum"))
    assert found.books.checks[1].difference_t == pytest.approx(0, abs=1e-9)


def test_a_sudden_loss_is_flagged_and_counts_as_burnt_until_entered():
    levels = filling([3000, 3000, 2500, 2500])
    report = build_report(evidence(levels))
    assert [(one.kind, one.tanks, one.mass_t) for one in report.findings] == [
        ("sudden_loss", ["port"], pytest.approx(23.75))
    ]
    assert report.fuels[0].burnt_t == pytest.approx(23.75)
    remarked = evidence(levels, entry("remark", finding=report.findings[0].key, reason="sea trial"))
    assert build_report(remarked).findings[0].remark == "sea trial"
    found = evidence(levels, entry("loss", fuel="HFO", start=1, end=2, reason="leak"))
    line = lines(found)["HFO"]
    assert (line.removed_t, line.burnt_t, kinds(found)) == (pytest.approx(23.75), pytest.approx(0), [])


def test_sludge_drains_and_a_discharge_are_not_burnt():
    found = evidence(
        filling([3000, 3000, 2000, 2000, 2000], [2000, 1980, 1960, 1940, 1920]),
        entry("discharge", fuel="HFO", start=1, end=2),
        entry("sludge", fuel="HFO", start=0, end=4, mass_t=0.2),
        entry("drain", fuel="HFO", start=3, end=4, mass_t=0.05),
    )
    assert lines(found)["HFO"].burnt_t == pytest.approx(80 * HFO_T - 0.25)
    assert lines(found, 0, 1)["HFO"].burnt_t == pytest.approx(20 * HFO_T - 0.05)


MIXED = filling([1000, 1000, 4000, 4000, 4000, 4000, 4000, 3000, 2000])
LIGHTER = {"density_kg_m3": 911.1, "sulphur_pct": 0.1}  # 45.5 kg per mm


def test_density_sulphur_and_carbon_follow_the_mix():
    ship = ship_with({"sulphur_pct": 0.5}, max_burn_t_h=100)
    found = evidence(MIXED, note(1, 2, 136.5, **LIGHTER, carbon_pct=87), ship=ship)
    line, old_t, new_t = lines(found)["HFO"], 47.5 / 2, 136.5 / 2
    assert (line.received_t, line.burnt_t, kinds(found)) == (pytest.approx(136.5), pytest.approx(92), [])
    assert [one.burnt_t for one in line.batches if one.burnt_t > 1e-9] == pytest.approx([old_t, new_t])
    assert line.sulphur_pct == pytest.approx((0.5 * old_t + 0.1 * new_t) / 92)
    assert line.co2_t == pytest.approx(3.114 * old_t + 0.87 * 44 / 12 * new_t)
    carbon = account(found, at(0), at(8)).co2_kg(Factors()).errors
    assert [kg for source, kg in carbon.items() if source.component == "carbon_content"] == pytest.approx(
        [1000 * new_t * 0.005 * 44 / 12 / 3**0.5]
    )


def test_a_laboratory_density_corrects_history():
    found = evidence(MIXED, note(1, 2, 136.5, **LIGHTER, lab_density_kg_m3=901.1))
    assert lines(found)["HFO"].burnt_t == pytest.approx((47.5 + 135) / 2)
    assert "short_delivery" in kinds(found)


def test_a_transfer_carries_the_mix_to_the_other_tank():
    levels = {0: [0, 1000], 1: [0, 1000], 2: [3000, 1000], 6: [3000, 1000], 9: [2500, 1500], 12: [2000, 2000]}
    levels |= {18: [2000, 1000]}
    found = evidence({hour: [*mm, 1000] for hour, mm in levels.items()}, note(1, 2, 136.5, **LIGHTER))
    assert [lines(found, 0, hour)["HFO"].burnt_t for hour in (9, 12)] == pytest.approx([0, 0], abs=1e-9)
    assert sorted(one.burnt_t for one in lines(found, 12, 18)["HFO"].batches) == pytest.approx([22.75, 23.75])


def test_a_service_tank_that_is_kept_full_still_takes_up_the_new_fuel():
    """Ten times its contents pass through it, so next to nothing of the old fuel stays."""
    levels = {0: [0, 400, 1000], 1: [4800, 400, 1000]} | {
        6 * n: [4800 - 100 * n, 400, 1000] for n in range(1, 41)
    }
    found = evidence(levels, note(0, 1, 218.4, **LIGHTER), ship=ship_with({}, {"role": "service"}))
    line = lines(found)["HFO"]
    assert [one.burnt_t for one in line.batches if not one.entry] == pytest.approx([400 * HFO_T], rel=2e-3)
    assert line.burnt_t == pytest.approx(4000 * 0.0455 + 400 * (HFO_T - 0.0455), rel=1e-5)


def test_a_tank_changes_grade_and_its_heel_keeps_its_factor():
    gas_oil = note(1, 2, 1900 * MGO_T, fuel="MGO", density_kg_m3=851.1, tanks=["port"])
    found = lines(evidence(filling([120, 100, 2000, 2000, 2000, 2000, 2000, 1000]), gas_oil))
    assert (found["HFO"].burnt_t, found["HFO"].adjusted_t) == pytest.approx((20 * HFO_T, -100 * HFO_T))
    assert (found["MGO"].received_t, found["MGO"].adjusted_t) == pytest.approx((1900 * MGO_T, 100 * HFO_T))
    assert found["MGO"].co2_t == pytest.approx(950 * MGO_T * 3.206 + 50 * HFO_T * 3.114)


def test_a_change_of_grade_needs_a_fresh_reading_of_the_heel():
    levels = {0: [900, 2000, 1000], 1: [900, 2000, 1000], 30: [100, 2000, 1000], 31: [100, 2000, 1000]}
    change = entry("contents", tank="port", at=29, fuel="LFO")
    assert {one.kind for one in build_report(evidence(levels, change)).blockers} == {"unknown_heel"}


def test_new_contents_or_a_new_table_restate_the_stock_and_burn_nothing():
    levels = filling([3000, 2990, 2980, 2970])
    sample = entry("contents", tank="port", at=1.5, fuel="HFO", density_kg_m3=911.1, density_base_c=20)
    assert lines(evidence(levels, sample))["HFO"].burnt_t == pytest.approx(10 * HFO_T + 20 * 0.0455)
    found = evidence(levels)
    second = published(found.ship, {"port": box_table(area_m2=55)}, 2, at(1.5))
    line = lines(replace(found, publications=[*found.publications, second]))["HFO"]
    assert line.burnt_t == pytest.approx(10 * HFO_T + 20 * 1.1 * HFO_T)


def sounding(hour, mm, **more):
    return entry("sounding", tank="starboard", at=hour, sounding_mm=mm, temperature_c=20, **more)


@pytest.mark.parametrize("ship", [box_ship(), ship_with({}, {"gauge": None})])
def test_hand_soundings_stand_in_for_a_dead_or_missing_gauge(ship):
    levels = filling([3000, 2990, 2980], [None] * 3)
    (blocker,) = build_report(evidence(levels, ship=ship)).blockers
    assert (blocker.kind, blocker.tanks) == ("no_stocktake", ["starboard"])
    report = build_report(evidence(levels, sounding(0.2, 2000), sounding(2, 1950), ship=ship))
    line = report.fuels[0]
    assert (line.burnt_t, report.quality.hand_entered_readings) == (pytest.approx(70 * HFO_T), 2)
    assert [tank.sounding_entry for tank in line.closing.stocktakes[0].tanks] == [None, 2]
    assert line.uncertainty.budgets["gum"][0].component == "hand_entry"
    # Two independent soundings, each good to 20 mm and, at 7.15e-4 - 0.36e-4 per K, to 2 K.
    each_t = math.hypot(20, 1975 * 6.8e-4 * 2) * HFO_T / 3**0.5
    assert line.uncertainty.gum_t == pytest.approx(2 * 2**0.5 * each_t, rel=3e-3)


def test_a_report_that_a_dead_gauge_cuts_short_says_so():
    report = build_report(evidence(filling([3000] * 5, [2000, 1990, None, None, None])))
    assert [(one.kind, one.start, one.tanks) for one in report.findings] == [
        ("cut_short", at(1), ["starboard"])
    ]


def test_a_shut_tank_needs_one_sounding_and_adds_no_uncertainty():
    line = lines(evidence(filling([3000, 2990, 2980], [None] * 3), sounding(0, 2000, until=2)))["HFO"]
    assert line.burnt_t == pytest.approx(20 * HFO_T)
    assert "hand_entry" not in [one.component for one in line.uncertainty.budgets["gum"]]


def test_a_fuel_without_a_temperature_law_is_kept_by_stated_masses():
    ship = ship_with({}, {}, {"gauge": None, "fuel": "LNG", "density_kg_m3": 450})
    stated = [entry("sounding", tank="gasoil", at=hour, mass_t=t) for hour, t in ((0, 50), (1, 49))]
    assert lines(evidence([[2000, 2000]] * 2, *stated, ship=ship))["LNG"].co2_t == pytest.approx(2.75)


def test_a_boundary_in_a_gap_is_labelled_and_costs_uncertainty():
    found = evidence({0: [3010, 2000, 1000], 1: [3000, 2000, 1000], 21: [2600, 2000, 1000]})
    report = build_report(found, at(0), at(11))
    line = report.fuels[0]
    assert (line.burnt_t, line.closing.how) == (pytest.approx(210 * HFO_T), "in_gap")
    assert line.closing.added_expanded_uncertainty_t == pytest.approx(2 * 400 * HFO_T / 12**0.5)
    assert (report.quality.coverage_pct, report.quality.gaps[0].end) == (pytest.approx(100 / 11), at(11))
    halves = [account(found, at(a), at(b)).fuels["HFO"].burnt_kg for a, b in ((0, 11), (11, 21))]
    assert "boundary" not in (halves[0] + halves[1]).by_gum().parts


def test_a_period_beyond_the_readings_has_no_total():
    report = build_report(evidence(filling([3000, 2990])), at(0), at(24))
    assert report.co2_t is None
    assert "only until 2026-01-01 01:00 UTC" in report.blockers[0].message


def test_a_delivery_in_a_gap_is_booked_by_its_note_and_a_discharge_needs_its_mass():
    levels = {0: [1000, 2000, 1000], 48: [2500, 2000, 1000]}
    found = evidence(levels, note(20, 22, 95))
    line = lines(found)["HFO"]
    assert (line.burnt_t, line.events[0].measured) == (pytest.approx(500 * HFO_T), False)
    assert (kinds(found), lines(found, 0, 12)["HFO"].received_t) == (["unchecked_delivery"], 0)
    found = evidence(
        {0: [3000, 2000, 1000], 48: [2500, 2000, 1000]}, entry("discharge", fuel="HFO", start=20, end=22)
    )
    assert [one.kind for one in build_report(found).blockers] == ["unmeasured_movement"]


def test_a_replaced_gateway_carries_on_the_same_books():
    ship, first = box_ship(), run(filling([3000, 2990]))
    second = run({1: [2990, 2000, 1000], 9: [2900, 2000, 1000]}, "second")
    report = build_report(Evidence(ship, unpack([first, second]), [published(ship)]))
    line = report.fuels[0]
    assert (line.burnt_t, report.quality.gateways) == (pytest.approx(100 * HFO_T), ["first", "second"])
    assert [(one.gateway_id, one.seq) for one in line.closing.stocktakes] == [("second", 2)]


def test_any_intervals_add_up_and_entries_survive_json():
    entries = [
        note(1, 2, 136.5, **LIGHTER, carbon_pct=87),
        entry("sludge", fuel="HFO", start=6.2, end=7.7, mass_t=1),
    ]
    found = evidence(MIXED, *entries)
    assert ENTRIES.validate_json(ENTRIES.dump_json(dict(found.entries))) == found.entries
    parts = [build_report(found, at(a), at(b)) for a, b in pairwise([0, 0.3, 1.4, 1.9, 6.5, 6.6, 8])]
    whole = build_report(found)
    assert sum(one.co2_t for one in parts) == pytest.approx(whole.co2_t, rel=1e-12)
    for name in ("burnt_t", "received_t", "removed_t"):
        assert sum(getattr(one.fuels[0], name) for one in parts) == pytest.approx(
            getattr(whole.fuels[0], name), rel=1e-12
        )

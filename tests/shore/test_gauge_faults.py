"""Gauges that creep or are moved while the box ship's tanks are worked, and work that only looks like it."""

import math

import numpy as np
import pytest

from tankwake_hil.troubled import ORDINARY, TroubledShip
from tankwake_shore.ledger.instruments.odds import odds_of
from tankwake_shore.ledger.report import build_report
from tankwake_tables import record
from tests.shore.logbook import at, evidence, note, ship_with
from tests.shore.test_instruments import HFO_T, PA_MM, PRESSURE, holds, named

SERVICE = {"role": "service"}
THIRD = {"fuel": "HFO", "density_kg_m3": 951.1, "density_base_c": 20}
SHIFT, CREEP = [("gauge_shift", "level", ["starboard"])], [("gauge_creep", "level", ["starboard"])]


def fed_mm(hour, burnt_mm_h=5):
    """What the service tank has been given: a day's burning, in the two hours from each noon."""
    days, since_noon_h = divmod(hour - 12, 24)
    return 24 * burnt_mm_h * (days + 1 + min(since_noon_h / 2, 1))


def service_mm(hour):
    return 2000 + fed_mm(hour) - 5 * hour


def report_of(levels_mm, *entries, **more):
    """The first tank is the service tank, and all three hold heavy fuel."""
    return build_report(evidence(levels_mm, *entries, ship=ship_with(SERVICE, {}, THIRD), **more))


def test_the_odds_of_a_size_well_within_its_range_are_the_integral_over_that_range():
    seen, weight, sizes = 30.0, 4.0, np.linspace(0, 20, 20_001)
    integral = np.trapezoid(np.exp(sizes * seen - sizes**2 * weight / 2), sizes) / 20
    assert odds_of(np.array(seen), np.array(weight), 0, 20) == pytest.approx(math.log(integral))


@pytest.mark.parametrize(
    "step_mm,hour", [(-40, 70), (100, 70), (-40, 61)], ids=["down", "up", "while pumping"]
)
def test_a_gauge_that_was_moved_is_found_in_a_tank_that_is_pumped_from_daily(step_mm, hour):
    report = report_of([[service_mm(h), 4000 - fed_mm(h) + step_mm * (h >= hour), 3000] for h in range(130)])
    assert named(report) == SHIFT and holds(report, 129 * 5 * HFO_T)
    assert report.findings[0].mass_t == pytest.approx(abs(step_mm) * HFO_T, rel=0.1)
    assert report.findings[0].start <= at(hour) <= report.findings[0].end


def test_a_step_is_a_moved_gauge_if_another_tank_gave_the_whole_transfer():
    assert (
        named(report_of([[service_mm(h), 3000 - 40 * (h >= 61), 4000 - fed_mm(h)] for h in range(130)]))
        == SHIFT
    )


def test_the_same_step_is_none_if_it_is_a_part_of_that_transfer():
    levels = [[service_mm(h), 3000 - 40 * (h >= 61), 4000 - fed_mm(h) + 40 * (h >= 61)] for h in range(130)]
    assert not named(report_of(levels))


@pytest.mark.parametrize("step_mm", [-40, 0])
def test_a_step_in_a_gale_is_told_from_the_slosh_and_its_time_is_allowed_for(step_mm):
    """Each scan is 30 mm off, as its spread of 120 mm over 16 samples says."""
    slosh_mm = np.random.default_rng(1).normal(0, 30, 4 * 130)
    levels = {
        n / 4: [service_mm(n / 4), 3000 + step_mm * (n >= 280) + slosh_mm[n], 4000 - fed_mm(n / 4)]
        for n in range(4 * 130)
    }
    report = report_of(levels, spread=1200)
    assert named(report) == SHIFT * bool(step_mm)
    assert all(finding.start <= at(70) <= finding.end for finding in report.findings)


@pytest.mark.parametrize(
    "seed,faults",
    [
        pytest.param(3017, ["stripped_tank"], id="a tank feeds from under its sensor"),
        pytest.param(3005, ["dead_zone"], id="a tank feeds from its dead zone"),
        pytest.param(3012, ["frozen_thermometer"], id="steam swells a tank behind a frozen probe"),
        pytest.param(3016, [], id="a stray echo in a gale, and then none"),
        pytest.param(3178, [], id="a wave uncovers a sensor"),
    ],
)
def test_no_sound_gauge_is_named_on_a_ship_where(seed, faults):
    ship = TroubledShip(seed, (*ORDINARY, *faults))
    accusing = [finding for finding in ship.evidence().books.findings if finding.instrument]
    assert {(finding.instrument, *finding.tanks) for finding in accusing} == {
        (fault.instrument, fault.tank) for fault in ship.faults
    }
    assert not any(finding.kind == "gauge_shift" for finding in accusing)


def rising(*rises, off_line=()):
    """The tank in use rises by so many mm at each of those hours."""
    return [
        [
            2000,
            None if hour in off_line else 4500 - 10 * hour + sum(mm * (hour >= at_h) for at_h, mm in rises),
            3000,
        ]
        for hour in range(400)
    ]


def test_returns_from_a_drain_tank_ten_days_apart_are_no_moved_gauge():
    assert not named(report_of(rising((100, 60), (340, 60))))


def test_a_rise_is_a_moved_gauge_if_the_drain_tank_was_emptied_two_days_before():
    report = report_of(rising((100, 60), (148, 40)))
    assert named(report) == SHIFT and report.findings[0].mass_t == pytest.approx(40 * HFO_T, rel=0.05)


def test_a_rise_is_named_later_if_the_drain_tank_is_pumped_back_too_soon_after_it():
    """The second is too large for a gauge's usual step, and takes two hours."""
    levels = rising((100, 40), (148, 25), (149, 25), (150, 22))
    report = report_of(levels)
    assert named(report) == SHIFT and report.findings[0].start == pytest.approx(at(100), abs=3600)
    assert not named(report_of(levels[:130]))


def test_a_rise_is_a_moved_gauge_if_that_was_off_line_just_then():
    assert named(report_of(rising((100, 40), off_line=(98, 99)))) == SHIFT


@pytest.mark.parametrize("step_mm", [-40, 0])
def test_a_gauge_that_is_moved_while_the_next_tank_is_bunkered_is_named_and_blocks_nothing(step_mm):
    def filled_mm(hour, from_h):
        return 500 * min(max(hour - from_h, 0), 4)

    levels = [
        [3000 - 5 * h, 1000 + filled_mm(h, 60) + step_mm * (h >= 67), 1000 + filled_mm(h, 65)]
        for h in range(130)
    ]
    report = report_of(levels, note(60, 69, 4000 * HFO_T))
    assert [finding for finding in named(report) if finding[1]] == SHIFT * bool(step_mm)
    assert not report.blockers and holds(report, 129 * 5 * HFO_T)


@pytest.mark.parametrize("filled", [1, 2], ids=["its tank", "another"])
def test_a_radar_that_is_moved_some_hours_after_a_bunkering_was_not_locked_meanwhile(filled):
    radar = {"gauge": {"measures": "ullage", "limit_mm": 4, "height_mm": 5000}}
    ullages = [[2000 + h, 4000 + 40 * (h >= 72) + min(h, 40) / 4, 4000] for h in range(130)]
    for hour, row in enumerate(ullages):
        row[filled] -= 500 * min(max(hour - 60, 0), 4)
    ship = ship_with(SERVICE | radar, radar, THIRD | radar)
    assert (
        named(build_report(evidence(ullages, note(60, 64, 2000 * HFO_T), ship=ship, kind=record.ULLAGE)))
        == SHIFT
    )


def weighed(levels_mm):
    """The same three tanks, with pressure sensors 200 mm up."""
    ship = ship_with(SERVICE | PRESSURE, PRESSURE, THIRD | PRESSURE)
    pascals = [[(mm - 200) * PA_MM / 10 for mm in row] for row in levels_mm]
    return build_report(evidence(pascals, ship=ship, kind=record.PRESSURE))


@pytest.mark.parametrize("mm_day", [2, -2, 3.5, 0])
def test_a_creep_is_found_between_the_daily_transfers_of_a_tank_in_use(mm_day):
    report = weighed([[service_mm(h), 4800 - fed_mm(h) + mm_day * h / 24, 1000] for h in range(24 * 35)])
    assert named(report) == CREEP * bool(mm_day)
    assert all(f"{mm_day:+.1f} mm a day" in finding.message for finding in report.findings)


def test_a_small_transfer_into_an_idle_tank_is_no_creep():
    def moved_mm(hour):
        return min(max(hour - 240, 0) / 2, 15)

    assert not named(
        weighed([[4800 - 5 * h, 1000 + moved_mm(h), 1000 - moved_mm(h)] for h in range(24 * 25)])
    )


def test_a_creep_is_told_from_latitude_by_the_other_pressure_gauge():
    """Gravity falls 0.2 % in these days, which would hide half of the creep in that tank alone."""

    def read_mm(mm, hour):
        return 200 + (mm - 200) * (1 - 0.002 * hour / (24 * 10))

    levels = [[read_mm(mm, h) for mm in (3000 - 5 * h, 4800 + 2 * h / 24, 4800)] for h in range(24 * 16)]
    assert named(weighed(levels)) == CREEP

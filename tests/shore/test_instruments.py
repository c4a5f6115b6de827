"""Faults in the box ship, whose sizes have a closed form, and troubled ships across a cut."""

import random
from dataclasses import replace

import pytest

from tankwake_hil.troubled import FAULTS, ORDINARY, TroubledShip
from tankwake_shore.audit.differences import state_differences
from tankwake_shore.ledger.cuts import Cutter
from tankwake_shore.ledger.opening import Opening
from tankwake_shore.ledger.report import build_report
from tankwake_shore.readings.unpack import Run, unpack
from tankwake_tables import record
from tests.shore.logbook import at, evidence, note, scan, ship_with
from tests.shore.test_checkpoints import apart

HFO_T, DAY_S = 0.0475, 86_400
PA_MM = 9.80665 * 0.95  # of the HFO, in air
PRESSURE = {"gauge": {"measures": "pressure", "limit_pa": 40, "height_mm": 200}}


def named(report):
    return [
        (finding.kind, finding.instrument, finding.tanks) for finding in report.blockers + report.findings
    ]


def under_pressure(levels_mm):
    """All three tanks have pressure sensors 200 mm up."""
    pascals = [
        [
            max(mm - 200, 0) * per_mm / 10
            for mm, per_mm in zip(row, (PA_MM, PA_MM, PA_MM * 85 / 95), strict=True)
        ]
        for row in levels_mm
    ]
    return evidence(pascals, ship=ship_with(PRESSURE, PRESSURE, PRESSURE), kind=record.PRESSURE)


def holds(report, true_t):
    return abs(report.fuels[0].burnt_t - true_t) <= report.fuels[0].burnt_expanded_uncertainty_t


def test_a_creeping_pressure_gauge_is_named_and_allowed_for():
    books = under_pressure([[4500 - 5 * hour, 1000 + 2 * hour / 24, 1000] for hour in range(24 * 30)])
    report = build_report(books, at(24 * 15), at(24 * 29))
    assert named(report) == [("gauge_creep", "level", ["starboard"])]
    assert report.findings[0].mass_t == pytest.approx(14 * 2 * HFO_T, rel=0.02)
    assert report.findings[0].start < at(24) and holds(report, 14 * 24 * 5 * HFO_T)


def test_a_tank_stripped_below_its_sensor_lies_between_that_and_empty():
    report = build_report(under_pressure([[4000, max(1000 - 50 * hour, 0), 1000] for hour in range(72)]))
    assert named(report) == [("beyond_range", "level", ["starboard"])]
    assert report.fuels[0].burnt_t == pytest.approx(900 * HFO_T, rel=1e-3) and holds(report, 1000 * HFO_T)
    assert "beyond_range" in report.fuels[0].closing.stocktakes[0].tanks[1].flags


@pytest.mark.parametrize("step_mm", [-40, 90])
def test_a_gauge_that_was_moved_is_no_gain_and_no_burning(step_mm):
    levels = [[4000 - 10 * hour, 2000 + step_mm * (hour > 50), 1000] for hour in range(100)]
    report = build_report(evidence(levels, ship=ship_with({"role": "service"})))
    assert named(report) == [("gauge_shift", "level", ["starboard"])]
    assert report.findings[0].mass_t == pytest.approx(abs(step_mm) * HFO_T) and holds(report, 990 * HFO_T)


@pytest.mark.filterwarnings("error")
def test_a_fall_between_scans_a_day_apart_is_not_laid_on_the_gauge():
    levels = {
        hour: [4000 - 10 * hour, 2000 - 40 * (hour > 60), 1000] for hour in (*range(50), *range(74, 130))
    }
    report = build_report(evidence(levels, ship=ship_with({"role": "service"})))
    assert not any(finding.instrument for finding in report.findings)


def test_a_small_transfer_is_no_moved_gauge():
    levels = [[4000 - 10 * hour + 40 * (hour > 50), 2000 - 40 * (hour > 50), 1000] for hour in range(100)]
    assert not named(build_report(evidence(levels, ship=ship_with({"role": "service"}))))


@pytest.mark.parametrize("step_mm", [-40, 100])
def test_a_gauge_that_was_moved_is_found_in_the_tank_that_feeds_a_day_tank(step_mm):
    levels = [[2000, 4000 - 10 * hour + step_mm * (hour > 50), 1000] for hour in range(100)]
    report = build_report(evidence(levels, ship=ship_with({"role": "service"})))
    assert named(report) == [("gauge_shift", "level", ["starboard"])]
    assert report.findings[0].mass_t == pytest.approx(abs(step_mm) * HFO_T, rel=0.02)
    assert holds(report, 990 * HFO_T)


def test_a_drain_tank_pumped_into_the_tank_in_use_blocks_nothing_and_is_allowed_for():
    levels = [[2000, 4000 - 10 * hour + 63 * (hour > 60), 1000] for hour in range(100)]
    report = build_report(evidence(levels, ship=ship_with({"role": "service"})), at(48), at(72))
    assert not named(report) and holds(report, 240 * HFO_T)
    assert report.budget[0].component == "unread_drain_tank"


@pytest.mark.parametrize("pumping_h,expected", [(0, [("gauge_shift", "level", ["starboard"])]), (0.75, [])])
def test_a_small_rise_of_an_idle_tank_is_a_moved_gauge_only_if_it_comes_at_once(pumping_h, expected):
    def risen_mm(hour):
        return 60 * min(max(hour - 50.3, 0) / (pumping_h + 0.01), 1)

    levels = {n / 4: [4000 - 2.5 * n, 2000 + risen_mm(n / 4), 1000] for n in range(4 * 120)}
    assert named(build_report(evidence(levels, ship=ship_with({"role": "service"})))) == expected


def test_gas_oil_that_is_burnt_slowly_is_no_creeping_gauge():
    levels = [[4500 - 5 * hour, 1000, 3000 - 2.5 * hour / 24] for hour in range(24 * 30)]
    assert not named(build_report(under_pressure(levels)))


def test_a_period_that_opens_as_a_tank_goes_below_its_sensor_allows_for_the_rest_of_it():
    books = under_pressure([[4000, max(1000 - 20 * hour, 0), 1000] for hour in range(96)])
    assert holds(build_report(books, at(40), at(90)), 200 * HFO_T)


def test_latitude_moves_all_pressure_gauges_and_is_no_creep():
    """Gravity rises 0.5 % from the equator to the pole; she goes most of that way."""

    def read_mm(mm, hour):
        return 200 + (mm - 200) * (1 + 0.004 * min(hour / 24 / 11, 1))

    levels = [[read_mm(mm, hour) for mm in (4900, 4800, 4000)] for hour in range(24 * 20)]
    assert not named(build_report(under_pressure(levels)))


def test_a_radar_on_a_stiffener_blocks_nothing():
    radar = {"gauge": {"measures": "ullage", "limit_mm": 4, "height_mm": 5000}}
    ullages = [[1000 + 10 * hour, 2400 if 20 <= hour < 26 else 3000, 4000] for hour in range(60)]
    report = build_report(evidence(ullages, ship=ship_with(radar, radar, radar), kind=record.ULLAGE))
    assert named(report) == [("gauge_lock", "level", ["starboard"])]
    assert (report.fuels[0].burnt_t, report.quality.disregarded_readings) == (pytest.approx(590 * HFO_T), 6)


def test_a_radar_that_fails_as_it_is_filled_leaves_a_total():
    radar = {"gauge": {"measures": "ullage", "limit_mm": 4, "height_mm": 5000}}
    levels = [min(1000 + 450 * max(hour - 10, 0), 4800) for hour in range(60)]
    ullages = [[1000 + 10 * hour, None if mm > 4600 else 5000 - mm, 4000] for hour, mm in enumerate(levels)]
    books = evidence(
        ullages, note(10, 18.5, 3800 * HFO_T), ship=ship_with(radar, radar, radar), kind=record.ULLAGE
    )
    report = build_report(books)
    assert named(report) == [("beyond_range", "level", ["starboard"])]
    assert report.fuels[0].closing.stocktakes[0].tanks[1].mass_t == pytest.approx(4800 * HFO_T)


def test_air_is_taken_off_the_delivery_and_is_not_burnt():
    def starboard_mm(hour):
        return 1000 if hour <= 10 else 4000 + 45 * max(1 - (hour - 11) / 48, 0)

    books = evidence(
        [[4000 - 10 * hour, starboard_mm(hour), 1000] for hour in range(120)], note(10, 11, 3000 * HFO_T)
    )
    report = build_report(books)
    line = report.fuels[0]
    assert named(report) == [("air_in_delivery", None, ["starboard"])]
    assert (line.received_t, line.burnt_t) == pytest.approx((3000 * HFO_T, 1190 * HFO_T), rel=1e-3)
    assert (line.events[0].check.verdict, line.events[0].check.air_t) == (
        "agrees",
        pytest.approx(45 * HFO_T, rel=0.02),
    )


def test_a_little_air_is_not_booked_but_is_allowed_for_as_measured():
    def part_t(air_mm):
        levels = [
            [
                4000 - 10 * hour,
                1000 if hour <= 10 else 4000 + air_mm * max(1 - (hour - 11) / 48, 0) ** 2,
                1000,
            ]
            for hour in range(120)
        ]
        report = build_report(
            evidence(levels, note(10, 11, 3000 * HFO_T), ship=ship_with({"role": "service"}))
        )
        assert not named(report) and holds(report, 1190 * HFO_T)
        return next(
            line for line in report.budget if line.component == "air_in_delivery"
        ).expanded_uncertainty_t

    assert part_t(12) > 2 * 12 * HFO_T * 3.114 * 0.9 > 2 * part_t(0)


def test_a_frozen_thermometer_is_named_and_a_ship_of_steady_temperatures_is_not():
    def celsius(hour):
        return [30 + hour % 7 / 10, 30 + min(hour, 100) % 5 / 10, 20 + hour % 3 / 10]

    steady = evidence([[4000 - 10 * hour, 2000, 1000] for hour in range(240)])
    records = b"".join(
        scan(hour + 1, at(hour), [4000 - 10 * hour, 2000, 1000], celsius(hour)) for hour in range(240)
    )
    report = build_report(replace(steady, scans=unpack([Run("first", records)])))
    assert (named(report), named(build_report(steady))) == (
        [("frozen_thermometer", "temperature", ["starboard"])],
        [],
    )
    assert at(100) <= report.findings[0].start <= at(124)


def test_slosh_is_averaged_out_of_a_stock_at_sea():
    """Each tank's scans lie 20 mm above and below its level in turn, as their spread says they may."""
    levels = {n / 4: [4000 - 2.5 * n + 20 * (-1) ** n, 2000 + 20 * (-1) ** n, 1000] for n in range(4 * 48)}
    books = evidence(levels, spread=1200)
    line = build_report(books, at(12), at(36.25)).fuels[0]
    assert line.burnt_t == pytest.approx(242.5 * HFO_T, abs=5 * HFO_T)  # the two scans alone give 322.5
    assert line.burnt_expanded_uncertainty_t < 2 * 2 * 30 * HFO_T / 3
    assert line.opening.averaged_t == pytest.approx(-40 * HFO_T, rel=0.1)
    parts = [build_report(books, at(start), at(end)).fuels[0] for start, end in ((12, 24), (24, 36.25))]
    assert sum(part.burnt_t for part in parts) == pytest.approx(line.burnt_t)
    assert sum(batch.burnt_t for batch in line.batches) == pytest.approx(line.burnt_t)


def test_a_stock_is_not_averaged_across_a_loss():
    levels = {n / 4: [4000 - 2.5 * n, 2000 - 500 * (n > 97), 1000] for n in range(4 * 48)}
    line = build_report(evidence(levels, spread=1200), at(12), at(24)).fuels[0]
    assert (line.burnt_t, line.closing.averaged_h) == (pytest.approx(120 * HFO_T), 0)


def check_cuts(seed, fault, count):
    whole, chance = TroubledShip(seed, (*ORDINARY, fault)).evidence(), random.Random(seed)
    cutter, time_s = Cutter(whole), whole.timeline.time_s
    cuts = list(cutter.cuts(DAY_S))
    for moment in chance.sample(cuts[:-1], count):
        opening = Opening.model_validate_json(cutter.state_at(moment).model_dump_json())
        end_s = min(opening.at + chance.randrange(DAY_S, 10 * DAY_S), int(time_s[-1]))
        until_s = whole.needed_until_s(end_s) or time_s[-1]
        scans = whole.scans.select((whole.scans.time_s >= opening.at) & (whole.scans.time_s <= until_s))
        resumed = replace(whole, scans=scans, opening=opening)
        assert not apart(build_report(whole, opening.at, end_s), build_report(resumed, opening.at, end_s))
        later = max(cut for cut in cuts if time_s[cut] <= end_s)
        assert not state_differences(
            cutter.state_at(later), Cutter(resumed).state_at(resumed.timeline.nearest(time_s[later]))
        )


@pytest.mark.parametrize("fault", FAULTS)
def test_a_troubled_ship_resumes_from_a_cut_as_she_replays(fault):
    check_cuts(FAULTS.index(fault), fault, 2)


@pytest.mark.soak
@pytest.mark.parametrize("fault", FAULTS)
def test_many_troubled_ships_resume_as_they_replay(fault):
    for seed in range(20, 30):
        check_cuts(seed, fault, 4)

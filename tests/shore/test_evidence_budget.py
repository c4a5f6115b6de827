"""What the box ship's own readings add to her budget or take from it. Every size has a closed form."""

import math
from dataclasses import replace

import pytest

from tankwake_shore.ledger.account import account
from tankwake_shore.ledger.report import build_report
from tankwake_shore.readings.unpack import Run, unpack
from tankwake_tables import record
from tests.kit import HFO_KG_PER_MM, box_table
from tests.shore.logbook import at, evidence, note, ship_with

HFO_T = HFO_KG_PER_MM / 1000
SERVICE = {"role": "service"}
RADAR = {"gauge": {"measures": "ullage", "limit_mm": 4, "height_mm": 5000}}
SAMPLES = 16
# The gauge stands 5 m aft of the tank's middle, in a ship of 100 m.
MM_PER_DEG = 5000 * math.radians(1)
TRIMMED = box_table(
    level_corrections=[{"level_mm": [0, 5000], "trim_m": [-4, 4], "values": [[200, -200]] * 2}]
)


def logged(hours, levels_mm, *entries, spreads_mm=None, celsius=None, pitch_deg=None, radar=False, **more):
    """Four scans an hour. The readings are functions of the hour; `spreads_mm` are those of the bursts."""

    def scan(number):
        hour = number / 4
        columns = (
            levels_mm(hour),
            celsius(hour) if celsius else [20] * 3,
            spreads_mm(hour) if spreads_mm else [0] * 3,
        )
        readings = [
            record.Reading(
                tank,
                record.ULLAGE if radar else record.SOUNDING,
                round(10 * (5000 - mm if radar else mm)),
                round(100 * tank_c),
                spread=round(10 * spread_mm),
            )
            for tank, (mm, tank_c, spread_mm) in enumerate(zip(*columns, strict=True), 1)
        ]
        trim_mm = round(100_000 * math.radians(pitch_deg(hour))) if pitch_deg else 0
        fields = {"clock": record.CLOCK_SHORE, "samples": SAMPLES, "trim_mm": trim_mm, "list_mdeg": 0}
        return record.encode(record.Scan(number + 1, readings, time_s=at(hour), **fields))

    ship = ship_with(RADAR | SERVICE, RADAR, RADAR) if radar else ship_with(SERVICE)
    scans = unpack([Run("first", b"".join(map(scan, range(4 * hours))))])
    return replace(evidence([[1000] * 3], *entries, ship=ship, **more), scans=scans)


def part_mm(books, component, start_h, end_h):
    """The standard uncertainty of that part of the HFO burnt."""
    errors_kg = account(books, at(start_h), at(end_h)).weighted_kg({"HFO": 1}).errors
    return (
        math.hypot(*(kg for source, kg in errors_kg.items() if source.component == component)) / HFO_KG_PER_MM
    )


def kinds(books):
    report = build_report(books)
    return [finding.kind for finding in report.blockers + report.findings]


def in_turn(hour):
    return (-1) ** round(4 * hour)


def ramp(hour, start, end):
    return min(max((hour - start) / (end - start), 0), 1)


def sloshing(off_mm):
    """The idle tank's bursts say that a scan is good to 30 mm; its scans lie `off_mm` up and down in turn."""
    return logged(
        120,
        lambda hour: [4000 - 10 * hour, 2000 + off_mm * in_turn(hour) * (hour > 6), 1000],
        spreads_mm=lambda hour: [0, 30 * math.sqrt(SAMPLES) * (hour > 6), 0],
    )


@pytest.mark.parametrize(("off_mm", "scatter_mm"), [(30, 30), (3, 15)])
def test_a_tank_at_rest_is_averaged_from_midnight_to_a_day_ahead_by_the_scatter_it_shows(off_mm, scatter_mm):
    """Half of the stated scatter stays, however still the scans are."""
    books = sloshing(off_mm)
    line = build_report(books, at(0), at(60)).fuels[0]
    assert line.burnt_t == pytest.approx(600 * HFO_T, abs=0.1 * HFO_T)
    assert line.closing.averaged_t == pytest.approx(-off_mm * HFO_T, rel=0.01)
    assert part_mm(books, "slosh", 0, 60) == pytest.approx(scatter_mm / math.sqrt(4 * 36), rel=0.02)
    assert part_mm(books, "boundary", 0, 60) == 0


def test_slosh_between_two_scans_is_not_taken_for_burning():
    assert part_mm(sloshing(30), "boundary", 0, 60.125) == pytest.approx(2.5 / 4 / math.sqrt(3), rel=0.01)


def test_a_tank_is_not_averaged_across_a_transfer():
    def levels_mm(hour):
        moved_mm = 400 * ramp(hour, 66, 68)
        return [4000 - 10 * hour + moved_mm, 2000 - moved_mm + 30 * in_turn(hour) * (hour > 6), 1000]

    books = logged(120, levels_mm, spreads_mm=lambda hour: [0, 120 * (hour > 6), 0])
    assert build_report(books, at(0), at(60)).fuels[0].burnt_t == pytest.approx(600 * HFO_T, abs=HFO_T)


def test_a_steady_draw_that_slosh_hides_still_moves_along_the_gauges_scale():
    """Half the limit of 4 mm for 4 m of level, and 1.5 mm in 15 days for each of the two gauges."""
    books = logged(240, lambda hour: [2000, 4500 - 15 * hour, 1000], spreads_mm=lambda hour: [0, 120, 0])
    expected_mm = math.sqrt(2**2 * 15 * 192 / 4000 + 2 * 1.5**2 * 8 / 15)
    assert part_mm(books, "gauge_ageing", 24, 216) == pytest.approx(expected_mm, rel=0.01)


def loading(bend_deg, *entries, filled_mm=lambda hour: 0, start_h=30, **more):
    """Cargo work trims her by 0.6 degree in two days, and bends her so much more at the starboard tank."""

    def done(hour):
        return ramp(hour, start_h, start_h + 48)

    def levels_mm(hour):
        return [4000 - 10 * hour, 1000 + filled_mm(hour) + MM_PER_DEG * (0.6 + bend_deg) * done(hour), 1000]

    return logged(
        144,
        levels_mm,
        *entries,
        pitch_deg=lambda hour: 0.6 * done(hour),
        tables={"starboard": TRIMMED},
        **more,
    )


def test_an_idle_tank_shows_how_far_the_hull_bends():
    assert part_mm(loading(0.2), "hull_bending", 0, 120) == pytest.approx(1.05 * 0.2 * MM_PER_DEG, rel=0.1)


def test_a_hull_that_does_not_bend_in_her_first_port_is_not_assumed_to():
    """Without evidence, 30 % of the change of trim would be. No single watch could see that much."""
    stiff = loading(0, spreads_mm=lambda hour: [0, 32, 0])
    parts_mm = [part_mm(stiff, name, 0, 120) for name in ("hull_bending", "hull_bending_assumed")]
    assert math.hypot(*parts_mm) < 0.3 * 0.6 * MM_PER_DEG / 3


def test_a_standing_bend_acts_on_a_tank_whose_slope_by_trim_changes_as_it_is_drawn_on():
    """The slope grows evenly with the level. Untried, she is bent by 30 % of 0.3 degree."""
    grid = {"level_mm": [0, 5000], "trim_m": [-4, 4], "values": [[0, 0], [200, -200]]}
    tables = {"starboard": box_table(level_corrections=[grid])}
    books = logged(150, lambda hour: [2000, 4500 - 25 * hour, 1000], tables=tables)
    assert part_mm(books, "hull_bending_assumed", 0, 100) == pytest.approx(0.09 * MM_PER_DEG / 2, rel=0.02)


@pytest.mark.parametrize(("warming_k", "component"), [(0, "probe_position_assumed"), (8, "probe_position")])
def test_a_probe_that_rises_gently_under_steam_is_not_assumed_to_be_off(warming_k, component):
    """Slosh hides the level, so only the probe's pace tells. It is 3 K or 0.8 K off, at 6.9e-4 per K."""

    def celsius(hour):
        return [20, 30 + warming_k * ramp(hour, 2, 18), 20]

    def levels_mm(hour):
        return [2000, (4500 - 25 * max(hour - 24, 0)) * (1 + 6.9e-4 * (celsius(hour)[1] - 30)), 1000]

    books = logged(120, levels_mm, celsius=celsius, spreads_mm=lambda hour: [0, 120, 0])
    expected_mm = (0.8 if warming_k else 3) * 6.9e-4 * 25 * 72
    assert part_mm(books, component, 24, 96) == pytest.approx(expected_mm, rel=0.05)


def frothing_mm(air):
    return lambda hour: 3000 * ramp(hour, 10, 14) * (1 + air * math.exp(-max(hour - 14, 0) / 10))


@pytest.mark.parametrize("bend_deg", [-0.25, 0.25])
def test_air_is_told_from_a_hull_that_bends_meanwhile(bend_deg):
    """The bending alone moves the level by 0.7 % of the delivery."""
    frothed, ordinary = (
        loading(bend_deg, note(10, 14, 3000 * HFO_T), filled_mm=frothing_mm(air), start_h=4)
        for air in (0.01, 0.003)
    )
    (finding,) = build_report(frothed).findings
    assert (finding.kind, finding.mass_t) == ("air_in_delivery", pytest.approx(30 * HFO_T, rel=0.15))
    assert not kinds(ordinary)


def test_a_tank_that_cools_behind_a_frozen_thermometer_is_no_air():
    """It cools by 0.15 K an hour, and so sinks 0.6 % in the hours that are watched."""

    def levels_mm(hour):
        return [4000 - 10 * hour, (1000 + 3000 * ramp(hour, 10, 14)) * (1 - 1e-4 * max(hour - 14, 0)), 1000]

    books = logged(
        90, levels_mm, note(10, 14, 3000 * HFO_T), celsius=lambda hour: [20 + hour % 2 / 10, 20, 20]
    )
    assert "air_in_delivery" not in kinds(books)


@pytest.mark.parametrize(("short", "verdict"), [(0.008, "agrees"), (0.011, "short"), (-0.011, "excess")])
def test_a_supplier_is_accused_only_well_beyond_the_uncertainty(short, verdict):
    """The note's 0.5 % / sqrt 3, the table's 0.1 % and 0.12 % of air come to nearly 0.7 %, expanded."""
    noted = note(10, 14, 3000 * HFO_T * (1 + short))
    books = logged(40, lambda hour: [4000 - 10 * hour, 1000 + 3000 * ramp(hour, 10, 14), 1000], noted)
    (check,) = books.books.checks.values()
    assert check.verdict == verdict and abs(check.difference_t) > check.expanded_uncertainty_t


def test_a_radar_whose_echo_stills_in_a_seaway_while_its_tank_is_drawn_on_has_locked():
    def locked(hour):
        return 20 <= hour < 26

    def levels_mm(hour):
        drawn_mm = 0 if locked(hour) else 90 * ramp(hour, 21, 22) + 8 * in_turn(hour)
        return [4000 - 10 * hour, 3000 - drawn_mm, 1000]

    books = logged(60, levels_mm, spreads_mm=lambda hour: [40, 0 if locked(hour) else 40, 40], radar=True)
    assert kinds(books) == ["gauge_lock"]


def test_a_radar_that_locks_just_before_its_tank_is_bunkered_blocks_nothing():
    def levels_mm(hour):
        return [4000 - 10 * hour, 1600 if 10 <= hour < 16 else 1000 + 3000 * ramp(hour, 11, 15), 1000]

    books = logged(100, levels_mm, note(11, 15, 3000 * HFO_T), radar=True)
    assert kinds(books) == ["gauge_lock"]
    assert build_report(books).fuels[0].received_t == pytest.approx(3000 * HFO_T, rel=1e-3)


def test_what_comes_into_a_day_tank_from_no_tank_during_a_delivery_is_not_laid_on_the_supplier():
    def levels_mm(hour):
        return [2000 + 60 * ramp(hour, 11, 12), 1000 + 3000 * ramp(hour, 10, 14), 1000]

    (check,) = logged(40, levels_mm, note(10, 14, 3000 * HFO_T)).books.checks.values()
    assert (check.verdict, check.difference_t) == ("agrees", pytest.approx(60 * HFO_T, rel=0.01))
    assert check.expanded_uncertainty_t > 2 * 60 * HFO_T / math.sqrt(3)


def test_air_is_named_though_the_note_counted_more_of_it_than_was_left():
    books = loading(0, note(10, 14, 3000 * 1.03 * HFO_T), filled_mm=frothing_mm(0.012), start_h=90)
    assert sorted(kinds(books)) == ["air_in_delivery", "short_delivery"]

"""The troubled ships themselves: that their physics is right, and that each trouble has its stated size."""

import math

import numpy as np
import pytest

from tankwake_hil.ship.geometry import Prism, box, hopper, mirrored
from tankwake_hil.troubled import FAULTS, ORDINARY, Fault, TroubledShip, scoring, shapes
from tankwake_hil.troubled.__main__ import main
from tankwake_shore.ledger.finding import Finding
from tankwake_shore.readings.unpack import in_units
from tankwake_tables import flags, record

DAY_S = 86_400


def raw(ship, tank_id, field="value"):
    """Times, and one field of the tank's readings as stored."""
    scans = ship.evidence().scans
    return scans.time_s, in_units(scans.readings[ship.description.tank(tank_id).number][field], 1)


def with_and_without(seed, trouble):
    return TroubledShip(seed, [trouble], 30), TroubledShip(seed, [], 30)


@pytest.mark.parametrize("outline", [box(8, 2), hopper(6, 7, 2.5, 3), mirrored(hopper(9, 2, 1.3, 1.4))])
def test_volumes_and_soundings_of_arrays_are_those_of_the_exact_geometry(outline):
    shape, chance = Prism(14, outline, 3, outline[1][0] / 2 + outline[0][0] / 2), np.random.default_rng(1)
    sounding_m = chance.uniform(0.02, shape.height_m - 0.02, 200)
    slopes = chance.uniform(-0.03, 0.03, (2, 200)) * chance.integers(0, 2, (2, 200))
    exact_m3 = np.array([shape.volume_m3(*cut) for cut in zip(sounding_m, *slopes, strict=True)])
    assert shapes.volumes_m3(shape, sounding_m, *slopes) == pytest.approx(exact_m3, abs=1e-3)
    assert shapes.soundings_m(shape, exact_m3, *slopes) == pytest.approx(sounding_m, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_no_fuel_is_made_or_lost_and_the_engine_never_starves(seed):
    ship = TroubledShip(seed)
    history = ship.history
    fall_t = sum(states[0, 0] - states[0, -1] for states in history.tanks)
    used_t = sum(burnt_t[-1] for burnt_t in history.burnt_t.values()) + history.sludge_t[-1]
    assert fall_t + sum(bunkering.mass_t for bunkering in history.bunkerings) == pytest.approx(used_t)
    assert np.diff(history.burnt_t["HFO"]).min() > 0
    assert history.sludge_t[-1] / history.burnt_t["HFO"][-1] == pytest.approx(0.01, abs=0.0025)
    assert all(8 <= (end_s - start_s) / DAY_S <= 18 for start_s, end_s in ship.voyages)


def test_a_seed_gives_the_same_ship_whose_records_the_gateways_own_decoder_reads():
    ship = TroubledShip(4, days=12)
    assert ship.records == TroubledShip(4, days=12).records != TroubledShip(5, days=12).records
    scans = record.split(ship.records)
    assert [record.encode(record.decode(scan)) for scan in scans[::50]] == scans[::50]


@pytest.mark.parametrize("seed", range(3))
def test_the_ledger_finds_a_clean_ships_true_burn(seed):
    """Two models that share no code agree within what the ship's certificates allow."""
    verdict = scoring.judge(TroubledShip(seed, [], 30))
    assert verdict.quotes
    assert all(abs(quote.error_pct) < 0.5 for quote in verdict.quotes)


@pytest.mark.parametrize("trouble", ORDINARY)
def test_each_ordinary_trouble_changes_the_evidence(trouble):
    troubled, clean = with_and_without(2, trouble)
    assert (troubled.records, troubled.entries) != (clean.records, clean.entries)
    assert troubled.description == clean.description


def test_a_ship_can_have_every_fault_at_once():
    assert sorted(fault.name for fault in TroubledShip(0, ORDINARY + FAULTS).faults) == sorted(FAULTS)


def test_a_remounted_radar_is_40_mm_off_and_a_locked_one_holds_for_six_hours():
    shifted, sound = with_and_without(1, "gauge_shift")
    ((_, _, tank_id, since_s),) = shifted.faults
    time_s, value = raw(shifted, tank_id)
    off_mm = (value - raw(sound, tank_id)[1]) / 10
    assert np.nanmax(np.abs(off_mm[time_s < since_s])) == 0
    assert np.abs(off_mm[time_s >= since_s]) == pytest.approx(40, abs=0.11)

    locked = TroubledShip(1, ["gauge_lock"], 30)
    off_mm = (raw(locked, tank_id)[1] - raw(sound, tank_id)[1]) / 10
    assert time_s[off_mm != 0][0] == locked.faults[0].since_s
    assert 5.5 <= np.ptp(time_s[off_mm != 0]) / 3600 < 6
    assert off_mm[off_mm != 0].max() < -100


def test_a_pressure_gauge_creeps_2_mm_a_day():
    creeping, sound = with_and_without(2, "gauge_creep")  # all her gauges are of pressure
    ((_, _, tank_id, since_s),) = creeping.faults
    time_s, value = raw(creeping, tank_id)
    off_mm = (value - raw(sound, tank_id)[1]) / (0.95 * 9.81)
    assert abs(off_mm[-1]) == pytest.approx(2 * (time_s[-1] - since_s) / DAY_S, rel=0.05)


def test_frozen_instruments_repeat_one_value():
    ship = TroubledShip(3, ["frozen_thermometer", "frozen_inclinometer"], 30)
    thermometer, inclinometer = ship.faults
    time_s, celsius = raw(ship, thermometer.tank, "temperature_cc")
    for values, fault in ((celsius, thermometer), (ship.evidence().scans.rows["trim_mm"], inclinometer)):
        assert np.ptp(values[time_s >= fault.since_s]) == 0 < np.ptp(values[time_s < fault.since_s])


def test_a_radar_in_its_dead_zone_reports_a_fault_or_is_flagged_as_stuck_at_sea():
    seen = set()
    for seed in range(4):
        ship = TroubledShip(seed, ["dead_zone"], 30)
        time_s, bits = raw(ship, ship.faults[0].tank, "bits")
        gauge_faults = bits.astype(int) & flags.GAUGE_FAULTS
        assert not gauge_faults[time_s < ship.faults[0].since_s].any()
        seen |= set(gauge_faults.tolist())
    assert seen == {0, flags.LEVEL_FAULT, flags.STUCK}


def test_an_unknown_trouble_or_too_few_days_is_refused():
    with pytest.raises(ValueError, match="no trouble is called rust; there are hogging"):
        TroubledShip(0, ["rust"])
    with pytest.raises(ValueError, match="a fault needs 30 days"):
        TroubledShip(0, ["dead_zone"], days=10)


@pytest.mark.parametrize(
    ("instrument", "tanks", "end_s", "right"),
    [
        ("level", ["port"], 200, True),
        ("level", ["port", "starboard"], 200, False),
        ("temperature", ["port"], 200, False),
        (None, ["port"], 200, False),
        ("level", ["port"], 99, False),
    ],
)
def test_a_finding_names_a_fault_only_by_its_instrument_its_tank_and_its_time(
    instrument, tanks, end_s, right
):
    finding = Finding.of("gauge_creep", "HFO", 50, end_s, "", instrument=instrument, tanks=tanks)
    assert scoring.names(finding, Fault("gauge_creep", "level", "port", 100)) is right


def test_a_score_is_worked_out_as_by_hand():
    quotes = [scoring.Quote(0.3, 1), scoring.Quote(-0.4, 0.35), None]
    score = scoring.Score(
        [scoring.Verdict(0, quotes, True, ["gauge_lock"], False), scoring.Verdict(1, [], False, [], False)]
    )
    assert (score.withheld, score.inside_pct, score.named_pct, score.falsely_accused_pct) == (1, 50, 50, 50)
    assert (score.rms_error_pct, score.median_interval_pct) == pytest.approx((0.5 / math.sqrt(2), 0.675))


def test_the_table_has_a_row_for_each_fleet_asked_for(capsys):
    main(["--ships", "1", "--first-seed", "1", "--only", "gravity"])
    assert capsys.readouterr().out.splitlines()[2].startswith("| gravity | 2 | 0 |")

import math

import pytest
from pytest import approx

from tankwake_shore.emissions.burnt import Burn, Burnt, Carbon, Certificate
from tankwake_shore.emissions.carbon import co2_t
from tankwake_shore.emissions.factors import Factors
from tankwake_shore.emissions.greenhouse import greenhouse
from tankwake_shore.errors import InputError


def of(*lines, year=2026):
    return greenhouse(Burnt(lines), Factors(), year)


def test_the_tank_method_s_printed_year():
    found = of(Burn("LFO", 462, 462 * 0.0023), Burn("MGO", 139, 139 * 0.0037)).co2_t
    assert (round(found.value, 3), round(found.u, 2)) == (1901.396, 3.73)


def test_one_laboratory_result_is_common_to_its_lines():
    line = Burn("HFO", 50, carbon=Carbon(0.84, 0.0084))
    assert (of(line, line).co2_t.value, of(line, line).co2_t.u) == approx((308, 3.08))


def test_the_caller_s_correlations_survive_taking_a_subset():
    lines = [Burn("HFO", 10), Burn("MGO", 20), Burn("HFO", 30)]
    burnt = Burnt(lines, lambda weights: math.hypot(3 * weights[0], 100 * weights[1], 4 * weights[2]))
    assert co2_t(burnt.where(lambda line: line.fuel == "HFO"), Factors()).u == approx(5 * 3.114)


@pytest.mark.parametrize(
    ("fuel", "wtw_g_mj"),
    {
        "HFO": 91.74420, "LFO": 91.39244, "MDO": 90.76745, "MGO": 90.76745, "LNG": 89.20293,
        "LNGOMS": 89.20293, "LNGOSS": 82.86808, "LNGDSS": 76.08074, "LNGLBSI": 86.94048,
        "PROPANE": 74.21065, "BUTANE": 74.86283, "MEOH": 103.15377, "AMMONIA": 123.95108, "HYDROGEN": 132.447,
    }.items(),
)  # fmt: skip
def test_well_to_wake_intensities(fuel, wtw_g_mj):
    found = of(Burn(fuel, 7)).fueleu
    assert 1e6 * found.wtw_t.value / found.energy_mj.value == approx(wtw_g_mj, abs=5e-6)
    assert found.wtt_t.value + found.ttw_t.value == approx(found.wtw_t.value)


def test_slip_is_methane_and_each_regime_keeps_its_own_potentials():
    found = of(Burn("LNGOSS", 1000))
    assert (found.co2_t.value, found.mrv.co2_t.value, found.mrv.ch4_t.value) == approx((2750, 2.75 * 983, 17))
    assert found.mrv.co2e_t.value == approx(2.75 * 983 + 28 * 17 + 265 * 0.00011 * 983)
    assert found.fueleu.ttw_t.value == approx(2.75 * 983 + 25 * 17 + 298 * 0.00011 * 983)


def test_a_certified_blend():
    found = of(Burn("HFO", 100, blend_fuel="FAME", blend_share=0.3, certificate=Certificate(e_g_mj=15)))
    fossil_gj, bio_gj = 70 * 40.2, 30 * 37
    assert found.co2_t.value == approx(100 * (fossil_gj * 3.114 + bio_gj * 0.555) / (fossil_gj + bio_gj))
    assert found.fueleu.wtt_t.value == approx(70 * 0.0405 * 13.5 + 30 * (0.555 - 2.834))


def test_a_biofuel_earns_nothing_without_a_qualifying_certificate():
    assert of(Burn("FAME", 1, certificate=Certificate(e_g_mj=34))).co2_t.value == 3.206
    found = of(Burn("HFO", 100, blend_fuel="FAME", blend_share=0.3)).fueleu
    assert found.ttw_t.complete
    assert found.wtw_t.value == approx((70 * 40_500 * 91.74420 + 30 * 42_700 * 90.76745) / 1e6)
    assert "counts as fossil MGO" in found.wtw_t.notes[0]


def test_a_fuel_defined_by_its_certificate():
    paper = Certificate(lcv_mj_kg=20, wtt_g_mj=-60, co2_t_t=1.4, ch4_t_t=0, n2o_t_t=0, slip_pct=0)
    found = of(Burn("EFUEL", 10, certificate=paper))
    assert (found.co2_t.value, found.fueleu.wtw_t.value) == approx((14, 2))


def test_what_is_missing_is_never_zero():
    assert of(Burn("EFUEL", 10)).co2_t.value is None
    assert of(Burn("HFO", 10), year=2024).fueleu.wtw_t.value is None
    partial = of(Burn("EFUEL", 10), Burn("HFO", 1)).co2_t
    assert (partial.value, partial.missing) == (3.114, ("EFUEL: no factor imo.fuel.EFUEL.cf",))
    assert co2_t(Burnt([Burn("HFO", 1)], missing=["tank 2"]), Factors()).missing == ("tank 2",)


@pytest.mark.parametrize(
    "bad", [{"u_t": math.nan}, {"sulphur_pct": 50}, {"blend_share": 0.3}, {"port": "Oslo"}]
)
def test_bad_lines_are_refused(bad):
    with pytest.raises(InputError):
        Burn("HFO", 1, **bad)


def test_a_certificate_gives_no_co2_to_a_fuel_without_carbon():
    found = of(Burn("AMMONIA", 100, certificate=Certificate(e_g_mj=10)))
    assert (found.co2_t.value, found.fueleu.wtt_t.value) == approx((0, 100 * 18.6 * 10 / 1000))

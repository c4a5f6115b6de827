import math

import pytest
from pytest import approx

from tankwake_shore.compliance.fueleu import fueleu, target_g_mj
from tankwake_shore.compliance.mrv import mrv
from tankwake_shore.emissions.burnt import Burn, Burnt, Certificate, Leg
from tankwake_shore.emissions.factors import Factors
from tankwake_shore.ships.particulars import Particulars

LEGS = [Leg("in", "SGSIN", "NLRTM"), Leg("on", "NLRTM", "SEGOT"), Leg("out", "SEGOT", "GBLON")]
LEGS += [Leg("away", "GBLON", "USNYC")]
ROUND = Burnt(
    Burn("HFO", tonnes, phase=phase, leg=leg)
    for leg in LEGS
    for phase, tonnes in (("sea", 100), ("berth", 10))
)


def test_each_voyage_s_share():
    found = mrv(ROUND, LEGS, Particulars(), Factors(), 2025)
    assert [each.scope for each in found.voyages] == ["one_end", "within", "one_end", "outside"]
    assert [each.ets_covered_t.value / 3.114 for each in found.voyages] == approx([60, 110, 50, 0])
    assert found.reported.co2_t.value == approx(320 * 3.114)


@pytest.mark.parametrize(
    ("year", "per_t"),
    [(2024, 0.4 * 3.114), (2025, 0.7 * 3.114), (2027, 3.114 + 28 * 0.00005 + 265 * 0.00018)],
)
def test_the_phase_in_and_the_gases_that_count(year, per_t):
    assert mrv(ROUND, LEGS, Particulars(), Factors(), year).ets_allowances_t.value == approx(220 * per_t)


def test_zero_rating_spares_only_the_biofuel_s_co2():
    paper = Certificate(ets_zero_rated=True)
    line = Burn("HFO", 100, blend_fuel="FAME", blend_share=0.3, certificate=paper, leg=LEGS[1])
    found = mrv(Burnt([line]), LEGS[1:2], Particulars(), Factors(), 2026)
    assert found.ets_allowances_t.value == approx(70 * 3.114 + 100 * (28 * 0.00005 + 265 * 0.00018))


def test_the_ets_admits_what_it_lacks():
    assert mrv(ROUND, LEGS, Particulars(), Factors(), 2023).ets_allowances_t.value is None
    assert mrv(Burnt([Burn("HFO", 1)]), [], Particulars(), Factors(), 2026).ets_allowances_t.value is None
    assert len(mrv(ROUND.on(LEGS[0]), LEGS, Particulars(), Factors(), 2026).ets_allowances_t.missing) == 2


def example(hfo_t=12_000, mdo_t=1400, **options):
    burnt = Burnt([Burn("HFO", hfo_t, 30, leg=LEGS[1]), Burn("MDO", mdo_t, 20, leg=LEGS[1])])
    return fueleu(burnt, Factors(), 2025, **options)


def test_the_published_fueleu_example():
    found = example()
    assert (found.energy_mj.value, found.intensity_g_mj.value) == (545_780_000, 91.63722)
    assert found.balance_g.value == approx(-1_255_523_227.6, abs=0.05)
    assert round(found.penalty_eur.value) == 802_011


@pytest.mark.parametrize("name", ["intensity_g_mj", "balance_g", "penalty_eur"])
def test_fueleu_s_uncertainty_matches_finite_differences(name):
    def at(hfo_t, mdo_t):
        return getattr(example(hfo_t, mdo_t), name).value

    by_hfo, by_mdo = (at(12_300, 1400) - at(11_700, 1400)) / 20, (at(12_000, 1600) - at(12_000, 1200)) / 20
    assert getattr(example(), name).u == approx(math.hypot(by_hfo, by_mdo), rel=0.005)


def test_fueleu_s_scope_targets_and_surplus():
    assert fueleu(ROUND, Factors(), 2025).energy_mj.value == approx(220 * 40_500)
    targets = [target_g_mj(Factors(), year) for year in (2024, 2029, 2030, 2055)]
    assert targets == [None, 89.3368, 85.6904, 18.232]
    clean = fueleu(Burnt([Burn("LNGDSS", 100, leg=LEGS[1])]), Factors(), 2025)
    assert (clean.balance_g.value, clean.penalty_eur.value) == approx(((89.3368 - 76.08074) * 4.91e6, 0))


@pytest.mark.parametrize("lines", [[], [Burn("HFO", 1)], [*ROUND.lines, Burn("ETHANOL", 1, leg=LEGS[0])]])
def test_no_penalty_is_given_from_part_of_the_fuel(lines):
    found = fueleu(Burnt(lines), Factors(), 2025).penalty_eur
    assert found.value is None
    assert found.missing


def test_a_fishing_ship_is_told_that_neither_scheme_applies():
    ship, note = Particulars(use="fishing"), "for information: the scheme does not apply to fishing ships"
    assert example(ship=ship).notes == mrv(Burnt([]), [], ship, Factors(), 2026).notes == (note,)

import math
from datetime import date

import pytest
from pydantic import ValidationError
from pytest import approx

from tankwake_shore.compliance.claims import Claims
from tankwake_shore.compliance.fueleu import fueleu
from tankwake_shore.compliance.limits import sulphur_limit_pct
from tankwake_shore.compliance.mrv import mrv
from tankwake_shore.compliance.pools import Pool, shared_out
from tankwake_shore.compliance.settlement import Standing
from tankwake_shore.emissions.burnt import Burn, Burnt, Certificate, Leg
from tankwake_shore.emissions.carbon import co2_t
from tankwake_shore.emissions.factors import Factors
from tankwake_shore.ships.particulars import Particulars

WITHIN, INBOUND = Leg("1", "NLRTM", "DEHAM"), Leg("2", "SGSIN", "NLRTM")
PROOF = Certificate(e_g_mj=14.9)
HFO = Burn("HFO", 1000, leg=WITHIN)
DEFICIT_T = (91.74420 - 89.3368) * 40.5
EUR_T = 1e6 / (91.74420 * 41_000) * 2400


def result(*lines, year=2026, last=None, **claimed):
    claims = Claims(year=year, **claimed)
    standing = Standing("box", claims, last and Claims(year=year - 1, **last))
    return fueleu(Burnt(lines), Factors(), year, claims=claims, standing=standing)


def mixed(hfo_t=200, fame_t=250, **claimed):
    fame = Burn("FAME", fame_t, 2, certificate=PROOF, leg=INBOUND)
    return result(Burn("HFO", 300, leg=WITHIN), Burn("HFO", hfo_t, 3, leg=INBOUND), fame, **claimed)


def test_the_cleanest_fuel_fills_the_year_first():
    best, even = mixed(), mixed(fueleu_allocation="proportional")
    assert (best.energy_mj.value, best.intensity_g_mj.value) == (20_825_000, 58.27066)
    surplus_t = [outcome.balance_g.value / 1e6 for outcome in (best, best.proportional, even)]
    assert surplus_t == approx([646.95, 298.41, 298.41], abs=0.005)


@pytest.mark.parametrize("fame_t", [250, 2500])
def test_the_allocation_s_uncertainty_matches_finite_differences(fame_t):
    def at(hfo_t, fame_t):
        return mixed(hfo_t, fame_t).balance_g.value

    by_hfo, by_fame = (
        (at(215, fame_t) - at(185, fame_t)) / 10,
        (at(200, fame_t + 10) - at(200, fame_t - 10)) / 10,
    )
    assert mixed(200, fame_t).balance_g.u == approx(math.hypot(by_hfo, by_fame), rel=0.001)


@pytest.mark.parametrize(
    "paper",
    [{"ets_zero_rated": True}, {"co2_t_t": 0, "wtt_g_mj": 0, "lcv_mj_kg": 60}, {"e_g_mj": 10, "rfnbo": True}],
)
def test_a_certificate_cannot_clean_a_fossil_fuel(paper):
    burnt = Burnt([Burn("HFO", 1000, certificate=Certificate(**paper), leg=WITHIN)])
    due = mrv(burnt, [WITHIN], Particulars(), Factors(), 2026).ets_allowances_t
    assert (due.value, co2_t(burnt, Factors()).value) == approx((3163.1, 3114))
    assert round(result(*burnt.lines).penalty_eur.value) == 62_209
    assert "HFO is fossil" in due.notes[0]


def test_lng_may_certify_its_slip_but_is_not_zero_rated_without_a_proof():
    def due_t(**paper):
        burnt = Burnt([Burn("LNG", 1, certificate=Certificate(slip_pct=0, **paper), leg=WITHIN)])
        return mrv(burnt, [WITHIN], Particulars(), Factors(), 2026).ets_allowances_t.value

    assert due_t(ets_zero_rated=True) == approx(2.75 + 265 * 0.00011)
    assert due_t(ets_zero_rated=True, e_g_mj=20) == approx(265 * 0.00011)


@pytest.mark.parametrize(
    "paper", [None, Certificate(e_g_mj=14.9, fueleu_ineligible=True), Certificate(e_g_mj=60)]
)
def test_biofuel_that_is_not_eligible_counts_as_gas_oil(paper):
    b7 = result(Burn("MGO", 100, blend_fuel="FAME", blend_share=0.07, certificate=paper, leg=WITHIN))
    assert (b7.energy_mj.value, b7.intensity_g_mj.value) == (approx(4_270_000), 90.76745)


def test_a_container_ship_s_legs_are_joined_at_a_transhipment_port():
    legs = [Leg("1", "SGSIN", "MAPTM"), Leg("2", "MAPTM", "NLRTM")]
    burnt = Burnt(Burn("HFO", tonnes, leg=leg) for tonnes, leg in zip((2000, 300), legs, strict=True))
    ship = Particulars(ship_type="container")
    assert round(mrv(burnt, legs, ship, Factors(), 2026).ets_allowances_t.value) == 3638
    assert fueleu(burnt, Factors(), 2026, ship).energy_mj.value == approx(1150 * 40_500)


@pytest.mark.parametrize(("year", "reward"), [(2033, 2), (2034, 1)])
def test_the_reward_for_fuel_of_non_biological_origin(year, reward):
    methanol = Burn("MEOH", 100, certificate=Certificate(e_g_mj=10, rfnbo=True), leg=WITHIN)
    own_g_mj, rewarded = 10 + (25 * 0.00005 + 298 * 0.00018) / 0.0199, result(HFO, methanol, year=year)
    intensity = (40.5 * 91.74420 + 1.99 * own_g_mj) / (40.5 + reward * 1.99)
    assert rewarded.balance_g.value == approx((85.6904 - intensity) * 42.49e6, abs=300)


@pytest.mark.parametrize(
    ("ratio", "factor"), [(0.049, 1), (0.05, 0.99), (0.1, 0.97), (0.15, 0.95), (0.5, 0.95)]
)
def test_the_reward_for_wind(ratio, factor):
    assert result(HFO, wind_power_ratio=ratio).intensity_g_mj.value == approx(91.74420 * factor, abs=1e-5)


@pytest.mark.parametrize(
    ("claimed", "deficit_t", "fault"),
    [
        ({"year": 2027, "penalties_before": 2}, 1.2 * DEFICIT_T, None),
        ({"last": {"bank_t": 50}}, DEFICIT_T - 50, None),
        ({"last": {"bank_t": 500}, "bank_t": 400}, 0, None),
        ({"last": {"borrow_t": 50}}, DEFICIT_T + 55, None),
        ({"borrow_t": 60}, DEFICIT_T - 60, None),
        ({"borrow_t": 80}, DEFICIT_T - 0.02 * 89.3368 * 40.5, "the limit is 72.363 t"),
        ({"last": {"borrow_t": 10}, "borrow_t": 10}, DEFICIT_T + 11, "two years running"),
        ({"bank_t": 5}, DEFICIT_T, "her surplus is 0.000 t"),
    ],
)
def test_banking_borrowing_and_the_surcharge(claimed, deficit_t, fault):
    settled = result(HFO, **claimed)
    assert settled.penalty_eur.value == approx(deficit_t * EUR_T)
    assert [fault in text for text in settled.settlement.faults] == [True] * bool(fault)


def test_berths_without_shore_power_pay_by_the_hour_begun():
    extra = result(HFO, year=2030, berth_demand_kw=2000, unconnected_h=10.2).penalty_eur.value
    assert extra - result(HFO, year=2030).penalty_eur.value == approx(1.5 * 2000 * 11)


def pool(before_t, **stated_t):
    after_t = shared_out(before_t, stated_t)
    members = [
        {"ship": ship, "before_t": tonnes, "after_t": after_t[ship]} for ship, tonnes in before_t.items()
    ]
    return Pool(name="North", members=members)


def test_a_pool_clears_deficits_and_says_when_its_balance_has_moved():
    formed = pool({"box": -DEFICIT_T, "a": 300, "b": 100})
    assert [member.after_t for member in formed.members] == approx(
        [0, 300 - 0.75 * DEFICIT_T, 100 - DEFICIT_T / 4]
    )
    assert result(HFO, pool=formed).penalty_eur.value == 0
    later = result(HFO, HFO, pool=formed)
    assert later.penalty_eur.value == approx(DEFICIT_T * EUR_T)
    assert "form the pool again" in later.settlement.faults[0]


@pytest.mark.parametrize(
    ("before_t", "stated_t", "cause"),
    [
        ({"a": -10, "b": 9}, {}, "add up to a deficit of 1.000 t"),
        ({"a": -10, "b": 20}, {"a": -11}, "her deficit would grow"),
        ({"a": -10, "b": 20}, {"a": 15, "b": -5}, "her surplus would become a deficit"),
        ({"a": -10, "b": 20}, {"a": 0, "b": 20}, "10.000 t before pooling but 20.000 t after"),
    ],
)
def test_a_pool_keeps_its_rules(before_t, stated_t, cause):
    with pytest.raises(ValidationError, match=cause):
        pool(before_t, **stated_t)


def test_the_north_east_atlantic_s_sulphur_limit_begins_a_year_after_the_area():
    days = date(2028, 8, 31), date(2028, 9, 1)
    assert [sulphur_limit_pct(Factors(), day, "north_east_atlantic")[0] for day in days] == [0.5, 0.1]

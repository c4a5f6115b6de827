"""The schemes on voyages as they are sailed. The worked examples were computed apart from the product."""

import pytest
from pytest import approx

from tankwake_shore.emissions.factors import Factors, Override
from tankwake_shore.presentation.voyage_tables import all_tables
from tankwake_shore.voyages.calls import bearing_on
from tests.shore.voyages.logged import HFO_T_T, MGO_T_T, logged, report_of, ship_of, stretch, voyage, year_of

TO_ALGECIRAS = [stretch("sea", 900), stretch("berth", mgo=8, purpose="bunkering", port="ESALG")]
TO_HAMBURG = [stretch("sea", 200), stretch("anchor", mgo=12), stretch("berth", mgo=25)]
FROM_SHANGHAI = (1853.63, 23_769_500, 91.66524, 35_343)
BY_TANGER = [voyage("SGSIN-MAPTM", stretch("sea", 2000)), voyage("MAPTM-NLRTM", stretch("sea", 300))]


def sea(route, hfo=0, mgo=0, **more):
    return voyage(route, stretch("sea", hfo, mgo), **more)


def with_shore_power(hfo_t, kwh):
    return voyage("NLRTM-DEHAM", stretch("sea", hfo_t), stretch("berth"), shore_power_kwh=kwh)


@pytest.mark.parametrize(
    ("plan", "start", "due"),
    [
        ([sea("PTLIS-PTFNC", mgo=140)], "2026", (0, 2_989_000, 90.76745, 2758)),
        ([sea("NLRTM-PTFNC", 200)], "2026", (632.62, 4_050_000, 91.74420, 6221)),
        ([voyage("CNSHA-DEHAM", *TO_ALGECIRAS, *TO_HAMBURG)], "2026", FROM_SHANGHAI),
        ([voyage("CNSHA-ESALG", *TO_ALGECIRAS), voyage("ESALG-DEHAM", *TO_HAMBURG)], "2026", FROM_SHANGHAI),
        (
            [sea("CNSHA-ESALG", 900), voyage("ESALG-DEHAM", TO_ALGECIRAS[1], *TO_HAMBURG)],
            "2026",
            FROM_SHANGHAI,
        ),
        ([sea("NOBGO-DEHAM", 260)], "2025", (566.75, 5_265_000, 91.74420, 8087)),
        ([sea("NONVK-CNTAO", 1200)], "2025", (0.7 * 600 * 3.114, 0, None, 0)),
        ([with_shore_power(850, 120_000)], "2026", (2688.64, 34_857_000, 90.60717, 28_608)),
        ([with_shore_power(1000, 200_000)], "2026", (3163.1, 41_220_000, 90.14168, 21_545)),
    ],
)
def test_the_worked_examples(plan, start, due):
    report = report_of(*plan, start=f"{start}-03-01")
    (year,), (allowances_t, energy_mj, intensity, penalty_eur) = report.years, due
    assert year.mrv.ets_allowances_t.value == approx(allowances_t, abs=0.006)
    assert (year.fueleu.energy_mj.value, year.fueleu.intensity_g_mj.value) == (approx(energy_mj), intensity)
    assert year.fueleu.penalty_eur.value == approx(penalty_eur, abs=0.51)
    assert not report.unknown_ports
    steps = next(table for table in all_tables(report) if table.name.startswith("ETS steps"))
    by_hand = sum(row[2] * (row[3] - row[4]) * row[5] / 100 for row in steps.rows if row[2])
    assert by_hand * year.mrv.ets_phase_in_pct / 100 == approx(allowances_t, abs=0.006)


@pytest.mark.parametrize(("ship_type", "counted_t"), [("container", 1150), ("bulk_carrier", 150)])
def test_a_transhipment_port_is_no_call_for_a_container_ship(ship_type, counted_t):
    assert year_of(*BY_TANGER, ship_type=ship_type).mrv.ets_allowances_t.value == approx(counted_t * HFO_T_T)


def test_a_period_takes_just_the_voyages_that_tell_its_calls():
    voyages, _ = logged([sea("CNSHA-SGSIN"), *BY_TANGER, sea("NLRTM-DEHAM")])
    period_s = voyages[2].start + 1, voyages[2].end - 1
    for ship_type, needed in (("container", [2, 3]), ("tanker", [2])):
        ship = ship_of(ship_type=ship_type).particulars
        assert list(bearing_on(*period_s, voyages, ship, Factors(), ())) == needed


def test_a_stop_that_is_no_call_at_the_end_of_the_log_is_named():
    assert "ESALG is no port of call" in year_of(voyage("CNSHA-ESALG", *TO_ALGECIRAS)).mrv.notes[0]


@pytest.mark.parametrize("cut", [3, 4, 5, 6])
def test_a_call_runs_from_the_first_berth_to_the_last_stop_wherever_its_voyages_part(cut):
    phases = ["sea", "anchor", "berth", "manoeuvring", "berth", "anchor", "manoeuvring", "sea"]
    stretches = [stretch(phase, mgo=2**place) for place, phase in enumerate(phases)]
    year = year_of(voyage("USNYC-NLRTM", *stretches[:cut]), voyage("NLRTM-USNYC", *stretches[cut:]))
    assert year.mrv.ets_allowances_t.value == approx((60 + (3 + 192) / 2) * MGO_T_T)


@pytest.mark.parametrize(
    ("route", "start", "ets_share", "fueleu_share"),
    [
        ("ESLPA-ESSCT", "2026", 0, 0.5),
        ("FRLEH-GPPTP", "2026", 0, 0.5),
        ("ESLPA-PTFNC", "2026", 1, 0.5),
        ("ESLPA-SNDKR", "2026", 0.5, 0.5),
        ("PTLIS-PTFNC", "2031", 1, 0.5),
        ("ISREY-NOBGO", "2026", 1, 0),
    ],
)
def test_each_scheme_has_its_own_map(route, start, ets_share, fueleu_share):
    year = year_of(sea(route, 100), start=f"{start}-03-01")
    assert year.mrv.ets_allowances_t.value == approx(100 * ets_share * HFO_T_T)
    assert year.fueleu.energy_mj.value == approx(100 * fueleu_share * 40_500)


def test_a_stay_in_an_outermost_port_follows_its_voyages_only_in_the_ets():
    def due(route, **more):
        year = year_of(voyage(route, stretch("sea"), stretch("berth", mgo=10)), **more)
        return year.mrv.ets_allowances_t.value / MGO_T_T, year.fueleu.energy_mj.value / 42_700

    assert due("ESCAD-ESLPA") == approx((0, 10))
    assert due("NLRTM-ESLPA") == approx((10, 10))
    assert due("ESSCT-ESLPA", claims={"fueleu_exempt_routes": "eslpa-ESSCT"}) == approx((0, 0))


def test_a_state_joins_fueleu_on_its_day():
    joins = Override(key="fueleu.member.NO.2026-03-06", value=1, reason="In force")
    year = year_of(sea("NOBGO-DEHAM", 100), sea("DEHAM-NOBGO", 10), overrides=[joins])
    assert year.fueleu.energy_mj.value == approx(60 * 40_500)


def test_the_ets_s_claims():
    claims = {"ets_ice_class": True, "ets_exempt_routes": "GRAEG-GRPIR"}
    plan = sea("GRPIR-GRAEG", 40), sea("GRAEG-ITBRI", 100)
    ferry = year_of(*plan, claims=claims, ship_type="roro_passenger", ice_class="1A Super")
    assert ferry.mrv.ets_allowances_t.value == approx(95 * HFO_T_T)
    assert ferry.mrv.reported.co2_t.value == approx(140 * 3.114)
    other = year_of(*plan, claims=claims, ice_class="IC")
    assert other.mrv.ets_allowances_t.value == approx(140 * HFO_T_T)
    assert len(other.claims_set_aside) == 2


def test_the_uk_s_ets():
    crossing = voyage("GBLIV-GBBEL", stretch("berth", mgo=4), stretch("sea", mgo=90), stretch("berth", mgo=6))
    uk = year_of(crossing, sea("GBBEL-NLRTM", 50), start="2026-08-01").uk_ets
    assert (uk.allowances_t.value, str(uk.due)) == (approx(179.03, abs=0.005), "2028-04-30")
    assert year_of(crossing).uk_ets is None
    two_days_in = year_of(sea("GBLIV-GBSOU", 100), start="2026-06-28").uk_ets
    assert two_days_in.allowances_t.value == approx(40 * HFO_T_T)


def test_dcs_counts_manoeuvring_as_under_way_only_before_2026():
    shift = stretch("manoeuvring", mgo=3, fuel_by_consumer="main MGO 2")
    plan = voyage("NLRTM-DEHAM", shift, stretch("sea", mgo=50), stretch("anchor", mgo=4), teu=10)
    before, since = (
        year_of(plan, sea("DEHAM-NLRTM", cargo_t=0, teu=0), start=f"{y}-03-01").dcs for y in (2025, 2026)
    )
    assert (before.hours_under_way.value, before.fuel_not_under_way_t["MGO"].value) == approx((360, 4))
    assert (since.hours_under_way.value, since.fuel_not_under_way_t["MGO"].value) == approx((240, 7))
    idle_t = {name: fuels["MGO"].value for name, fuels in since.fuel_not_under_way_by_consumer_t.items()}
    assert idle_t == approx({"main": 2, "unassigned": 5})
    assert (since.distance_nm.value, since.laden_distance_nm.value, since.teu_nm.value) == (
        3010,
        1510,
        15_100,
    )


def test_cii_s_corrections():
    in_ice = stretch("sea", 300, cii_adjustment="ice")
    plan = voyage("FIHEL-NLRTM", in_ice, stretch("sea", 200), cargo_fuel="heating HFO 50")
    cii = year_of(plan, ship_type="tanker", ice_class="IA", claims={"cii_ice_class_factor": 1.05}).cii
    assert cii.attained.value == approx((200 - 0.66 * 50) * 3.114e6 / (1.05 * 80_000 * 1500))
    assert cii.uncorrected.value == approx(500 * 3.114e6 / (80_000 * 3000))
    lightering = voyage("USHOU-USGLS", stretch("sea", 100, cii_adjustment="sts"))
    attained = year_of(lightering, ship_type="tanker").cii.attained
    assert attained.value == approx(100 * 6.1742 * 80_000**-0.246 * 3.114e6 / (80_000 * 1500))
    too_much = year_of(sea("NLRTM-DEHAM", 10, cargo_fuel="reefers HFO 99")).cii
    assert too_much.attained.value == approx(0.34 * too_much.uncorrected.value)
    assert "only the 10.00 t" in too_much.notes[0]


def test_a_short_time_outside_any_voyage_leaves_a_provisional_rating():
    plan = [voyage("NLRTM-DEHAM", *[stretch("sea", 100)] * 10), sea("DEHAM-DEHAM", 7)]
    year = year_of(*plan, without=[2])
    assert (year.cii.provisional, year.cii.outside_voyages_h, year.cii.rating) == (True, 120, "A")
    assert year.cii.attained.value == approx(1007 * 3.114e6 / (80_000 * 15_000))
    assert "120.0 h are in no voyage" in year.cii.notes[0]
    assert not year_of(*plan).cii.provisional


def test_an_unknown_port_is_named_beside_the_money_until_it_is_vouched_for():
    report = report_of(sea("SGSIN-NIRTM", 100))
    (port,), (year,) = report.unknown_ports, report.years
    assert (port.code, port.voyages) == ("NIRTM", (1,))
    assert "did you mean Rotterdam (NLRTM)" in port.message
    assert port.message in set(year.mrv.notes) & set(year.fueleu.notes)
    vouched = Override(key="eea.port.NIRTM", value=1, reason="A new terminal")
    assert not report_of(sea("SGSIN-NIRTM", 100), overrides=[vouched]).unknown_ports

"""The GUM figure against GTC and Monte Carlo, and against simulated ships whose truth is known."""

import math
from dataclasses import replace

import GTC
import pytest

from tankwake_hil.ship import SimulatedShip
from tankwake_shore.emissions.factors import Factors
from tankwake_shore.ledger.account import account
from tankwake_shore.ledger.report import build_report, daily
from tankwake_shore.metrology.fuel import Fuel
from tests.kit import box_ship, box_table
from tests.shore.logbook import at, evidence, note, sailed, ship_with

ROOT_3 = math.sqrt(3)
FACTORS = {"HFO": 3.114, "MGO": 3.206}


def ctl(density_15, celsius):
    """ASTM D1250-04 for fuel oils, written afresh for uncertain numbers."""

    def ctl60(rho, t):
        terms = (-0.148759, -0.267408, 1.080760, 1.269056, -4.089591, -1.871251, 7.438081, -3.536296)
        d = 1.8 * (t - sum(a * (t / 630) ** n for n, a in enumerate(terms, 1))) + 32 - 60.0068749
        k0, k1, delta = 103.8720, 0.2701, 0.01374979547
        a, b = delta / 2 * (k0 / rho**2 + k1 / rho), (2 * k0 + k1 * rho) / (k0 + k1 * rho)
        star = rho * (1 + (GTC.exp(a * (1 + 0.8 * a)) - 1) / (1 + a * (1 + 1.6 * a) * b))
        alpha = k0 / star**2 + k1 / star
        return GTC.exp(-alpha * d * (1 + 0.8 * alpha * (d + delta)))

    rho = density_15
    for _ in range(6):
        rho = density_15 / ctl60(rho, 15)
    return ctl60(rho, celsius) / ctl60(rho, 15)


DATA_SHEETS = ("table", "level", "temperature", "trim", "list", "density", "slosh", "repeatability")


def by_data_sheets_t(uncertainty):
    """A budget's shares are those of the variance."""
    share_pct = sum(line.share_pct for line in uncertainty.budgets["gum"] if line.component in DATA_SHEETS)
    return uncertainty.gum_t * math.sqrt(share_pct / 100)


def error(limit):
    return GTC.ureal(0, limit / ROOT_3)


@pytest.mark.parametrize(("celsius", "trim_m", "list_deg"), [(45, 1.0, 0.5), (28, -0.5, -2)])
def test_two_fuels_three_tanks_and_two_deliveries_against_gtc(celsius, trim_m, list_deg):
    # Each tank's table: its area, and the mm that it adds per metre of trim and per degree of list.
    built = {"port": (50, -40, 12), "starboard": (62, -25, -17), "gasoil": (20, 10, 6)}
    tables = {
        tank: box_table(
            area_m2,
            level_corrections=[
                {"level_mm": [0, 5000], "trim_m": [-2, 2], "values": [[-2 * per_m, 2 * per_m]] * 2},
                {"level_mm": [0, 5000], "list_deg": [-5, 5], "values": [[-5 * per_deg, 5 * per_deg]] * 2},
            ],
        )
        for tank, (area_m2, per_m, per_deg) in built.items()
    }
    levels = {0: (3000, 2500, 4000), 12: (800, 2500, 3800), 18: (800, 2500, 3700), 20: (4200, 2500, 3700)}
    levels |= {24: (4200, 2500, 3600), 36: (4200, 700, 3300), 42: (4200, 700, 3200), 44: (4200, 4400, 3200)}
    levels |= {48: (4200, 4400, 3100), 60: (2100, 3900, 2000)}
    ship = ship_with(*({"density_kg_m3": one, "density_base_c": 15} for one in (980, 980, 860)))
    notes = [
        note(18, 20, 160, density_kg_m3=940, density_base_c=15, density_limit_kg_m3=1.5),
        note(42, 44, 220, density_kg_m3=991, density_base_c=15),
    ]
    state = {"celsius": celsius, "trim_m": trim_m, "list_deg": list_deg, "spread": 60}
    report = build_report(evidence(levels, *notes, ship=ship, tables=tables, **state), monte_carlo_seed=1)

    trim = 100 * GTC.tan(math.atan(trim_m / 100) + error(math.radians(0.1)))
    heel = list_deg + error(0.1)
    old, first, second, gas_oil = 980 + error(0.5), 940 + error(1.5), 991 + error(0.5), 860 + error(0.5)
    own = {tank: (GTC.ureal(1, 0.001), error(4), celsius + error(0.5)) for tank in built}

    def volume_m3(tank, mm, trim, heel):
        area_m2, per_m, per_deg = built[tank]
        return area_m2 * (mm + per_m * trim + per_deg * heel) / 1000

    def mass_t(tank, mm, density):
        scale, bias, t = own[tank]
        mm = mm + bias + error(0.4) + GTC.ureal(0, 6 / math.sqrt(16))
        swell = 1 + 36e-6 * (t - 20)
        return scale * volume_m3(tank, mm, trim, heel) * swell * ctl(density, t) * (density - 1.1) / 1000

    def mixed(tank, before_mm, after_mm, delivered):
        share = volume_m3(tank, before_mm, trim_m, list_deg) / volume_m3(tank, after_mm, trim_m, list_deg)
        return share * old + (1 - share) * delivered

    port, starboard = mixed("port", 800, 4200, first), mixed("starboard", 700, 4400, second)
    heavy_t = mass_t("port", 3000, old) + mass_t("starboard", 2500, old)
    heavy_t += mass_t("port", 4200, port) - mass_t("port", 800, old)
    heavy_t += mass_t("starboard", 4400, starboard) - mass_t("starboard", 700, old)
    heavy_t -= mass_t("port", 2100, port) + mass_t("starboard", 3900, starboard)
    co2_t = 3.114 * heavy_t + 3.206 * (mass_t("gasoil", 4000, gas_oil) - mass_t("gasoil", 2000, gas_oil))

    assert report.co2_t == pytest.approx(co2_t.x, rel=1e-9)
    assert by_data_sheets_t(report.uncertainty) == pytest.approx(2 * co2_t.u, rel=1e-6)
    assert by_data_sheets_t(report.fuels[0].uncertainty) == pytest.approx(2 * heavy_t.u, rel=1e-6)
    assert report.uncertainty.monte_carlo.expanded_t == pytest.approx(report.uncertainty.gum_t, rel=0.03)
    parts_t = [line.expanded_uncertainty_t for line in report.uncertainty.budgets["gum"]]
    assert (sum(parts_t), parts_t) == (pytest.approx(report.uncertainty.gum_t), sorted(parts_t, reverse=True))


def test_the_headline_is_the_gums_unless_the_ship_reports_under_the_specification():
    levels, ruled = [[3000, 2000, 1000], [2990, 2000, 1000]], box_ship(uncertainty_method="specification")
    usual, chosen = build_report(evidence(levels)), build_report(evidence(levels, ship=ruled))
    figures = usual.uncertainty
    assert figures.gum_t < figures.specification_t == chosen.uncertainty.specification_t
    assert (usual.uncertainty_method, usual.co2_expanded_uncertainty_t) == ("gum", figures.gum_t)
    assert (chosen.uncertainty_method, chosen.co2_expanded_uncertainty_t) == (
        "specification",
        figures.specification_t,
    )
    assert build_report(evidence(levels, spread=2000)).budget[0].component == "slosh"


@pytest.fixture(scope="module")
def voyage():
    ship = SimulatedShip(5, bunker_density_kg_m3=955)
    return ship, sailed(ship, 1800)


def test_monte_carlo_agrees_through_real_tables_and_repeats_with_its_seed(voyage):
    first, again, other = (build_report(voyage[1], monte_carlo_seed=seed).uncertainty for seed in (1, 1, 2))
    assert first.monte_carlo.expanded_t == pytest.approx(first.gum_t, rel=0.03)
    assert first.monte_carlo == again.monte_carlo != other.monte_carlo


def test_the_mix_in_every_tank_follows_the_truth(voyage):
    """The batches differ by 30 kg/m3, and the papers by up to 0.5 from the truth."""
    ship, found = voyage
    for tank in build_report(found).fuels[0].closing.stocktakes[0].tanks:
        assert tank.density_kg_m3 == pytest.approx(ship.true_density_kg_m3(tank.tank, ship.end_s), abs=1)


def test_days_add_up_and_later_scans_change_nothing(voyage):
    ship, found = voyage
    assert sum(day.co2_t for day in daily(found)) == pytest.approx(build_report(found).co2_t, rel=1e-12)
    end_s = ship.bunkering.end_s - 5000
    shorter = replace(found, scans=found.scans.select(found.scans.time_s <= found.needed_until_s(end_s)))
    assert len(shorter.scans) < len(found.scans)
    assert build_report(shorter, ship.start_s, end_s) == build_report(found, ship.start_s, end_s)


def test_reading_ten_times_as_often_leaves_the_systematic_part(voyage):
    def systematic_kg(found):
        errors = account(found, *found.span_s).co2_kg(Factors()).errors
        return math.hypot(*(kg for one, kg in errors.items() if one.component in DATA_SHEETS[:-2]))

    ship = voyage[0]
    assert systematic_kg(sailed(ship, 720)) == pytest.approx(systematic_kg(sailed(ship, 7200)), rel=2e-3)


@pytest.mark.parametrize("seed", [0, 1])
def test_rolling_heating_and_transfers_raise_only_the_bunkering(seed):
    ship = SimulatedShip(seed, bunker_density_kg_m3=955)
    found = sailed(ship, 1800, rolling=True)
    assert found.books.findings == []
    (proposed,) = replace(found, entries={}).books.findings
    assert (proposed.start, proposed.end) == (ship.bunkering.start_s, ship.bunkering.end_s)
    assert (proposed.kind, proposed.tanks) == ("proposed_bunkering", ["hfo-port", "hfo-stbd"])


def covered(count):
    inside = 0
    for seed in range(count):
        ship = SimulatedShip(seed, bunker_density_kg_m3=(None, 955, 991)[seed % 3])
        report = build_report(sailed(ship, 7200))
        assert report.blockers + report.findings == []
        true_t = sum(
            FACTORS[fuel] * kg / 1000 for fuel, kg in ship.burnt_air_kg(report.start, report.end).items()
        )
        inside += abs(report.co2_t - true_t) <= report.uncertainty.gum_t
    print(f"{inside} of {count} inside the GUM interval")
    return inside


def test_the_truth_is_mostly_inside_the_gum_interval():
    assert covered(20) >= 17  # fewer has a chance of 1.6 % at a coverage of 95 %


@pytest.mark.soak
def test_coverage_over_a_thousand_ships():
    assert 930 <= covered(1000) <= 990


@pytest.mark.parametrize(("code", "density", "per_k"), [("MEOH", 796, 0.94), ("FAME", 883, 0.723)])
def test_methanol_and_fame_have_their_own_laws(code, density, per_k):
    ship = ship_with({}, {}, {"fuel": code, "density_kg_m3": density, "density_base_c": 15})
    report = build_report(evidence([[0, 0, 2000], [0, 0, 1950]], ship=ship, celsius=35), at(0), at(1))
    (line,) = (line for line in report.fuels if line.fuel == code)
    assert line.burnt_t == pytest.approx(2.5 * 1.00054 * (1 - 20 * per_k / density) * (density - 1.1) / 1000)


def test_a_blend_swells_as_its_parts_do_and_is_burnt_as_a_blend():
    density = 0.3 * 883 + 0.7 * 950
    swollen = 0.3 * 883 / (883 - 30 * 0.723) + 0.7 / ctl(950.0, 45)
    blend = Fuel("LFO", density, fame_pct=30)
    factor, slope = blend.correction(45)
    assert factor == pytest.approx(1 / swollen, rel=1e-9)
    assert slope == pytest.approx((blend.correction(45.01)[0] - blend.correction(44.99)[0]) / 0.02, rel=1e-6)
    ship = ship_with({}, {}, {"fuel": "LFO", "density_kg_m3": density, "density_base_c": 15, "fame_pct": 30})
    found = evidence([[0, 0, 2000], [0, 0, 1950]], ship=ship)
    ((burn, _),) = account(found, at(0), at(1)).fuels["LFO"].burns()
    assert (burn.blend_fuel, burn.blend_share) == ("FAME", pytest.approx(0.3 * 883 / density))

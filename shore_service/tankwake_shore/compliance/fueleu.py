"""FuelEU Maritime: the year's greenhouse gas intensity, compliance balance and penalty."""

from collections.abc import Callable
from dataclasses import dataclass

from ..emissions.burnt import Burn, Burnt, Figure, Rate, not_estimated
from ..emissions.factors import Factors
from ..emissions.greenhouse import Component, regime_rate
from ..ships.particulars import Particulars
from .eea import by_fuel_and_countries, covered, exemption

LEFT_OUT = (
    "Pooling, banking and borrowing",
    "The rewards for wind propulsion and for renewable fuels of non-biological origin",
    "Shore power, and the penalty for not using it",
    "Ice class deductions, and the exemptions and half share for islands and outermost regions",
    "Allocating the cleanest fuel first to a half-covered voyage: each fuel counts in proportion",
    "Any later start in Norway and Iceland: their ports count as they do in the ETS",
    "The surcharge for a deficit in successive years",
)
_DECIMALS = 5  # of each fuel's intensity and of their mean, as in the published worked example


@dataclass(frozen=True)
class FuelEu:
    year: int
    energy_mj: Figure  # in scope
    target_g_mj: float | None
    intensity_g_mj: Figure
    balance_g: Figure  # negative for a deficit
    penalty_eur: Figure
    notes: tuple[str, ...]
    left_out: tuple[str, ...] = LEFT_OUT


def target_g_mj(factors: Factors, year: int) -> float | None:
    reduction_pct = factors.in_force("fueleu.reduction", year)
    if reduction_pct is None:
        return None
    return round(factors.need("fueleu.rule.reference") * (1 - reduction_pct / 100), _DECIMALS)


def _emitted_g(fuel: Component) -> float:
    return round(fuel.wtw_t() * 1e6 / fuel.energy_mj(), _DECIMALS) * fuel.energy_mj()


def fueleu(burnt: Burnt, factors: Factors, year: int, ship: Particulars | None = None) -> FuelEu:
    def total(quantity: Callable[[Component], float]) -> Figure:
        def rate(burn: Burn) -> Rate:
            share = covered(burn, "fueleu.scope", factors, year)
            if not share:
                return Rate(0)
            return regime_rate(burn, "fueleu", factors, year, lambda fuel: share * quantity(fuel))

        return burnt.total(rate, by_fuel_and_countries)

    notes = exemption(ship) if ship else ()
    if ship and ship.gross_tonnage and ship.gross_tonnage <= (least := factors.need("fueleu.rule.above_gt")):
        notes += (f"for information: the scheme applies above {least:g} GT",)
    target, energy, emitted = target_g_mj(factors, year), total(Component.energy_mj), total(_emitted_g)
    reasons = (*energy.missing, *emitted.missing) if target else (f"FuelEU has no target for {year}",)
    if reasons or target is None or not emitted.value or not energy.value or energy.value < 0:
        lacking = not_estimated(*reasons or ["no energy was used in scope"])
        return FuelEu(year, energy, target, lacking, lacking, lacking, notes)

    def u_of(by_emitted: float, by_energy: float) -> float:
        """Of a result with these slopes. Emissions and energy share the error of each line's mass."""
        return total(lambda fuel: by_emitted * _emitted_g(fuel) + by_energy * fuel.energy_mj()).u or 0

    actual = round(emitted.value / energy.value, _DECIMALS)
    intensity = Figure(actual, u_of(1, -actual) / energy.value, notes=emitted.notes)
    balance = Figure((target - actual) * energy.value, u_of(-1, target))
    penalty = Figure(0, 0)
    if actual > target:
        eur_mj = factors.need("fueleu.rule.penalty_price") / factors.need("fueleu.rule.penalty_energy")
        u_mj = u_of(target / actual**2, 1 - 2 * target / actual)
        penalty = Figure((actual - target) * energy.value / actual, u_mj).times(eur_mj)
    if abs(target - actual) * energy.value < (balance.expanded or 0):
        notes += ("the balance is within its uncertainty of zero",)
    return FuelEu(year, energy, target, intensity, balance, penalty, notes)

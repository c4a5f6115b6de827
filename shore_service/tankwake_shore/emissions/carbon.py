"""CO2 by the IMO's carbon factors, or by measured carbon content."""

from dataclasses import dataclass
from functools import cache

from ..errors import InputError
from .burnt import BY_FUEL, Burn, Burnt, Figure, Part, Rate
from .factors import Factors

_CO2_PER_CARBON = 44 / 12


@dataclass(frozen=True)
class CarbonFactors:
    id: str
    carbon_factor: dict[str, float]  # t CO2 per t, by fuel code

    def of(self, fuel: str) -> float:
        if fuel not in self.carbon_factor:
            raise InputError(f"factor set {self.id} has no carbon factor for {fuel}")
        return self.carbon_factor[fuel]


@cache
def default_factors() -> CarbonFactors:
    factors = Factors()
    values = {fuel: factors.need(f"imo.fuel.{fuel}.cf") for fuel in factors.rows("imo.fuel")}
    return CarbonFactors(factors.used().sets[0], values)


def _lcv_mj_kg(part: Part, factors: Factors, year: int | None) -> float:
    return part.certificate.lcv_mj_kg or factors.need(f"imo.fuel.{part.fuel}.lcv", year)


def _part_factor(part: Part, factors: Factors, year: int | None) -> tuple[float, list[str]]:
    certificate, key = part.certificate, f"imo.fuel.{part.fuel}.cf"
    listed = part.fuel in factors.rows("imo.fuel")
    carbon_free = listed and factors.describe(key).value == 0  # the rule for biofuels would give it CO2
    if certificate.e_g_mj is not None and not carbon_free and not part.is_fossil:
        limit = factors.get("imo.biofuel.max_intensity", year)
        if limit is not None and certificate.e_g_mj <= limit:
            value = max(0.0, certificate.e_g_mj * _lcv_mj_kg(part, factors, year) / 1000)
            return value, [f"{part.fuel}: carbon factor from the certified well-to-wake intensity"]
    if certificate.co2_t_t is not None and not listed:
        return certificate.co2_t_t, [f"{part.fuel}: carbon factor from its certificate"]
    return factors.need(key, year), factors.remarks(key)


def carbon_rate(burn: Burn, factors: Factors, year: int | None = None, measured: bool = True) -> Rate:
    """Tonnes of CO2 for each tonne of this fuel. Raises `NotEstimatedError`."""
    if measured and burn.carbon is not None:
        value = burn.carbon.fraction * burn.carbon.oxidation * _CO2_PER_CARBON
        note = f"{burn.fuel}: measured carbon content"
        return Rate(value, value * burn.carbon.relative_u, (burn.fuel, burn.carbon), (note,))
    parts = burn.parts()
    found = [_part_factor(part, factors, year) for part in parts]
    weights = [part.share for part in parts]
    if len(parts) > 1 and factors.get("imo.biofuel.blend_by_energy", year):
        weights = [part.share * _lcv_mj_kg(part, factors, year) for part in parts]
    value = sum(weight / sum(weights) * cf for weight, (cf, _) in zip(weights, found, strict=True))
    return Rate(value, notes=tuple(note for _, notes in found for note in notes))


def co2_t(burnt: Burnt, factors: Factors, year: int | None = None, measured: bool = True) -> Figure:
    """`measured=False` ignores measured carbon, as the IMO's own schemes do."""

    def rate(burn: Burn) -> Rate:
        key = (co2_t, year, measured, BY_FUEL(burn))
        return factors.derived(key, lambda: carbon_rate(burn, factors, year, measured))

    return burnt.total(rate, BY_FUEL)

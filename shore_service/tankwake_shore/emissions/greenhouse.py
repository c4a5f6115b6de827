"""CH4, N2O and CO2e as EU MRV counts them; well-to-wake as FuelEU does. The two never share a factor."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from .burnt import BY_FUEL, Burn, Burnt, Figure, Part, Rate, over_parts
from .carbon import co2_t
from .factors import Factors, NotEstimatedError

Regime = Literal["mrv", "fueleu"]


@dataclass(frozen=True)
class Component:
    """One unblended fuel under one regime, for each tonne. Methods raise `NotEstimatedError`."""

    part: Part
    regime: Regime
    factors: Factors
    year: int | None

    def _value(self, column: str, certified: float | None) -> float:
        if certified is not None:
            return certified
        return self.factors.need(f"{self.regime}.fuel.{self.part.fuel}.{column}", self.year)

    def _slip(self) -> float:
        return self._value("slip", self.part.certificate.slip_pct) / 100

    def _co2_if_burnt(self) -> float:
        return self._value("co2", self.part.certificate.co2_t_t)

    def co2_t(self) -> float:
        return self._co2_if_burnt() * (1 - self._slip())

    def ch4_t(self) -> float:
        return self._value("ch4", self.part.certificate.ch4_t_t) * (1 - self._slip()) + self._slip()

    def n2o_t(self) -> float:
        return self._value("n2o", self.part.certificate.n2o_t_t) * (1 - self._slip())

    def other_gases_co2e_t(self) -> float:
        gwp = {gas: self.factors.need(f"{self.regime}.gwp.{gas}", self.year) for gas in ("ch4", "n2o")}
        return self.ch4_t() * gwp["ch4"] + self.n2o_t() * gwp["n2o"]

    def ttw_t(self) -> float:
        return self.co2_t() + self.other_gases_co2e_t()

    def energy_mj(self) -> float:
        return 1000 * self._value("lcv", self.part.certificate.lcv_mj_kg)

    def wtt_t(self) -> float:
        certificate = self.part.certificate
        if certificate.wtt_g_mj is None and certificate.e_g_mj is not None:
            credit = self.factors.need("fueleu.biofuel.co2_credit", self.year) * self._co2_if_burnt()
            return certificate.e_g_mj * self.energy_mj() / 1e6 - credit
        energy_mj = self.energy_mj()
        try:
            return self._value("wtt", certificate.wtt_g_mj) * energy_mj / 1e6
        except NotEstimatedError as error:
            raise NotEstimatedError(f"{error}; it needs its certificate's intensity") from error

    def wtw_t(self) -> float:
        return self.wtt_t() + self.ttw_t()

    def notes(self) -> list[str]:
        if self.part.certificate.slip_pct is not None:
            return []
        return self.factors.remarks(f"{self.regime}.fuel.{self.part.fuel}.slip")


def regime_rate(
    burn: Burn, regime: Regime, factors: Factors, year: int | None, quantity: Callable[[Component], float]
) -> Rate:
    def of(part: Part) -> Rate:
        component = Component(part, regime, factors, year)
        return Rate(quantity(component), notes=tuple(component.notes()))

    return over_parts(burn, of)


@dataclass(frozen=True)
class Gases:
    """From the funnel, by EU MRV's factors and warming potentials. Fuel that slips is CH4, not CO2."""

    co2_t: Figure
    ch4_t: Figure
    n2o_t: Figure
    co2e_t: Figure


@dataclass(frozen=True)
class LifeCycle:
    """In CO2e, by FuelEU's factors and warming potentials."""

    energy_mj: Figure
    wtt_t: Figure
    ttw_t: Figure
    wtw_t: Figure


@dataclass(frozen=True)
class Greenhouse:
    co2_t: Figure  # by the IMO's factor or measured carbon
    mrv: Gases
    fueleu: LifeCycle


def _totals(
    burnt: Burnt, regime: Regime, factors: Factors, year: int | None, *wanted: Callable[[Component], float]
) -> list[Figure]:
    def total(quantity: Callable[[Component], float]) -> Figure:
        def rate(burn: Burn) -> Rate:
            key = (quantity, regime, year, burn.fuel, burn.blend_fuel, burn.blend_share, burn.certificate)
            return factors.derived(key, lambda: regime_rate(burn, regime, factors, year, quantity))

        return burnt.total(rate, BY_FUEL)

    return [total(quantity) for quantity in wanted]


def gases(burnt: Burnt, factors: Factors, year: int | None = None) -> Gases:
    wanted = Component.co2_t, Component.ch4_t, Component.n2o_t, Component.ttw_t
    return Gases(*_totals(burnt, "mrv", factors, year, *wanted))


def life_cycle(burnt: Burnt, factors: Factors, year: int | None = None) -> LifeCycle:
    wanted = Component.energy_mj, Component.wtt_t, Component.ttw_t, Component.wtw_t
    return LifeCycle(*_totals(burnt, "fueleu", factors, year, *wanted))


def greenhouse(burnt: Burnt, factors: Factors, year: int | None = None) -> Greenhouse:
    """Without a year, the factors' years of validity are not checked."""
    return Greenhouse(
        co2_t(burnt, factors, year), gases(burnt, factors, year), life_cycle(burnt, factors, year)
    )

"""CH4, N2O and CO2e as EU MRV counts them; well-to-wake as FuelEU does. The two never share a factor."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from .burnt import BY_FUEL, Burn, Burnt, Certificate, Figure, Part, Rate, over_parts
from .carbon import co2_t
from .factors import Factors, NotEstimatedError

Regime = Literal["mrv", "fueleu"]

_FOSSIL_KIND = {"FAME": "MGO", "HVO": "MGO"}


@dataclass(frozen=True)
class Component:
    """One unblended fuel under one regime, for each tonne. Methods raise `NotEstimatedError`."""

    part: Part
    regime: Regime
    factors: Factors
    year: int | None

    @cached_property
    def _ineligible(self) -> str:
        """Why FuelEU counts a fuel that is not fossil as one; empty if it does not."""
        certificate = self.part.certificate
        if self.regime != "fueleu" or self.part.is_fossil:
            return ""
        if certificate.fueleu_ineligible:
            return "its certificate says that it is not eligible"
        if certificate.e_g_mj is None:
            return "it has no certified intensity" if certificate.wtt_g_mj is None else ""
        most = self.factors.get(f"fueleu.max_intensity.{'rfnbo' if certificate.rfnbo else 'biofuel'}")
        return f"its intensity is above {most:g} g/MJ" if most and certificate.e_g_mj > most else ""

    @cached_property
    def counts_as_fossil(self) -> bool:
        """Whether it takes a fossil fuel's factors."""
        return self.part.is_fossil or bool(self._ineligible)

    @cached_property
    def _row(self) -> str:
        return _FOSSIL_KIND.get(self.part.fuel, self.part.fuel) if self._ineligible else self.part.fuel

    @cached_property
    def certified(self) -> Certificate:
        """What holds of its certificate. Of a fossil fuel, only CH4, N2O and slip may be certified."""
        stated = self.part.certificate
        if not self.counts_as_fossil:
            return stated
        if self._row != self.part.fuel:
            return Certificate()
        return Certificate(ch4_t_t=stated.ch4_t_t, n2o_t_t=stated.n2o_t_t, slip_pct=stated.slip_pct)

    def _value(self, column: str, certified: float | None) -> float:
        if certified is not None:
            return certified
        return self.factors.need(f"{self.regime}.fuel.{self._row}.{column}", self.year)

    def _slip(self) -> float:
        return self._value("slip", self.certified.slip_pct) / 100

    def _co2_if_burnt(self) -> float:
        return self._value("co2", self.certified.co2_t_t)

    def co2_t(self) -> float:
        return self._co2_if_burnt() * (1 - self._slip())

    def ch4_t(self) -> float:
        return self._value("ch4", self.certified.ch4_t_t) * (1 - self._slip()) + self._slip()

    def n2o_t(self) -> float:
        return self._value("n2o", self.certified.n2o_t_t) * (1 - self._slip())

    def other_gases_co2e_t(self) -> float:
        gwp = {gas: self.factors.need(f"{self.regime}.gwp.{gas}", self.year) for gas in ("ch4", "n2o")}
        return self.ch4_t() * gwp["ch4"] + self.n2o_t() * gwp["n2o"]

    def ttw_t(self) -> float:
        return self.co2_t() + self.other_gases_co2e_t()

    def energy_mj(self) -> float:
        return 1000 * self._value("lcv", self.certified.lcv_mj_kg)

    def wtt_t(self) -> float:
        certificate = self.certified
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
        fuel, notes = self.part.fuel, []
        if self._ineligible:
            notes.append(f"{fuel} counts as fossil {self._row} in FuelEU, as {self._ineligible}")
        elif replace(self.part.certificate, reference="") != replace(self.certified, reference=""):
            notes.append(f"{fuel} is fossil, so its certificate can change only CH4, N2O and slip")
        if self.certified.slip_pct is None:
            notes += self.factors.remarks(f"{self.regime}.fuel.{self._row}.slip")
        return notes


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

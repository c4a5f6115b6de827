"""Allowances under the EU's and the UK's emissions trading, with the lines that they are the sum of."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from ..emissions.burnt import Burnt, Figure, not_estimated
from ..emissions.factors import Factors, NotEstimatedError
from ..emissions.greenhouse import Component
from ..ships.particulars import Particulars
from .claims import Claims
from .coverage import Coverage, name_of
from .eea import Cover, ets_share, exemption, uk_share


@dataclass(frozen=True)
class AllowanceLine:
    """One fuel under one cover. It needs tonnes x (emitted less zero-rated) x share, before any rebate."""

    fuel: str
    cover: Cover
    tonnes: float
    emitted_t_t: float  # CO2e of the gases that count that year
    zero_rated_t_t: float
    share_pct: float

    @property
    def covered_t(self) -> float:
        """The CO2e that counts."""
        return self.tonnes * (self.emitted_t_t - self.zero_rated_t_t) * self.share_pct / 100


@dataclass(frozen=True)
class _Trading:
    coverage: Coverage
    other_gases: bool
    zero_rating: bool

    def _emitted_t(self, fuel: Component) -> float:
        return fuel.ttw_t() if self.other_gases else fuel.co2_t()

    def _zero_rated_t(self, fuel: Component) -> float:
        return fuel.co2_t() if self.zero_rating and fuel.certified.ets_zero_rated else 0

    def _covered_t_t(self, fuel: Component, fraction: float) -> float:
        return fraction * (self._emitted_t(fuel) - self._zero_rated_t(fuel))

    def covered_t(self, burnt: Burnt) -> Figure:
        return self.coverage.total(burnt, self._covered_t_t)

    def lines(self, burnt: Burnt) -> tuple[AllowanceLine, ...]:
        lines = []
        for (part, share), tonnes in self.coverage.tonnes(burnt).items():
            fuel = self.coverage.component(part)
            with suppress(NotEstimatedError):  # the total names what lacks a factor
                factors_t_t = self._emitted_t(fuel), self._zero_rated_t(fuel)
                lines.append(
                    AllowanceLine(name_of(part), share.cover, tonnes, *factors_t_t, 100 * share.fraction)
                )
        return tuple(lines)


class EuEts:
    """One ship's year under the EU's ETS: zero rating, shares, exemptions, ice class, then the phase-in."""

    def __init__(self, factors: Factors, year: int, ship: Particulars, claims: Claims | None = None) -> None:
        exempt = claims.ets_pairs if claims else ()
        coverage = Coverage(lambda route, _: ets_share(route, factors, year, exempt), "mrv", factors, year)
        other_gases = bool(factors.in_force("mrv.ets_other_gases", year))
        self._trading, self._year = _Trading(coverage, other_gases, zero_rating=True), year
        self.phase_in_pct = factors.in_force("mrv.ets_phase_in", year)
        self.ice_rebate_pct = 0.0
        if claims and claims.ets_ice_class and ship.has_high_ice_class:
            self.ice_rebate_pct = factors.get("mrv.ets_derogation.ice_class", year) or 0

    def due_t(self, burnt: Burnt) -> tuple[Figure, Figure]:
        """The CO2e that is covered before the phase-in, and the allowances."""
        if self.phase_in_pct is None:
            lacking = not_estimated(f"the ETS does not cover shipping in {self._year}")
            return lacking, lacking
        covered_t = self._trading.covered_t(burnt).times(1 - self.ice_rebate_pct / 100)
        return covered_t, covered_t.times(self.phase_in_pct / 100)

    def lines(self, burnt: Burnt) -> tuple[AllowanceLine, ...]:
        """What `due_t` is the sum of."""
        return () if self.phase_in_pct is None else self._trading.lines(burnt)


@dataclass(frozen=True)
class UkEts:
    """A year's allowances under the UK's ETS."""

    year: int
    allowances_t: Figure
    due: date
    lines: tuple[AllowanceLine, ...]
    notes: tuple[str, ...]


def uk_ets(burnt: Burnt, ship: Particulars, factors: Factors, year: int) -> UkEts | None:
    """None where none of the fuel is known to lie in its scope."""
    countries = factors.rows("uk.member")
    if not any((route := burn.calls) and route.to_port[:2] in countries for burn in burnt.lines):
        return None
    coverage = Coverage(lambda route, day: uk_share(route, factors, day), "mrv", factors, year)
    if not any(share.fraction for _, share in coverage.tonnes(burnt)):
        return None
    trading = _Trading(coverage, other_gases=True, zero_rating=False)
    if any(burn.certificate and burn.certificate.ets_zero_rated for burn in burnt.lines):
        trading = replace(trading, zero_rating=bool(factors.get("uk.rule.zero_rating")))
    notes = exemption(ship)
    if ship.gross_tonnage and ship.gross_tonnage < (least := factors.need("uk.rule.from_gt")):
        notes += (f"for information: the scheme applies from {least:g} GT",)
    due = date(max(year + 1, int(factors.need("uk.rule.first_surrender"))), 4, 30)
    return UkEts(year, trading.covered_t(burnt), due, trading.lines(burnt), notes)

"""FuelEU Maritime: the year's greenhouse gas intensity, compliance balance and penalty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from ..emissions.burnt import Burnt, Figure, Part, not_estimated
from ..emissions.factors import Factors
from ..emissions.greenhouse import Component
from ..emissions.inputs import Route
from ..ships.particulars import Particulars
from .claims import Claims
from .coverage import Coverage, name_of, whole
from .eea import exemption, fueleu_share, past_transhipment
from .settlement import Settlement, Standing, settle

LEFT_OUT = ("The deductions for ice class and for sailing in ice",)
_DECIMALS = 5  # of each fuel's intensity and of their mean, as in the published worked example
_MJ_PER_KWH = 3.6


class ShorePower(NamedTuple):
    """Electricity taken from shore, and where."""

    kwh: float
    route: Route
    day: date | None = None


@dataclass(frozen=True)
class EnergyLine:
    """One fuel, or shore power, on the voyages and stays that are wholly or half covered."""

    fuel: str
    whole_t: float | None  # burnt where all of it counts
    half_t: float | None
    lcv_mj_kg: float | None
    intensity_g_mj: float
    reward: float  # times that its energy counts in the intensity's denominator
    available_mj: float
    in_scope_mj: float  # its part of the year's energy, in proportion
    allocated_mj: float = 0


@dataclass(frozen=True)
class Outcome:
    """What one way of allocating the fuel gives, before banking, borrowing, pooling and the surcharge."""

    intensity_g_mj: Figure
    balance_g: Figure
    penalty_eur: Figure


@dataclass(frozen=True)
class FuelEu:
    year: int
    energy_mj: Figure  # in scope
    target_g_mj: float | None
    intensity_g_mj: Figure
    balance_g: Figure  # of the year's own fuel; negative for a deficit
    penalty_eur: Figure  # after the settlement, if there is one
    notes: tuple[str, ...]
    left_out: tuple[str, ...] = LEFT_OUT
    allocation: str = "proportional"
    proportional: Outcome | None = None
    wind_factor: float = 1
    lines: tuple[EnergyLine, ...] = ()
    penalty_eur_t: float | None = None  # for each tonne of deficit, before the surcharge
    settlement: Settlement | None = None


def target_g_mj(factors: Factors, year: int) -> float | None:
    reduction_pct = factors.in_force("fueleu.reduction", year)
    if reduction_pct is None:
        return None
    return round(factors.need("fueleu.rule.reference") * (1 - reduction_pct / 100), _DECIMALS)


def _wind_factor(power_ratio: float, factors: Factors, year: int) -> float:
    reached = [int(pct) for pct in factors.rows("fueleu.wind_reward") if int(pct) / 100 <= power_ratio]
    return factors.need(f"fueleu.wind_reward.{max(reached)}", year) if reached else 1


def _lines(burnt: Burnt, coverage: Coverage, shore_mj: float, reward: float) -> dict[Part | None, EnergyLine]:
    """By fuel, the cleanest first. Shore power is under None."""
    lines: dict[Part | None, EnergyLine] = {}
    if shore_mj:
        lines[None] = EnergyLine("Shore power", None, None, None, 0, 1, shore_mj, shore_mj)
    covered = {key: tonnes for key, tonnes in coverage.tonnes(burnt).items() if key[1].fraction}
    for part in dict.fromkeys(part for part, _ in covered):
        fuel = coverage.component(part)
        shares = [(share.fraction, tonnes) for (own, share), tonnes in covered.items() if own == part]
        lines[part] = EnergyLine(
            fuel=name_of(part),
            whole_t=sum(tonnes for fraction, tonnes in shares if fraction == 1),
            half_t=sum(tonnes for fraction, tonnes in shares if fraction < 1),
            lcv_mj_kg=fuel.energy_mj() / 1000,
            intensity_g_mj=round(fuel.wtw_t() * 1e6 / fuel.energy_mj(), _DECIMALS),
            reward=reward if fuel.certified.rfnbo else 1,
            available_mj=fuel.energy_mj() * sum(tonnes for _, tonnes in shares),
            in_scope_mj=fuel.energy_mj() * sum(fraction * tonnes for fraction, tonnes in shares),
        )
    return dict(sorted(lines.items(), key=lambda item: item[1].intensity_g_mj / item[1].reward))


class _Allocation:
    """The year's energy in scope, filled with the cleanest fuel first or with each in proportion."""

    def __init__(
        self,
        burnt: Burnt,
        coverage: Coverage,
        lines: dict[Part | None, EnergyLine],
        wind_factor: float,
        cleanest_first: bool,
    ) -> None:
        self._burnt, self._coverage, self._wind_factor = burnt, coverage, wind_factor
        self.energy_mj = left_mj = sum(line.in_scope_mj for line in lines.values())
        self.lines = {part: replace(line, allocated_mj=line.in_scope_mj) for part, line in lines.items()}
        self._used_up: set[Part | None] = set()
        self._last: EnergyLine | None = None  # the fuel that fills what the cleaner ones leave
        for place, (part, line) in enumerate(lines.items() if cleanest_first else (), 1):
            if self._last:
                taken_mj = 0.0
            elif line.available_mj >= left_mj or place == len(lines):
                taken_mj, self._last = left_mj, line
            else:
                taken_mj = line.available_mj
                self._used_up.add(part)
            self.lines[part], left_mj = replace(line, allocated_mj=taken_mj), left_mj - taken_mj
        self._rewarded_mj = sum(line.allocated_mj * line.reward for line in self.lines.values())
        emitted_g = sum(line.allocated_mj * line.intensity_g_mj for line in self.lines.values())
        self.intensity_g_mj = round(wind_factor * emitted_g / self._rewarded_mj, _DECIMALS)

    def u_of(self, by_intensity: float, by_energy: float) -> float:
        """Of a result with these slopes. Intensity and energy share the error of each line's mass."""

        def slope(line: EnergyLine) -> float:
            excess = self._wind_factor * line.intensity_g_mj - self.intensity_g_mj * line.reward
            return by_intensity * excess / self._rewarded_mj + by_energy

        def per_tonne(fuel: Component, fraction: float) -> float:
            part = whole(fuel.part)
            if part not in self.lines:
                return 0
            own = slope(self.lines[part])
            last = slope(self._last) if self._last else own
            return fuel.energy_mj() * (fraction * last + (own - last) * (part in self._used_up))

        return self._coverage.total(self._burnt, per_tonne).u or 0

    def penalty_eur(self, target: float, deficit_g: float, eur_mj: float) -> Figure:
        """For a deficit that differs from the year's own by amounts that are exact."""
        if deficit_g <= 0:
            return Figure(0, 0)
        actual = self.intensity_g_mj
        u_mj = self.u_of(self.energy_mj / actual - deficit_g / actual**2, 1 - target / actual)
        return Figure(deficit_g / actual, u_mj).times(eur_mj)

    def outcome(self, target: float, eur_mj: float) -> Outcome:
        actual = self.intensity_g_mj
        balance_g = (target - actual) * self.energy_mj
        return Outcome(
            Figure(actual, self.u_of(1, 0)),
            Figure(balance_g, self.u_of(-self.energy_mj, target - actual)),
            self.penalty_eur(target, -balance_g, eur_mj) if actual > 0 else Figure(0, 0),
        )


def _ship_notes(ship: Particulars, factors: Factors) -> tuple[str, ...]:
    if ship.gross_tonnage and ship.gross_tonnage <= (least := factors.need("fueleu.rule.above_gt")):
        return (*exemption(ship), f"for information: the scheme applies above {least:g} GT")
    return exemption(ship)


def _third_country_notes(burnt: Burnt, factors: Factors, year: int) -> tuple[str, ...]:
    routes = {burn.calls for burn in burnt.lines}
    countries = {port[:2] for route in routes if route for port in (route.from_port, route.to_port)}
    return tuple(
        f"ports in {country} count as a third country's; once it joins, override "
        f"fueleu.member.{country}.YYYY-MM-DD with 1"
        for country in sorted(countries & set(factors.rows("fueleu.member")))
        if factors.in_force(f"fueleu.member.{country}", f"{year}-12-31") == 0
    )


def _settled(
    result: FuelEu, standing: Standing, factors: Factors, penalty_of: Callable[[float], Figure]
) -> FuelEu:
    allowed_t = (result.target_g_mj or 0) * (result.energy_mj.value or 0) / 1e6
    settlement = settle((result.balance_g.value or 0) / 1e6, allowed_t, standing, factors)
    penalty = penalty_of(-1e6 * settlement.final_t).times(settlement.penalty_multiplier)
    if penalty.value is not None:
        penalty = replace(penalty, value=penalty.value + settlement.shore_power_penalty_eur)
    return replace(result, penalty_eur=penalty, settlement=settlement, notes=result.notes + settlement.faults)


def fueleu(
    burnt: Burnt,
    factors: Factors,
    year: int,
    ship: Particulars | None = None,
    shore_power: Sequence[ShorePower] = (),
    claims: Claims | None = None,
    standing: Standing | None = None,
) -> FuelEu:
    """`claims` give the allocation, the wind and the exempt routes. With `standing`, the year is settled."""
    burnt = past_transhipment(burnt, ship, factors, year) if ship else burnt
    exempt, method = (claims.fueleu_pairs, claims.fueleu_allocation) if claims else ((), "cleanest_first")
    coverage = Coverage(lambda route, day: fueleu_share(route, factors, day, exempt), "fueleu", factors, year)
    notes = (_ship_notes(ship, factors) if ship else ()) + _third_country_notes(burnt, factors, year)
    target = target_g_mj(factors, year)
    energy = coverage.total(burnt, lambda fuel, fraction: fraction * fuel.energy_mj())
    emitted = coverage.total(burnt, lambda fuel, fraction: fraction * fuel.wtw_t())
    reasons = (*energy.missing, *emitted.missing) if target else (f"FuelEU has no target for {year}",)
    if reasons or target is None or energy.value is None:
        lacking = not_estimated(*reasons)
        return FuelEu(year, energy, target, lacking, lacking, lacking, notes, allocation=method)
    shore_mj = _MJ_PER_KWH * sum(
        use.kwh * coverage.share_on(use.route, use.day).fraction for use in shore_power
    )
    energy = replace(energy, value=(energy_mj := energy.value + shore_mj))
    if energy_mj <= 0:
        lacking = not_estimated("no energy was used in scope" if burnt.lines else "no fuel is on record")
        nothing = Figure(0, 0) if burnt.lines else lacking
        result = FuelEu(year, energy, target, lacking, nothing, nothing, notes, allocation=method)
        if standing and standing.is_stated and burnt.lines:
            return _settled(
                result, standing, factors, lambda deficit_g: lacking if deficit_g > 0 else nothing
            )
        return result

    lines = _lines(burnt, coverage, shore_mj, factors.in_force("fueleu.rfnbo_reward", year) or 1)
    wind_factor = _wind_factor(claims.wind_power_ratio, factors, year) if claims else 1
    eur_mj = factors.need("fueleu.rule.penalty_price") / factors.need("fueleu.rule.penalty_energy")
    chosen = _Allocation(burnt, coverage, lines, wind_factor, method == "cleanest_first")
    outcome = chosen.outcome(target, eur_mj)
    if abs(outcome.balance_g.value or 0) < (outcome.balance_g.expanded or 0):
        notes += ("the balance is within its uncertainty of zero",)
    result = FuelEu(
        year=year,
        energy_mj=energy,
        target_g_mj=target,
        intensity_g_mj=replace(outcome.intensity_g_mj, notes=emitted.notes),
        balance_g=outcome.balance_g,
        penalty_eur=outcome.penalty_eur,
        notes=notes,
        allocation=method,
        proportional=_Allocation(burnt, coverage, lines, wind_factor, False).outcome(target, eur_mj),
        wind_factor=wind_factor,
        lines=tuple(chosen.lines.values()),
        penalty_eur_t=1e6 * eur_mj / chosen.intensity_g_mj if chosen.intensity_g_mj > 0 else None,
    )
    if standing and standing.is_stated:
        result = _settled(
            result, standing, factors, lambda deficit_g: chosen.penalty_eur(target, deficit_g, eur_mj)
        )
    could_repeat = standing and standing.claims.penalties_before is None and target_g_mj(factors, year - 1)
    if could_repeat and result.penalty_eur.value:
        note = (
            f"no surcharge is added; if she had a penalty for {year - 1}, state it in the claims for {year}"
        )
        result = replace(result, notes=(*result.notes, note))
    return result

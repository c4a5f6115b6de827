"""From a year's FuelEU balance to what is due: banking, borrowing, pooling and the surcharge."""

import math
from dataclasses import dataclass

from ..emissions.factors import Factors
from .claims import Claims
from .pools import ROUNDING_T, pooling_fault


@dataclass(frozen=True)
class Settlement:
    """The year's balance in t CO2e, step by step. `faults` say why a stated amount counts less, or not."""

    balance_t: float
    banked_before_t: float
    repaid_t: float  # last year's borrowing, with its cost
    adjusted_t: float
    borrowing_limit_t: float
    borrowed_t: float
    pooled_t: float  # received; negative if given
    banked_t: float
    final_t: float
    penalty_multiplier: float
    shore_power_penalty_eur: float
    pool: str | None = None
    faults: tuple[str, ...] = ()


@dataclass(frozen=True)
class Standing:
    """The claims that settle a ship's year: its own, and the last year's."""

    ship_id: str
    claims: Claims
    last_year: Claims | None = None

    @property
    def is_stated(self) -> bool:
        """Whether anything is carried into the year, or stated of it as a whole."""
        last = self.last_year
        return self.claims.has_annual_amounts or bool(last and (last.bank_t or last.borrow_t))


def _borrowed_t(standing: Standing, adjusted_t: float, limit_t: float, faults: list[str]) -> float:
    asked_t, last = standing.claims.borrow_t, standing.last_year
    if asked_t and last and last.borrow_t:
        faults.append(f"she borrowed in {last.year}, and cannot borrow two years running")
        return 0
    most_t = min(limit_t, max(-adjusted_t, 0))
    if asked_t > most_t + ROUNDING_T:
        bound = "the limit" if most_t == limit_t else "her deficit"
        faults.append(f"{asked_t:.3f} t cannot be borrowed: {bound} is {most_t:.3f} t")
    return most_t if asked_t and asked_t > most_t - ROUNDING_T else asked_t


def _pooled_t(standing: Standing, adjusted_t: float, faults: list[str]) -> float:
    pool = standing.claims.pool
    if not pool or not (member := pool.member(standing.ship_id)):
        return 0
    moved_t = member.after_t - member.before_t
    if abs(adjusted_t - member.before_t) > ROUNDING_T:
        fault = pooling_fault(adjusted_t, adjusted_t + moved_t)
        faults.append(
            f"pool {pool.name} was formed on a balance of {member.before_t:.3f} t, which is now "
            f"{adjusted_t:.3f} t{f', so that {fault}' if fault else ''}; form the pool again"
        )
    return moved_t


def settle(balance_t: float, allowed_t: float, standing: Standing, factors: Factors) -> Settlement:
    """`allowed_t` is the target times the energy in scope, which sets the limit on borrowing."""
    claims, last, faults = standing.claims, standing.last_year, list[str]()

    def fraction(name: str) -> float:
        return factors.need(f"fueleu.flexibility.{name}", claims.year) / 100

    banked_before_t = last.bank_t if last else 0
    repaid_t = last.borrow_t * (1 + fraction("borrowing_cost")) if last else 0
    adjusted_t, limit_t = balance_t + banked_before_t - repaid_t, allowed_t * fraction("borrowing_limit")
    borrowed_t = _borrowed_t(standing, adjusted_t, limit_t, faults)
    pooled_t = _pooled_t(standing, adjusted_t, faults)
    left_t = adjusted_t + borrowed_t + pooled_t
    if claims.bank_t > max(left_t, 0) + ROUNDING_T:
        faults.append(f"{claims.bank_t:.3f} t cannot be banked: her surplus is {max(left_t, 0):.3f} t")
    banked_t = min(claims.bank_t, max(left_t, 0))
    unconnected_kwh = claims.berth_demand_kw * math.ceil(claims.unconnected_h)
    return Settlement(
        balance_t=balance_t,
        banked_before_t=banked_before_t,
        repaid_t=repaid_t,
        adjusted_t=adjusted_t,
        borrowing_limit_t=limit_t,
        borrowed_t=borrowed_t,
        pooled_t=pooled_t,
        banked_t=banked_t,
        final_t=round(left_t - banked_t, 6),
        penalty_multiplier=1 + (claims.penalties_before or 0) * fraction("surcharge"),
        shore_power_penalty_eur=unconnected_kwh
        and unconnected_kwh * factors.need("fueleu.shore_power.penalty", claims.year),
        pool=claims.pool.name if claims.pool else None,
        faults=tuple(faults),
    )

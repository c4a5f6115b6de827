"""FuelEU's pools: ships that share their compliance balances for a year (Article 21)."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from ..documents import Document

ROUNDING_T = 0.0005  # balances are stated to the kilogram

BalanceT = Annotated[float, Field(ge=-1e7, le=1e7)]
Name = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]*$")]


class PoolMember(Document):
    """A ship's balance in t CO2e before and after pooling. A deficit is negative."""

    ship: Name
    before_t: BalanceT
    after_t: BalanceT
    outside_fleet: bool = False  # her balance is as her own company states it


def pooling_fault(before_t: float, after_t: float) -> str:
    """Why a ship may not leave a pool with this balance; empty if she may."""
    if after_t >= min(before_t, 0) - ROUNDING_T:
        return ""
    return "her deficit would grow" if before_t < 0 else "her surplus would become a deficit"


class Pool(Document):
    """A pool as it was agreed. Each member's claims hold all of it, so that each can be verified alone."""

    name: Name
    members: list[PoolMember] = Field(min_length=2, max_length=500)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({member.ship for member in self.members}) < len(self.members):
            raise ValueError("a ship is in the pool twice")
        before_t = math.fsum(member.before_t for member in self.members)
        after_t = math.fsum(member.after_t for member in self.members)
        if before_t < -ROUNDING_T:
            raise ValueError(f"the pool's balances add up to a deficit of {-before_t:.3f} t")
        if abs(after_t - before_t) > ROUNDING_T * len(self.members):
            raise ValueError(
                f"the balances add up to {before_t:.3f} t before pooling but {after_t:.3f} t after"
            )
        for member in self.members:
            if fault := pooling_fault(member.before_t, member.after_t):
                raise ValueError(f"{member.ship} cannot be left with {member.after_t:.3f} t: {fault}")
        return self

    def member(self, ship_id: str) -> PoolMember | None:
        """The fleet's ship of this id."""
        return next((member for member in self.members if member.ship == ship_id), None)


def shared_out(before_t: Mapping[str, float], stated_t: Mapping[str, float]) -> dict[str, float]:
    """Balances after pooling. Where none is stated, deficits are cleared and surpluses give in proportion."""
    free = {ship: tonnes for ship, tonnes in before_t.items() if ship not in stated_t}
    surplus_t = math.fsum(tonnes for tonnes in free.values() if tonnes > 0)
    deficit_t = math.fsum(tonnes for tonnes in free.values() if tonnes < 0)
    left_t = math.fsum(before_t.values()) - math.fsum(stated_t.values())

    def after_t(tonnes: float) -> float:
        if left_t < 0:
            return left_t * tonnes / deficit_t if tonnes < 0 else 0
        if surplus_t:
            return left_t * tonnes / surplus_t if tonnes > 0 else 0
        return left_t / len(free)

    return {ship: stated_t[ship] if ship in stated_t else after_t(free[ship]) for ship in before_t}

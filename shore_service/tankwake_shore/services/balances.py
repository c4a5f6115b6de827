"""FuelEU balances across the fleet: what may be banked or borrowed, and pools.

A year's balance takes long to work out, so that is done in a reading transaction before the change.
"""

from collections.abc import Collection, Container, Mapping

from pydantic import Field

from ..compliance.claims import Claims
from ..compliance.fueleu import FuelEu
from ..compliance.pools import ROUNDING_T, BalanceT, Name, Pool, shared_out
from ..documents import Document, validate
from ..errors import ConflictError, ForbiddenError, InputError, NotFoundError
from .claims import changed_claims, claims_for, claims_of, log_claims
from .history import History
from .kept_emissions import year_emissions
from .shore import Work


class PoolRequest(Document):
    """Balances are in t CO2e. A ship without `after_t` is cleared of her deficit, or gives in proportion."""

    year: int = Field(ge=2025, le=2100)
    name: Name
    ships: list[Name] = Field(min_length=1, max_length=500, description="Ids of the fleet's ships")
    outside_t: dict[Name, BalanceT] = Field(default={}, description="Other companies' ships, before pooling")
    after_t: dict[Name, BalanceT] = Field(default={})
    reason: str


def _fueleu(work: Work, ship_id: str, claims: Claims) -> FuelEu | str:
    """The year's result under these claims, or why it has no balance."""
    every_year = claims_of(work, ship_id) | {claims.year: claims}
    report = year_emissions(History(work, ship_id), claims.year, every_year)
    for year in report.years:
        if year.id == claims.year:
            return year.fueleu if year.fueleu.balance_g.complete else year.fueleu.balance_g.missing[0]
    return report.blockers[0] if report.blockers else "there are no readings"


def check_amounts(work: Work, ship_id: str, year: int, changes: Mapping[str, object]) -> None:
    """Raises if the year's balance, where it is known, does not allow what is to be banked or borrowed."""
    before, claims = claims_for(work, ship_id, year), changed_claims(work, ship_id, year, changes)
    if claims.bank_t > before.bank_t or claims.borrow_t > before.borrow_t:
        result = _fueleu(work, ship_id, claims)
        if isinstance(result, FuelEu) and result.settlement and result.settlement.faults:
            raise ConflictError(result.settlement.faults[0])


def _balance_t(work: Work, ship_id: str, year: int) -> float:
    """With what was banked or borrowed the year before."""
    result = _fueleu(work, ship_id, claims_for(work, ship_id, year))
    if isinstance(result, str):
        raise ConflictError(f"{ship_id} has no FuelEU balance for {year}: {result}")
    if any(note.startswith("for information") for note in result.notes):
        raise ConflictError(f"{ship_id} is outside FuelEU, by her size or her use")
    return result.settlement.adjusted_t if result.settlement else (result.balance_g.value or 0) / 1e6


def plan_pool(work: Work, request: PoolRequest, fleet: Collection[str]) -> Pool:
    """The pool on today's balances. Raises unless it keeps Article 21's rules."""
    members = [*request.ships, *request.outside_t]
    for ship_id in request.ships:
        if ship_id not in fleet:
            raise NotFoundError(f"there is no ship {ship_id}")
    if twice := [ship for ship in members if members.count(ship) > 1]:
        raise InputError(f"{twice[0]} is in the pool twice")
    if strangers := sorted(request.after_t.keys() - set(members)):
        raise InputError(f"{strangers[0]} is given a balance but is not in the pool")
    if len(members) < 2:
        raise InputError("a pool needs at least two ships")
    before_t = {ship_id: _balance_t(work, ship_id, request.year) for ship_id in request.ships}
    before_t |= request.outside_t
    after_t = shared_out(before_t, request.after_t)
    listed = [
        {
            "ship": ship,
            "before_t": tonnes,
            "after_t": after_t[ship],
            "outside_fleet": ship in request.outside_t,
        }
        for ship, tonnes in before_t.items()
    ]
    return validate(Pool, {"name": request.name, "members": listed}, f"pool {request.name}")


def _own_ships(pool: Pool) -> list[str]:
    return [member.ship for member in pool.members if not member.outside_fleet]


def _leave(
    work: Work, year: int, pool: Pool, staying: Container[str], fleet: Collection[str], reason: str
) -> None:
    for ship_id in _own_ships(pool):
        if ship_id not in fleet:
            raise ForbiddenError(f"pool {pool.name} has a ship that is not in your fleet")
        claims = claims_for(work, ship_id, year)
        if ship_id not in staying and claims.pool == pool:
            log_claims(work, ship_id, claims.model_copy(update={"pool": None}), reason)


def form_pool(work: Work, year: int, pool: Pool, fleet: Collection[str], reason: str) -> Pool:
    """Enters a planned pool in each member's claims, in place of their pool of the same name."""
    for ship_id in _own_ships(pool):
        claims, member = claims_for(work, ship_id, year), pool.member(ship_id)
        if claims.pool and claims.pool.name != pool.name:
            raise ConflictError(f"{ship_id} is in pool {claims.pool.name} for {year}, and can be in only one")
        if claims.borrow_t:
            raise ConflictError(f"{ship_id} borrows in {year}, so she cannot be in a pool")
        if member and claims.bank_t > max(member.after_t, 0) + ROUNDING_T:
            raise ConflictError(
                f"{ship_id} banks {claims.bank_t:.3f} t, but the pool leaves her {member.after_t:.3f} t"
            )
        if claims.pool:
            _leave(work, year, claims.pool, _own_ships(pool), fleet, reason)
        log_claims(work, ship_id, claims.model_copy(update={"pool": pool}), reason)
    return pool


def pools_of(work: Work, ship_ids: Collection[str], year: int) -> list[Pool]:
    """The year's pools that any of these ships is in."""
    pools: list[Pool] = []
    for ship_id in ship_ids:
        if (pool := claims_for(work, ship_id, year).pool) and pool not in pools:
            pools.append(pool)
    return pools


def dissolve_pool(work: Work, year: int, name: str, ship_ids: Collection[str], reason: str) -> None:
    """Takes the pool of this name out of all its members' claims."""
    pools = [pool for pool in pools_of(work, ship_ids, year) if pool.name == name]
    if not pools:
        raise NotFoundError(f"there is no pool {name} for {year}")
    for pool in pools:
        _leave(work, year, pool, (), ship_ids, reason)

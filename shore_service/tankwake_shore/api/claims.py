"""A ship's claims under the schemes, and the fleet's FuelEU pools."""

from fastapi import APIRouter

from ..compliance.claims import Claims
from ..compliance.pools import Pool
from ..documents import Document
from ..services import balances, claims
from ..services.balances import PoolRequest
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import PagingDep
from .ledger import Correction

router = APIRouter(tags=["emissions"])


class Dissolution(Document):
    """Which pool is dissolved, and why."""

    year: int
    name: str
    reason: str


@router.get("/ships/{ship_id}/claims")
def list_claims(work: ReadingDep, paging: PagingDep, ship_id: str) -> list[Claims]:
    """For each year of which anything is stated. Their history is in the ship's log."""
    return paging.of(list(claims.claims_of(work, ship_id).values()))


@router.patch("/ships/{ship_id}/claims/{year}")
def state_claims(visitor: VisitorDep, ship_id: str, year: int, correction: Correction) -> Claims:
    """`changes` replaces the fields that it names; null restores a default."""
    with visitor.shore.reading() as work:
        balances.check_amounts(work, ship_id, year, correction.changes)
    with visitor.writing() as work:
        return claims.state_claims(work, ship_id, year, correction.changes, correction.reason)


@router.get("/fleet/pools")
def list_pools(visitor: VisitorDep, work: ReadingDep, paging: PagingDep, year: int) -> list[Pool]:
    """Those that any of the user's ships is in."""
    return paging.of(balances.pools_of(work, visitor.ship_ids(work), year))


@router.post("/fleet/pools", status_code=201)
def form_pool(visitor: VisitorDep, request: PoolRequest) -> Pool:
    """On today's balances, in place of the members' pool of the same name."""
    with visitor.shore.reading() as work:
        pool = balances.plan_pool(work, request, visitor.ship_ids(work))
    with visitor.writing() as work:
        return balances.form_pool(work, request.year, pool, visitor.ship_ids(work), request.reason)


@router.post("/fleet/pools/withdrawal")
def dissolve_pool(visitor: VisitorDep, dissolution: Dissolution) -> list[Pool]:
    """Answers with the year's other pools."""
    with visitor.writing() as work:
        ship_ids = visitor.ship_ids(work)
        balances.dissolve_pool(work, dissolution.year, dissolution.name, ship_ids, dissolution.reason)
        return balances.pools_of(work, ship_ids, dissolution.year)

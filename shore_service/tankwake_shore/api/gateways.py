"""Enrolling and revoking gateways, and the keys they pin."""

from fastapi import APIRouter
from pydantic import Field

from .. import signing
from ..documents import Document
from ..services import gateways
from ..services.enrolments import undo_enrolment
from ..services.gaps import GapState, gaps_of
from ..services.gateways import GatewayState
from ..services.ships import get_ship
from ..services.shore_keys import ShoreKey, shore_keys
from ..web.access import ReadingDep, ShoreDep, VisitorDep
from ..web.paging import PagingDep

router = APIRouter(tags=["gateways"])


class Enrolment(Document):
    public_key: str = Field(max_length=1000, description="PEM, or the point in hexadecimal")


class Grounds(Document):
    reason: str


@router.get("/shore-key")
def shore_key(shore: ShoreDep) -> ShoreKey:
    """The public key that the shore signs with now."""
    return shore_keys(shore.keys)[-1]


@router.get("/shore-keys")
def list_shore_keys(shore: ShoreDep, paging: PagingDep) -> list[ShoreKey]:
    """Oldest first. A bundle is checked with the key that was current when it was closed."""
    return paging.of(shore_keys(shore.keys))


@router.get("/ships/{ship_id}/gateways")
def list_gateways(work: ReadingDep, ship_id: str, paging: PagingDep) -> list[GatewayState]:
    get_ship(work, ship_id)
    return paging.of(gateways.gateway_states(work, ship_id))


@router.get("/ships/{ship_id}/gateway-gaps")
def list_gaps(work: ReadingDep, ship_id: str, paging: PagingDep) -> list[GapState]:
    """Records that the shore will never have, and why."""
    get_ship(work, ship_id)
    return paging.of(gaps_of(work, ship_id))


@router.post("/ships/{ship_id}/gateways", status_code=201)
def enrol(visitor: VisitorDep, ship_id: str, enrolment: Enrolment) -> GatewayState:
    """Accept batches signed with this public key as this ship's."""
    point = signing.parse_public_key(enrolment.public_key.encode(), "public_key")
    with visitor.writing() as work:
        return GatewayState.of(gateways.enrol(work, ship_id, point))


@router.post("/ships/{ship_id}/gateways/{gateway_id}/unenrol")
def unenrol(visitor: VisitorDep, ship_id: str, gateway_id: str, grounds: Grounds) -> list[GatewayState]:
    """Undo its enrolment, and put back the gateway that it replaced. Answers with the ship's gateways."""
    with visitor.writing() as work:
        undo_enrolment(work, ship_id, gateway_id, grounds.reason)
        return gateways.gateway_states(work, ship_id)


@router.post("/ships/{ship_id}/gateways/{gateway_id}/revoke")
def revoke(visitor: VisitorDep, ship_id: str, gateway_id: str, grounds: Grounds) -> GatewayState:
    """Refuse its batches from now on. Those already stored stay valid."""
    with visitor.writing() as work:
        return GatewayState.of(gateways.set_revoked(work, ship_id, gateway_id, True, grounds.reason))


@router.post("/ships/{ship_id}/gateways/{gateway_id}/reinstate")
def reinstate(visitor: VisitorDep, ship_id: str, gateway_id: str, grounds: Grounds) -> GatewayState:
    """Accept its batches again, with all that it recorded meanwhile."""
    with visitor.writing() as work:
        return GatewayState.of(gateways.set_revoked(work, ship_id, gateway_id, False, grounds.reason))

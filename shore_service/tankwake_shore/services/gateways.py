"""Enrolling and revoking gateways, and how they are."""

from typing import Literal

from pydantic import BaseModel
from sqlalchemy import bindparam
from sqlmodel import col, delete, select

from tankwake_tables import envelope, record

from ..errors import ConflictError, InputError, NotFoundError
from ..storage.models.gateways import Gap, Gateway
from ..storage.models.packs import Pack
from ..times import iso, readable
from .changes import checked_reason, log_change
from .gaps import Cause, allow_break, note_gap
from .gateway_health import HealthState, health_of
from .restores import was_restored
from .ships import get_ship
from .shore import Work

SILENT_AFTER_S = 86_400
ENROL, RETURN = "enrol gateway", "return gateway"  # actions in the log

_OF_SHIP = (
    select(Gateway)
    .where(Gateway.ship_id == bindparam("ship_id"))
    .order_by(col(Gateway.enrolled_s), col(Gateway.id))
)

Condition = Literal["well", "needs attention", "no report", "replaced", "revoked"]


class GatewayState(BaseModel):
    id: str
    fingerprint: str
    enrolled_at: str
    last_contact_at: str | None
    scans_stored: int
    pack_version: int
    staged_version: int
    uptime_s: int | None
    replaced_at: str | None
    revoked_at: str | None
    shore_key_id: str | None  # of the shore key that it trusted when last heard
    health: HealthState | None
    concerns: list[str]
    condition: Condition

    @classmethod
    def of(cls, gateway: Gateway, now_s: int | None = None, *, pack_known: bool = True) -> "GatewayState":
        """With `now_s`, a long silence is one of the concerns."""
        health, contact_s = health_of(gateway), gateway.contact_s
        # One that was heard after its successor's enrolment is evidently still at work.
        replaced_s = gateway.replaced_s if (gateway.replaced_s or 0) >= (contact_s or 0) else None
        concerns = list(health.concerns) if health else []
        if now_s is not None and contact_s is not None and now_s - contact_s > SILENT_AFTER_S:
            concerns.insert(0, f"Not heard since {readable(contact_s)}.")
        if not pack_known:
            concerns.append(
                f"It uses pack {gateway.pack_version}, which this shore lacks; publish its changes again."
            )
        if replaced_s is not None or gateway.revoked_s is not None:
            concerns = []
        return cls(
            id=gateway.id,
            fingerprint=envelope.fingerprint(gateway.public_key).hex(),
            enrolled_at=iso(gateway.enrolled_s),
            last_contact_at=None if contact_s is None else iso(contact_s),
            scans_stored=gateway.last_seq - gateway.missing,
            pack_version=gateway.pack_version,
            staged_version=gateway.staged_version,
            uptime_s=None if contact_s is None else gateway.uptime_s,
            replaced_at=None if replaced_s is None else iso(replaced_s),
            revoked_at=None if gateway.revoked_s is None else iso(gateway.revoked_s),
            shore_key_id=gateway.shore_key_id,
            health=health,
            concerns=concerns,
            condition=_condition(gateway, replaced_s is not None, concerns, health),
        )


def _condition(
    gateway: Gateway, replaced: bool, concerns: list[str], health: HealthState | None
) -> Condition:
    if gateway.revoked_s is not None:
        return "revoked"
    if replaced:
        return "replaced"
    if concerns:
        return "needs attention"
    return "well" if health else "no report"


def gateway_in_service(work: Work, ship_id: str) -> Gateway | None:
    """Return the ship's gateway that is neither replaced nor revoked, if it has one."""
    serving = (row for row in gateways_of(work, ship_id) if row.replaced_s is None and row.revoked_s is None)
    return next(serving, None)


def put_in_service(work: Work, gateway: Gateway) -> None:
    """End the run of the ship's other gateways, and take back any such end of this one's."""
    for other in gateways_of(work, gateway.ship_id):
        if other.id != gateway.id and other.replaced_s is None:
            other.replaced_s = work.now_s
            if other.contact_s is not None:
                note_gap(work, other, Cause.NEW_KEY, None, other.head)
    gateway.replaced_s = None
    work.session.exec(delete(Gap).where(col(Gap.gateway_id) == gateway.id, col(Gap.cause) == Cause.NEW_KEY))


def check_enrolment(work: Work, ship_id: str, public_key: bytes) -> Gateway | None:
    """Raise unless the key can be this ship's gateway's, and return the gateway that has it already."""
    get_ship(work, ship_id)
    if public_key in work.keys.public_keys():
        raise InputError(
            "that is the shore's own public key; enrol the key that the gateway shows at its setup"
        )
    if known := work.session.get(Gateway, envelope.key_id(public_key).hex()):
        if known.ship_id != ship_id or known.public_key != public_key:
            raise ConflictError(f"gateway {known.id} is enrolled for another ship; give this board a new key")
        if known.revoked_s is not None:
            raise ConflictError(f"gateway {known.id} is revoked; reinstate it, or give this board a new key")
    return known


def enrol(work: Work, ship_id: str, public_key: bytes) -> Gateway:
    """A new key ends the run of the ship's earlier one, whose batches are still accepted if any turn up.

    Enrolling a replaced key again puts it back in service. For the key in service, it changes nothing.
    """
    key_id, fingerprint = envelope.key_id(public_key), envelope.fingerprint(public_key).hex()
    if known := check_enrolment(work, ship_id, public_key):
        if known.replaced_s is not None:
            put_in_service(work, known)
            log_change(work, ship_id, RETURN, fingerprint=fingerprint)
        return known
    gateway = Gateway(
        id=key_id.hex(),
        ship_id=ship_id,
        public_key=public_key,
        enrolled_s=work.now_s,
        head=record.chain_start(key_id),
    )
    work.session.add(gateway)
    put_in_service(work, gateway)
    log_change(work, ship_id, ENROL, fingerprint=fingerprint)
    if was_restored(work):  # it may have been enrolled, and acknowledged, in the time that was lost
        allow_break(work, ship_id, gateway.id, Cause.RESTORE)
    return gateway


def locked_gateway(work: Work, ship_id: str, gateway_id: str) -> Gateway:
    """Return a ship's gateway, which no exchange can change until the transaction ends."""
    gateway = work.session.get(Gateway, gateway_id, with_for_update=True)
    if gateway is None or gateway.ship_id != ship_id:
        raise NotFoundError(f"ship {ship_id} has no gateway {gateway_id}")
    return gateway


def set_revoked(work: Work, ship_id: str, gateway_id: str, revoked: bool, reason: str) -> Gateway:
    """Stored batches stay valid. Later ones are refused, so they wait in its flash for a reinstatement."""
    gateway = locked_gateway(work, ship_id, gateway_id)
    reason = checked_reason(reason, "revoke or reinstate a gateway")
    if revoked == (gateway.revoked_s is not None):
        raise ConflictError(f"gateway {gateway_id} is {'already' if revoked else 'not'} revoked")
    gateway.revoked_s = work.now_s if revoked else None
    action = "revoke gateway" if revoked else "reinstate gateway"
    log_change(work, ship_id, action, gateway=gateway_id, last_record=gateway.last_seq, reason=reason)
    return gateway


def gateways_of(work: Work, ship_id: str) -> list[Gateway]:
    return list(work.session.exec(_OF_SHIP, params={"ship_id": ship_id}))


def gateway_states(work: Work, ship_id: str) -> list[GatewayState]:
    known = {0, *work.session.exec(select(Pack.version).where(Pack.ship_id == ship_id))}
    return [
        GatewayState.of(gateway, work.now_s, pack_known=gateway.pack_version in known)
        for gateway in gateways_of(work, ship_id)
    ]

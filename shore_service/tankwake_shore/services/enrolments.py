"""Undoing a gateway's enrolment."""

import json

from sqlmodel import col, delete, select

from tankwake_tables import envelope

from ..errors import ConflictError
from ..storage.models.gateways import Gap, Gateway
from ..storage.models.ships import Change
from .changes import checked_reason, log_change
from .gateways import ENROL, RETURN, locked_gateway, put_in_service
from .shore import Work

UNDO = "undo enrolment"


def standing_enrolments(work: Work, ship_id: str) -> list[str]:
    """Return the ids of the gateways whose enrolment stands, in the order in which they took over."""
    lines = select(Change).where(Change.ship_id == ship_id, col(Change.action).in_([ENROL, RETURN, UNDO]))
    standing: list[str] = []
    for line in work.session.exec(lines.order_by(col(Change.number))):
        gateway_id = json.loads(line.detail)["fingerprint"][:16]
        standing = [other for other in standing if other != gateway_id]
        if line.action != UNDO:
            standing.append(gateway_id)
    return standing


def undo_enrolment(work: Work, ship_id: str, gateway_id: str, reason: str) -> bool:
    """Take a gateway out of service and put back the one that it replaced. Returns whether it was removed.

    One that has sent nothing is removed, so its key can go to the right ship. Any other is revoked,
    because stored batches are kept for good.
    """
    gateway = locked_gateway(work, ship_id, gateway_id)
    reason = checked_reason(reason, "undo an enrolment")
    standing = standing_enrolments(work, ship_id)
    if gateway_id not in standing:
        raise ConflictError(f"the enrolment of gateway {gateway_id} is undone already")
    removed = gateway.last_seq == 0
    fingerprint = envelope.fingerprint(gateway.public_key).hex()
    log_change(work, ship_id, UNDO, fingerprint=fingerprint, removed=removed, reason=reason)
    if removed:
        work.session.exec(delete(Gap).where(col(Gap.gateway_id) == gateway_id))
        work.session.delete(gateway)
        work.session.flush()
    else:
        gateway.revoked_s = gateway.revoked_s or work.now_s
        gateway.replaced_s = gateway.replaced_s or work.now_s
    if standing[-1] == gateway_id and len(standing) > 1:
        put_in_service(work, work.session.get_one(Gateway, standing[-2], with_for_update=True))
    return removed

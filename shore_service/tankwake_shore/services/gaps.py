"""Breaks in a gateway's run of records. Each that lost records stays on record for good."""

from enum import StrEnum

from pydantic import BaseModel
from sqlmodel import col, select

from ..errors import NotFoundError
from ..storage.models.gateways import Gap, Gateway
from ..times import iso
from .changes import log_change
from .shore import Work


class Cause(StrEnum):
    FLASH_DAMAGE = "flash_damage"
    JOURNAL_LOST = "journal_lost"
    NEW_KEY = "new_key"
    RESTORE = "restore"


_EXPLANATIONS = {
    Cause.FLASH_DAMAGE: "The gateway found these records damaged in its flash.",
    Cause.JOURNAL_LOST: "The gateway lost its journal and passed over numbers it might have used. "
    "How many scans were lost is not known.",
    Cause.NEW_KEY: "Another key was enrolled for this ship. What this gateway had not sent is missing.",
    Cause.RESTORE: "These records were acknowledged after the backup from which the shore was restored.",
}


class GapState(BaseModel):
    gateway_id: str
    first_seq: int
    last_seq: int | None
    cause: Cause
    explanation: str
    noted_at: str


def note_gap(
    work: Work,
    gateway: Gateway,
    cause: Cause,
    last_seq: int | None,
    head: bytes,
    message: bytes | None = None,
) -> None:
    """From the stored chain's end to `last_seq`, where it goes on from `head`."""
    work.session.add(
        Gap(
            gateway_id=gateway.id,
            first_seq=gateway.last_seq + 1,
            last_seq=last_seq,
            head=head,
            cause=cause,
            noted_s=work.now_s,
            message=message,
        )
    )
    if last_seq is not None:
        gateway.missing += last_seq - gateway.last_seq
        gateway.last_seq, gateway.head = last_seq, head


def allow_break(work: Work, ship_id: str, gateway_id: str, cause: Cause) -> None:
    """Let the next batch start beyond the stored chain. It lapses once the chain goes on, either way."""
    gateway = work.session.get(Gateway, gateway_id, with_for_update=True)
    if gateway is None or gateway.ship_id != ship_id:
        raise NotFoundError(f"ship {ship_id} has no gateway {gateway_id}")
    gateway.allowed_break = cause
    log_change(work, ship_id, "allow break", gateway=gateway_id, cause=cause.value)


def stored_gaps(work: Work, ship_id: str) -> list[Gap]:
    query = select(Gap).join(Gateway).where(Gateway.ship_id == ship_id).order_by(col(Gap.id))
    return list(work.session.exec(query))


def gaps_of(work: Work, ship_id: str) -> list[GapState]:
    return [
        GapState(
            gateway_id=gap.gateway_id,
            first_seq=gap.first_seq,
            last_seq=gap.last_seq,
            cause=Cause(gap.cause),
            explanation=_EXPLANATIONS[Cause(gap.cause)],
            noted_at=iso(gap.noted_s),
        )
        for gap in stored_gaps(work, ship_id)
    ]

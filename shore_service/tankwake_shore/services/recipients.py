"""The recipients of notifications. An administrator manages those whose ships are all their own."""

import json
from typing import Literal

from pydantic import BaseModel
from sqlmodel import col, delete, func, or_, select

from ..errors import ForbiddenError, InputError, NotFoundError
from ..ledger.entries import Moment
from ..storage.keys import is_row_number
from ..storage.models.notifications import Matter, Recipient
from .addresses import label_of
from .changes import SERVICE, log_change, logged_facts
from .fleets import ALL_SHIPS, Fleet
from .ships import get_ship
from .shore import Work

MAX_RECIPIENTS = 1000
PENDING = or_(~col(Matter.told), col(Matter.cleared))

_FIRST_RETRY_S, _LONGEST_RETRY_S = 60, 3600
_ADD = "add recipient"


class RecipientState(BaseModel):
    """A recipient without its address, and how sending to it goes."""

    number: int
    label: str
    ships: list[str] | Literal["all"]
    urgent_only: bool
    waiting: int  # matters that have been noticed and not yet sent
    last_sent: Moment | None
    failure: str  # why the last try failed, if it did
    failures: int  # in a row
    next_try: Moment | None


def ships_of(recipient: Recipient) -> Fleet:
    """Those that it is told about."""
    return ALL_SHIPS if recipient.ships is None else Fleet.of(json.loads(recipient.ships))


def retry_s(recipient: Recipient) -> int | None:
    """When to try again after a failure. The wait doubles from a minute to an hour."""
    if recipient.failed_s is None:
        return None
    return recipient.failed_s + min(_FIRST_RETRY_S << min(recipient.failures - 1, 10), _LONGEST_RETRY_S)


def list_recipients(work: Work, within: Fleet = ALL_SHIPS) -> list[RecipientState]:
    """Those whose ships are all `within` that fleet."""
    counts = select(Matter.recipient, func.count()).where(PENDING).group_by(col(Matter.recipient))
    waiting = dict(work.session.exec(counts).all())
    return [
        RecipientState(
            **row.model_dump(include={"number", "label", "urgent_only", "failure", "failures"}),
            ships="all" if row.ships is None else json.loads(row.ships),
            waiting=waiting.get(row.number, 0),
            last_sent=row.sent_s,
            next_try=retry_s(row),
        )
        for row in work.session.exec(select(Recipient).order_by(col(Recipient.number)))
        if within.covers(ships_of(row))
    ]


def get_recipient(work: Work, number: int, within: Fleet = ALL_SHIPS) -> Recipient:
    """Raises `NotFoundError` for another fleet's, as for one that does not exist."""
    row = work.session.get(Recipient, number) if is_row_number(number) else None
    if row is None or not within.covers(ships_of(row)):
        raise NotFoundError(f"there is no recipient {number}")
    return row


def add_recipient(
    work: Work,
    address: str,
    ships: Fleet = ALL_SHIPS,
    urgent_only: bool = False,
    within: Fleet = ALL_SHIPS,
    any_service: bool = False,
) -> RecipientState:
    """Add an Apprise URL. The same address for the same ships is kept once, with the newer urgency."""
    address = address.strip()
    label = label_of(address, any_service)
    if not (ships.everything or ships.ids):
        raise InputError("choose at least one ship")
    if ships.everything and not within.everything:
        raise ForbiddenError("you can choose only ships of your own")
    for ship_id in sorted(ships.ids):
        if ship_id not in within:
            raise NotFoundError(f"there is no ship {ship_id}")
        get_ship(work, ship_id)
    listed = None if ships.everything else json.dumps(sorted(ships.ids))
    rows = work.session.exec(select(Recipient)).all()
    row = next((row for row in rows if (row.address, row.ships) == (address, listed)), None)
    if row is None:
        if len(rows) >= MAX_RECIPIENTS:
            raise InputError(f"there can be no more than {MAX_RECIPIENTS} recipients")
        number = len(logged_facts(work, SERVICE, _ADD)) + 1
        row = Recipient(number=number, address=address, label=label, ships=listed, urgent_only=urgent_only)
        work.session.add(row)
        log_change(
            work, SERVICE, _ADD, number=number, ships=sorted(ships.ids) or "all", urgent_only=urgent_only
        )
    elif row.urgent_only != urgent_only:
        row.urgent_only = urgent_only
        log_change(work, SERVICE, "change recipient", number=row.number, urgent_only=urgent_only)
    return next(state for state in list_recipients(work) if state.number == row.number)


def remove_recipient(work: Work, number: int, within: Fleet = ALL_SHIPS) -> None:
    """Forget its address, and whatever was still to be sent to it."""
    row = get_recipient(work, number, within)
    work.session.exec(delete(Matter).where(col(Matter.recipient) == number))
    work.session.delete(row)
    log_change(work, SERVICE, "remove recipient", number=number)

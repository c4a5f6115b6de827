"""The recipients of notifications, for administrators. No answer holds an address."""

from typing import Literal

from fastapi import APIRouter

from ..documents import Document
from ..services import recipients
from ..services.fleets import ALL_SHIPS, Fleet
from ..services.recipients import RecipientState
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import PagingDep

router = APIRouter(prefix="/notifications", tags=["notifications"])


class NewRecipient(Document):
    """An Apprise URL for mail or a webhook, and what to tell it. Without `ships`, all of yours."""

    address: str
    ships: list[str] | Literal["all"] | None = None
    urgent_only: bool = False


@router.get("")
def list_recipients(visitor: VisitorDep, work: ReadingDep, paging: PagingDep) -> list[RecipientState]:
    """Those whose ships are all yours, each with any failure and its next try."""
    return paging.of(recipients.list_recipients(work, visitor.ships))


@router.post("", status_code=201)
def add_recipient(visitor: VisitorDep, new: NewRecipient) -> RecipientState:
    """It is first told all that needs attention now."""
    ships = visitor.ships if new.ships is None else ALL_SHIPS if new.ships == "all" else Fleet.of(new.ships)
    with visitor.writing() as work:
        return recipients.add_recipient(work, new.address, ships, new.urgent_only, visitor.ships)


@router.delete("/{number}", status_code=204)
def remove_recipient(visitor: VisitorDep, number: int) -> None:
    """What was still to be sent to it is dropped."""
    with visitor.writing() as work:
        recipients.remove_recipient(work, number, visitor.ships)

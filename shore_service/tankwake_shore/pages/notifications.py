"""Who is told what needs attention, and how sending goes. For administrators."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Form, Path, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from ..errors import NotFoundError
from ..services import recipients
from ..services.fleets import Fleet
from ..services.notifying import send_test
from ..services.shore import Work
from ..web.access import ReadingDep, Visitor, VisitorDep
from ..web.forms import Posted
from ..web.rendering import page
from ..web.submitting import submit

router = APIRouter(prefix="/notifications")


class RecipientForm(BaseModel):
    """With no ship ticked, it is for all of the administrator's."""

    address: str = ""
    ships: list[str] = []
    urgent_only: bool = False


def _page(
    request: Request, visitor: Visitor, work: Work, held: RecipientForm, tested: tuple[int, str] | None = None
) -> Response:
    names = {ship.id: ship.name for ship in visitor.fleet(work)}
    listed = recipients.list_recipients(work, visitor.ships)
    return page(request, "notifications.html", recipients=listed, names=names, held=held, tested=tested)


@router.get("")
def notifications_page(request: Request, visitor: VisitorDep, work: ReadingDep) -> Response:
    return _page(request, visitor, work, RecipientForm())


@router.post("")
def add_recipient(request: Request, visitor: VisitorDep, sent: Annotated[RecipientForm, Form()]) -> Response:
    ships = Fleet.of(sent.ships) if sent.ships else visitor.ships
    return submit(
        request,
        visitor,
        Posted({}, []),
        lambda work: recipients.add_recipient(work, sent.address, ships, sent.urgent_only, visitor.ships),
        lambda work: _page(request, visitor, work, sent),
        "/notifications",
    )


@router.post("/{number}/test")
def test_recipient(request: Request, visitor: VisitorDep, number: int) -> Response:
    failure = send_test(visitor.shore, number, visitor.ships)
    with visitor.shore.reading() as work:
        return _page(request, visitor, work, RecipientForm(), (number, failure))


@router.post("/{number}/remove")
def remove_recipient(visitor: VisitorDep, number: Annotated[int, Path(ge=1, lt=2**31)]) -> Response:
    with suppress(NotFoundError), visitor.writing() as work:  # a second click finds it gone
        recipients.remove_recipient(work, number, visitor.ships)
    return RedirectResponse("/notifications", 303)

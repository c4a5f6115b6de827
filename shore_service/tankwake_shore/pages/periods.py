"""The Periods tab: closing a period, its revisions, and how it stands against today's figures."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from ..errors import ConflictError, InputError
from ..services import periods
from ..services.changed_inputs import changed_inputs, changed_since
from ..services.closing import OverlapError, freeze_apart, prepare_closing, prepare_revision
from ..services.ships import get_ship
from ..services.shore import Work
from ..times import optional_time
from ..web.access import ReadingDep, VisitorDep
from ..web.failures import status_of
from ..web.rendering import Tab, page

TAB = Tab(60, "Periods", "/periods")

router = APIRouter(prefix="/ships/{ship_id}/periods")

Typed = Annotated[str, Form()]


def _page(
    request: Request,
    work: Work,
    ship_id: str,
    error: InputError | ConflictError | None = None,
    **typed: object,
) -> Response:
    content = {"start": "", "end": "", "reason": "", "revising": None, "overlapping": False} | typed
    ship, states = get_ship(work, ship_id), periods.period_states(work, ship_id)
    status = status_of(error) if error else 200
    content["changed"] = lambda period, revision: changed_inputs(
        periods.get_frozen(work, ship_id, period, revision)
    )
    content["changed_since"] = lambda period: changed_since(periods.get_frozen(work, ship_id, period))
    return page(request, "periods.html", status, ship=ship, periods=states, error=error, **content)


@router.get("")
def periods_page(request: Request, work: ReadingDep, ship_id: str) -> Response:
    return _page(request, work, ship_id)


@router.post("")
def close_from_form(
    request: Request,
    visitor: VisitorDep,
    ship_id: str,
    start: Typed = "",
    end: Typed = "",
    overlap: Typed = "",
) -> Response:
    try:
        period_s = optional_time(start, "From"), optional_time(end, "To")
        confirmed = overlap == f"{start}/{end}"
        freeze_apart(
            visitor.shore, visitor.writing, lambda work: prepare_closing(work, ship_id, *period_s, confirmed)
        )
    except (InputError, ConflictError) as error:
        with visitor.shore.reading() as work:
            return _page(
                request,
                work,
                ship_id,
                error,
                start=start,
                end=end,
                overlapping=isinstance(error, OverlapError),
            )
    return RedirectResponse(f"/ships/{ship_id}/periods", 303)


@router.post("/{period}/revisions")
def revise_from_form(
    request: Request, visitor: VisitorDep, ship_id: str, period: int, reason: Typed = ""
) -> Response:
    try:
        freeze_apart(
            visitor.shore, visitor.writing, lambda work: prepare_revision(work, ship_id, period, reason)
        )
    except (InputError, ConflictError) as error:
        with visitor.shore.reading() as work:
            return _page(request, work, ship_id, error, reason=reason, revising=period)
    return RedirectResponse(f"/ships/{ship_id}/periods", 303)

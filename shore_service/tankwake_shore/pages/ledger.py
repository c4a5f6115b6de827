"""The Ledger tab: a period's accounts, findings and budgets, and the forms for entries."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ..errors import NotFoundError
from ..ledger.entries import KINDS, parse_entry
from ..ledger.fields import from_fields, to_fields
from ..services import ledger
from ..services.history import History
from ..services.ships import get_ship
from ..services.shore import Work
from ..times import iso, optional_time
from ..voyages.spans import new_year_s
from ..web.access import CSRF_FIELD, ReadingDep, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.paging import Offset
from ..web.rendering import Tab, page
from ..web.submitting import submit
from .ledger_forms import ABOUT, TITLES, facts_of, inputs_of
from .logs import import_page, import_posted

TAB = Tab(10, "Ledger", "/ledger")

router = APIRouter(prefix="/ships/{ship_id}/ledger")

_LISTED = 100  # entries on a page
_WHY = "why"  # the field that holds a correction's reason


def _entered(form: Posted) -> dict[str, object]:
    """Each tank that is ticked comes as a field of its own."""
    fields = {name: text for name, text in form.fields.items() if name not in (CSRF_FIELD, _WHY)}
    if ticked := [fields.pop(name) for name in form.fields if name.startswith("tanks-")]:
        fields["tanks"] = ",".join(ticked)
    return from_fields(fields)


def _tab(ship_id: str) -> str:
    return f"/ships/{ship_id}/ledger"


def _form(
    request: Request,
    work: Work,
    ship_id: str,
    kind: str,
    values: Mapping[str, str],
    number: int | None = None,
) -> Response:
    ship = get_ship(work, ship_id)
    if kind not in KINDS:
        raise NotFoundError(f"there is no kind of entry called {kind}")
    history = [] if number is None else ledger.history_of(work, ship_id, number)
    inputs = inputs_of(kind, ship)
    return page(
        request,
        "ledger_entry.html",
        ship=ship,
        kind=kind,
        title=TITLES[kind],
        about=ABOUT[kind],
        inputs=inputs,
        field_labels={one.name: one.label for one in inputs},
        values=values,
        history=[(one, facts_of(one.entry, ship)) for one in history],
    )


@router.get("")
def ledger_page(
    request: Request,
    work: ReadingDep,
    ship_id: str,
    start: str = "",
    end: str = "",
    seed: Annotated[int | None, Query(ge=0, lt=2**32)] = None,
    offset: Offset = 0,
) -> Response:
    period_s = optional_time(start, "From"), optional_time(end, "To")
    history = History(work, ship_id)
    report = history.report(*period_s, seed)
    newest, count = ledger.ENTRY_REGISTER.newest(work, ship_id, offset, _LISTED)
    shown = [*report.blockers, *report.findings]
    keys = {finding.key for finding in shown}
    return page(
        request,
        "ledger.html",
        ship=history.ship,
        start=start,
        end=end,
        report=report,
        findings=shown
        if start or end
        else shown + [one for one in history.book_findings() if one.key not in keys],
        entries=[(revision, facts_of(revision.entry, history.ship)) for revision in newest],
        paging=(offset, _LISTED, count),
        kinds=ABOUT,
        titles=TITLES,
    )


@router.get("/days")
def days_page(request: Request, work: ReadingDep, ship_id: str, start: str = "", end: str = "") -> Response:
    history = History(work, ship_id)
    start_s, end_s = optional_time(start, "From"), optional_time(end, "To")
    if not (start or end) and (year := history.recent_year()):
        start = iso(start_s := new_year_s(year))
    days, fuels = history.days(start_s, end_s)
    content = {"days": [day for day in days if day.end > day.start], "fuels": fuels}
    return page(request, "ledger_days.html", ship=history.ship, start=start, end=end, **content)


@router.get("/notes")
def notes_form(request: Request, work: ReadingDep, ship_id: str) -> Response:
    return import_page(request, work, ship_id)


@router.post("/notes")
def upload_notes(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str) -> Response:
    return import_posted(request, visitor, form, ship_id, _tab(ship_id), kind="notes")


@router.get("/new/{kind}")
def new_entry(request: Request, work: ReadingDep, ship_id: str, kind: str) -> Response:
    """The query fills the form in, as a proposed bunkering does."""
    return _form(request, work, ship_id, kind, request.query_params)


@router.post("/new/{kind}")
def make_entry(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str, kind: str) -> Response:
    return submit(
        request,
        visitor,
        form,
        lambda work: ledger.add_entry(work, ship_id, parse_entry(_entered(form) | {"kind": kind})),
        lambda work: _form(request, work, ship_id, kind, form.fields),
        _tab(ship_id),
    )


@router.get("/entries/{number}")
def entry_page(request: Request, work: ReadingDep, ship_id: str, number: int) -> Response:
    entry = ledger.history_of(work, ship_id, number)[-1].entry
    return _form(request, work, ship_id, entry.kind, to_fields(entry), number)


@router.post("/entries/{number}")
def revise_entry(
    request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str, number: int
) -> Response:
    def change(work: Work) -> None:
        ledger.correct_entry(work, ship_id, number, _entered(form), form.text(_WHY))

    def again(work: Work) -> Response:
        kind = ledger.history_of(work, ship_id, number)[-1].entry.kind
        return _form(request, work, ship_id, kind, form.fields, number)

    return submit(request, visitor, form, change, again, _tab(ship_id))


@router.post("/entries/{number}/withdrawal")
def drop_entry(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str, number: int) -> Response:
    return submit(
        request,
        visitor,
        form,
        lambda work: ledger.withdraw_entry(work, ship_id, number, form.text(_WHY)),
        lambda work: entry_page(request, work, ship_id, number),
        _tab(ship_id),
    )

"""From a report's total to a fuel, an event, a tank and a reading, each a click from the last."""

from dataclasses import replace
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response

from ..audit.statement import sections
from ..errors import NotFoundError
from ..ledger.report import FuelLine
from ..presentation.cells import VoyageLink
from ..presentation.stock_working import stock_working
from ..presentation.voyage_tables import PHASE_NAMES
from ..services.changed_inputs import changed_inputs
from ..services.periods import period_state
from ..services.report_views import ReportView
from ..times import iso, optional_time
from ..web.access import ReadingDep
from ..web.paging import Offset
from ..web.rendering import page
from ..web.report_views import ViewDep
from .ledger_forms import TITLES, facts_of

router = APIRouter(prefix="/ships/{ship_id}/periods/reports/{report}")

_PAGE = 50
_BEFORE = 3  # readings shown ahead of the one that was asked for


def _page(request: Request, view: ReportView, template: str, **content: object) -> Response:
    span = {name: given for name in ("start", "end") if (given := request.query_params.get(name))}

    def link(path: str = "", **more: object) -> str:
        query = urlencode(span | more)
        return f"/ships/{view.ship.id}/periods/reports/{view.name}{path}" + (query and f"?{query}")

    def api(path: str) -> str:
        return "/api" + link(path).replace("/periods/reports/", "/reports/", 1)

    shared = {"ship": view.ship, "view": view, "span": span, "link": link, "api": api, "iso": iso}
    return page(request, template, **shared, **content)


def _fuel(view: ReportView, fuel: str) -> FuelLine:
    for line in view.ledger.fuels:
        if line.fuel == fuel:
            return line
    raise NotFoundError(f"this report has no figure for {fuel}")


@router.get("")
def total_page(request: Request, work: ReadingDep, view: ViewDep) -> Response:
    shown = [
        (sections()[name].template, tables)
        for name, tables in ({} if view.is_long else view.tables()).items()
    ]
    standing = view.frozen and period_state(work, view.ship.id, view.frozen.row.period)
    content = {
        "report": view.ledger,
        "sections": shown,
        "standing": standing,
        "inputs": changed_inputs(view.frozen) if view.frozen else [],
    }
    return _page(request, view, "trail_total.html", **content)


@router.get("/fuels/{fuel}")
def fuel_page(request: Request, view: ViewDep, fuel: str) -> Response:
    return _page(request, view, "trail_fuel.html", line=_fuel(view, fuel))


@router.get("/fuels/{fuel}/{event_id:path}")
def event_page(request: Request, view: ViewDep, fuel: str, event_id: str) -> Response:
    line = _fuel(view, fuel)
    boundary = {"opening": line.opening, "closing": line.closing}.get(event_id)
    event = next((one for one in line.events if one.id == event_id), None)
    if boundary is None and event is None:
        raise NotFoundError(f"{fuel} has no event {event_id} in this report")
    addends = stock_working(boundary, line.events) if boundary else []
    return _page(
        request,
        view,
        "trail_event.html",
        line=line,
        name=event_id,
        boundary=boundary,
        event=event,
        addends=addends,
    )


@router.get("/voyages/{number}")
def used_voyage_page(request: Request, view: ViewDep, number: int) -> Response:
    if (voyage := view.voyage(number)) is None:
        raise NotFoundError(f"this report has no voyage {number}")
    tables = [
        replace(table, rows=rows, left_out=())
        for table in view.tables()["voyages"]
        if (rows := [row for row in table.rows if isinstance(row[0], VoyageLink) and row[0].number == number])
    ]
    return _page(
        request,
        view,
        "trail_voyage.html",
        number=number,
        voyage=voyage,
        phase_names=PHASE_NAMES,
        tables=tables,
    )


@router.get("/entries/{number}")
def used_entry_page(request: Request, view: ViewDep, number: int) -> Response:
    if (entry := view.entry(number)) is None:
        raise NotFoundError(f"this report has no entry {number}")
    return _page(
        request,
        view,
        "trail_entry.html",
        number=number,
        title=TITLES[entry.kind],
        fields=facts_of(entry, view.ship, defaults=True),
        working=view.sounding_working(number, entry) if entry.kind == "sounding" else None,
    )


@router.get("/tanks/{tank_id}")
def tank_page(request: Request, view: ViewDep, tank_id: str, offset: Offset = 0, at: str = "") -> Response:
    marked_s = None
    if (at_s := optional_time(at, "Go to")) is not None:
        first = view.readings(tank_id, 0, 1, at_s)
        offset, marked_s = max(first.offset - _BEFORE, 0), first.readings[0].at if first.readings else None
    found = view.readings(tank_id, offset, _PAGE)
    content = {"tank": view.ship.tank(tank_id), "found": found, "limit": _PAGE, "marked_s": marked_s}
    return _page(request, view, "trail_tank.html", **content)


@router.get("/tanks/{tank_id}/{gateway_id}/{seq}")
def reading_page(request: Request, view: ViewDep, tank_id: str, gateway_id: str, seq: int) -> Response:
    found = view.reading(tank_id, gateway_id, seq)
    content = {"tank": view.ship.tank(tank_id), "found": found, "working": view.working(found)}
    return _page(request, view, "trail_reading.html", **content)

"""The Instruments tab: each one's state, the evidence of each finding, and the parts of the uncertainty."""

from fastapi import APIRouter, Request, Response

from ..presentation.meter_tables import meter_tables
from ..services.history import History
from ..services.instrument_health import instrument_health
from ..services.instrument_traces import chosen_traces, traces_of
from ..services.meters import last_month_s, meters_of
from ..times import optional_time
from ..web.access import ReadingDep
from ..web.rendering import Tab, page
from ..web.trace_plots import trace_plots

TAB = Tab(50, "Instruments", "/instruments")

router = APIRouter(prefix="/ships/{ship_id}/instruments")

_PLOTTED = 3  # findings on the tab itself; the others are a click away


@router.get("")
def instruments_page(
    request: Request, work: ReadingDep, ship_id: str, start: str = "", end: str = ""
) -> Response:
    history = History(work, ship_id)
    period_s = optional_time(start, "From"), optional_time(end, "To")
    health = instrument_health(history, *period_s)
    metered_s = last_month_s(history, *period_s) if history.ship.meters else None
    meters = meter_tables(meters_of(history, *metered_s)) if metered_s else []
    findings = [
        (finding, trace_plots(history.ship, traces_of(history, finding)) if place < _PLOTTED else None)
        for place, finding in enumerate(health.findings)
    ]
    content = {"ship": history.ship, "start": start, "end": end, "health": health, "findings": findings}
    return page(request, "instruments.html", meters=meters, metered_s=metered_s, **content)


@router.get("/evidence")
def evidence_page(
    request: Request,
    work: ReadingDep,
    ship_id: str,
    finding: str = "",
    tank: str = "",
    start: str = "",
    end: str = "",
) -> Response:
    history = History(work, ship_id)
    chosen = chosen_traces(history, finding, tank, optional_time(start, "From"), optional_time(end, "To"))
    shown = [(traces, trace_plots(history.ship, traces)) for traces in chosen]
    return page(
        request, "instrument_evidence.html", ship=history.ship, tank=tank, start=start, end=end, shown=shown
    )

"""A ship at a glance: its tanks, its stock over time, and the total with its budget."""

import numpy as np
from fastapi import APIRouter, Request, Response

from ..ledger.standing import last_stocks
from ..services.gateways import gateway_states
from ..services.history import History
from ..services.packs import pack_states
from ..services.table_states import expiring_tables
from ..times import LAST_S, optional_time
from ..web.access import ReadingDep
from ..web.rendering import Tab, page
from ..web.stock_plots import stint_plots, stock_plots

TAB = Tab(0, "Overview", "")

router = APIRouter()


@router.get("/ships/{ship_id}")
def overview(request: Request, work: ReadingDep, ship_id: str, start: str = "", end: str = "") -> Response:
    start_s, end_s = optional_time(start, "From"), optional_time(end, "To")
    history = History(work, ship_id)
    report, sketches = history.report(start_s, end_s), history.sketches(start_s, end_s)
    evidence = history.closing_evidence(start_s, end_s)
    shown_s, time_s = (start_s or 0, LAST_S if end_s is None else end_s), evidence.timeline.time_s
    read = np.flatnonzero((time_s >= shown_s[0]) & (time_s <= shown_s[1]))
    at_tanks = read[evidence.timeline.at_tanks[read]]
    return page(
        request,
        "ship.html",
        ship=evidence.ship,
        start=start,
        end=end,
        evidence=evidence,
        last=int([*read[-1:], *at_tanks[-1:]][-1]) if len(read) else None,
        read_s=history.read_span_s() if not len(read) else None,
        report=report,
        robs=last_stocks(evidence, shown_s[1]),
        fuels=list(evidence.books.fuels),
        plots=stint_plots(sketches, report.blockers + report.findings)
        if sketches
        else stock_plots(evidence.books, *shown_s),
        gateways=gateway_states(work, ship_id),
        expiring=expiring_tables(work, ship_id),
        packs=pack_states(work, ship_id),
    )

"""The Compliance tab."""

import numpy as np
from fastapi import APIRouter, Request, Response

from ..presentation.verdicts import year_verdicts
from ..presentation.voyage_tables import compliance_tables, factors_table
from ..services.emissions import emissions_in, year_shown
from ..services.history import History
from ..services.ships import get_ship
from ..voyages.report import YearReport
from ..web.access import ReadingDep
from ..web.charts import Chart, Line, line_chart
from ..web.rendering import Tab, page

TAB = Tab(26, "Compliance", "/compliance")

router = APIRouter(prefix="/ships/{ship_id}/compliance")


def _trend(year: YearReport) -> Chart | None:
    points = [(one.at, one.attained.value, one.attained.expanded) for one in year.cii_trend if one.rating]
    if len(points) < 2:
        return None
    at_s, attained, reach = np.array(points, dtype=np.float64).T
    ends_s = np.array([year.start, year.end], dtype=np.float64)
    limits = [
        Line(f"Upper limit of {letter}", ends_s, np.full(2, value))
        for letter, value in zip("ABCD", year.cii.boundaries, strict=True)
    ]
    return line_chart([Line("Attained to date", at_s, attained, reach), *limits], by_time=True)


@router.get("")
def compliance_page(
    request: Request, work: ReadingDep, ship_id: str, start: str = "", end: str = "", year: str = ""
) -> Response:
    history = History(work, ship_id)
    report = emissions_in(history, start, end, year_shown(history, start, end, year))
    return page(
        request,
        "compliance.html",
        ship=get_ship(work, ship_id),
        report=report,
        verdicts=[(reported, year_verdicts(reported)) for reported in reversed(report.years)],
        trends=[(one, chart) for one in report.years if (chart := _trend(one))],
        tables=[*compliance_tables(report), factors_table(report.factors)],
    )

"""The report that a route's path and query name."""

from typing import Annotated

from fastapi import Depends, Path

from ..services.report_views import ReportView
from ..times import optional_time
from .access import ReadingDep
from .lanes import Deferred

REPORT_NAME = Path(description="`live`, or a closed period and its revision, as in `3-1`")


async def _view(
    work: ReadingDep, ship_id: str, report: Annotated[str, REPORT_NAME], start: str = "", end: str = ""
) -> Deferred:
    period_s = optional_time(start, "start"), optional_time(end, "end")
    return Deferred(work, lambda: ReportView(work, ship_id, report, *period_s))


ViewDep = Annotated[ReportView, Depends(_view)]

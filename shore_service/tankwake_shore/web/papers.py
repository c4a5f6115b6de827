"""The documents of the report that a route's path and query name."""

from typing import Annotated

from fastapi import Depends

from ..services.papers import Papers
from ..times import optional_time
from .access import ReadingDep
from .lanes import Deferred
from .report_views import REPORT_NAME


async def _papers(
    work: ReadingDep, ship_id: str, report: Annotated[str, REPORT_NAME], start: str = "", end: str = ""
) -> Deferred:
    period_s = optional_time(start, "start"), optional_time(end, "end")
    return Deferred(work, lambda: Papers(work, ship_id, report, *period_s))


PapersDep = Annotated[Papers, Depends(_papers)]

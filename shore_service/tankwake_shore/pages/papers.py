"""The Documents tab: files for verifiers, suppliers and charterers."""

from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from ..papers.letterhead import Paper
from ..papers.printing import printed
from ..services.frozen import closed_periods
from ..services.history import History
from ..services.papers import Papers
from ..services.report_views import LIVE
from ..times import iso, optional_time
from ..voyages.spans import new_year_s
from ..web.access import ReadingDep
from ..web.papers import PapersDep
from ..web.rendering import Tab, page

TAB = Tab(65, "Documents", "/documents")

router = APIRouter(prefix="/ships/{ship_id}/documents")


def _shown(request: Request, paper: Paper) -> Response:
    return page(request, "printed.html", document=Markup(printed(paper)))


@router.get("")
def documents_page(
    request: Request, work: ReadingDep, ship_id: str, report: str = LIVE, start: str = "", end: str = ""
) -> Response:
    typed = {"start": start, "end": end}
    if report == LIVE and not (start or end) and (year := History(work, ship_id).recent_year()):
        start = iso(new_year_s(year))
    papers = Papers(work, ship_id, report, optional_time(start, "From"), optional_time(end, "To"))
    return page(
        request,
        "documents.html",
        ship=papers.ship,
        papers=papers,
        report=papers.view.ledger,
        periods=[revisions[-1].row for revisions in closed_periods(work, ship_id).values()],
        dates=urlencode({name: given for name, given in (("start", start), ("end", end)) if given}),
        **typed,
    )


@router.get("/{report}/surveys/{entry}")
def survey_page(request: Request, papers: PapersDep, entry: int) -> Response:
    return _shown(request, papers.survey(entry))


@router.get("/{report}/charter")
def charter_page(request: Request, papers: PapersDep, voyage: int | None = None) -> Response:
    return _shown(request, papers.charter(voyage))


@router.get("/{report}/plan")
def monitoring_plan_page(request: Request, papers: PapersDep) -> Response:
    return _shown(request, papers.monitoring_plan())

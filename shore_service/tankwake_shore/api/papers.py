"""The files that leave the house, for a live or a closed report."""

import io
import zipfile
from typing import Literal

from fastapi import APIRouter, Response

from ..papers.letterhead import Paper
from ..papers.printing import printed
from ..services.papers import DeliveryLine
from ..web.paging import PagingDep
from ..web.papers import PapersDep
from ..web.table_downloads import attachment

router = APIRouter(prefix="/ships/{ship_id}/reports/{report}/documents", tags=["documents"])

Form = Literal["json", "html"]


def _answer(paper: Paper, form: Form, stem: str) -> Response:
    if form == "json":
        return Response(paper.model_dump_json(), media_type="application/json")
    return attachment(printed(paper).encode(), f"{stem}.html", "text/html")


@router.get("/ovd", response_class=Response)
def download_ovd(papers: PapersDep) -> Response:
    """A zip of OVD's log abstract and bunker report, with a covering note."""
    files, packed = papers.ovd(), io.BytesIO()
    stem = papers.file_stem(files.cover.start, files.cover.end)
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.named(stem).values():
            archive.writestr(name, content)
    return attachment(packed.getvalue(), f"{stem}-ovd.zip", "application/zip")


@router.get("/ovd/{part}", response_class=Response)
def download_ovd_part(
    papers: PapersDep, part: Literal["log_abstract", "bunker_report", "covering_note"]
) -> Response:
    """One file of that zip."""
    files = papers.ovd()
    name, content = files.named(papers.file_stem(files.cover.start, files.cover.end))[part]
    return attachment(content, name, "text/csv" if name.endswith(".csv") else "text/html")


@router.get("/surveys")
def list_surveys(papers: PapersDep, paging: PagingDep) -> list[DeliveryLine]:
    """The report's deliveries, each held to the company's tolerance."""
    return paging.of(papers.deliveries())


@router.get("/surveys/{entry}", response_class=Response)
def get_survey(papers: PapersDep, entry: int, form: Form = "json") -> Response:
    """The bunker survey report of a delivery. As `html`, a short one has a letter of protest."""
    return _answer(papers.survey(entry), form, f"{papers.ship.id}-bunker-survey-{entry}")


@router.get("/charter", response_class=Response)
def get_charter_statement(papers: PapersDep, voyage: int | None = None, form: Form = "json") -> Response:
    """The charterer's statement of a voyage, or of the time from `start` to `end`."""
    statement = papers.charter(voyage)
    return _answer(statement, form, f"{papers.file_stem(statement.start, statement.end)}-statement")


@router.get("/plan", response_class=Response)
def get_monitoring_plan(papers: PapersDep, form: Form = "json") -> Response:
    """The monitoring plan's page on method, instruments and uncertainty."""
    return _answer(papers.monitoring_plan(), form, f"{papers.ship.id}-monitoring-plan")

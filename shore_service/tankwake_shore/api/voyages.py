"""A ship's voyages."""

from fastapi import APIRouter, Response, UploadFile

from ..logs.options import ImportOptions
from ..presentation.exports import MEDIA_TYPES, SheetForm, write_sheets
from ..services import voyages
from ..services.emissions import voyage_report
from ..services.voyages import VoyageRevision
from ..voyages.positions import Proposal
from ..voyages.report import EmissionsReport
from ..voyages.sheet import voyages_sheet
from ..voyages.voyage import Voyage
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import PagingDep
from ..web.table_downloads import attachment
from .ledger import Correction, Withdrawal
from .logs import import_upload

router = APIRouter(prefix="/ships/{ship_id}/voyages", tags=["voyages"])


def download(content: bytes, stem: str, form: str) -> Response:
    return attachment(content, f"{stem}.{form}", MEDIA_TYPES[form])


@router.get("")
def list_voyages(work: ReadingDep, paging: PagingDep, ship_id: str) -> list[VoyageRevision]:
    """The latest revision of each, in order of time, withdrawn ones too."""
    return paging.of(voyages.latest_voyages(work, ship_id))


@router.post("", status_code=201)
def add_voyage(visitor: VisitorDep, ship_id: str, voyage: Voyage) -> VoyageRevision:
    with visitor.writing() as work:
        return voyages.add_voyage(work, ship_id, voyage)


@router.post("/sheet", status_code=201)
def import_voyages(visitor: VisitorDep, ship_id: str, file: UploadFile) -> list[VoyageRevision]:
    """All the voyages of a spreadsheet, or none. Those entered before are passed over."""
    return import_upload(visitor, ship_id, file, ImportOptions(kind="voyages")).voyages


@router.get("/sheet/{form}")
def export_voyages(work: ReadingDep, ship_id: str, form: SheetForm) -> Response:
    """As they are imported; for a ship without voyages, an empty sheet to fill in."""
    sheet = voyages_sheet(voyages.voyages_of(work, ship_id))
    return download(write_sheets([sheet], form), f"{ship_id}-voyages", form)


@router.get("/proposals")
def proposals(work: ReadingDep, paging: PagingDep, ship_id: str) -> list[Proposal]:
    """From the gateway's positions. To accept one, post its `stretches` with the ports as a voyage."""
    return paging.of(voyages.proposals_of(work, ship_id))


@router.get("/{number}")
def voyage_history(work: ReadingDep, paging: PagingDep, ship_id: str, number: int) -> list[VoyageRevision]:
    return paging.of(voyages.history_of(work, ship_id, number))


@router.patch("/{number}")
def correct_voyage(visitor: VisitorDep, ship_id: str, number: int, correction: Correction) -> VoyageRevision:
    """`changes` replaces the fields that it names; null restores a default."""
    with visitor.writing() as work:
        return voyages.correct_voyage(work, ship_id, number, correction.changes, correction.reason)


@router.post("/{number}/withdrawal")
def withdraw_voyage(visitor: VisitorDep, ship_id: str, number: int, withdrawal: Withdrawal) -> VoyageRevision:
    with visitor.writing() as work:
        return voyages.withdraw_voyage(work, ship_id, number, withdrawal.reason)


@router.get("/{number}/emissions")
def voyage_emissions(work: ReadingDep, ship_id: str, number: int) -> EmissionsReport:
    """The report of this voyage's time. Its one leg holds the cross-check."""
    return voyage_report(work, ship_id, number)

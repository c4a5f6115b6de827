"""The ledger's entries, its findings, and the report."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, UploadFile

from ..documents import Document
from ..ledger.entries import Entry
from ..ledger.findings import Finding
from ..ledger.report import Day, Report
from ..logs.options import ImportOptions
from ..services import ledger
from ..services.history import History
from ..services.ledger import Revision
from ..times import optional_time
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import PagingDep
from .logs import import_upload

router = APIRouter(prefix="/ships/{ship_id}", tags=["ledger"])


class Correction(Document):
    changes: dict[str, Any]
    reason: str


class Withdrawal(Document):
    reason: str


@router.get("/ledger/entries")
def list_entries(work: ReadingDep, ship_id: str, paging: PagingDep) -> list[Revision]:
    """The latest revision of each entry, withdrawn ones too."""
    return paging.of(list(ledger.latest_revisions(work, ship_id).values()))


@router.post("/ledger/entries", status_code=201)
def add_entry(visitor: VisitorDep, ship_id: str, entry: Entry) -> Revision:
    with visitor.writing() as work:
        return ledger.add_entry(work, ship_id, entry)


@router.post("/ledger/notes", status_code=201)
def import_notes(visitor: VisitorDep, ship_id: str, file: UploadFile) -> list[Revision]:
    """Delivery notes from a spreadsheet: all of them or none. Those entered before are passed over."""
    return import_upload(visitor, ship_id, file, ImportOptions(kind="notes")).entries


@router.get("/ledger/entries/{number}")
def entry_history(work: ReadingDep, ship_id: str, paging: PagingDep, number: int) -> list[Revision]:
    """Every revision of the entry."""
    return paging.of(ledger.history_of(work, ship_id, number))


@router.patch("/ledger/entries/{number}")
def correct_entry(visitor: VisitorDep, ship_id: str, number: int, correction: Correction) -> Revision:
    """`changes` replaces the fields that it names, such as `lab_density_kg_m3`; null restores a default."""
    with visitor.writing() as work:
        return ledger.correct_entry(work, ship_id, number, correction.changes, correction.reason)


@router.post("/ledger/entries/{number}/withdrawal")
def withdraw_entry(visitor: VisitorDep, ship_id: str, number: int, withdrawal: Withdrawal) -> Revision:
    with visitor.writing() as work:
        return ledger.withdraw_entry(work, ship_id, number, withdrawal.reason)


@router.get("/ledger/findings")
def findings(work: ReadingDep, ship_id: str, paging: PagingDep) -> list[Finding]:
    """Over all the readings, proposed bunkerings among them."""
    return paging.of(History(work, ship_id).findings())


@router.get("/ledger/days")
def days(
    work: ReadingDep, ship_id: str, paging: PagingDep, start: str | None = None, end: str | None = None
) -> list[Day]:
    """Fuel burnt and CO2 for each day, in UTC."""
    period_s = optional_time(start, "start"), optional_time(end, "end")
    return paging.of(History(work, ship_id).days(*period_s)[0])


@router.get("/report")
def report(
    work: ReadingDep,
    ship_id: str,
    start: str | None = None,
    end: str | None = None,
    monte_carlo_seed: Annotated[int | None, Query(ge=0, lt=2**32)] = None,
) -> Report:
    """Fuel burnt and CO2 from `start` to `end` (ISO 8601); without them, as far as the stock is known."""
    period_s = optional_time(start, "start"), optional_time(end, "end")
    return History(work, ship_id).report(*period_s, monte_carlo_seed)

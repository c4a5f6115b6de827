"""Closed periods, their bundles, and the log."""

from fastapi import APIRouter, Response

from ..documents import Document
from ..ledger.entries import Moment
from ..services import periods
from ..services.changes import LogPage, log_page
from ..services.closing import freeze_apart, prepare_closing, prepare_revision
from ..services.periods import PeriodState, RevisionState
from ..services.ships import get_ship
from ..signing import public_pem
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import Limit, Offset, PagingDep
from ..web.table_downloads import attachment

router = APIRouter(prefix="/ships/{ship_id}", tags=["periods"])


class Closing(Document):
    start: Moment | None = None
    end: Moment | None = None


class Revising(Document):
    reason: str


@router.get("/periods")
def list_periods(work: ReadingDep, ship_id: str, paging: PagingDep) -> list[PeriodState]:
    return paging.of(periods.period_states(work, ship_id))


@router.post("/periods", status_code=201)
def close_period(visitor: VisitorDep, ship_id: str, closing: Closing) -> RevisionState:
    """By default from the end of the latest closed period, as far as the stock is known."""
    return freeze_apart(
        visitor.shore,
        visitor.writing,
        lambda work: prepare_closing(work, ship_id, closing.start, closing.end),
    )


@router.get("/periods/{period}")
def get_period(work: ReadingDep, ship_id: str, period: int) -> PeriodState:
    return periods.period_state(work, ship_id, period)


@router.post("/periods/{period}/revisions", status_code=201)
def revise_period(visitor: VisitorDep, ship_id: str, period: int, revising: Revising) -> RevisionState:
    """Freeze a closed period again, from today's inputs. The earlier revisions stay."""
    return freeze_apart(
        visitor.shore, visitor.writing, lambda work: prepare_revision(work, ship_id, period, revising.reason)
    )


@router.get("/periods/{period}/revisions/{revision}/bundle", response_class=Response)
def download_bundle(
    work: ReadingDep, ship_id: str, period: int, revision: int, whole_history: bool = False
) -> Response:
    """The zip that `tankwake audit verify` checks. `whole_history` adds all that lies before the period."""
    frozen = periods.get_frozen(work, ship_id, period, revision)
    return attachment(frozen.bundle(whole_history), f"{frozen.file_stem}.zip", "application/zip")


@router.get("/periods/{period}/revisions/{revision}/shore-key", response_class=Response)
def download_signing_key(work: ReadingDep, ship_id: str, period: int, revision: int) -> Response:
    """The public key that signed this revision, which may no longer be the shore's current one."""
    frozen = periods.get_frozen(work, ship_id, period, revision)
    name = f"shore-{frozen.manifest.shore_key[:16]}.pem"
    return attachment(public_pem(frozen.row.public_key).encode(), name, "application/x-pem-file")


@router.get("/log")
def read_log(work: ReadingDep, ship_id: str, offset: Offset = 0, limit: Limit = 100) -> LogPage:
    """What people changed, newest first."""
    get_ship(work, ship_id)
    return log_page(work, ship_id, offset, limit)

"""A report, live or frozen: whole, as a file, and down to each reading."""

from fastapi import APIRouter, Response

from ..audit.export import MEDIA_TYPES, Format
from ..audit.readings import ReadingDetail, ReadingList
from ..audit.statement import Statement
from ..ledger.entries import Entry
from ..times import optional_time
from ..web.paging import Limit, Offset
from ..web.report_views import ViewDep
from ..web.table_downloads import attachment

router = APIRouter(prefix="/ships/{ship_id}/reports/{report}", tags=["reports"])


@router.get("")
def get_statement(view: ViewDep) -> Statement:
    """`report` is `live`, or a period and its revision, as in `3-1`."""
    return view.statement


@router.get("/export/{kind}", response_class=Response)
def export_report(view: ViewDep, kind: Format) -> Response:
    return attachment(view.export(kind), view.file_name(kind), MEDIA_TYPES[kind])


@router.get("/entries")
def report_entries(view: ViewDep) -> dict[int, Entry]:
    """As this report used them, by number."""
    return view.entries


@router.get("/tanks/{tank_id}/readings")
def tank_readings(
    view: ViewDep, tank_id: str, offset: Offset = 0, limit: Limit = 100, since: str = ""
) -> ReadingList:
    """Oldest first; `offset` counts from the first at or after `since`."""
    return view.readings(tank_id, offset, limit, optional_time(since, "since"))


@router.get("/tanks/{tank_id}/readings/{gateway_id}/{seq}")
def get_reading(view: ViewDep, tank_id: str, gateway_id: str, seq: int) -> ReadingDetail:
    """Its raw values, what the report made of them, and its signature."""
    return view.reading(tank_id, gateway_id, seq)


@router.get("/batches/{gateway_id}/{seq}", response_class=Response)
def download_batch(view: ViewDep, gateway_id: str, seq: int) -> Response:
    """The signed batch that holds record `seq`, byte for byte."""
    held, gateway = view.batch_holding(gateway_id, seq)
    return attachment(held.message, f"batch-{gateway.id}-{held.last_seq}.bin")

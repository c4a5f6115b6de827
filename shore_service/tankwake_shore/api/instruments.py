"""The health of a ship's instruments, and the readings behind each finding."""

from fastapi import APIRouter

from ..services.history import History
from ..services.instrument_health import InstrumentHealth, instrument_health
from ..services.instrument_traces import Traces, chosen_traces
from ..times import optional_time
from ..web.access import ReadingDep
from ..web.paging import PagingDep

router = APIRouter(prefix="/ships/{ship_id}/instruments", tags=["instruments"])


@router.get("")
def get_instruments(work: ReadingDep, ship_id: str, start: str = "", end: str = "") -> InstrumentHealth:
    """Each instrument's state, findings and flags, and the parts of the period's uncertainty."""
    return instrument_health(History(work, ship_id), optional_time(start, "start"), optional_time(end, "end"))


@router.get("/evidence")
def get_evidence(
    work: ReadingDep,
    paging: PagingDep,
    ship_id: str,
    finding: str = "",
    tank: str = "",
    start: str = "",
    end: str = "",
) -> list[Traces]:
    """The readings around the `finding` with this key; else the last two weeks of a `tank` or the angles."""
    period_s = optional_time(start, "start"), optional_time(end, "end")
    return paging.of(chosen_traces(History(work, ship_id), finding, tank, *period_s))

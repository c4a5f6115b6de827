"""The Voyages tab: fuel by voyage, each voyage's page with its cross-check, and the form."""

from collections.abc import Mapping, Sequence

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ..compliance.limits import control_areas
from ..documents import validate
from ..errors import NotFoundError
from ..presentation import voyage_tables as tables
from ..presentation.cells import text_of
from ..services import voyages
from ..services.emissions import emissions_in, period_asked, voyage_report, year_shown
from ..services.history import History
from ..services.overrides import factors_of
from ..services.ships import get_ship
from ..services.shore import Work
from ..times import iso
from ..voyages.fields import STRETCH_FIELDS, from_fields, to_fields
from ..voyages.ports import named
from ..voyages.purposes import PURPOSES
from ..voyages.report import EmissionsReport
from ..voyages.voyage import Voyage
from ..web.access import ReadingDep, VisitorDep
from ..web.bars import intervals
from ..web.forms import Posted, PostedDep
from ..web.rendering import Tab, page, templates
from ..web.submitting import submit
from .logs import import_page, import_posted

TAB = Tab(20, "Voyages", "/voyages")

router = APIRouter(prefix="/ships/{ship_id}/voyages")

templates.filters["cell_text"] = text_of
templates.filters["iso"] = iso
templates.filters["emission_tables"] = lambda result: tables.all_tables(
    EmissionsReport.model_validate(result)
)

_USUAL_PHASES = ("manoeuvring", "sea", "manoeuvring", "berth")
_SPARE_ROWS = 3


def _form(
    request: Request,
    work: Work,
    ship_id: str,
    values: Mapping[str, str],
    rows: Sequence[Mapping[str, str]],
    number: int | None = None,
    notes: Sequence[str] = (),
) -> Response:
    return page(
        request,
        "voyage_form.html",
        ship=get_ship(work, ship_id),
        values=values,
        rows=[*rows, *[{}] * _SPARE_ROWS],
        phases=tables.PHASE_NAMES,
        purposes=PURPOSES,
        areas=control_areas(factors_of(work, ship_id)),
        history=[] if number is None else voyages.history_of(work, ship_id, number),
        notes=notes,
    )


def _save(
    request: Request, visitor: VisitorDep, ship_id: str, posted: Posted, number: int | None
) -> Response:
    rows = posted.numbered(*STRETCH_FIELDS)
    content = from_fields(posted.fields, rows)

    def change(work: Work) -> str:
        if number is None:
            given = {name: one for name, one in content.items() if one is not None}
            made = voyages.add_voyage(work, ship_id, validate(Voyage, given, "the voyage"))
        else:
            made = voyages.correct_voyage(work, ship_id, number, content, posted.text("why"))
        return f"/ships/{ship_id}/voyages/{made.number}"

    def again(work: Work) -> Response:
        kept = [dict(zip(STRETCH_FIELDS, row, strict=True)) for row in rows if any(row)]
        return _form(request, work, ship_id, posted.fields, kept, number)

    return submit(request, visitor, posted, change, again)


@router.get("")
def voyages_page(
    request: Request, work: ReadingDep, ship_id: str, start: str = "", end: str = "", year: str = ""
) -> Response:
    history, latest = History(work, ship_id), voyages.latest_voyages(work, ship_id)
    year = year_shown(history, start, end, year)
    report, in_force = (
        emissions_in(history, start, end, year),
        [one.voyage for one in latest if not one.withdrawn],
    )
    return page(
        request,
        "voyages.html",
        ship=history.ship,
        report=report,
        tables=tables.voyage_tables(report),
        calls=tables.calls_table(in_force),
        latest=latest,
        proposals=voyages.proposals_of(work, ship_id, *period_asked(start, end, year)),
    )


@router.get("/new")
def new_voyage(request: Request, work: ReadingDep, ship_id: str, proposal: int | None = None) -> Response:
    """`proposal` is the start of one, in seconds."""
    known = list(voyages.voyages_of(work, ship_id).values())
    if proposal is None:
        rows = [{"phase": phase} for phase in _USUAL_PHASES]
        if known:
            rows[0]["start"] = to_fields(known[-1].stretches[-1])["end"]
        return _form(request, work, ship_id, {"from_port": known[-1].to_port} if known else {}, rows)
    found = voyages.proposal_at(work, ship_id, proposal)
    if found is None:
        raise NotFoundError("that voyage is no longer proposed")
    values = {"from_port": next((one.to_port for one in known if one.end == found.start), "")}
    notes = [
        "proposed from the gateway's positions: check the stretches, and add ports and cargo",
        *found.notes,
    ]
    if found.ends_near:
        notes.append(f"it ends near {', '.join(named(port.code) for port in found.ends_near)}")
    return _form(request, work, ship_id, values, [to_fields(one) for one in found.stretches], notes=notes)


@router.post("/new")
def make_voyage(request: Request, visitor: VisitorDep, ship_id: str, posted: PostedDep) -> Response:
    return _save(request, visitor, ship_id, posted, None)


@router.get("/sheet")
def sheet_form(request: Request, work: ReadingDep, ship_id: str) -> Response:
    return import_page(request, work, ship_id)


@router.post("/sheet")
def upload_voyages(request: Request, visitor: VisitorDep, ship_id: str, posted: PostedDep) -> Response:
    return import_posted(request, visitor, posted, ship_id, f"/ships/{ship_id}/voyages", kind="voyages")


@router.get("/{number}")
def voyage_page(request: Request, work: ReadingDep, ship_id: str, number: int) -> Response:
    last = voyages.history_of(work, ship_id, number)[-1]
    if last.withdrawn:
        return RedirectResponse(f"/ships/{ship_id}/voyages/{number}/edit", 303)
    report = voyage_report(work, ship_id, number)
    return page(
        request,
        "voyage.html",
        ship=get_ship(work, ship_id),
        number=number,
        voyage=last.voyage,
        report=report,
        leg=report.legs[0],
        bars=intervals(report.legs[0]),
        estimates=tables.estimates_table(report, detail=False),
        phases=tables.phases_table(report, detail=False),
        phase_names=tables.PHASE_NAMES,
        tables=[*tables.limit_tables(report), tables.factors_table(report.factors, detail=True)],
    )


@router.get("/{number}/edit")
def edit_voyage(request: Request, work: ReadingDep, ship_id: str, number: int) -> Response:
    voyage = voyages.history_of(work, ship_id, number)[-1].voyage
    return _form(
        request, work, ship_id, to_fields(voyage), [to_fields(one) for one in voyage.stretches], number
    )


@router.post("/{number}/edit")
def revise_voyage(
    request: Request, visitor: VisitorDep, ship_id: str, number: int, posted: PostedDep
) -> Response:
    return _save(request, visitor, ship_id, posted, number)


@router.post("/{number}/withdrawal")
def drop_voyage(
    request: Request, visitor: VisitorDep, ship_id: str, number: int, posted: PostedDep
) -> Response:
    def change(work: Work) -> str:
        voyages.withdraw_voyage(work, ship_id, number, posted.text("why"))
        return f"/ships/{ship_id}/voyages"

    return submit(request, visitor, posted, change, lambda work: edit_voyage(request, work, ship_id, number))

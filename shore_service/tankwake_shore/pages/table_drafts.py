"""From an uploaded file to a published table."""

from collections.abc import Callable
from typing import get_args

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ..capacity.amending import Amendment, cell_value
from ..capacity.importing import ProfileNeededError
from ..capacity.importing.options import Conventions
from ..documents import validate
from ..errors import InputError
from ..services import table_drafts
from ..services.ships import get_ship
from ..services.shore import Work
from ..services.table_files import file_content, keep_files
from ..services.table_preview import preview_table
from ..services.table_upload import KINDS, UploadOptions, read_upload
from ..times import day_of, optional_time
from ..web.access import ReadingDep, Visitor, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import page
from ..web.submitting import refuse, submit
from ..web.table_plots import charts_of
from ..web.wording import label

router = APIRouter(prefix="/ships/{ship_id}/tables")

# Each of the importer's flags that is a choice, with its words.
_CHOICES = {
    name: {word: word for word in words}
    for name, field in Conventions.model_fields.items()
    if (words := get_args(get_args(field.annotation)[0]))
}
_LABELS = {name: label(name) for name in UploadOptions.model_fields} | {
    "level": "Levels are",
    "stern_trim": "Trim by the stern is",
    "starboard_list": "List to starboard is",
    "read_at": "Second correction read at the level",
    "corrections": "Corrections are to",
    "tank": "Tank in the book",
    "encoding": "Code page",
    "temperature_c": "Volumes hold at, °C",
    "uncertainty_pct": "Expanded uncertainty, % (k = 2)",
}


def _upload_page(request: Request, work: Work, ship_id: str, **more: object) -> Response:
    content = {"ship": get_ship(work, ship_id), "choices": _CHOICES, "kinds": KINDS, "field_labels": _LABELS}
    return page(request, "table_upload.html", **content | {"held": []} | more)


@router.get("/upload")
def upload_form(request: Request, work: ReadingDep, ship_id: str, tank_id: str = "") -> Response:
    return _upload_page(request, work, ship_id, sent={"tank_id": tank_id})


@router.post("/upload")
def upload(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str) -> Response:
    with visitor.shore.reading() as work:
        get_ship(work, ship_id).tank(form.text("tank_id"))
        held = form.numbered("held", "digest")
        files = form.files or [(name, file_content(work, ship_id, digest)) for name, digest in held]
    try:
        given = {name: form.text(name) for name in UploadOptions.model_fields if form.text(name)}
        options = validate(UploadOptions, given, "the form")
        table, notes, originals = read_upload(files, options, day_of(visitor.shore.clock()))
    except InputError as error:
        sent = form.fields
        if isinstance(error, ProfileNeededError) and not form.text("profile"):
            sent = sent | {"profile": error.profile}
        refuse(request, error, sent)
        with visitor.writing() as work:
            kept = keep_files(work, ship_id, files, for_good=False)
            return _upload_page(request, work, ship_id, held=kept)
    with visitor.writing() as work:
        draft = table_drafts.add_draft(work, ship_id, form.text("tank_id"), table, originals, notes)
    return RedirectResponse(f"/ships/{ship_id}/tables/drafts/{draft.id}", 303)


@router.get("/drafts/{draft_id}")
def show_draft(request: Request, work: ReadingDep, ship_id: str, draft_id: int) -> Response:
    draft = table_drafts.get_draft(work, ship_id, draft_id)
    tank, table = table_drafts.tank_of(work, draft), table_drafts.table_in(draft)
    preview, plots = preview_table(work, ship_id, tank, table)
    content = {
        "ship": get_ship(work, ship_id),
        "tank": tank,
        "table": table,
        "draft": table_drafts.draft_state(work, draft),
        "preview": preview,
        "charts": charts_of(plots),
    }
    return page(request, "table_draft.html", field_labels=_LABELS, **content)


def _amendment(form: Posted) -> Amendment:
    given = {name: form.text(name) or None for name in Amendment.model_fields if name in form.fields}
    return validate(Amendment, given, "the form")


def _change(
    request: Request,
    visitor: Visitor,
    form: Posted,
    ship_id: str,
    draft_id: int,
    change: Callable[[Work], object],
    then: str,
) -> Response:
    def again(work: Work) -> Response:
        return show_draft(request, work, ship_id, draft_id)

    return submit(request, visitor, form, change, again, f"/ships/{ship_id}/tables{then}")


@router.post("/drafts/{draft_id}/suspects")
def settle(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str, draft_id: int) -> Response:
    def change(work: Work) -> None:
        rows = [row for row in form.numbered("cell", "do", "value") if row[0]]
        correct = {name: cell_value(name, value) for name, do, value in rows if do == "correct"}
        accept = [name for name, do, _ in rows if do == "accept"]
        table_drafts.settle_suspects(work, ship_id, draft_id, correct, accept)

    return _change(request, visitor, form, ship_id, draft_id, change, f"/drafts/{draft_id}")


@router.post("/drafts/{draft_id}/particulars")
def amend(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str, draft_id: int) -> Response:
    def change(work: Work) -> None:
        table_drafts.amend_draft(work, ship_id, draft_id, _amendment(form))

    return _change(request, visitor, form, ship_id, draft_id, change, f"/drafts/{draft_id}")


@router.post("/drafts/{draft_id}/publish")
def publish(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str, draft_id: int) -> Response:
    def change(work: Work) -> None:
        from_s = optional_time(form.text("effective_from"), "In effect from")
        table_drafts.publish_draft(
            work, ship_id, draft_id, form.text("reason"), from_s, form.text("revision"), _amendment(form)
        )

    return _change(request, visitor, form, ship_id, draft_id, change, "")


@router.post("/drafts/{draft_id}/discard")
def discard(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str, draft_id: int) -> Response:
    def change(work: Work) -> None:
        table_drafts.discard_draft(work, ship_id, draft_id)

    return _change(request, visitor, form, ship_id, draft_id, change, "")

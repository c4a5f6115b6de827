"""The page that imports a ship's logs: choose a file, see what it would enter, answer, and import."""

import base64
import zlib

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ..documents import MAX_FILE_BYTES, validate
from ..errors import ConflictError, InputError
from ..logs.options import KIND_NAMES, ImportOptions, Statements
from ..services.log_import import Imported, import_log
from ..services.ships import get_ship
from ..services.shore import Work
from ..web.access import ReadingDep, Visitor, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import page
from ..web.submitting import refuse
from .ledger_forms import TITLES, facts_of

router = APIRouter(prefix="/ships/{ship_id}")

_MOST_SHOWN = 30
_PIECE = 500_000  # characters: a form's field can hold 1 MB
_MOST_PIECES = 30
_LABELS = {
    "utc_offset": "Offset from UTC",
    "at": "Time of the survey",
    "day_order": "Dates are",
    "level": "Levels are",
    "level_unit": "Unit of the levels",
    "stern_trim": "Trim by the stern is",
    "kind": "The file holds",
    "sheet": "Only this sheet",
    "correct": "Reason to correct what differs",
}
_CHOICES = {
    "day_order": {"day-first": "day/month", "month-first": "month/day"},
    "level": {"sounding": "soundings", "ullage": "ullages"},
    "level_unit": {"mm": "mm", "cm": "cm", "m": "m", "in": "inches"},
    "stern_trim": {"positive": "positive", "negative": "negative"},
    "kind": KIND_NAMES,
}


def _pieces(data: bytes) -> list[str]:
    """The file travels with the form from preview to import, so that no worker has to keep it."""
    text = base64.b64encode(zlib.compress(data, 1)).decode()
    pieces = [text[start : start + _PIECE] for start in range(0, len(text), _PIECE)]
    return pieces if len(pieces) <= _MOST_PIECES else []


def _file(form: Posted) -> tuple[str, bytes]:
    if form.files:
        return form.files[0]
    try:
        packed = base64.b64decode("".join(piece for (piece,) in form.numbered("piece")))
        data = zlib.decompressobj().decompress(packed, MAX_FILE_BYTES + 1)
    except (ValueError, zlib.error):
        data = b""
    if not data:
        raise InputError("choose a file")
    return form.text("file_name"), data


def _answers(form: Posted) -> list[list[str]]:
    """Each is a topic, a name in the sheet and what it means."""
    return [row for row in form.numbered("topic", "name", "answer") if row[2]]


def _options(form: Posted, **fixed: str) -> ImportOptions:
    stated: dict[str, object] = {name: form.text(name) for name in Statements.model_fields if form.text(name)}
    for topic in ("tank", "grade"):
        stated[f"{topic}s"] = {name: answer for about, name, answer in _answers(form) if about == topic}
    return validate(ImportOptions, stated | fixed, "the form")


def _page(
    request: Request,
    work: Work,
    ship_id: str,
    form: Posted | None = None,
    file: tuple[str, bytes] | None = None,
    result: Imported | None = None,
) -> Response:
    ship, done = get_ship(work, ship_id), bool(result and result.stored)
    shown = result.entries[:_MOST_SHOWN] if result and not done else []
    return page(
        request,
        "log_import.html",
        ship=ship,
        field_labels=_LABELS,
        choices=_CHOICES,
        values=form.fields if form and not done else {},
        answers=_answers(form) if form and not done else [],
        more_given=bool(form and not done and any(map(form.text, (*_CHOICES, "sheet", "correct")))),
        file_name=file[0] if file else "",
        pieces=_pieces(file[1]) if file and not done else [],
        result=result,
        most_shown=_MOST_SHOWN,
        entries=[(TITLES[made.entry.kind], facts_of(made.entry, ship)) for made in shown],
        tank_names={tank.id: tank.name or tank.id for tank in ship.tanks},
    )


def import_posted(
    request: Request, visitor: Visitor, form: Posted, ship_id: str, then: str = "", **fixed: str
) -> Response:
    """Previews or imports. With `then`, imports at once and goes on to that address."""
    file = result = None
    try:
        file = _file(form)
        options = _options(form, **fixed)
        confirmed = bool(then) or (form.text("step") == "import" and not form.files)
        result = import_log(
            visitor.shore, visitor.name, ship_id, file, options, not confirmed, visitor.writing
        )
    except (InputError, ConflictError) as error:
        refuse(request, error, form.fields)
    if result and then:
        return RedirectResponse(then, 303)
    with visitor.shore.reading() as work:
        return _page(request, work, ship_id, form, file, result)


@router.get("/ledger/import")
def import_page(request: Request, work: ReadingDep, ship_id: str) -> Response:
    return _page(request, work, ship_id)


@router.post("/ledger/import")
def preview_or_import(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str) -> Response:
    return import_posted(request, visitor, form, ship_id)

"""Adding a ship from its ship file, and replacing that description later."""

from fastapi import APIRouter, Request, Response

from ..documents import decode_text, parse_toml
from ..errors import InputError, TooLargeError
from ..packs.aspects import in_words
from ..services.fleets import add_ship
from ..services.pack_queue import Queue
from ..services.ships import describe_ship
from ..services.shore import Work
from ..ships.description import ShipDescription
from ..ships.writing import ship_file_text
from ..web.access import ReadingDep, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import Tab, page
from ..web.submitting import submit

TAB = Tab(70, "Particulars", "/particulars")

router = APIRouter()

_MAX_BYTES = 500_000  # it must fit a form's field, to be sent again


def _described(form: Posted) -> ShipDescription:
    """An upload's text goes into the form, so that a refused file can be put right on the page."""
    name = "the ship file"
    for name, data in form.files[:1]:
        if len(data) > _MAX_BYTES:
            raise TooLargeError(f"{name}: larger than a ship file's limit of {_MAX_BYTES // 1000} kB")
        form.fields["text"] = decode_text(data, name)
    if not form.text("text"):
        raise InputError(f"{name} is empty" if form.files else "choose a ship file, or paste its text")
    return parse_toml(ShipDescription, form.fields["text"].encode(), name)


@router.get("/fleet/add")
def add_form(request: Request) -> Response:
    return page(request, "ship_add.html")


@router.post("/fleet/add")
def add(request: Request, visitor: VisitorDep, form: PostedDep) -> Response:
    def change(work: Work) -> str:
        ship = _described(form)
        add_ship(work, visitor, ship)
        return f"/ships/{ship.id}"

    return submit(request, visitor, form, change, lambda _: add_form(request))


@router.get("/ships/{ship_id}/particulars")
def particulars(request: Request, work: ReadingDep, ship_id: str) -> Response:
    queue = Queue(work, ship_id)
    unpublished = in_words(queue.ship, queue.unpublished()) if queue.due else []
    return page(
        request,
        "ship_particulars.html",
        ship=queue.ship,
        unpublished=unpublished,
        ship_file=ship_file_text(queue.ship),
    )


@router.post("/ships/{ship_id}/particulars")
def replace(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str) -> Response:
    def change(work: Work) -> str:
        ship = _described(form)
        if ship.id != ship_id:
            raise InputError(f"the file describes the ship {ship.id}, not {ship_id}")
        describe_ship(work, ship)
        return f"/ships/{ship_id}/particulars?replaced"

    return submit(request, visitor, form, change, lambda work: particulars(request, work, ship_id))

"""Publishing changed gauges and densities."""

from fastapi import APIRouter, Request, Response

from ..documents import parse_toml
from ..errors import InputError, StaleError
from ..packs.aspects import in_words
from ..services.pack_queue import Queue
from ..services.packs import publish_pack
from ..services.ships import describe_ship, get_ship
from ..services.shore import Work
from ..services.tank_settings import change_settings, settings_of
from ..ships.description import ShipDescription
from ..times import optional_time
from ..web.access import ReadingDep, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import page
from ..web.submitting import submit

router = APIRouter(prefix="/ships/{ship_id}/tables/settings")


@router.get("")
def settings_form(request: Request, work: ReadingDep, ship_id: str) -> Response:
    queue = Queue(work, ship_id)
    content = {
        "ship": queue.ship,
        "settings": [(tank, settings_of(tank)) for tank in queue.ship.tanks],
        "unpublished": in_words(queue.ship, queue.unpublished()) if queue.due else [],
    }
    return page(request, "tank_settings.html", **content)


def _describe(work: Work, ship_id: str, form: Posted) -> None:
    """Only fields that were edited count, so a form left open does not undo a colleague's change."""
    before = get_ship(work, ship_id)
    for name, data in form.files[:1]:
        ship = parse_toml(ShipDescription, data, name)
        if ship.id != ship_id:
            raise InputError(f"{name}: describes the ship {ship.id}, not {ship_id}")
        describe_ship(work, ship)
    edited = {
        tank.id: {
            name: form.text(key)
            for name in settings_of(tank)
            if (key := f"{tank.number}.{name}") in form.fields and form.text(key) != form.text(f"was.{key}")
        }
        for tank in get_ship(work, ship_id).tanks
    }
    for tank in before.tanks:
        for name, stored in settings_of(tank).items():
            was = form.fields.get(f"was.{tank.number}.{name}", stored).strip()
            if name in edited.get(tank.id, {}) and stored not in (was, edited[tank.id][name]):
                raise StaleError(
                    f"nothing was saved: someone changed {name} of tank {tank.id} from {was} to {stored} "
                    "after you opened the form"
                )
    change_settings(work, ship_id, edited)


@router.post("")
def publish(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str) -> Response:
    def change(work: Work) -> str:
        from_s = optional_time(form.text("effective_from"), "In effect from")
        _describe(work, ship_id, form)
        publish_pack(work, ship_id, {}, form.text("reason"), from_s)
        return f"/ships/{ship_id}/tables#packs"

    return submit(request, visitor, form, change, lambda work: settings_form(request, work, ship_id))

"""A ship's gateways: their health, the breaks in their records, and enrolling or revoking one."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from tankwake_tables import envelope

from ..errors import ConflictError, InputError
from ..services.enrolments import standing_enrolments, undo_enrolment
from ..services.gaps import gaps_of
from ..services.gateways import check_enrolment, enrol, gateway_in_service, gateway_states, set_revoked
from ..services.ships import get_ship
from ..services.shore import Work
from ..signing import parse_public_key, public_pem
from ..web.access import ReadingDep, ShoreDep, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import Tab, page
from ..web.submitting import submit
from ..web.table_downloads import attachment

TAB = Tab(80, "Gateway", "/gateway")

router = APIRouter()

_MAX_KEY_BYTES = 1000


@router.get("/ships/{ship_id}/gateway")
def gateway_page(request: Request, work: ReadingDep, ship_id: str) -> Response:
    ship = get_ship(work, ship_id)
    return page(
        request,
        "gateway.html",
        ship=ship,
        gateways=gateway_states(work, ship_id),
        gaps=gaps_of(work, ship_id),
        standing=standing_enrolments(work, ship_id),
    )


@router.get("/fleet/shore-key")
def download_shore_key(shore: ShoreDep) -> Response:
    return attachment(public_pem(shore.keys.public_key).encode(), "shore.pem", "application/x-pem-file")


def _confirm_replacement(work: Work, ship_id: str, point: bytes, form: Posted) -> None:
    """Send the form back with a question, unless it names the gateway that the key would replace."""
    check_enrolment(work, ship_id, point)
    serving = gateway_in_service(work, ship_id)
    if serving is None or serving.public_key == point or form.text("replaces") == serving.id:
        return
    if serving.contact_s is None and "replaces" not in form.fields:  # a script, and nothing at work to lose
        return
    form.fields.update(public_key=public_pem(point), asking=serving.id)
    raise ConflictError(
        f"the key {envelope.key_id(point).hex()} would take the place of gateway {serving.id}; "
        "check it against what the new gateway shows, and confirm"
    )


@router.post("/ships/{ship_id}/gateway/{gateway_id}/unenrol")
def unenrol_from_form(
    request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str, gateway_id: str
) -> Response:
    """Undo a gateway's enrolment."""
    return submit(
        request,
        visitor,
        form,
        lambda work: undo_enrolment(work, ship_id, gateway_id, form.text("reason")),
        lambda work: gateway_page(request, work, ship_id),
        f"/ships/{ship_id}/gateway",
    )


@router.post("/ships/{ship_id}/gateway")
def enrol_from_form(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str) -> Response:
    def change(work: Work) -> str:
        name, key = form.files[0] if form.files else ("Public key", form.text("public_key").encode())
        if not 0 < len(key) <= _MAX_KEY_BYTES:
            raise InputError(f"{name}: too long to be a key" if key else "paste the key, or choose its file")
        point = parse_public_key(key, name)
        _confirm_replacement(work, ship_id, point, form)
        enrol(work, ship_id, point)
        return f"/ships/{ship_id}/gateway"

    return submit(request, visitor, form, change, lambda work: gateway_page(request, work, ship_id))


@router.post("/ships/{ship_id}/gateway/{gateway_id}")
def revoke_or_reinstate(
    request: Request,
    visitor: VisitorDep,
    form: PostedDep,
    ship_id: str,
    gateway_id: str,
    revoked: Annotated[bool, Form()],
) -> Response:
    def change(work: Work) -> str:
        set_revoked(work, ship_id, gateway_id, revoked, form.text("reason"))
        return f"/ships/{ship_id}/gateway"

    return submit(request, visitor, form, change, lambda work: gateway_page(request, work, ship_id))

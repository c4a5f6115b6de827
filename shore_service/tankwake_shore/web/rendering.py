"""Rendering pages. They load nothing from anywhere and run no script."""

import math
import re
import secrets
from dataclasses import dataclass

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from tankwake_tables import flags

from .. import times
from ..errors import InputError
from ..presentation.findings import each_once
from ..services.main_differences import changed_results, other_changes
from ..ships.description import ShipDescription
from ..ships.naming import with_tank_names
from . import wording

_ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(:\d\d)Z")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; "
        "frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True, order=True)
class Tab:
    """A module of `pages` that defines `TAB` appears in each ship's navigation, at /ships/{id}{path}."""

    order: int
    label: str
    path: str


@dataclass(frozen=True)
class Refusal:
    """Why a form was not acted on, and what it held."""

    cause: str
    status: int
    sent: dict[str, str]
    fresh_page: str = ""  # where to start again, if the form was outdated


def _number(value: float | None, decimals: int = 2) -> str:
    """A missing figure is a dash, never zero."""
    if value is None or math.isnan(value):
        return "–"
    return f"{value:z,.{decimals}f}".replace(",", "\u202f")


def _when(moment: float | str | None) -> str:
    if moment is None:
        return "–"
    return times.readable(times.parse_time(moment) if isinstance(moment, str) else moment)


def _tank_name(tank_id: str, ship: ShipDescription) -> str:
    return next((tank.name for tank in ship.tanks if tank.id == tank_id), "") or tank_id


def _field_time(text: str) -> str:
    """What a date-and-time field can show of a time in an address; it ignores any other form."""
    try:
        return times.iso(times.parse_time(text)).removesuffix("Z")
    except InputError:
        return ""


def _fact(value: object) -> str:
    """A stored value of any kind, as people write it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list):
        return ", ".join(map(_fact, value))
    return "–" if value is None else _ISO_TIME.sub(_spaced_time, str(value))


def _spaced_time(found: re.Match[str]) -> str:
    return f"{found[1]} {found[2]}{found[3].removeprefix(':00')} UTC"


templates = Environment(
    loader=PackageLoader("tankwake_shore.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals["showing"] = lambda: secrets.token_hex(8)
templates.filters.update(
    number=_number,
    when=_when,
    field_time=_field_time,
    fact=_fact,
    tank_name=_tank_name,
    with_tank_names=with_tank_names,
    each_once=each_once,
    words=wording.words,
    label=wording.label,
    capital=wording.capital,
    sentence=wording.sentence,
    is_key_column=wording.is_key_column,
    relabel=wording.relabel,
    typeset=wording.typeset,
    prose=wording.prose,
    changed_results=changed_results,
    other_changes=other_changes,
    flag_names=lambda bits: flags.names(int(bits)),
)


def page(request: Request, template: str, status: int = 200, /, **content: object) -> HTMLResponse:
    """After a refusal, `sent` is what was typed, and `sent_to(action)` the same for that one form only."""
    refusal: Refusal | None = getattr(request.state, "refusal", None)
    sent = refusal.sent if refusal else {}
    shared = {
        "request": request,
        "visitor": getattr(request.state, "visitor", None),
        "tabs": request.app.state.tabs,
        "refusal": refusal.cause if refusal else "",
        "fresh_page": refusal.fresh_page if refusal else "",
        "sent": sent,
        "sent_to": lambda action: sent if request.scope["path"] == action else {},
    }
    html = templates.get_template(template).render(shared | content)
    return HTMLResponse(html, refusal.status if refusal else status, _HEADERS)

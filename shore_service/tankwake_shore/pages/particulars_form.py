"""Editing a ship's particulars, engines and tanks in a form, whose inputs follow the ship file's models."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal, get_args, get_origin

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from ..documents import validate
from ..metrology.fuel import GAUGEABLE_CODES
from ..services.ships import describe_ship, get_ship
from ..services.shore import Work
from ..ships.description import ShipDescription, Tank
from ..ships.particulars import Engine, Particulars
from ..web.access import ReadingDep, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import page
from ..web.submitting import submit
from ..web.wording import capital, label, words

router = APIRouter(prefix="/ships/{ship_id}/particulars/edit")

_LABELS = {
    "id": "Id, for files",
    "imo": "IMO number",
    "mass_basis": "Masses are in",
    "max_burn_t_h": "Fastest burn, t/h",
    "fuel": "First grade",
    "density_base_c": "Density at, °C",
    "density_limit_kg_m3": "Density good to, kg/m³",
    "power_kw": "Power (MCR), kW",
}
_TYPES = {int: "number", float: "number", date: "date", str: "text"}


@dataclass(frozen=True)
class Field:
    """One input: its key in the model, and how it is shown."""

    key: str
    label: str
    type: str
    choices: Mapping[str, str]


@dataclass(frozen=True)
class Group:
    """The inputs of the ship, of her particulars, or of one engine or tank."""

    prefix: str
    title: str
    fields: Sequence[Field]
    stored: Mapping[str, Any]  # empty for the row that adds one
    removable: bool = False

    def text(self, key: str) -> str:
        """Return the stored value as its input shows it."""
        value = self.stored.get(key)
        return (
            "" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
        )


def _kinds(annotation: Any) -> Iterator[Any]:
    """The plain types and the literal values that an annotation allows; a list counts as one type."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from inner
    elif origin in (None, list, tuple, dict):
        yield origin or annotation
    else:
        for member in inner[:1] if origin is Annotated else inner:
            yield from _kinds(member)


def _fields(model: type[BaseModel], without: Sequence[str] = ()) -> list[Field]:
    """Nested parts, such as a gauge's wiring, are left to the ship file."""
    fields = []
    for key, info in model.model_fields.items():
        kinds = list(_kinds(info.annotation))
        choices = {str(kind): capital(words(str(kind))) for kind in kinds if not isinstance(kind, type)}
        choices |= {"False": "No", "True": "Yes"} if bool in kinds else {}
        choices |= {code: code for code in GAUGEABLE_CODES} if key == "fuel" else {}
        if key not in without and (choices or kinds[0] in _TYPES):
            fields.append(
                Field(key, _LABELS.get(key) or label(key), "" if choices else _TYPES[kinds[0]], choices)
            )
    return fields


def _groups(ship: ShipDescription) -> dict[str, list[Group]]:
    stored = ship.model_dump()
    engines = [
        Group(f"engine{row}", engine["name"] or f"Engine {row}", _fields(Engine), engine, True)
        for row, engine in enumerate(stored["particulars"]["engines"], 1)
    ]
    of_tank = _fields(Tank, ("number", "id", "table"))
    tanks = [
        Group(f"tank{tank['number']}", tank["name"] or tank["id"], of_tank, tank, True)
        for tank in stored["tanks"]
    ]
    return {
        "The ship": [Group("ship", "", _fields(ShipDescription, ("id",)), stored)],
        "Particulars": [Group("particulars", "", _fields(Particulars), stored["particulars"])],
        "Engines": [*engines, Group("engine", "Add an engine", _fields(Engine), {})],
        "Tanks": [*tanks, Group("tank", "Add a tank", _fields(Tank, ("table",)), {})],
    }


def _edited(group: Group, form: Posted) -> dict[str, Any]:
    """An emptied input takes its default, and one that was not sent stays as it is."""
    content = dict(group.stored)
    for field in group.fields:
        if (name := f"{group.prefix}.{field.key}") in form.fields:
            content.pop(field.key, None)
            if text := form.text(name):
                content[field.key] = int(text) if field.choices and text.isdecimal() else text
    return content


def _rows(
    model: type[BaseModel], groups: Sequence[Group], form: Posted, **defaults: object
) -> list[BaseModel]:
    rows = []
    for group in groups:
        if (content := _edited(group, form)) and not form.text(f"{group.prefix}.remove"):
            rows.append(validate(model, defaults | content, group.title))
    return rows


def _described(ship: ShipDescription, form: Posted) -> ShipDescription:
    (own,), (particulars,), engines, tanks = _groups(ship).values()
    number = max(tank.number for tank in ship.tanks) + 1
    tank_id = "-".join(re.findall("[a-z0-9]+", form.text("tank.name").lower()))[:40] or f"tank-{number}"
    content = _edited(own, form) | {
        "particulars": validate(
            Particulars, _edited(particulars, form) | {"engines": _rows(Engine, engines, form)}, "Particulars"
        ),
        "tanks": _rows(Tank, tanks, form, number=number, id=tank_id),
    }
    return validate(ShipDescription, content, "The ship")


@router.get("")
def particulars_form(request: Request, work: ReadingDep, ship_id: str) -> Response:
    ship = get_ship(work, ship_id)
    sections = _groups(ship)
    labels = {field.key: field.label for groups in sections.values() for field in groups[-1].fields}
    return page(request, "particulars_form.html", ship=ship, sections=sections, field_labels=labels)


@router.post("")
def save_particulars(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str) -> Response:
    def change(work: Work) -> str:
        describe_ship(work, _described(get_ship(work, ship_id), form))
        return f"/ships/{ship_id}/particulars?replaced"

    return submit(request, visitor, form, change, lambda work: particulars_form(request, work, ship_id))

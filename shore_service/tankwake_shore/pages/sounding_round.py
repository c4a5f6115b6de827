"""A round of soundings or a bunker survey: every tank on one screen, entered whole or not at all."""

from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from ..capacity.lookup import TableLookup
from ..errors import InputError
from ..ledger.entries import Entry, parse_entry
from ..packs.history import table_at
from ..services import ledger
from ..services.packs import publications_of
from ..services.ships import get_ship
from ..services.shore import Work
from ..ships.description import ShipDescription, Tank
from ..web.access import ReadingDep, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import page
from ..web.submitting import submit

router = APIRouter(prefix="/ships/{ship_id}/ledger/round")

_MEASURES = {
    "sounding_mm": "Sounding, mm",
    "ullage_mm": "Ullage, mm",
    "volume_m3": "Volume, m³",
    "mass_t": "Mass, t",
}
_SHARED = {
    "at": "At (UTC)",
    "trim_m": "Trim by the stern, m",
    "list_deg": "List to starboard, °",
    "taken_by": "Taken by",
}
_OF_TANK = {"temperature_c": "Temperature, °C", "density_kg_m3": "Density at 15 °C, kg/m³"}


@dataclass(frozen=True)
class Row:
    """A tank, and what its table lets a reading be and needs beside it."""

    tank: Tank
    table: TableLookup | None

    @property
    def measures(self) -> dict[str, str]:
        """What can be read, with the table's own kind of level first."""
        levels = []
        if book := self.table and self.table.source:
            levels = [f"{book.level}_mm", *["sounding_mm", "ullage_mm"] * bool(book.reference_height_mm)]
        return {name: _MEASURES[name] for name in (*levels, "volume_m3", "mass_t")}


def _soundings(ship: ShipDescription, form: Posted) -> Iterator[tuple[str, Entry]]:
    for tank in ship.tanks:
        name, reading = tank.name or tank.id, form.text(f"reading-{tank.number}")
        own = {key: form.text(f"{key}-{tank.number}") or None for key in _OF_TANK}
        if not reading:
            if any(own.values()):
                raise InputError(f"{name}: its reading is missing; give it, or leave the whole row empty")
            continue
        content: dict[str, object] = {key: form.text(key) or None for key in _SHARED}
        measure = form.text(f"measure-{tank.number}") or "sounding_mm"
        if measure not in _MEASURES:
            raise InputError(f"{name}: a reading is a sounding, an ullage, a volume or a mass")
        yield (
            name,
            parse_entry({**content, **own, "kind": "sounding", "tank": tank.id, measure: reading}, name),
        )


@router.get("")
def round_form(request: Request, work: ReadingDep, ship_id: str) -> Response:
    ship, publications = get_ship(work, ship_id), publications_of(work, ship_id)
    tables = [table_at(publications, tank.number, work.now_s) for tank in ship.tanks]
    rows = [
        Row(tank, table.lookup if table else None) for tank, table in zip(ship.tanks, tables, strict=True)
    ]
    return page(
        request, "sounding_round.html", ship=ship, rows=rows, field_labels=_MEASURES | _SHARED | _OF_TANK
    )


@router.post("")
def enter_round(request: Request, visitor: VisitorDep, form: PostedDep, ship_id: str) -> Response:
    def change(work: Work) -> str:
        if not (soundings := list(_soundings(get_ship(work, ship_id), form))):
            raise InputError("give the reading of at least one tank")
        ledger.add_entries(work, ship_id, soundings)
        return f"/ships/{ship_id}#tanks"

    return submit(request, visitor, form, change, lambda work: round_form(request, work, ship_id))

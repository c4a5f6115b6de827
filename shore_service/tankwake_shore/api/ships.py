"""Describing ships."""

from fastapi import APIRouter, Response
from pydantic import BaseModel

from ..errors import InputError
from ..services import fleets, ships
from ..ships.description import ShipDescription
from ..ships.writing import ship_file_text
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import PagingDep
from ..web.table_downloads import attachment

router = APIRouter(prefix="/ships", tags=["ships"])


class ShipName(BaseModel):
    id: str
    name: str


@router.get("")
def list_ships(visitor: VisitorDep, work: ReadingDep, paging: PagingDep) -> list[ShipName]:
    return [ShipName(id=ship.id, name=ship.name) for ship in paging.of(visitor.fleet(work))]


@router.post("", status_code=201)
def add_ship(visitor: VisitorDep, ship: ShipDescription) -> ShipDescription:
    """The ship file as JSON. Whoever adds a ship has it from then on."""
    with visitor.writing() as work:
        fleets.add_ship(work, visitor, ship)
    return ship


@router.get("/{ship_id}")
def get_ship(work: ReadingDep, ship_id: str) -> ShipDescription:
    return ships.get_ship(work, ship_id)


@router.get("/{ship_id}/ship-file", response_class=Response)
def download_ship_file(work: ReadingDep, ship_id: str) -> Response:
    """The description as a ship file, in TOML."""
    return attachment(ship_file_text(ships.get_ship(work, ship_id)).encode(), f"{ship_id}.toml")


@router.put("/{ship_id}")
def describe_ship(visitor: VisitorDep, ship_id: str, ship: ShipDescription) -> ShipDescription:
    """Gauges and densities take effect with the next pack. A user with all ships can also add one so."""
    if ship.id != ship_id:
        raise InputError(f"the address names ship {ship_id}, but the description {ship.id}")
    with visitor.writing() as work:
        ships.describe_ship(work, ship)
    return ship

"""Adding and describing ships."""

from functools import lru_cache

from sqlmodel import col, select

from ..errors import NotFoundError
from ..metrology.stock import fuel_of
from ..ships.description import ShipDescription
from ..storage.models.ships import Ship
from .changes import log_change
from .shore import Work
from .tank_changes import check_tank_changes


@lru_cache(maxsize=64)
def parsed_ship(description: str) -> ShipDescription:
    """A description as it is stored."""
    return ShipDescription.model_validate_json(description)


def get_ship(work: Work, ship_id: str) -> ShipDescription:
    row = work.session.get(Ship, ship_id)
    if row is None:
        raise NotFoundError(f"there is no ship {ship_id}")
    work.session.info[Ship] = row  # the session forgets a row that nothing refers to, and would ask again
    return parsed_ship(row.description)


def list_ships(work: Work) -> list[Ship]:
    return list(work.session.exec(select(Ship).order_by(col(Ship.name))))


def describe_ship(work: Work, ship: ShipDescription) -> None:
    """Add a ship or replace its description. Gauges and densities take effect with the next pack."""
    for tank in ship.tanks:
        if tank.gauge:
            fuel_of(tank)
    text = ship.model_dump_json(by_alias=True)
    row = work.session.get(Ship, ship.id)
    if row and row.description == text:
        return
    if row:
        check_tank_changes(work, get_ship(work, ship.id), ship)
    work.session.merge(Ship(id=ship.id, name=ship.name, description=text))
    log_change(work, ship.id, "describe ship", description=ship.model_dump(mode="json", by_alias=True))

"""Changing a tank's fuel, density or gauge figures without editing the ship file."""

from collections.abc import Mapping

from ..documents import validate
from ..errors import InputError
from ..ships.description import ShipDescription, Tank
from .ships import describe_ship, get_ship
from .shore import Work

_OF_TANK = ("fuel", "density_kg_m3", "density_base_c", "density_limit_kg_m3")


def settings_of(tank: Tank) -> dict[str, str]:
    """What can be changed here, as text."""
    found = {name: getattr(tank, name) for name in _OF_TANK}
    if tank.gauge:
        found |= {} if tank.gauge.measures == "volume" else {"height_mm": tank.gauge.height_mm}
        found[tank.gauge.limit_key] = tank.gauge.limit
    return {name: str(value).removesuffix(".0") for name, value in found.items()}


def change_settings(work: Work, ship_id: str, settings: Mapping[str, Mapping[str, str]]) -> None:
    """By tank id and then by the names of `settings_of`. They take effect with the next pack."""
    ship = get_ship(work, ship_id)
    content = ship.model_dump(by_alias=True)
    for tank_id, values in settings.items():
        tank = ship.tank(tank_id)
        edited = content["tank"][ship.tanks.index(tank)]
        for name, text in values.items():
            if name not in settings_of(tank):
                raise InputError(f"tank {tank_id} has no setting {name}")
            value = {"15": 15, "20": 20}.get(text, text) if name == "density_base_c" else text
            (edited if name in _OF_TANK else edited["gauge"])[name] = value
        validate(Tank, edited, f"tank {tank_id}")
    describe_ship(work, validate(ShipDescription, content, f"ship {ship_id}"))

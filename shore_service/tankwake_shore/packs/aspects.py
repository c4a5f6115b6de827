"""A pack's contents as separate aspects, so that one change can be published without another."""

from collections.abc import Mapping
from typing import Any

from ..documents import validate
from ..ships.description import ShipDescription

SHIP = 0  # stands for a tank number in aspects of the ship itself
TABLE = "capacity table"
FUEL = "fuel and density"
_FUEL_FIELDS = ("fuel", "density_kg_m3", "density_base_c", "density_limit_kg_m3")

Aspects = dict[tuple[int, str], Any]  # by tank number and name


def aspects_of(ship: ShipDescription, table_versions: Mapping[int, int]) -> Aspects:
    content = ship.model_dump(mode="json", by_alias=True)
    tanks = content.pop("tank")
    found: Aspects = {(SHIP, name): value for name, value in content.items()}
    for tank in tanks:
        found[tank["number"], FUEL] = {name: tank.pop(name) for name in _FUEL_FIELDS}
        found |= {(tank["number"], name): value for name, value in tank.items()}
    return found | {(number, TABLE): version for number, version in table_versions.items()}


def assemble(aspects: Aspects) -> tuple[ShipDescription, dict[int, int]]:
    """The ship, and each tank's table version."""
    parts: dict[int, dict[str, Any]] = {}
    for (number, name), value in aspects.items():
        if name != TABLE:
            parts.setdefault(number, {}).update(value if name == FUEL else {name: value})
    content = parts.pop(SHIP) | {"tank": list(parts.values())}
    versions = {number: version for (number, name), version in aspects.items() if name == TABLE}
    return validate(ShipDescription, content, "the ship as it would be published"), versions


def changed(before: Aspects, after: Aspects) -> Aspects:
    """A first table is a change. A tank that is merely new is none: there is nothing to compute for it."""
    return {
        key: value
        for key, value in after.items()
        if before.get(key, None if key[1] == TABLE else value) != value
    }


def in_words(ship: ShipDescription, change: Aspects) -> list[str]:
    ids = {number: f"tank {number}" for number, _ in change} | {tank.number: tank.id for tank in ship.tanks}
    words = []
    for (number, name), value in change.items():
        what = name.replace("_", " ")
        if name == TABLE:
            what = f"table {value}"
        elif name == FUEL:
            what = "{fuel} at {density_kg_m3:g} kg/m3".format(**value)
        words.append(f"{ids[number]}: {what}" if number != SHIP else what)
    return words

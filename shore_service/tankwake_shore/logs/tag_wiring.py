"""Giving a ship's tanks the sources that her tag list names."""

from dataclasses import dataclass, replace
from typing import Any

from ..documents import validate
from ..errors import InputError
from ..ships.description import ShipDescription, Tank
from ..ships.instruments import Gauge
from ..ships.wiring import Source
from .tag_list import Tag, TagOptions, numbering_of, read_tags, source_of
from .tank_names import holds_no_fuel, sounds_like_a_tank, sure_match

_LIMITS = {
    "sounding": "limit_mm",
    "ullage": "limit_mm",
    "pressure": "limit_pa",
    "volume": "limit_m3",
}  # best first
_OF_SHIP = ("heartbeat", "trim", "list")
_NUMBERINGS = {
    "wire": "addresses are taken as on the wire, from 0",
    "modicon": "addresses are taken as 40001 for holding register 0, and 30001 for input register 0",
}


@dataclass(frozen=True)
class Wired:
    """A ship with her tags as sources."""

    ship: ShipDescription
    taken: list[dict[str, Any]]  # each tag's row, description, tank, quantity and source
    notes: list[str]
    passed_over: int  # rows of other things


def _gauge(tank: Tank, tag: Tag, limits: dict[str, float | None]) -> dict[str, Any]:
    """The tank's gauge if it measures the same; a new one needs its limit, which no tag list states."""
    if tank.gauge and tank.gauge.measures == tag.quantity:
        return tank.gauge.model_dump()
    key = _LIMITS[str(tag.quantity)]
    if tag.quantity in ("ullage", "pressure"):
        raise tag.record.error(
            f'give tank {tank.id} a gauge with measures = "{tag.quantity}", its height_mm and its {key} first'
        )
    if limits.get(key) is None:
        flag = "--" + key.replace("_", "-")
        raise tag.record.error(
            f"tank {tank.id} has no {tag.quantity} gauge yet; give {flag}, from its data sheet"
        )
    # A ship's system damps its values, so that a roll need not move them.
    return validate(
        Gauge, {"measures": tag.quantity, key: limits[key], "check_stuck": False}, tank.id
    ).model_dump()


def _sorted_out(
    ship: ShipDescription, tags: list[Tag], notes: list[str]
) -> dict[tuple[str | None, str], Tag]:
    """Return the tags to use, by tank id, or None for the ship's own, and by quantity."""
    chosen: dict[tuple[str | None, str], Tag] = {}
    for tag in tags:
        if tag.quantity is None or not tag.has_usable_units:
            continue
        tank = None if tag.quantity in _OF_SHIP else sure_match(tag.subject, ship.tanks)
        if tank is None and tag.quantity not in _OF_SHIP:
            if sounds_like_a_tank(tag.subject) and not holds_no_fuel(tag.subject):
                notes.append(
                    f"{tag.record.place}: no tank is called {tag.subject!r}; a column Tank can give its id"
                )
        elif (first := chosen.setdefault((tank.id if tank else None, tag.quantity), tag)) is not tag:
            whose = f"tank {tank.id}" if tank else "the ship"
            raise tag.record.error(
                f"row {first.record.row + 1} gives the {tag.quantity} of {whose} too; keep one"
            )
    for tank in ship.tanks:
        kinds = sorted(_LIMITS, key=lambda kind: not (tank.gauge and tank.gauge.measures == kind))
        for kind in [kind for kind in kinds if (tank.id, kind) in chosen][1:]:
            del chosen[tank.id, kind]
    return chosen


def wire_tags(
    ship: ShipDescription,
    name: str,
    data: bytes,
    options: TagOptions,
    limits: dict[str, float | None],
    sheet: str | None = None,
) -> Wired:
    """Return the ship wired by the tag list in `data`. `limits` are for new gauges, by their key."""
    tags, notes = read_tags(name, data, sheet)
    chosen = _sorted_out(ship, tags, notes)
    if not any(tank_id for tank_id, _ in chosen):
        known = ", ".join(tank.name or tank.id for tank in ship.tanks)
        raise InputError(f"{name}: no row gives the level, volume or temperature of one of the tanks {known}")
    if options.numbering is None:
        numbering = numbering_of(list(chosen.values()))
        options = replace(options, numbering=numbering)
        notes.append(f"{_NUMBERINGS[numbering]}; if they count otherwise, give --addresses")
    sources = {key: source_of(tag, options) for key, tag in chosen.items()}
    heartbeat = sources.get((None, "heartbeat"))
    content, taken = ship.model_dump(by_alias=True), []
    tanks = {tank["id"]: tank for tank in content["tank"]}
    for (tank_id, quantity), tag in chosen.items():
        source = sources[tank_id, quantity]
        said = {"row": tag.record.row + 1, "description": tag.record.text("description")}
        taken.append(said | {"tank": tank_id, "quantity": quantity, "source": source})
        if quantity == "heartbeat":
            continue
        if heartbeat and all(source[key] == heartbeat[key] for key in ("host", "unit")):
            source = source | {"heartbeat": {key: heartbeat[key] for key in ("address", "function")}}
        validate(Source, source, tag.record.place)
        if tank_id is None:
            content["inclinometer"] |= {f"{quantity}_source": source, f"{quantity}_gauges": None}
            sign = "by the stern" if quantity == "trim" else "to starboard"
            notes.append(f"{quantity} is taken as positive {sign}; if it is not, make its scale negative")
        elif quantity == "temperature":
            tanks[tank_id]["thermometer"]["points"] = [source]
        else:
            tanks[tank_id]["gauge"] = _gauge(ship.tank(tank_id), tag, limits) | {"source": source}
    wired = validate(ShipDescription, content, name)
    for tank in wired.tanks:
        if not (tank.gauge and tank.gauge.source):
            notes.append(f"the list has no level or volume of tank {tank.id}")
        elif not tank.thermometer.points:
            notes.append(
                f"the list has no temperature of tank {tank.id}, which needs one before a gateway can read it"
            )
    return Wired(wired, taken, notes, len(tags) - len(taken))

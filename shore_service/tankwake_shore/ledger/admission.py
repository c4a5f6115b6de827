"""Whether an entry fits the ship and the entries that are there."""

import math
from collections.abc import Mapping, Sequence

from ..errors import ConflictError, InputError, NotFoundError
from ..metrology.fuel import GAUGEABLE_CODES, typical_fuel
from ..packs.history import Publication, descriptions
from ..ships.description import ShipDescription, Tank
from ..times import readable
from .entries import Contents, Delivery, Entry, Movement, Remark, ReportedRob, Sounding
from .grades import gradings
from .repeats import is_repeat, subject_of
from .soundings import hand_gauging

_AHEAD_S = 86_400  # a local time entered as UTC may lie this far ahead


def _grade(tank: Tank, publications: Sequence[Publication], others: Mapping[int, Entry], at_s: int) -> str:
    found = gradings(tank, (), others, descriptions(publications, tank))
    return next(one.fuel for one in reversed(found) if one.from_s <= at_s)


def _refuse_repeats(entry: Entry, others: Mapping[int, Entry]) -> None:
    for number, other in others.items():
        if other == entry:
            raise ConflictError(f"this is entry {number} already")
        if is_repeat(entry, other):
            raise ConflictError(f"{subject_of(entry)} is entry {number} already; correct that one instead")


def admit(
    entry: Entry,
    ship: ShipDescription,
    publications: Sequence[Publication],
    others: Mapping[int, Entry],
    now_s: int,
) -> None:
    """Raises if the entry cannot be taken."""
    _refuse_repeats(entry, others)
    if isinstance(entry, Remark):
        return
    at_s = entry.at if isinstance(entry, Sounding | ReportedRob | Contents) else entry.start
    if at_s > now_s + _AHEAD_S:
        raise InputError(f"{readable(at_s)} lies in the future")
    if isinstance(entry, ReportedRob):
        return
    try:
        tanks = [
            ship.tank(id_)
            for id_ in (entry.tanks if isinstance(entry, Delivery | Movement) else [entry.tank])
        ]
    except NotFoundError as error:
        raise InputError(str(error)) from error
    if isinstance(entry, Delivery | Contents) and any(tank.gauge for tank in tanks):
        typical_fuel(entry.fuel, entry.density_base_c)  # refuses a fuel that has no temperature law
    reported = {other.fuel for other in others.values() if isinstance(other, ReportedRob)}
    if isinstance(entry, Delivery | Movement) and not tanks and entry.fuel in reported:
        return  # noon reports may hold a grade that no tank of the ship file does
    if isinstance(entry, Movement) or (isinstance(entry, Delivery) and not tanks):
        grades = {tank.id: _grade(tank, publications, others, entry.end) for tank in tanks or ship.tanks}
        if entry.fuel not in grades.values() or (tanks and set(grades.values()) != {entry.fuel}):
            advice = (
                "; name the tanks that took it, and they change grade, or enter its ROB first"
                if entry.kind == "delivery"
                else ""
            )
            if entry.fuel not in GAUGEABLE_CODES:
                advice = f"; grades are {', '.join(GAUGEABLE_CODES)}, and VLSFO is LFO or HFO"
            raise InputError(
                f"at that time {'those tanks hold' if tanks else 'the ship carries'} "
                f"{', '.join(sorted(set(grades.values())))}, not {entry.fuel}{advice}"
            )
    if isinstance(entry, Sounding) and entry.mass_t is None and entry.volume_m3 is None:
        fuel = typical_fuel(_grade(tanks[0], publications, others, at_s), 15)
        has_gateway = ship.inclinometer.source or any(tank.gauge for tank in ship.tanks)
        hand_gauging(ship, publications, 0, entry, fuel, attitude=(0 if has_gateway else math.nan, 0))

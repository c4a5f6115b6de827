"""Bunkerings and discharges placed among the stocktakes: between which two, and in which tanks."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..ships.description import ShipDescription
from .burn_limit import BurnLimit
from .entries import Delivery, Entry, Movement, is_pumped
from .entries import direction as direction
from .stocks import FuelStock

NOISE = 5  # standard uncertainties of a difference, beyond which it is no scatter
REACH_S = 3 * 3600  # how far from the times entered a stocktake may be, and pumping is looked for
_GLANCE_S = 900  # from one scan to the next, slosh can hide pumping; over this long it shows
_TAIL = 2  # as NOISE, for the ends of pumping: what is left out there would be set against burning
_BLIND_S = 24 * 3600  # with no stocktake for longer, pumping cannot be told from burning
_STATED_BURN_LIMIT = 0.1
_LEAST_SHARE = 0.05  # a tank with less of the whole change, and not named, only saw a transfer


@dataclass
class Operation:
    """Entries that share their stocktakes are one operation. Indices count the fuel's stocktakes."""

    entries: dict[int, Delivery | Movement]
    before: int
    after: int
    measured: bool = False  # else the entries' own masses must serve
    tanks: list[str] = field(default_factory=list)
    # Burnt straight from those tanks meanwhile, which their levels cannot show.
    unseen_kg: float = 0.0
    unseen_limit_kg: float = 0.0


def _bracket(stock: FuelStock, entry: Delivery | Movement, fastest_kg_s: float) -> tuple[int, int]:
    """-1, or one past the last, where the stocktakes do not reach."""
    time_s, last = stock.time_s, len(stock.time_s) - 1
    before = int(np.searchsorted(time_s, entry.start, side="right")) - 1
    after = int(np.searchsorted(time_s, entry.end))

    def gains(first: int, second: int, scatter: float = NOISE, beyond_kg: float = 0) -> bool:
        noise_kg = scatter * np.hypot(stock.random_kg[first], stock.random_kg[second])
        return bool(stock.mass_kg[second] - stock.mass_kg[first] > noise_kg + beyond_kg)

    def pumped(first: int, second: int) -> bool:
        if direction(entry) > 0:
            return gains(first, second, _TAIL)
        return gains(second, first, _TAIL, fastest_kg_s * (time_s[second] - time_s[first]))

    def surveyed(index: int) -> bool:
        return bool(entry.start <= time_s[index] <= entry.end and stock.sounded[index])

    if before < 0 or after > last:
        return before, after
    # The times on a note are seldom exact: take in all of the pumping, and none of the burning around it.
    while before > 0:
        back = min(int(np.searchsorted(time_s, time_s[before] - _GLANCE_S)), before - 1)
        if entry.start - time_s[back] > REACH_S or not pumped(back, before):
            break
        before = back
    while after < last:
        ahead = max(int(np.searchsorted(time_s, time_s[after] + _GLANCE_S, side="right")) - 1, after + 1)
        if time_s[ahead] - entry.end > REACH_S or not pumped(after, ahead):
            break
        after = ahead
    if direction(entry) < 0:
        return before, after
    inside_kg = stock.mass_kg[before : after + 1]
    top = before + int(np.argmax(inside_kg - np.minimum.accumulate(inside_kg)))
    bottom = before + int(np.argmin(stock.mass_kg[before : top + 1]))
    if not gains(bottom, top):
        return before, after
    before, after = (bottom if gains(bottom, before) else before), (top if gains(after, top) else after)
    # Surveys can lie inside a note's times, with only a daily round outside and no pumping in between.
    if entry.start - time_s[before] > REACH_S and surveyed(before + 1) and not pumped(before, before + 1):
        before += gains(before + 1, after)
    if time_s[after] - entry.end > REACH_S and surveyed(after - 1) and not pumped(after - 1, after):
        after -= gains(before, after - 1)
    return before, after


def _changes_kg(stock: FuelStock, joined_kg: Mapping[str, float], one: Operation) -> dict[str, float]:
    return {
        tank: float(kg[one.after] - kg[one.before]) - joined_kg.get(tank, 0.0)
        for tank, kg in stock.tanks_kg.items()
    }


def _choose_tanks(
    ship: ShipDescription, one: Operation, changes_kg: Mapping[str, float], most_burnt_kg: float
) -> list[str]:
    """Those named, or else the storage tanks that moved the same way as the stock."""
    named = {tank for entry in one.entries.values() for tank in entry.tanks}
    if all(entry.tanks for entry in one.entries.values()):
        return [tank for tank in changes_kg if tank in named]
    sign = direction(next(iter(one.entries.values())))
    moved_kg = {tank: sign * kg for tank, kg in changes_kg.items() if sign * kg > 0}
    if sign * sum(changes_kg.values()) <= 0:
        moved_kg = {}
    least_kg = _LEAST_SHARE * sum(moved_kg.values())
    storage = {tank.id for tank in ship.tanks if tank.role == "storage"}
    found = [tank for tank, kg in moved_kg.items() if kg > least_kg and tank in storage]
    # If the others lost more than the ship burns, they fed one of these.
    lost_kg = -sum(kg for tank, kg in changes_kg.items() if tank not in found)
    for tank in sorted(found, key=moved_kg.__getitem__)[:-1]:
        if sign > 0 and lost_kg > most_burnt_kg and moved_kg[tank] <= lost_kg * (1 + _LEAST_SHARE):
            found.remove(tank)
            lost_kg -= moved_kg[tank]
    return [tank for tank in changes_kg if tank in named or tank in found]


def _draw_kg_s(stock: FuelStock, tanks: list[str], first: int, last: int, noise: float) -> float | None:
    """How fast fuel went from these tanks to the burners, if there are stocktakes to tell."""
    if last <= first:
        return None
    own_kg = sum(stock.tanks_kg[tank][first] - stock.tanks_kg[tank][last] for tank in tanks)
    fall_kg = min(own_kg, stock.mass_kg[first] - stock.mass_kg[last])
    scatter = [stock.tanks_random_kg[tank][index] for tank in tanks for index in (first, last)]
    if fall_kg <= noise * np.linalg.norm(scatter):
        return 0.0
    return float(fall_kg / (stock.time_s[last] - stock.time_s[first]))


def _settle(
    ship: ShipDescription,
    stock: FuelStock,
    one: Operation,
    changes_kg: Mapping[str, float],
    free: tuple[int, int],
    fastest_kg_s: float,
) -> None:
    """Choose the tanks that measure the operation, and estimate what was burnt from them meanwhile.

    `free` are the stocktakes at which the neighbouring operations end and start.
    """
    time_s, every = stock.time_s, list(changes_kg)
    first = max(int(np.searchsorted(time_s, time_s[one.before] - REACH_S)), free[0])
    last = min(int(np.searchsorted(time_s, time_s[one.after] + REACH_S, side="right")) - 1, free[1])
    seconds = int(time_s[one.after] - time_s[one.before])
    if remote := (first, last) == (one.before, one.after):  # as with daily soundings
        first, last = max(first - 1, free[0]), min(last + 1, free[1])

    def drawn_kg(tanks: list[str], noise: float = NOISE) -> list[float]:
        """What the operation's time would take from these tanks, at the rate before it and after it."""
        sides = (
            _draw_kg_s(stock, tanks, first, one.before, noise),
            _draw_kg_s(stock, tanks, one.after, last, noise),
        )
        return [rate * seconds for rate in sides if rate is not None] or [0.0]

    noise_kg = NOISE * float(np.hypot(*stock.random_kg[[one.before, one.after]]))
    one.tanks = _choose_tanks(ship, one, changes_kg, 2 * max(drawn_kg(every)) + noise_kg)
    if any(
        stock.tanks_age_s[tank][[one.before, one.after]].max() > REACH_S
        for tank in one.tanks
        if tank in stock.tanks_age_s
    ):
        one.measured = False
    if not one.measured:
        return
    seen_kg = -sum(kg for tank, kg in changes_kg.items() if tank not in one.tanks)
    # The other tanks took part if they gained, or lost more than can be burnt and the entries bear that out.
    entered_kg = sum(1000 * direction(entry) * (entry.mass_t or 0) for entry in one.entries.values())
    over_kg = sum(changes_kg[tank] for tank in one.tanks) - entered_kg
    fed = entered_kg and seen_kg > fastest_kg_s * seconds + noise_kg and over_kg > seen_kg / 2
    if seen_kg < -noise_kg or fed:
        one.tanks, seen_kg = every, 0.0
    stated = [e.burnt_t for e in one.entries.values() if isinstance(e, Delivery) and e.burnt_t is not None]
    if stated:
        one.unseen_kg = 1000 * sum(stated)
        one.unseen_limit_kg = _STATED_BURN_LIMIT * one.unseen_kg
        return
    # Tanks that were drawn on both before and after were drawn on in between, unless the others took over.
    # Rates from further away may be those of a sea passage, and only widen the doubt.
    usual_kg = min(drawn_kg(one.tanks))
    one.unseen_kg = 0.0 if remote else min(usual_kg, max(max(drawn_kg(every)) - seen_kg, 0.0))
    missed_kg = max(*drawn_kg(one.tanks), min(drawn_kg(every))) - seen_kg
    faint_kg = sum(drawn_kg(one.tanks, 0)) - sum(drawn_kg(one.tanks))  # a harbour rate that slosh could be
    faint_kg = min(faint_kg, min(drawn_kg(every, 0)) - seen_kg)
    one.unseen_limit_kg = max(usual_kg, faint_kg, missed_kg if missed_kg > noise_kg else 0.0)


def place_operations(
    ship: ShipDescription,
    stock: FuelStock,
    entries: Mapping[int, Entry],
    joins: Mapping[str, list[tuple[int, float]]],
    fastest_kg_s: float | BurnLimit,
) -> tuple[list[Operation], slice]:
    """The operations, and the stocktakes that do not lie in one cut short by the first or last reading.

    `joins`: by tank, the times at which it came to count as this fuel (or ceased to), with the mass.
    """
    limit = BurnLimit.given(fastest_kg_s)
    mine = [
        (*_bracket(stock, entry, limit.at(entry.start)), number, entry)
        for number, entry in entries.items()
        if isinstance(entry, Delivery | Movement) and entry.fuel == stock.fuel and is_pumped(entry)
    ]
    merged: list[Operation] = []
    for before, after, number, entry in sorted(mine, key=lambda one: one[:3]):
        if merged and before < merged[-1].after:
            merged[-1].entries[number] = entry
            merged[-1].after = max(after, merged[-1].after)
        else:
            merged.append(Operation({number: entry}, before, after))
    count = len(stock.time_s)
    first = max((one.after for one in merged if one.before < 0), default=0)
    last = min((one.before for one in merged if one.after >= count), default=count - 1)
    found = [one for one in merged if one.before >= 0 and one.after < count]
    for index, one in enumerate(found):
        from_s, to_s = stock.time_s[[one.before, one.after]].tolist()
        joined_kg = {
            tank: sum(kg for at, kg in steps if from_s < at <= to_s) for tank, steps in joins.items()
        }
        listed = sorted(one.entries.values(), key=lambda entry: entry.start)
        idle_s = [listed[0].start - from_s, to_s - max(entry.end for entry in listed)]
        idle_s += [later.start - max(e.end for e in listed[:n]) for n, later in enumerate(listed) if n]
        separable = len(listed) == 1 or all(e.mass_t and e.kind == listed[0].kind for e in listed)
        blind_s = np.diff(stock.time_s[one.before : one.after + 1]).max()
        reported = stock.reported[one.before : one.after + 1].any()
        one.measured = bool(separable and not reported and max(idle_s) <= REACH_S and blind_s <= _BLIND_S)
        free = (
            found[index - 1].after if index else first,
            found[index + 1].before if index + 1 < len(found) else last,
        )
        _settle(ship, stock, one, _changes_kg(stock, joined_kg, one), free, limit.at(from_s))
    return found, slice(first, last + 1)

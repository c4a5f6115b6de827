"""Everything but burning that changes a fuel's stock."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from ..metrology.budget import RECTANGULAR
from ..metrology.fuel import MassBasis, buoyancy_kg_m3
from ..metrology.propagation import Source, Sum, Term
from .entries import Delivery, Entry, Movement, is_pumped
from .operations import Operation, direction
from .stocks import FuelStock
from .weighing import Restatement, WeighedTank

EventKind = Literal[
    "delivery", "discharge", "sludge", "drain", "loss", "gain", "air", "regrade", "restatement"
]


@dataclass(frozen=True)
class Event:
    """It happens evenly from `start_s` to `end_s`."""

    id: str
    kind: EventKind
    entry: int | None
    start_s: int
    end_s: int
    amount_kg: Sum  # positive into the stock
    measured: bool  # by the tanks; else as someone stated
    tanks: Sequence[str] = ()
    moments: Sequence[int] = ()  # of the readings that it rests on
    unseen_kg: float = 0.0  # of the amount, burnt meanwhile and so estimated or stated


def stated_kg(number: int, entry: Delivery | Movement, basis: MassBasis) -> Sum:
    """The entry's own mass, signed, on the ship's basis."""
    mass_kg = 1000 * (entry.mass_t or 0) * direction(entry)
    if isinstance(entry, Delivery):
        density = entry.density_kg_m3
        mass_kg *= (density - buoyancy_kg_m3(basis)) / (density - buoyancy_kg_m3(entry.mass_basis))
    standard_kg = abs(mass_kg) * entry.mass_limit_pct / 100 * RECTANGULAR
    return Sum.of(entry.fuel, [Term.stated(mass_kg, Source("stated_mass", f"entry {number}"), standard_kg)])


def restated_kg(fuel: str, one: Restatement) -> Sum:
    sides = ((one.new, 1), (one.old, -1))
    return Sum.weighted((Sum.of(fuel, [term]), sign) for (code, term), sign in sides if code == fuel)


def held_kg(fuel: str, tanks: Iterable[WeighedTank], moment: int) -> Sum:
    holding = (one for one in tanks if one.series.fuel_held(moment) == fuel)
    return Sum.of(fuel, (one.term(moment) for one in holding))


def _pumped(
    stock: FuelStock,
    one: Operation,
    tanks: Sequence[WeighedTank],
    restated: Sequence[Event],
    basis: MassBasis,
) -> Iterable[Event]:
    from_s, to_s = stock.time_s[[one.before, one.after]].tolist()
    moments = stock.moment[[one.before, one.after]].tolist()

    def change_kg(ids: Sequence[str]) -> Sum:
        involved = [tank for tank in tanks if tank.series.tank.id in ids]
        found = held_kg(stock.fuel, involved, moments[1]) - held_kg(stock.fuel, involved, moments[0])
        for event in restated:
            if event.tanks[0] in ids and from_s < event.end_s <= to_s:
                found -= event.amount_kg
        return found

    unseen_kg = Sum()
    if one.unseen_limit_kg:
        source = Source("burning_while_pumping", stock.fuel, str(from_s))
        unseen_kg = Sum.of(
            stock.fuel, [Term.stated(one.unseen_kg, source, one.unseen_limit_kg * RECTANGULAR)]
        )
    named = [entry.tanks for entry in one.entries.values()]
    own_tanks = len(named) > 1 and all(named) and sorted(chain(*named)) == sorted(one.tanks)
    for number, entry in one.entries.items():
        start_s = min(max(entry.start, from_s), to_s - 1)
        span_s = (start_s, max(min(entry.end, to_s), start_s + 1))
        share = (entry.mass_t or 1) / sum(other.mass_t or 1 for other in one.entries.values())
        head = (f"entry-{number}", entry.kind, number, *span_s)
        if one.measured and own_tanks:  # so that one barge's shortfall is not laid on another
            amount_kg = change_kg(entry.tanks) + unseen_kg * share
            yield Event(*head, amount_kg, True, entry.tanks, moments, share * one.unseen_kg)
        elif one.measured:
            yield Event(
                *head,
                (change_kg(one.tanks) + unseen_kg) * share,
                True,
                one.tanks,
                moments,
                share * one.unseen_kg,
            )
        else:
            yield Event(*head, stated_kg(number, entry, basis), False, entry.tanks)


def events_of(
    stock: FuelStock,
    operations: Sequence[Operation],
    tanks: Sequence[WeighedTank],
    restatements: Sequence[Restatement],
    entries: Mapping[int, Entry],
    basis: MassBasis,
) -> list[Event]:
    restated = [
        Event(
            f"{one.tank_id}-{one.at_s}",
            "restatement" if one.old[0] == one.new[0] else "regrade",
            one.entry,
            one.at_s - 1,
            one.at_s,
            restated_kg(stock.fuel, one),
            True,
            [one.tank_id],
            [one.moment],
        )
        for one in restatements
        if stock.fuel in (one.old[0], one.new[0])
    ]
    stated = [
        Event(f"entry-{n}", one.kind, n, one.start, one.end, stated_kg(n, one, basis), False, one.tanks)
        for n, one in entries.items()
        if isinstance(one, Movement) and one.fuel == stock.fuel and not is_pumped(one)
    ]
    pumped = [event for one in operations for event in _pumped(stock, one, tanks, restated, basis)]
    return sorted([*restated, *stated, *pumped], key=lambda event: (event.start_s, event.id))

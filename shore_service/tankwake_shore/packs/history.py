"""What was published for a ship, and what that says of each tank at each moment.

A pack changes only what differs from the pack before it, and only from its date of effect. So a
corrected table dated back corrects history, and does not carry today's density back with it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..capacity.lookup import TableLookup
from ..metrology.stock import GaugedTank, fuel_of
from ..ships.description import ShipDescription, Tank
from .build import BuiltPack

_FUEL = {"fuel", "density_kg_m3", "density_base_c", "density_limit_kg_m3", "fame_pct", "sulphur_pct"}


@dataclass(frozen=True)
class PublishedTable:
    version: int  # counts from 1 for each tank
    lookup: TableLookup


@dataclass(frozen=True)
class Publication:
    version: int
    effective_from_s: int
    ship: ShipDescription
    tables: Mapping[int, PublishedTable]  # by tank number
    pack: BuiltPack

    def tank(self, number: int) -> Tank | None:
        """The tank, if this pack computes its mass."""
        tanks = (tank for tank in self.ship.tanks if tank.number == number)
        return next((tank for tank in tanks if tank.gauge and number in self.tables), None)

    def gauged(self, number: int) -> GaugedTank | None:
        tank = self.tank(number)
        return GaugedTank.of(self.ship, tank, self.tables[number].lookup) if tank else None


@dataclass(frozen=True)
class Stretch:
    """Holds from `from_s` until the next stretch."""

    from_s: int
    tank: GaugedTank
    table_version: int


def _timeline(
    publications: Sequence[Publication], aspect: Callable[[Publication], object]
) -> list[tuple[int, Publication]]:
    """From when each publication rules one aspect of a tank."""
    steps: list[tuple[int, Publication]] = []
    for publication in publications:
        if not steps or aspect(publication) != aspect(steps[-1][1]):
            steps = [step for step in steps if step[0] < publication.effective_from_s]
            steps.append((publication.effective_from_s, publication))
    return steps


def table_timeline(publications: Sequence[Publication], number: int) -> list[tuple[int, Publication]]:
    """From when each of a tank's tables rules, with the publication that brought it."""
    known = [one for one in publications if number in one.tables]
    return _timeline(known, lambda one: one.tables[number].version)


def table_at(publications: Sequence[Publication], number: int, time_s: int) -> PublishedTable | None:
    """The table that rules a tank at that time, whether or not the tank has a gauge."""
    ruling = [one for from_s, one in table_timeline(publications, number) if from_s <= time_s]
    return ruling[-1].tables[number] if ruling else None


def descriptions(publications: Sequence[Publication], tank: Tank) -> list[tuple[int, Tank]]:
    """From when the tank is described with each fuel, gauge or not. The first holds from the start."""
    return _described(publications, tank, lambda described: described.model_dump(include=_FUEL))


def fittings(publications: Sequence[Publication], tank: Tank) -> list[tuple[int, bool]]:
    """From when the tank has a gauge, or none. The first holds from the start."""
    steps = _described(publications, tank, lambda described: described.gauge is None)
    return [(from_s, described.gauge is not None) for from_s, described in steps]


def _described(
    publications: Sequence[Publication], tank: Tank, aspect: Callable[[Tank], object]
) -> list[tuple[int, Tank]]:
    tanks = {
        publication.version: described
        for publication in publications
        for described in publication.ship.tanks
        if described.number == tank.number
    }
    known = [publication for publication in publications if publication.version in tanks]
    steps = _timeline(known, lambda publication: aspect(tanks[publication.version]))
    dated = [(from_s, tanks[publication.version]) for from_s, publication in steps] or [(0, tank)]
    return [(0, dated[0][1]), *dated[1:]]


def stretches(publications: Sequence[Publication], number: int) -> list[Stretch]:
    """A tank's history as known today. `publications` are in order of version."""
    tanks = {one.version: tank for one in publications if (tank := one.tank(number))}
    known = [one for one in publications if one.version in tanks]

    def instruments(one: Publication) -> object:
        tank = tanks[one.version]
        gauge = tank.gauge and tank.gauge.model_dump(exclude={"source"})
        return (
            gauge,
            tank.thermometer.limit_k,
            one.ship.inclinometer.limit_deg,
            one.ship.length_between_marks_m,
        )

    timelines = [
        _timeline(known, instruments),
        table_timeline(known, number),
        _timeline(known, lambda one: fuel_of(tanks[one.version])),
    ]
    found = []
    for from_s in sorted({from_s for steps in timelines for from_s, _ in steps}):
        ruling = [[one for since_s, one in steps if since_s <= from_s] for steps in timelines]
        if all(ruling):
            fitted, tabled, filled = (ones[-1] for ones in ruling)
            table = tabled.tables[number]
            gauged = GaugedTank.of(fitted.ship, tanks[fitted.version], table.lookup)
            found.append(Stretch(from_s, replace(gauged, fuel=fuel_of(tanks[filled.version])), table.version))
    return found

"""Ports of call. The schemes' voyage runs from one to the next, through any stops that are none."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from ..compliance.eea import Pairs, is_outermost_home_trade, is_transhipment
from ..emissions.factors import Factors
from ..emissions.inputs import Route
from ..ships.particulars import Particulars
from ..times import day_of
from .voyage import Stretch, Voyage


@dataclass
class _Visit:
    """A time at one port, which may be entered in several voyages, and the passage that leads to it."""

    port: str
    at_s: int
    passage: list[Stretch] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)

    @property
    def stops(self) -> list[Stretch]:
        return [stretch for stretch in self.stretches if stretch.is_stop]

    def is_for_cargo(self) -> bool:
        """An anchorage without a purpose is a wait, and says nothing of why she came."""
        telling = [stop for stop in self.stops if stop.phase == "berth" or stop.purpose]
        return not telling or any(stop.for_cargo for stop in telling)

    def stay_s(self, arrives: bool, departs: bool) -> tuple[float, float]:
        """From her first berth to the end of her last stop. Without a berth, she works at anchor."""
        stops = self.stops
        starts = [stop for stop in stops if stop.phase == "berth"]
        starts = starts or [stop for stop in stops if stop.purpose and stop.for_cargo]
        starts = starts or (stops if departs else [])
        never = float("inf")
        first_s = starts[0].start if starts else never if not departs else self.at_s
        last_s = stops[-1].end if stops else self.at_s
        return first_s if arrives else -never, last_s if departs else never


def _chains(voyages: Iterable[Voyage]) -> Iterator[list[_Visit]]:
    """A chain breaks where she leaves another port than that at which she last arrived."""
    visits: list[_Visit] = []
    for voyage in sorted(voyages, key=lambda voyage: voyage.start):
        if visits and visits[-1].port != voyage.from_port:
            yield visits
            visits = []
        visits = visits or [_Visit(voyage.from_port, voyage.start)]
        first_s, last_s = voyage.passage_s
        visits[-1].stretches += [stretch for stretch in voyage.stretches if stretch.start < first_s]
        if passage := [stretch for stretch in voyage.stretches if first_s <= stretch.start < last_s]:
            visits.append(_Visit(voyage.to_port, voyage.end, passage))
        visits[-1].stretches += [stretch for stretch in voyage.stretches if stretch.start >= last_s]
    if visits:
        yield visits


class Calls:
    """Each stretch's route, by its start. `exempt` are the routes that the company claims as such."""

    def __init__(
        self, voyages: Iterable[Voyage], ship: Particulars, factors: Factors, exempt: Pairs = ()
    ) -> None:
        self._ship, self._factors, self._exempt = ship, factors, exempt
        self.routes: dict[int, Route] = {}
        # A stop that is no call, with no voyage entered beyond it, stands in for the call: by stretch.
        self.open_ends: dict[int, str] = {}
        for visits in _chains(voyages):
            self._follow(visits)

    def _is_call(self, visit: _Visit) -> bool:
        year = day_of(visit.at_s).year
        return visit.is_for_cargo() and not is_transhipment(visit.port, self._ship, self._factors, year)

    def _may_exempt(self, port: str, other: str) -> bool:
        return frozenset((port, other)) in self._exempt or is_outermost_home_trade(port, other, self._factors)

    def _follow(self, visits: list[_Visit]) -> None:
        last = len(visits) - 1
        is_call = [self._is_call(visit) for visit in visits]
        ends = sorted({0, last, *(index for index, call in enumerate(is_call) if call)})
        stays_s = {index: visits[index].stay_s(index > 0, index < last) for index in ends if is_call[index]}
        for start, end in pairwise(ends) if last else [(0, 0)]:
            sailed = [
                stretch
                for stretch in visits[start].stretches
                if start not in stays_s or stretch.start >= stays_s[start][1]
            ]
            for index in range(start + 1, end + 1):
                first_s = stays_s[index][0] if index in stays_s else float("inf")
                sailed += visits[index].passage
                sailed += [stretch for stretch in visits[index].stretches if stretch.start < first_s]
            starts_s = [stretch.start for stretch in sailed]
            self.routes |= dict.fromkeys(starts_s, Route(visits[start].port, visits[end].port))
            for index in {start, end} - stays_s.keys():
                self.open_ends |= dict.fromkeys(starts_s, visits[index].port)
        for place, index in enumerate(ends):
            port = visits[index].port
            others = [visits[other].port for other in ends[max(place - 1, 0) : place + 2] if other != index]
            stay = Route(port, port, True, tuple(other for other in others if self._may_exempt(port, other)))
            for stretch in visits[index].stretches:
                self.routes.setdefault(stretch.start, stay)


def bearing_on(
    start_s: int,
    end_s: int,
    voyages: Mapping[int, Voyage],
    ship: Particulars,
    factors: Factors,
    exempt: Pairs,
) -> dict[int, Voyage]:
    """The voyages that touch the period, and as few around them as give them their ports of call."""
    ordered = sorted(voyages.items(), key=lambda numbered: numbered[1].start)
    inside = [
        place for place, (_, voyage) in enumerate(ordered) if voyage.end >= start_s and voyage.start <= end_s
    ]
    if len(inside) in (0, len(ordered)):
        return {ordered[place][0]: ordered[place][1] for place in inside}
    stretches = (stretch for place in inside for stretch in ordered[place][1].stretches)
    starts_s = [stretch.start for stretch in stretches if stretch.end > start_s and stretch.start < end_s]

    def placed(first: int, last: int) -> list[tuple[Route, str | None]]:
        calls = Calls((voyage for _, voyage in ordered[first : last + 1]), ship, factors, exempt)
        return [(calls.routes[at_s], calls.open_ends.get(at_s)) for at_s in starts_s]

    first, last, right = inside[0], inside[-1], placed(0, len(ordered))
    if placed(first, last) != right:
        while placed(first, len(ordered)) != right:
            first -= 1
        while placed(first, last) != right:
            last += 1
    return dict(ordered[first : last + 1])

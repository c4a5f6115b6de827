"""The rows of a log abstract: each event of the voyages, each noon, and the period's two ends."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...voyages.purposes import Purpose
from ...voyages.voyage import Stretch, Voyage

_DAY_S = 86_400
_BEGINS_AND_ENDS = {"sea": ("BOSP", "EOSP"), "anchor": ("Begin Anchoring/Drifting", "End Anchoring/Drifting")}
_PURPOSES: dict[Purpose, str] = {
    "cargo": "CargoOperations",
    "passengers": "PassengerMovement",
    "bunkering": "TakingBunkers",
    "stores": "TakingSupplies",
    "crew": "ChangingCrew",
    "repair": "Repair",
    "dry_dock": "RepairInDryDock",
    "refuge": "Refuge",
    "distress": "Refuge",
    "transit": "PassThrough",
    "waiting": "AwaitingOrders",
}


@dataclass(frozen=True, eq=False)
class Stage:
    """A stretch, with the ports of the passage that it belongs to or follows."""

    voyage: Voyage
    stretch: Stretch
    from_port: str
    to_port: str


@dataclass(frozen=True)
class Event:
    """A row of the log. `stage` gives its ports, and is None outside any voyage."""

    at_s: int
    name: str
    stage: Stage | None
    purposes: str = ""


@dataclass(frozen=True)
class Watch:
    """The time from one row to the next, which lies in one stage or in none."""

    start_s: int
    end: Event
    stage: Stage | None

    @property
    def seconds(self) -> int:
        """Its length; zero between two events of one time."""
        return self.end.at_s - self.start_s

    @property
    def is_stopped(self) -> bool:
        """Whether the ship is known to lie at anchor or at berth."""
        return self.stage is not None and self.stage.stretch.is_stop


def _passage_events(stages: Sequence[Stage], shifts: bool, purposes: str) -> Iterator[Event]:
    first, last = stages[0], stages[-1]
    moves = not all(stage.stretch.is_stop for stage in stages)
    if moves:
        yield Event(first.stretch.start, "BeginOfShifting" if shifts else "Departure", first, purposes)
    for phase, alike in groupby(stages, lambda stage: stage.stretch.phase):
        if names := _BEGINS_AND_ENDS.get(phase):
            run = list(alike)
            yield Event(run[0].stretch.start, names[0], run[0])
            yield Event(run[-1].stretch.end, names[1], run[-1])
    if moves:
        yield Event(last.stretch.end, "EndOfShifting" if shifts else "Arrival", last)


def _sailed(voyages: Iterable[Voyage]) -> tuple[list[Stage], list[Event]]:
    """OVD's voyage runs from berth to berth, so a stop at a berth on the way divides one of ours."""
    stages, events, purposes = list[Stage](), list[Event](), list[str]()
    ports = ("", "")
    for voyage in sorted(voyages, key=lambda voyage: voyage.start):
        if not stages or stages[-1].stretch.end != voyage.start:
            ports, purposes = (voyage.from_port, voyage.from_port), []
        runs = [list(run) for _, run in groupby(voyage.stretches, lambda stretch: stretch.phase == "berth")]
        for index, run in enumerate(runs):
            if run[0].phase == "berth":
                purposes += (_PURPOSES.get(stop.purpose or "cargo", "Miscellaneous") for stop in run)
                stages += (Stage(voyage, stop, *ports) for stop in run)
                continue
            left = voyage.port_of(runs[index - 1][-1]) if index else voyage.from_port
            reached = voyage.port_of(runs[index + 1][0]) if index + 1 < len(runs) else voyage.to_port
            shifts, of_call = left == reached and all(stretch.phase != "sea" for stretch in run), ""
            if not shifts:
                of_call = ",".join(dict.fromkeys(purposes or [_PURPOSES["cargo"]]))
                ports, purposes = (left or "", reached or ""), []
            passage = [Stage(voyage, stretch, *ports) for stretch in run]
            stages += passage
            events += _passage_events(passage, shifts, of_call)
    return stages, events


def watches_of(voyages: Iterable[Voyage], start_s: int, end_s: int) -> list[Watch]:
    """The first has no length. Times are cut to OVD's whole minutes, but for the period's own ends."""
    stages, sailed = _sailed(voyages)
    starts_s = [stage.stretch.start for stage in stages]

    def stage_at(time_s: int) -> Stage | None:
        before = bisect_right(starts_s, time_s)
        return stages[before - 1] if before and time_s < stages[before - 1].stretch.end else None

    def in_minutes(time_s: int) -> int:
        return next(
            (edge_s for edge_s in (start_s, end_s) if edge_s // 60 == time_s // 60), time_s // 60 * 60
        )

    events = [
        Event(in_minutes(event.at_s), event.name, event.stage, event.purposes)
        for event in sailed
        if start_s <= in_minutes(event.at_s) <= end_s
    ]
    edges_s = (start_s, end_s, *starts_s, *(stage.stretch.end for stage in stages))
    noons_s = range(start_s // _DAY_S * _DAY_S + _DAY_S // 2, end_s + 1, _DAY_S)
    names = dict.fromkeys(map(in_minutes, edges_s), "Other event") | dict.fromkeys(
        map(in_minutes, noons_s), "Noon"
    )
    for at_s in names.keys() - {event.at_s for event in events}:
        if start_s <= at_s <= end_s:
            events.append(Event(at_s, names[at_s], stage_at(at_s - 1) or stage_at(at_s + 59)))
    events.sort(key=lambda event: event.at_s)
    return [
        Watch(before.at_s, event, stage_at(before.at_s // 60 * 60 + 59))
        for before, event in zip([events[0], *events], events, strict=False)
    ]

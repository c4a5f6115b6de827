"""Voyages from the events of a log abstract, which may begin and end in the middle of one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from typing import Any, Literal

from ..documents import validate
from ..errors import InputError
from ..voyages.voyage import Voyage, VoyagePhase

Event = Literal["departure", "full ahead", "end of passage", "arrival"]

_STOPS = ("anchor", "berth")
_AFTER: dict[Event, VoyagePhase] = {"full ahead": "sea", "end of passage": "manoeuvring", "arrival": "berth"}
_BEFORE: dict[Event, VoyagePhase] = {"departure": "berth", "full ahead": "manoeuvring"}


@dataclass(frozen=True)
class Report:
    """A row of the log. Its amounts cover the time since the row before."""

    place: str
    at_s: int
    event: Event | None
    from_port: str
    to_port: str
    hours: float | None
    anchored_h: float | None
    distance_nm: float | None
    cargo_t: float | None
    shore_power_kwh: float | None
    burnt_t: dict[tuple[str, str], float]  # by consumer and fuel
    purpose: str = ""  # of the call that she leaves


@dataclass(frozen=True)
class Step:
    """The time from one report to the next."""

    start_s: int
    phase: VoyagePhase
    report: Report


@dataclass(frozen=True)
class Passage:
    """From a departure to the next, or as much of that as the log holds."""

    place: str
    from_port: str
    to_port: str
    cargo_t: float | None
    steps: tuple[Step, ...]
    departs: bool  # false where the log begins after the departure
    fault: str = ""  # why it makes no voyage
    lead_in: Step | None = None  # up to the log's first row; it counts only to join a voyage that ends there


def is_stay(steps: Sequence[Step]) -> bool:
    """Whether the ship never leaves her berth or anchorage."""
    return all(step.phase in _STOPS for step in steps)


def _phases(reports: Sequence[Report]) -> Iterator[VoyagePhase]:
    """That in which the ship was before each report."""
    events = [(index, report.event) for index, report in enumerate(reports) if report.event]
    following = {index: event for (index, _), (_, event) in pairwise(events)}
    phase: VoyagePhase = "sea" if events or any(report.distance_nm for report in reports) else "berth"
    phase = _BEFORE.get(events[0][1], phase) if events else phase
    for index, report in enumerate(reports):
        yield "manoeuvring" if phase == "berth" and report.distance_nm else phase
        if report.event == "departure":
            phase = "manoeuvring" if following.get(index) == "full ahead" else "sea"
        elif report.event:
            phase = _AFTER[report.event]


def _passage(reports: Sequence[Report], steps: list[Step], next_port: str) -> Passage:
    events = [report.event for report in reports]
    under_way = reports[: events.index("arrival") + 1] if "arrival" in events else reports
    from_port = next((report.from_port for report in under_way if report.from_port), "")
    to_port = next((report.to_port for report in reversed(under_way) if report.to_port), "")
    cargo_t = next((report.cargo_t for report in under_way if report.cargo_t is not None), None)
    departs = events[0] == "departure"
    if not departs and not any(step.phase == "sea" for step in steps) and "arrival" not in events:
        from_port = to_port = next_port or to_port
        cargo_t = None
    fault = ""
    if len({"".join(report.from_port.upper().split()) for report in under_way} - {""}) > 1:
        fault = "the port of departure changes without the event Departure"
    elif next_port and "arrival" not in events and not is_stay(steps) and from_port != to_port:
        fault = "the event Arrival is missing before the next departure"
    last_sea = max((index for index, step in enumerate(steps) if step.phase == "sea"), default=-1)
    for index, step in enumerate(steps):
        hours = (step.report.at_s - step.start_s) / 3600
        if index > last_sea and not step.report.distance_nm and (step.report.anchored_h or 0) > 0.9 * hours:
            steps[index] = replace(step, phase="anchor")
    return Passage(reports[0].place, from_port, to_port, cargo_t, tuple(steps), departs, fault)


def passages_of(reports: Sequence[Report]) -> list[Passage]:
    """`reports` are in order of time."""
    phases = list(_phases(reports))
    starts = sorted({0, *(index for index, report in enumerate(reports) if report.event == "departure")})
    passages = []
    for first, after in pairwise([*starts, len(reports)]):
        steps = [
            Step(reports[index - 1].at_s, phases[index], reports[index])
            for index in range(first + 1, min(after + 1, len(reports)))
        ]
        next_port = reports[after].from_port if after < len(reports) else ""
        passages.append(_passage(reports[first:after], steps, next_port))
    if hours := reports[0].hours:
        lead_in = Step(reports[0].at_s - round(3600 * hours), phases[0], reports[0])
        if passages[0].departs:
            port = reports[0].from_port
            passages.insert(0, Passage(reports[0].place, port, port, None, (), departs=False))
        passages[0] = replace(passages[0], lead_in=lead_in)
    return passages


def _sum(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else round(first + second, 6)


def _add_fuel(stretch: dict[str, Any], burnt_t: dict[tuple[str, str], float]) -> None:
    so_far_t = {(use["consumer"], use["fuel"]): use["tonnes"] for use in stretch.get("fuel_by_consumer", [])}
    stretch["fuel_by_consumer"] = [
        {"consumer": use[0], "fuel": use[1], "tonnes": tonnes}
        for use in so_far_t | burnt_t
        if (tonnes := round(so_far_t.get(use, 0) + burnt_t.get(use, 0), 6))
    ]


def _give_purpose(stretches: list[dict[str, Any]], purpose: str) -> None:
    """To the berths since the passage or, where she had none, the anchorages."""
    since = list(takewhile(lambda stretch: stretch["phase"] != "sea", reversed(stretches)))
    berths, anchorages = ([stop for stop in since if stop["phase"] == phase] for phase in ("berth", "anchor"))
    for stop in berths or anchorages:
        stop["purpose"] = purpose


def voyage_of(passage: Passage, steps: Sequence[Step], begun: Voyage | None = None) -> Voyage:
    """The steps as a voyage, or as the continuation of one. Raises InputError if they make none."""
    if passage.fault:
        raise InputError(passage.fault)
    content: dict[str, Any] = {
        "from_port": passage.to_port if is_stay(steps) else passage.from_port,
        "to_port": passage.to_port,
        "cargo_t": passage.cargo_t,
    }
    content = begun.model_dump() if begun else content
    stretches, burnt_t = content.get("stretches", []), defaultdict[tuple[str, str], float](float)
    burnt_t.update(
        {(fuel.consumer, fuel.fuel): fuel.tonnes for fuel in (begun.fuel_by_consumer if begun else [])}
    )
    for step in steps:
        report = step.report
        distance_nm = None if step.phase in _STOPS else report.distance_nm
        if stretches and stretches[-1]["phase"] == step.phase:
            stretches[-1] |= {
                "end": report.at_s,
                "distance_nm": _sum(stretches[-1]["distance_nm"], distance_nm),
            }
        elif report.at_s > step.start_s:
            stretches.append(
                {"phase": step.phase, "start": step.start_s, "end": report.at_s, "distance_nm": distance_nm}
            )
        for use, tonnes in report.burnt_t.items():
            burnt_t[use] += tonnes
        if stretches and stretches[-1]["end"] == report.at_s:
            _add_fuel(stretches[-1], report.burnt_t)
        if report.purpose and report.event == "departure":
            _give_purpose(stretches, report.purpose)
        if report.shore_power_kwh is not None:
            content["shore_power_kwh"] = (content.get("shore_power_kwh") or 0) + report.shore_power_kwh
    content["fuel_by_consumer"] = [
        {"consumer": consumer, "fuel": fuel, "tonnes": round(tonnes, 6)}
        for (consumer, fuel), tonnes in burnt_t.items()
        if tonnes
    ]
    return validate(Voyage, content | {"stretches": stretches}, passage.place)

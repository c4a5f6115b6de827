"""The meters against the tanks: two independent measurements of one mass. The tanks remain the total."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Literal

from pydantic import BaseModel

from ..ledger.account import account
from ..ledger.entries import Moment
from ..ledger.evidence import Evidence
from ..ledger.report import Report
from ..metrology.propagation import Sum
from ..metrology.uncertainty import expanded_t
from ..ships.description import ShipDescription
from .consumption import CONSUMERS, net_kg, series_of
from .totals import BreakKind

Span = tuple[int, int]
Verdict = Literal["agree", "meters_higher", "tanks_higher", "rest_unmetered"]

# What can lie behind each kind of disagreement over the fuel burnt.
CAUSES: dict[Verdict, str] = {
    "tanks_higher": (
        "a drifting gauge, a meter that has stopped or is bypassed, "
        "a consumer without a meter, or sludge and drains that were not entered"
    ),
    "meters_higher": "a drifting gauge, a return line without a meter, or a delivery entered too low",
}

_WEEK_S = 7 * 86_400
_AROUND_BUNKERING_S = 3600


class Mass(BaseModel):
    mass_t: float
    expanded_uncertainty_t: float  # by the GUM

    @classmethod
    def of(cls, mass_kg: Sum) -> "Mass":
        """Return a sum in tonnes."""
        return cls(mass_t=mass_kg.value / 1000, expanded_uncertainty_t=expanded_t(mass_kg.by_gum()))


class Comparison(BaseModel):
    """Over the `hours` from `start` to `end` in which both the meters and the tanks give a figure."""

    start: Moment
    end: Moment
    hours: float
    meters: Mass
    tanks: Mass
    difference: Mass  # meters less tanks
    verdict: Verdict


class ConsumerLine(BaseModel):
    consumer: str
    meter_ids: list[str]
    hours: float  # that its meters cover
    net: Mass | None


class Break(BaseModel):
    meter_id: str
    kind: BreakKind
    start: Moment
    end: Moment
    estimated: bool  # from the flow on either side; otherwise it is left out, or it is a roll-over


class MeterReport(BaseModel):
    hours: float
    consumers: list[ConsumerLine]
    unmetered: list[str]  # consumers whose fuel only the tanks see
    burnt: Comparison | None
    weeks: list[Comparison]
    bunkerings: list[Comparison]  # `tanks` is what the ledger booked
    breaks: list[Break]


def unmetered_consumers(ship: ShipDescription) -> list[str]:
    """Return the consumers without a meter. A ship has a boiler only if her particulars tell of one."""
    metered = {meter.consumer for meter in ship.meters}
    has_boiler = ship.particulars.boiler_kg_per_h or any(
        engine.role == "boiler" for engine in ship.particulars.engines
    )
    on_board = [consumer for consumer in CONSUMERS if consumer != "boiler" or has_boiler]
    return [] if "combined" in metered else [consumer for consumer in on_board if consumer not in metered]


def _covered(
    evidence: Evidence, consumers: Collection[str], start_s: int, end_s: int
) -> Iterator[tuple[Span, Sum]]:
    """Yield each part of the interval that all those consumers' meters cover, with their net mass."""
    spans, meters = (
        [(start_s, end_s)],
        [series for series in series_of(evidence) if series.meter.consumer in consumers],
    )
    for series in meters:
        pairs = [(span, own) for own in series.spans_s() for span in spans]
        spans = [(max(span[0], own[0]), min(span[1], own[1])) for span, own in pairs]
        spans = [(from_s, to_s) for from_s, to_s in spans if from_s < to_s]
    for from_s, to_s in spans:
        for series in meters:
            from_s, to_s = series.placed_s(from_s, later=True), series.placed_s(to_s, later=False)
        if from_s < to_s and (mass_kg := net_kg(evidence, consumers, from_s, to_s)) is not None:
            yield (from_s, to_s), mass_kg


def _hours(spans: Collection[Span]) -> float:
    return sum(to_s - from_s for from_s, to_s in spans) / 3600


def _compared(spans: list[Span], meters_kg: Sum, tanks_kg: Sum, *, partly: bool = False) -> Comparison:
    difference = Mass.of(meters_kg - tanks_kg)
    verdict: Verdict = "rest_unmetered" if partly else "agree"
    if difference.mass_t > difference.expanded_uncertainty_t:
        verdict = "meters_higher"
    elif -difference.mass_t > difference.expanded_uncertainty_t and not partly:
        verdict = "tanks_higher"
    return Comparison(
        start=spans[0][0],
        end=spans[-1][1],
        hours=_hours(spans),
        meters=Mass.of(meters_kg),
        tanks=Mass.of(tanks_kg),
        difference=difference,
        verdict=verdict,
    )


def compare_burnt(evidence: Evidence, start_s: int, end_s: int) -> Comparison | None:
    """Return the fuel that the meters passed against what the tanks lost, or None if no time has both."""
    combined = any(meter.consumer == "combined" for meter in evidence.ship.meters)
    spans, meters_kg, tanks_kg = [], Sum(), Sum()
    for span, mass_kg in _covered(evidence, ["combined"] if combined else CONSUMERS, start_s, end_s):
        burnt = account(evidence, *span)
        if burnt.fuels and not burnt.blockers:
            spans.append(span)
            meters_kg += mass_kg
            tanks_kg += burnt.weighted_kg(dict.fromkeys(burnt.fuels, 1.0))
    return (
        _compared(spans, meters_kg, tanks_kg, partly=bool(unmetered_consumers(evidence.ship)))
        if spans
        else None
    )


def compare_bunkerings(evidence: Evidence, start_s: int, end_s: int) -> Iterator[Comparison]:
    """Deliveries that follow closely on one another are one operation to a meter that serves them all."""
    fuels = account(evidence, start_s, end_s).fuels.values()
    events = [event for fuel in fuels for event, _ in fuel.events if event.kind in ("delivery", "discharge")]
    operations: list[tuple[Span, Sum]] = []
    for event in sorted(events, key=lambda event: event.start_s):
        span, booked_kg = (
            (event.start_s - _AROUND_BUNKERING_S, event.end_s + _AROUND_BUNKERING_S),
            event.amount_kg,
        )
        if operations and span[0] < operations[-1][0][1]:
            earlier, earlier_kg = operations.pop()
            span, booked_kg = (earlier[0], max(earlier[1], span[1])), booked_kg + earlier_kg
        operations.append((span, booked_kg))
    for span, booked_kg in operations:
        if (metered_kg := net_kg(evidence, ["bunker"], *span)) is not None:
            yield _compared([span], metered_kg, booked_kg)


def _consumer(evidence: Evidence, consumer: str, start_s: int, end_s: int) -> ConsumerLine:
    parts = dict(_covered(evidence, [consumer], start_s, end_s))
    return ConsumerLine(
        consumer=consumer,
        meter_ids=[meter.id for meter in evidence.ship.meters if meter.consumer == consumer],
        hours=_hours(parts),
        net=Mass.of(Sum.weighted((mass_kg, 1) for mass_kg in parts.values())) if parts else None,
    )


def meter_report(evidence: Evidence, report: Report) -> MeterReport:
    """Return what the meters say of the report's period."""
    return meters_between(evidence, report.start, report.end)


def meters_between(evidence: Evidence, start_s: int, end_s: int) -> MeterReport:
    """Return what the meters say of an interval."""
    consumers = dict.fromkeys(meter.consumer for meter in evidence.ship.meters)
    edges_s = [*range(start_s, end_s - _WEEK_S // 7, _WEEK_S), end_s]
    weeks = [compare_burnt(evidence, *span) for span in pairwise(edges_s)] if len(edges_s) > 2 else []
    return MeterReport(
        hours=_hours([(start_s, end_s)]),
        consumers=[_consumer(evidence, consumer, start_s, end_s) for consumer in consumers],
        unmetered=unmetered_consumers(evidence.ship),
        burnt=compare_burnt(evidence, start_s, end_s),
        weeks=[week for week in weeks if week],
        bunkerings=list(compare_bunkerings(evidence, start_s, end_s)) if "bunker" in consumers else [],
        breaks=[
            Break(
                meter_id=series.meter.id,
                kind=kind,
                start=from_s,
                end=to_s,
                estimated=kind != "roll_over" and series.passed_kg(from_s, to_s) is not None,
            )
            for series in series_of(evidence)
            for from_s, to_s, kind in series.breaks
            if from_s < end_s and to_s > start_s
        ],
    )

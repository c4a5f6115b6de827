"""What voyages and claims state beside the measured fuel, shared out over a period's spans."""

from collections.abc import Iterable, Mapping, Sequence

from ..compliance.cii_corrections import Adjustments, CargoFuel
from ..compliance.claims import Claims
from ..compliance.dcs import EnteredFuel
from ..compliance.fueleu import ShorePower
from ..emissions.factors import Factors
from ..times import day_of
from .spans import Span, new_year_s
from .voyage import Voyage

_UNCOVERED_S = 86_400  # of a year's voyages, which a period may lack at its ends and still stand for the year

Legs = Sequence[Sequence[Span]]


def _share(spans: Sequence[Span], voyage: Voyage) -> float:
    return (spans[-1].end_s - spans[0].start_s) / (voyage.end - voyage.start)


def shore_power(legs: Legs) -> list[ShorePower] | None:
    """Each voyage's, shared among its berths by time. None if no voyage states any."""
    taken: list[ShorePower] | None = None
    for spans in legs:
        if (voyage := spans[0].voyage) and voyage.shore_power_kwh is not None:
            berths = [stretch for stretch in voyage.stretches if stretch.phase == "berth"] or voyage.stretches
            power_kw = voyage.shore_power_kwh / sum(berth.hours for berth in berths)
            taken = (taken or []) + [
                ShorePower(power_kw * span.hours, span.route, day_of(span.start_s))
                for span in spans
                if span.route and span.stretch in berths
            ]
    return taken


def entered_fuel(legs: Legs) -> list[EnteredFuel]:
    """Fuel by consumer, of stretches and of whole voyages. One that is cut gives its share by time."""
    entered = []
    for spans in legs:
        if voyage := spans[0].voyage:
            share = _share(spans, voyage)
            entered += [
                EnteredFuel(consumer, fuel, tonnes * share, share < 1)
                for (consumer, fuel), tonnes in voyage.unplaced_consumers_t().items()
            ]
            entered += [
                EnteredFuel(
                    use.consumer,
                    use.fuel,
                    use.tonnes * span.hours / stretch.hours,
                    stretch.start < spans[0].start_s or stretch.end > spans[-1].end_s,
                    stretch.engine_phase,
                )
                for span in spans
                if (stretch := span.stretch)
                for use in stretch.fuel_by_consumer
            ]
    return entered


def cii_adjustments(legs: Legs, claims: Claims | None, factors: Factors) -> Adjustments:
    """The voyages' corrections and the year's, and the time outside any voyage if it is short."""
    excluded_nm, cargo_fuel, outside_h = {}, {}, {}
    for spans in legs:
        leg_id, voyage = spans[0].leg.id, spans[0].voyage
        if voyage is None:
            outside_h[leg_id] = sum(span.hours for span in spans)
            continue
        excluded = (
            span for span in spans if span.stretch and span.stretch.cii_adjustment in ("ice", "danger")
        )
        excluded_nm[leg_id] = sum(span.distance_nm or 0 for span in excluded)
        if voyage.cargo_fuel:
            share = _share(spans, voyage)
            cargo_fuel[leg_id] = [
                CargoFuel(use.consumer, use.fuel, use.tonnes * share) for use in voyage.cargo_fuel
            ]
    period_h = (legs[-1][-1].end_s - legs[0][0].start_s) / 3600
    most_pct = factors.get("cii.provisional.max_outside_voyages") if outside_h else None
    return Adjustments(
        excluded_nm=excluded_nm,
        cargo_fuel=cargo_fuel,
        shuttle_tanker=bool(claims and claims.cii_shuttle_tanker),
        capacity_factor=claims.cii_capacity_factor if claims else 1,
        outside_h=outside_h if sum(outside_h.values()) <= period_h * (most_pct or 0) / 100 else {},
    )


def exempt_pairs(claims: Mapping[int, Claims]) -> set[frozenset[str]]:
    """Every route that any of the claims exempts from a scheme."""
    return {pair for stated in claims.values() for pair in stated.ets_pairs | stated.fueleu_pairs}


def stands_for_year(year: int, start_s: int, end_s: int, voyages: Iterable[Voyage]) -> bool:
    """Whether the period holds all of the year's voyages, so that the year's amounts belong to it."""
    uncovered_s = 0
    for voyage in voyages:
        first_s, last_s = max(voyage.start, new_year_s(year)), min(voyage.end, new_year_s(year + 1))
        if first_s < last_s:
            if last_s <= start_s or first_s >= end_s:
                return False
            uncovered_s += max(start_s - first_s, 0) + max(last_s - end_s, 0)
    return uncovered_s <= _UNCOVERED_S

"""What the ledger says of one leg, or of a period as a whole. No other leg has a part in it."""

from collections.abc import Callable, Sequence

from pydantic import BaseModel

from ..compliance import activity
from ..compliance.cii import eeoi
from ..emissions.burnt import Burnt, Figure
from ..emissions.carbon import co2_t
from ..emissions.factors import Factors, NotEstimatedError
from ..ledger.account import Account
from ..ledger.entries import Moment
from ..ledger.evidence import Evidence
from ..metrology.uncertainty import Method, uncertainty_of
from .crosscheck import Comparison, cross_check
from .period_fuel import MeasuredFuel, PeriodFuel
from .spans import Span, by_leg, leg_of, with_fuel
from .voyage import VOYAGE_PHASES, VoyagePhase


class Consumption(BaseModel):
    hours: float
    distance_nm: Figure
    fuel_t: dict[str, Figure]
    total_t: Figure
    co2_t: Figure


class LegReport(Consumption):
    """A voyage as far as it lies in the period or, without a `number`, time outside any voyage."""

    id: str
    number: int | None
    start: Moment
    end: Moment
    name: str = ""
    route: str = ""
    cargo_t: float | None = None
    cut: bool = False  # by a minute or more, at the period's start or end
    phases: dict[VoyagePhase, Consumption] = {}
    eeoi_g_t_nm: Figure | None = None
    estimates: list[Comparison] = []
    disagrees: bool = False


class MeasuredLeg(BaseModel):
    """A leg's report, with the fuel that a year's figures are added up from."""

    report: LegReport
    fuel: MeasuredFuel
    factor_keys: tuple[str, ...]  # that the report drew on


class PeriodTotal(BaseModel):
    """What blocks a period, and else the ledger's headline uncertainty of its CO2 with its method."""

    blockers: list[str]
    expanded_t: tuple[float, Method] | None
    factor_keys: tuple[str, ...]


def consumption(spans: Sequence[Span], burnt: Burnt, factors: Factors) -> Consumption:
    """The hours, the distance, the fuel and the CO2 of these spans."""
    return Consumption(
        hours=sum(span.hours for span in spans),
        distance_nm=activity.distance_nm([leg_of(own) for own in by_leg(spans)]),
        fuel_t=burnt.tonnes_by_fuel(),
        total_t=burnt.tonnes(),
        co2_t=co2_t(burnt, factors),
    )


def measured_leg(
    account_of: Callable[[int, int], Account],
    planned: Sequence[Span],
    factors: Factors,
    models: Evidence | None = None,
) -> MeasuredLeg:
    """With evidence for the `models`, a voyage is set beside their estimates."""
    spans = [with_fuel(span, account_of(span.start_s, span.end_s), factors) for span in planned]
    first, measured, factors = spans[0], MeasuredFuel.of(spans), factors.fresh()
    fuel = PeriodFuel([measured])
    burnt = fuel.burnt_in(spans)
    report = LegReport(
        **dict(consumption(spans, burnt, factors)),
        id=first.leg.id,
        number=first.number,
        start=first.start_s,
        end=spans[-1].end_s,
    )
    if voyage := first.voyage:
        report.name, report.route, report.cargo_t = voyage.name, voyage.route, voyage.cargo_t
        report.cut = (voyage.end - voyage.start) - (report.end - report.start) >= 60
        for phase in VOYAGE_PHASES:
            if own := [span for span in spans if span.stretch and span.stretch.phase == phase]:
                report.phases[phase] = consumption(own, fuel.burnt_in(own), factors)
        report.eeoi_g_t_nm = eeoi(burnt, [leg_of(spans)], factors).g_per_t_nm
        report.estimates = cross_check(models, voyage, spans, burnt, factors) if models else []
        report.disagrees = any(estimate.verdict in ("below", "above") for estimate in report.estimates)
    return MeasuredLeg(report=report, fuel=measured, factor_keys=factors.used().keys)


def period_total(whole: Account, factors: Factors, method: Method) -> PeriodTotal:
    """From the account of a period that stands alone. `method` is the ship's."""
    factors = factors.fresh()
    try:
        co2_kg = whole.co2_kg(factors)
    except NotEstimatedError:  # a fuel without a factor is aboard, though perhaps none of it was burnt
        co2_kg = None
    uncertainty = None if co2_kg is None else uncertainty_of(co2_kg, headline=method)
    return PeriodTotal(
        blockers=[blocker.message for blocker in whole.blockers],
        expanded_t=(uncertainty.expanded_t, uncertainty.method) if uncertainty else None,
        factor_keys=factors.used().keys,
    )

"""A period's voyages, emissions and standing under each scheme, all from measured fuel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pydantic import BaseModel

from ..compliance import activity
from ..compliance.cii import Cii, Eeoi, cii, cii_trend, eeoi
from ..compliance.dcs import DcsSummary, EnteredFuel, dcs_summary, modelled_consumers_t
from ..compliance.fueleu import FuelEu, fueleu
from ..compliance.limits import NoxLimit, SulphurCheck, check_sulphur, nox_limits
from ..compliance.mrv import Mrv, mrv
from ..emissions.burnt import Burnt, Figure, not_estimated
from ..emissions.carbon import co2_t
from ..emissions.factors import Factors, FactorUse, NotEstimatedError
from ..emissions.greenhouse import Greenhouse, greenhouse
from ..emissions.pollutants import Pollutant, pollutants, pollutants_by_nfr
from ..emissions.species import Species, hydrocarbon_species, pah_species
from ..ledger.account import Account, period_account
from ..ledger.entries import Moment
from ..ledger.evidence import Evidence
from ..ledger.report import period_of
from ..metrology.uncertainty import Method, uncertainty_of
from ..ships.description import ShipDescription
from ..times import day_of
from .crosscheck import Comparison, cross_check
from .spans import PeriodFuel, Span, by_leg, grouped, leg_of, new_year_s, spans_of
from .voyage import VOYAGE_PHASES, Voyage, VoyagePhase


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


class TrendPoint(BaseModel):
    id: str  # the leg's
    at: Moment
    attained: Figure
    rating: str | None


class YearReport(BaseModel):
    """The period's part of one calendar year, as factors and schemes go by the year."""

    id: int  # the year
    start: Moment
    end: Moment
    whole_year: bool
    greenhouse: Greenhouse
    pollutants: dict[str, Pollutant]
    pollutants_by_nfr: dict[str, dict[str, Pollutant]]
    pah_species: list[Species]
    hydrocarbon_species: list[Species]
    sulphur: list[SulphurCheck]
    dcs: DcsSummary
    modelled_consumers_t: dict[str, Figure]
    cii: Cii
    cii_trend: list[TrendPoint]
    eeoi: Eeoi
    mrv: Mrv
    fueleu: FuelEu


class EmissionsReport(BaseModel):
    """With `blockers` there is no total and no year; the legs that they do not touch keep their figures."""

    ship_id: str
    start: Moment
    end: Moment
    mass_basis: str
    blockers: list[str]
    # The total with the ledger's headline uncertainty, and its method. Every other figure has the GUM's.
    headline_co2_t: Figure
    headline_method: Method
    total: Consumption
    legs: list[LegReport]
    years: list[YearReport]
    nox_limits: list[NoxLimit]
    factors: FactorUse


def _consumption(spans: Sequence[Span], burnt: Burnt, factors: Factors) -> Consumption:
    return Consumption(
        hours=sum(span.hours for span in spans),
        distance_nm=activity.distance_nm([leg_of(own) for own in by_leg(spans)]),
        fuel_t=burnt.tonnes_by_fuel(),
        total_t=burnt.tonnes(),
        co2_t=co2_t(burnt, factors),
    )


def _leg(
    evidence: Evidence, spans: Sequence[Span], fuel: PeriodFuel, factors: Factors, cross_checks: bool
) -> LegReport:
    first, burnt = spans[0], fuel.burnt_in(spans)
    found = LegReport(
        **dict(_consumption(spans, burnt, factors)),
        id=first.leg.id,
        number=first.number,
        start=first.start_s,
        end=spans[-1].end_s,
    )
    if voyage := first.voyage:
        found.name, found.route, found.cargo_t = voyage.name, voyage.route, voyage.cargo_t
        found.cut = (voyage.end - voyage.start) - (found.end - found.start) >= 60
        for phase in VOYAGE_PHASES:
            if own := [span for span in spans if span.stretch and span.stretch.phase == phase]:
                found.phases[phase] = _consumption(own, fuel.burnt_in(own), factors)
        found.eeoi_g_t_nm = eeoi(burnt, [leg_of(spans)], factors).g_per_t_nm
        found.estimates = cross_check(evidence, voyage, spans, burnt, factors) if cross_checks else []
        found.disagrees = any(one.verdict in ("below", "above") for one in found.estimates)
    return found


def _shore_power_kwh(legs: Sequence[Sequence[Span]]) -> float | None:
    """None if no voyage states it. A voyage that is cut gives its share by time at berth."""
    found = []
    for spans in legs:
        if (voyage := spans[0].voyage) and voyage.shore_power_kwh is not None:
            berths = [one for one in voyage.stretches if one.phase == "berth"] or voyage.stretches
            hours = sum(span.hours for span in spans if span.stretch in berths)
            found.append(voyage.shore_power_kwh * hours / sum(one.hours for one in berths))
    return sum(found) if found else None


def _entered_t(legs: Sequence[Sequence[Span]]) -> list[EnteredFuel]:
    found = []
    for spans in legs:
        if voyage := spans[0].voyage:
            share = (spans[-1].end_s - spans[0].start_s) / (voyage.end - voyage.start)
            found += [
                EnteredFuel(consumer, fuel, tonnes * share, share < 1)
                for (consumer, fuel), tonnes in voyage.unplaced_consumers_t().items()
            ]
        for span in spans:
            if stretch := span.stretch:
                share = span.hours / stretch.hours
                found += [
                    EnteredFuel(use.consumer, use.fuel, use.tonnes * share, share < 1)
                    for use in stretch.fuel_by_consumer
                ]
    return found


def _year(
    year: int, spans: Sequence[Span], fuel: PeriodFuel, ship: ShipDescription, factors: Factors
) -> YearReport:
    burnt, groups, particulars = fuel.burnt_in(spans), by_leg(spans), ship.particulars
    legs = [leg_of(own) for own in groups]
    entered = [leg for leg in legs if leg.from_port]
    air, by_nfr = (
        pollutants(burnt, factors, particulars, year),
        pollutants_by_nfr(burnt, factors, particulars, year),
    )
    trend = cii_trend(burnt, legs, particulars, factors, year)
    start_s, end_s = spans[0].start_s, spans[-1].end_s
    return YearReport(
        id=year,
        start=start_s,
        end=end_s,
        whole_year=(start_s, end_s) == (new_year_s(year), new_year_s(year + 1)),
        greenhouse=greenhouse(burnt, factors, year),
        pollutants=air,
        pollutants_by_nfr=by_nfr,
        pah_species=pah_species(air["PAH"].kg, factors),
        hydrocarbon_species=hydrocarbon_species(air["NMVOC"].kg, factors),
        sulphur=[row for own in groups for row in check_sulphur(fuel.burnt_in(own), factors)],
        dcs=dcs_summary(
            burnt, legs, particulars, factors, year, ship.imo, _shore_power_kwh(groups), _entered_t(groups)
        ),
        modelled_consumers_t=modelled_consumers_t(burnt, particulars, factors),
        cii=cii(burnt, legs, particulars, factors, year),
        cii_trend=[
            TrendPoint(id=leg.id, at=own[-1].end_s, attained=so_far.attained, rating=so_far.rating)
            for own, (leg, so_far) in zip(groups, trend, strict=True)
        ],
        eeoi=eeoi(burnt, legs, factors, year),
        mrv=mrv(burnt, entered, particulars, factors, year),
        fueleu=fueleu(burnt, factors, year, particulars),
    )


def _headline(co2: Figure, whole: Account, factors: Factors) -> tuple[Figure, Method]:
    try:
        co2_kg = whole.co2_kg(factors) if co2.complete else None
    except NotEstimatedError:  # a fuel without a factor is aboard, but none of it was burnt
        co2_kg = None
    if co2_kg is None:
        return co2, "gum"
    found = uncertainty_of(co2_kg)
    return replace(co2, u=found.expanded_t / 2), found.method


def period_in_year(evidence: Evidence, year: int) -> tuple[int, int]:
    """The year as far as the stock is known in it; all of it where the readings reach both its ends."""
    start_s, end_s = new_year_s(year), new_year_s(year + 1)
    first_s, last_s = evidence.span_s or (start_s, end_s)
    if last_s <= start_s or first_s >= end_s:
        return start_s, end_s
    books = evidence.books.fuels.values()
    return (
        start_s if all(book.reaches(start_s) for book in books) else max(first_s, start_s),
        end_s if all(book.reaches(end_s) for book in books) else min(last_s, end_s),
    )


def build_emissions_report(
    evidence: Evidence,
    voyages: Mapping[int, Voyage],
    factors: Factors,
    start_s: int | None = None,
    end_s: int | None = None,
    *,
    cross_checks: bool = True,
) -> EmissionsReport:
    """With `cross_checks`, each voyage's measured fuel is set beside the models' estimates."""
    start_s, end_s = period_of(evidence, start_s, end_s)
    whole = period_account(evidence, start_s, end_s)
    blockers = [one.message for one in whole.blockers]
    spans = spans_of(evidence, voyages, start_s, end_s, factors)
    fuel = PeriodFuel(spans)
    blockers = blockers or list(fuel.burnt_in(spans).missing if spans else ["the period is empty"])
    total = _consumption(spans, Burnt([]) if blockers else fuel.burnt_in(spans), factors)
    if blockers:
        total.total_t = total.co2_t = not_estimated("the ledger is blocked")
    headline, method = _headline(total.co2_t, whole, factors)
    years = {} if blockers else grouped(spans, lambda span: day_of(span.start_s).year)
    return EmissionsReport(
        ship_id=evidence.ship.id,
        start=start_s,
        end=end_s,
        mass_basis=evidence.ship.mass_basis,
        blockers=blockers,
        headline_co2_t=headline,
        headline_method=method,
        total=total,
        legs=[_leg(evidence, own, fuel, factors, cross_checks) for own in by_leg(spans)],
        years=[_year(year, own, fuel, evidence.ship, factors) for year, own in years.items()],
        nox_limits=nox_limits(evidence.ship.particulars, factors),
        factors=replace(factors.used(), keys=()),
    )

"""A period's voyages, emissions and standing under each scheme, all from measured fuel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pydantic import BaseModel

from ..compliance import activity
from ..compliance.allowances import UkEts, uk_ets
from ..compliance.cii import Cii, Eeoi, cii_trend, eeoi
from ..compliance.claims import Claims, allowed
from ..compliance.dcs import DcsSummary, dcs_summary, modelled_consumers_t, phases_not_under_way
from ..compliance.fueleu import FuelEu, fueleu
from ..compliance.limits import NoxLimit, SulphurCheck, check_sulphur, nox_limits
from ..compliance.mrv import Mrv, mrv
from ..compliance.settlement import Standing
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
from ..times import day_of
from . import stated
from .calls import Calls
from .crosscheck import Comparison, cross_check
from .metered import with_meters
from .ports import UnknownPort, unknown_ports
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
    uk_ets: UkEts | None = None
    claims_set_aside: list[str] = []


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
    unknown_ports: list[UnknownPort] = []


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


@dataclass(frozen=True)
class _Entered:
    """What people entered that bears on the period."""

    voyages: Mapping[int, Voyage]
    claims: Mapping[int, Claims]
    calls: Calls


def _place_notes(spans: Sequence[Span], calls: Calls, unknown: Sequence[UnknownPort]) -> tuple[str, ...]:
    """Where a port that decides the schemes' scope is in doubt."""
    ports = {port for span in spans if span.route for port in (span.route.from_port, span.route.to_port)}
    open_ends = {calls.open_ends.get(span.stretch.start) for span in spans if span.stretch}
    return (
        *(port.message for port in unknown if port.code in ports),
        *(
            f"the stop at {port} is no port of call, but counts as the voyage's end until the voyage "
            "on its other side is entered"
            for port in sorted(filter(None, open_ends))
        ),
    )


def _year(
    year: int,
    spans: Sequence[Span],
    fuel: PeriodFuel,
    evidence: Evidence,
    factors: Factors,
    given: _Entered,
    unknown_ports: Sequence[UnknownPort],
) -> YearReport:
    ship = evidence.ship
    burnt, groups, particulars = fuel.burnt_in(spans), by_leg(spans), ship.particulars
    legs = [leg_of(own) for own in groups]
    entered = [leg for leg in legs if leg.from_port]
    air, by_nfr = (
        pollutants(burnt, factors, particulars, year),
        pollutants_by_nfr(burnt, factors, particulars, year),
    )
    start_s, end_s = spans[0].start_s, spans[-1].end_s
    claims, set_aside = given.claims.get(year), list[str]()
    if claims:
        claims, set_aside = allowed(claims, particulars, factors)
    adjustments, shore_power = stated.cii_adjustments(groups, claims, factors), stated.shore_power(groups)
    trend = cii_trend(burnt, legs, particulars, factors, year, adjustments)
    shore_kwh = None if shore_power is None else sum(use.kwh for use in shore_power)
    by_consumer = with_meters(
        stated.entered_fuel(groups), evidence, spans, phases_not_under_way(factors, year)
    )
    standing = Standing(ship.id, claims or Claims.model_construct(year=year), given.claims.get(year - 1))
    is_year = not standing.is_stated or stated.stands_for_year(year, start_s, end_s, given.voyages.values())
    doubts = _place_notes(spans, given.calls, unknown_ports)
    rating, ets = trend[-1][1], mrv(burnt, entered, particulars, factors, year, claims)
    uk = uk_ets(burnt, particulars, factors, year)
    balance = fueleu(
        burnt, factors, year, particulars, shore_power or (), claims, standing if is_year else None
    )
    part_only = ("banking, borrowing, pooling and the surcharge belong to the whole year",) * (not is_year)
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
        dcs=dcs_summary(burnt, legs, particulars, factors, year, ship.imo, shore_kwh, by_consumer),
        modelled_consumers_t=modelled_consumers_t(burnt, particulars, factors),
        cii=rating,
        cii_trend=[
            TrendPoint(id=leg.id, at=own[-1].end_s, attained=so_far.attained, rating=so_far.rating)
            for own, (leg, so_far) in zip(groups, trend, strict=True)
        ],
        eeoi=eeoi(burnt, legs, factors, year),
        mrv=replace(ets, notes=doubts + ets.notes),
        fueleu=replace(balance, notes=doubts + balance.notes + part_only),
        uk_ets=uk and replace(uk, notes=doubts + uk.notes),
        claims_set_aside=set_aside,
    )


def _headline(co2: Figure, whole: Account, factors: Factors, method: Method) -> tuple[Figure, Method]:
    try:
        co2_kg = whole.co2_kg(factors) if co2.complete else None
    except NotEstimatedError:  # a fuel without a factor is aboard, but none of it was burnt
        co2_kg = None
    if co2_kg is None:
        return co2, "gum"
    found = uncertainty_of(co2_kg, headline=method)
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
    claims: Mapping[int, Claims] | None = None,
) -> EmissionsReport:
    """With `cross_checks`, each voyage's measured fuel is set beside the models' estimates.

    `claims` are by year. Voyages outside the period tell which ports are ports of call.
    """
    start_s, end_s = period_of(evidence, start_s, end_s)
    whole = period_account(evidence, start_s, end_s)
    blockers = [one.message for one in whole.blockers]
    calls = Calls(voyages.values(), evidence.ship.particulars, factors, stated.exempt_pairs(claims or {}))
    given = _Entered(voyages, claims or {}, calls)
    spans = spans_of(evidence, voyages, start_s, end_s, factors, calls)
    named = {port for span in spans if span.route for port in (span.route.from_port, span.route.to_port)}
    named |= {port for own in by_leg(spans) if own[0].voyage for port in own[0].voyage.ports}
    unknown = unknown_ports({number: voyage.ports for number, voyage in voyages.items()}, named, factors)
    fuel = PeriodFuel(spans)
    blockers = blockers or list(fuel.burnt_in(spans).missing if spans else ["the period is empty"])
    total = _consumption(spans, Burnt([]) if blockers else fuel.burnt_in(spans), factors)
    if blockers:
        total.total_t = total.co2_t = not_estimated("the ledger is blocked")
    headline, method = _headline(total.co2_t, whole, factors, evidence.ship.uncertainty_method)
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
        years=[_year(year, own, fuel, evidence, factors, given, unknown) for year, own in years.items()],
        nox_limits=nox_limits(evidence.ship.particulars, factors),
        factors=replace(factors.used(), keys=()),
        unknown_ports=unknown,
    )

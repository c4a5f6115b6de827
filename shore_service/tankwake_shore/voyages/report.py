"""A period's voyages, emissions and standing under each scheme, all from measured fuel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pydantic import BaseModel

from ..compliance.allowances import UkEts, uk_ets
from ..compliance.cii import Cii, Eeoi, cii_trend, eeoi
from ..compliance.claims import Claims, allowed
from ..compliance.dcs import DcsSummary, dcs_summary, modelled_consumers_t, phases_not_under_way
from ..compliance.fueleu import FuelEu, fueleu
from ..compliance.limits import NoxLimit, SulphurCheck, check_sulphur, nox_limits
from ..compliance.mrv import Mrv, mrv
from ..compliance.settlement import Standing
from ..emissions.burnt import Burnt, Figure, not_estimated
from ..emissions.factors import Factors, FactorUse
from ..emissions.greenhouse import Greenhouse, greenhouse
from ..emissions.pollutants import Pollutant, pollutants, pollutants_by_nfr
from ..emissions.species import Species, hydrocarbon_species, pah_species
from ..ledger.account import account, period_account
from ..ledger.entries import Moment
from ..ledger.evidence import Evidence
from ..ledger.fuel_book import SLACK_S
from ..ledger.report import period_of
from ..metrology.uncertainty import Method
from ..ships.description import ShipDescription
from ..times import day_of
from . import stated
from .calls import Calls
from .legs import Consumption as Consumption
from .legs import LegReport as LegReport
from .legs import MeasuredLeg, PeriodTotal, consumption, measured_leg, period_total
from .metered import with_meters
from .period_fuel import PeriodFuel
from .ports import UnknownPort, unknown_ports
from .spans import Span, by_leg, grouped, leg_of, new_year_s, planned_spans
from .voyage import Voyage

_TREND_POINTS = 120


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


@dataclass(frozen=True)
class Measuring:
    """Where a report gets what the ledger says: from the evidence, or from figures that were kept."""

    ship: ShipDescription
    total: Callable[[int, int], PeriodTotal]
    legs: Callable[[Sequence[Sequence[Span]]], list[MeasuredLeg]]  # from the planned spans of each
    evidence: Callable[[int, int], Evidence]  # asked only for a ship with flow meters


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
    measuring: Measuring,
    factors: Factors,
    given: _Entered,
    unknown_ports: Sequence[UnknownPort],
) -> YearReport:
    ship = measuring.ship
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
    trend = cii_trend(burnt, legs, particulars, factors, year, adjustments, _TREND_POINTS)
    ends_s = {own[0].leg.id: own[-1].end_s for own in groups}
    shore_kwh = None if shore_power is None else sum(use.kwh for use in shore_power)
    by_consumer, idle = stated.entered_fuel(groups), phases_not_under_way(factors, year)
    if ship.meters:
        by_consumer = with_meters(by_consumer, measuring.evidence(start_s, end_s), spans, idle)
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
            TrendPoint(id=leg.id, at=ends_s[leg.id], attained=so_far.attained, rating=so_far.rating)
            for leg, so_far in trend
        ],
        eeoi=eeoi(burnt, legs, factors, year),
        mrv=replace(ets, notes=doubts + ets.notes),
        fueleu=replace(balance, notes=doubts + balance.notes + part_only),
        uk_ets=uk and replace(uk, notes=doubts + uk.notes),
        claims_set_aside=set_aside,
    )


def _headline(co2: Figure, whole: PeriodTotal, factors: Factors) -> tuple[Figure, Method]:
    if not co2.complete:
        return co2, "gum"
    factors.count_as_used(whole.factor_keys)
    if whole.expanded_t is None:
        return co2, "gum"
    return replace(co2, u=whole.expanded_t[0] / 2), whole.expanded_t[1]


def period_in_year(evidence: Evidence, year: int) -> tuple[int, int]:
    """The year as far as the stock is known in it; all of it where the readings reach both its ends.

    The evidence may begin at any cut before the year's end.
    """
    start_s, end_s = new_year_s(year), new_year_s(year + 1)
    first_s, last_s = evidence.span_s or (start_s, end_s)
    first_s = evidence.known_from_s if evidence.span_s else first_s
    if last_s <= start_s or first_s >= end_s:
        return start_s, end_s
    books = evidence.books.fuels.values()
    return (
        start_s if first_s - SLACK_S <= start_s else first_s,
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
    ship, models = evidence.ship, evidence if cross_checks else None
    measuring = Measuring(
        ship,
        lambda *period_s: period_total(period_account(evidence, *period_s), factors, ship.uncertainty_method),
        lambda legs: [measured_leg(partial(account, evidence), spans, factors, models) for spans in legs],
        lambda *_: evidence,
    )
    return emissions_report(measuring, voyages, factors, *period_of(evidence, start_s, end_s), claims or {})


def emissions_report(
    measuring: Measuring,
    voyages: Mapping[int, Voyage],
    factors: Factors,
    start_s: int,
    end_s: int,
    claims: Mapping[int, Claims],
) -> EmissionsReport:
    """As `build_emissions_report`, from measurements that may have been kept."""
    ship, whole = measuring.ship, measuring.total(start_s, end_s)
    calls = Calls(voyages.values(), ship.particulars, factors, stated.exempt_pairs(claims))
    given, spans = _Entered(voyages, claims, calls), planned_spans(voyages, start_s, end_s, factors, calls)
    legs = measuring.legs(by_leg(spans))
    factors.count_as_used(key for leg in legs for key in leg.factor_keys)
    named = {port for span in spans if span.route for port in (span.route.from_port, span.route.to_port)}
    named |= {port for own in by_leg(spans) if own[0].voyage for port in own[0].voyage.ports}
    unknown = unknown_ports({number: voyage.ports for number, voyage in voyages.items()}, named, factors)
    fuel = PeriodFuel([leg.fuel for leg in legs])
    blockers = whole.blockers or list(fuel.burnt_in(spans).missing if spans else ["the period is empty"])
    total = consumption(spans, Burnt([]) if blockers else fuel.burnt_in(spans), factors)
    if blockers:
        total.total_t = total.co2_t = not_estimated("the ledger is blocked")
    headline, method = _headline(total.co2_t, whole, factors)
    years = {} if blockers else grouped(spans, lambda span: day_of(span.start_s).year)
    return EmissionsReport(
        ship_id=ship.id,
        start=start_s,
        end=end_s,
        mass_basis=ship.mass_basis,
        blockers=blockers,
        headline_co2_t=headline,
        headline_method=method,
        total=total,
        legs=[leg.report for leg in legs],
        years=[_year(year, own, fuel, measuring, factors, given, unknown) for year, own in years.items()],
        nox_limits=nox_limits(ship.particulars, factors),
        factors=replace(factors.used(), keys=()),
        unknown_ports=unknown,
    )

"""A period's fuel and CO2, with their uncertainty and the quality of the data behind them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from ..emissions.carbon import default_factors
from ..emissions.factors import Factors, NotEstimatedError
from ..metrology.budget import COVERAGE_FACTOR
from ..metrology.propagation import Sum
from ..metrology.uncertainty import BudgetLine, Method, Uncertainty, uncertainty_of
from ..times import LAST_S, readable
from .account import Account, FuelAccount, days, period_account
from .books import with_remarks
from .entries import FuelCertificate, Moment
from .evidence import Evidence
from .finding import Finding
from .labels import carried_since, labels_of
from .quality import Quality, quality_of
from .timeline import HAND_GAP_S
from .trail import Boundary, EventLine, boundary, event_line

METHOD_VERSION = 2  # see `audit.methods`


class BatchLine(BaseModel):
    id: str
    entry: int | None
    note: str
    fuel: str
    burnt_t: float
    share_pct: float
    density_15c_kg_m3: float
    sulphur_pct: float | None
    fame_pct: float
    carbon_pct: float | None
    carbon_factor: float
    certificate: FuelCertificate | None


class FuelLine(BaseModel):
    """burnt = opening + received - removed + adjusted - closing."""

    fuel: str
    opening_t: float
    received_t: float  # deliveries, less the air that left them
    removed_t: float  # discharges, sludge, drains and losses
    adjusted_t: float  # gains, heels that changed grade, and restatements
    closing_t: float
    burnt_t: float
    burnt_expanded_uncertainty_t: float
    uncertainty: Uncertainty
    sulphur_pct: float | None
    carbon_factor: float
    co2_t: float
    batches: list[BatchLine]
    opening: Boundary
    closing: Boundary
    events: list[EventLine]


class Report(BaseModel):
    """The totals are null while there are `blockers`; `fuels` then holds only those that are not blocked."""

    ship_id: str
    start: Moment
    end: Moment
    mass_basis: str
    factor_set: str
    factor_notes: list[str] = []
    method_version: int = METHOD_VERSION
    coverage_factor: int = COVERAGE_FACTOR
    co2_t: float | None = None
    # By the GUM, unless the ship file chooses the specification's rule: which one, and that one's budget.
    co2_expanded_uncertainty_t: float | None = None
    uncertainty_method: Method | None = None
    budget: list[BudgetLine] = []
    uncertainty: Uncertainty | None = None
    fuels: list[FuelLine] = []
    blockers: list[Finding] = []
    findings: list[Finding] = []  # those that do not block
    quality: Quality


class Day(BaseModel):
    start: Moment
    end: Moment
    burnt_t: dict[str, float]  # of the fuels that are not blocked
    co2_t: float | None
    specification_t: float | None  # expanded uncertainties of the CO2
    gum_t: float | None
    estimated: bool  # an end of the day lies in a gap or an operation, or between soundings
    blockers: list[str]  # their keys


def _line(
    opening: Boundary, last: Evidence, found: FuelAccount, events: list[EventLine], factors: Factors
) -> FuelLine:
    uncertainty = uncertainty_of(found.burnt_kg, headline=last.ship.uncertainty_method)
    shares, rates = {batch.id: share for batch, share in found.shares}, found.carbon_rates(factors)

    def total_t(*kinds: str) -> float:
        return sum(event.mass_t for event in events if event.kind in kinds)

    return FuelLine(
        fuel=found.fuel,
        opening_t=found.opening.stock_kg.value / 1000,
        received_t=total_t("delivery", "air"),
        removed_t=0 - total_t("discharge", "sludge", "drain", "loss"),
        adjusted_t=total_t("gain", "regrade", "restatement"),
        closing_t=found.closing.stock_kg.value / 1000,
        burnt_t=found.burnt_kg.value / 1000,
        burnt_expanded_uncertainty_t=uncertainty.expanded_t,
        uncertainty=uncertainty,
        sulphur_pct=found.sulphur_pct,
        carbon_factor=found.carbon_factor(factors),
        co2_t=found.co2_kg(factors).value / 1000,
        batches=[
            BatchLine(
                id=batch.id,
                entry=batch.entry,
                note=batch.note,
                fuel=batch.fuel,
                burnt_t=kg / 1000,
                share_pct=100 * shares.get(batch.id, 0),
                density_15c_kg_m3=batch.density_at(15),
                sulphur_pct=batch.sulphur_pct,
                fame_pct=batch.fame_pct,
                carbon_pct=batch.carbon_pct,
                carbon_factor=rates[batch.id].value,
                certificate=batch.certificate,
            )
            for batch, kg in found.batches_kg
        ],
        opening=opening,
        closing=boundary(last, found.fuel, found.closing),
        events=events,
    )


def period_of(evidence: Evidence, start_s: int | None, end_s: int | None) -> tuple[int, int]:
    """An end that is not given is the first, or last, time at which every fuel's stock is known."""
    read_s = evidence.timeline.time_s
    first_s, last_s = evidence.span_s or ((int(read_s[0]), int(read_s[-1])) if len(read_s) else (0, 0))
    if start_s is None:
        start_s = first_s if end_s is None else min(first_s, end_s)
    return start_s, max(last_s, start_s) if end_s is None else end_s


def cut_short(evidence: Evidence, at_s: int, moment: Literal[0, -1]) -> list[Finding]:
    """For a period that was to reach the first or the last reading, and falls well short of it."""
    line = evidence.timeline
    if not len(line):
        return []
    gives_way = evidence.books.reported and line.scan[moment] < 0  # a report to a round, or the reverse
    if (line.time_s[-1] - at_s if moment else at_s - line.time_s[0]) <= (
        HAND_GAP_S if gives_way else line.gap_s
    ):
        return []
    tanks = [
        series.tank.id
        for series in evidence.tanks
        if series.piece[moment] < 0 and not series.left_out[moment]
    ]
    cause = f"there is no mass for {', '.join(tanks)}" if tanks else "an operation is under way"
    where = f"stop at {readable(at_s)}, before" if moment else f"begin at {readable(at_s)}, after"
    from_s, to_s = sorted((at_s, int(line.time_s[moment])))
    return [
        Finding.of(
            "cut_short", None, from_s, to_s, f"the figures {where} the readings do: {cause}", tanks=tanks
        )
    ]


@dataclass(frozen=True)
class Figures:
    """A period's account with all that its report shows beside it."""

    account: Account
    events: Mapping[str, list[EventLine]]  # by fuel
    quality: Quality
    openings: Mapping[str, Boundary]
    carried_at_start: Mapping[str, Mapping[str, int]]  # see `labels`
    late_start: list[Finding]  # see `cut_short`
    last: Evidence  # around the period's end


def build_report(
    evidence: Evidence,
    start_s: int | None = None,
    end_s: int | None = None,
    *,
    monte_carlo_seed: int | None = None,
    factors: Factors | None = None,
) -> Report:
    """Monte Carlo runs, on the total, only if it is given a seed."""
    whole = period_account(evidence, *period_of(evidence, start_s, end_s))
    counted_s = (start_s or 0, LAST_S if end_s is None else end_s)
    events = {
        fuel: [event_line(evidence, event, share) for event, share in account.events]
        for fuel, account in whole.fuels.items()
    }
    figures = Figures(
        whole,
        events,
        quality_of(evidence, whole.start_s, whole.end_s, counted_s),
        {fuel: boundary(evidence, fuel, account.opening) for fuel, account in whole.fuels.items()},
        {
            fuel: carried_since(evidence, fuel, account.opening.moments)
            for fuel, account in whole.fuels.items()
        },
        cut_short(evidence, whole.start_s, 0) if start_s is None else [],
        evidence,
    )
    return report_of(figures, end_s, factors or Factors(), monte_carlo_seed)


def report_of(
    figures: Figures,
    end_s: int | None,
    factors: Factors,
    monte_carlo_seed: int | None = None,
    itemised: bool = True,
) -> Report:
    """The report of a period's figures, `itemised` by fuel. `end_s` is as it was asked for."""
    found, last = figures.account, figures.last
    labels = labels_of(
        figures.carried_at_start, last, found.fuels, found.start_s, found.end_s, figures.quality.reported_robs
    )
    report = Report(
        ship_id=last.ship.id,
        start=found.start_s,
        end=found.end_s,
        mass_basis=last.ship.mass_basis,
        factor_set=default_factors().id,
        blockers=found.blockers,
        findings=[*(one for one in found.findings if not one.blocking), *with_remarks(labels, last.entries)],
        quality=figures.quality,
    )
    report.findings += figures.late_start
    if end_s is None:
        report.findings += cut_short(last, found.end_s, -1)
    for fuel, one in found.fuels.items():
        try:
            rates = one.carbon_rates(factors)
        except NotEstimatedError as error:
            message = f"{fuel} has no carbon factor ({error}); give its carbon content or a certificate"
            report.blockers.append(Finding.of("no_factor", fuel, found.start_s, found.end_s, message))
            continue
        if itemised:
            report.fuels.append(_line(figures.openings[fuel], last, one, figures.events[fuel], factors))
        notes = (note for batch, _ in one.shares for note in rates[batch.id].notes)
        report.factor_notes = list(dict.fromkeys([*report.factor_notes, *notes]))
    if not report.blockers:
        total_kg = found.co2_kg(factors) or Sum()
        uncertainty = report.uncertainty = uncertainty_of(
            total_kg, monte_carlo_seed, last.ship.uncertainty_method
        )
        report.co2_t, report.co2_expanded_uncertainty_t = total_kg.value / 1000, uncertainty.expanded_t
        report.uncertainty_method, report.budget = uncertainty.method, uncertainty.budgets[uncertainty.method]
    return report


def daily(
    evidence: Evidence, start_s: int | None = None, end_s: int | None = None, factors: Factors | None = None
) -> list[Day]:
    factors, found = factors or Factors(), []
    for day in days(evidence, *period_of(evidence, start_s, end_s)):
        try:
            co2_kg = day.co2_kg(factors)
        except NotEstimatedError:
            co2_kg = None
        reach = uncertainty_of(co2_kg) if co2_kg else None
        ends = [end.how for one in day.fuels.values() for end in (one.opening, one.closing)]
        found.append(
            Day(
                start=day.start_s,
                end=day.end_s,
                burnt_t={fuel: one.burnt_kg.value / 1000 for fuel, one in day.fuels.items()},
                co2_t=co2_kg.value / 1000 if co2_kg else None,
                specification_t=reach.specification_t if reach else None,
                gum_t=reach.gum_t if reach else None,
                estimated=bool({"in_gap", "in_operation", "between_soundings"} & set(ends)),
                blockers=[one.key for one in day.blockers],
            )
        )
    return found

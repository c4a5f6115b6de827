"""Today's emissions reports, which work out only the legs that have not been kept."""

from collections.abc import Mapping, Sequence
from functools import partial

from ..audit.sections import meters, voyages
from ..audit.statement import Statement
from ..compliance.claims import Claims
from ..ledger.account import Account, account, period_account
from ..ledger.evidence import Evidence
from ..meters.reconciliation import meter_report
from ..times import LAST_S
from ..voyages.legs import MeasuredLeg, PeriodTotal, measured_leg, period_total
from ..voyages.report import EmissionsReport, Measuring, emissions_report, period_in_year
from ..voyages.spans import Span, new_year_s
from .claims import claims_of
from .history import History
from .kept_figures import Kind
from .voyages import voyages_bearing_on, voyages_of

_MOST_LEGS = 5000
_LEGS, _TOTALS = Kind("leg", MeasuredLeg, _MOST_LEGS), Kind("total", PeriodTotal, _MOST_LEGS)
_REPORTS, _YEARS = Kind("emissions", EmissionsReport, 16), Kind("year", EmissionsReport, 16)
_LONG_S = 35 * 86_400  # time outside any voyage that is joined from checkpoints, and not read whole


def _total_of(history: History, whole: Account) -> PeriodTotal:
    return period_total(whole, history.factors, history.ship.uncertainty_method)


def _total(history: History, start_s: int, end_s: int) -> PeriodTotal:
    def work_out() -> PeriodTotal:
        return _total_of(history, history.account(start_s, end_s, stands_alone=True))

    return history.kept(_TOTALS, (start_s, end_s), history.factors.overrides, work_out)


def _legs(history: History, legs: Sequence[Sequence[Span]]) -> list[MeasuredLeg]:
    factors, planned = history.factors, {(spans[0].start_s, spans[-1].end_s): spans for spans in legs}
    inputs = {
        period: (
            factors.overrides,
            spans[0].leg.id,
            spans[0].voyage and spans[0].voyage.model_dump_json(),
            [(span.start_s, span.route) for span in spans],
        )
        for period, spans in planned.items()
    }

    def work_out(evidence: Evidence, period: tuple[int, int]) -> MeasuredLeg:
        if planned[period][0].voyage:  # for the voyage's own report
            total = _total_of(history, period_account(evidence, *period))
            history.checkpoints.figures.put(_TOTALS, period, factors.overrides, total)
        return measured_leg(partial(account, evidence), planned[period], factors, evidence)

    measured = {
        period: history.kept(
            _LEGS, period, inputs[period], partial(measured_leg, history.account, spans, factors)
        )
        for period, spans in planned.items()
        if not spans[0].voyage and period[1] - period[0] > _LONG_S
    }
    short = {period: own for period, own in inputs.items() if period not in measured}
    measured |= zip(short, history.kept_parts(_LEGS, short, work_out), strict=True)
    return [measured[period] for period in planned]


def _read_open_voyage(history: History, start_s: int | None, end_s: int | None) -> None:
    """Load the newest evidence from the start of the voyage that is not settled, and so only once."""
    if (cut_s := history.cut_before(LAST_S if end_s is None else end_s)) is None:
        return
    if cut_s == history.checkpoints.times_s[-1] and (start_s or 0) < cut_s:
        for voyage in voyages_of(history.work, history.ship.id, cut_s, cut_s + 1).values():
            if voyage.end > cut_s:
                history.evidence(max(voyage.start, start_s or 0), end_s)


def _report(history: History, start_s: int, end_s: int, claims: Mapping[int, Claims]) -> EmissionsReport:
    measuring = Measuring(history.ship, partial(_total, history), partial(_legs, history), history.evidence)
    bearing = voyages_bearing_on(history.work, history.ship.id, start_s, end_s, claims)
    return emissions_report(measuring, bearing, history.factors.fresh(), start_s, end_s, claims)


def _inputs(history: History, claims: Mapping[int, Claims]) -> object:
    """Any change to a voyage has a line in the log."""
    return history.checkpoints.basis.change, history.factors.overrides, claims


def period_emissions(history: History, start_s: int | None, end_s: int | None) -> EmissionsReport:
    """An end that is not given goes as far as the stock is known."""
    claims = claims_of(history.work, history.ship.id)

    def work_out() -> EmissionsReport:
        _read_open_voyage(history, start_s, end_s)
        return _report(history, *history.period_s(start_s, end_s), claims)

    return history.kept(_REPORTS, (start_s, end_s), _inputs(history, claims), work_out)


def year_emissions(
    history: History, year: int, claims: Mapping[int, Claims] | None = None
) -> EmissionsReport:
    """The year as far as the stock is known in it. `claims` stand in for the ship's own."""
    stated = claims_of(history.work, history.ship.id) if claims is None else claims
    start_s, end_s = new_year_s(year), new_year_s(year + 1)

    def work_out() -> EmissionsReport:
        _read_open_voyage(history, start_s, end_s)
        return _report(history, *period_in_year(history.ending(end_s), year), stated)

    return history.kept(_YEARS, (start_s, end_s), _inputs(history, stated), work_out)


def todays_statement(history: History, start_s: int | None, end_s: int | None) -> Statement:
    """What `History.basis` gives for the period. A closing takes that instead, which uses nothing kept."""
    sections = {voyages.SECTION.name: period_emissions(history, start_s, end_s).model_dump(mode="json")}
    ledger = history.report(start_s, end_s)
    if meters.SECTION.applies_to(history.ship):
        metered = meter_report(history.evidence(start_s, end_s), ledger)
        sections[meters.SECTION.name] = metered.model_dump(mode="json")
    return Statement(ledger=ledger, sections=sections)

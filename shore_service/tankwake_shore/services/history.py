"""The one loader of a ship's evidence and figures. It reads what a period needs, and no more."""

from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import pairwise

from pydantic import BaseModel

from ..audit.statement import Basis
from ..emissions.factors import Factors
from ..ledger.account import Account, account, check_days, check_order, period_account
from ..ledger.books import with_remarks
from ..ledger.cuts import CUT_EVERY_S
from ..ledger.evidence import Evidence
from ..ledger.finding import Finding
from ..ledger.heads import Head, for_total, head_of
from ..ledger.instruments.faults import gathered
from ..ledger.joining import joined, tail_of
from ..ledger.report import Day, Figures, Report, build_report, daily, report_of
from ..ledger.stints import Sketch, Stint, stint_of
from ..times import LAST_S, day_of
from .kept_figures import Kind, Model, Period
from .loading import AT_ONCE_S, DAY_S, Loader
from .overrides import factors_of
from .report_inputs import section_inputs
from .shore import Work

SHOWN_WHOLE_S = 400 * DAY_S  # pages show a longer history year by year
_JOINED_FROM = 5  # cuts; a period with fewer is as quickly read whole
_DAYS_KEPT_S = 14 * DAY_S  # together


class _Days(BaseModel):
    days: list[Day]
    fuels: list[str]


_HEADS, _REPORTS, _DAYS = Kind("head", Head, 24), Kind("report", Report, 32), Kind("days", _Days, 300)
_BARE_HEADS = Kind("bare head", Head, 2)


class History(Loader):
    """A ship's books as one transaction sees them. A start or an end of None leaves the period open."""

    def __init__(self, work: Work, ship_id: str) -> None:
        super().__init__(work, ship_id)
        self._heads: dict[tuple[int | None, int], Head] = {}

    @cached_property
    def factors(self) -> Factors:
        """With the ship's overrides."""
        return factors_of(self.work, self.ship.id)

    def basis(self, start_s: int | None = None, end_s: int | None = None) -> Basis:
        """All that the period's statement follows from."""
        return Basis(
            self.evidence(start_s, end_s),
            self.factors,
            section_inputs(self.work, self.ship.id, start_s, end_s),
        )

    def kept(self, kind: Kind[Model], period: Period, inputs: object, work_out: Callable[[], Model]) -> Model:
        """The period's figures as they are kept, or else worked out and kept; see `KeptFigures`."""
        figures = self.checkpoints.figures
        if stored := figures.get(kind, {period: inputs}):
            return stored[period]
        self._keeping += 1
        try:
            figures.put(kind, period, inputs, made := work_out())
        finally:
            self._keeping -= 1
        self.checkpoints.keep(figures_too=not self._keeping)
        return made

    def _cuts_within(self, start_s: int | None, end_s: int | None, least: int = _JOINED_FROM) -> list[int]:
        """None at all if the period is too short to gain by joining."""
        if end_s is not None and end_s - (start_s or self.dated_s[0]) < (least - 2) * CUT_EVERY_S:
            return []
        last_cut_s = self.cut_before(LAST_S if end_s is None else end_s - 1) or 0
        if start_s is None and last_cut_s:
            start_s = self.ending(end_s).known_from_s
        cuts_s = [at_s for at_s in self.checkpoints.times_s if (start_s or 0) < at_s <= last_cut_s]
        return cuts_s if len(cuts_s) >= least else []

    def _first(self, start_s: int | None, cuts_s: list[int], last: Evidence) -> Evidence:
        cut_s = None if start_s is None else self.checkpoints.before(start_s)
        return self.window(cut_s, cuts_s[0], last.books.fuels.keys()).evidence

    def _head(self, start_s: int | None, cuts_s: list[int], last: Evidence) -> Head:
        checkpoints = self.checkpoints

        def work_out() -> Head:
            between, findings = (
                checkpoints.stints(cuts_s[0], cuts_s[-1]),
                checkpoints.findings(cuts_s[0], cuts_s[-1]),
            )
            first = self._first(start_s, cuts_s, last)
            return head_of(first, start_s, cuts_s[0], between, findings, checkpoints.opening(cuts_s[-1]))

        if (period := (start_s, cuts_s[-1])) not in self._heads:
            self._heads[period] = self.kept(_HEADS, period, list(last.books.fuels), work_out)
        return self._heads[period]

    def _joined(self, start_s: int | None, end_s: int | None, cuts_s: list[int], replay: bool) -> Figures:
        last = self._covering(cuts_s[-1], end_s)
        return joined(self._head(start_s, cuts_s, last), tail_of(last, cuts_s[-1], end_s, replay), last)

    def sketches(self, start_s: int | None, end_s: int | None) -> list[Stint | Sketch]:
        """A long period's stints, for a chart; none if it is short."""
        if not (cuts_s := self._cuts_within(start_s, end_s)):
            return []
        last, first_s = self.ending(end_s), cuts_s[0]
        if start_s is None:  # the first checkpoint's stint begins with the readings
            between: list[Stint | Sketch] = [*self.checkpoints.sketches(-1, cuts_s[-1])]
        else:
            begun = stint_of(self._first(start_s, cuts_s, last), start_s, first_s, (start_s, first_s), False)
            between = [begun, *self.checkpoints.sketches(first_s, cuts_s[-1])]
        return [*between, tail_of(last, cuts_s[-1], end_s, False)]

    def closing_evidence(self, start_s: int | None, end_s: int | None) -> Evidence:
        """What the period's report reads of its end: all the period's evidence, if it is short."""
        return self.ending(end_s) if self._cuts_within(start_s, end_s) else self.evidence(start_s, end_s)

    def account(self, start_s: int, end_s: int, stands_alone: bool = False) -> Account:
        """The fuel burnt in a part of a period or, with `stands_alone`, as `period_account` gives it."""
        if cuts_s := self._cuts_within(start_s, end_s):
            return self._joined(start_s, end_s, cuts_s, False).account
        return (period_account if stands_alone else account)(self.evidence(start_s, end_s), start_s, end_s)

    def report(
        self, start_s: int | None = None, end_s: int | None = None, monte_carlo_seed: int | None = None
    ) -> Report:
        """The period's fuel and CO2. Monte Carlo runs only if given a seed, and reads all the readings."""

        def work_out() -> Report:
            if monte_carlo_seed is None and (cuts_s := self._cuts_within(start_s, end_s)):
                return report_of(self._joined(start_s, end_s, cuts_s, True), end_s, self.factors.fresh())
            evidence, factors = self.evidence(start_s, end_s), self.factors.fresh()
            return build_report(evidence, start_s, end_s, monte_carlo_seed=monte_carlo_seed, factors=factors)

        check_order(start_s, end_s)
        # Remarks and factors are not evidence, but each has a line in the log.
        inputs = (self.checkpoints.basis.change, self.factors.overrides, monte_carlo_seed)
        return self.kept(_REPORTS, (start_s, end_s), inputs, work_out)

    def total_from(self, start_s: int) -> Report:
        """The total and the findings up to the last stocktake. Its fuels and its quality may be left out."""
        factors = self.factors.fresh()
        if not (cuts_s := self._cuts_within(start_s, None, least=1)):
            return build_report(self.evidence(start_s), start_s, factors=factors)
        last = self._covering(cuts_s[-1], None)
        head = self.kept(
            _BARE_HEADS,
            (start_s, cuts_s[-1]),
            list(last.books.fuels),
            lambda: for_total(self._head(start_s, cuts_s, last)),
        )
        figures = joined(head, tail_of(last, cuts_s[-1], None, False), last)
        return report_of(figures, None, factors, itemised=False)

    def days(self, start_s: int | None = None, end_s: int | None = None) -> tuple[list[Day], list[str]]:
        """The period by UTC day, and the fuels that it has books for."""
        start_s, end_s = self.period_s(start_s, end_s)
        check_days(start_s, end_s)
        edges_s = [start_s, *range((start_s // _DAYS_KEPT_S + 1) * _DAYS_KEPT_S, end_s, _DAYS_KEPT_S), end_s]

        def work_out(evidence: Evidence, period: tuple[int, int]) -> _Days:
            return _Days(
                days=daily(evidence, *period, self.factors.fresh()), fuels=list(evidence.books.fuels)
            )

        parts = self.kept_parts(_DAYS, dict.fromkeys(pairwise(edges_s), self.factors.overrides), work_out)
        return [day for part in parts for day in part.days], sorted(
            {fuel for part in parts for fuel in part.fuels}
        )

    def kept_parts(
        self,
        kind: Kind[Model],
        inputs: Mapping[tuple[int, int], object],
        work_out: Callable[[Evidence, tuple[int, int]], Model],
    ) -> list[Model]:
        """As `kept`, for periods in order of time. Those that are missing share their evidence."""
        figures, loaded_s, evidence = self.checkpoints.figures, -1, None
        parts = figures.get(kind, inputs)
        missing = [period for period in inputs if period not in parts]
        for place, (start_s, end_s) in enumerate(missing):
            if evidence is None or end_s > loaded_s:
                if evidence is not None:
                    self.forget_windows()
                loaded_s = max([end_s, *(to_s for _, to_s in missing[place:] if to_s <= start_s + AT_ONCE_S)])
                evidence = self.evidence(start_s, loaded_s)
            parts[start_s, end_s] = work_out(evidence, (start_s, end_s))
            figures.put(kind, (start_s, end_s), inputs[start_s, end_s], parts[start_s, end_s])
        self.checkpoints.keep(figures_too=not self._keeping)
        return [parts[period] for period in inputs]

    def book_findings(self) -> list[Finding]:
        """Those of the books, over all the ship's life."""
        last = self.latest()
        cut_s = last.opening.at if last.opening else 0
        recent = [finding for finding in last.books.findings if finding.start >= cut_s]
        return gathered(with_remarks([*self.checkpoints.findings(-1, cut_s), *recent], last.entries))

    def findings(self) -> list[Finding]:
        """Over all the ship's life, with all that keeps it from having a total."""
        findings, report = {finding.key: finding for finding in self.book_findings()}, self.report()
        return list((findings | {finding.key: finding for finding in report.blockers if report.end}).values())

    def recent_year(self) -> int | None:
        """The year that a page shows unasked, if the ship's history is too long to show whole."""
        first_s, last_s = self.dated_s
        return day_of(last_s - DAY_S).year if last_s - first_s > SHOWN_WHOLE_S else None

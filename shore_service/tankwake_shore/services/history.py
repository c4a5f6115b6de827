"""The one loader of a ship's evidence and figures. It reads what a period needs, and no more."""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile

from pydantic import BaseModel
from sqlmodel import func, select

from ..audit.readings import listed_times_s
from ..audit.statement import Basis
from ..emissions.factors import Factors
from ..errors import InputError
from ..ledger.account import Account, account, check_days, period_account
from ..ledger.books import with_remarks
from ..ledger.cuts import CUT_EVERY_S, Cutter
from ..ledger.evidence import Evidence, usual_reach_s
from ..ledger.finding import Finding
from ..ledger.heads import Head, head_of
from ..ledger.instruments.faults import gathered
from ..ledger.joining import joined, tail_of
from ..ledger.opening import LEAD_S
from ..ledger.report import Day, Figures, Report, build_report, daily, period_of, report_of
from ..ledger.stints import Sketch, Stint, stint_of
from ..storage.models.checkpoints import Checkpoint
from ..storage.models.gateways import Batch
from ..storage.models.ledger import LedgerEntry
from ..times import LAST_S, day_of, iso
from .checkpoints import FINDINGS, Checkpoints
from .entry_register import ENTRY_REGISTER
from .gateways import gateways_of
from .kept_figures import Kind, Model, Period
from .overrides import factors_of
from .packs import publications_of
from .readings import load_scans
from .report_inputs import section_inputs
from .ships import get_ship
from .shore import Work

_DAY_S = 86_400
_AT_ONCE_S = 60 * _DAY_S  # of evidence, while checkpoints are made
SHOWN_WHOLE_S = 400 * _DAY_S  # pages show a longer history year by year
_JOINED_FROM = 5  # cuts; a period with fewer is as quickly read whole
_DAYS_KEPT_S = 14 * _DAY_S  # together


@dataclass(frozen=True)
class Window:
    evidence: Evidence
    until_s: int | None  # how far it was loaded; None if there is no later evidence


class _Days(BaseModel):
    days: list[Day]
    fuels: list[str]


_HEADS, _REPORTS, _DAYS = Kind("head", Head, 24), Kind("report", Report, 32), Kind("days", _Days, 300)


def _check_order(start_s: int | None, end_s: int | None) -> None:
    if start_s is not None and end_s is not None and start_s > end_s:
        raise InputError(f"the period ends at {iso(end_s)}, before it starts at {iso(start_s)}")


class History:
    """A ship's books as one transaction sees them. A start or an end of None leaves the period open."""

    def __init__(self, work: Work, ship_id: str) -> None:
        self.work, self.ship = work, get_ship(work, ship_id)
        self.publications = publications_of(work, ship_id)
        self._windows: dict[tuple[int | None, int | None, frozenset[str]], Evidence] = {}
        self._covered: tuple[int, int, Evidence] | None = None  # from, to, and the evidence for that
        self._heads: dict[tuple[int | None, int], Head] = {}
        self._keeping = 0  # how many calls of `kept` are under way
        self._caught_up_s = -1

    @cached_property
    def factors(self) -> Factors:
        """With the ship's overrides."""
        return factors_of(self.work, self.ship.id)

    @cached_property
    def checkpoints(self) -> Checkpoints:
        """As far as they have been made; see `cut_before`."""
        return Checkpoints(self.work, self.ship, self.publications)

    @cached_property
    def dated_s(self) -> tuple[int, int]:
        """About when the evidence begins and ends, by the database's indexes."""
        session, own = self.work.session, (LedgerEntry.ship_id == self.ship.id, LedgerEntry.last_s < LAST_S)
        queries = [select(extreme(LedgerEntry.last_s)).where(*own) for extreme in (func.min, func.max)]
        for gateway in gateways_of(self.work, self.ship.id):
            queries += [
                select(extreme(Batch.last_time_s)).where(Batch.gateway_id == gateway.id)
                for extreme in (func.min, func.max)
            ]
        extremes = session.execute(select(*(query.scalar_subquery() for query in queries))).one()
        times_s = [time_s for time_s in extremes if time_s is not None] or [0]
        return min(times_s), min(max(times_s), self.work.now_s + _DAY_S)

    def _load(self, cut_s: int | None, until_s: int | None, more_fuels: Collection[str] = ()) -> Evidence:
        from_s = 0 if cut_s is None else cut_s - LEAD_S
        return Evidence(
            self.ship,
            load_scans(self.work, self.ship.id, cut_s, until_s),
            self.publications,
            ENTRY_REGISTER.touching(self.work, self.ship.id, from_s, LAST_S if until_s is None else until_s),
            None if cut_s is None else self.checkpoints.opening(cut_s),
            more_fuels,
        )

    def _window(self, cut_s: int | None, until_s: int | None, more_fuels: Collection[str] = ()) -> Window:
        until_s = None if until_s is None or until_s >= self.dated_s[1] else until_s
        if (key := (cut_s, until_s, frozenset(more_fuels))) not in self._windows:
            self._windows[key] = self._load(cut_s, until_s, more_fuels)
        return Window(self._windows[key], until_s)

    def _add_checkpoints(self, evidence: Evidence, until_s: int) -> bool:
        """Those that the evidence, whole up to `until_s`, settles. Returns whether there were any."""
        if not len(time_s := evidence.timeline.time_s):
            return False
        cutter, count = Cutter(evidence), len(self.checkpoints.times_s)
        listed_s = {series.tank.id: listed_times_s(evidence, series) for series in evidence.tanks}
        from_s = evidence.opening.at if evidence.opening else 0
        for moment in cutter.cuts():
            at_s = int(time_s[moment])
            if (needed_s := evidence.needed_until_s(at_s)) is None or needed_s > until_s:
                break
            begun = [finding for finding in evidence.books.findings if from_s <= finding.start < at_s]
            listed = {
                tank: int(((read_s >= from_s) & (read_s < at_s)).sum()) for tank, read_s in listed_s.items()
            }
            row = Checkpoint(
                ship_id=self.ship.id,
                at_s=at_s,
                rests_until_s=needed_s,
                listed=json.dumps(listed),
                findings=FINDINGS.dump_json(begun).decode(),
                opening=cutter.state_at(moment).model_dump_json(),
                stint=stint_of(
                    evidence, max(from_s, int(time_s[0])), at_s, (from_s, at_s - 1)
                ).model_dump_json(),
            )
            self.checkpoints.add(row)
            from_s = at_s
        return len(self.checkpoints.times_s) > count

    def cut_before(self, time_s: int) -> int | None:
        """The latest cut at or before that time. Missing checkpoints up to it are made and stored."""
        (first_s, last_s), times_s, span_s = self.dated_s, self.checkpoints.times_s, _AT_ONCE_S
        wanted_s = min(time_s - CUT_EVERY_S, last_s - 2 * CUT_EVERY_S)
        while wanted_s > self._caught_up_s and (from_s := times_s[-1] if times_s else first_s) < wanted_s:
            cut_s = times_s[-1] if times_s else None
            if from_s + span_s >= last_s:
                self._add_checkpoints(self._window(cut_s, None).evidence, last_s)
                self._caught_up_s = LAST_S
            elif self._add_checkpoints(self._load(cut_s, from_s + span_s), from_s + span_s):
                span_s = _AT_ONCE_S
            else:
                span_s *= 4
        self.checkpoints.keep(figures_too=not self._keeping)
        return self.checkpoints.before(time_s)

    def window(self, cut_s: int | None, end_s: int | None, more_fuels: Collection[str] = ()) -> Window:
        """The evidence from a cut, or from the first, to as far as a period that ends at `end_s` needs it."""
        until_s = None if end_s is None else end_s + usual_reach_s(self.ship)
        while end_s is not None and (window := self._window(cut_s, until_s, more_fuels)).until_s is not None:
            needed_s = window.evidence.needed_until_s(end_s)
            if needed_s is not None and needed_s <= window.until_s:
                return window
            del self._windows[cut_s, until_s, frozenset(more_fuels)]
            until_s = max(needed_s or 0, end_s + 2 * (window.until_s - end_s))
        return self._window(cut_s, None, more_fuels)

    def _covering(self, cut_s: int | None, end_s: int | None) -> Evidence:
        """As `window`, unless what was last asked for holds all of that: its books are kept already."""
        span_s = (cut_s or 0, LAST_S if end_s is None else end_s)
        if not (self._covered and self._covered[0] <= span_s[0] and span_s[1] <= self._covered[1]):
            window = self.window(cut_s, end_s)
            self._covered = (span_s[0], LAST_S if window.until_s is None else span_s[1], window.evidence)
        return self._covered[2]

    def evidence(self, start_s: int | None = None, end_s: int | None = None) -> Evidence:
        """Enough for any part of the period."""
        _check_order(start_s, end_s)
        return self._covering(None if start_s is None else self.cut_before(start_s), end_s)

    def latest(self, end_s: int | None = None) -> Evidence:
        """The evidence around the newest readings, or around that time."""
        return self.window(self.cut_before(LAST_S if end_s is None else end_s), end_s).evidence

    def basis(self, start_s: int | None = None, end_s: int | None = None) -> Basis:
        """All that the period's statement follows from."""
        return Basis(
            self.evidence(start_s, end_s),
            self.factors,
            section_inputs(self.work, self.ship.id, start_s, end_s),
        )

    def forget_windows(self) -> None:
        """Free the evidence that has been loaded, when going from one period to the next."""
        self._windows.clear()
        self._covered = None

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

    def ending(self, end_s: int | None) -> Evidence:
        """The evidence around the end of a long period."""
        return self._covering(self.cut_before(LAST_S if end_s is None else end_s - 1), end_s)

    def period_s(self, start_s: int | None, end_s: int | None) -> tuple[int, int]:
        """An end that is not given is the first, or last, time at which every fuel's stock is known."""
        _check_order(start_s, end_s)
        if start_s is not None and end_s is not None:
            return start_s, end_s
        last = self.ending(end_s)
        return period_of(last, last.known_from_s if start_s is None and last.opening else start_s, end_s)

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

    def _joined(self, start_s: int | None, end_s: int | None, cuts_s: list[int], replay: bool) -> Figures:
        last, checkpoints = self._covering(cuts_s[-1], end_s), self.checkpoints

        def work_out() -> Head:
            between, findings = (
                checkpoints.stints(cuts_s[0], cuts_s[-1]),
                checkpoints.findings(cuts_s[0], cuts_s[-1]),
            )
            first = self._first(start_s, cuts_s, last)
            return head_of(first, start_s, cuts_s[0], between, findings, checkpoints.opening(cuts_s[-1]))

        if (period := (start_s, cuts_s[-1])) not in self._heads:
            self._heads[period] = self.kept(_HEADS, period, list(last.books.fuels), work_out)
        return joined(self._heads[period], tail_of(last, cuts_s[-1], end_s, replay), last)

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

        _check_order(start_s, end_s)
        # Remarks and factors are not evidence, but each has a line in the log.
        inputs = (self.checkpoints.basis.change, self.factors.overrides, monte_carlo_seed)
        return self.kept(_REPORTS, (start_s, end_s), inputs, work_out)

    def total_from(self, start_s: int) -> Report:
        """The total and the findings up to the last stocktake. Its fuels and its quality may be left out."""
        factors = self.factors.fresh()
        if cuts_s := self._cuts_within(start_s, None, least=1):
            return report_of(self._joined(start_s, None, cuts_s, False), None, factors, itemised=False)
        return build_report(self.evidence(start_s), start_s, factors=factors)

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
        parts = figures.get(kind, {period: own for period, own in inputs.items()})  # noqa: C416
        missing = [period for period in inputs if period not in parts]
        for place, (start_s, end_s) in enumerate(missing):
            if evidence is None or end_s > loaded_s:
                if evidence is not None:
                    self.forget_windows()
                near = takewhile(lambda period: period[1] <= start_s + _AT_ONCE_S, missing[place:])  # noqa: B023
                loaded_s = max([end_s, *(period[1] for period in near)])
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

    def read_span_s(self) -> tuple[int, int] | None:
        """The times of the first and the last reading."""
        first_s, last_s = self.evidence(None, self.dated_s[0]).timeline.time_s, self.latest().timeline.time_s
        return (int(first_s[0]), int(last_s[-1])) if len(first_s) else None

    def recent_year(self) -> int | None:
        """The year that a page shows unasked, if the ship's history is too long to show whole."""
        first_s, last_s = self.dated_s
        return day_of(last_s - _DAY_S).year if last_s - first_s > SHOWN_WHOLE_S else None

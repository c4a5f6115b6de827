"""The one loader of a ship's evidence and figures. It reads what a period needs, and no more."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from sqlmodel import func, select

from ..audit.readings import listed_times_s
from ..audit.statement import Basis
from ..emissions.factors import Factors
from ..errors import InputError
from ..ledger.books import with_remarks
from ..ledger.cuts import CUT_EVERY_S, Cutter
from ..ledger.evidence import Evidence
from ..ledger.finding import Finding
from ..ledger.instruments.faults import gathered
from ..ledger.joining import joined, with_ends
from ..ledger.opening import LEAD_S
from ..ledger.report import Day, Report, build_report, daily, report_of
from ..ledger.stints import Stint, stint_of
from ..storage.models.checkpoints import Checkpoint
from ..storage.models.gateways import Batch
from ..storage.models.ledger import LedgerEntry
from ..times import LAST_S, day_of, iso
from .checkpoints import FINDINGS, Checkpoints
from .entry_register import ENTRY_REGISTER
from .gateways import gateways_of
from .overrides import factors_of
from .packs import publications_of
from .readings import load_scans
from .report_inputs import section_inputs
from .ships import get_ship
from .shore import Work

_DAY_S = 86_400
_AHEAD_S = 6 * _DAY_S  # past a period's end: what is tried first, and is enough for a ship with gauges
_AT_ONCE_S = 60 * _DAY_S  # of evidence, while checkpoints are made
SHOWN_WHOLE_S = 400 * _DAY_S  # pages show a longer history year by year
_JOINED_FROM = 4  # stints; a shorter period is as quickly read whole


@dataclass(frozen=True)
class Window:
    evidence: Evidence
    until_s: int | None  # how far it was loaded; None if there is no later evidence


@dataclass(frozen=True)
class Joined:
    """A long period as its stints, with the evidence at its two ends."""

    first: Evidence
    stints: list[Stint]
    last: Evidence
    findings: list[Finding]


class History:
    """A ship's books as one transaction sees them. A start or an end of None leaves the period open."""

    def __init__(self, work: Work, ship_id: str) -> None:
        self.work, self.ship = work, get_ship(work, ship_id)
        self.publications = publications_of(work, ship_id)
        self._windows: dict[tuple[int | None, int | None, frozenset[str]], Evidence] = {}
        self._joins: dict[tuple[int | None, int | None], Joined | None] = {}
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
        times_s = [time_s for query in queries if (time_s := session.exec(query).one()) is not None] or [0]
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
        listed_s = {tank.id: listed_times_s(evidence, tank.id) for tank in self.ship.tanks}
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
        self.checkpoints.keep()
        return self.checkpoints.before(time_s)

    def window(self, cut_s: int | None, end_s: int | None, more_fuels: Collection[str] = ()) -> Window:
        """The evidence from a cut, or from the first, to as far as a period that ends at `end_s` needs it."""
        until_s = None if end_s is None else end_s + _AHEAD_S
        while end_s is not None and (window := self._window(cut_s, until_s, more_fuels)).until_s is not None:
            needed_s = window.evidence.needed_until_s(end_s)
            if needed_s is not None and needed_s <= window.until_s:
                return window
            del self._windows[cut_s, until_s, frozenset(more_fuels)]
            until_s = max(needed_s or 0, end_s + 2 * (window.until_s - end_s))
        return self._window(cut_s, None, more_fuels)

    def evidence(self, start_s: int | None = None, end_s: int | None = None) -> Evidence:
        """Enough for any part of the period."""
        if start_s is not None and end_s is not None and start_s > end_s:
            raise InputError(f"the period ends at {iso(end_s)}, before it starts at {iso(start_s)}")
        return self.window(None if start_s is None else self.cut_before(start_s), end_s).evidence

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

    def _join(self, start_s: int | None, end_s: int | None) -> Joined | None:
        if end_s is not None and end_s - (start_s or self.dated_s[0]) < _JOINED_FROM * CUT_EVERY_S:
            return None
        last_cut_s = self.cut_before(LAST_S if end_s is None else end_s - 1) or 0
        cuts_s = [at_s for at_s in self.checkpoints.times_s if (start_s or 0) < at_s <= last_cut_s]
        if len(cuts_s) <= _JOINED_FROM:
            return None
        between, last = (
            self.checkpoints.stints(cuts_s[0], last_cut_s),
            self.window(last_cut_s, end_s).evidence,
        )
        first_cut_s = None if start_s is None else self.checkpoints.before(start_s)
        first = self.window(first_cut_s, cuts_s[0], last.books.fuels.keys()).evidence
        findings = [finding for finding in first.books.findings if finding.start < cuts_s[0]]
        findings += self.checkpoints.findings(cuts_s[0], last_cut_s)
        findings += (finding for finding in last.books.findings if finding.start >= last_cut_s)
        return Joined(first, with_ends(first, between, last, start_s, end_s), last, findings)

    def joined(self, start_s: int | None, end_s: int | None) -> Joined | None:
        """The period as stints; None if it is too short to gain by that."""
        if (start_s, end_s) not in self._joins:
            self._joins[start_s, end_s] = self._join(start_s, end_s)
        return self._joins[start_s, end_s]

    def report(
        self, start_s: int | None = None, end_s: int | None = None, monte_carlo_seed: int | None = None
    ) -> Report:
        """The period's fuel and CO2. Monte Carlo runs only if given a seed, and reads all the readings."""
        if monte_carlo_seed is None and (long := self.joined(start_s, end_s)):
            return report_of(
                joined(long.first, long.stints, long.last, long.findings),
                start_s,
                end_s,
                self.factors.fresh(),
            )
        evidence = self.evidence(start_s, end_s)
        return build_report(
            evidence, start_s, end_s, monte_carlo_seed=monte_carlo_seed, factors=self.factors.fresh()
        )

    def days(self, start_s: int | None = None, end_s: int | None = None) -> tuple[list[Day], list[str]]:
        """The period by UTC day, and the fuels that it has books for."""
        evidence = self.evidence(start_s, end_s)
        return daily(evidence, start_s, end_s, self.factors.fresh()), list(evidence.books.fuels)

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

"""Loading a period's evidence from the checkpoint before it, and making the checkpoints that are missing."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import bindparam
from sqlmodel import func, select

from ..audit.readings import listed_times_s
from ..ledger.account import check_order
from ..ledger.cuts import CUT_EVERY_S, Cutter
from ..ledger.evidence import Evidence, usual_reach_s
from ..ledger.opening import LEAD_S
from ..ledger.report import period_of
from ..ledger.stints import stint_of
from ..storage.models.checkpoints import Checkpoint
from ..storage.models.gateways import Batch, Gateway
from ..storage.models.ledger import LedgerEntry
from ..times import LAST_S
from .checkpoints import FINDINGS, Checkpoints
from .entry_register import ENTRY_REGISTER
from .packs import publications_of
from .readings import load_scans
from .ships import get_ship
from .shore import Work

DAY_S = 86_400
AT_ONCE_S = 60 * DAY_S  # of evidence, while checkpoints or figures are made

_DATED = (LedgerEntry.ship_id == bindparam("ship_id"), LedgerEntry.last_s < LAST_S)
# Each extreme is a query of its own, which reads one end of an index.
_ENTERED_S = select(
    select(func.min(LedgerEntry.last_s)).where(*_DATED).scalar_subquery(),
    select(func.max(LedgerEntry.last_s)).where(*_DATED).scalar_subquery(),
)
_SCANNED_S = (
    select(
        select(func.min(Batch.last_time_s)).where(Batch.gateway_id == Gateway.id).scalar_subquery(),
        select(func.max(Batch.last_time_s)).where(Batch.gateway_id == Gateway.id).scalar_subquery(),
    )
    .select_from(Gateway)
    .where(Gateway.ship_id == bindparam("ship_id"))
)


@dataclass(frozen=True)
class Window:
    evidence: Evidence
    until_s: int | None  # how far it was loaded; None if there is no later evidence


class Loader:
    """A ship's evidence as one transaction sees it. A start or an end of None leaves the period open."""

    def __init__(self, work: Work, ship_id: str) -> None:
        self.work, self.ship = work, get_ship(work, ship_id)
        self.publications = publications_of(work, ship_id)
        self._windows: dict[tuple[int | None, int | None, frozenset[str]], Evidence] = {}
        self._covered: tuple[int, int, Evidence] | None = None  # from, to, and the evidence for that
        self._keeping = 0  # how many callers are working out figures, and will store them together
        self._caught_up_s = -1

    @cached_property
    def checkpoints(self) -> Checkpoints:
        """As far as they have been made; see `cut_before`."""
        return Checkpoints(self.work, self.ship, self.publications)

    @cached_property
    def dated_s(self) -> tuple[int, int]:
        """About when the evidence begins and ends, by the database's indexes."""
        spans_s = (
            *self.work.read(_ENTERED_S, ship_id=self.ship.id),
            *self.work.read(_SCANNED_S, ship_id=self.ship.id),
        )
        times_s = [time_s for span_s in spans_s for time_s in span_s if time_s is not None] or [0]
        return min(times_s), min(max(times_s), self.work.now_s + DAY_S)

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
        (first_s, last_s), times_s, span_s = self.dated_s, self.checkpoints.times_s, AT_ONCE_S
        settled_week_s = (last_s - usual_reach_s(self.ship)) // CUT_EVERY_S * CUT_EVERY_S
        wanted_s = min(time_s - CUT_EVERY_S, settled_week_s)
        while wanted_s > self._caught_up_s and (from_s := times_s[-1] if times_s else first_s) < wanted_s:
            cut_s = times_s[-1] if times_s else None
            if from_s + span_s >= last_s:
                self._add_checkpoints(self._window(cut_s, None).evidence, last_s)
                self._caught_up_s = LAST_S
            elif self._add_checkpoints(self._load(cut_s, from_s + span_s), from_s + span_s):
                span_s = AT_ONCE_S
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
        check_order(start_s, end_s)
        return self._covering(None if start_s is None else self.cut_before(start_s), end_s)

    def latest(self, end_s: int | None = None) -> Evidence:
        """The evidence around the newest readings, or around that time."""
        return self.window(self.cut_before(LAST_S if end_s is None else end_s), end_s).evidence

    def forget_windows(self) -> None:
        """Free the evidence that has been loaded, when going from one period to the next."""
        self._windows.clear()
        self._covered = None

    def ending(self, end_s: int | None) -> Evidence:
        """The evidence around the end of a long period."""
        return self._covering(self.cut_before(LAST_S if end_s is None else end_s - 1), end_s)

    def period_s(self, start_s: int | None, end_s: int | None) -> tuple[int, int]:
        """An end that is not given is the first, or last, time at which every fuel's stock is known."""
        check_order(start_s, end_s)
        if start_s is not None and end_s is not None:
            return start_s, end_s
        last = self.ending(end_s)
        return period_of(last, last.known_from_s if start_s is None and last.opening else start_s, end_s)

    def read_span_s(self) -> tuple[int, int] | None:
        """The times of the first and the last reading."""
        first_s, last_s = self.evidence(None, self.dated_s[0]).timeline.time_s, self.latest().timeline.time_s
        return (int(first_s[0]), int(last_s[-1])) if len(first_s) else None

"""Working out a ship's stored years again, each only when something that it rests on has changed.

A year with voyages takes several times as long as a summary. So scans that only carry a year on are taken
in once a day, and any other change at once.
"""

import json
import logging
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pydantic import BaseModel, TypeAdapter
from sqlalchemy import bindparam, exc
from sqlmodel import col, delete, insert, select

from ..audit.contents import CLOSE, REVISE
from ..errors import ShoreError
from ..fleet.concerns import Concern, sentence
from ..fleet.year import ClosedPeriod, YearFigures, without_figures, year_figures
from ..fleet.year_concerns import compliance_concerns, period_concerns
from ..ledger.entries import KINDS
from ..storage.models.periods import PeriodRevision
from ..storage.models.ships import Change
from ..storage.models.summaries import ShipYear
from ..storage.models.voyages import VoyageRow
from ..times import LAST_S, day_of
from ..voyages.spans import new_year_s
from .checkpoints import UNSETTLED_S, Basis, first_change_s
from .emissions import emissions_in
from .history import History
from .periods import period_state
from .shore import Work
from .voyages import CALLS_REACH_S

SCANS_WAIT_S = 86_400
CONCERNS = TypeAdapter(list[Concern])
# What the log's lines are about, where they change dated evidence or no figure at all.
_DATED_BY_BOOKS = {*KINDS, "pack", "back table", "table draft", "gateway"}

_PERIODS = select(PeriodRevision.period, PeriodRevision.start_s, PeriodRevision.end_s).where(
    PeriodRevision.ship_id == bindparam("ship_id")
)

_log = logging.getLogger(__name__)


class YearBasis(BaseModel):
    """What a stored year was made from."""

    books: Basis
    read_until_s: int  # the ship's last reading
    rests_until_s: int  # a change to any evidence dated up to then voids it
    spans_s: tuple[int, int]  # the year, widened to its closed periods
    has_closed: bool


class StoredYear(NamedTuple):
    """The columns of a `ShipYear`, which a summary carries on every hour."""

    year: int
    made_s: int
    due_s: int | None
    basis: str
    figures: str
    concerns: str


_OWN = col(ShipYear.ship_id) == bindparam("ship_id")
_YEARS = select(*(getattr(ShipYear, name) for name in StoredYear._fields)).where(_OWN)
_REMOVAL, _INSERTION = delete(ShipYear).where(_OWN), insert(ShipYear)


class _Renewal:
    """One ship's years, as one transaction sees her."""

    def __init__(self, history: History) -> None:
        self.history, self.work, self.ship_id = history, history.work, history.ship.id
        self.books = history.checkpoints.basis
        read_s = history.latest().timeline.time_s
        self.read_until_s = int(read_s[-1]) if len(read_s) else 0
        self._changes_s: dict[str, int] = {}
        self._closed: dict[int, ClosedPeriod] = {}

    @cached_property
    def periods_s(self) -> dict[int, tuple[int, int]]:
        rows = self.work.read(_PERIODS, ship_id=self.ship_id)
        return {period: (start_s, end_s) for period, start_s, end_s in sorted(rows)}

    def _changed_s(self, then: Basis) -> int:
        if (key := then.model_dump_json()) not in self._changes_s:
            self._changes_s[key] = first_change_s(self.work, self.ship_id, then, self.books)
        return self._changes_s[key]

    def _logged_spans_s(self, then: YearBasis) -> Iterator[tuple[int, int]]:
        """The times that the log's newer lines bear on, beyond what the books date by themselves.

        A kind of line that is not known here bears on all times.
        """
        newer = (Change.ship_id == self.ship_id, Change.number > then.books.change)
        for action in self.work.session.exec(select(Change.action).where(*newer).distinct()).all():
            details = select(Change.detail).where(*newer, Change.action == action)
            noun = action.partition(" ")[2]
            if noun == "voyage":
                numbers = [json.loads(detail)["number"] for detail in self.work.session.exec(details)]
                yield from self._voyage_spans_s(numbers)
            elif action in (CLOSE, REVISE):
                periods = [json.loads(detail)["period"] for detail in self.work.session.exec(details)]
                yield from (self.periods_s[period] for period in periods)
            elif noun not in _DATED_BY_BOOKS or (
                noun == "remark" and then.has_closed
            ):  # a closing signs remarks
                yield 0, LAST_S

    def _voyage_spans_s(self, numbers: Sequence[int]) -> Iterator[tuple[int, int]]:
        revisions = select(VoyageRow.first_s, VoyageRow.last_s).where(VoyageRow.ship_id == self.ship_id)
        for first in range(0, len(numbers), 500):
            some = revisions.where(col(VoyageRow.number).in_(numbers[first : first + 500]))
            for first_s, last_s in self.work.session.exec(some).all():
                yield first_s - CALLS_REACH_S, last_s + CALLS_REACH_S

    def _is_changed_by_hand(self, then: YearBasis) -> bool:
        but_for_scans = then.books.model_copy(update={"records": self.books.records})
        if self._changed_s(but_for_scans) <= then.rests_until_s:
            return True
        start_s, end_s = then.spans_s
        return then.books.change != self.books.change and any(
            first_s <= end_s and last_s >= start_s for first_s, last_s in self._logged_spans_s(then)
        )

    def carried(self, row: StoredYear, scans_may_wait: bool) -> StoredYear | None:
        """The stored year as it can be kept, or None if it must be worked out again."""
        then = YearBasis.model_validate_json(row.basis)
        if self._is_changed_by_hand(then):
            return None
        if (changed_s := self._changed_s(then.books)) > then.rests_until_s:
            basis = then.model_copy(update={"books": self.books}).model_dump_json()
            return row._replace(basis=basis, due_s=None)
        due_s = row.made_s + SCANS_WAIT_S
        carry_on = then.read_until_s <= changed_s and self.read_until_s < then.read_until_s + SCANS_WAIT_S
        if scans_may_wait and carry_on and self.work.now_s < due_s:
            return row._replace(due_s=due_s)
        return None

    def _closed_period(self, period: int) -> ClosedPeriod:
        if period not in self._closed:
            state = period_state(self.work, self.ship_id, period)
            self._closed[period] = ClosedPeriod(
                period=period,
                revision=state.revisions[-1].revision,
                start=state.start,
                end=state.end,
                matches_today=state.matches_today,
            )
        return self._closed[period]

    def _figures(
        self, year: int, periods: Sequence[int], before: list[Concern]
    ) -> tuple[YearFigures, list[Concern]]:
        history, closed = self.history, [self._closed_period(period) for period in periods]
        report = emissions_in(history, year=str(year))
        # A breach has not cleared just because the ledger is blocked.
        concerns = [*(compliance_concerns(report) if report.years else before), *period_concerns(closed)]
        return year_figures(year, report, history.report(report.start, report.end).quality, closed), concerns

    def made(self, year: int, stored: StoredYear | None) -> StoredYear:
        """The year worked out anew. If that fails it has no figures, and says why."""
        start_s, end_s, rests_until_s = new_year_s(year), new_year_s(year + 1), UNSETTLED_S
        periods = {
            period: span_s
            for period, span_s in self.periods_s.items()
            if span_s[0] < end_s and span_s[1] > start_s
        }
        times_s = [start_s, end_s, *(time_s for span_s in periods.values() for time_s in span_s)]
        before = CONCERNS.validate_json(stored.concerns) if stored else []
        before = [concern for concern in before if concern.kind not in ("changed_period", "not_checked")]
        try:
            figures, concerns = self._figures(year, list(periods), before)
            rests_until_s = self.history.latest(max(times_s)).needed_until_s(max(times_s)) or UNSETTLED_S
        except exc.SQLAlchemyError:
            raise
        except Exception as error:  # one year must not hold up the others, or the ship's summary
            cause = str(error) if isinstance(error, ShoreError) else "the service failed; see its log"
            if not isinstance(error, ShoreError):
                _log.exception("the figures of ship %s for %s could not be made", self.ship_id, year)
            message = sentence(f"its figures for {year} cannot be worked out: {cause}")
            figures = without_figures(cause)
            concerns = [*before, Concern(kind="not_checked", urgent=True, message=message, subject=str(year))]
        self.history.forget_windows()
        basis = YearBasis(
            books=self.books,
            read_until_s=self.read_until_s,
            rests_until_s=rests_until_s,
            spans_s=(min(times_s), max(times_s)),
            has_closed=bool(periods),
        )
        return StoredYear(
            year=year,
            made_s=self.work.now_s,
            due_s=None,
            basis=basis.model_dump_json(),
            figures=figures.model_dump_json(),
            concerns=CONCERNS.dump_json(concerns).decode(),
        )


def renewed_years(history: History, stored: Sequence[StoredYear], scans_may_wait: bool) -> list[StoredYear]:
    """Every year in which the ship has readings or a closed period: kept where it holds, or else made."""
    renewal, before = _Renewal(history), {row.year: row for row in stored}
    kept = {year: renewal.carried(row, scans_may_wait) for year, row in before.items()}
    spans_s = list(renewal.periods_s.values())
    if kept and kept[min(kept)]:  # an earlier reading would have voided it
        spans_s.append((new_year_s(min(kept)), renewal.read_until_s))
    elif read_s := history.read_span_s():
        spans_s.append(read_s)
    years = {
        year
        for start_s, end_s in spans_s
        for year in range(day_of(start_s).year, day_of(max(end_s - 1, start_s)).year + 1)
    }
    return [kept.get(year) or renewal.made(year, before.get(year)) for year in sorted(years)]


def stored_years(work: Work, ship_id: str) -> list[StoredYear]:
    """As they were last written, whether or not they still hold."""
    return [StoredYear(*row) for row in work.read(_YEARS, ship_id=ship_id)]


def store_years(work: Work, ship_id: str, years: Sequence[StoredYear]) -> None:
    """Replace all of the ship's."""
    connection = work.session.connection()
    connection.execute(_REMOVAL, {"ship_id": ship_id})
    if years:
        connection.execute(_INSERTION, [{"ship_id": ship_id, **year._asdict()} for year in years])

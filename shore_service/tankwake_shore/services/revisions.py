"""Numbered things that people enter, correct and withdraw. Every revision is kept and logged."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

from pydantic import BaseModel
from sqlalchemy import ColumnElement, Select, bindparam, true
from sqlalchemy.orm import aliased
from sqlmodel import col, func, insert, select

from ..changelog import canonical
from ..errors import ConflictError, NotFoundError
from ..ledger.entries import Moment
from ..logs.sorting import History, at_place
from ..storage.keys import is_row_number
from ..storage.models.ledger import LedgerEntry
from ..storage.models.voyages import VoyageRow
from ..times import LAST_S
from .changes import checked_reason, log_changes
from .ships import get_ship
from .shore import Work


class Revised(BaseModel):
    """A subclass adds the content, in a field that is named by its register's noun."""

    number: int
    revision: int
    withdrawn: bool
    reason: str
    entered_at: Moment
    entered_by: str


R = TypeVar("R", bound=Revised)
C = TypeVar("C", bound=BaseModel)

Admit = Callable[[C, Mapping[int, C]], None]  # raises unless the content fits with the others in force


class Index(Protocol[C]):
    """The contents in force, of which only a few bear on the admission of another."""

    def put(self, number: int, content: C, /) -> None: ...

    def near(self, content: C, /) -> Mapping[int, C]: ...


class _Unsorted(dict[int, Any]):
    put = dict[int, Any].__setitem__

    def near(self, _content: object) -> Mapping[int, Any]:
        return self


@dataclass(frozen=True)
class Draft(Generic[R]):
    """A revision with its row and its line of the log, made ready so that storing it takes little time."""

    revised: R
    row: dict[str, object]
    logged: tuple[str, str]


@dataclass(frozen=True)
class Register(Generic[R, C]):
    table: type[LedgerEntry] | type[VoyageRow]
    revised: type[R]
    article: str
    noun: str
    parse: Callable[[str], C]  # the stored JSON
    kind_of: Callable[[C], str]  # for the log
    admission: Callable[[Work, str], Admit[C]]  # for a ship
    index: Callable[[], Index[C]] = _Unsorted
    span_of: Callable[[C], tuple[int, int]] = lambda _: (0, LAST_S)  # the times that it speaks of
    # Selects at least the rows that the admission of these contents must see.
    bearing_on: Callable[[Sequence[C]], ColumnElement[bool]] = lambda _: true()

    def _of(self, row: LedgerEntry | VoyageRow) -> R:
        more = {self.noun: self.parse(row.content), "entered_at": row.entered_s}
        return self.revised.model_validate(row.model_dump() | more)

    def _content(self, one: R) -> C:
        content: C = getattr(one, self.noun)
        return content

    def revisions(self, work: Work, ship_id: str, *conditions: ColumnElement[bool]) -> list[R]:
        get_ship(work, ship_id)
        table = self.table
        query = (
            select(table)
            .where(table.ship_id == ship_id, *conditions)
            .order_by(col(table.number), col(table.revision))
        )
        return [self._of(row) for row in work.session.exec(query)]  # type: ignore[arg-type]

    def latest(self, work: Work, ship_id: str) -> dict[int, R]:
        return {one.number: one for one in self.revisions(work, ship_id)}

    def _count(self, work: Work, ship_id: str) -> int:
        highest = select(func.max(self.table.number)).where(self.table.ship_id == ship_id)
        return work.session.exec(highest).one() or 0

    def newest(self, work: Work, ship_id: str, offset: int, limit: int) -> tuple[list[R], int]:
        """A page of the latest revisions, the highest number first, and how many numbers there are."""
        number, count = col(self.table.number), self._count(work, ship_id)
        paged = self.revisions(
            work, ship_id, number > max(count - offset - limit, 0), number <= max(count - offset, 0)
        )
        return list({revised.number: revised for revised in paged}.values())[::-1], count

    def history(self, work: Work, ship_id: str, number: int) -> list[R]:
        if found := is_row_number(number) and self.revisions(work, ship_id, col(self.table.number) == number):
            return found
        raise NotFoundError(f"ship {ship_id} has no {self.noun} {number}")

    def in_force(self, latest: Mapping[int, R]) -> dict[int, C]:
        return {number: self._content(one) for number, one in latest.items() if not one.withdrawn}

    @cached_property
    def _holds(self) -> ColumnElement[bool]:
        """The condition for a number's last revision, unless that withdraws it."""
        table, later = self.table, aliased(self.table)
        revised = select(later.number).where(
            later.ship_id == table.ship_id, later.number == table.number, later.revision > table.revision
        )
        return ~col(table.withdrawn) & ~revised.exists()

    @cached_property
    def _in_force(self) -> "Select[int, str]":
        table = self.table
        return select(table.number, table.content).where(table.ship_id == bindparam("ship_id"), self._holds)

    @cached_property
    def _touching(self) -> "Select[int, str]":
        last_s, first_s = col(self.table.last_s), col(self.table.first_s)
        return self._in_force.where(last_s >= bindparam("from_s"), first_s <= bindparam("until_s"))

    def _parsed(self, rows: Iterable[tuple[int, str]]) -> dict[int, C]:
        return {number: self.parse(text) for number, text in sorted(rows)}

    def _in_force_where(self, work: Work, ship_id: str, *conditions: ColumnElement[bool]) -> dict[int, C]:
        return self._parsed(work.read(self._in_force.where(*conditions), ship_id=ship_id))

    def touching(self, work: Work, ship_id: str, from_s: int = 0, until_s: int = LAST_S) -> dict[int, C]:
        """Those in force that speak of any time in the span, by number."""
        return self._parsed(work.read(self._touching, ship_id=ship_id, from_s=from_s, until_s=until_s))

    def numbered(self, work: Work, ship_id: str, numbers: Collection[int]) -> dict[int, C]:
        """Those of the numbers that are in force."""
        return self._in_force_where(work, ship_id, col(self.table.number).in_(numbers))

    def histories(self, work: Work, ship_id: str) -> dict[int, History[C]]:
        """Every revision's content, by number."""
        table, contents, withdrawn = self.table, dict[int, list[C]](), {}
        query = select(table.number, table.content, table.withdrawn).where(table.ship_id == ship_id)
        for number, text, is_withdrawn in work.session.exec(
            query.order_by(col(table.number), col(table.revision))
        ):
            contents.setdefault(number, []).append(self.parse(text))
            withdrawn[number] = is_withdrawn
        return {number: History(revisions, withdrawn[number]) for number, revisions in contents.items()}

    def _draft(
        self, action: str, number: int, revision: int, content: C, reason: str, now_s: int, actor: str
    ) -> Draft[R]:
        reason = "" if action == "enter" else checked_reason(reason, f"{action} {self.article} {self.noun}")
        detail = {"number": number, "revision": revision, "reason": reason}
        row = detail | {"withdrawn": action == "withdraw", "entered_by": actor}
        first_s, last_s = self.span_of(content)
        return Draft(
            self.revised.model_construct(None, **row, entered_at=now_s, **{self.noun: content}),
            row
            | {
                "content": content.model_dump_json(),
                "entered_s": now_s,
                "first_s": first_s,
                "last_s": last_s,
            },
            (
                f"{action} {self.kind_of(content)}",
                canonical(detail | {self.noun: content.model_dump(mode="json")}),
            ),
        )

    def drafts(
        self, known: Mapping[int, History[C]], changes: Sequence[tuple[int, C, str]], now_s: int, actor: str
    ) -> list[Draft[R]]:
        """Each change is a number, its content, and the reason that it needs if that number is known."""
        counts, drafts = Counter({number: len(history.revisions) for number, history in known.items()}), []
        for number, content, reason in changes:
            action = "correct" if counts[number] else "enter"
            counts[number] += 1
            drafts.append(self._draft(action, number, counts[number], content, reason, now_s, actor))
        return drafts

    def store(self, work: Work, ship_id: str, drafts: Sequence[Draft[R]]) -> list[R]:
        """Writes and logs them, without any check."""
        if drafts:
            work.session.flush()
            work.session.connection().execute(
                insert(self.table).values(ship_id=ship_id), [draft.row for draft in drafts]
            )
            log_changes(work, ship_id, [draft.logged for draft in drafts])
        return [draft.revised for draft in drafts]

    def _write(
        self, work: Work, ship_id: str, action: str, number: int, revision: int, content: C, reason: str
    ) -> R:
        draft = self._draft(action, number, revision, content, reason, work.now_s, work.actor)
        return self.store(work, ship_id, [draft])[0]

    def add(self, work: Work, ship_id: str, contents: Sequence[tuple[str, C]], skip_known: bool) -> list[R]:
        """Each comes with the place that an error should name. `skip_known` passes over exact repeats."""
        admit, count = self.admission(work, ship_id), self._count(work, ship_id)
        index, changes = self.index(), list[tuple[int, C, str]]()
        bearing = self.bearing_on([content for _, content in contents])
        for number, other in self._in_force_where(work, ship_id, bearing).items():
            index.put(number, other)
        known = self.histories(work, ship_id) if skip_known else {}
        seen = {content.model_dump_json() for history in known.values() for content in history.revisions}
        for place, content in contents:
            if skip_known:
                if (text := content.model_dump_json()) in seen:
                    continue
                seen.add(text)
            with at_place(place):
                admit(content, index.near(content))
            changes.append((count + len(changes) + 1, content, ""))
            index.put(changes[-1][0], content)
        return self.store(work, ship_id, self.drafts({}, changes, work.now_s, work.actor))

    def correct(self, work: Work, ship_id: str, number: int, change: Callable[[C], C], reason: str) -> R:
        """It revives what was withdrawn."""
        last = self.history(work, ship_id, number)[-1]
        content = change(self._content(last))
        if content == self._content(last) and not last.withdrawn:
            raise ConflictError(f"that changes nothing in {self.noun} {number}")
        others = self._in_force_where(work, ship_id, self.bearing_on([content]))
        others.pop(number, None)
        self.admission(work, ship_id)(content, others)
        return self._write(work, ship_id, "correct", number, last.revision + 1, content, reason)

    def withdraw(self, work: Work, ship_id: str, number: int, reason: str) -> R:
        last = self.history(work, ship_id, number)[-1]
        if last.withdrawn:
            raise ConflictError(f"{self.noun} {number} is withdrawn already")
        return self._write(work, ship_id, "withdraw", number, last.revision + 1, self._content(last), reason)

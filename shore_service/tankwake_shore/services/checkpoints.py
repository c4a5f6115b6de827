"""A ship's stored checkpoints, as far as they still hold.

Nothing marks one as outdated. Together they name what they were made from, and whatever has come or changed
since voids those that rest on its date.
"""

import hashlib
import json
import logging
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from itertools import takewhile

from pydantic import BaseModel, TypeAdapter
from sqlalchemy import String, bindparam, exc
from sqlmodel import col, delete, func, insert, or_, select, update

from ..errors import UnavailableError
from ..ledger.finding import Finding
from ..ledger.opening import Opening
from ..ledger.stints import Sketch, Stint
from ..packs.history import Publication, descriptions, fittings
from ..ships.description import ShipDescription
from ..storage.models.checkpoints import Checkpoint, CheckpointBasis, KeptFiguresRow
from ..storage.models.gateways import Batch, Gateway
from ..storage.models.ledger import LedgerEntry
from ..storage.models.ships import Change
from ..times import LAST_S
from .kept_figures import KeptFigures
from .release import release_mark
from .shore import Work

FINDINGS = TypeAdapter(list[Finding])
UNSETTLED_S = LAST_S - 1  # what figures rest on while any later evidence can still change them

_SHIP = bindparam("ship_id", type_=String)
_HIGHEST = select(
    select(func.max(Change.number)).where(Change.ship_id == _SHIP).scalar_subquery(),
    select(func.max(LedgerEntry.number)).where(LedgerEntry.ship_id == _SHIP).scalar_subquery(),
)
_RECORDS = select(Gateway.id, Gateway.last_seq).where(Gateway.ship_id == _SHIP)
# Adding nothing keeps SQLite from walking the index of times, which would take in every batch.
_FIRST_NEW_S = select(func.min(col(Batch.first_time_s) + 0)).where(
    Batch.gateway_id == bindparam("gateway_id"), Batch.last_seq > bindparam("known_seq")
)
_STORED_BASIS = select(CheckpointBasis.content).where(CheckpointBasis.ship_id == _SHIP)
_OWN, _AT_S = col(Checkpoint.ship_id) == _SHIP, col(Checkpoint.at_s)
_CUTS = select(_AT_S, Checkpoint.rests_until_s).where(_OWN).order_by(_AT_S)
_LAST_CUT_S = select(func.coalesce(func.max(_AT_S), -1)).where(_OWN)
_BETWEEN = (_OWN, _AT_S.between(bindparam("first_s"), bindparam("last_s")))
_COLUMNS = {
    "listed": select(Checkpoint.listed).where(*_BETWEEN).order_by(_AT_S),
    "findings": select(Checkpoint.findings).where(*_BETWEEN, Checkpoint.findings != "[]").order_by(_AT_S),
    "opening": select(Checkpoint.opening).where(*_BETWEEN).order_by(_AT_S),
    "stint": select(Checkpoint.stint).where(*_BETWEEN).order_by(_AT_S),
}

_log = logging.getLogger(__name__)


class Basis(BaseModel):
    undated: str  # a digest of all that bears on every date: the release, and the ship as described
    packs: dict[int, int]  # the date of effect of each that is due, by version
    change: int  # the log's last line
    entry: int  # the highest number
    records: dict[str, int]  # by gateway


def _basis(work: Work, ship: ShipDescription, publications: Sequence[Publication]) -> Basis:
    first = [
        (descriptions(publications, tank)[0][1].model_dump_json(), fittings(publications, tank)[0])
        for tank in ship.tanks
    ]
    undated = repr((release_mark(), ship.model_dump_json(exclude={"name", "imo"}), first))
    change, entry = work.read(_HIGHEST, ship_id=ship.id).one()
    return Basis(
        undated=hashlib.sha256(undated.encode()).hexdigest(),
        packs={publication.version: publication.effective_from_s for publication in publications},
        change=change or 0,
        entry=entry or 0,
        records=dict(work.read(_RECORDS, ship_id=ship.id).all()),
    )


def _changed_s(work: Work, ship_id: str, then: Basis, now: Basis) -> Iterator[int | None]:
    """The earliest date of each kind of change from one basis to the other."""
    lost = any(now.records.get(gateway, 0) < seq for gateway, seq in then.records.items())
    if lost or then.undated != now.undated or then.change > now.change:
        yield 0
        return
    yield from (from_s for _, from_s in then.packs.items() ^ now.packs.items())
    for gateway, seq in now.records.items():
        if seq > (known := then.records.get(gateway, 0)):
            yield work.read(_FIRST_NEW_S, gateway_id=gateway, known_seq=known).scalar()
    if now.change > then.change:
        revising = or_(col(Change.action).startswith("correct "), col(Change.action).startswith("withdraw "))
        details = select(Change.detail).where(
            Change.ship_id == ship_id, Change.number > then.change, revising
        )
        revised = [
            facts["number"] for facts in map(json.loads, work.session.exec(details)) if "entry" in facts
        ]
        numbers = col(LedgerEntry.number)
        # A remark has all times, but changes no figure, and is put to its finding when that is read.
        dated = select(func.min(LedgerEntry.first_s)).where(
            LedgerEntry.ship_id == ship_id, col(LedgerEntry.last_s) + 0 < LAST_S
        )
        yield work.session.exec(dated.where(numbers > then.entry)).one()
        for first_revised in range(0, len(revised), 500):
            yield work.session.exec(
                dated.where(numbers.in_(revised[first_revised : first_revised + 500]))
            ).one()


def first_change_s(work: Work, ship_id: str, then: Basis, now: Basis) -> int:
    """The earliest date of the evidence that differs between two bases; `LAST_S` if none does."""
    return min((at_s for at_s in _changed_s(work, ship_id, then, now) if at_s is not None), default=LAST_S)


class Checkpoints:
    """Those that hold for this transaction's view of the ship, and those that it adds."""

    def __init__(self, work: Work, ship: ShipDescription, publications: Sequence[Publication]) -> None:
        self._work, self._ship_id, self.basis = work, ship.id, _basis(work, ship, publications)
        self._stored = work.read(_STORED_BASIS, ship_id=ship.id).scalar()
        self._added: list[Checkpoint] = []
        self._kept = 0  # of those added
        self._given_up = False  # once storing has failed
        self._rests_s: dict[int, int] = {}  # by cut
        changed_s = 0
        if self._stored:
            changed_s = first_change_s(work, ship.id, Basis.model_validate_json(self._stored), self.basis)
            cuts = work.read(_CUTS, ship_id=ship.id).all()
            self._rests_s = dict(takewhile(lambda cut: cut[1] < changed_s, cuts))
        self.times_s = list(self._rests_s)
        self._held_until_s = self.times_s[-1] if self.times_s else -1
        self.figures = KeptFigures(work, ship.id, changed_s, self.rests_until_s)

    def rests_until_s(self, end_s: int | None) -> int:
        """Evidence dated after this changes nothing of a period that ends then."""
        index = bisect_left(self.times_s, LAST_S if end_s is None else end_s)
        return self._rests_s[self.times_s[index]] if index < len(self.times_s) else UNSETTLED_S

    def before(self, time_s: int) -> int | None:
        """The time of the last one at or before that time."""
        index = bisect_right(self.times_s, time_s)
        return self.times_s[index - 1] if index else None

    def _column(self, name: str, first_s: int, last_s: int) -> list[str]:
        span_s = {"first_s": first_s, "last_s": min(last_s, self._held_until_s)}
        stored = self._work.read(_COLUMNS[name], ship_id=self._ship_id, **span_s).scalars()
        return [*stored, *(getattr(row, name) for row in self._added if first_s <= row.at_s <= last_s)]

    def opening(self, at_s: int) -> Opening:
        """The state at one of `times_s`."""
        return Opening.model_validate_json(self._column("opening", at_s, at_s)[0])

    def stints(self, from_s: int, to_s: int) -> list[Stint]:
        """Those from one of `times_s` to a later one."""
        return [Stint.model_validate_json(text) for text in self._column("stint", from_s + 1, to_s)]

    def sketches(self, from_s: int, to_s: int) -> list[Sketch]:
        """What a chart needs of the same stints."""
        return [Sketch.model_validate_json(text) for text in self._column("stint", from_s + 1, to_s)]

    def findings(self, from_s: int, to_s: int) -> list[Finding]:
        """Those that begin in these stints, without their remarks."""
        texts = self._column("findings", from_s + 1, to_s)
        return [finding for text in texts for finding in FINDINGS.validate_json(text)]

    def listed(self, tank_id: str) -> list[int]:
        """How many readings the tank has in the stint that ends at each of `times_s`."""
        return [json.loads(text).get(tank_id, 0) for text in self._column("listed", 0, LAST_S)]

    def add(self, row: Checkpoint) -> None:
        """Take one more, which `keep` will store."""
        self._added.append(row)
        self.times_s.append(row.at_s)
        self._rests_s[row.at_s] = row.rests_until_s

    def _claim_basis(self, work: Work) -> int:
        """Lock the stored basis, and make it this one unless another has been quicker.

        Returns the date from which the evidence differs between this basis and the one that then stands.
        """
        connection, own = work.session.connection(), col(CheckpointBasis.ship_id) == self._ship_id
        stored = connection.scalar(select(CheckpointBasis.content).where(own).with_for_update())
        content = self.basis.model_dump_json()
        if stored is None and self._stored:  # all have been removed, as not to be trusted
            return 0
        if stored is None:
            connection.execute(insert(CheckpointBasis).values(ship_id=self._ship_id, content=content))
        elif stored != content and stored != self._stored:
            return first_change_s(work, self._ship_id, self.basis, Basis.model_validate_json(stored))
        elif stored != content:
            connection.execute(update(CheckpointBasis).where(own).values(content=content))
            void = delete(Checkpoint).where(_OWN, col(Checkpoint.at_s) > self._held_until_s)
            connection.execute(void, {"ship_id": self._ship_id})
            self.figures.remove_void(connection)
        return LAST_S

    def _store(self, work: Work) -> None:
        connection, holds_until_s = work.session.connection(), self._claim_basis(work)
        last_s = connection.scalar(_LAST_CUT_S, {"ship_id": self._ship_id})
        if last_s is not None and last_s >= self._held_until_s and (last_s < 0 or last_s in self._rests_s):
            following = (row for row in self._added if row.at_s > last_s)
            if rows := list(takewhile(lambda row: row.rests_until_s < holds_until_s, following)):
                connection.execute(insert(Checkpoint), [row.model_dump() for row in rows])
        self.figures.store(connection, holds_until_s)

    def keep(self, figures_too: bool = True) -> None:
        """Store what was added, as far as it still holds and if the database takes writes.

        Without `figures_too`, figures alone are not worth a transaction yet.
        """
        if self._given_up or (self._kept == len(self._added) and not (figures_too and self.figures.unstored)):
            return
        try:
            with (
                self._work.aside() if self._work.aside else nullcontext(self._work) as work,
                work.session.begin_nested(),
            ):
                self._store(work)
        except (UnavailableError, exc.DBAPIError) as error:
            self._given_up = not isinstance(error, exc.IntegrityError)  # another stored the first basis
            _log.info("the checkpoints of ship %s were not stored: %s", self._ship_id, error)
            return
        self._kept = len(self._added)
        self.figures.unstored.clear()


def forget_checkpoints(work: Work, ship_id: str) -> None:
    """Remove them all, and the kept figures. They are made again when they are next needed."""
    for table in (Checkpoint, KeptFiguresRow, CheckpointBasis):
        work.session.connection().execute(delete(table).where(col(table.ship_id) == ship_id))

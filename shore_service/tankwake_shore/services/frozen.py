"""A closed period's revisions as they are stored, and their bundles."""

import zlib
from dataclasses import dataclass
from functools import cached_property

from pydantic import BaseModel
from sqlmodel import col, select

from .. import signing
from ..audit import contents
from ..audit.archive import check_limits, write_zip
from ..audit.contents import Chain, Manifest, parsed
from ..audit.continuity import HISTORY_LOG
from ..audit.differences import Difference, compare
from ..audit.figures import UNSIGNED_BY_METHOD_1, Figures, figures_of, read_figures
from ..audit.methods import method
from ..audit.statement import Basis, Statement
from ..changelog import LogLine
from ..errors import ConflictError, NotFoundError
from ..ledger.entries import Moment
from ..ledger.report import METHOD_VERSION
from ..storage.keys import is_row_number
from ..storage.models.periods import PeriodRevision
from .changes import log_lines
from .freezing import FrozenMembers
from .frozen_chains import earlier_members
from .ships import get_ship
from .shore import Work


def periods_over(work: Work, ship_id: str, start_s: int, end_s: int) -> list[int]:
    """The closed periods that cover some of that time."""
    over = (PeriodRevision.ship_id == ship_id, PeriodRevision.start_s < end_s, PeriodRevision.end_s > start_s)
    return sorted(set(work.session.exec(select(PeriodRevision.period).where(*over))))


class RevisionState(BaseModel):
    period: int
    revision: int
    start: Moment
    end: Moment
    closed_at: Moment
    closed_by: str
    reason: str
    co2_t: float | None
    co2_expanded_uncertainty_t: float | None
    factor_set: str
    method_version: int
    manifest_sha256: str
    shore_key: str  # the fingerprint of the key that signed it
    shore_public_key: str
    changes: list[Difference]  # since the revision before
    overlaps: list[int] = []  # the other closed periods that cover some of its time


class PeriodState(BaseModel):
    period: int
    start: Moment
    end: Moment
    matches_today: bool
    drift: list[Difference]  # from the last revision to today's report
    revisions: list[RevisionState]


@dataclass(frozen=True)
class Frozen:
    work: Work
    row: PeriodRevision

    @cached_property
    def manifest(self) -> Manifest:
        return Manifest.model_validate_json(self.row.manifest)

    @cached_property
    def members(self) -> FrozenMembers:
        return FrozenMembers(self.work, self.row.ship_id, self.manifest.members)

    @cached_property
    def figures(self) -> Figures:
        """As they were signed."""
        return figures_of(read_figures(self.members[contents.REPORT]))

    @cached_property
    def worded(self) -> bytes:
        """The report as JSON, in the words that it had at the closing."""
        with method(self.manifest.method_version) as made_by:
            return bytes(made_by.read(self.members, self.row.worded and zlib.decompress(self.row.worded)))

    @cached_property
    def statement(self) -> Statement:
        return Statement.model_validate_json(self.worded)

    @property
    def file_stem(self) -> str:
        return f"{self.row.ship_id}-period-{self.row.period}-revision-{self.row.revision}"

    @cached_property
    def overlaps(self) -> list[int]:
        """The other closed periods that cover some of its time."""
        row = self.row
        return [
            period
            for period in periods_over(self.work, row.ship_id, row.start_s, row.end_s)
            if period != row.period
        ]

    @cached_property
    def state(self) -> RevisionState:
        changes = []
        if contents.PREVIOUS_REPORT in self.members:
            changes = compare(figures_of(read_figures(self.members[contents.PREVIOUS_REPORT])), self.figures)
        return RevisionState(
            **self.manifest.model_dump(exclude={"members"}),
            **{
                name: self.figures["ledger"][name]
                for name in ("co2_t", "co2_expanded_uncertainty_t", "factor_set")
            },
            manifest_sha256=contents.sha256(self.row.manifest),
            shore_public_key=signing.public_pem(self.row.public_key),
            changes=changes,
            overlaps=self.overlaps,
        )

    def drift(self, today: Basis) -> list[Difference]:
        """Where today's figures differ. An earlier method's other workings are no difference."""
        apart = compare(
            self.figures, today.statement(self.row.start_s, self.row.end_s, cross_checks=False).figures
        )
        if self.manifest.method_version != METHOD_VERSION:
            apart = [one for one in apart if not one.is_working and one.path != ["method_version"]]
            apart = [difference for difference in apart if UNSIGNED_BY_METHOD_1.isdisjoint(difference.path)]
        return [one for one in apart if one.path != ["quality", "untimed_scans"]]

    def _history(self) -> dict[str, bytes]:
        lines = parsed(self.members, contents.LOG, list[LogLine])[-1].number
        members = earlier_members(self.work, parsed(self.members, contents.GATEWAYS, list[Chain]))
        return members | {HISTORY_LOG: contents.dumped(*log_lines(self.work, self.row.ship_id)[:lines])}

    def bundle(self, whole_history: bool = False) -> bytes:
        """The zip. `whole_history` adds all that its opening state was worked out from."""
        members = {**self.members, **self.members.batch_members()}
        for name, listed in contents.listing(members).items():
            if listed != self.manifest.members[name]:
                raise ConflictError(f"{name} is no longer stored as it was signed; restore it from a backup")
        signed = {contents.MANIFEST: self.row.manifest, contents.SIGNATURE: self.row.signature}
        opens = contents.OPENING in members and parsed(members, contents.OPENING, contents.Extent).state
        if whole_history and opens:
            members |= self._history()
            check_limits([(name, len(content)) for name, content in members.items()])
        return write_zip(members | signed)


def closed_periods(work: Work, ship_id: str, period: int | None = None) -> dict[int, list[Frozen]]:
    """Each period's revisions, by its number; all of them, or just that `period`."""
    get_ship(work, ship_id)
    query = select(PeriodRevision).where(PeriodRevision.ship_id == ship_id)
    if period is not None:
        query = query.where(PeriodRevision.period == (period if is_row_number(period) else 0))
    found: dict[int, list[Frozen]] = {}
    for row in work.session.exec(query.order_by(col(PeriodRevision.period), col(PeriodRevision.revision))):
        found.setdefault(row.period, []).append(Frozen(work, row))
    return found


def frozen_revisions(work: Work, ship_id: str, period: int) -> list[Frozen]:
    if found := closed_periods(work, ship_id, period).get(period):
        return found
    raise NotFoundError(f"ship {ship_id} has no closed period {period}")


def get_frozen(work: Work, ship_id: str, period: int, revision: int | None = None) -> Frozen:
    """By default the last revision."""
    found = frozen_revisions(work, ship_id, period)
    if revision is not None and not 1 <= revision <= len(found):
        raise NotFoundError(f"period {period} has no revision {revision}")
    return found[(revision or 0) - 1]

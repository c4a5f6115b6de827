"""Closing and revising periods, and writing their bundles."""

import json
import zlib
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

from pydantic import BaseModel
from sqlmodel import col, select

from .. import signing
from ..audit import contents
from ..audit.archive import check_limits, write_zip
from ..audit.contents import Chain, Manifest, parsed
from ..audit.differences import Difference, compare
from ..audit.figures import Figures, figures_of, read_figures
from ..audit.log_checks import closing_facts, input_digests
from ..audit.methods import method
from ..audit.statement import Basis, Statement
from ..changelog import first_break
from ..errors import ConflictError, InputError, NotFoundError
from ..ledger.entries import Moment
from ..ledger.report import METHOD_VERSION, period_of
from ..storage.models.periods import PeriodRevision
from ..times import iso
from .changes import checked_reason, log_change, log_lines
from .freezing import FrozenMembers, basis_of, input_members, keep_members
from .ledger import evidence_of
from .report_inputs import factors_of, section_inputs
from .ships import get_ship
from .shore import Work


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
        )

    def drift(self, today: Basis) -> list[Difference]:
        """Where today's figures differ. An earlier method's other workings are no difference."""
        apart = compare(
            self.figures, today.statement(self.row.start_s, self.row.end_s, cross_checks=False).figures
        )
        if self.manifest.method_version != METHOD_VERSION:
            apart = [one for one in apart if not one.is_working and one.path != ["method_version"]]
        return [one for one in apart if one.path != ["quality", "untimed_scans"]]

    def bundle(self) -> bytes:
        members = {**self.members, **self.members.batch_members()}
        for name, listed in contents.listing(members).items():
            if listed != self.manifest.members[name]:
                raise ConflictError(f"{name} is no longer stored as it was signed; restore it from a backup")
        signed = {contents.MANIFEST: self.row.manifest, contents.SIGNATURE: self.row.signature}
        return write_zip(members | signed)


def todays_basis(work: Work, ship_id: str) -> Basis:
    return Basis(evidence_of(work, ship_id), factors_of(work, ship_id), section_inputs(work, ship_id))


def _periods(work: Work, ship_id: str) -> dict[int, list[Frozen]]:
    get_ship(work, ship_id)
    query = select(PeriodRevision).where(PeriodRevision.ship_id == ship_id)
    found: dict[int, list[Frozen]] = {}
    for row in work.session.exec(query.order_by(col(PeriodRevision.period), col(PeriodRevision.revision))):
        found.setdefault(row.period, []).append(Frozen(work, row))
    return found


def frozen_revisions(work: Work, ship_id: str, period: int) -> list[Frozen]:
    if found := _periods(work, ship_id).get(period):
        return found
    raise NotFoundError(f"ship {ship_id} has no closed period {period}")


def get_frozen(work: Work, ship_id: str, period: int, revision: int | None = None) -> Frozen:
    """By default the last revision."""
    found = frozen_revisions(work, ship_id, period)
    if revision is not None and not 1 <= revision <= len(found):
        raise NotFoundError(f"period {period} has no revision {revision}")
    return found[(revision or 0) - 1]


def _state(revisions: list[Frozen], today: Basis) -> PeriodState:
    last, drift = revisions[-1].row, revisions[-1].drift(today)
    return PeriodState(
        period=last.period,
        start=last.start_s,
        end=last.end_s,
        matches_today=not drift,
        drift=drift,
        revisions=[one.state for one in revisions],
    )


def period_state(work: Work, ship_id: str, period: int) -> PeriodState:
    return _state(frozen_revisions(work, ship_id, period), todays_basis(work, ship_id))


def period_states(work: Work, ship_id: str) -> list[PeriodState]:
    if not (periods := _periods(work, ship_id)):
        return []
    today = todays_basis(work, ship_id)
    return [_state(revisions, today) for revisions in periods.values()]


def _closable(basis: Basis, start_s: int, end_s: int) -> Statement:
    statement = basis.statement(start_s, end_s)
    if blockers := statement.ledger.blockers:
        raise ConflictError("the period cannot be closed: " + "; ".join(one.message for one in blockers[:10]))
    return statement


def _freeze(
    work: Work, members: dict[str, bytes], statement: Statement, period: int, revision: int, reason: str
) -> Frozen:
    report, ship_id = statement.ledger, statement.ledger.ship_id
    members[contents.REPORT] = json.dumps(statement.figures, indent=1, ensure_ascii=False).encode()
    chains = parsed(members, contents.GATEWAYS, list[Chain])
    facts = closing_facts(period, revision, (report.start, report.end), members[contents.REPORT], chains)
    action = contents.CLOSE if revision == 1 else contents.REVISE
    inputs = input_digests(contents.listing(members))
    log_change(work, ship_id, action, **facts, reason=reason, co2_t=report.co2_t, inputs=inputs)
    log = log_lines(work, ship_id)
    if number := first_break(ship_id, log):
        raise ConflictError(f"the log is not as it was written, from line {number}; restore it from a backup")
    members[contents.LOG] = contents.dumped(*log)
    check_limits([(name, len(content)) for name, content in members.items()])
    manifest = Manifest(
        format="tankwake-bundle/1",
        ship_id=ship_id,
        period=period,
        revision=revision,
        start=report.start,
        end=report.end,
        closed_at=work.now_s,
        closed_by=work.actor,
        reason=reason,
        method_version=report.method_version,
        release=version("tankwake"),
        shore_key=contents.fingerprint(signing.public_point(key := work.keys.current)),
        members=contents.listing(members),
    )
    text = manifest.model_dump_json(indent=1).encode()
    row = PeriodRevision(
        ship_id=ship_id,
        period=period,
        revision=revision,
        start_s=report.start,
        end_s=report.end,
        manifest=text,
        signature=contents.sign_manifest(key, text),
        public_key=signing.public_point(key),
        worded=zlib.compress(statement.model_dump_json().encode()),
    )
    keep_members(work, ship_id, members)
    work.session.add(row)
    work.session.flush()
    return Frozen(work, row)


def close_period(work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None) -> Frozen:
    """By default from the end of the latest closed period, as far as the stock is known."""
    closed = [revisions[-1].row for revisions in _periods(work, ship_id).values()]
    members = input_members(work, ship_id)
    basis = basis_of(work, members)
    if start_s is None:
        start_s = max((one.end_s for one in closed if end_s is None or one.end_s < end_s), default=None)
    start_s, end_s = period_of(basis.evidence, start_s, end_s)
    if not end_s:
        raise ConflictError("the period cannot be closed: there are no readings")
    if end_s <= start_s:
        raise InputError(f"the period must end after it starts at {iso(start_s)}, not at {iso(end_s)}")
    if end_s > work.now_s:
        raise InputError(f"the period cannot be closed before it ends at {iso(end_s)}")
    for one in closed:
        if (one.start_s, one.end_s) == (start_s, end_s):
            raise ConflictError(f"that is period {one.period}, which is closed; revise it, with a reason")
    return _freeze(work, members, _closable(basis, start_s, end_s), len(closed) + 1, 1, "")


def revise_period(work: Work, ship_id: str, period: int, reason: str) -> Frozen:
    last, reason = get_frozen(work, ship_id, period), checked_reason(reason, "revise a period")
    members = input_members(work, ship_id)
    statement = _closable(basis_of(work, members), last.row.start_s, last.row.end_s)
    same_key = last.row.public_key == signing.public_point(work.keys.current)
    same_inputs = contents.listing(members).items() <= last.manifest.members.items()
    if same_key and same_inputs and not compare(last.figures, statement.figures):
        raise ConflictError(f"nothing has changed since revision {last.row.revision}")
    members[contents.PREVIOUS_REPORT] = last.members[contents.REPORT]
    return _freeze(work, members, statement, period, last.row.revision + 1, reason)

"""Closing and revising a period: worked out beside other writers, then signed in one short turn."""

import json
import zlib
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from importlib.metadata import version

from sqlmodel import col, select

from .. import signing
from ..audit import contents
from ..audit.archive import check_limits
from ..audit.contents import Chain, Closing, Extent, Listed, Manifest, parsed
from ..audit.continuity import closing_state
from ..audit.differences import compare
from ..audit.log_checks import closing_facts, input_digests
from ..audit.log_cut import cut_log
from ..audit.sections.voyages import voyage_numbers
from ..audit.statement import Statement
from ..changelog import LogLine, first_break
from ..errors import ConflictError, InputError
from ..ledger.report import period_of
from ..presentation.findings import each_once
from ..ships.naming import with_tank_names
from ..storage.models.periods import PeriodRevision
from ..storage.models.ships import Change
from ..times import iso
from .bases import bases_of
from .changes import checked_reason, log_change, log_lines
from .freezing import basis_of, input_members, keep_members
from .frozen import Frozen, RevisionState, closed_periods, get_frozen, periods_over
from .history import History
from .shore import Shore, Work

_SAME_S = 60  # pages show times to the minute
_JOINING_S = 45 * 86_400  # a period opens where the one before it closed, if that is no further back
_TRIES = 2  # beside other writers; the next is made while they wait


class OverlapError(ConflictError):
    """The period covers time that is closed already, and that was not confirmed."""


@dataclass(frozen=True)
class Prepared:
    """A revision that lacks only its line in the log and its signature."""

    period: int
    revision: int
    reason: str
    statement: Statement
    worded: bytes
    members: dict[str, bytes]
    listed: dict[str, Listed]
    log: list[LogLine]
    settings: str  # see `bases.Basis`


def _extent(history: History, start_s: int, end_s: int, before: Frozen | None) -> Extent:
    cut_s = history.cut_before(start_s)
    if before and contents.CLOSING in before.members:
        closed = parsed(before.members, contents.CLOSING, Closing).state
        if closed and closed.at >= start_s - _JOINING_S and closed.at in history.checkpoints.times_s:
            cut_s = closed.at
    window = history.window(cut_s, end_s)
    history.forget_windows()
    return Extent(state=window.evidence.opening, until=window.until_s)


def _prepare(
    history: History, start_s: int, end_s: int, closed: Sequence[Frozen], last: Frozen | None, reason: str
) -> Prepared:
    """`closed` has the last revision of every period, and `last` that of this one if it is being revised."""
    work, ship_id = history.work, history.ship.id
    earlier = (frozen for frozen in closed if frozen.row.end_s <= start_s + _SAME_S)
    before = max(earlier, key=lambda frozen: (frozen.row.end_s, frozen.row.period), default=None)
    extent = _extent(history, start_s, end_s, before)
    members = input_members(work, ship_id, extent, (start_s, end_s))
    basis = basis_of(work, members)
    statement = basis.statement(start_s, end_s)
    if blockers := statement.ledger.blockers:
        causes = "; ".join(blocker.message for blocker in each_once(blockers)[:10])
        raise ConflictError("the period cannot be closed: " + with_tank_names(causes, history.ship))
    figures = statement.figures
    if last:
        same_key = last.row.public_key == signing.public_point(work.keys.current)
        same_inputs = contents.listing(members).items() <= last.manifest.members.items()
        if same_key and same_inputs and not compare(last.figures, figures):
            raise ConflictError(f"nothing has changed since revision {last.row.revision}")
        members[contents.PREVIOUS_REPORT] = last.members[contents.REPORT]
    members[contents.REPORT] = json.dumps(figures, indent=1, ensure_ascii=False).encode()
    members[contents.CLOSING] = (
        Closing(state=closing_state(basis.evidence, extent, end_s)).model_dump_json(indent=1).encode()
    )
    log = log_lines(work, ship_id)
    if number := first_break(ship_id, log):
        raise ConflictError(f"the log is not as it was written, from line {number}; restore it from a backup")
    if extent.state:
        held = {("entry", number) for number in basis.evidence.entries}
        held |= {("voyage", number) for number in voyage_numbers(basis.section_inputs)}
        log = cut_log(log, held, [frozen.row.period for frozen in (before, last) if frozen])
    return Prepared(
        period=last.row.period if last else len(closed) + 1,
        revision=last.row.revision + 1 if last else 1,
        reason=reason,
        statement=statement,
        worded=zlib.compress(statement.model_dump_json().encode()),
        members=members,
        listed=contents.listing(members),
        log=log,
        settings=bases_of(work, [ship_id])[ship_id].settings,
    )


def prepare_closing(
    work: Work, ship_id: str, start_s: int | None, end_s: int | None, may_overlap: bool = True
) -> Prepared:
    """By default from the end of the latest closed period, as far as the stock is known."""
    history, closed = (
        History(work, ship_id),
        [revisions[-1] for revisions in closed_periods(work, ship_id).values()],
    )
    rows = [frozen.row for frozen in closed]
    if start_s is None:
        start_s = max((row.end_s for row in rows if end_s is None or row.end_s < end_s), default=None)
    if start_s is None or end_s is None:
        start_s, end_s = period_of(history.evidence(start_s, end_s), start_s, end_s)
    if not end_s:
        raise ConflictError("the period cannot be closed: there are no readings")
    if end_s <= start_s:
        raise InputError(f"the period must end after it starts at {iso(start_s)}, not at {iso(end_s)}")
    if end_s > work.now_s:
        raise InputError(f"the period cannot be closed before it ends at {iso(end_s)}")
    for row in rows:
        if abs(row.start_s - start_s) < _SAME_S and abs(row.end_s - end_s) < _SAME_S:
            raise ConflictError(f"that is period {row.period}, which is closed; revise it, with a reason")
    if not may_overlap and (over := periods_over(work, ship_id, start_s, end_s)):
        named = f"period {over[0]}" if len(over) == 1 else f"periods {', '.join(map(str, over))}"
        raise OverlapError(f"that overlaps {named}, so their totals could not be added up")
    return _prepare(history, start_s, end_s, closed, None, "")


def prepare_revision(work: Work, ship_id: str, period: int, reason: str) -> Prepared:
    """From today's inputs. Raises `ConflictError` if nothing has changed."""
    last, reason = get_frozen(work, ship_id, period), checked_reason(reason, "revise a period")
    others = [
        revisions[-1] for number, revisions in closed_periods(work, ship_id).items() if number != period
    ]
    return _prepare(History(work, ship_id), last.row.start_s, last.row.end_s, others, last, reason)


def _freeze(work: Work, prepared: Prepared) -> Frozen:
    report, members = prepared.statement.ledger, dict(prepared.members)
    ship_id, chains = report.ship_id, parsed(members, contents.GATEWAYS, list[Chain])
    span_s = (report.start, report.end)
    facts = closing_facts(prepared.period, prepared.revision, span_s, members[contents.REPORT], chains)
    action = contents.CLOSE if prepared.revision == 1 else contents.REVISE
    inputs = input_digests(prepared.listed)
    log_change(work, ship_id, action, **facts, reason=prepared.reason, co2_t=report.co2_t, inputs=inputs)
    newest = select(Change).where(Change.ship_id == ship_id).order_by(col(Change.number).desc()).limit(1)
    log = {
        contents.LOG: contents.dumped(*prepared.log, LogLine(**work.session.exec(newest).one().model_dump()))
    }
    members |= log
    check_limits([(name, len(content)) for name, content in members.items()])
    manifest = Manifest(
        format="tankwake-bundle/2",
        ship_id=ship_id,
        period=prepared.period,
        revision=prepared.revision,
        start=report.start,
        end=report.end,
        closed_at=work.now_s,
        closed_by=work.actor,
        reason=prepared.reason,
        method_version=report.method_version,
        release=version("tankwake"),
        shore_key=contents.fingerprint(signing.public_point(key := work.keys.current)),
        members=dict(sorted((prepared.listed | contents.listing(log)).items())),
    )
    text = manifest.model_dump_json(indent=1).encode()
    row = PeriodRevision(
        ship_id=ship_id,
        period=prepared.period,
        revision=prepared.revision,
        start_s=report.start,
        end_s=report.end,
        manifest=text,
        signature=contents.sign_manifest(key, text),
        public_key=signing.public_point(key),
        worded=prepared.worded,
    )
    keep_members(work, ship_id, members)
    work.session.add(row)
    work.session.flush()
    return Frozen(work, row)


def freeze_apart(
    shore: Shore, writing: Callable[[], AbstractContextManager[Work]], prepare: Callable[[Work], Prepared]
) -> RevisionState:
    """Prepare a revision while others may write, and sign it if nobody has changed the ship meanwhile."""
    for _ in range(_TRIES):
        with shore.reading() as work:
            prepared = prepare(work)
        ship_id = prepared.statement.ledger.ship_id
        with writing() as work:
            if bases_of(work, [ship_id])[ship_id].settings == prepared.settings:
                return _freeze(work, prepared).state
    with writing() as work:
        return _freeze(work, prepare(work)).state


def close_period(work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None) -> Frozen:
    """As `prepare_closing`, and signed, all in this transaction."""
    return _freeze(work, prepare_closing(work, ship_id, start_s, end_s))


def revise_period(work: Work, ship_id: str, period: int, reason: str) -> Frozen:
    """As `prepare_revision`, and signed, all in this transaction."""
    return _freeze(work, prepare_revision(work, ship_id, period, reason))

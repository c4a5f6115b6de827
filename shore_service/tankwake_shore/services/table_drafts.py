"""A table between upload and publication, while it is checked, corrected and completed."""

import hashlib
import json
from collections.abc import Mapping, Sequence

from pydantic import BaseModel
from sqlmodel import col, select

from ..capacity import checks
from ..capacity.amending import Amendment, amend
from ..capacity.checks import Suspect
from ..capacity.model import Acceptance, CapacityTable, Correction, SourceFile
from ..capacity.readiness import obstacles
from ..capacity.review import settle
from ..errors import ConflictError, InputError, NotFoundError
from ..ships.description import Tank
from ..storage.keys import is_row_number
from ..storage.models.packs import Pack, TableDraft
from ..times import iso
from . import table_files
from .changes import log_change
from .ships import get_ship
from .shore import Work
from .table_files import Files, keep_files
from .table_publishing import publish_table


class DraftSummary(BaseModel):
    id: int
    tank_id: str
    status: str
    created_at: str
    created_by: str
    files: list[SourceFile]


class DraftState(DraftSummary):
    revision: str  # changes with the table
    particulars: Amendment
    notes: list[str]
    suspects: list[Suspect]  # the open ones
    corrections: list[Correction]
    acceptances: list[Acceptance]
    obstacles: list[str]  # to publishing it


def get_draft(work: Work, ship_id: str, draft_id: int, *, to_change: bool = False) -> TableDraft:
    row = (
        work.session.get(TableDraft, draft_id, with_for_update=to_change) if is_row_number(draft_id) else None
    )
    if row is None or row.ship_id != ship_id:
        raise NotFoundError(f"ship {ship_id} has no draft {draft_id}")
    if to_change and row.status != "open":
        raise ConflictError(f"draft {draft_id} has been {row.status}")
    return row


def tank_of(work: Work, draft: TableDraft) -> Tank:
    for tank in get_ship(work, draft.ship_id).tanks:
        if tank.number == draft.tank_number:
            return tank
    raise NotFoundError(
        f"draft {draft.id} is for tank number {draft.tank_number}, which the ship no longer has"
    )


def table_in(draft: TableDraft) -> CapacityTable:
    return CapacityTable.model_validate_json(draft.content)


def _revision(draft: TableDraft) -> str:
    return hashlib.sha256(draft.content.encode()).hexdigest()[:16]


def _summary(draft: TableDraft, tank_id: str) -> DraftSummary:
    return DraftSummary(
        id=draft.id or 0,
        tank_id=tank_id,
        status=draft.status,
        created_at=iso(draft.created_s),
        created_by=draft.created_by,
        files=table_files.from_json(draft.files),
    )


def open_drafts(work: Work, ship_id: str) -> list[DraftSummary]:
    ids = {tank.number: tank.id for tank in get_ship(work, ship_id).tanks}
    query = select(TableDraft).where(TableDraft.ship_id == ship_id, TableDraft.status == "open")
    drafts = work.session.exec(query.order_by(col(TableDraft.id)))
    return [_summary(draft, ids[draft.tank_number]) for draft in drafts if draft.tank_number in ids]


def draft_state(work: Work, draft: TableDraft) -> DraftState:
    table = table_in(draft)
    return DraftState(
        **dict(_summary(draft, tank_of(work, draft).id)),
        revision=_revision(draft),
        particulars=Amendment.of(table),
        notes=json.loads(draft.notes),
        suspects=checks.open_suspects(table),
        corrections=table.corrections,
        acceptances=table.acceptances,
        obstacles=obstacles(table),
    )


def _log(work: Work, draft: TableDraft, verb: str, **detail: object) -> None:
    log_change(work, draft.ship_id, f"{verb} table draft", draft=draft.id, **detail)


def add_draft(
    work: Work, ship_id: str, tank_id: str, table: CapacityTable, files: Files = (), notes: Sequence[str] = ()
) -> TableDraft:
    number = get_ship(work, ship_id).tank(tank_id).number
    kept = keep_files(work, ship_id, files)
    draft = TableDraft(
        ship_id=ship_id,
        tank_number=number,
        content=table.model_dump_json(exclude_none=True),
        files=table_files.to_json(kept),
        notes=json.dumps(list(notes)),
        created_s=work.now_s,
        created_by=work.actor,
    )
    work.session.add(draft)
    work.session.flush()
    _log(work, draft, "upload", tank=tank_id, files=[file.model_dump() for file in kept])
    return draft


def settle_suspects(
    work: Work, ship_id: str, draft_id: int, correct: Mapping[str, float | None], accept: Sequence[str]
) -> TableDraft:
    """`correct` has values by cell name, in m3 or mm; None takes a suspect's likely value."""
    draft = get_draft(work, ship_id, draft_id, to_change=True)
    if not correct and not accept:
        raise InputError("name a cell to correct or to accept")
    before = table_in(draft)
    table, earlier = settle(before, correct, accept), len(before.corrections)
    draft.content = table.model_dump_json(exclude_none=True)
    corrected = [one.model_dump() for one in table.corrections[earlier:]]
    _log(work, draft, "correct", corrected=corrected, accepted=list(accept))
    return draft


def amend_draft(work: Work, ship_id: str, draft_id: int, amendment: Amendment) -> TableDraft:
    draft = get_draft(work, ship_id, draft_id, to_change=True)
    table = table_in(draft)
    amended = amend(table, amendment)
    before, after = (Amendment.of(one).model_dump(mode="json") for one in (table, amended))
    if changed := {name: value for name, value in after.items() if value != before[name]}:
        draft.content = amended.model_dump_json(exclude_none=True)
        _log(work, draft, "amend", **changed)
    return draft


def discard_draft(work: Work, ship_id: str, draft_id: int) -> None:
    draft = get_draft(work, ship_id, draft_id, to_change=True)
    draft.status = "discarded"
    _log(work, draft, "discard")


def publish_draft(
    work: Work,
    ship_id: str,
    draft_id: int,
    reason: str,
    effective_from_s: int | None = None,
    revision: str | None = None,
    amendment: Amendment | None = None,
) -> Pack:
    """Publish a draft, with any last `amendment`; with `revision`, only if it is still as previewed."""
    draft = get_draft(work, ship_id, draft_id, to_change=True)
    if revision and revision != _revision(draft):
        raise ConflictError(f"draft {draft_id} has changed since you previewed it; look at it again")
    if amendment:
        amend_draft(work, ship_id, draft_id, amendment)
    tank, files = tank_of(work, draft), table_files.from_json(draft.files)
    pack = publish_table(
        work, ship_id, tank.id, table_in(draft), reason, effective_from_s, f"draft {draft_id}", files
    )
    draft.status = "published"
    _log(work, draft, "publish", tank=tank.id, pack=pack.version)
    return pack

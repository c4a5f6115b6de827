"""Publishing packs, putting their dates right, and reading back what was published."""

from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import BaseModel
from sqlalchemy import String, bindparam
from sqlmodel import col, select

from tankwake_tables import manifest

from ..capacity.model import CapacityTable, SourceFile
from ..errors import ConflictError, NotFoundError
from ..packs.aspects import TABLE, in_words
from ..packs.build import BuiltPack
from ..packs.history import Publication, PublishedTable
from ..storage.models.packs import Pack, PackPart, TableVersion
from ..times import iso
from .changes import checked_reason, log_change
from .gateways import gateways_of
from .pack_queue import Entry, Queue, table_versions_of
from .ships import parsed_ship
from .shore import Work
from .table_versions import FROM_SHIP_FILE, add_version, get_version, lookup_of, table_of

Status = Literal["scheduled", "published", "delivered", "active", "superseded", "withdrawn"]

_SHIP = bindparam("ship_id", type_=String)
_TABLES = select(TableVersion.tank_number, TableVersion.version, TableVersion.content).where(
    TableVersion.ship_id == _SHIP
)
_PARTS = select(PackPart.digest, PackPart.content).where(PackPart.ship_id == _SHIP)
_DUE = (
    select(Pack)
    .where(Pack.ship_id == _SHIP, Pack.fate == "", Pack.due_s <= bindparam("now_s"))
    .order_by(col(Pack.version))
)


class PackState(BaseModel):
    version: int
    status: Status
    effective_from: str | None  # null: from the first reading
    published_at: str
    published_by: str
    reason: str
    changes: list[str]


def publications_of(work: Work, ship_id: str) -> list[Publication]:
    """The packs that are due, as they were stored."""
    contents = {
        (number, version): content for number, version, content in work.read(_TABLES, ship_id=ship_id)
    }
    parts = {bytes.fromhex(digest): content for digest, content in work.read(_PARTS, ship_id=ship_id)}
    return [
        Publication(
            pack.version,
            pack.effective_from_s,
            parsed_ship(pack.description),
            {
                number: PublishedTable(version, lookup_of(contents[number, version]))
                for number, version in table_versions_of(pack.table_versions).items()
            },
            BuiltPack(pack.body, {digest: parts[digest] for digest in manifest.decode(pack.body).parts()}),
        )
        for pack in work.session.exec(_DUE, params={"ship_id": ship_id, "now_s": work.now_s})
    ]


def publish_pack(
    work: Work,
    ship_id: str,
    tables: Mapping[str, CapacityTable],
    reason: str,
    effective_from_s: int | None = None,
    *,
    origin: str = FROM_SHIP_FILE,
    files: Mapping[str, Sequence[SourceFile]] | None = None,
) -> Pack:
    """Publish the ship as now described, with new tables for the tanks named; the rest keep theirs.

    Without a date, a ship's first pack applies to all its readings and a later one from now on.
    What is scheduled for another date stays there.
    """
    queue = Queue.locked(work, ship_id)
    checked_reason(reason, "change the packs")
    base, change = queue.at(effective_from_s), queue.unpublished(effective_from_s)
    for tank_id, table in tables.items():
        tank = queue.ship.tank(tank_id)
        key = tank.number, TABLE
        known = {one[key] for one in (base, *(entry.change for entry in queue.waiting)) if key in one}
        if all(table_of(get_version(work, ship_id, tank, version)) != table for version in known):
            originals = (files or {}).get(tank_id, ())
            change[key] = add_version(work, ship_id, tank, table, origin, originals).version
    if not change:
        last = (queue.due + queue.waiting)[-1].pack
        hint = "; to move a date of effect, redate the pack" if effective_from_s or queue.waiting else ""
        raise ConflictError(f"nothing has changed since pack {last.version}{hint}")
    if effective_from_s is None:
        effective_from_s = work.now_s if queue.due else 0
    return queue.publish(change, reason, effective_from_s)


def _entry(queue: Queue, version: int) -> Entry:
    for entry in queue.due + queue.waiting:
        if entry.pack.version == version:
            return entry
    if fate := next((pack.fate for pack in queue.packs if pack.version == version), None):
        raise ConflictError(f"pack {version} was {fate} before it came due; see the list of packs")
    raise NotFoundError(f"ship {queue.ship.id} has no pack {version}")


def withdraw_pack(work: Work, ship_id: str, version: int, reason: str) -> None:
    queue = Queue.locked(work, ship_id)
    entry = _entry(queue, version)
    if entry not in queue.waiting:
        raise ConflictError(f"pack {version} is already due, so it cannot be withdrawn; roll its table back")
    queue.withdraw(entry, reason)


def redate_pack(work: Work, ship_id: str, version: int, effective_from_s: int, reason: str) -> Pack:
    """Put a wrong date of effect right. Returns the pack that now carries the change."""
    queue = Queue.locked(work, ship_id)
    entry, reason = _entry(queue, version), checked_reason(reason, "change the packs")
    pack, was_s = entry.pack, entry.pack.effective_from_s
    if effective_from_s == was_s:
        raise ConflictError(f"pack {version} already takes effect at {iso(was_s)}")
    if entry in queue.waiting:
        queue.withdraw(entry, reason)
    elif effective_from_s <= work.now_s:
        pack.effective_from_s = effective_from_s
    else:
        _undo(queue, entry, reason)
    dates = {"was": iso(was_s), "effective_from": iso(effective_from_s)}
    log_change(work, ship_id, "redate pack", version=version, reason=reason, **dates)
    if pack.effective_from_s == effective_from_s:
        return pack
    return Queue(work, ship_id).publish(entry.change, pack.reason, effective_from_s)


def _undo(queue: Queue, entry: Entry, reason: str) -> None:
    """A gateway may hold the pack already, so it takes another to go back until the new date."""
    version = entry.pack.version
    if any(key not in entry.before for key in entry.change):
        raise ConflictError(
            f"pack {version} brought a tank's first table, so there is none to use until then"
        )
    if any(queue.at()[key] != value for key, value in entry.change.items()):
        raise ConflictError(f"a later pack has replaced what pack {version} changed; publish that anew")
    queue.publish({key: entry.before[key] for key in entry.change}, reason, entry.pack.effective_from_s)


def pack_states(work: Work, ship_id: str) -> list[PackState]:
    """Newest first, as the gateway last heard from has them."""
    queue = Queue(work, ship_id)
    heard = max(gateways_of(work, ship_id), key=lambda gateway: gateway.contact_s or 0, default=None)
    active, staged = (heard.pack_version, heard.staged_version) if heard else (0, 0)
    changes = {one.pack.version: in_words(queue.ship, one.change) for one in queue.due + queue.waiting}

    def status(pack: Pack) -> Status:
        if pack.fate or pack.due_s > work.now_s:
            return "withdrawn" if pack.fate else "scheduled"
        if pack.version in (active, staged):
            return "active" if pack.version == active else "delivered"
        return "published" if pack is queue.due[-1].pack else "superseded"

    return [
        PackState(
            version=pack.version,
            status=status(pack),
            effective_from=iso(pack.effective_from_s) if pack.effective_from_s else None,
            published_at=iso(pack.published_s),
            published_by=pack.published_by,
            reason=pack.reason,
            changes=changes.get(pack.version, []),
        )
        for pack in reversed(queue.packs)
        if pack.fate != "reissued"
    ]


def pack_state(work: Work, pack: Pack) -> PackState:
    return next(state for state in pack_states(work, pack.ship_id) if state.version == pack.version)

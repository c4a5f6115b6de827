"""A ship's packs in order: those that are due, and behind them those that wait for their date.

A gateway takes only rising versions, and a pack holds everything. So whenever a change goes in ahead of
a waiting pack, that pack is made again on top of it, under a higher version.
"""

import hashlib
import json
from dataclasses import dataclass

from sqlmodel import col, select

from ..packs.aspects import SHIP, Aspects, aspects_of, assemble, changed
from ..packs.build import build_pack
from ..ships.description import ShipDescription
from ..storage.models.packs import Pack, PackPart
from ..storage.models.ships import Ship
from ..times import iso
from .changes import checked_reason, log_change
from .gateways import gateways_of
from .restores import last_reserved_pack
from .ships import get_ship
from .shore import Work
from .table_versions import get_version, part_of, table_of


def stored_packs(work: Work, ship_id: str) -> list[Pack]:
    return list(work.session.exec(select(Pack).where(Pack.ship_id == ship_id).order_by(col(Pack.version))))


def table_versions_of(text: str) -> dict[int, int]:
    return {int(number): version for number, version in json.loads(text).items()}


@dataclass(frozen=True)
class Entry:
    pack: Pack
    before: Aspects
    after: Aspects

    @property
    def change(self) -> Aspects:
        return changed(self.before, self.after)


class Queue:
    """As it stood when made; make another after `publish` or `withdraw`."""

    def __init__(self, work: Work, ship_id: str) -> None:
        self._work = work
        self.ship = get_ship(work, ship_id)
        self.packs = stored_packs(work, ship_id)
        self.due: list[Entry] = []
        self.waiting: list[Entry] = []
        before: Aspects = {}
        for pack in self.packs:
            if not pack.fate:
                ship = ShipDescription.model_validate_json(pack.description)
                after = aspects_of(ship, table_versions_of(pack.table_versions))
                (self.due if pack.due_s <= work.now_s else self.waiting).append(Entry(pack, before, after))
                before = after

    @classmethod
    def locked(cls, work: Work, ship_id: str) -> "Queue":
        """For changing: two people who publish at once take turns."""
        work.session.get(Ship, ship_id, with_for_update=True)
        return cls(work, ship_id)

    def at(self, effective_from_s: int | None = None) -> Aspects:
        """What a change with that date would be made on top of."""
        ahead = self.due + [one for one in self.waiting if one.pack.due_s <= (effective_from_s or 0)]
        return ahead[-1].after if ahead else {}

    def unpublished(self, effective_from_s: int | None = None) -> Aspects:
        """Where the ship as described differs from that, leaving out what a waiting pack will bring."""
        base = self.at(effective_from_s)
        return {
            key: value
            for key, value in aspects_of(self.ship, {}).items()
            if (key not in base or base[key] != value)
            and not any((key, value) in one.change.items() for one in self.waiting)
        }

    def publish(self, change: Aspects, reason: str, effective_from_s: int) -> Pack:
        behind = [one for one in self.waiting if one.pack.due_s > effective_from_s]
        work = self._work
        pack, contents = self._add(
            self.at(effective_from_s) | change,
            effective_from_s,
            work.now_s,
            work.actor,
            checked_reason(reason, "change the packs"),
        )
        self._log("publish pack", pack)
        self._reissue(behind, contents)
        return pack

    def withdraw(self, entry: Entry, reason: str) -> None:
        entry.pack.fate = "withdrawn"
        log_change(
            self._work,
            self.ship.id,
            "withdraw pack",
            version=entry.pack.version,
            reason=checked_reason(reason, "change the packs"),
        )
        self._reissue([one for one in self.waiting if one.pack.version > entry.pack.version], entry.before)

    def _reissue(self, entries: list[Entry], contents: Aspects) -> None:
        for entry in entries:
            old = entry.pack
            old.fate = "reissued"
            pack, contents = self._add(
                contents | entry.change, old.effective_from_s, old.published_s, old.published_by, old.reason
            )
            self._log("reissue pack", pack, was_version=old.version)

    def _add(
        self, contents: Aspects, effective_from_s: int, published_s: int, by: str, reason: str
    ) -> tuple[Pack, Aspects]:
        work, ship_id = self._work, self.ship.id
        aboard = {SHIP, *(tank.number for tank in self.ship.tanks)}
        contents = aspects_of(self.ship, {}) | {
            key: value for key, value in contents.items() if key[0] in aboard
        }
        ship, versions = assemble(contents)
        rows = {
            tank.id: get_version(work, ship_id, tank, versions[tank.number])
            for tank in ship.tanks
            if tank.number in versions
        }
        # A gateway takes only a higher version than it has, even one that this database never knew.
        held = [max(gateway.pack_version, gateway.staged_version) for gateway in gateways_of(work, ship_id)]
        version = max([last_reserved_pack(work, ship_id), *(pack.version for pack in self.packs), *held]) + 1
        built = build_pack(
            ship,
            {tank_id: table_of(row) for tank_id, row in rows.items()},
            version,
            {tank_id: part_of(work, row) for tank_id, row in rows.items()},
        )
        for digest, content in built.parts.items():
            work.session.merge(PackPart(ship_id=ship_id, digest=digest.hex(), content=content))
        pack = Pack(
            ship_id=ship_id,
            version=version,
            body=built.body,
            description=ship.model_dump_json(by_alias=True),
            table_versions=json.dumps(versions),
            effective_from_s=effective_from_s,
            published_s=published_s,
            published_by=by,
            reason=reason,
            due_s=effective_from_s if effective_from_s > work.now_s else 0,
        )
        work.session.add(pack)
        self.packs.append(pack)
        return pack, contents

    def _log(self, action: str, pack: Pack, **more: int) -> None:
        log_change(
            self._work,
            self.ship.id,
            action,
            version=pack.version,
            sha256=hashlib.sha256(pack.body).hexdigest(),
            table_versions=json.loads(pack.table_versions),
            effective_from=iso(pack.effective_from_s),
            reason=pack.reason,
            **more,
        )

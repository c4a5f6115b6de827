"""Adding a ship, with her tables, from a sounding book."""

import hashlib

from pydantic import BaseModel
from sqlmodel import col, delete

from ..capacity.model import SourceFile
from ..capacity.readiness import obstacles
from ..errors import InputError
from ..founding.proposal import Proposal
from ..storage.models.packs import HeldBook
from .fleets import Holder, add_ship
from .packs import publish_pack
from .shore import Work
from .table_drafts import add_draft
from .table_files import HELD_S, Files, keep_files

FROM_BOOK = "sounding book"


class AddedShip(BaseModel):
    """Where each of a new ship's tables went."""

    ship_id: str
    published: list[str]  # tank ids
    drafts: dict[str, int]  # by tank id, for tables that still have suspect cells


def hold_book(work: Work, files: Files) -> list[SourceFile]:
    """Keeps a user's upload for a day, in place of their last, so that a form need not ask for it again."""
    stale = (col(HeldBook.expires_s) < work.now_s) | (col(HeldBook.user_name) == work.actor)
    work.session.exec(delete(HeldBook).where(stale))
    held = []
    for name, content in files:
        digest = hashlib.sha256(content).hexdigest()
        work.session.merge(
            HeldBook(user_name=work.actor, digest=digest, content=content, expires_s=work.now_s + HELD_S)
        )
        held.append(SourceFile(name=name[-200:], sha256=digest))
    return held


def held_book(work: Work, user_name: str, held: list[SourceFile]) -> Files:
    """The files that `hold_book` kept. Raises InputError if they are gone."""
    files = []
    for file in held:
        row = work.session.get(HeldBook, (user_name, file.sha256))
        if row is None or row.expires_s < work.now_s:
            raise InputError(f"{file.name} is no longer held; choose the book again")
        files.append((file.name, row.content))
    return files


def add_from_book(work: Work, adder: Holder, proposal: Proposal, files: Files) -> AddedShip:
    """Adds the ship and publishes her tables for all readings. One with open suspects becomes a draft."""
    if proposal.ship is None:
        raise InputError("still to be settled: " + "; ".join(proposal.questions))
    tanks = [tank.model_copy(update={"table": None}) for tank in proposal.ship.tanks]
    ship = proposal.ship.model_copy(update={"tanks": tanks})
    add_ship(work, adder, ship)
    work.session.flush()
    kept = keep_files(work, ship.id, files)
    notes = {entry.id: entry.notes for entry in proposal.listing}
    drafts = {
        tank_id: add_draft(work, ship.id, tank_id, table, files, notes[tank_id]).id or 0
        for tank_id, table in proposal.tables.items()
        if obstacles(table)
    }
    ready = {tank_id: table for tank_id, table in proposal.tables.items() if tank_id not in drafts}
    if ready:
        reason = "From her sounding book"
        publish_pack(work, ship.id, ready, reason, origin=FROM_BOOK, files=dict.fromkeys(ready, kept))
    digests = [file.sha256 for file in kept]
    work.session.exec(
        delete(HeldBook).where(col(HeldBook.user_name) == work.actor, col(HeldBook.digest).in_(digests))
    )
    return AddedShip(ship_id=ship.id, published=list(ready), drafts=drafts)

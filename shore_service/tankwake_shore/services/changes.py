"""Recording who did what. Every service that changes something for a person calls `log_change`."""

import json
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel
from sqlmodel import col, insert, select

from ..changelog import GENESIS, LogLine, canonical, first_break, next_head
from ..errors import InputError
from ..storage.models.ships import Change
from ..times import iso
from .shore import Work

SERVICE = ""  # the ship id of changes that concern no one ship
MAX_REASON = 500

_SUBJECTS = ("draft", "number", "period", "version", "name", "key", "tank", "gateway", "ship")


class Logged(BaseModel):
    number: int
    at: str
    actor: str
    action: str
    detail: dict[str, Any]
    head: str

    @property
    def summary(self) -> str:
        """The action with what it was done to, such as "publish pack 2"."""
        detail = self.detail
        named = next((detail[key] for key in _SUBJECTS if key in detail), detail.get("fingerprint", "")[:16])
        text = f"{self.action} {named}".strip()
        if voyage := detail.get("voyage"):
            return f"{text}, {voyage['from_port']} to {voyage['to_port']}"
        if "means" in detail:
            return f"{text}: {'left out' if detail['means'] == '-' else detail['means']}"
        if "role" in detail:
            ships = "all ships" if detail["ships"] == "all" else ", ".join(detail["ships"]) or "no ships"
            marks = (f", {key.replace('_', ' ')}" for key in ("disabled", "new_password") if detail.get(key))
            return f"{text}, {detail['role']} for {ships}{''.join(marks)}"
        return f"{text} of {detail['user']}" if "user" in detail else text


class LogPage(BaseModel):
    total: int
    head: str
    broken_at: int | None  # the first line that does not follow from those before it
    lines: list[Logged]  # newest first


def checked_reason(reason: str, purpose: str) -> str:
    if not (1 <= len(reason.strip()) <= MAX_REASON and reason.strip().isprintable()):
        raise InputError(f"to {purpose}, give a reason of 1 to {MAX_REASON} characters on one line")
    return reason.strip()


def _newest(work: Work, ship_id: str) -> Change | None:
    newest = select(Change).where(Change.ship_id == ship_id).order_by(col(Change.number).desc()).limit(1)
    return work.session.exec(newest).first()


def log_length(work: Work, ship_id: str) -> int:
    """How many lines the ship's log has. While that stays the same, nobody has changed her."""
    return last.number if (last := _newest(work, ship_id)) else 0


def log_changes(work: Work, ship_id: str, changes: Sequence[tuple[str, str]]) -> None:
    """Adds a line for each action, with its detail in canonical JSON."""
    if not changes:
        return
    last, rows = _newest(work, ship_id), []
    head, common = (
        last.head if last else GENESIS,
        {"ship_id": ship_id, "time_s": work.now_s, "actor": work.actor},
    )
    for number, (action, detail) in enumerate(changes, last.number + 1 if last else 1):
        head = next_head(head, ship_id, number, work.now_s, work.actor, action, detail)
        rows.append({**common, "number": number, "action": action, "detail": detail, "head": head})
    work.session.connection().execute(insert(Change), rows)


def log_change(work: Work, ship_id: str, action: str, **detail: object) -> None:
    log_changes(work, ship_id, [(action, canonical(detail))])


def logged_facts(work: Work, ship_id: str, action: str) -> list[dict[str, Any]]:
    """The details of every line with this action, oldest first."""
    query = select(Change.detail).where(Change.ship_id == ship_id, Change.action == action)
    return list(map(json.loads, work.session.exec(query.order_by(col(Change.number)))))


def changes_of(work: Work, ship_id: str) -> list[Change]:
    return list(
        work.session.exec(select(Change).where(Change.ship_id == ship_id).order_by(col(Change.number)))
    )


def log_lines(work: Work, ship_id: str) -> list[LogLine]:
    return [LogLine(**row.model_dump()) for row in changes_of(work, ship_id)]


def log_page(work: Work, ship_id: str, offset: int, limit: int) -> LogPage:
    lines = log_lines(work, ship_id)
    return LogPage(
        total=len(lines),
        head=lines[-1].head if lines else GENESIS,
        broken_at=first_break(ship_id, lines),
        lines=[
            Logged(**one.model_dump(exclude={"detail"}), at=iso(one.time_s), detail=one.facts)
            for one in lines[::-1][offset : offset + limit]
        ],
    )

"""Whether something has changed since a user saw it.

Every change that a person makes is a line of a log. So a mark of the newest line when the user looked
is a version of everything in that log, and the later lines say what changed, when and by whom.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

from sqlmodel import col, select

from ..errors import StaleError
from ..storage.models.ships import Change
from ..times import readable
from .shore import Work

_MARK_DIGITS = 20

# Whether a line's action and facts concern the thing that is about to be changed.
Concern = Callable[[str, Mapping[str, Any]], bool]


def mark_of(work: Work, log_id: str, naming: str = "") -> str:
    """Return the mark of a log's newest line, or of the newest that holds the name, if there is one."""
    query = select(Change.head).where(Change.ship_id == log_id).order_by(col(Change.number).desc()).limit(1)
    if naming:
        query = query.where(col(Change.detail).contains(json.dumps(naming), autoescape=True))
    return (work.session.exec(query).first() or "")[:_MARK_DIGITS]


def check_unchanged(work: Work, log_id: str, mark: str, concerns: Concern, what: str) -> None:
    """Raise `StaleError` if a line after the marked one concerns `what`, or if the log has no such mark."""
    own, newest_first = Change.ship_id == log_id, col(Change.number).desc()
    marked = select(Change.number).where(own, col(Change.head).startswith(mark, autoescape=True))
    seen = work.session.exec(marked.order_by(newest_first).limit(1)).first()
    if seen is None or len(mark) != _MARK_DIGITS:
        raise StaleError(f"nothing was saved: this service does not know the version of {what} that you had")
    for line in work.session.exec(select(Change).where(own, Change.number > seen).order_by(newest_first)):
        if concerns(line.action, json.loads(line.detail)):
            raise StaleError(
                f"nothing was saved: {line.actor} changed {what} after you opened it "
                f"({line.action}, {readable(line.time_s)})"
            )

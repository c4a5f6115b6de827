"""Keeping a stored summary of each ship's books up to date, away from any request.

Nothing marks a summary as outdated. It names what it was made from, and that is compared with what is stored.
"""

import logging
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sqlmodel import col, func, select

from ..errors import ShoreError, UnavailableError
from ..heavy_work import heavy_work
from ..ledger.report import METHOD_VERSION
from ..ledger.standing import standing_from
from ..storage.models.gateways import Gateway
from ..storage.models.packs import Pack
from ..storage.models.ships import Change, Ship
from ..storage.models.summaries import Summary
from .history import History
from .ships import get_ship
from .shore import Shore, Work

INTERVAL_S = 3600  # new scans alone renew a summary no more often than this
CLAIM_S = 120  # a ship that was taken on and not finished is left alone at least this long
_POLL_S = 3
_REST = 3  # after each ship, times as long as it took: requests keep three quarters of the process
_LAYOUT = 2  # rises when `Standing` changes
_ACTOR = "summaries"

_log = logging.getLogger(__name__)


class Basis(NamedTuple):
    """Changes whenever anything changes that a ship's books rest on."""

    settings: str  # the release, the last change that a person made, and the newest pack that is due
    records: int

    def same_release(self, settings: str) -> bool:
        return settings.split("/")[:2] == self.settings.split("/")[:2]


def bases_of(work: Work, ship_ids: Collection[str] | None = None) -> dict[str, Basis]:
    due = (Pack.ship_id == Ship.id, Pack.fate == "", Pack.due_s <= work.now_s)
    query = select(
        Ship.id,
        select(func.max(Change.number)).where(Change.ship_id == Ship.id).scalar_subquery(),
        select(func.max(Pack.version)).where(*due).scalar_subquery(),
        select(func.sum(Gateway.last_seq)).where(Gateway.ship_id == Ship.id).scalar_subquery(),
    )
    rows = work.session.exec(query if ship_ids is None else query.where(col(Ship.id).in_(ship_ids)))
    return {
        ship_id: Basis(f"{_LAYOUT}/{METHOD_VERSION}/{change}/{pack}", int(records or 0))
        for ship_id, change, pack, records in rows
    }


def due_ships(work: Work, ship_ids: Collection[str] | None = None) -> list[str]:
    """Those that people changed come first, then those that have waited longest.

    A time a little ahead counts as recent, since another service's clock may have written it.
    """
    query = select(Summary.ship_id, Summary.tried_s, Summary.made_s, Summary.settings, Summary.records)  # type: ignore[call-overload]
    rows = work.session.exec(query if ship_ids is None else query.where(col(Summary.ship_id).in_(ship_ids)))
    stored, found = {row.ship_id: row for row in rows}, []
    for ship_id, basis in bases_of(work, ship_ids).items():
        row = stored.get(ship_id)
        if row is None:
            found.append((False, 0, ship_id))
        elif (row.made_s or 0) < row.tried_s and abs(work.now_s - row.tried_s) < CLAIM_S:
            continue
        elif row.settings != basis.settings:
            found.append((False, row.tried_s, ship_id))
        elif row.records != basis.records and not (row.records and abs(work.now_s - row.made_s) < INTERVAL_S):
            found.append((True, row.tried_s, ship_id))
    return [ship_id for *_, ship_id in sorted(found)]


def _row(work: Work, ship_id: str) -> Summary:
    row = work.session.get(Summary, ship_id) or Summary(ship_id=ship_id, tried_s=work.now_s)
    work.session.add(row)
    return row


def refresh(shore: Shore, ship_id: str) -> str:
    """Make one ship's summary now. Returns why its books could not be kept, or nothing."""
    content, failure = None, ""
    with shore.reading() as work:
        get_ship(work, ship_id)
        made_s, basis = work.now_s, bases_of(work, [ship_id])[ship_id]
        try:
            history = History(work, ship_id)
            content = standing_from(
                history.latest(), history.book_findings(), history.report
            ).model_dump_json()
        except ShoreError as error:
            failure = str(error)
    with shore.writing(_ACTOR) as work:
        row = _row(work, ship_id)
        row.made_s = row.tried_s = made_s
        row.settings, row.records, row.content, row.failure = *basis, content, failure
    return failure


def refresh_all(shore: Shore) -> dict[str, str]:
    """Every ship's, due or not. Returns the failures by ship."""
    with shore.reading() as work:
        ship_ids = sorted(bases_of(work))
    return {ship_id: failure for ship_id in ship_ids if (failure := refresh(shore, ship_id))}


def _claim(shore: Shore, ship_id: str) -> bool:
    with shore.writing(_ACTOR) as work:
        if not due_ships(work, [ship_id]):
            return False
        row = _row(work, ship_id)
        # A claim shows as a try after the last summary, even within that summary's second.
        row.tried_s = work.now_s
        if row.made_s is not None:
            row.made_s = min(row.made_s, work.now_s - 1)
        return True


def _refresh_alone(shore: Shore, ship_id: str) -> bool:
    """Make the ship's summary if it is still due and nobody else is at it. Returns whether it was made."""
    with shore.taking_on(f"summary of {ship_id}") as ours:
        if not (ours and _claim(shore, ship_id)):
            return False
        try:
            with heavy_work():
                refresh(shore, ship_id)
        except Exception:  # one ship must not hold up the rest; its summary stays outdated, and says so
            _log.exception("the summary of ship %s could not be made", ship_id)
            return False
        return True


def refresh_due(shore: Shore) -> Iterator[str]:
    """Yields each ship as it is done. Any number of processes may share the work."""
    with shore.reading() as work:
        waiting, listed = due_ships(work), time.monotonic()
    seen = set[str]()
    while waiting:
        ship_id = waiting.pop(0)
        seen.add(ship_id)
        if _refresh_alone(shore, ship_id):
            yield ship_id
        if time.monotonic() - listed > _POLL_S:  # a person's change goes ahead of a long queue
            with shore.reading() as work:
                waiting, listed = [one for one in due_ships(work) if one not in seen], time.monotonic()


def keep_fresh(shore: Shore, stop: threading.Event, rest: float = _REST) -> None:
    while not stop.wait(_POLL_S):
        try:
            began = time.monotonic()
            for _ in refresh_due(shore):
                if stop.wait(rest * (time.monotonic() - began)):
                    return
                began = time.monotonic()
        except UnavailableError as error:
            _log.warning("summaries are not being renewed: %s", error)


@contextmanager
def refreshing(shore: Shore) -> Iterator[None]:
    """Keep the summaries fresh from a thread."""
    stop = threading.Event()
    thread = threading.Thread(target=keep_fresh, args=(shore, stop), name="summaries", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()

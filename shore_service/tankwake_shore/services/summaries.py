"""Keeping a stored summary of each ship's books, and her years, up to date, away from any request.

Nothing marks a summary as outdated. It names what it was made from, and that is compared with what is stored.
"""

import logging
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager

from sqlalchemy import bindparam
from sqlmodel import col, func, insert, select, update

from ..errors import ShoreError, UnavailableError
from ..fleet.concerns import Concern
from ..fleet.table import Freshness
from ..heavy_work import heavy_work
from ..ledger.standing import Standing, standing_from
from ..storage.models.summaries import ShipYear, Summary
from ..times import LAST_S
from .background import in_background
from .bases import Basis as Basis
from .bases import bases_of as bases_of
from .history import History
from .meters import recent_meter_concerns
from .ship_years import renewed_years, store_years, stored_years
from .ships import get_ship
from .shore import Shore, Work

INTERVAL_S = 3600  # new scans alone renew a summary no more often than this
OUTDATED_S = 3 * INTERVAL_S  # a summary that lacks the newest scans serves this long
AT_ONCE = 500  # ships that one query names
CLAIM_S = 120  # a ship that was taken on and not finished is left alone at least this long
_POLL_S = 3
_REST = 3  # after each ship, times as long as it took: requests keep three quarters of the process
_ACTOR = "summaries"
_SETTINGS = select(Summary.settings).where(Summary.ship_id == bindparam("ship_id"))
_RENEWAL = update(Summary).where(col(Summary.ship_id) == bindparam("renewed"))

_log = logging.getLogger(__name__)


class Summarised(Standing):
    """What is stored: how the books stand, and what the checks outside the ledger raise."""

    concerns: Sequence[Concern] = ()


def freshness_of(row: Summary | None, basis: Basis, now_s: int) -> Freshness:
    """How far a stored summary can be relied on, given what the ship's books rest on now."""
    if row is None or row.content is None or not basis.same_release(row.settings):
        return "missing"
    if (row.settings, row.records) == basis:
        return "current"
    lately = row.records and now_s - (row.made_s or 0) <= OUTDATED_S
    return "recent" if row.settings == basis.settings and lately else "outdated"


def year_freshness(of_summary: Freshness, due_s: int | None, now_s: int) -> Freshness:
    """Likewise for a stored year, which lacks the newest scans if it is due at some time."""
    if due_s is None or of_summary in ("missing", "outdated"):
        return of_summary
    return "recent" if now_s - due_s <= OUTDATED_S else "outdated"


def _years_due_s(work: Work, ship_ids: Collection[str] | None) -> dict[str, int]:
    query = select(ShipYear.ship_id, func.min(ShipYear.due_s)).where(col(ShipYear.due_s).is_not(None))
    query = query if ship_ids is None else query.where(col(ShipYear.ship_id).in_(ship_ids))
    rows = work.session.exec(query.group_by(col(ShipYear.ship_id)))
    return {ship_id: due_s for ship_id, due_s in rows if due_s is not None}


def due_ships(work: Work, ship_ids: Collection[str] | None = None) -> list[str]:
    """Those that people changed come first, then those that have waited longest.

    A time a little ahead counts as recent, since another service's clock may have written it.
    """
    query = select(Summary.ship_id, Summary.tried_s, Summary.made_s, Summary.settings, Summary.records)  # type: ignore[call-overload]
    rows = work.session.exec(query if ship_ids is None else query.where(col(Summary.ship_id).in_(ship_ids)))
    stored, due, years_due_s = {row.ship_id: row for row in rows}, [], _years_due_s(work, ship_ids)
    for ship_id, basis in bases_of(work, ship_ids).items():
        row = stored.get(ship_id)
        if row is None:
            due.append((False, 0, ship_id))
        elif (row.made_s or 0) < row.tried_s and abs(work.now_s - row.tried_s) < CLAIM_S:
            continue
        elif row.settings != basis.settings:
            due.append((False, row.tried_s, ship_id))
        elif years_due_s.get(ship_id, LAST_S) <= work.now_s or (
            row.records != basis.records and not (row.records and abs(work.now_s - row.made_s) < INTERVAL_S)
        ):
            due.append((True, row.tried_s, ship_id))
    return [ship_id for *_, ship_id in sorted(due)]


def refresh(shore: Shore, ship_id: str, scans_may_wait: bool = True) -> str:
    """Make one ship's summary now, and those of her years that are due.

    Returns why its books could not be kept, or nothing.
    """
    content, failure, years = None, "", []
    with shore.reading() as work:
        get_ship(work, ship_id)
        made_s, basis = work.now_s, bases_of(work, [ship_id])[ship_id]
        before = work.read(_SETTINGS, ship_id=ship_id).scalar()
        stored = stored_years(work, ship_id) if basis.same_release(before or "") else []
        try:
            history = History(work, ship_id)
            standing = standing_from(history.latest(), history.book_findings(), history.total_from)
            content = Summarised(**dict(standing), concerns=recent_meter_concerns(history)).model_dump_json()
            years = renewed_years(history, stored, scans_may_wait)
        except ShoreError as error:
            content, failure = None, str(error)
    with shore.writing(_ACTOR) as work:
        columns = {
            "made_s": made_s,
            "tried_s": made_s,
            "content": content,
            "failure": failure,
            **basis._asdict(),
        }
        connection = work.session.connection()
        if not connection.execute(_RENEWAL, {"renewed": ship_id, **columns}).rowcount:
            connection.execute(insert(Summary), {"ship_id": ship_id, **columns})
        store_years(work, ship_id, years)
    return failure


def refresh_all(shore: Shore) -> dict[str, str]:
    """Every ship's, due or not. Returns the failures by ship."""
    with shore.reading() as work:
        ship_ids = sorted(bases_of(work))
    return {ship_id: failure for ship_id in ship_ids if (failure := refresh(shore, ship_id, False))}


def catch_up(shore: Shore, ship_ids: Sequence[str], scans_may_wait: bool = False) -> None:
    """Make what is stored of these ships current; with `scans_may_wait`, their years only when due."""
    with shore.reading() as work:
        query = select(Summary.ship_id, Summary.settings, Summary.records)
        stored = {ship_id: (settings, records) for ship_id, settings, records in work.session.exec(query)}
        bases, due_s = bases_of(work), _years_due_s(work, None)
    by_s = work.now_s if scans_may_wait else LAST_S - 1
    for ship_id in ship_ids:
        if stored.get(ship_id) != bases[ship_id] or due_s.get(ship_id, LAST_S) <= by_s:
            refresh(shore, ship_id, scans_may_wait)


def _claim(shore: Shore, ship_id: str) -> bool:
    with shore.writing(_ACTOR) as work:
        if not due_ships(work, [ship_id]):
            return False
        row = work.session.get(Summary, ship_id) or Summary(ship_id=ship_id, tried_s=work.now_s)
        work.session.add(row)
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


def refreshing(shore: Shore) -> AbstractContextManager[None]:
    """Keep the summaries fresh from a thread."""
    return in_background("summaries", lambda stop: keep_fresh(shore, stop))

"""Telling recipients what needs attention: each matter once, and once more when it has cleared.

What each recipient knows is stored, and compared with the ships' concerns. No transaction is open while a
message is sent, and no request waits for one.
"""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import groupby

from sqlmodel import col, select

from ..errors import UnavailableError
from ..fleet.concerns import Concern
from ..fleet.messages import TEST_MESSAGE, Message, message_about
from ..storage.models.notifications import Matter, Recipient
from ..storage.models.ships import Ship
from .addresses import PATIENCE_S, deliver
from .attention import Glance, glances
from .background import in_background
from .fleets import ALL_SHIPS, Fleet
from .recipients import PENDING, get_recipient, retry_s, ships_of
from .ships import get_ship
from .shore import Shore, Work

CLAIM_S = 2 * PATIENCE_S  # a recipient that was taken on and not let go is left alone this long
_MATTERS_AT_ONCE = 20  # in one message
_POLL_S = 10
_REST = 20  # after each look at the fleet, times as much processor time as it took
_ACTOR = "notifications"

_log = logging.getLogger(__name__)


@dataclass
class Sending:
    """What one round sent to a recipient, and why it stopped short."""

    number: int
    messages: int = 0
    failure: str = ""


def _glances(work: Work, ships: Fleet) -> list[Glance]:
    return glances(work, [ship_id for ship_id in work.session.exec(select(Ship.id)) if ship_id in ships])


def _changes(work: Work, recipient: Recipient, fleet: Sequence[Glance]) -> list[Matter]:
    """The matters that are new to the recipient, have cleared, or are back before that was told."""
    known: dict[str, dict[str, Matter]] = {}
    for matter in work.session.exec(select(Matter).where(Matter.recipient == recipient.number)):
        known.setdefault(matter.ship_id, {})[matter.key] = matter
    changes, ships = [], ships_of(recipient)
    for ship in (ship for ship in fleet if ship.ship_id in ships):
        matters, concerns = known.get(ship.ship_id, {}), {concern.key: concern for concern in ship.concerns}
        for key, concern in concerns.items():
            if key not in matters and concern.urgent >= recipient.urgent_only and ship.is_sure_of(concern):
                text = concern.model_dump_json()
                changes.append(
                    Matter(recipient=recipient.number, ship_id=ship.ship_id, key=key, concern=text)
                )
        for key, matter in matters.items():
            cleared = key not in concerns
            if cleared != matter.cleared and ship.is_sure_of(Concern.model_validate_json(matter.concern)):
                changes.append(Matter.model_validate(matter, update={"cleared": cleared}))
    return changes


def _claim(shore: Shore, number: int) -> bool:
    with shore.writing(_ACTOR) as work:
        recipient = work.session.get(Recipient, number)
        if recipient is None or recipient.busy_until_s > work.now_s:
            return False
        recipient.busy_until_s = work.now_s + CLAIM_S
        return True


def _note_changes(shore: Shore, recipient: Recipient) -> None:
    with shore.reading() as work:
        changes = _changes(work, recipient, _glances(work, ships_of(recipient)))
    with shore.writing(_ACTOR) as work:
        for matter in changes if work.session.get(Recipient, recipient.number) else ():
            work.session.merge(matter)


def _pending(work: Work, number: int) -> Iterator[tuple[Message, list[Matter]]]:
    query = select(Matter).where(Matter.recipient == number, PENDING)
    matters = work.session.exec(query.order_by(col(Matter.ship_id), col(Matter.key))).all()
    for ship_id, of_ship in groupby(matters, lambda matter: matter.ship_id):
        ship, own = get_ship(work, ship_id), list(of_ship)
        for first in range(0, len(own), _MATTERS_AT_ONCE):
            some = own[first : first + _MATTERS_AT_ONCE]
            raised = [Concern.model_validate_json(matter.concern) for matter in some if not matter.told]
            cleared = [Concern.model_validate_json(matter.concern) for matter in some if matter.cleared]
            yield message_about(ship, raised, cleared), some


def _record(shore: Shore, number: int, matters: Sequence[Matter], failure: str) -> bool:
    """Store how a sending went. Returns whether the recipient still exists."""
    with shore.writing(_ACTOR) as work:
        if (recipient := work.session.get(Recipient, number)) is None:
            return False
        recipient.failure, recipient.busy_until_s = failure, work.now_s + CLAIM_S
        if failure:
            recipient.failed_s, recipient.failures = work.now_s, recipient.failures + 1
            return True
        recipient.sent_s, recipient.failed_s, recipient.failures = work.now_s, None, 0
        for matter in map(work.session.merge, matters):
            matter.told = True
            if matter.cleared:
                work.session.delete(matter)
        return True


def _send(shore: Shore, recipient: Recipient, may_send: bool, stop: threading.Event) -> Sending:
    """For a recipient that has been claimed, and is let go afterwards."""
    sending = Sending(recipient.number)
    try:
        _note_changes(shore, recipient)
        with shore.reading() as work:
            messages = list(_pending(work, recipient.number)) if may_send else []
        for message, matters in sorted(messages, key=lambda pending: pending[0].tone != "failure"):
            sending.failure = deliver(recipient.address, message)
            sending.messages += not sending.failure
            if (
                not _record(shore, recipient.number, matters, sending.failure)
                or sending.failure
                or stop.is_set()
            ):
                break
    finally:
        with shore.writing(_ACTOR) as work:
            if row := work.session.get(Recipient, recipient.number):
                row.busy_until_s = 0
    if sending.failure:
        _log.warning("a notification to recipient %s failed: %s", recipient.number, sending.failure)
    return sending


def send_due(shore: Shore, retry_now: bool = True, stop: threading.Event | None = None) -> list[Sending]:
    """Send all that is due. Without `retry_now`, a recipient that failed is left until its next try.

    Any number of processes may call it.
    """
    stop, due = stop or threading.Event(), []
    with shore.reading() as work:
        recipients = work.session.exec(select(Recipient).order_by(col(Recipient.failures))).all()
        fleet = _glances(work, ALL_SHIPS) if recipients else []
        waiting = set(work.session.exec(select(Matter.recipient).where(PENDING).distinct()))
        for recipient in recipients:
            may_send = retry_now or (retry_s(recipient) or 0) <= work.now_s
            if (may_send and recipient.number in waiting) or _changes(work, recipient, fleet):
                due.append((recipient, may_send))
    return [
        _send(shore, recipient, may_send, stop)
        for recipient, may_send in due
        if not stop.is_set() and _claim(shore, recipient.number)
    ]


def send_test(shore: Shore, number: int, within: Fleet = ALL_SHIPS) -> str:
    """Send a message that says nothing of any ship. Returns why that failed, or nothing."""
    with shore.reading() as work:
        address = get_recipient(work, number, within).address
    return deliver(address, TEST_MESSAGE)


def keep_sending(shore: Shore, stop: threading.Event) -> None:
    """Send what falls due, until `stop` is set."""
    took_s = 0.0
    while not stop.wait(max(_POLL_S, _REST * took_s)):
        began_s = time.thread_time()
        try:
            send_due(shore, retry_now=False, stop=stop)
        except UnavailableError as error:
            _log.warning("notifications are not being sent: %s", error)
        except Exception:  # the next round may fare better, and nobody else would send
            _log.exception("notifications could not be sent")
        took_s = time.thread_time() - began_s


def notifying(shore: Shore) -> AbstractContextManager[None]:
    """Send notifications from a thread."""
    return in_background("notifications", lambda stop: keep_sending(shore, stop))

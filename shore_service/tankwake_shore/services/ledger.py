"""Making, correcting and withdrawing the ledger's entries, and gathering the evidence."""

from collections.abc import Mapping, Sequence

from ..ledger.entries import Entry, parse_entry
from ..ledger.evidence import Evidence
from .entry_register import ENTRY_REGISTER as ENTRY_REGISTER
from .entry_register import Revision as Revision
from .history import History
from .ships import get_ship
from .shore import Work

_ENTRIES = ENTRY_REGISTER
latest_revisions, history_of, withdraw_entry = _ENTRIES.latest, _ENTRIES.history, _ENTRIES.withdraw


def entries_of(work: Work, ship_id: str) -> dict[int, Entry]:
    """Those in force, by number."""
    get_ship(work, ship_id)
    return _ENTRIES.touching(work, ship_id)


def add_entries(
    work: Work, ship_id: str, entries: Sequence[tuple[str, Entry]], *, skip_known: bool = False
) -> list[Revision]:
    return _ENTRIES.add(work, ship_id, entries, skip_known)


def add_entry(work: Work, ship_id: str, entry: Entry) -> Revision:
    return add_entries(work, ship_id, [("", entry)])[0]


def correct_entry(
    work: Work, ship_id: str, number: int, changes: Mapping[str, object], reason: str
) -> Revision:
    """`changes` replaces the fields that it names; None restores a default. It revives a withdrawn entry."""

    def changed(entry: Entry) -> Entry:
        return parse_entry(entry.model_dump(mode="json") | dict(changes))

    return _ENTRIES.correct(work, ship_id, number, changed, reason)


def evidence_of(work: Work, ship_id: str, start_s: int | None = None, end_s: int | None = None) -> Evidence:
    """Enough for any part of that period; by default all of it. `History` loads less for a whole report."""
    return History(work, ship_id).evidence(start_s, end_s)

"""Making, correcting and withdrawing the ledger's entries, and gathering the evidence."""

import json
from collections.abc import Mapping, Sequence

from ..ledger.admission import admit
from ..ledger.entries import Entry, parse_entry
from ..ledger.evidence import Evidence
from ..ledger.repeats import EntryIndex
from ..storage.models.ledger import LedgerEntry
from .packs import publications_of
from .readings import load_scans
from .revisions import Admit, Register, Revised
from .ships import get_ship
from .shore import Work


class Revision(Revised):
    entry: Entry


def _admission(work: Work, ship_id: str) -> Admit[Entry]:
    ship, publications = get_ship(work, ship_id), publications_of(work, ship_id)
    return lambda entry, others: admit(entry, ship, publications, others, work.now_s)


ENTRY_REGISTER = _ENTRIES = Register[Revision, Entry](
    table=LedgerEntry,
    revised=Revision,
    article="an",
    noun="entry",
    parse=lambda text: parse_entry(json.loads(text)),
    kind_of=lambda entry: entry.kind,
    admission=_admission,
    index=EntryIndex,
)
latest_revisions, history_of, withdraw_entry = _ENTRIES.latest, _ENTRIES.history, _ENTRIES.withdraw


def entries_of(work: Work, ship_id: str) -> dict[int, Entry]:
    """Those in force, by number."""
    return _ENTRIES.in_force(latest_revisions(work, ship_id))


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


def evidence_of(work: Work, ship_id: str) -> Evidence:
    """All of it: load it once, then ask it for any period."""
    ship = get_ship(work, ship_id)
    return Evidence(
        ship, load_scans(work, ship_id), publications_of(work, ship_id), entries_of(work, ship_id)
    )

"""The register that holds the ledger's entries."""

import json
from collections.abc import Sequence

from sqlalchemy import ColumnElement
from sqlmodel import col

from ..ledger.admission import admit
from ..ledger.entries import Delivery, Entry, Movement, ReportedRob, Sounding, parse_entry, span_of
from ..ledger.repeats import EntryIndex
from ..storage.models.ledger import LedgerEntry
from .packs import publications_of
from .revisions import Admit, Register, Revised
from .ships import get_ship
from .shore import Work


class Revision(Revised):
    entry: Entry


def _admission(work: Work, ship_id: str) -> Admit[Entry]:
    ship, publications = get_ship(work, ship_id), publications_of(work, ship_id)
    return lambda entry, others: admit(entry, ship, publications, others, work.now_s)


def _bearing_on(entries: Sequence[Entry]) -> ColumnElement[bool]:
    """Leaves out the soundings and ROBs of other times, which are most of a hand-kept ship's entries."""
    content = col(LedgerEntry.content)
    needed = ~content.startswith('{"kind":"sounding"')
    if not any(isinstance(entry, Delivery | Movement) for entry in entries):  # ROBs show grades on board
        needed &= ~content.startswith('{"kind":"rob"')
    if times_s := [entry.at for entry in entries if isinstance(entry, Sounding | ReportedRob)]:
        needed |= col(LedgerEntry.first_s).between(min(times_s), max(times_s))
    return needed


ENTRY_REGISTER = Register[Revision, Entry](
    table=LedgerEntry,
    revised=Revision,
    article="an",
    noun="entry",
    parse=lambda text: parse_entry(json.loads(text)),
    kind_of=lambda entry: entry.kind,
    admission=_admission,
    index=EntryIndex,
    span_of=span_of,
    bearing_on=_bearing_on,
)

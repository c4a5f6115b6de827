"""The register that holds the ledger's entries."""

import json

from ..ledger.admission import admit
from ..ledger.entries import Entry, parse_entry, span_of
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
)

"""The box ship on two voyages, with a short delivery, a blend and some sludge."""

import pytest

from tankwake_shore.services import ledger, ships, voyages
from tankwake_shore.voyages.voyage import Voyage
from tests.shore.logbook import entry, note
from tests.shore.papers.office import BLEND, IMO, MASS_ON_NOTE_T, sail
from tests.shore.voyages.sailing import FIRST, SECOND, sailing_ship, voyage_content


@pytest.fixture
def afloat(shore, client, gateway):
    sail(gateway)
    assert client.post("/api/exchange", content=gateway.batch(1, 61)).status_code == 200
    assert client.post("/api/exchange", content=gateway.batch()).status_code == 200
    with shore.writing("test") as work:
        ships.describe_ship(work, sailing_ship().model_copy(update={"imo": IMO}))
        for made in (
            note(
                72, 75, MASS_ON_NOTE_T, note="B-17", supplier="Tagus <Oil>", port="Lisbon", sulphur_pct=0.45
            ),
            note(76, 78, 42.5, **BLEND),
            entry("sludge", fuel="HFO", mass_t=0.6, start=30, end=40),
        ):
            ledger.add_entry(work, "box", made)
        voyages.add_voyage(work, "box", Voyage(**voyage_content(FIRST, "MACAS", "PTLIS", name="=V1")))
        voyages.add_voyage(work, "box", Voyage(**voyage_content(SECOND, "PTLIS", "ESVGO")))
    return client

"""Filling a shore with sister ships and their history, as hourly exchanges would have left it."""

import heapq
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import islice

from sqlalchemy import insert
from sqlmodel import SQLModel, select

from tankwake_shore.services import gateways, ledger, packs, ships, voyages
from tankwake_shore.services.batch_index import index_of, judged_index
from tankwake_shore.services.shore import Shore, Work
from tankwake_shore.storage.models.gateways import Batch, Gateway
from tankwake_shore.storage.models.packs import Pack, PackPart, TableVersion
from tankwake_tables import record

from . import ship
from .gateway import BenchGateway, records_of

SHIP = "ship-000"
SCANS_A_DAY = ship.DAY_S // ship.SCAN_INTERVAL_S
FIRMWARE_BATCH_BYTES = 4096
_SPARE_SCANS = 1500  # for each gateway to send later

_history = lru_cache(maxsize=2)(ship.history)


def _copy_pack(work: Work, from_id: str, to_id: str) -> None:
    """Sister ships have the same tables, which need not be compiled again."""
    for model in (TableVersion, PackPart, Pack):
        rows: list[SQLModel] = list(work.session.exec(select(model).where(model.ship_id == from_id)))
        work.session.execute(insert(model), [row.model_dump() | {"ship_id": to_id} for row in rows])


def _rows(gateway: BenchGateway, scans: int) -> Iterator[tuple[float, dict[str, object]]]:
    """Each with how far through the ship's history it comes."""
    anchor, fitting = None, FIRMWARE_BATCH_BYTES // record.size(len(ship.tables()))
    for request, message in gateway.batches(scans, min(3600 // gateway.interval_s, fitting)):
        received_s = index_of(request, request.first_seq - 1)["last_time_s"]
        index, anchor = judged_index(request, request.first_seq - 1, received_s, anchor)
        row = {"gateway_id": gateway.id.hex(), "received_s": received_s, "message": message}
        yield gateway.sent / scans, row | index


def add_ships(
    shore: Shore, days_by_ship: Mapping[str, int], interval_s: int = ship.SCAN_INTERVAL_S, unsent: int = 0
) -> dict[str, BenchGateway]:
    """The ships' batches are stored mixed, so that one ship's are scattered through the database.

    Each gateway has yet to send its last `unsent` scans.
    """
    first_id, found, records = next(iter(days_by_ship)), {}, {}
    with shore.writing("benchmark") as work:
        ships.describe_ship(work, ship.description(first_id))
        packs.publish_pack(work, first_id, ship.tables(), "first")
        pack = packs.publications_of(work, first_id)[0].pack
        for ship_id, days in days_by_ship.items():
            if ship_id != first_id:
                ships.describe_ship(work, ship.description(ship_id))
                _copy_pack(work, first_id, ship_id)
            history = _history(days, _SPARE_SCANS, interval_s)
            if days not in records:
                records[days] = records_of(history, pack)
            found[ship_id] = BenchGateway(records[days], pack, shore.keys.public_key, interval_s)
            gateways.enrol(work, ship_id, found[ship_id].public_key)
            ledger.add_entries(work, ship_id, [("", note) for note in history.notes])
            voyages.add_voyages(work, ship_id, [("", one) for one in ship.voyages(days)])
        work.session.flush()
        streams = (
            _rows(found[ship_id], days * ship.DAY_S // interval_s - unsent)
            for ship_id, days in days_by_ship.items()
        )
        mixed = heapq.merge(*streams, key=lambda one: one[0])
        while rows := [row for _, row in islice(mixed, 5000)]:
            work.session.connection().execute(insert(Batch), rows)
        for gateway in found.values():
            row = work.session.get_one(Gateway, gateway.id.hex())
            row.last_seq, row.head, row.pack_version = gateway.sent, gateway.head, gateway.pack_version
            row.contact_s = work.now_s
    return found

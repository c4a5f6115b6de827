"""A gateway's part, done in bulk: records as the firmware would write them, chained and signed."""

import hashlib
import os
from collections.abc import Iterator, Sequence

import numpy as np

from tankwake_shore import signing
from tankwake_shore.packs.build import BuiltPack
from tankwake_shore.packs.replay import replay
from tankwake_shore.readings.unpack import READING, SCAN
from tankwake_tables import batch, envelope, health, record

from .ship import SCAN_INTERVAL_S, History

_SAMPLES, _SPREAD = 24, 40


def records_of(history: History, pack: BuiltPack) -> list[bytes]:
    count, tanks = len(history.time_s), sorted(history.ullage_mm)
    rows = np.zeros(count, [("scan", SCAN), ("readings", READING, (len(tanks),))])
    scan, run_s = rows["scan"], history.time_s - history.time_s[0]
    scan["tank_count"], scan["seq"], scan["time_s"] = len(tanks), 1 + np.arange(count), history.time_s
    scan["clock"], scan["boot"], scan["uptime_s"] = record.CLOCK_SHORE, 1, run_s
    scan["pack_version"], scan["samples"], scan["distance_m"] = pack.open().version, _SAMPLES, 6 * run_s
    scan["trim_mm"], scan["list_mdeg"] = np.rint(1000 * history.trim_m), np.rint(1000 * history.list_deg)
    scan["latitude_udeg"], scan["longitude_udeg"] = (
        40e6 + 9e6 * np.sin(run_s / 3e5),
        2e7 * np.cos(run_s / 3e5),
    )
    for column, number in enumerate(tanks):
        own = rows["readings"][:, column]
        own["tank"], own["bits"], own["spread"] = number, record.ULLAGE << record.KIND_SHIFT, _SPREAD
        own["value"] = np.rint(10 * history.ullage_mm[number])
        own["temperature_cc"] = np.rint(100 * history.temperature_c[number])
        inputs = (own["value"], own["temperature_cc"], scan["trim_mm"], scan["list_mdeg"])
        kinds = np.full(count, record.ULLAGE)
        own["mass_air_kg"] = replay(pack, number, kinds, *(one.astype(np.int64) for one in inputs))
    return record.split(rows.tobytes())


class BenchGateway:
    def __init__(
        self,
        records: Sequence[bytes],
        pack: BuiltPack,
        shore_public_key: bytes,
        interval_s: int = SCAN_INTERVAL_S,
    ) -> None:
        self._key, self.interval_s = signing.new_key(), interval_s
        self.public_key = signing.public_point(self._key)
        self.id = envelope.key_id(self.public_key)
        self.sent, self.head = 0, record.chain_start(self.id)
        self.pack_version = pack.open().version
        self._records, self._shore_key_id = records, envelope.key_id(shore_public_key)
        self._pack_digest, self._health = hashlib.sha256(pack.body).digest(), health.encode(health.Health())

    def next_batch(self, scans: int) -> tuple[batch.Batch, bytes]:
        """The request, and its signed bytes."""
        first, previous = self.sent, self.head
        records = self._records[first : first + scans]
        for one in records:
            self.head = record.chain_next(self.head, one)
        self.sent += len(records)
        request = batch.Batch(
            self.id,
            first + 1,
            previous,
            self.head,
            b"".join(records),
            nonce=os.urandom(8),
            boot=1,
            uptime_s=max(self.sent - 1, 0) * self.interval_s,
            shore_key_id=self._shore_key_id,
            pack_version=self.pack_version,
            pack_digest=self._pack_digest,
            health=self._health,
        )
        return request, signing.signed(self._key, batch.encode(request))

    def batches(self, up_to: int, scans: int) -> Iterator[tuple[batch.Batch, bytes]]:
        while self.sent < up_to:
            yield self.next_batch(min(scans, up_to - self.sent))

"""Records as columns. The layouts are those of `tankwake_tables.record`."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tankwake_tables import batch, envelope, record
from tankwake_tables.errors import FormatError

from ..arrays import Floats, Ints, Mask
from .dating import TimeFault, date_scans
from .judging import Anchor
from .placing import Placement, Times

Rows = NDArray[np.void]

SCAN = np.dtype(
    [
        ("tank_count", "u1"),
        ("seq", "<u4"),
        ("time_s", "<u4"),
        ("clock", "u1"),
        ("boot", "<u2"),
        ("uptime_s", "<u4"),
        ("pack_version", "<u4"),
        ("flags", "<u2"),
        ("samples", "u1"),
        ("trim_mm", "<i2"),
        ("list_mdeg", "<i2"),
        ("latitude_udeg", "<i4"),
        ("longitude_udeg", "<i4"),
        ("distance_m", "<i4"),
    ]
)
READING = np.dtype(
    [
        ("tank", "u1"),
        ("bits", "<u2"),
        ("value", "<i4"),
        ("spread", "<u2"),
        ("temperature_cc", "<i2"),
        ("mass_air_kg", "<i4"),
    ]
)
METER = np.dtype(
    [
        ("tank", "u1"),
        ("meter", "u1"),
        ("kind", "u1"),
        ("total", "<i8"),
        ("temperature_cc", "<i2"),
        ("density_hg_m3", "<i2"),
    ]
)
_SIGNED_AT = struct.Struct(f"<{envelope.HEADER_BYTES + 76}xHI")  # a batch's boot and uptime

# A signed batch, the bytes of its records that an earlier one brought, and when it was received.
StoredBatch = tuple[bytes, int, int]


@dataclass(frozen=True)
class Run:
    """One gateway's records by sequence number, and the batches that brought them."""

    gateway_id: str
    records: bytes
    batches: Sequence[StoredBatch] = ()
    anchor: Anchor | None = None  # that the batches before these left

    @classmethod
    def of(cls, gateway_id: str, batches: Sequence[StoredBatch], anchor: Anchor | None = None) -> "Run":
        """Return the run of these batches, which follow one another."""
        records = b"".join([batch.records_of(message)[known:] for message, known, _ in batches])
        return cls(gateway_id, records, batches, anchor)


@dataclass(frozen=True)
class Scans:
    """Scans in order of time, with each tank's readings aligned to them."""

    rows: Rows
    time_s: Ints  # the row's own, or the one it was placed at
    gateway_id: NDArray[np.str_]
    readings: dict[int, Rows]  # by tank number; `tank` is 0 where a scan lacks that tank
    untimed: int  # scans left out because nothing says when they were taken
    placement: Ints  # a Placement
    time_doubt_s: Floats  # how far a placed time may be off; infinite where it is only an upper bound
    time_faults: Sequence[TimeFault] = ()  # of all the scans that were read, whichever are selected
    meters: dict[int, Rows] = field(default_factory=dict)  # by number; `meter` is 0 where a scan lacks it
    with_meters_alone: "Scans | None" = None  # the scans that `of_tanks` chose these from

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def placed(self) -> Mask:
        """Scans whose time was worked out on shore."""
        return np.not_equal(self.placement, Placement.CLOCK)

    @cached_property
    def trim_m(self) -> Floats:
        """NaN where it is missing. Every tank's readings share this array, so it must not be changed."""
        return in_units(self.rows["trim_mm"], 1000)

    @cached_property
    def list_deg(self) -> Floats:
        """As `trim_m`."""
        return in_units(self.rows["list_mdeg"], 1000)

    def of_tanks(self) -> "Scans":
        """Without the scans that hold only meters, which `with_meters_alone` still has."""
        if not self.meters or (chosen := self.select(self.rows["tank_count"] > 0)) is self:
            return self
        return replace(chosen, with_meters_alone=self)

    def select(self, which: Ints | Mask) -> "Scans":
        which = np.flatnonzero(which) if which.dtype == bool else which.astype(np.int64, copy=False)
        if len(which) == len(self) and np.array_equal(which, np.arange(len(self))):
            return self
        return Scans(
            self.rows.take(which),  # indexing would copy field by field
            self.time_s[which],
            self.gateway_id[which],
            {tank: rows.take(which) for tank, rows in self.readings.items()},
            self.untimed,
            self.placement[which],
            self.time_doubt_s[which],
            self.time_faults,
            {meter: rows.take(which) for meter, rows in self.meters.items()},
        )


@cache
def _missing(kind: np.dtype[Any]) -> int:
    return int(np.iinfo(kind).min)


def in_units(stored: NDArray[Any], per_unit: float) -> Floats:
    """A stored field divided by `per_unit`, NaN where it is missing."""
    stored = stored.copy()  # a field of packed records is slow to read, so it is read once
    return np.where(stored == _missing(stored.dtype), np.nan, stored / per_unit)


def _whole(rows: Rows) -> Rows:
    """The same memory without its fields, which numpy copies many times as fast."""
    return rows.view(f"V{rows.dtype.itemsize}")


def absent_readings(count: int) -> Rows:
    missing = (0, 0, record.MISSING_32, 0, record.MISSING_16, record.MISSING_32)
    return np.array([missing], dtype=READING).repeat(count)


def _blocks(data: bytes) -> Iterator[Rows]:
    """Stretches of records that have the same version and length."""
    octets = np.frombuffer(data, np.uint8)
    at = 0
    while at < len(data):
        size = record.size(data[at])
        counts = octets[at : len(data) - size + 1 : size] if len(data) - at >= size else octets[:0]
        changes = np.flatnonzero(counts != data[at])
        length = int(changes[0]) if len(changes) else len(counts)
        if not length:
            raise FormatError(f"the record at byte {at} is cut short")
        yield np.frombuffer(
            data, [("scan", SCAN), ("readings", READING, (data[at] & ~record.VERSION_2,))], length, at
        )
        at += length * size


def _places(numbers: NDArray[Any]) -> Iterator[tuple[int, Ints | slice, Ints | int]]:
    """Each tank in a block's table of tank numbers, with its rows and columns there."""
    if (numbers == numbers[0]).all():  # as it is until the gateway is set up anew
        for column in np.argsort(numbers[0], kind="stable").tolist():
            yield int(numbers[0, column]), slice(None), column
        return
    for tank in np.flatnonzero(np.bincount(numbers.ravel())).tolist():
        scan, columns = np.nonzero(numbers == tank)
        yield tank, scan, columns


def _record_ends(rows: Rows) -> Ints:
    slots = rows["tank_count"].astype(np.int64) & ~record.VERSION_2
    return np.cumsum(record.HEADER_BYTES + record.READING_BYTES * slots)


def _take_meters(blocks: Sequence[Rows], rows: Rows) -> dict[int, Rows]:
    """Return each meter's readings, and leave `rows` counting only their tanks."""
    meters: dict[int, Rows] = {}
    first = 0
    for block in blocks:
        if block["scan"]["tank_count"][0] & record.VERSION_2:
            slots = block["readings"].view(METER)
            is_meter = slots["tank"] == 0
            rows["tank_count"][first : first + len(block)] = (~is_meter).sum(axis=1)
            for number, scan, column in _places(slots["meter"] * is_meter):
                if number:
                    own = meters.setdefault(number, np.zeros(len(rows), METER))
                    _whole(own)[first : first + len(block)][scan] = _whole(slots)[scan, column]
        first += len(block)
    return meters


def _dated(run: Run, rows: Rows) -> tuple[Times, list[TimeFault]]:
    lengths = np.array(
        [len(batch.records_of(message)) - known for message, known, _ in run.batches], np.int64
    )
    arrivals = [(received_s, *_SIGNED_AT.unpack_from(message)) for message, _, received_s in run.batches]
    ends = np.searchsorted(_record_ends(rows), np.cumsum(lengths), "right")
    bringing = np.flatnonzero(lengths > 0)
    return date_scans(
        run.gateway_id, rows, ends[bringing], np.array(arrivals, np.int64)[bringing], run.anchor
    )


def _times(runs: Sequence[Run], rows: Rows, owner: Ints) -> tuple[Times, list[TimeFault]]:
    times, faults = Times.recorded(rows), []
    for index, run in enumerate(runs):
        if run.records:
            own = slice(*np.searchsorted(owner, [index, index + 1]))
            dated, own_faults = _dated(run, rows[own])
            times.time_s[own], times.doubt_s[own] = dated.time_s, dated.doubt_s
            times.placement[own] = dated.placement
            faults += own_faults
    return times, faults


def unpack(runs: Sequence[Run]) -> Scans:
    """One run for each gateway. The result depends on nothing else, so a verifier can repeat it."""
    blocks = list(_blocks(b"".join(run.records for run in runs)))
    rows = np.concatenate([_whole(np.empty(0, SCAN)), *(_whole(block["scan"]) for block in blocks)]).view(
        SCAN
    )
    readings: dict[int, Rows] = {}
    first = 0
    for block in blocks:
        for tank, scan, column in _places(block["readings"]["tank"]):
            if not tank and block["scan"]["tank_count"][0] & record.VERSION_2:
                continue
            if tank not in readings:
                readings[tank] = absent_readings(len(rows))
            _whole(readings[tank])[first : first + len(block)][scan] = _whole(block["readings"])[scan, column]
        first += len(block)

    owner = np.searchsorted(np.cumsum([len(run.records) for run in runs]), _record_ends(rows))
    gateway_id = np.array([run.gateway_id for run in runs], dtype=np.str_)[owner]

    times, faults = _times(runs, rows, owner)
    timed = np.flatnonzero(times.placement != Placement.NOWHERE)
    untimed = len(rows) - len(timed)
    meters = _take_meters(blocks, rows)
    scans = Scans(
        rows, times.time_s, gateway_id, readings, untimed, times.placement, times.doubt_s, faults, meters
    )
    return scans.select(timed[np.argsort(times.time_s[timed], kind="stable")])

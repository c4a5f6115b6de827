"""The end of the trail: a tank's readings as a report used them, and one reading as it was signed."""

import math
from typing import Literal

import numpy as np
from pydantic import BaseModel

from tankwake_tables import batch, envelope, flags, record

from .. import signing
from ..arrays import Ints
from ..errors import NotFoundError
from ..ledger.entries import Moment
from ..ledger.evidence import Evidence
from ..ledger.tanks import TankSeries
from ..ledger.trail import TankLine, tank_line
from ..ledger.weighing import WeighedTank
from ..readings.placing import Placement
from .contents import fingerprint, sha256
from .working import Working as Working
from .working import working_at

_KINDS = {
    record.SOUNDING: "sounding",
    record.ULLAGE: "ullage",
    record.PRESSURE: "pressure",
    record.VOLUME: "volume",
}
_CLOCKS = {record.CLOCK_NONE: "none", record.CLOCK_SHORE: "shore", record.CLOCK_GNSS: "GNSS"}


class ListedReading(BaseModel):
    at: Moment
    gateway_id: str | None  # null unless a gateway read the tank then
    seq: int | None
    value: float | None
    unit: Literal["mm", "Pa", "m3"]
    temperature_c: float | None
    flags: list[str]
    disregarded: bool
    used: TankLine | None  # null if it gave no mass


class ReadingList(BaseModel):
    total: int
    offset: int
    readings: list[ListedReading]


class RawValues(BaseModel):
    """As the record holds them, in plain units."""

    measures: str
    value: float | None
    spread: float
    unit: Literal["mm", "Pa", "m3"]
    temperature_c: float | None
    trim_m: float | None
    list_deg: float | None
    samples: int
    flags: list[str]
    gateway_mass_air_kg: int | None
    pack_version: int
    time: Moment | None
    clock: str
    boot: int
    uptime_s: int
    record_hex: str


class Proof(BaseModel):
    """The batch that brought a record, checked anew."""

    gateway_fingerprint: str
    first_seq: int
    last_seq: int
    received_at: Moment
    head_before: str  # of this record
    head_after: str
    signed_sha256: str
    signature: str  # r, then s
    signature_holds: bool
    pack_sha256: str | None


class ReadingDetail(BaseModel):
    tank: str
    gateway_id: str
    seq: int
    at: Moment | None  # as the report has it; null if nothing says when
    timed_by: str | None
    disregarded: bool
    used: TankLine | None
    table_sha256: str | None  # of the source table in `used`, as a bundle holds it
    gateway_table_version: int | None  # in the pack that the gateway had
    raw: RawValues
    proof: Proof


def _tank(evidence: Evidence, tank_id: str) -> WeighedTank:
    for one in evidence.books.tanks:
        if one.series.tank.id == tank_id:
            return one
    raise NotFoundError(f"this report has no tank {tank_id}")


def _scaled(stored: int | None, per_unit: int, missing: int | None = None) -> float | None:
    return None if stored is None or stored == missing else stored / per_unit


def _unit(kind: int) -> tuple[Literal["mm", "Pa", "m3"], int]:
    if kind == record.VOLUME:
        return "m3", 1000
    return ("Pa", 1) if kind == record.PRESSURE else ("mm", 10)


def _used(tank: WeighedTank, moment: int) -> TankLine | None:
    known = tank.series.piece[moment] >= 0 and not math.isnan(tank.series.mass_kg[moment])
    return tank_line(tank, moment) if known else None


def _listed(evidence: Evidence, tank: WeighedTank, moment: int) -> ListedReading:
    scans, series, scan = evidence.scans, tank.series, int(evidence.timeline.scan[moment])
    found = ListedReading(
        at=int(evidence.timeline.time_s[moment]),
        gateway_id=None,
        seq=None,
        value=None,
        unit="mm",
        temperature_c=None,
        flags=flags.names(int(series.flags[moment])),
        disregarded=bool(series.disregarded[moment]),
        used=_used(tank, moment),
    )
    rows = scans.readings.get(series.tank.number)
    if rows is not None and scan >= 0 and rows["tank"][scan]:
        found.gateway_id, found.seq = str(scans.gateway_id[scan]), int(scans.rows["seq"][scan])
        found.unit, per_unit = _unit(int(rows["bits"][scan]) >> record.KIND_SHIFT)
        found.value = _scaled(int(rows["value"][scan]), per_unit, record.MISSING_32)
        found.temperature_c = _scaled(int(rows["temperature_cc"][scan]), 100, record.MISSING_16)
    return found


def _listed_moments(evidence: Evidence, series: TankSeries) -> Ints:
    read = (series.piece >= 0) & ~series.carried
    if (rows := evidence.scans.readings.get(series.tank.number)) is not None:
        read[evidence.timeline.scan >= 0] |= rows["tank"] != 0
    return np.flatnonzero(read)


def listed_times_s(evidence: Evidence, series: TankSeries) -> Ints:
    """The times of all the readings that `list_readings` pages through."""
    return evidence.timeline.time_s[_listed_moments(evidence, series)]


def list_readings(
    evidence: Evidence, tank_id: str, offset: int, limit: int, from_s: int | None = None
) -> ReadingList:
    """Oldest first, by gauge and by hand. `offset` counts from the first at or after `from_s`."""
    tank, line = _tank(evidence, tank_id), evidence.timeline
    moments = _listed_moments(evidence, tank.series)
    offset += int(np.searchsorted(line.time_s[moments], from_s or 0))
    shown = [_listed(evidence, tank, moment) for moment in moments[offset : offset + limit].tolist()]
    return ReadingList(total=len(moments), offset=offset, readings=shown)


def _raw(stored: bytes, number: int) -> RawValues:
    scan = record.decode(stored)
    reading = next((one for one in scan.readings if one.tank == number), None)
    if reading is None:
        raise NotFoundError(f"record {scan.seq} has no reading of that tank")
    unit, per_unit = _unit(reading.kind)
    return RawValues(
        measures=_KINDS.get(reading.kind, "unknown"),
        value=_scaled(reading.value, per_unit),
        spread=reading.spread / per_unit,
        unit=unit,
        temperature_c=_scaled(reading.temperature_cc, 100),
        trim_m=_scaled(scan.trim_mm, 1000),
        list_deg=_scaled(scan.list_mdeg, 1000),
        samples=scan.samples,
        flags=flags.names(reading.flags),
        gateway_mass_air_kg=reading.mass_air_kg,
        pack_version=scan.pack_version,
        time=record.time_of(stored),
        clock=_CLOCKS.get(scan.clock, "unknown"),
        boot=scan.boot,
        uptime_s=scan.uptime_s,
        record_hex=stored.hex(),
    )


def _table_sha256(evidence: Evidence, used: TankLine | None) -> str | None:
    for one in evidence.publications:
        if used and (table := one.tables.get(used.number)) and table.version == used.table_version:
            return sha256(table.lookup.source.model_dump_json(exclude_none=True).encode())
    return None


def reading_detail(
    evidence: Evidence, tank_id: str, seq: int, message: bytes, received_s: int, public_key: bytes
) -> ReadingDetail:
    """`message` is the signed batch that holds record `seq`."""
    tank, request, scans = _tank(evidence, tank_id), batch.decode(message), evidence.scans
    records, gateway_id = record.split(request.records), request.gateway_id.hex()
    heads = [request.previous_head]
    for one in records[: seq - request.first_seq + 1]:
        heads.append(record.chain_next(heads[-1], one))
    raw = _raw(records[seq - request.first_seq], number := tank.series.tank.number)
    aboard = next(
        (one.tables.get(number) for one in evidence.publications if one.version == raw.pack_version), None
    )
    at = timed_by = used = None
    disregarded = False
    for scan in np.flatnonzero((scans.rows["seq"] == seq) & (scans.gateway_id == gateway_id)).tolist():
        moment = int(np.flatnonzero(evidence.timeline.scan == scan)[0])
        at, timed_by = int(scans.time_s[scan]), Placement(scans.placement[scan]).name.lower()
        used, disregarded = _used(tank, moment), bool(tank.series.disregarded[moment])
    return ReadingDetail(
        tank=tank_id,
        gateway_id=gateway_id,
        seq=seq,
        at=at,
        timed_by=timed_by,
        disregarded=disregarded,
        used=used,
        table_sha256=_table_sha256(evidence, used),
        gateway_table_version=aboard.version if aboard else None,
        raw=raw,
        proof=Proof(
            gateway_fingerprint=fingerprint(public_key),
            first_seq=request.first_seq,
            last_seq=request.first_seq + len(records) - 1,
            received_at=received_s,
            head_before=heads[-2].hex(),
            head_after=heads[-1].hex(),
            signed_sha256=envelope.digest(message).hex(),
            signature=envelope.signature(message).hex(),
            signature_holds=signing.is_signed_by(public_key, message),
            pack_sha256=request.pack_digest.hex() or None,
        ),
    )


def working_of(evidence: Evidence, tank_id: str, gateway_id: str, seq: int) -> Working | None:
    """For a reading that gave the tank's mass. None if the tank is empty."""
    series, scans = _tank(evidence, tank_id).series, evidence.scans
    scan = ((scans.rows["seq"] == seq) & (scans.gateway_id == gateway_id)).argmax()
    return working_at(series, int(np.flatnonzero(evidence.timeline.scan == scan)[0]))


def sounding_working(evidence: Evidence, tank_id: str, entry: int) -> Working | None:
    """For a hand sounding, by its entry's number. None if no mass comes from it."""
    series = _tank(evidence, tank_id).series
    moments = np.flatnonzero((series.entry == entry) & (series.piece >= 0))
    return working_at(series, int(moments[0])) if len(moments) else None

"""A scan as it is journalled, chained and sent. See docs/formats.md."""

import struct

from .envelope import sha256
from .errors import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    # Number, kind, total, temperature in 0.01 C and density in 0.1 kg/m3.
    MeterReading = tuple[int, int, int | None, int | None, int | None]

# What a gauge's value means.
SOUNDING = 0  # 0.1 mm upwards from the gauge's zero
ULLAGE = 1  # 0.1 mm downwards from the gauge's zero
PRESSURE = 2  # Pa above the air in the tank
VOLUME = 3  # litres, as the ship's own system works them out; no pack weighs these

# What a meter's total counts.
MASS_TOTAL = 0  # grams
VOLUME_TOTAL = 1  # millilitres at the line's temperature

# Where a scan's time came from.
CLOCK_NONE = 0
CLOCK_SHORE = 1
CLOCK_GNSS = 2

MAX_TANKS = 64
MAX_METERS = 16
VERSION_2 = 0x80  # in the first byte: meters follow the tanks, and the other bits count both
HEADER_BYTES = 39
READING_BYTES = 15
KIND_SHIFT = 14
FLAG_MASK = 0x3FFF

# A missing value is the lowest number of its field, never zero.
MISSING_16 = -0x8000
MISSING_32 = -0x80000000
MISSING_64 = -0x8000000000000000

_HEADER = "<BIIBHIIHBhhiii"
_READING = "<BHiHhi"
_METER = "<BBBqhh"  # as long as a reading; it begins with 0, which is no tank's number


def _stored(name: str, value: int | None, missing: int) -> int:
    if value is None:
        return missing
    # MicroPython's struct wraps silently, which would turn an absurd value into a plausible one.
    if not missing < value < -missing:
        raise FormatError("%s of %d does not fit its field" % (name, value))
    return value


def _loaded(value: int, missing: int) -> int | None:
    return None if value == missing else value


class Reading:
    """One tank in one scan. `spread` is the burst's standard deviation, in the unit of `value`."""

    def __init__(
        self,
        tank: int,
        kind: int,
        value: int | None,
        temperature_cc: int | None,
        spread: int = 0,
        flags: int = 0,
        mass_air_kg: int | None = None,
    ) -> None:
        self.tank = tank
        self.kind = kind
        self.value = value
        self.temperature_cc = temperature_cc  # hundredths of a degree Celsius
        self.spread = spread
        self.flags = flags
        self.mass_air_kg = mass_air_kg


class Scan:
    """Every tank at one moment. `time_s` counts from 1970 UTC and is 0 while `clock` is CLOCK_NONE."""

    def __init__(
        self,
        seq: int,
        readings: list[Reading],
        *,
        time_s: int = 0,
        clock: int = CLOCK_NONE,
        boot: int = 0,
        uptime_s: int = 0,
        pack_version: int = 0,
        flags: int = 0,
        samples: int = 1,
        trim_mm: int | None = None,
        list_mdeg: int | None = None,
        latitude_udeg: int | None = None,
        longitude_udeg: int | None = None,
        distance_m: int | None = None,
        meters: "list[MeterReading] | None" = None,
    ) -> None:
        self.seq = seq
        self.readings = readings
        self.time_s = time_s
        self.clock = clock
        self.boot = boot
        self.uptime_s = uptime_s
        self.pack_version = pack_version
        self.flags = flags
        self.samples = samples
        self.trim_mm = trim_mm
        self.list_mdeg = list_mdeg
        self.latitude_udeg = latitude_udeg
        self.longitude_udeg = longitude_udeg
        self.distance_m = distance_m  # run since this boot
        self.meters = meters or []


def size(tank_count: int) -> int:
    """The length of a record, from its first byte."""
    return HEADER_BYTES + READING_BYTES * (tank_count & ~VERSION_2)


def can_begin(first_byte: int) -> bool:
    """Whether a record of any version can begin with this byte."""
    return 1 <= first_byte <= MAX_TANKS or 1 <= first_byte - VERSION_2 <= MAX_TANKS + MAX_METERS


def seq_of(record: bytes | memoryview) -> int:
    seq: int = struct.unpack_from("<I", record, 1)[0]
    return seq


def time_of(record: bytes) -> int | None:
    """None if the gateway had no trusted clock."""
    time_s, clock = struct.unpack_from("<IB", record, 5)
    return None if clock == CLOCK_NONE else time_s


def encode(scan: Scan) -> bytes:
    count = len(scan.readings)
    if count > MAX_TANKS or not (count or scan.meters):
        raise FormatError("a scan holds 1 to %d tanks, not %d" % (MAX_TANKS, count))
    if len(scan.meters) > MAX_METERS:
        raise FormatError("a scan holds up to %d meters, not %d" % (MAX_METERS, len(scan.meters)))
    first_byte = VERSION_2 + count + len(scan.meters) if scan.meters else count
    out = bytearray(size(first_byte))
    struct.pack_into(
        _HEADER,
        out,
        0,
        first_byte,
        scan.seq,
        scan.time_s,
        scan.clock,
        scan.boot & 0xFFFF,
        scan.uptime_s,
        scan.pack_version,
        scan.flags,
        min(scan.samples, 0xFF),
        _stored("trim_mm", scan.trim_mm, MISSING_16),
        _stored("list_mdeg", scan.list_mdeg, MISSING_16),
        _stored("latitude_udeg", scan.latitude_udeg, MISSING_32),
        _stored("longitude_udeg", scan.longitude_udeg, MISSING_32),
        _stored("distance_m", scan.distance_m, MISSING_32),
    )
    for index, reading in enumerate(scan.readings):
        struct.pack_into(
            _READING,
            out,
            size(index),
            reading.tank,
            reading.kind << KIND_SHIFT | reading.flags & FLAG_MASK,
            _stored("value", reading.value, MISSING_32),
            min(reading.spread, 0xFFFF),
            _stored("temperature_cc", reading.temperature_cc, MISSING_16),
            _stored("mass_air_kg", reading.mass_air_kg, MISSING_32),
        )
    for index, (number, kind, total, temperature_cc, density) in enumerate(scan.meters):
        struct.pack_into(
            _METER,
            out,
            size(count + index),
            0,
            number,
            kind,
            _stored("total", total, MISSING_64),
            _stored("temperature_cc", temperature_cc, MISSING_16),
            _stored("density", density, MISSING_16),
        )
    return bytes(out)


def decode(record: bytes | memoryview) -> Scan:
    if not len(record) or not can_begin(record[0]) or len(record) != size(record[0]):
        raise FormatError("%d bytes are not a whole record" % len(record))
    head = struct.unpack_from(_HEADER, record, 0)
    readings, meters = [], []
    for index in range(head[0] & ~VERSION_2):
        if head[0] & VERSION_2 and not record[size(index)]:
            _, number, kind, total, temperature, density = struct.unpack_from(_METER, record, size(index))
            meters.append(
                (
                    number,
                    kind,
                    _loaded(total, MISSING_64),
                    _loaded(temperature, MISSING_16),
                    _loaded(density, MISSING_16),
                )
            )
            continue
        tank, bits, value, spread, temperature, mass = struct.unpack_from(_READING, record, size(index))
        readings.append(
            Reading(
                tank,
                bits >> KIND_SHIFT,
                _loaded(value, MISSING_32),
                _loaded(temperature, MISSING_16),
                spread,
                bits & FLAG_MASK,
                _loaded(mass, MISSING_32),
            )
        )
    return Scan(
        head[1],
        readings,
        time_s=head[2],
        clock=head[3],
        boot=head[4],
        uptime_s=head[5],
        pack_version=head[6],
        flags=head[7],
        samples=head[8],
        trim_mm=_loaded(head[9], MISSING_16),
        list_mdeg=_loaded(head[10], MISSING_16),
        latitude_udeg=_loaded(head[11], MISSING_32),
        longitude_udeg=_loaded(head[12], MISSING_32),
        distance_m=_loaded(head[13], MISSING_32),
        meters=meters,
    )


def split(records: bytes) -> list[bytes]:
    """Cut a run of records apart."""
    found = []
    at = 0
    while at < len(records):
        end = at + size(records[at])
        if not can_begin(records[at]) or end > len(records):
            raise FormatError("the record at byte %d is cut short or has no valid tank count" % at)
        found.append(records[at:end])
        at = end
    return found


def chain_start(gateway_id: bytes) -> bytes:
    """The chain's head before the first record."""
    return sha256(b"TKWC\x01", gateway_id)


def chain_next(head: bytes, record: bytes | memoryview) -> bytes:
    return sha256(head, record)

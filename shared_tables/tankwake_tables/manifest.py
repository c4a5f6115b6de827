"""A pack's manifest: each tank's fuel, gauge and parts.

Parts are named by their SHA-256, so a pack that changes one density brings one new
volume-correction part and no capacity table.
"""

import struct
from collections import namedtuple

from . import envelope, record
from .errors import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

_FIXED = "<IIB"
_TANK = "<BBbi8sI32sI32sIihhhi"
_FIXED_BYTES = struct.calcsize(_FIXED)
_TANK_BYTES = struct.calcsize(_TANK)

_Outline = namedtuple(
    "_Outline",
    "tank kind level_sign level_zero_um density_g_m3 table_digest table_bytes vcf_digest vcf_bytes",
)


class TankEntry:
    """The table's level is `level_zero_um + level_sign * height`, height being the gauge's own reading."""

    def __init__(
        self,
        tank: int,
        kind: int,
        level_sign: int,
        level_zero_um: int,
        fuel: bytes,
        density_g_m3: int,
        table_digest: bytes,
        table_bytes: int,
        vcf_digest: bytes,
        vcf_bytes: int,
        check_value: int,
        check_temperature_cc: int,
        check_trim_mm: int,
        check_list_mdeg: int,
        check_mass_air_kg: int,
    ) -> None:
        self.tank = tank
        self.kind = kind
        self.level_sign = level_sign
        self.level_zero_um = level_zero_um
        self.fuel = fuel
        self.density_g_m3 = density_g_m3  # in vacuum, at the base temperature of the VCF part
        self.table_digest = table_digest
        self.table_bytes = table_bytes
        self.vcf_digest = vcf_digest
        self.vcf_bytes = vcf_bytes
        # A worked reading, which a gateway must reproduce before it switches to the pack.
        self.check_value = check_value
        self.check_temperature_cc = check_temperature_cc
        self.check_trim_mm = check_trim_mm
        self.check_list_mdeg = check_list_mdeg
        self.check_mass_air_kg = check_mass_air_kg


class Manifest:
    def __init__(self, version: int, length_between_marks_mm: int, tanks: list[TankEntry]) -> None:
        self.version = version
        self.length_between_marks_mm = length_between_marks_mm
        self.tanks = tanks

    def parts(self) -> dict[bytes, int]:
        """The length of every part, by its SHA-256."""
        found = {}
        for entry in self.tanks:
            found[entry.table_digest] = entry.table_bytes
            found[entry.vcf_digest] = entry.vcf_bytes
        return found


def encode(manifest: Manifest) -> bytes:
    """The manifest's body, which is the same for every gateway of a ship."""
    parts = [struct.pack(_FIXED, manifest.version, manifest.length_between_marks_mm, len(manifest.tanks))]
    for entry in manifest.tanks:
        parts.append(
            struct.pack(
                _TANK,
                entry.tank,
                entry.kind,
                entry.level_sign,
                entry.level_zero_um,
                entry.fuel,
                entry.density_g_m3,
                entry.table_digest,
                entry.table_bytes,
                entry.vcf_digest,
                entry.vcf_bytes,
                entry.check_value,
                entry.check_temperature_cc,
                entry.check_trim_mm,
                entry.check_list_mdeg,
                entry.check_mass_air_kg,
            )
        )
    return b"".join(parts)


def decode(body: bytes) -> Manifest:
    return _with_tanks(body, [_entry(fields) for fields in _fields(body)])


def tank_by_tank(body: bytes) -> "Iterator[Manifest]":
    """As manifests of one tank each, so that a board need not hold them all."""
    for fields in _fields(body):
        yield _with_tanks(body, [_entry(fields)])


def outline(body: bytes, key_of: "Callable[[bytes], Any]" = bytes) -> Manifest:
    """As `decode`, in half the heap: its tanks have no fuel and no worked reading, and cannot be changed.

    `key_of` gives what stands for a part in place of its SHA-256.
    """
    tanks = []
    for fields in _fields(body):
        parts = (key_of(fields[6]), fields[7], key_of(fields[8]), fields[9])
        tanks.append(_Outline(*(fields[:4] + fields[5:6] + parts)))
    return _with_tanks(body, tanks)


def parts_of(body: bytes) -> "Iterator[tuple[bytes, int]]":
    """The SHA-256 and length of each tank's parts, of which some may be the same."""
    for fields in _fields(body):
        yield fields[6], fields[7]
        yield fields[8], fields[9]


def version_of(body: bytes) -> int:
    """Refuses whatever `decode` refuses."""
    for _ in _fields(body):
        pass
    return _with_tanks(body, []).version


def _entry(fields: "tuple[Any, ...]") -> TankEntry:
    entry = TankEntry(*fields)
    entry.fuel = entry.fuel.rstrip(b"\0")
    return entry


def _with_tanks(body: bytes, tanks: "list[Any]") -> Manifest:
    version, length_mm, _ = struct.unpack_from(_FIXED, body, 0)
    return Manifest(version, length_mm, tanks)


def _fields(body: bytes) -> "Iterator[tuple[Any, ...]]":
    if len(body) < _FIXED_BYTES:
        raise FormatError("the manifest is cut short")
    version, length_mm, count = struct.unpack_from(_FIXED, body, 0)
    if count > record.MAX_TANKS or len(body) != _FIXED_BYTES + count * _TANK_BYTES:
        raise FormatError("a manifest of %d tanks cannot be %d bytes long" % (count, len(body)))
    if not version or not length_mm:
        raise FormatError("the manifest lacks its version or the ship's length")
    for index in range(count):
        fields = struct.unpack_from(_TANK, body, _FIXED_BYTES + index * _TANK_BYTES)
        tank, kind, level_sign = fields[:3]
        if kind > record.PRESSURE or level_sign not in (-1, 1):
            raise FormatError("tank %d has an unknown kind of gauge" % tank)
        yield fields


def body_of(message: bytes) -> bytes:
    """The body of a signed manifest. Checks its type, not its signature."""
    envelope.gateway_of(message, envelope.PACK)
    return bytes(message[envelope.HEADER_BYTES : -envelope.SIGNATURE_BYTES])

"""Building a pack from a ship's description and its tables."""

import hashlib
import io
import struct
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tankwake_tables import manifest, mass, vcf

from ..capacity.compiler import compile_table
from ..capacity.lookup import TableLookup
from ..capacity.model import CapacityTable
from ..errors import InputError
from ..metrology.fuel import AIR_KG_M3, Fuel
from ..metrology.stock import GRAVITY_M_S2, GaugedTank
from ..ships.description import ShipDescription

_VCF_STEP_K = 2
_CHECK_TEMPERATURE_CC = 3725


@dataclass(frozen=True)
class BuiltPack:
    body: bytes  # the manifest, unsigned
    parts: Mapping[bytes, bytes]  # by SHA-256

    def open(self) -> mass.Pack:
        """As a gateway would compute with it."""
        return mass.Pack(manifest.decode(self.body), lambda digest: io.BytesIO(self.parts[digest]))


def compile_vcf(fuel: Fuel) -> bytes:
    celsius = np.arange(fuel.range_c[0], fuel.range_c[1] + 1, _VCF_STEP_K)
    factors = np.rint(fuel.correction(celsius)[0] * vcf.ONE).astype("<u4")
    header = struct.pack(vcf.HEADER, vcf.MAGIC, round(celsius[0] * 100), _VCF_STEP_K * 100, len(factors))
    return header + factors.tobytes()


def _check_point(tank: GaugedTank) -> tuple[int, int, int]:
    """A gauge value, trim and list well inside the table and off its grid lines."""
    table = tank.table.source
    grids = [*table.level_corrections, table.volume_m3, table.volume_correction_m3]

    def within(axes: list[list[float]], share: float) -> float:
        low = max((axis[0] for axis in axes if axis), default=0.0)
        high = min((axis[-1] for axis in axes if axis), default=0.0)
        return low + (high - low) * share

    level_mm = within([one.level_mm for one in grids if one], 0.53)
    sounding_mm = level_mm if table.level == "sounding" else tank.table.reference_height_mm - level_mm
    height_mm = sounding_mm - tank.gauge.height_mm
    value = {
        "sounding": height_mm * 10,
        "ullage": -height_mm * 10,
        "pressure": height_mm / 1000 * (tank.fuel.density_kg_m3 - AIR_KG_M3) * GRAVITY_M_S2,
    }[tank.gauge.measures]
    trim_m = within([one.trim_m for one in grids if one], 0.51)
    list_deg = within([one.list_deg for one in grids if one], 0.51)
    return round(value), round(trim_m * 1000), round(list_deg * 1000)


def _entry(number: int, tank: GaugedTank, table_part: bytes, parts: dict[bytes, bytes]) -> manifest.TankEntry:
    def keep(part: bytes) -> tuple[bytes, int]:
        digest = hashlib.sha256(part).digest()
        parts[digest] = part
        return digest, len(part)

    sign, zero_mm = (-1 if tank.gauge.measures == "ullage" else 1), tank.gauge.height_mm
    if tank.table.source.level == "ullage":
        sign, zero_mm = -sign, tank.table.reference_height_mm - zero_mm
    value, trim_mm, list_mdeg = _check_point(tank)
    entry = manifest.TankEntry(
        number,
        tank.gauge.kind,
        sign,
        round(zero_mm * 1000),
        tank.fuel.code.encode(),
        round(tank.fuel.density_kg_m3 * 1000),
        *keep(table_part),
        *keep(compile_vcf(tank.fuel)),
        value,
        _CHECK_TEMPERATURE_CC,
        trim_mm,
        list_mdeg,
        0,
    )
    alone = manifest.Manifest(1, round(tank.length_between_marks_m * 1000), [entry])
    answer, _ = (
        BuiltPack(manifest.encode(alone), parts)
        .open()
        .mass_air_kg(number, entry.kind, value, _CHECK_TEMPERATURE_CC, trim_mm, list_mdeg)
    )
    if answer is None:
        raise InputError("the table gives no volume at mid height: its blocks do not cover the same range")
    entry.check_mass_air_kg = answer
    return entry


def build_pack(
    ship: ShipDescription,
    tables: Mapping[str, CapacityTable],
    version: int,
    compiled: Mapping[str, bytes] | None = None,
) -> BuiltPack:
    """Of every tank that has a table and a level or pressure. The gateway logs the others without a mass.

    `compiled` has the parts of tables that were compiled before, by tank id.
    """
    parts: dict[bytes, bytes] = {}
    entries = []
    for tank in ship.tanks:
        if tank.gauge and tank.gauge.measures != "volume" and tank.id in tables:
            gauged = GaugedTank.of(ship, tank, TableLookup(tables[tank.id]))
            try:
                part = (compiled or {}).get(tank.id) or compile_table(tables[tank.id])
                entries.append(_entry(tank.number, gauged, part, parts))
            except InputError as error:
                raise InputError(f"tank {tank.id}: {error}") from error
    if not tables:
        raise InputError(f"ship {ship.id} has no tank with a table")
    contents = manifest.Manifest(version, round(ship.length_between_marks_m * 1000), entries)
    return BuiltPack(manifest.encode(contents), parts)

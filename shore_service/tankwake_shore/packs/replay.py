"""The gateway's integer arithmetic over whole arrays.

This mirrors `tankwake_tables.mass` step for step and must give the same bits; it exists because a
ship-year of readings is too many to replay one at a time.
"""

import io
import struct
from functools import lru_cache

import numpy as np

from tankwake_tables import grid, manifest, mass, record, table, vcf

from ..arrays import Ints, Mask
from .build import BuiltPack

_SPLIT = 18

_manifest = lru_cache(maxsize=64)(manifest.decode)


def _largest(numbers: Ints | int) -> int:
    return (
        abs(numbers)
        if isinstance(numbers, int)
        else int(max(numbers.max(initial=0), -numbers.min(initial=0)))
    )


def _scaled(value: Ints | int, times: Ints | int, over: Ints | int) -> Ints:
    """`mass.scaled`, in two halves where the product needs more than 64 bits."""
    value = np.asarray(value, dtype=np.int64)
    if _largest(value) * _largest(times) < 1 << 62:
        return np.asarray((value * times + (over >> 1)) // over)
    quotient, rest = np.divmod((value >> _SPLIT) * times, over)
    low = (value & (1 << _SPLIT) - 1) * times
    return np.asarray((quotient << _SPLIT) + ((rest << _SPLIT) + low + (over >> 1)) // over)


def _between(low: Ints, high: Ints, along: Ints, span: Ints | int) -> Ints:
    return low + _scaled(high - low, along, span)


def _place(axis: Ints, at: Ints) -> tuple[Ints, Ints, Ints | int]:
    """`at` is held within the axis."""
    at = np.minimum(np.maximum(at, axis[0]), axis[-1])
    steps = axis[1:] - axis[:-1]
    if (steps == steps[0]).all():  # numpy divides by one number far faster than by an array
        step = int(steps[0])
        index = np.minimum((at - axis[0]) // step, len(steps) - 1)
        return index, at - axis[index], step
    index = axis[1:-1].searchsorted(at, side="right")
    return index, at - axis[index], steps[index]


@lru_cache(maxsize=256)
def _layout(part: bytes) -> table.Table:
    return table.Table(io.BytesIO(part))


@lru_cache(maxsize=256)
def _unpacked(part: bytes, place: int) -> tuple[Ints, Ints]:
    """The cells and the levels of one of the table's grids."""
    one = _layout(part).grids[place]
    cells_at = one.levels_at + 4 * one.rows
    rows = np.frombuffer(part, np.uint8, one.rows * one.row_bytes, cells_at).reshape(one.rows, -1)
    bases = rows[:, :4].copy().view("<i4").astype(np.int64)
    digits = rows[:, 4:].reshape(one.rows, -1, one.width).astype(np.int64)
    cells = (bases + digits @ (1 << 8 * np.arange(one.width))) * one.unit
    levels_nm = np.frombuffer(part, "<i4", one.rows, one.levels_at).astype(np.int64) * 1000
    return cells, levels_nm


def _grid_value(part: bytes, place: int, level_nm: Ints, trim_um: Ints, list_udeg: Ints) -> Ints:
    one, (cells, levels_nm) = _layout(part).grids[place], _unpacked(part, place)
    cell, corners, steps = np.zeros_like(level_nm), [0], []
    for axis, at, stride in (
        (levels_nm, level_nm, cells.shape[1]),
        (np.array(one.trim_um), trim_um, len(one.list_udeg) or 1),
        (np.array(one.list_udeg), list_udeg, 1),
    ):
        if len(axis):
            index, along, span = _place(axis, at)
            cell += index * stride
            corners = [corner + side for corner in corners for side in (0, stride)]
            steps.append((along, span))
    values = [cells.ravel()[corner:][cell] for corner in corners]
    for along, span in reversed(steps):
        values = [
            _between(low, high, along, span) for low, high in zip(values[::2], values[1::2], strict=True)
        ]
    return np.asarray(values[0])


def _volume_ml(
    part: bytes, layout: table.Table, level_nm: Ints, trim_mm: Ints, list_mdeg: Ints
) -> tuple[Ints, Mask]:
    margin = table.GAUGE_MARGIN_UM
    valid = (level_nm >= (layout.first_um - margin) * 1000) & (level_nm <= (layout.last_um + margin) * 1000)
    trim_um, list_udeg = trim_mm * 1000, list_mdeg * 1000
    corrected_nm, volume = level_nm, np.zeros_like(level_nm)
    for place, one in enumerate(layout.grids):
        at_nm = level_nm if one.role == grid.CORRECTION_AT_RAW else corrected_nm
        valid &= at_nm >= (one.first_um - layout.under_um) * 1000
        valid &= at_nm <= (one.last_um + layout.over_um) * 1000
        # A missing trim or list is stored as -32.768, which lies beyond every table's columns.
        for axis, at in ((one.trim_um, trim_um), (one.list_udeg, list_udeg)):
            if axis:
                valid &= (at >= axis[0]) & (at <= axis[-1])
        value = _grid_value(part, place, at_nm, trim_um, list_udeg)
        if one.role < grid.VOLUME:
            corrected_nm = corrected_nm + value
        else:
            volume = volume + value
    return np.maximum(volume, 0), valid


def _factor(part: bytes, temperature_cc: Ints) -> tuple[Ints, Mask]:
    _, first_cc, step_cc, count = struct.unpack_from(vcf.HEADER, part)
    factors = np.frombuffer(part, "<u4", count, vcf.HEADER_BYTES).astype(np.int64)
    axis = first_cc + step_cc * np.arange(count)
    index, along, span = _place(axis, temperature_cc)
    valid = (temperature_cc >= axis[0]) & (temperature_cc <= axis[-1])
    return _between(factors[index], factors[index + 1], along, span), valid


def replay(
    pack: BuiltPack, tank: int, kind: Ints, value: Ints, temperature_cc: Ints, trim_mm: Ints, list_mdeg: Ints
) -> Ints:
    """The mass field that a gateway must have recorded. Inputs and result are as records store them."""
    listing = _manifest(pack.body)
    entry = next((entry for entry in listing.tanks if entry.tank == tank), None)
    if entry is None:
        return np.full(len(value), record.MISSING_32)
    factor, valid = _factor(pack.parts[entry.vcf_digest], temperature_cc)
    valid &= (kind == entry.kind) & (value != record.MISSING_32)

    height_nm = value * 100_000
    if entry.kind == record.PRESSURE:
        length_mm = listing.length_between_marks_mm
        valid &= (np.abs(list_mdeg) <= mass.MAX_LIST_MDEG) & (trim_mm != record.MISSING_16)
        valid &= np.abs(trim_mm) * mass.MAX_TRIM_PER_LENGTH <= length_mm
        valid &= np.abs(value) <= mass.MAX_PRESSURE_PA
        density_mg_m3 = _scaled(entry.density_g_m3 * 1000, factor, vcf.ONE) - mass.AIR_G_M3 * 1000
        load_mg_m2 = _scaled(value * valid * 1000, mass.NANO, mass.GRAVITY_UM_S2)
        # Within the limits just checked, every product in `secant` fits 64 bits, so it takes arrays as it is.
        secant = mass.secant(trim_mm * valid, list_mdeg * valid, length_mm)  # type: ignore[arg-type]
        height_nm = _scaled(load_mg_m2, secant, density_mg_m3)

    part = pack.parts[entry.table_digest]
    layout = _layout(part)
    level_nm = entry.level_zero_um * 1000 + entry.level_sign * height_nm
    volume_ml, inside = _volume_ml(part, layout, level_nm, trim_mm, list_mdeg)
    steel = vcf.ONE + mass.STEEL_PER_CC * (temperature_cc - layout.temperature_cc)
    base_ml = _scaled(volume_ml, _scaled(steel, factor, vcf.ONE), vcf.ONE)
    mass_kg = _scaled(base_ml, entry.density_g_m3 - mass.AIR_G_M3, mass.NANO)
    return np.where(valid & inside, mass_kg, record.MISSING_32)

"""One reading looked up twice: at full precision, and through the compiled part as a gateway would."""

import io
import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from tankwake_tables import flags
from tankwake_tables.table import Table

from ..errors import InputError
from .compiler import compile_table
from .lookup import TableLookup
from .model import LOW_LEVEL_MM, MAX_LIST_DEG, MAX_TRIM_DEG, CapacityTable


@dataclass(frozen=True)
class Sounded:
    """The volumes are None outside the table, and `reason` then says why."""

    volume_m3: float | None
    gateway_volume_m3: float | None
    flags: list[str]
    reason: str | None


def _why_outside(table: CapacityTable, level_mm: float, trim_m: float, list_deg: float) -> str:
    grids = [one for one in (*table.level_corrections, table.volume_m3, table.volume_correction_m3) if one]
    gauged = grids[0] if table.has_rows_under_zero else table.volume_m3
    for name, value, unit, axes in (
        (table.level, level_mm, "mm", [gauged.level_mm]),
        ("trim", trim_m, "m", [one.trim_m for one in grids]),
        ("list", list_deg, "degrees", [one.list_deg for one in grids]),
        (table.level, level_mm, "mm", [one.level_mm for one in grids]),
    ):
        for axis in axes:
            if axis and not axis[0] <= value <= axis[-1]:
                span = f"{axis[0]:g} to {axis[-1]:g} {unit}"
                return f"the {name} of {value:g} {unit} is outside the table, which covers {span}"
    return f"corrected for trim and list, the {table.level} of {level_mm:g} mm is outside the table's rows"


def look_up(
    table: CapacityTable,
    *,
    sounding_mm: float | None = None,
    ullage_mm: float | None = None,
    trim_m: float = 0,
    list_deg: float = 0,
    length_between_marks_m: float | None = None,
    today: date | None = None,
) -> Sounded:
    """Only with the ship's length can a trim be judged steep."""
    given = [one for one in (sounding_mm, ullage_mm) if one is not None]
    if len(given) != 1:
        raise InputError("give either a sounding or an ullage")
    for name, value in (("level", given[0]), ("trim", trim_m), ("list", list_deg)):
        if not abs(value) <= 1e9:
            raise InputError(f"the {name} cannot be {value:g}")
    lookup = TableLookup(table)
    own = (sounding_mm is not None) == (table.level == "sounding")
    level_mm = given[0] if own else lookup.reference_height_mm - given[0]
    if sounding_mm is None and table.reference_height_mm is not None:
        sounding_mm = table.reference_height_mm - given[0]

    exact = lookup.at_level(*(np.array([one], dtype=np.float64) for one in (level_mm, trim_m, list_deg)))
    found = int(exact.flags[0])
    if sounding_mm is not None and sounding_mm < LOW_LEVEL_MM:
        found |= flags.LOW_LEVEL
    trim_deg = math.degrees(math.atan2(abs(trim_m), length_between_marks_m or math.inf))
    if trim_deg > MAX_TRIM_DEG or abs(list_deg) > MAX_LIST_DEG:
        found |= flags.STEEP
    if today and table.certificate.valid_until and today > table.certificate.valid_until:
        found |= flags.TABLE_EXPIRED
    if np.isnan(exact.m3[0]):
        return Sounded(None, None, flags.names(found), _why_outside(table, level_mm, trim_m, list_deg))

    part = io.BytesIO(compile_table(table))
    volume_ml, _ = Table(part).volume_ml(
        part, round(level_mm * 1e6), round(trim_m * 1000), round(list_deg * 1000)
    )
    gateway_m3 = None if volume_ml is None else volume_ml / 1e6
    return Sounded(round(float(exact.m3[0]), 9), gateway_m3, flags.names(found), None)

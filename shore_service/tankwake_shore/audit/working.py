"""The steps from one reading to its mass, each of which a reader can repeat with the sounding book."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..capacity.lookup import TableLookup
from ..capacity.model import Grid
from ..ledger.tanks import TankSeries
from ..metrology.budget import STEEL_PER_K
from ..metrology.gauging import Gauging

Step = tuple[str, float, str, str]  # what it is, its value, its unit, and how it came about


@dataclass(frozen=True)
class Working:
    """The steps from a reading to its mass, which is `base_m3` times `weighing_kg_m3`."""

    volume_m3: float  # by the table
    base_c: float
    base_m3: float
    weighing_kg_m3: float  # the density, less the air's buoyancy if masses are in air
    to_volume: Sequence[Step] = ()  # from the reading to `volume_m3`
    vcf: float | None = None  # the fuel's part of the temperature factor; the rest is the steel's
    steel_note: str = ""


def _to_sounding(made: Gauging, index: int) -> Iterator[Step]:
    gauge, read, sounding_mm = made.tank.gauge, float(made.value[index]), float(made.stock.sounding_mm[index])
    if made.hand:
        yield "Sounding", sounding_mm, "mm", "as entered, or the reference height less the ullage"
        return
    yield "Gauge height", gauge.height_mm, "mm", "of its zero, above sounding zero"
    if gauge.measures == "pressure":
        how = (
            f"{read:.0f} Pa, over gravity and the fuel's density in the tank in air, along the sounding pipe"
        )
        yield "Fuel above the gauge", sounding_mm - gauge.height_mm, "mm", how
    ways = {"ullage": f"less the ullage of {read:.1f} mm", "sounding": f"plus the reading of {read:.1f} mm"}
    yield "Sounding", sounding_mm, "mm", f"the gauge height {ways.get(gauge.measures, 'plus that')}"


def _correction(grid: Grid, added: float, unit: str, trim_m: float, list_deg: float) -> Step:
    axes = {"trim": f"{trim_m:z.3f} m"} if grid.trim_m else {}
    axes |= {"list": f"{list_deg:z.2f}°"} if grid.list_deg else {}
    name = f"{' and '.join(axes).capitalize() or 'Level'} correction"
    return name, added, unit, ", ".join(f"for a {axis} of {size}" for axis, size in axes.items())


def _through_table(table: TableLookup, sounding_mm: float, trim_m: float, list_deg: float) -> Iterator[Step]:
    book, level_mm = table.source, sounding_mm
    if book.level == "ullage":
        level_mm = table.reference_height_mm - sounding_mm
        yield (
            "Ullage",
            level_mm,
            "mm",
            f"the reference height of {table.reference_height_mm:g} mm less the sounding",
        )
    corrections_mm = table.corrections_at(level_mm, trim_m, list_deg)
    for grid, added_mm in zip(book.level_corrections, corrections_mm, strict=True):
        yield _correction(grid, added_mm, "mm", trim_m, list_deg)
    if corrections_mm:
        level_mm += sum(corrections_mm)
        yield f"Corrected {book.level}", level_mm, "mm", ""
    volume_m3, *more_m3 = table.volumes_at(level_mm, trim_m, list_deg)
    volumes = book.volume_m3
    if volumes.trim_m or volumes.list_deg or more_m3:
        has_upright = all(axis[0] <= 0 <= axis[-1] for axis in (volumes.trim_m, volumes.list_deg) if axis)
        if not has_upright:
            yield "Volume at that level, trim and list", volume_m3, "m³", ""
        else:
            level_m3, trimmed_m3 = (table.volumes_at(level_mm, trim, 0)[0] for trim in (0, trim_m))
            yield "Volume at that level", level_m3, "m³", "in the table's column for no trim or list"
            if volumes.trim_m:
                yield "Trim correction", trimmed_m3 - level_m3, "m³", f"for a trim of {trim_m:z.3f} m"
            if volumes.list_deg:
                yield "List correction", volume_m3 - trimmed_m3, "m³", f"for a list of {list_deg:z.2f}°"
    if book.volume_correction_m3:
        yield _correction(book.volume_correction_m3, more_m3[0], "m³", trim_m, list_deg)


def working_at(series: TankSeries, moment: int) -> Working | None:
    """Return the working of the reading that gave a tank's mass, or None if it gave no volume."""
    made, index = series.pieces[series.piece[moment]].made, int(series.offset[moment])
    if not isinstance(made, Gauging) or not made.stock.volume_m3[index] > 0:
        return None
    stock, table, celsius = made.stock, made.tank.table, float(made.temperature_c[index])
    weighing_kg_m3 = float(np.broadcast_to(stock.state.weighing_kg_m3, made.value.shape)[index])
    volume_m3, base_m3 = float(stock.volume_m3[index]), float(stock.budget.mass_kg[index]) / weighing_kg_m3
    vcf = float(np.broadcast_to(stock.state.vcf, made.value.shape)[index])
    if not made.table_version:  # an observed volume, in which the steel's expansion is counted already
        return Working(base_m3 / vcf, series.base_c, base_m3, weighing_kg_m3, vcf=vcf)
    attitude = float(made.trim_m[index]), float(made.list_deg[index])
    steps = [*_to_sounding(made, index), *_through_table(table, float(stock.sounding_mm[index]), *attitude)]
    if made.tank.gauge.measures == "volume":
        steps = [("Volume", volume_m3, "m³", "as the ship's system gave it, by its own table")]
    steel = f"1 + {STEEL_PER_K:.6f} * ({celsius:.2f} - {table.source.temperature_c:g} °C)"
    return Working(volume_m3, series.base_c, base_m3, weighing_kg_m3, steps, vcf, steel)

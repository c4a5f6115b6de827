"""A tank's raw values in the scans, and its stock from them at full precision."""

import numpy as np

from tankwake_tables import flags, record

from ..arrays import Floats, Ints, Mask
from ..metrology.fuel import MassBasis
from ..metrology.stock import GaugedTank, Stock, measure
from .unpack import Scans, in_units


def _foreign(tank: GaugedTank, scans: Scans, number: int, which: Ints | slice) -> Mask:
    readings = scans.readings[number]
    kinds = readings["bits"][which] >> record.KIND_SHIFT
    return np.asarray((kinds != tank.gauge.kind) & (readings["tank"][which] != 0))


def per_unit(tank: GaugedTank) -> int:
    """How many of a record's units make a millimetre, a pascal or a cubic metre."""
    return {record.PRESSURE: 1, record.VOLUME: 1000}.get(tank.gauge.kind, 10)


def raw_values(
    tank: GaugedTank, scans: Scans, number: int, which: Ints | slice
) -> tuple[Floats, Floats, Floats, Floats]:
    """Gauge value, temperature, trim and list. A reading of another kind of gauge counts as missing."""
    readings = scans.readings[number]
    value = in_units(readings["value"][which], per_unit(tank))
    return (
        np.where(_foreign(tank, scans, number, which), np.nan, value),
        in_units(readings["temperature_cc"][which], 100),
        scans.trim_m[which],
        scans.list_deg[which],
    )


def measure_scans(
    tank: GaugedTank, scans: Scans, number: int, which: Ints | slice, basis: MassBasis
) -> Stock:
    """Of the scans at the indices `which`."""
    stock = measure(tank, *raw_values(tank, scans, number, which), basis)
    stock.flags[_foreign(tank, scans, number, which)] |= flags.NO_TABLE
    return stock

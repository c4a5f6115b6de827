"""A sounding taken by hand, through the same table and temperature law as a gauge's reading."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..metrology.fuel import Fuel
from ..metrology.gauging import Gauging
from ..metrology.stock import GaugedTank
from ..packs.history import Publication, table_at
from ..ships.description import ShipDescription
from ..ships.instruments import Gauge
from .entries import Sounding

_ANGLE_LIMIT_DEG = 0.25  # from draught marks and a pendulum


def hand_gauging(
    ship: ShipDescription,
    publications: Sequence[Publication],
    number: int,
    sounding: Sounding,
    fuel: Fuel,
    attitude: tuple[float, float] = (math.nan, math.nan),
) -> Gauging:
    """`attitude` is the inclinometer's trim and list, for a sounding that gives none."""
    table = table_at(publications, ship.tank(sounding.tank).number, sounding.at)
    if table is None:
        raise InputError(f"tank {sounding.tank} has no table at that time; publish one, or give mass_t")
    level_mm = sounding.sounding_mm
    if level_mm is None:
        level_mm = table.lookup.reference_height_mm - (sounding.ullage_mm or 0)
    trim_m = attitude[0] if sounding.trim_m is None else sounding.trim_m
    list_deg = attitude[1] if sounding.list_deg is None else sounding.list_deg
    list_deg = 0.0 if math.isnan(list_deg) else list_deg
    tape = Gauge(measures="sounding", limit_mm=sounding.limit_mm)
    tank = GaugedTank(
        table.lookup, tape, fuel, ship.length_between_marks_m, sounding.limit_k, _ANGLE_LIMIT_DEG
    )
    raw = (level_mm, sounding.temperature_c, trim_m, list_deg, 0, fuel.density_kg_m3, fuel.fame_pct)
    value, celsius, trim, heel, slosh, density, fame = np.array(raw, dtype=np.float64)[:, None]
    found = Gauging(
        sounding.tank, tank, table.version, ship.mass_basis, value, celsius, trim, heel, slosh, density, fame,
        hand=f"entry {number}",
    )  # fmt: skip
    if np.isnan(found.stock.budget.mass_kg[0]):
        needs = (("trim_m", table.lookup.needs_trim, trim_m), ("list_deg", table.lookup.needs_list, list_deg))
        if lacking := [name for name, needed, given in needs if needed and math.isnan(given)]:
            raise InputError(f"the table of tank {sounding.tank} needs {' and '.join(lacking)}")
        raise InputError(
            f"its level, trim, list or temperature is outside the tables of tank {sounding.tank}"
        )
    return found

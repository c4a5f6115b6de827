"""Soundings taken by hand, through the same table and temperature law as a gauge's readings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..capacity.lookup import TableLookup, Volume
from ..capacity.model import CapacityTable, Grid
from ..errors import InputError
from ..metrology.budget import STEEL_PER_K
from ..metrology.fuel import Fuel
from ..metrology.gauging import Gauging
from ..metrology.stock import GaugedTank
from ..packs.history import Publication, PublishedTable, table_at
from ..ships.description import ShipDescription
from ..ships.instruments import Gauge
from .entries import Sounding

Attitude = tuple[float, float]  # the inclinometer's trim and list, for a sounding that gives none
NO_ATTITUDE = (math.nan, math.nan)
_ANGLE_LIMIT_DEG = 0.25  # from draught marks and a pendulum
# An observed volume is taken as read from a table that the shore has not seen, of a tank like this:
_UNSEEN_TABLE_PCT = 0.5
_UNSEEN_DEPTH_MM = 4000
_LEAST_AREA_M2 = 2


class _ObservedVolumes(TableLookup):
    """Stands in for the ship's own table. Its level is the volume, in litres."""

    def __init__(self) -> None:
        grid = Grid(level_mm=[0, 1000], values=[[0], [1]])
        super().__init__(CapacityTable(volume_m3=grid, expanded_uncertainty_pct=_UNSEEN_TABLE_PCT))

    def at_sounding(self, sounding_mm: Floats, trim_m: Floats, list_deg: Floats) -> Volume:
        m3, nothing = sounding_mm / 1000, np.zeros(sounding_mm.shape)
        per_mm = np.maximum(m3 / _UNSEEN_DEPTH_MM, _LEAST_AREA_M2 / 1000)
        return Volume(m3, per_mm, nothing, nothing, nothing.astype(np.int64))


OBSERVED = PublishedTable(0, _ObservedVolumes())


@dataclass(frozen=True)
class Taken:
    """A sounding as the ledger reads it."""

    entry: int
    sounding: Sounding
    attitude: Attitude = NO_ATTITUDE


def table_for(sounding: Sounding, table: PublishedTable | None) -> PublishedTable:
    """The table that gives the sounding's volume, where `table` is the tank's. Raises if there is none."""
    if sounding.volume_m3 is not None:
        return OBSERVED
    if table is None:
        raise InputError(
            f"tank {sounding.tank} has no table at that time; publish one, or give mass_t or volume_m3"
        )
    if sounding.ullage_mm is not None:
        _ = table.lookup.reference_height_mm
    return table


def _raw(taken: Taken, table: TableLookup, fuel: Fuel) -> tuple[float | None, ...]:
    sounding, density_kg_m3 = taken.sounding, fuel.density_kg_m3
    if sounding.volume_m3 is not None:  # what was observed already allows for the steel's expansion
        steel = 1 + STEEL_PER_K * ((sounding.temperature_c or 0) - table.source.temperature_c)
        level_mm = 1000 * sounding.volume_m3 / steel
    elif sounding.sounding_mm is not None:
        level_mm = sounding.sounding_mm
    else:
        level_mm = table.reference_height_mm - (sounding.ullage_mm or 0)
    if sounding.density_kg_m3:
        own = replace(fuel, density_kg_m3=sounding.density_kg_m3, base_c=sounding.density_base_c)
        density_kg_m3 = own.density_kg_m3
        if own.base_c != fuel.base_c:
            density_kg_m3 *= float(own.correction(fuel.base_c)[0])
    trim_m = taken.attitude[0] if sounding.trim_m is None else sounding.trim_m
    list_deg = taken.attitude[1] if sounding.list_deg is None else sounding.list_deg
    list_deg = 0.0 if math.isnan(list_deg) else list_deg
    trim_m = 0.0 if math.isnan(trim_m) and not table.needs_trim else trim_m
    return level_mm, sounding.temperature_c, trim_m, list_deg, 0, density_kg_m3, fuel.fame_pct


def hand_gaugings(
    ship: ShipDescription, table: PublishedTable, fuel: Fuel, alike: Sequence[Taken]
) -> Gauging:
    """Soundings of one tank that share their limits, as one gauging. Some may have no mass; see `refusal`."""
    first = alike[0].sounding
    tape = Gauge(measures="sounding", limit_mm=first.limit_mm)
    tank = GaugedTank(table.lookup, tape, fuel, ship.length_between_marks_m, first.limit_k, _ANGLE_LIMIT_DEG)
    raw = np.array([_raw(taken, table.lookup, fuel) for taken in alike], dtype=np.float64)
    value, celsius, trim_m, list_deg, slosh, density, fame = np.ascontiguousarray(raw.T)
    names = [f"entry {taken.entry}" for taken in alike]
    return Gauging(
        first.tank, tank, table.version, ship.mass_basis, value, celsius, trim_m, list_deg, slosh, density,
        fame, hand=names[0], hands=names,
    )  # fmt: skip


def refusal(made: Gauging, index: int) -> str | None:
    """Why that sounding gives no mass, if it gives none."""
    if not math.isnan(made.stock.budget.mass_kg[index]):
        return None
    if math.isnan(made.trim_m[index]):
        return f"the table of tank {made.tank_id} needs trim_m"
    return f"its level, trim, list or temperature is outside the tables of tank {made.tank_id}"


def hand_gauging(
    ship: ShipDescription,
    publications: Sequence[Publication],
    number: int,
    sounding: Sounding,
    fuel: Fuel,
    attitude: Attitude = NO_ATTITUDE,
) -> Gauging:
    """One sounding's gauging. Raises `InputError` if it gives no mass."""
    table = table_for(sounding, table_at(publications, ship.tank(sounding.tank).number, sounding.at))
    made = hand_gaugings(ship, table, fuel, [Taken(number, sounding, attitude)])
    if cause := refusal(made, 0):
        raise InputError(cause)
    return made

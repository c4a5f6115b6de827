"""A tank's stock at full precision: from raw gauge values through the uncompacted table to mass."""

import math
from dataclasses import dataclass

import numpy as np

from tankwake_tables import flags, mass

from ..arrays import Floats, Ints, Numbers
from ..capacity.lookup import TableLookup, Volume
from ..capacity.model import LOW_LEVEL_MM as LOW_LEVEL_MM
from ..capacity.model import MAX_LIST_DEG as MAX_LIST_DEG
from ..capacity.model import MAX_TRIM_DEG as MAX_TRIM_DEG
from ..errors import InputError
from ..ships.description import ShipDescription, Tank
from ..ships.instruments import Gauge
from .budget import Budget, Limits, Sensitivities, tank_budget
from .fuel import AIR_KG_M3, Fuel, MassBasis, buoyancy_kg_m3, correction

GRAVITY_M_S2 = mass.GRAVITY_UM_S2 / 1e6
_OVERFULL = 1.02  # of our table's capacity, which another table of the tank may reach


@dataclass(frozen=True)
class GaugedTank:
    """Everything that stands between a tank's raw values and its mass."""

    table: TableLookup
    gauge: Gauge
    fuel: Fuel
    length_between_marks_m: float
    temperature_limit_k: float
    angle_limit_deg: float

    @classmethod
    def of(cls, ship: ShipDescription, tank: Tank, table: TableLookup) -> "GaugedTank":
        if tank.gauge is None:
            raise InputError(f"tank {tank.id} has no gauge")
        return cls(
            table,
            tank.gauge,
            fuel_of(tank),
            ship.length_between_marks_m,
            tank.thermometer.limit_k,
            ship.inclinometer.limit_deg,
        )


@dataclass(frozen=True)
class Stock:
    """One entry per reading. Masses are NaN where there is none, and `flags` says why."""

    sounding_mm: Floats
    volume_m3: Floats
    flags: Ints
    budget: Budget
    state: Sensitivities
    looked_up: Volume


@dataclass(frozen=True)
class Mixture:
    """What the tank holds at each reading, where that is not the one fuel it was described with."""

    density_kg_m3: Numbers  # at the base temperature of the tank's fuel
    fame_pct: Numbers = 0.0


def fuel_of(tank: Tank) -> Fuel:
    try:
        return Fuel(
            tank.fuel,
            tank.density_kg_m3,
            tank.density_base_c,
            tank.density_limit_kg_m3,
            tank.fame_pct,
            tank.sulphur_pct,
        )
    except InputError as error:
        raise InputError(f"tank {tank.id}: {error}") from error


def _as_given(table: TableLookup, volume_m3: Floats, limit_m3: float) -> Volume:
    """A volume from the ship's own system. Our table only bounds it, and lends it the tank's mean area."""
    levels_mm, level = table.source.volume_m3.level_mm, np.zeros(volume_m3.shape)
    outside = (volume_m3 < -limit_m3) | (volume_m3 > table.capacity_m3 * _OVERFULL + limit_m3)
    per_mm = level + table.capacity_m3 / (levels_mm[-1] - levels_mm[0])
    return Volume(
        np.where(outside, np.nan, np.maximum(volume_m3, 0)),
        per_mm,
        level,
        level,
        outside * flags.OUTSIDE_TABLE,
    )


def measure(
    tank: GaugedTank,
    value: Floats,
    temperature_c: Floats,
    trim_m: Floats,
    list_deg: Floats,
    basis: MassBasis = "air",
    mixture: Mixture | None = None,
    looked_up: Volume | None = None,
) -> Stock:
    """`value` is in mm, Pa or m3, as the gauge measures. A missing input is NaN.

    `looked_up`, from the same values with another mixture, spares a level gauge a second lookup.
    """
    table, gauge, fuel = tank.table, tank.gauge, tank.fuel
    mixture = mixture or Mixture(fuel.density_kg_m3, fuel.fame_pct)
    density_kg_m3 = mixture.density_kg_m3
    vcf, vcf_per_k = correction(fuel.code, density_kg_m3, fuel.base_c, mixture.fame_pct, temperature_c)
    slope = trim_m / tank.length_between_marks_m
    found = np.where(np.isnan(vcf) & ~np.isnan(temperature_c), flags.OUTSIDE_TABLE, 0)

    height_mm, limit_mm = (-value if gauge.measures == "ullage" else value), np.asarray(gauge.limit)
    mm_per_k = mm_per_kg_m3 = np.asarray(0.0)
    if gauge.measures == "pressure":
        # The gauge is vented, so it feels the fuel's weight in air; the depth it gives is plumb.
        in_tank_kg_m3 = density_kg_m3 * vcf - AIR_KG_M3
        secant = np.sqrt(1 + slope**2 + np.tan(np.radians(list_deg)) ** 2)
        too_steep = (np.abs(list_deg) > mass.MAX_LIST_MDEG / 1000) | (
            np.abs(slope) > 1 / mass.MAX_TRIM_PER_LENGTH
        )
        found |= np.where(np.isnan(secant), flags.NO_ATTITUDE, too_steep * flags.OUTSIDE_TABLE)
        mm_per_pa = np.where(too_steep, np.nan, 1000 * secant / (in_tank_kg_m3 * GRAVITY_M_S2))
        height_mm, limit_mm = value * mm_per_pa, gauge.limit * mm_per_pa
        mm_per_k = -height_mm * density_kg_m3 * vcf_per_k / in_tank_kg_m3
        mm_per_kg_m3 = -height_mm * vcf / in_tank_kg_m3
        looked_up = None
    elif gauge.measures == "volume":
        looked_up = _as_given(table, value, gauge.limit)
        height_mm, limit_mm = value / looked_up.per_mm, gauge.limit / looked_up.per_mm

    sounding_mm = gauge.height_mm + height_mm
    volume = looked_up or table.at_sounding(sounding_mm, trim_m, list_deg)
    state = Sensitivities(
        volume_m3=volume.m3,
        per_mm=volume.per_mm,
        per_trim_deg=volume.per_trim_m * (1 + slope**2) * math.radians(tank.length_between_marks_m)
        if table.needs_trim and gauge.measures != "volume"
        else 0.0,
        per_list_deg=volume.per_list_deg,
        above_table_k=temperature_c - table.source.temperature_c,
        vcf=vcf,
        vcf_per_k=vcf_per_k,
        weighing_kg_m3=density_kg_m3 - buoyancy_kg_m3(basis),
        level_mm_per_k=mm_per_k,
        level_mm_per_kg_m3=mm_per_kg_m3,
    )
    limits = Limits(
        table.expanded_uncertainty_pct,
        limit_mm,
        tank.angle_limit_deg,
        tank.temperature_limit_k,
        fuel.density_limit_kg_m3,
    )
    steep = (np.abs(slope) > math.tan(math.radians(MAX_TRIM_DEG))) | (np.abs(list_deg) > MAX_LIST_DEG)
    found |= volume.flags | (sounding_mm < LOW_LEVEL_MM) * flags.LOW_LEVEL | steep * flags.STEEP
    return Stock(sounding_mm, volume.m3, found, tank_budget(state, limits), state, volume)

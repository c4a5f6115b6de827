"""A ship as built, drawn from her seed: her size, tanks and instruments."""

import math
from dataclasses import dataclass

import numpy as np

from ..ship.geometry import Prism, box, hopper, mirrored
from .shapes import volumes_m3
from .troubles import Fate

STANDARD_GRAVITY_M_S2 = 9.80665
PROBE_HEIGHT_M = 0.1
DENSITY_LIMIT_KG_M3 = 0.5
DENSITIES_KG_M3 = {"HFO": (935, 991), "MGO": (845, 885)}

_GAUGE_FOR = {
    "gauge_creep": "pressure",
    "gauge_shift": "ullage",
    "gauge_lock": "ullage",
    "stripped_tank": "pressure",
    "dead_zone": "ullage",
    "frozen_thermometer": None,
}
# The trim and list slopes at which the crew keeps every gauge within its range.
_WORST_SLOPES = np.array([[-0.009, -0.009, 0.021, 0.021], [-0.02, 0.02, -0.02, 0.02]])


@dataclass(frozen=True)
class Tank:
    """A tank with its gauge, and the volumes between which the crew works it."""

    id: str
    fuel: str
    role: str  # storage, settling, service or drain
    shape: Prism
    measures: str | None  # ullage or pressure
    gauge_height_m: float
    limit: float  # in mm or Pa
    span_pa: float
    range_top_m: float  # where a radar's dead zone begins
    heel_m3: float
    full_m3: float
    density_kg_m3: float  # true, at 15 C, of what it holds at first
    fault: str | None
    listed: bool  # in the ship file


@dataclass(frozen=True)
class Design:
    """The ship's particulars and tanks."""

    length_m: float
    sea_burn_t_day: float
    gas_oil_t_day: float
    tanks: tuple[Tank, ...]
    scan_interval_s: int
    fast_scan_interval_s: int
    has_fixes: bool
    thermometer_limit_k: float
    angle_limit_deg: float

    def indices(self, fuel: str, role: str) -> list[int]:
        """Where the tanks of this fuel and role are in `tanks`."""
        return [index for index, tank in enumerate(self.tanks) if (tank.fuel, tank.role) == (fuel, role)]


def _shape(chance: np.random.Generator, form: str, capacity_m3: float) -> Prism:
    if form == "double bottom":
        height_m = max(chance.uniform(1.5, 2.3), capacity_m3 / 450)
    else:
        height_m = float(np.clip(capacity_m3 ** (1 / 3) * chance.uniform(0.7, 1.3), 1.5, 14))
    height_m = round(height_m, 1)
    run, rise = (chance.uniform(0.2, 0.6), chance.uniform(0.25, 0.6)) if form == "hopper" else (0.15, 0.7)
    floor_m2 = capacity_m3 / height_m / (1 if form == "box" else 1 - run * rise / 2)
    width_m = math.sqrt(floor_m2 / chance.uniform(1, 2.8))
    length_m = floor_m2 / width_m
    outline = box(width_m, height_m)
    if form != "box":
        outline = hopper(width_m, height_m, run * width_m, rise * height_m)
    gauge_x_m = length_m * chance.uniform(0.05, 0.35 if chance.random() < 0.7 else 0.9)
    gauge_y_m = outline[1][0] * chance.uniform(0.1, 0.9)
    if chance.random() < 0.5:
        return Prism(length_m, mirrored(outline), gauge_x_m, -gauge_y_m)
    return Prism(length_m, outline, gauge_x_m, gauge_y_m)


def _tank(fate: Fate, tank_id: str, capacity_m3: float, radar_share: float, fault: str | None) -> Tank:
    chance, (fuel, role) = fate.chance(tank_id), tank_id.split("-")[:2]
    form = str(
        chance.choice(["box", "hopper", "double bottom"] if role == "storage" else ["box", "box", "hopper"])
    )
    shape = _shape(chance, "hopper" if fault == "dead_zone" and form != "box" else form, capacity_m3)
    radar = chance.random() < radar_share or ("air_in_delivery" in fate and role == "storage")
    measures = _GAUGE_FOR.get(fault or "") or ("ullage" if radar else "pressure")
    sensor_m = round(chance.uniform(*((0.2, 0.4) if fault == "stripped_tank" else (0.03, 0.15))), 3)
    radar_m = round(shape.height_m + chance.uniform(0.1, 0.4), 3)
    range_top_m = shape.height_m - (chance.uniform(0.45, 0.6) if fault == "dead_zone" else 0.05)
    span_pa = 10_000 * math.ceil(shape.height_m * 1.1)
    limit_mm, limit_pa = chance.choice([2, 3, 4, 5]), span_pa * chance.choice([0.001, 0.0015, 0.002])
    lowest_m = (sensor_m if measures == "pressure" else 0.06) + chance.uniform(0.08, 0.2)
    heel_m3 = float(volumes_m3(shape, lowest_m, *_WORST_SLOPES).max())
    full_m3 = min(
        float(volumes_m3(shape, range_top_m - 0.1, *_WORST_SLOPES).min()),
        shape.capacity_m3 * chance.uniform(0.85, 0.95),
    )
    if fault == "stripped_tank":
        heel_m3 = float(volumes_m3(shape, sensor_m * chance.uniform(0.1, 0.4)))
        heel_m3 = min(heel_m3, 0.7 * float(volumes_m3(shape, sensor_m, *_WORST_SLOPES).mean()))
    by_hand = fault == "ungauged_tank"
    return Tank(
        tank_id,
        fuel.upper(),
        role,
        shape,
        None if by_hand else measures,
        sensor_m if measures == "pressure" else radar_m,
        float(limit_pa if measures == "pressure" else limit_mm),
        span_pa,
        range_top_m,
        heel_m3,
        full_m3,
        fate.chance(f"first {fuel}").uniform(*DENSITIES_KG_M3[fuel.upper()]),
        fault,
        listed=role != "drain" or by_hand or chance.random() < 0.5,
    )


def design_of(fate: Fate) -> Design:
    """The ship of this seed, with what her faults need: a radar to remount, a sensor to uncover."""
    chance = fate.chance("design")
    size = chance.random()
    burn_t_day = 9 * 7**size * chance.uniform(0.85, 1.15)
    gas_oil_t_day = burn_t_day * chance.uniform(0.03, 0.1)
    faults = [name for name in _GAUGE_FOR if name in fate]
    storage_count = max(int(chance.integers(2, 6)), len(faults) + 1)
    shares = chance.uniform(0.6, 1.4, storage_count)
    storage_m3 = burn_t_day * chance.uniform(45, 75) * shares / shares.sum()
    capacities_m3 = {f"hfo-storage-{number}": m3 for number, m3 in enumerate(storage_m3.tolist(), 1)}
    faulty = dict(zip(fate.chance("faulty").permutation(list(capacities_m3)).tolist(), faults, strict=False))
    capacities_m3["hfo-settling"] = burn_t_day * chance.uniform(1.1, 2)
    capacities_m3["hfo-service"] = burn_t_day * chance.uniform(0.9, 1.6)
    capacities_m3["mgo-storage"] = gas_oil_t_day * chance.uniform(110, 180)
    if chance.random() < 0.7:
        capacities_m3["mgo-service"] = max(gas_oil_t_day * chance.uniform(3, 6), 4)
    capacities_m3["hfo-drain"] = chance.uniform(8, 16)
    if "ungauged_tank" in fate:
        faulty["hfo-drain"] = "ungauged_tank"
    radar_share = float(chance.choice([0, 0.3, 0.7, 1, 1]))
    scan_interval_s = 60 * int(chance.choice([10, 15, 15, 20, 30]))
    return Design(
        length_m=round(110 + 170 * size * chance.uniform(0.85, 1.1)),
        sea_burn_t_day=burn_t_day,
        gas_oil_t_day=gas_oil_t_day,
        tanks=tuple(
            _tank(fate, name, m3, radar_share, faulty.get(name)) for name, m3 in capacities_m3.items()
        ),
        scan_interval_s=scan_interval_s,
        fast_scan_interval_s=int(chance.choice([120, 300, scan_interval_s])),
        has_fixes=chance.random() < 0.6,
        thermometer_limit_k=float(chance.choice([0.3, 0.5, 0.5, 1])),
        angle_limit_deg=float(chance.choice([0.05, 0.1])),
    )

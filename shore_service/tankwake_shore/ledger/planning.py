"""Before installation: what uncertainty would these tables and instruments give, and what would help?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pydantic import BaseModel

from ..capacity.lookup import TableLookup
from ..capacity.model import CapacityTable
from ..emissions.carbon import carbon_rate
from ..emissions.factors import Factors
from ..errors import InputError
from ..metrology.budget import RECTANGULAR
from ..metrology.fuel import AIR_KG_M3
from ..metrology.gauging import Gauging
from ..metrology.propagation import Sum, Term
from ..metrology.stock import GRAVITY_M_S2, GaugedTank, fuel_of
from ..metrology.uncertainty import Uncertainty, uncertainty_of
from ..ships.description import ShipDescription, Tank
from ..ships.instruments import Gauge
from .batches import Batch
from .entries import HAND_LIMIT_K, HAND_LIMIT_MM

MAX_DELIVERIES = 200
_STEADY = 0.7  # how full settling and service tanks are kept
# What each upgrade improves, by the names that the two methods give it, and whether each tank has its own.
_UPGRADES = {
    "capacity table": (("table",), True),
    "level gauge": (("level", "repeatability", "hand_entry"), True),
    "thermometer": (("temperature", "fuel_temperature", "steel_temperature"), True),
    "inclinometer": (("trim", "list"), False),
    "density analysis": (("density",), False),
}


@dataclass(frozen=True)
class Pattern:
    """Storage tanks start at `high_pct`, are run down to `low_pct`, and are filled again."""

    deliveries: int = 6
    low_pct: float = 15
    high_pct: float = 85
    temperature_c: float = 35
    burn_t: Mapping[str, float] | None = None  # by fuel; it then sets the number of deliveries


class PlannedFuel(BaseModel):
    fuel: str
    deliveries: int
    burnt_t: float


class Upgrade(BaseModel):
    """The uncertainty with this one limit halved."""

    what: str
    tank: str | None  # null: in every tank
    specification_t: float
    gum_t: float
    gain_pct: float  # of the headline figure


class Plan(BaseModel):
    ship_id: str
    fuels: list[PlannedFuel]
    co2_t: float
    co2_expanded_uncertainty_t: float
    co2_expanded_uncertainty_pct: float
    uncertainty: Uncertainty
    upgrades: list[Upgrade]  # the greatest gain first
    by_hand: list[str]  # tanks without a gauge


class _PlannedTank:
    def __init__(self, ship: ShipDescription, tank: Tank, table: CapacityTable, celsius: float) -> None:
        self.tank, self._basis, self._celsius = tank, ship.mass_basis, celsius
        lookup, limit_deg = TableLookup(table), ship.inclinometer.limit_deg
        gauge = tank.gauge or Gauge(measures="sounding", limit_mm=HAND_LIMIT_MM)
        limit_k = tank.thermometer.limit_k if tank.gauge else HAND_LIMIT_K
        self._gauged = GaugedTank(
            lookup, gauge, fuel_of(tank), ship.length_between_marks_m, limit_k, limit_deg
        )
        levels_mm = np.array(table.volume_m3.level_mm)
        soundings_mm = np.sort(
            levels_mm if table.level == "sounding" else lookup.reference_height_mm - levels_mm
        )
        upright = np.zeros(len(soundings_mm))
        volumes_m3 = lookup.at_sounding(soundings_mm, upright, upright).m3
        known = ~np.isnan(volumes_m3)
        if known.sum() < 2:
            raise InputError("the table gives no volumes for an upright ship on even keel")
        self._curve = (volumes_m3[known] / volumes_m3[known].max(), soundings_mm[known])

    def term(self, fill: float, stocktake: int, batch: str) -> Term:
        gauge, fuel = self._gauged.gauge, self._gauged.fuel
        value = float(np.interp(fill, *self._curve)) - gauge.height_mm
        if gauge.measures == "ullage":
            value = -value
        elif gauge.measures == "volume":
            value = fill * self._gauged.table.capacity_m3
        elif gauge.measures == "pressure":
            in_tank_kg_m3 = fuel.density_kg_m3 * float(fuel.correction(self._celsius)[0]) - AIR_KG_M3
            value *= in_tank_kg_m3 * GRAVITY_M_S2 / 1000
        raw = np.array([value, self._celsius, 0, 0, 0, fuel.density_kg_m3, fuel.fame_pct])[:, None]
        hand = "" if self.tank.gauge else str(stocktake)
        made = Gauging(
            self.tank.id,
            self._gauged,
            1,
            self._basis,
            raw[0],
            raw[1],
            raw[2],
            raw[3],
            raw[4],
            raw[5],
            raw[6],
            hand,
        )
        if np.isnan(made.stock.budget.mass_kg[0]):
            raise InputError(f"{self._celsius:g} C is outside the temperature law of {fuel.code}")
        return made.term(0, stocktake, {batch: fuel.density_limit_kg_m3 * RECTANGULAR})


def _burnt_kg(fuel: str, tanks: list[_PlannedTank], pattern: Pattern) -> tuple[int, list[Sum]]:
    """The number of deliveries, and what each tank adds to the fuel burnt."""
    storage = [one for one in tanks if one.tank.role == "storage"] or tanks
    low, high, runs = pattern.low_pct / 100, pattern.high_pct / 100, pattern.deliveries + 1
    if pattern.burn_t:
        usable_kg = sum(one.term(high, 0, "").mass_kg - one.term(low, 0, "").mass_kg for one in storage)
        loads = 1000 * pattern.burn_t[fuel] / usable_kg
        if not 0 < loads <= MAX_DELIVERIES:
            raise InputError(f"the burn of {fuel} must be above 0 and at most {MAX_DELIVERIES} fillings")
        runs = math.ceil(loads)
        low = high - (high - low) * loads / runs
    found = []
    for one in tanks:
        fills, mine = ((high, low), range(runs)) if one in storage else ((_STEADY, _STEADY), range(0))
        ends = [(2 * run + side, side) for run in mine for side in (0, 1)] or [(0, 0), (2 * runs - 1, 1)]
        terms = ((one.term(fills[side], at, f"{fuel} {at // 2}"), 1 - 2 * side) for at, side in ends)
        found.append(Sum.weighted((Sum.of(fuel, [term]), sign) for term, sign in terms))
    return runs - 1, found


def _halved(part_kg: Sum, names: tuple[str, ...]) -> Sum:
    def better(term: Term) -> Term:
        return replace(
            term,
            errors_kg={one: kg / (2 if one.component in names else 1) for one, kg in term.errors_kg.items()},
            components_kg={one: kg / (2 if one in names else 1) for one, kg in term.components_kg.items()},
        )

    return Sum({(fuel, better(term)): weight for (fuel, term), weight in part_kg.weights.items()})


def _upgrades(parts_kg: Mapping[str, Sum], now: Uncertainty) -> list[Upgrade]:
    """Each for the whole ship, and for the one tank where it helps most."""

    def upgrade(what: str, tank: str | None) -> Upgrade:
        parts = (
            (_halved(kg, _UPGRADES[what][0]) if tank in (None, id_) else kg) for id_, kg in parts_kg.items()
        )
        found = uncertainty_of(Sum.weighted((kg, 1) for kg in parts))
        gain_pct = 100 * (1 - found.expanded_t / now.expanded_t)
        return Upgrade(
            what=what, tank=tank, specification_t=found.specification_t, gum_t=found.gum_t, gain_pct=gain_pct
        )

    found = [upgrade(what, None) for what in _UPGRADES]
    for what, (_, by_tank) in _UPGRADES.items():
        if by_tank and len(parts_kg) > 1:
            found.append(max((upgrade(what, tank) for tank in parts_kg), key=lambda one: one.gain_pct))
    return sorted(found, key=lambda one: -one.gain_pct)


def plan(
    ship: ShipDescription,
    tables: Mapping[str, CapacityTable],
    pattern: Pattern,
    monte_carlo_seed: int | None = None,
) -> Plan:
    """`tables` are by tank id. The ship lies upright in still water."""
    if not 0 <= pattern.low_pct < pattern.high_pct <= 100:
        raise InputError("the low fill must be under the high one, and both between 0 and 100 %")
    carried = sorted({tank.fuel for tank in ship.tanks})
    if foreign := sorted(set(pattern.burn_t or ()) - set(carried)):
        raise InputError(f"the ship carries {', '.join(carried)}, not {foreign[0]}")
    fuels, parts_kg, factors = [], {}, Factors()
    for fuel in sorted(pattern.burn_t or carried):
        tanks = []
        for tank in (tank for tank in ship.tanks if tank.fuel == fuel):
            try:
                if tank.id not in tables:
                    raise InputError("it names no table")
                tanks.append(_PlannedTank(ship, tank, tables[tank.id], pattern.temperature_c))
                tanks[-1].term(_STEADY, 0, "")
            except InputError as error:
                raise InputError(f"tank {tank.id}: {str(error).removeprefix(f'tank {tank.id}: ')}") from error
        deliveries, burnt_kg = _burnt_kg(fuel, tanks, pattern)
        fuels.append(
            PlannedFuel(fuel=fuel, deliveries=deliveries, burnt_t=sum(kg.value for kg in burnt_kg) / 1000)
        )
        for one, kg in zip(tanks, burnt_kg, strict=True):
            parts_kg[one.tank.id] = kg * carbon_rate(Batch.on_board(one.tank).burn(1), factors).value
    total_kg = Sum.weighted((kg, 1) for kg in parts_kg.values())
    if total_kg.value <= 0:
        raise InputError("the tables hold nothing between the low and the high fill")
    found = uncertainty_of(total_kg, monte_carlo_seed)
    return Plan(
        ship_id=ship.id,
        fuels=fuels,
        co2_t=total_kg.value / 1000,
        co2_expanded_uncertainty_t=found.expanded_t,
        co2_expanded_uncertainty_pct=100_000 * found.expanded_t / total_kg.value,
        uncertainty=found,
        upgrades=_upgrades(parts_kg, found),
        by_hand=[tank.id for tank in ship.tanks if tank.id in parts_kg and not tank.gauge],
    )

"""A ship of twelve tanks with the simulated yard's tables, which burns, refills its day tanks and bunkers."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tankwake_hil.ship import SimulatedShip, layout, yard
from tankwake_shore.arrays import Floats, Ints
from tankwake_shore.capacity.lookup import TableLookup
from tankwake_shore.capacity.model import CapacityTable
from tankwake_shore.ledger.entries import Delivery
from tankwake_shore.metrology.stock import GaugedTank, measure
from tankwake_shore.ships.description import ShipDescription, Tank
from tankwake_shore.voyages.voyage import Voyage

DAY_S = 86_400
SCAN_INTERVAL_S = 900
END_S = 1_767_225_600  # 2026-01-01

_MODELS = (0, 1, 0, 1, 0, 1, 2, 3, 3, 4, 5, 6)  # of `layout.TANKS`: every form of table is among them
_CYCLE_S, _PUMPING_S = 21 * DAY_S, 6 * 3600
_FIRST_BUNKERING_S = 10 * DAY_S
_LOW, _HIGH = 0.2, 0.85  # of a storage tank
_WEEK = (("manoeuvring", 2, 4), ("sea", 134, 14), ("manoeuvring", 2, 4), ("berth", 30, 0))  # hours, knots
_PORTS = ("NLRTM", "ESALG", "EGPSD", "GRPIR")
_PARTICULARS = {
    "ship_type": "bulk_carrier",
    "gross_tonnage": 30_000,
    "deadweight_t": 50_000,
    "max_speed_kn": 15.5,
    "engine": [
        {"type": "slow_speed", "power_kw": 16_000, "sfc_g_kwh": 175, "rated_rpm": 110, "built": "2015-01-01"},
        {"role": "auxiliary", "type": "medium_speed", "power_kw": 2400, "sfc_g_kwh": 215},
    ],
}
_CELSIUS = {"storage": 38, "settling": 65, "service": 80}


@cache
def tables() -> dict[str, CapacityTable]:
    return {
        f"T{number}": yard.capacity_table(layout.TANKS[model], 1 + number / 1000, number)
        for number, model in enumerate(_MODELS, 1)
    }


def description(ship_id: str, gauged: bool = True) -> ShipDescription:
    content = SimulatedShip(0).description.model_dump(by_alias=True, exclude_unset=True)
    tanks = []
    for number, model in enumerate(_MODELS, 1):
        tank = content["tank"][model]
        own = {"number": number, "id": f"T{number}", "gauge": tank["gauge"] | {"source": None}}
        tanks.append(tank | own | {"thermometer": {}} | ({} if gauged else {"gauge": None}))
    return ShipDescription.model_validate(
        content | {"id": ship_id, "name": ship_id, "tank": tanks, "gateway": {}, "particulars": _PARTICULARS}
    )


def voyages(days: int) -> list[Voyage]:
    """One a week, in the `days` up to END_S."""
    found = []
    for week in range(days // 7):
        at_s, stretches = END_S - (days - 7 * week) * DAY_S, []
        for phase, hours, knots in _WEEK:
            times = {"start": at_s, "end": (at_s := at_s + 3600 * hours)}
            stretches.append({"phase": phase, "distance_nm": hours * knots, "eca": "none"} | times)
        ports = {"from_port": _PORTS[week % len(_PORTS)], "to_port": _PORTS[(week + 1) % len(_PORTS)]}
        found.append(Voyage.model_validate({"cargo_t": 40_000, "stretches": stretches} | ports))
    return found


@dataclass(frozen=True)
class History:
    """What the instruments show at each scan, and the notes of what was bunkered."""

    time_s: Ints
    trim_m: Floats
    list_deg: Floats
    ullage_mm: dict[int, Floats]  # by tank number
    temperature_c: dict[int, Floats]
    notes: list[Delivery]


def _nominal_kg(tank: Tank) -> float:
    return tables()[tank.id].capacity_m3 * tank.density_kg_m3


def _masses_kg(tanks: list[Tank], run_s: Ints) -> tuple[dict[int, Floats], float]:
    """Of one fuel's tanks at the density first on board, and what each bunkering brings."""
    storage = [tank for tank in tanks if tank.role == "storage"]
    room_kg = (_HIGH - _LOW) * sum(map(_nominal_kg, storage))
    phase_s = (run_s - _FIRST_BUNKERING_S) % _CYCLE_S
    above_low_kg = np.interp(
        phase_s, [0, _PUMPING_S, _CYCLE_S], [0.05 * room_kg, 0.95 * room_kg, 0.05 * room_kg]
    )
    found = {}
    for tank in (tank for tank in tanks if tank.role != "storage"):
        swing = np.interp((run_s / 3600 + 2 * tank.number) % 8, [0, 1, 8], [-0.1, 0.1, -0.1])
        found[tank.number] = (0.65 + swing) * _nominal_kg(tank)
        above_low_kg -= swing * _nominal_kg(tank)
    for tank in storage:  # they are emptied one after another
        own_kg = np.clip(above_low_kg, 0, (_HIGH - _LOW) * _nominal_kg(tank))
        found[tank.number], above_low_kg = _LOW * _nominal_kg(tank) + own_kg, above_low_kg - own_kg
    return found, 0.9 * room_kg * _CYCLE_S / (_CYCLE_S - _PUMPING_S)


def _ullage_mm(
    tank: GaugedTank, mass_kg: Floats, celsius: Floats, trim_m: Floats, list_deg: Floats
) -> Floats:
    ullage_mm = np.full(len(mass_kg), tank.gauge.height_mm / 2)
    for _ in range(3):
        stock = measure(tank, ullage_mm, celsius, trim_m, list_deg)
        kg_per_mm = stock.state.per_mm * stock.budget.mass_kg / stock.volume_m3
        ullage_mm = ullage_mm + (stock.budget.mass_kg - mass_kg) / kg_per_mm
    return ullage_mm


def history(days: int, spare_scans: int = 0, interval_s: int = SCAN_INTERVAL_S) -> History:
    """Of `days` up to END_S, and `spare_scans` beyond."""
    random, ship = np.random.default_rng(days), description("any")
    run_s = interval_s * np.arange(days * DAY_S // interval_s + spare_scans)
    start_s, count = END_S - days * DAY_S, len(run_s)
    trim_m = 1 + 0.8 * np.sin(run_s / (1.7 * DAY_S)) + random.normal(0, 0.02, count)
    list_deg = 1.5 * np.sin(run_s / (0.3 * DAY_S)) + random.normal(0, 0.05, count)
    found = History(start_s + run_s, trim_m, list_deg, {}, {}, [])
    for fuel, density in layout.DENSITY_15_KG_M3.items():
        tanks = [tank for tank in ship.tanks if tank.fuel == fuel]
        masses_kg, bunkered_kg = _masses_kg(tanks, run_s)
        for tank in tanks:
            celsius = (_CELSIUS[tank.role] if fuel == "HFO" else 25) + 4 * np.sin(run_s / DAY_S + tank.number)
            gauged = GaugedTank.of(ship, tank, TableLookup(tables()[tank.id]))
            ullage_mm = _ullage_mm(gauged, masses_kg[tank.number], celsius, trim_m, list_deg)
            found.ullage_mm[tank.number] = ullage_mm + random.normal(0, 0.5, count)
            found.temperature_c[tank.number] = celsius + random.normal(0, 0.02, count)
        for at_s in range(start_s + _FIRST_BUNKERING_S, END_S - DAY_S, _CYCLE_S):
            own = round(density + random.uniform(-5, 5), 1)
            note = Delivery(
                fuel=fuel,
                note=f"{fuel}-{at_s // DAY_S}",
                start=at_s,
                end=at_s + _PUMPING_S,
                mass_t=round(bunkered_kg / 1000 * own / density, 2),
                density_kg_m3=own,
                sulphur_pct=layout.SULPHUR_PCT[fuel],
            )
            found.notes.append(note)
    return found

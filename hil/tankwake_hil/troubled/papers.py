"""What people write down: the ship file, the yard's tables, delivery notes, sludge and hand soundings."""

import math

import numpy as np

from tankwake_shore.arrays import Floats
from tankwake_shore.capacity.model import CapacityTable, Grid
from tankwake_shore.ledger.entries import Delivery, Movement, Sounding
from tankwake_shore.ships.description import ShipDescription

from ..ship.expansion import STEEL_BASE_C
from .design import DENSITY_LIMIT_KG_M3, Design, Tank
from .engine_room import FuelHistory
from .passage import Passage
from .shapes import volumes_m3
from .troubles import DAY_S, HOUR_S, START_S, Fate, either_way
from .truth import tank_truth

_LISTS_DEG = np.arange(-3.0, 4.0)


def _tank_entry(fate: Fate, design: Design, number: int, tank: Tank) -> dict[str, object]:
    limit = "limit_pa" if tank.measures == "pressure" else "limit_mm"
    gauge = {"measures": tank.measures, "height_mm": round(1000 * tank.gauge_height_m), limit: tank.limit}
    off_kg_m3 = fate.chance(f"stated {tank.fuel}").uniform(-0.9, 0.9) * DENSITY_LIMIT_KG_M3
    return {
        "number": number,
        "id": tank.id,
        "fuel": tank.fuel,
        "density_kg_m3": round(tank.density_kg_m3 + off_kg_m3, 1),
        "sulphur_pct": 0.48 if tank.fuel == "HFO" else 0.08,
        "role": "storage" if tank.role == "drain" else tank.role,
        "gauge": gauge if tank.measures else None,
        "thermometer": {"limit_k": design.thermometer_limit_k},
    }


def ship_file(fate: Fate, design: Design) -> ShipDescription:
    """The ship as her owner describes her. A drain tank without a gauge may be left out."""
    return ShipDescription.model_validate(
        {
            "id": f"troubled-{fate.seed}",
            "name": f"Troubled ship {fate.seed}",
            "length_between_marks_m": design.length_m,
            "inclinometer": {"limit_deg": design.angle_limit_deg},
            "gateway": {
                "scan_interval_s": design.scan_interval_s,
                "fast_scan_interval_s": design.fast_scan_interval_s,
                "day_tanks": [tank.id for tank in design.tanks if tank.role in ("settling", "service")],
            },
            "tank": [
                _tank_entry(fate, design, number, tank)
                for number, tank in enumerate(design.tanks, 1)
                if tank.listed
            ],
        }
    )


def capacity_table(fate: Fate, design: Design, tank: Tank) -> CapacityTable:
    """The yard's table, wrong in scale and a little in shape, as its certificate allows."""
    chance, shape = fate.chance(f"table {tank.id}"), tank.shape
    uncertainty_pct = float(fate.chance("yard").choice([0.2, 0.3, 0.3, 0.4]))
    levels_mm = np.arange(0, round(1000 * shape.height_m) + 1, 50 if shape.height_m < 4 else 100, dtype=float)
    trims_m = np.arange(
        math.floor(-0.009 * design.length_m), 0.025 * design.length_m + 1, 1 if design.length_m > 150 else 0.5
    )
    level_m = levels_mm[:, None, None] / 1000
    true_m3 = volumes_m3(shape, level_m, trims_m[:, None] / design.length_m, np.tan(np.radians(_LISTS_DEG)))
    error = 0.97 * chance.standard_normal() + 0.3 * chance.standard_normal() * np.cos(
        np.pi * level_m / shape.height_m
    )
    printed_m3 = np.round(np.maximum(true_m3, 0) * (1 + uncertainty_pct / 200 * error), 3)
    return CapacityTable(
        name=tank.id,
        temperature_c=STEEL_BASE_C,
        expanded_uncertainty_pct=uncertainty_pct,
        volume_m3=Grid(
            level_mm=levels_mm.tolist(),
            trim_m=trims_m.tolist(),
            list_deg=_LISTS_DEG.tolist(),
            values=printed_m3.reshape(len(levels_mm), -1).tolist(),
        ),
    )


def delivery_notes(fate: Fate, history: FuelHistory) -> list[Delivery]:
    """A barge measures to 0.3 %, and half of them count the air in their fuel as fuel."""
    notes = []
    for number, bunkering in enumerate(history.bunkerings, 1):
        chance = fate.chance(f"note {number}")
        mass_t = bunkering.mass_t * (
            1 + chance.uniform(-0.003, 0.003) + bunkering.air_share * chance.integers(2)
        )
        off_kg_m3, late_s = chance.uniform(-0.9, 0.9) * DENSITY_LIMIT_KG_M3, 0
        if "paperwork" in fate:
            off_kg_m3, late_s = either_way(chance, 0.4, 0.75), round(either_way(chance, 20, 60)) * 60
        notes.append(
            Delivery(
                fuel=bunkering.fuel,
                note=f"BDN-{number}",
                start=bunkering.start_s + late_s,
                end=bunkering.end_s + late_s,
                mass_t=round(mass_t, 2),
                density_kg_m3=round(bunkering.density_kg_m3 + off_kg_m3, 1),
                sulphur_pct=0.47 if bunkering.fuel == "HFO" else 0.07,
            )
        )
    return notes


def sludge_entries(fate: Fate, passage: Passage, history: FuelHistory) -> list[Movement]:
    """Each week's water and sludge, to 10 %: partly the engineer's habit, and partly chance."""
    chance = fate.chance("sludge entries")
    ends_s = [*range(START_S, fate.end_s, 7 * DAY_S), fate.end_s]
    weeks_t = np.diff(passage.at(np.array(ends_s, float), history.sludge_t))
    weeks_t = np.round(
        weeks_t * (1 + chance.uniform(-0.05, 0.05) + chance.uniform(-0.05, 0.05, len(weeks_t))), 2
    )
    return [
        Movement(kind="sludge", fuel="HFO", start=start_s, end=end_s, mass_t=mass_t)
        for start_s, end_s, mass_t in zip(ends_s, ends_s[1:], weeks_t.tolist(), strict=False)
        if mass_t > 0
    ]


def hand_soundings(fate: Fate, passage: Passage, tank: Tank, states: Floats) -> list[Sounding]:
    """One as the gateway starts, then one each morning, to the centimetre and the degree."""
    chance = fate.chance("hand soundings")
    mornings_s = np.arange(START_S + 8 * HOUR_S, fate.end_s, DAY_S) + 60.0 * chance.integers(
        -60, 60, fate.days
    )
    time_s = np.concatenate([[START_S], mornings_s])
    angles_deg = passage.at(time_s, passage.pitch_deg), passage.at(time_s, passage.list_deg)
    truth = tank_truth(fate, passage, tank, states, time_s, *angles_deg)
    taped_mm = np.round(1000 * truth.sounding_m + chance.uniform(-10, 10, len(time_s)), -1)
    celsius = np.round(truth.celsius + chance.uniform(-1.5, 1.5, len(time_s)))
    return [
        Sounding(tank=tank.id, at=int(at_s), sounding_mm=sounding_mm, temperature_c=temperature_c)
        for at_s, sounding_mm, temperature_c in zip(time_s, taped_mm.tolist(), celsius.tolist(), strict=True)
    ]

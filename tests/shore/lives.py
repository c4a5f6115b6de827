"""Random lives of a ship with five box tanks: weeks of burning, transfers, bunkerings, habits and mishaps."""

import random
from dataclasses import dataclass, field

from tankwake_shore.ships.description import ShipDescription
from tests.shore.logbook import entry, note

TANKS = (
    ("port", "HFO", "storage"),
    ("starboard", "HFO", "storage"),
    ("service", "HFO", "service"),
    ("gasoil", "MGO", "storage"),
    ("spare", "MGO", "storage"),
)
IDS = [name for name, _, _ in TANKS]
HABITS = {
    "gauged": (),
    "some by hand": ("service", "spare"),
    "by hand": IDS,
    "reported, then by hand": IDS,
    "reported, with a tank sounded now and then": IDS,
}
STEP_H = 3


@dataclass
class Life:
    ship: ShipDescription
    days: int
    levels_mm: dict = field(default_factory=dict)  # by hour, as the gauges give them
    entries: list = field(default_factory=list)


def _ship(by_hand):
    tanks = [
        {"number": number, "id": name, "fuel": fuel, "role": role, "sulphur_pct": 0.1 * number}
        | {"density_kg_m3": 951.1 if fuel == "HFO" else 851.1, "density_base_c": 20}
        | ({} if name in by_hand else {"gauge": {"measures": "sounding", "limit_mm": 4}})
        for number, (name, fuel, role) in enumerate(TANKS, 1)
    ]
    content = {"id": "box", "name": "Box", "length_between_marks_m": 100, "tank": tanks}
    return ShipDescription.model_validate(content | {"gateway": {"scan_interval_s": 3600}})


def _mishap(chance, life, hour, mm, grades):
    match chance.choice(["sludge", "contents", "fault", "regrade", "shut", "loss", "rise"]):
        case "sludge":
            life.entries.append(entry("sludge", fuel="HFO", start=max(hour - 300, 0), end=hour, mass_t=0.8))
        case "contents":
            analysis = {"density_kg_m3": chance.uniform(940, 960), "sulphur_pct": 0.3}
            life.entries.append(entry("contents", tank="starboard", at=hour + 0.5, fuel="HFO", **analysis))
        case "fault":
            life.entries.append(entry("gauge_fault", tank="port", start=hour, end=hour + 30, reason="foam"))
        case "regrade":
            grades["spare"] = chance.choice(["MDO", "MGO"])
            life.entries.append(entry("contents", tank="spare", at=hour + 0.5, fuel=grades["spare"]))
        case "shut":
            shut = {"sounding_mm": mm["spare"], "temperature_c": 20, "until": hour + 250}
            life.entries.append(entry("sounding", tank="spare", at=hour + 0.1, **shut))
        case "loss":
            mm["port"] *= 0.9
        case "rise":
            mm["gasoil"] += chance.choice([15, 40])


def _round(chance, life, hour, mm, tanks, skipped):
    if chance.random() < 0.15:
        skipped ^= {chance.choice(["starboard", "spare", "gasoil"])}
    for place, tank in enumerate(tank for tank in tanks if tank not in skipped):
        own = {"density_kg_m3": 955} if tank == "starboard" and hour % 5 == 0 else {}
        level = {"volume_m3": mm[tank] / 20} if tank == "service" else {"sounding_mm": mm[tank]}
        life.entries.append(
            entry("sounding", tank=tank, at=hour - 0.2 + 0.4 * place, temperature_c=20, **level, **own)
        )


def live(seed, habit, days=50):
    chance, by_hand = random.Random(seed), HABITS[habit]
    life, skipped = Life(_ship(by_hand), days), {"spare"} if seed % 2 else set()
    mm = {"port": 4000, "starboard": 3000, "service": 1000, "gasoil": 3000, "spare": 500}
    grades, creep_mm = {name: fuel for name, fuel, _ in TANKS}, chance.choice([0, 0, 0.15])
    reported_until = 24 * chance.randrange(10, 25) if habit.startswith("reported") else -1
    for hour in range(3, 24 * days, STEP_H):
        drawn = "port" if mm["port"] > 800 and hour // 100 % 3 else max(("port", "starboard"), key=mm.get)
        topped = chance.uniform(-8, 8)
        mm[drawn] -= chance.uniform(20, 35) + topped
        mm["service"] += topped
        mm["gasoil"] += creep_mm or -chance.uniform(0, 3)
        if len(by_hand) < len(IDS) and chance.random() > 0.01:
            life.levels_mm[hour] = [
                None if tank in by_hand else mm[tank] + chance.gauss(0, 0.2) for tank in IDS
            ]
        if habit.endswith("now and then") and hour <= reported_until and chance.random() < 0.1:
            _round(chance, life, hour, mm, ["port"], set())
        if hour <= reported_until and hour % 24 == 12:
            for fuel, t_mm in (("HFO", 0.0475), ("MGO", 0.0425)):
                mass_t = t_mm * sum(mm[tank] for tank in IDS if grades[tank] == fuel)
                life.entries.append(entry("rob", fuel=fuel, at=hour, mass_t=mass_t))
        elif hour > reported_until and hour % 24 == 9 and chance.random() > 0.05:
            _round(chance, life, hour, mm, by_hand, skipped)
        elif mm["port"] + mm["starboard"] < 3500:
            tank = min(("port", "starboard"), key=mm.get)
            surveyed = [tank] if tank in by_hand and hour > reported_until and chance.random() < 0.7 else []
            life.entries += [
                entry("sounding", tank=t, at=hour, sounding_mm=mm[t], temperature_c=20) for t in surveyed
            ]
            mm[tank] += 2800
            life.entries += [
                entry("sounding", tank=t, at=hour + 2.4, sounding_mm=mm[t], temperature_c=20)
                for t in surveyed
            ]
            density = chance.uniform(945, 957)
            more = {
                "density_kg_m3": density,
                "sulphur_pct": chance.uniform(0.3, 0.5),
                "tanks": [tank] * chance.randrange(2),
            }
            life.entries.append(note(hour + 0.5, hour + 2.2, 0.14 * (density - 1.1), **more))
        elif chance.random() < 0.015:
            _mishap(chance, life, hour, mm, grades)
    return life

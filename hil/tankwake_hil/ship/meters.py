"""Coriolis meters that the simulated ship can be fitted with, one for each consumer."""

from random import Random

from tankwake_shore.ships.flow_meters import Meter

from . import layout, voyage
from .expansion import AIR_KG_M3

LIMIT_PCT = 0.2
_UNIT_BASE = 30
_FUELS = {"main": "HFO", "auxiliary": "MGO", "boiler": "MGO"}
_OPENING_KG = {"main": 19_950_000, "auxiliary": 812_345, "boiler": 96_420}  # the first overflows under way
_BOILER_KG_H = 40
_IN_PORT_H = ((0, 6), (108, 132), (234, voyage.HOURS))

METERS = [
    Meter.model_validate(
        {
            "number": number,
            "id": consumer,
            "consumer": consumer,
            "limit_pct": LIMIT_PCT,
            "tank": f"{fuel.lower()}-service",
            "source": {"profile": "promass", "unit": _UNIT_BASE + number},
        }
    )
    for number, (consumer, fuel) in enumerate(_FUELS.items(), 1)
]


def burnt_air_kg(consumer: str, t_s: float) -> float:
    """Return what a consumer has truly burnt since the voyage began. The boiler burns only in port."""
    at_h = voyage.hour(t_s)
    boiler_kg = _BOILER_KG_H * sum(max(0, min(at_h, to_h) - from_h) for from_h, to_h in _IN_PORT_H)
    if consumer == "boiler":
        return boiler_kg
    tank = f"{_FUELS[consumer].lower()}-service"
    burnt_kg = sum(flow.moved_air_kg(0, at_h) for flow in voyage.flows() if flow.source == tank)
    return burnt_kg - boiler_kg * (consumer == "auxiliary")


def total_kg(consumer: str, seed: int, t_s: float) -> float:
    """Return what its meter shows: true mass, with an error of calibration within the limit."""
    error = Random(f"meter {consumer} {seed}").uniform(-1, 1) * LIMIT_PCT / 100
    in_air = 1 - AIR_KG_M3 / layout.DENSITY_15_KG_M3[_FUELS[consumer]]
    return _OPENING_KG[consumer] + burnt_air_kg(consumer, t_s) / in_air * (1 + error)

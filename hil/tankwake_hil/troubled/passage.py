"""Where the ship goes, how she floats and what weather she meets."""

from dataclasses import dataclass

import numpy as np

from tankwake_shore.arrays import Floats

from .troubles import DAY_S, HOUR_S, START_S, Fate

STEP_S = 1800


@dataclass(frozen=True)
class Leg:
    """A sea passage, and the stay in port that follows it."""

    departure_s: int
    arrival_s: int
    next_departure_s: int


@dataclass(frozen=True)
class Passage:
    """The ship's state at every step."""

    legs: list[Leg]
    time_s: Floats
    engine_load: Floats  # 0 in port, about 1 at sea
    laden: Floats  # 0 in ballast, about 1 with cargo
    pitch_deg: Floats  # positive by the stern
    list_deg: Floats
    roll_deg: Floats  # a standard deviation
    gale: Floats  # from 0 to 1
    latitude_deg: Floats
    longitude_deg: Floats
    sea_c: Floats
    air_c: Floats

    def at(self, time_s: Floats, series: Floats) -> Floats:
        """A series of the steps, at other times."""
        return np.asarray(np.interp(time_s, self.time_s, series))


def wander(chance: np.random.Generator, time_s: Floats, period_s: float) -> Floats:
    """A curve between -1 and 1 that takes a new course every period."""
    knots_s = np.arange(START_S - period_s * chance.random(), time_s[-1] + period_s, period_s)
    return np.asarray(np.interp(time_s, knots_s, chance.uniform(-1, 1, len(knots_s))))


def _legs(fate: Fate) -> list[Leg]:
    chance = fate.chance("legs")
    legs: list[Leg] = []
    departure_s = START_S + round(chance.uniform(1, 2.5) * DAY_S)
    while not legs or departure_s < fate.end_s:
        arrival_s = departure_s + round(chance.uniform(8, 15) * DAY_S)
        legs.append(Leg(departure_s, arrival_s, arrival_s + round(chance.uniform(1.5, 3) * DAY_S)))
        departure_s = legs[-1].next_departure_s
    return legs


def passage_of(fate: Fate) -> Passage:
    """Laden and ballast legs in turn, with cargo worked in each port."""
    legs, chance = _legs(fate), fate.chance("passage")
    time_s = np.arange(START_S, fate.end_s + STEP_S, STEP_S, dtype=float)
    count = len(legs)
    laden = (np.arange(count) + chance.integers(2)) % 2 * chance.uniform(0.85, 1.15, count)
    pitch_deg = np.where(laden, chance.uniform(-0.05, 0.25, count), chance.uniform(0.4, 0.95, count))
    ends_s = [at_s for leg in legs for at_s in (leg.departure_s, leg.arrival_s)]
    cargo_s = np.add(ends_s, np.tile([-3 * HOUR_S, 3 * HOUR_S], count))
    ramps_s = np.repeat(ends_s, 2) + np.tile([0, 2 * HOUR_S, -2 * HOUR_S, 0], count)
    at_sea = np.interp(time_s, ramps_s, np.tile([0, 1, 1, 0], count))

    def by_leg(values: Floats) -> Floats:
        return np.asarray(np.interp(time_s, cargo_s, np.repeat(values, 2)))

    def by_port(first: float, stride: float, bound: float) -> Floats:
        ports = np.clip(first + np.cumsum(chance.uniform(-stride, stride, count + 1)), -bound, bound)
        return np.asarray(np.interp(time_s, ends_s, np.repeat(ports, 2)[1:-1]))

    gale, weather = np.zeros(len(time_s)), fate.chance("gales")
    for leg in legs if "gales" in fate else ():
        for _ in range(weather.integers(0, 3)):
            peak_s, half_s = weather.uniform(leg.departure_s, leg.arrival_s), weather.uniform(10, 30) * HOUR_S
            gale = np.maximum(gale, at_sea * np.clip(2 - 2 * np.abs(time_s - peak_s) / half_s, 0, 1))
    latitude_deg = by_port(chance.uniform(-25, 50), 35, 60)
    sea_c = 4 + 25 * np.cos(np.radians(latitude_deg * 1.3)) ** 2 + 1.5 * wander(chance, time_s, 2 * DAY_S)
    load = by_leg(chance.uniform(0.8, 1.1, count)) * (1 + 0.08 * wander(chance, time_s, 9 * HOUR_S))
    return Passage(
        legs,
        time_s,
        engine_load=at_sea * load * (1 + 0.1 * gale),
        laden=by_leg(laden),
        pitch_deg=by_leg(pitch_deg)
        + 0.04 * wander(chance, time_s, 3 * DAY_S)
        + 0.12 * (1 - at_sea) * wander(chance, time_s, 5 * HOUR_S),
        list_deg=by_leg(chance.uniform(-0.3, 0.3, count))
        + (0.25 + 0.4 * gale) * wander(chance, time_s, 14 * HOUR_S)
        + 0.4 * (1 - at_sea) * wander(chance, time_s, 2 * HOUR_S),
        roll_deg=0.03 + at_sea * (1.2 + 0.9 * wander(chance, time_s, DAY_S)) + 5 * gale,
        gale=gale,
        latitude_deg=latitude_deg,
        longitude_deg=by_port(chance.uniform(-90, 90), 50, 175),
        sea_c=sea_c,
        air_c=sea_c + 4 * np.sin(2 * np.pi * time_s / DAY_S) + 3 * wander(chance, time_s, DAY_S),
    )

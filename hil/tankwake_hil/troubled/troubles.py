"""The troubles that a ship can be given, and the seeded chance that sizes them."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple
from zlib import crc32

import numpy as np

HOUR_S, DAY_S = 3600, 86_400
START_S = 1_767_225_600  # 2026-01-01

ORDINARY = (
    "hogging",  # laden, the inclinometer is 0.1 to 0.3 degree off each tank's own pitch
    "one_probe",  # 5 to 10 K high under steam, 1 to 4 K low otherwise; a cold layer in the settling tank
    "ageing",  # non-linearity, up to 3 mm for 10 K, a pressure zero that moves 0.1 % of span
    "some_air",  # up to 0.4 % of a delivery, gone in two days
    "sludge",  # 1 % of what is purified, entered weekly to 10 %
    "leak_off",  # 0.3 t a day to the drain tank, pumped back every ten days
    "gales",  # with lost echoes
    "paperwork",  # notes up to an hour and 0.75 kg/m3 off
    "gravity",  # by latitude
)
INSTRUMENTS = {
    "gauge_creep": "level",  # a pressure gauge, by 2 mm a day
    "gauge_shift": "level",  # a radar is remounted 40 mm off
    "gauge_lock": "level",  # a radar holds a stiffener for six hours
    "frozen_thermometer": "temperature",
    "frozen_inclinometer": "inclinometer",
    "stripped_tank": "level",  # below its pressure sensor
    "dead_zone": "level",  # a tank is filled into its radar's
    "air_in_delivery": None,  # 1 to 2 %
    "ungauged_tank": None,  # the drain tank, sounded daily
}
FAULTS = tuple(INSTRUMENTS)
_LEAST_DAYS_FOR_A_FAULT = 30


class Fault(NamedTuple):
    """What is wrong on board, and since when."""

    name: str
    instrument: str | None
    tank: str | None
    since_s: int


@dataclass(frozen=True)
class Fate:
    """All that decides a ship: her seed, her troubles and how long she sails."""

    seed: int
    troubles: Collection[str]
    days: int

    def __post_init__(self) -> None:
        if unknown := sorted(set(self.troubles) - {*ORDINARY, *FAULTS}):
            raise ValueError(f"no trouble is called {unknown[0]}; there are {', '.join(ORDINARY + FAULTS)}")
        if self.days < _LEAST_DAYS_FOR_A_FAULT and set(self.troubles) & set(FAULTS):
            raise ValueError(f"a fault needs {_LEAST_DAYS_FOR_A_FAULT} days to occur, not {self.days}")

    def __contains__(self, trouble: str) -> bool:
        return trouble in self.troubles

    @property
    def end_s(self) -> int:
        """When the last scan is due."""
        return START_S + self.days * DAY_S

    def chance(self, subject: str) -> np.random.Generator:
        """A stream for one subject, so that switching a trouble leaves the rest of the ship as it was."""
        return np.random.default_rng([self.seed, crc32(subject.encode())])


def either_way(chance: np.random.Generator, least: float, most: float) -> float:
    """A size between two bounds, with either sign."""
    return float(chance.choice([-1, 1]) * chance.uniform(least, most))

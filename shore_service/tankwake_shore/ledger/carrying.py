"""What a hand-kept tank is taken to hold between its soundings.

It is carried forward as idle. If it next reads differently, the change is spread evenly over the time
between, with the uncertainty of not knowing when it happened. Nothing is carried across pumping into or out
of it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..metrology.budget import COVERAGE_FACTOR, RECTANGULAR
from ..ships.description import Tank
from .entries import Delivery, Movement, direction

REACH_BACK_S = 31 * 86_400  # a sounding changes what was carried over no longer than this before it
_LEAST_SHARE = 0.05  # of an entry that names no tanks, for a tank to have taken part
_DAY_TANK_SWING = 0.25  # of its contents: how far a settling or service tank moves between like soundings


@dataclass(frozen=True)
class Level:
    """A tank's mass by one reading, and the time from which that holds."""

    time_s: int
    mass_kg: float
    standard_kg: float

    def change_to(self, later: "Level") -> float:
        """Nothing, unless the two readings differ by more than their uncertainty."""
        change_kg = later.mass_kg - self.mass_kg
        differs = abs(change_kg) > COVERAGE_FACTOR * math.hypot(self.standard_kg, later.standard_kg)
        return change_kg if differs else 0.0


@dataclass(frozen=True)
class Move:
    """A tank that was carried forward and then read differently."""

    entry: int  # the sounding that was carried
    read_s: int
    from_s: int
    to_s: int
    change_kg: float


def carried_until_s(
    tank: Tank,
    fuel: str,
    read_s: int,
    level: Level,
    following: Level | None,
    pumped: Sequence[Delivery | Movement],
) -> float:
    """The start of the first pumping that the tank took part in before the `following` reading."""
    change_kg = level.change_to(following) if following else 0.0

    def took_part(entry: Delivery | Movement) -> bool:
        if entry.tanks or not following:
            return tank.id in entry.tanks
        least_kg = _LEAST_SHARE * 1000 * (entry.mass_t or 0)
        recent = entry.start > following.time_s - REACH_BACK_S
        return (
            recent
            and entry.fuel == fuel
            and tank.role == "storage"
            and direction(entry) * change_kg > least_kg
        )

    end_s = following.time_s if following else math.inf
    between = (entry for entry in pumped if entry.end > read_s and entry.start < end_s)
    return min((entry.start for entry in between if took_part(entry)), default=math.inf)


def bridge(
    tank: Tank, time_s: Ints, level: Level, fall_kg_s: float, following: Level | None
) -> tuple[Floats, Floats, Floats]:
    """At each time: what to add to the level, its standard uncertainty, and how far it could be off at most.

    A tank that was falling at `fall_kg_s` may have gone on falling, until a reading says otherwise.
    """
    shift_kg = np.zeros(len(time_s))
    play_kg = np.minimum(fall_kg_s * (time_s - level.time_s), level.mass_kg)
    doubt_kg = RECTANGULAR * play_kg
    if following:
        from_s, change_kg = max(level.time_s, following.time_s - REACH_BACK_S), level.change_to(following)
        near = time_s > from_s
        along = (time_s[near] - from_s) / (following.time_s - from_s)
        shift_kg[near], play_kg[near] = along * change_kg, abs(change_kg)
        doubt_kg[near] = abs(change_kg) * np.sqrt(along * (1 - along) / 3)
    if tank.role != "storage":
        doubt_kg = np.hypot(doubt_kg, RECTANGULAR * _DAY_TANK_SWING * level.mass_kg)
        play_kg = np.maximum(play_kg, level.mass_kg)
    return shift_kg, np.hypot(doubt_kg, level.standard_kg), play_kg

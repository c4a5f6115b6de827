"""A pressure gauge whose zero creeps: its tank seems to gain or lose a little in every day that it is idle.

Gravity changes with latitude, and does the same. It acts on all pressure gauges alike, by their depth, so
without the ship's position the tanks are fitted together.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .hours import DAY_S
from .idle_levels import with_levels
from .memory import UNPLACED, IdleLevel, TankMemory
from .odds import either, odds_of

_CREEP_MM_DAY, _FLOW_MM_DAY, _STEP_MM = (1.7, 2.6), (5, 30), (0, 30)  # the sizes that each is tried at
_LEAST_MM, _LEAST_DAYS = 11, 5.9  # of creep, while the tank was idle
_ONSET_DAYS = 30  # over which a creep may have begun
# Odds beforehand of a gentle flow, a small transfer, a wrong position, and a creep of another gauge:
_FLOW, _STEP, _MISPLACED, _ANOTHER = -3, -0.7, -2.3, -3
_SUSPECTED, _CLEAR = -1, 1.2  # odds
_STOPPED_MM_DAY, _JUDGED_DAYS = 0.5, 7  # idle ones, that say whether a creep has stopped
_AGEING_DAY, _AGEING, _AGEING_DAYS = 1.5e-5, 1.6e-4, 5  # of its span: what a sound gauge's zero does
_GRAVITY, _GRAVITY_DAYS = 0.0013, 18  # of the depth: what latitude does, where her position is not known
_PROBE, _PROBE_AT_ONCE = 0.8, 0.5  # of what a probe's changes do: over the weeks, and to one mean
_LEAST_DEPTH_MM = 1000  # of a tank that is to show gravity
_NEW_SPELL_MM = 1000


class _Creep(NamedTuple):
    odds: float
    mm_day: float
    since_s: int


_NO_CREEP = _Creep(-math.inf, 0, 0)


def _has_drifted(levels: Sequence[IdleLevel]) -> bool:
    """A first look, which spares most days the fit."""
    risen_mm = days = 0.0
    for level in reversed(levels):
        risen_mm, days = risen_mm + level.risen_mm, days + level.days
        if days > _LEAST_DAYS and abs(risen_mm) >= 0.8 * max(_LEAST_MM, days):
            return True
    return False


def _alike(apart_days: Floats, length_days: float) -> Floats:
    """How alike a wandering quantity is, so many days apart (Matern 3/2)."""
    apart = np.sqrt(3) * np.abs(apart_days) / length_days
    return np.asarray((1 + apart) * np.exp(-apart))


class _Levels:
    """Those of several tanks, one tank after another, and what sound gauges do to them."""

    def __init__(self, tanks: Sequence[Sequence[IdleLevel]]) -> None:
        at_s, risen_mm, days, mass_kg, kg_mm, span_mm, doubt_mm, bent_mm, permille, celsius, mm_k = np.array(
            [level for own in tanks for level in own]
        ).T
        self.tank, self.time = (
            np.repeat(np.arange(len(tanks)), list(map(len, tanks))),
            (at_s - at_s[0]) / DAY_S,
        )
        self.apart, self.same = self.time - self.time[:, None], self.tank[:, None] == self.tank
        self.days = days * np.append(False, np.diff(self.tank) == 0)
        new, depth_mm, unplaced = self.days == 0, mass_kg / kg_mm, permille == UNPLACED
        self.mm, self.corrected_mm = np.cumsum(risen_mm * ~new), -depth_mm * permille / 1000 * ~unplaced
        warmed_mm = mm_k * np.diff(celsius, prepend=0) * ~new
        moved_mm2 = np.cumsum(np.where(new, _NEW_SPELL_MM, bent_mm + np.roll(bent_mm, 1)) ** 2)
        probe_mm, gravity_mm = _PROBE * np.cumsum(warmed_mm), _GRAVITY * depth_mm * unplaced
        ageing = _AGEING_DAY**2 * np.outer(self.time, self.time) + _AGEING**2 * _alike(
            self.apart, _AGEING_DAYS
        )
        self.covariance = np.minimum.outer(moved_mm2, moved_mm2)
        self.covariance += np.diag(
            doubt_mm**2 + _PROBE_AT_ONCE**2 * (warmed_mm**2 + np.roll(warmed_mm, -1) ** 2)
        )
        self.covariance += self.same * (np.outer(span_mm, span_mm) * ageing + np.outer(probe_mm, probe_mm))
        if unplaced.any():
            self.covariance += np.outer(gravity_mm, gravity_mm) * _alike(self.apart, _GRAVITY_DAYS)


def _fitted(own: Sequence[IdleLevel], others: Sequence[Sequence[IdleLevel]]) -> _Creep:
    """A creep from any of its `own` levels on, against whatever else would explain them."""
    levels = _Levels([own, *others])
    ramps, steps = np.maximum(levels.apart, 0) * levels.same, (levels.apart >= 0) * levels.same
    inverse, shapes = np.linalg.inv(levels.covariance), np.array([ramps, steps], dtype=np.float64)
    solved, weight = inverse @ levels.mm, ((shapes @ inverse) * shapes).sum(axis=2) + 1e-9
    seen, first = shapes @ solved, levels.tank == 0
    mm_day, idle_days = seen[0] / weight[0], steps @ levels.days - levels.days
    shown = first & (idle_days > _LEAST_DAYS) & (np.abs(mm_day) * idle_days >= _LEAST_MM)
    if not shown.any():
        return _NO_CREEP
    # Levels that fit nothing well say that much less.
    scale = max((levels.mm @ solved - (seen[0] * mm_day).max()) / np.count_nonzero(levels.days), 1)
    onset = np.log(np.clip(np.diff(levels.time, append=0), 0.2, 3) / _ONSET_DAYS)
    creeping, flowing, stepping = (
        onset + odds_of(np.abs(seen[shape]) / scale, weight[shape] / scale, *sizes)
        for shape, sizes in ((0, _CREEP_MM_DAY), (0, _FLOW_MM_DAY), (1, _STEP_MM))
    )
    misplaced = levels.corrected_mm @ (solved - inverse @ levels.corrected_mm / 2) / scale
    causes = [[0, misplaced + _MISPLACED], creeping[~first] + _ANOTHER, flowing + _FLOW, stepping + _STEP]
    odds, best = (
        either(creeping[shown]) - either(np.hstack(causes)),
        int(np.where(shown, creeping - onset, -np.inf).argmax()),
    )
    return _Creep(round(float(odds), 2), round(float(mm_day[best]), 2), own[best].at_s)


def _creep(row: int, memories: Sequence[TankMemory]) -> _Creep:
    own = memories[row].idle_levels
    if not _has_drifted(own):
        return _NO_CREEP
    others = (
        [
            level
            for level in other.idle_levels
            if level.at_s >= own[0].at_s and level.mass_kg >= _LEAST_DEPTH_MM * level.kg_mm
        ]
        for other in (*memories[:row], *memories[row + 1 :])
        if not other.creeping_s and any(level.gravity_permille == UNPLACED for level in own)
    )
    return _fitted(own, [levels for levels in others if len(levels) > 2])


def _has_stopped(memory: TankMemory) -> bool:
    risen_mm = days = doubt_mm = 0.0
    for level in reversed(memory.idle_levels):
        risen_mm, days = risen_mm + level.risen_mm, days + level.days
        doubt_mm += 2 * (level.bent_mm + level.doubt_mm * (not level.days or days >= _JUDGED_DAYS))
        if days >= _JUDGED_DAYS:
            doubt_mm += 1.5 * _GRAVITY * level.mass_kg / level.kg_mm * (level.gravity_permille == UNPLACED)
            return risen_mm * math.copysign(1, memory.creep_mm_day) + doubt_mm < _STOPPED_MM_DAY * days
    return False


def after_day(
    memories: Sequence[TankMemory], today: Mapping[int, Sequence[IdleLevel | None]]
) -> list[TankMemory]:
    """Each tank's memory one day on. `today` holds the new idle levels, by the tank's place."""
    memories = [
        with_levels(memory, today[row]) if today.get(row) else memory for row, memory in enumerate(memories)
    ]
    for row in (row for row, levels in today.items() if any(levels)):
        memory, levels = memories[row], memories[row].idle_levels
        if not memory.creeping_s:
            creep = _creep(row, memories)
            if (mm_day := creep.mm_day * (creep.odds >= _SUSPECTED)) or memory.creep_mm_day:
                memories[row] = memory._replace(
                    creeping_s=creep.since_s * (creep.odds >= _CLEAR), creep_mm_day=mm_day
                )
        elif _has_stopped(memory):
            recent = tuple(level for level in levels if level.at_s >= levels[-1].at_s - _JUDGED_DAYS * DAY_S)
            memories[row] = memory._replace(creeping_s=0, creep_mm_day=0, idle_levels=recent)
    return memories

"""A pressure gauge whose zero creeps: its idle tank seems to gain or lose a little every day.

Gravity changes with latitude, and does the same. It acts on all pressure gauges alike, by their depth, so the
idle tanks are fitted together.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from .feeding import Feeding
from .hours import DAY_S, means, weighted
from .memory import IdleDay, TankMemory

_CREEP_MM_DAY = (1.1, 4.0)  # more is fuel being drawn
_STOPPED_MM_DAY = 0.5
_SUSPECTED, _CLEAR = 1.5, 2.8  # standard uncertainties
_LEAST_MM, _LEAST_DAYS = 10, 5  # of creep, while the tank was idle
_LEAST_SPELL = 3  # idle days on end; a tank that is drawn on gently seems idle for fewer
_MOST_DOUBT_MM = 6  # of a day, as in a gale
_KEPT_DAYS, _JUDGED_DAYS = 28, 8  # idle ones; and those that say whether a creep has stopped
_WANDER_MM = 0.8  # of an idle tank's daily mean
_AGEING_DAY, _AGEING, _AGEING_DAYS = 1.5e-5, 1.2e-4, 5  # of its span: what a sound gauge's zero does
_GRAVITY, _GRAVITY_DAYS = 0.0017, 14  # of the depth: what latitude does, where her position is not known
_MISPLACED = 0.6  # of the correction for latitude, for a position can be wrong too
_BENDING_DEG, _TRIMMED_DEG = 0.08, 0.06  # in a day of cargo work, which trims her by more than this
_CALM_MM = 2.5  # from one hour to the next
_LEAST_DEPTH_MM = 1000  # of a tank that is to show gravity
_NEW_SPELL_MM = 1000
_UNPLACED = 1000


class _Creep(NamedTuple):
    clearness: float
    mm_day: float
    since_s: int


def idle_days(feeding: Feeding, busy: Mask, days: Ints, gravity: Floats) -> Iterator[list[IdleDay | None]]:
    """For each tank, its days; None where it was in use, or has no pressure gauge. `gravity` is by hour."""
    hours = feeding.hours
    # Slosh can hide a transfer from a wide tank, but the day tanks show it.
    busy = (
        busy | feeding.steady | (feeding.giving & ~(hours.step_scatter_kg < _CALM_MM * feeding.kg_mm[:, :-1]))
    )
    mass_kg, scatter_kg = weighted(hours.mass_kg, hours.scatter_kg + 1e-6, days)
    used = np.logical_or.reduceat(np.pad(busy, ((0, 0), (0, 1))), days, axis=1)
    trimmed_deg = np.fmax.reduceat(hours.pitch_deg, days) - np.fmin.reduceat(hours.pitch_deg, days)
    bent_deg = _BENDING_DEG * np.clip(np.nan_to_num(trimmed_deg) / _TRIMMED_DEG - 1, 0, 1)
    time_s, gravity = np.round(means(hours.time_s.astype(np.float64), days)), means(gravity, days)
    permille = np.nan_to_num(1000 * (gravity - 1), nan=_UNPLACED)
    for row in range(len(hours.tanks)):
        own: list[IdleDay | None] = [None] * len(days)
        if hours.storage[row, 0] and hours.pressure[row].any():
            kg_mm, kg_deg, span_mm = np.maximum.reduceat(np.abs(hours.slopes[[0, 1, 5], row]), days, axis=1)
            idle = np.flatnonzero(~used[row] & (kg_mm > 0) & (span_mm > 0) & ~np.isnan(mass_kg[row]))
            doubt_mm = np.hypot(scatter_kg[row, idle] / kg_mm[idle], _WANDER_MM)
            bent_mm = (bent_deg * kg_deg)[idle] / kg_mm[idle]
            columns = [mass_kg[row, idle], kg_mm[idle], span_mm[idle], doubt_mm, bent_mm, permille[idle]]
            for day, sizes in zip(idle.tolist(), np.round(columns, 2).T.tolist(), strict=True):
                own[day] = IdleDay(int(time_s[day]), 0, *sizes)
        yield own


def _risen_mm(days: Sequence[IdleDay]) -> list[float]:
    """From each day to the next; nothing from one spell to another."""
    return [
        (day.mass_kg - last.mass_kg) / day.kg_mm * (day.spell_s == last.spell_s)
        for last, day in pairwise(days)
    ]


def _has_drifted(days: Sequence[IdleDay]) -> bool:
    """A first look, which spares most days the fit."""
    total_mm = 0.0
    for count, risen_mm in enumerate(reversed(_risen_mm(days)), 1):
        total_mm += risen_mm
        if count >= _LEAST_DAYS and abs(total_mm) >= max(_LEAST_MM, 0.7 * count):
            return True
    return False


def _alike(apart_days: Floats, length_days: float) -> Floats:
    """How alike a wandering quantity is, so many days apart (Matern 3/2)."""
    apart = np.sqrt(3) * np.abs(apart_days) / length_days
    return np.asarray((1 + apart) * np.exp(-apart))


def _fitted(days: Sequence[IdleDay], others: Sequence[Sequence[IdleDay]]) -> _Creep | None:
    """The clearest creep from any of these days on, against all that sound gauges do."""
    tanks = [days, *others]
    at_s, spell_s, mass_kg, kg_mm, span_mm, doubt_mm, bent_mm, permille = np.array(
        [day for own in tanks for day in own]
    ).T
    tank, time = np.repeat(np.arange(len(tanks)), [len(own) for own in tanks]), (at_s - at_s[0]) / DAY_S
    level_mm = np.cumsum([mm for own in tanks for mm in (0, *_risen_mm(own))])
    apart, same = time[:, None] - time, tank[:, None] == tank
    new = np.append(True, (np.diff(spell_s) != 0) | (np.diff(tank) != 0))
    moved_mm2 = np.cumsum(np.where(new, _NEW_SPELL_MM, bent_mm + np.roll(bent_mm, 1)) ** 2)
    covariance = np.minimum.outer(moved_mm2, moved_mm2) + np.diag(doubt_mm**2)
    ageing = _AGEING_DAY**2 * np.outer(time, time) + _AGEING**2 * _alike(apart, _AGEING_DAYS)
    covariance += same * np.outer(span_mm, span_mm) * ageing
    depth_mm, unplaced = mass_kg / kg_mm, permille == _UNPLACED
    gravity_mm, placed_mm = (
        _GRAVITY * depth_mm * unplaced,
        _MISPLACED * depth_mm * permille / 1000 * ~unplaced,
    )
    covariance += np.outer(gravity_mm, gravity_mm) * _alike(apart, _GRAVITY_DAYS) + np.outer(
        placed_mm, placed_mm
    )
    onsets = np.arange(0, len(days) - _LEAST_DAYS)
    ramps = np.maximum(time - time[onsets, None], 0) * (tank == 0)
    solved = np.linalg.solve(covariance, np.vstack([ramps, level_mm]).T).T
    weight, seen = (ramps * solved[:-1]).sum(axis=1), ramps @ solved[-1]
    mm_day, clearness = seen / weight, np.abs(seen) / np.sqrt(weight)
    idle_days = (np.diff(ramps) * ~new[1:]).sum(axis=1)
    likely = (np.abs(mm_day) >= _CREEP_MM_DAY[0]) & (np.abs(mm_day) <= _CREEP_MM_DAY[1])
    likely &= (idle_days >= _LEAST_DAYS) & (np.abs(mm_day) * idle_days >= _LEAST_MM)
    best = int(clearness.argmax())
    misfit = (level_mm @ solved[-1] - clearness[best] ** 2) / (len(time) - new.sum())
    clear = round(float(clearness[best] / np.sqrt(max(misfit, 1))), 3)
    return _Creep(clear, round(float(mm_day[best]), 2), days[best].at_s) if likely[best] else None


def _shows_gravity(days: Sequence[IdleDay]) -> bool:
    """Whether they are of a tank that was idle beyond doubt."""
    steps = zip(_risen_mm(days), pairwise(days), strict=True)
    return len(days) > 2 and all(
        abs(mm)
        <= 3 * (last.doubt_mm + last.bent_mm + day.bent_mm)
        + day.doubt_mm
        + _GRAVITY / 3 * day.mass_kg / day.kg_mm
        for mm, (last, day) in steps
    )


def _has_stopped(memory: TankMemory) -> bool:
    days = memory.idle_days[-_JUDGED_DAYS:]
    steps = [
        (mm, (day.at_s - last.at_s) / DAY_S, day.bent_mm + last.bent_mm)
        for mm, (last, day) in zip(_risen_mm(days), pairwise(days), strict=True)
        if day.spell_s == last.spell_s
    ]
    if len(steps) < _JUDGED_DAYS - 1:
        return False
    risen_mm, length_days, bent_mm = (sum(column) for column in zip(*steps, strict=True))
    doubt_mm = days[0].doubt_mm + days[-1].doubt_mm + bent_mm
    if any(day.gravity_permille == _UNPLACED for day in days):
        doubt_mm += _GRAVITY * days[-1].mass_kg / days[-1].kg_mm
    return bool(risen_mm * np.sign(memory.creep_mm_day) + doubt_mm < _STOPPED_MM_DAY * length_days)


def _with_day(memory: TankMemory, day: IdleDay | None) -> TankMemory:
    if day is None:
        return memory._replace(spell_s=0) if memory.spell_s else memory
    if day.doubt_mm > _MOST_DOUBT_MM:
        return memory
    spell_s = memory.spell_s
    if spell_s:  # a transfer too gentle to show in an hour ends the spell too
        last = memory.idle_days[-1]
        doubt_mm = day.doubt_mm + last.doubt_mm + day.bent_mm + last.bent_mm
        spell_s *= (
            abs(day.mass_kg - last.mass_kg) / day.kg_mm
            <= 3 * (day.at_s - last.at_s) / DAY_S + 1 + 2 * doubt_mm
        )
    days = memory.idle_days
    if (
        not spell_s
        and days
        and (count := sum(day.spell_s == days[-1].spell_s for day in days)) < _LEAST_SPELL
    ):
        days = days[:-count]
    spell_s = spell_s or day.at_s
    return memory._replace(idle_days=(*days, day._replace(spell_s=spell_s))[-_KEPT_DAYS:], spell_s=spell_s)


def after_day(memories: Sequence[TankMemory], days: Sequence[IdleDay | None]) -> list[TankMemory]:
    """Each tank's memory with one more day. Of several that may be creeping, the clearest counts."""
    memories, creeps = list(map(_with_day, memories, days)), {}
    for row, (memory, day) in enumerate(zip(memories, days, strict=True)):
        if day and memory.creeping_s and _has_stopped(memory):
            recent = memory.idle_days[-_JUDGED_DAYS:]
            memories[row] = memory._replace(creeping_s=0, creep_mm_day=0, idle_days=recent)
        elif day and not memory.creeping_s:
            memories[row] = memory._replace(creep_mm_day=0) if memory.creep_mm_day else memory
            if _has_drifted(own := memory.idle_days):
                others = (
                    [
                        day
                        for day in other.idle_days
                        if day.at_s >= own[0].at_s and day.mass_kg >= _LEAST_DEPTH_MM * day.kg_mm
                    ]
                    for other in memories[:row] + memories[row + 1 :]
                    if not other.creeping_s and any(day.gravity_permille == _UNPLACED for day in own)
                )
                if creep := _fitted(own, list(filter(_shows_gravity, others))):
                    creeps[row] = creep
    if creeps:
        row, creep = max(creeps.items(), key=lambda item: item[1])
        if creep.clearness >= _SUSPECTED:
            since_s = creep.since_s * (creep.clearness >= _CLEAR)
            memories[row] = memories[row]._replace(creeping_s=since_s, creep_mm_day=creep.mm_day)
    return memories

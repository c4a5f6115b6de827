"""A pressure gauge whose zero creeps: its idle tank seems to gain or lose a little every day."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from ...arrays import Floats, Ints, Mask
from .hours import DAY_S, Hours, means, weighted
from .memory import IdleDay, TankMemory

_CREEP_MM_DAY = (1.2, 4.0)  # more is fuel being drawn
_STOPPED_MM_DAY = 0.5
_CLEAR = 5  # standard uncertainties
_AGEING_MM = 12  # what a sound gauge's zero may do
_WANDER_MM = 0.8  # of an idle tank's daily mean
_GRAVITY = 0.003  # of the depth: what latitude can do, where the ship's position is not known
_TRIMMED_M = 0.5  # in a day, by a change of loading
_LEAST_SPELL = 4  # idle days on end; a tank that is drawn on gently seems idle for fewer
_SPANS = (8, 14, 24)  # idle days


def idle_days(hours: Hours, busy: Mask, days: Ints, gravity: Floats) -> Iterator[list[IdleDay | None]]:
    """For each tank, its days; None where it was in use, or has no pressure gauge. `gravity` is by hour."""
    mass_kg, scatter_kg = weighted(hours.mass_kg, hours.scatter_kg + 1e-6, days)
    used = np.logical_or.reduceat(np.pad(busy, ((0, 0), (0, 1))), days, axis=1)
    used |= np.fmax.reduceat(hours.trim_m, days) - np.fmin.reduceat(hours.trim_m, days) > _TRIMMED_M
    time_s, gravity = np.round(means(hours.time_s.astype(np.float64), days)), means(gravity, days)
    for row in range(len(hours.tanks)):
        own: list[IdleDay | None] = [None] * len(days)
        if hours.storage[row, 0] and hours.pressure[row].any():
            kg_mm = np.maximum.reduceat(hours.slopes[0, row] * hours.pressure[row], days)
            for day in np.flatnonzero(~used[row] & (kg_mm > 0) & ~np.isnan(mass_kg[row])).tolist():
                doubt_mm = np.hypot(scatter_kg[row, day] / kg_mm[day], _WANDER_MM)
                sizes = (
                    round(float(size), 2)
                    for size in (
                        mass_kg[row, day],
                        kg_mm[day],
                        doubt_mm,
                        1000 * np.nan_to_num(gravity[day] - 1, nan=1),
                    )
                )
                own[day] = IdleDay(int(time_s[day]), 0, *sizes)
        yield own


def _trend(days: Sequence[IdleDay]) -> tuple[float, float, float, float]:
    """The drift in mm a day that all spells share, its uncertainty, the misfit, and the days spanned."""
    points, spanned = list[tuple[float, float, float]](), 0.0
    for _, grouped in groupby(days, lambda day: day.spell_s):
        if len(spell := list(grouped)) < _LEAST_SPELL:
            continue
        first, weight = spell[0], sum(day.doubt_mm**-2 for day in spell)
        own = [
            ((day.at_s - first.at_s) / DAY_S, (day.mass_kg - first.mass_kg) / first.kg_mm, day.doubt_mm**-2)
            for day in spell
        ]
        mean_x, mean_y = (sum(point[axis] * point[2] for point in own) / weight for axis in (0, 1))
        points += [(x - mean_x, y - mean_y, w) for x, y, w in own]
        spanned += own[-1][0]
    if not (spread := sum(w * x * x for x, _, w in points)):
        return 0.0, np.inf, 0.0, 0.0
    slope = sum(w * x * y for x, y, w in points) / spread
    return slope, spread**-0.5, sum(w * (y - slope * x) ** 2 for x, y, w in points) / len(points), spanned


def _creep_mm_day(days: Sequence[IdleDay]) -> float:
    slope, doubt, misfit, spanned = _trend(days)
    if not _CREEP_MM_DAY[0] <= abs(slope) <= _CREEP_MM_DAY[1] or abs(slope) < _CLEAR * doubt or misfit > 2.5:
        return 0.0
    if any(day.gravity_permille > 100 for day in days):
        allowed_mm = _AGEING_MM + _GRAVITY * max(day.mass_kg / day.kg_mm for day in days)
    else:  # a position can be wrong too, so the drift must not be the correction's own
        uncorrected = [day._replace(mass_kg=day.mass_kg * (1 + day.gravity_permille / 1000)) for day in days]
        allowed_mm = _AGEING_MM if _trend(uncorrected)[0] / slope > 0.5 else np.inf
    return slope if abs(slope) * spanned >= allowed_mm else 0.0


def after_day(memory: TankMemory, day: IdleDay | None) -> TankMemory:
    """With one more day."""
    if day is None:
        return memory._replace(spell_s=0) if memory.spell_s else memory
    if memory.spell_s:  # a transfer too gentle to show in an hour ends the spell too
        last = memory.idle_days[-1]
        if abs(day.mass_kg - last.mass_kg) / day.kg_mm > 2 * _CREEP_MM_DAY[1] + 3 * (
            day.doubt_mm + last.doubt_mm
        ):
            memory = memory._replace(spell_s=0)
    spell_s = memory.spell_s or day.at_s
    days = (*memory.idle_days, day._replace(spell_s=spell_s))[-_SPANS[-1] :]
    memory = memory._replace(idle_days=days, spell_s=spell_s)
    if memory.creeping_s:
        slope, doubt, *_ = _trend(days[-_SPANS[0] :])
        stopped = slope * np.sign(memory.creep_mm_day) + 2 * doubt < _STOPPED_MM_DAY
        return (
            memory._replace(creeping_s=0, creep_mm_day=0, idle_days=days[-_SPANS[0] :]) if stopped else memory
        )
    for span in {min(span, len(days)): None for span in _SPANS if len(days) >= _SPANS[0]}:
        if mm_day := _creep_mm_day(days[-span:]):
            return memory._replace(creeping_s=days[-span].at_s, creep_mm_day=round(mm_day, 2))
    return memory

"""The levels of a storage tank with a pressure gauge while it lies idle: for days, or between transfers."""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Mask
from .calendar import Calendar
from .feeding import Feeding
from .hours import DAY_S, HOUR_S, means, so_far, weighted
from .memory import UNPLACED, IdleLevel, TankMemory

_FEEDER, _LEAST_FED_MM = 0.3, 0.8  # of what is burnt in a day, and in the tank
_UNFED = 0.6  # of the rate of burning: day tanks that fall so fast are not being fed
_PIECE_S, _LEAST_HOURS = 12 * HOUR_S, 3  # of a mean between two transfers
_WANDER_MM = 0.8  # of such a mean, or a day's
_BENDING_DEG, _TRIMMED_DEG = 0.08, 0.06  # in a day of cargo work, which trims her by more than this
_MOST_MM_DAY = 4  # more is fuel on the move
_STEAM_DAYS = 0.8  # within this time a probe shows the steam, and not the fuel
_KEPT, _KEPT_S = 96, 40 * DAY_S


class IdleLevels:
    """`drawn` says by tank and day whether it gives a good part of what is burnt, until the next day."""

    def __init__(
        self, feeding: Feeding, calendar: Calendar, busy: Mask, before: Sequence[TankMemory]
    ) -> None:
        """In its `busy` steps a tank is plainly not idle."""
        hours, days = feeding.hours, calendar.first
        self._feeding, self._hours, self._calendar, self._busy = feeding, hours, calendar, busy
        self._read = (
            np.logical_or.reduceat(hours.pressure, days, axis=1) & hours.storage & ~hours.drains[:, None]
        )
        idle = np.array([memory.idle for memory in before])  # which ends, if it is not read
        self.rows: list[int] = np.flatnonzero(self._read.any(axis=1) | idle).tolist()
        self.drawn = np.zeros_like(self._read)
        if self.rows:
            trimmed_deg = np.fmax.reduceat(hours.pitch_deg, days) - np.fmin.reduceat(hours.pitch_deg, days)
            self._bent_deg = _BENDING_DEG * np.clip(np.nan_to_num(trimmed_deg) / _TRIMMED_DEG - 1, 0, 1)
            self._slosh = feeding.slosh.share(days, np.append(days[1:], len(hours.time_s)))
            drawn, self._unfed = self._feed()
            self.drawn = drawn & self._read
            # A transfer shows in the step to its day's mean, or in the step from it.
            self._in_use = self.drawn | np.hstack([[[memory.drawn] for memory in before], self.drawn[:, :-1]])

    def _feed(self) -> tuple[Mask, Mask]:
        """By tank: the days on which it feeds the engines, and the steps in which none of its fuel is fed."""
        feeding, hours, days, day = self._feeding, self._hours, self._calendar.first, self._calendar.of_step
        scatter_kg = np.nan_to_num(hours.scatter_kg + 1e-6, nan=np.inf)
        given_kg = -np.diff(weighted(so_far(feeding.step_kg), scatter_kg, days)[0], append=np.nan)
        apart_s = np.diff(means(hours.time_s.astype(np.float64), days), append=np.nan)
        burnt_kg, unfed = np.zeros_like(given_kg), np.zeros_like(self._busy)
        for own in feeding.fuels.values():
            held, day_tanks = own[:, np.minimum(days, len(day) - 1)], own & ~hours.storage
            stock_kg = np.nansum(given_kg * held, axis=0)
            burnt_kg += held * stock_kg
            fall_kg = -(feeding.step_kg * day_tanks).sum(axis=0)
            quiet = (fall_kg > _UNFED * np.abs(stock_kg / apart_s)[day] * hours.step_s) & (
                self._bent_deg[day] == 0
            )
            quiet &= ~((feeding.unknown & day_tanks) | (self._busy & own & hours.drains[:, None])).any(axis=0)
            quiet[:-1] &= quiet[1:]
            unfed |= own & quiet
        least_kg = _LEAST_FED_MM * np.maximum.reduceat(hours.slopes[0], days, axis=1)
        return ~(given_kg < np.maximum(_FEEDER * burnt_kg, least_kg)), unfed

    def of(self, row: int, gravity: Floats) -> list[list[IdleLevel | None]]:
        """By day: the tank's mean, or those of its idle hours; None where it ceases to be idle.

        `gravity` is by hour.
        """
        hours, calendar = self._hours, self._calendar
        in_use = self._in_use[row, calendar.of_step]
        idle = ~self._busy[row] & (self._unfed[row] | ~in_use) & self._read[row, calendar.of_step]
        parted = in_use & (np.diff(hours.time_s // _PIECE_S) > 0)
        first = np.flatnonzero(np.append(True, ~idle | parted | (np.diff(calendar.of_hour) > 0)))
        count, day = np.diff(first, append=len(hours.time_s)), calendar.of_hour[first]
        # The first hour after a transfer may hold the last of it.
        doubted = np.append(False, ~idle & (np.diff(calendar.of_hour) == 0)) | ~hours.pressure[row]
        scatter_kg = np.where(doubted, np.inf, np.nan_to_num(hours.scatter_kg[row] + 1e-6, nan=np.inf))
        since_s = hours.time_s - hours.time_s[calendar.first[calendar.of_hour]]
        (at_s, mass_kg, celsius, kg_mm, kg_deg, kg_k, span_mm), (doubt_kg, *_) = weighted(
            np.vstack([since_s, hours.mass_kg[row], hours.celsius[row], hours.slopes[[0, 1, 3, 5], row]]),
            scatter_kg,
            first,
        )
        read = (count >= _LEAST_HOURS) & (kg_mm > 0) & ~np.isnan(mass_kg + celsius)
        at_s, kg_mm = np.round(at_s) + hours.time_s[calendar.first[day]], np.where(read, kg_mm, np.nan)
        doubt_mm = np.hypot(doubt_kg * self._slosh[row, day] / kg_mm, _WANDER_MM)
        bent_mm = self._bent_deg[day] * np.abs(kg_deg) / kg_mm * count / 24
        permille = np.nan_to_num(1000 * (means(gravity, first) - 1), nan=UNPLACED)
        columns = np.round([mass_kg, kg_mm, span_mm, doubt_mm, bent_mm, permille, celsius, kg_k / kg_mm], 2).T
        ends = ~np.append(idle, True)[first + count - 1]
        ends[1:] &= read[1:] | ~ends[:-1] | (np.diff(day) > 0)  # once is enough
        days: list[list[IdleLevel | None]] = [[] for _ in calendar.first]
        for place in np.flatnonzero(read | ends).tolist():
            if read[place]:
                days[day[place]].append(IdleLevel(int(at_s[place]), 0, 0, *columns[place].tolist()))
            if ends[place]:
                days[day[place]].append(None)
        return days


def _following(level: IdleLevel, last: IdleLevel) -> IdleLevel:
    """With how far it has risen since the last, unless that was a transfer too gentle to show in an hour."""
    days, warmed_mm = (level.at_s - last.at_s) / DAY_S, level.mm_k * (level.celsius - last.celsius)
    risen_mm = (level.mass_kg - last.mass_kg) / level.kg_mm - warmed_mm * (days < _STEAM_DAYS)
    doubt_mm = math.hypot(level.doubt_mm, last.doubt_mm) + level.bent_mm + last.bent_mm + abs(warmed_mm) / 5
    if abs(risen_mm) > _MOST_MM_DAY * days + 3 * doubt_mm:
        return level
    return level._replace(risen_mm=round(risen_mm, 2), days=round(days, 3))


def with_levels(memory: TankMemory, today: Sequence[IdleLevel | None]) -> TankMemory:
    """The tank's memory one day on."""
    levels, idle = list(memory.idle_levels), memory.idle
    for level in today:
        if level:
            level = _following(level, levels[-1]) if idle else level
            if not level.days and levels and not levels[-1].days:
                levels.pop()  # one mean alone tells nothing
            levels.append(level)
        idle = level is not None
    while len(levels) > _KEPT or (levels and levels[0].at_s <= levels[-1].at_s - _KEPT_S):
        del levels[0]
    return memory._replace(idle_levels=tuple(levels), idle=idle)

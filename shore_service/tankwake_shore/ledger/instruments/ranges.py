"""Levels beyond a gauge's range. Such a reading is a bound: the tank is taken as midway, give or take all."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tankwake_tables import flags

from ...arrays import Floats, Ints
from ...metrology.gauging import Gauging

_LEAST_HEIGHT_MM = 20  # of a pressure sensor, for what lies under it to matter
_DRY_PA = 100  # or 1.5 times the gauge's limit, if that is more
_NEAR_TOP, _NEAR_RADAR_MM = 0.8, 1000  # of a radar's height, or under it
_FLAT_MM = 2.0
_FILLED_MM, _FILLING_S = 50, 3 * 3600  # a tank enters the dead zone by rising this much in this time
_LEAST_S, _JUDGED_S = 2 * 3600, 72 * 3600
_LONGER_THAN_LOCK_S = 24 * 3600  # a lock, too, comes at once
_SHOULD_MOVE_MM = 8
_STILL_MM, _SLOSHING_MM = 0.2, 1.0  # standard uncertainties of a burst's mean


@dataclass(frozen=True)
class Overfill:
    """A time in a radar's dead zone. Indices count the gauging's readings."""

    entered: int  # the first reading of the rise into it
    bound: int  # the last that says anything
    end: int  # the first that does again, or one past the last
    room_kg: float  # between the bound and a full tank


def under_sensor(made: Gauging) -> Ints:
    """The readings at which a pressure sensor lies dry."""
    gauge = made.tank.gauge
    if gauge.measures != "pressure" or gauge.height_mm < _LEAST_HEIGHT_MM:
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(made.value <= max(1.5 * gauge.limit, _DRY_PA))


def _saturated(made: Gauging, run: slice, others_slosh_mm: Floats) -> bool:
    """Whether a level that stands still ought to have moved."""
    stock, state = made.stock, made.stock.state
    read = run.start + np.flatnonzero(~np.isnan(stock.budget.mass_kg[run]))
    mm_per_m3 = 1 / max(float(np.asarray(state.per_mm)[run.start]), 1e-9)
    mass_kg = stock.budget.mass_kg[read]
    swelling_mm = np.ptp(mass_kg) / mass_kg[0] * stock.volume_m3[run.start] * mm_per_m3
    tilting_mm = np.ptp(stock.volume_m3[read]) * mm_per_m3  # which cooling may happen to cancel
    if min(tilting_mm, swelling_mm) >= _SHOULD_MOVE_MM + _FLAT_MM:
        return True
    if (
        np.count_nonzero((others_slosh_mm[read] > _SLOSHING_MM) & (made.slosh[read] < _STILL_MM))
        > len(read) / 4 + 3
    ):
        return True
    return bool(len(read) > 12 and not np.ptp(made.value[read]) and swelling_mm >= _SHOULD_MOVE_MM / 2)


def overfills(made: Gauging, time_s: Ints, bits: Ints, others_slosh_mm: Floats) -> Iterator[Overfill]:
    """Where a radar was filled up to, and then stood still or reported a fault."""
    gauge, level_mm = made.tank.gauge, made.stock.sounding_mm
    if gauge.measures != "ullage" or len(time_s) < 3:
        return
    near_mm = _NEAR_TOP * gauge.height_mm
    # A radar that fails does so somewhere in the rise to the next scan.
    failing = bits[2:] & flags.LEVEL_FAULT != 0
    reached_mm = level_mm[1:-1] + failing * np.diff(level_mm[:-1])
    high = (
        np.flatnonzero(reached_mm >= max(min(near_mm, gauge.height_mm - _NEAR_RADAR_MM), gauge.height_mm / 2))
        + 1
    )
    earlier = np.minimum(np.searchsorted(time_s, time_s[high] - _FILLING_S), high - 1)
    step_mm, next_mm = level_mm[high] - level_mm[high - 1], level_mm[high + 1] - level_mm[high]
    blind = failing[high - 1] & (step_mm > 5 * _FLAT_MM)
    # In a gale a wave or a stray echo can stand as high, just before some echoes are lost.
    filled_mm = _FILLED_MM + 5 * np.hypot(made.slosh[high], made.slosh[earlier])
    stops = (level_mm[high] - level_mm[earlier] >= filled_mm) & (step_mm > _FLAT_MM)
    stops &= bits[high] & flags.IMPLAUSIBLE == 0
    stops &= (blind | (np.abs(next_mm) <= _FLAT_MM)) & ~np.isnan(made.stock.budget.mass_kg[high])
    sudden = step_mm > 2 * (level_mm[high - 1] - level_mm[np.maximum(high - 2, 0)])
    done = 0
    for bound, entered, is_blind, is_sudden in zip(
        *(column[stops].tolist() for column in (high, earlier, blind, sudden)), strict=True
    ):
        apart_mm = np.abs(level_mm[bound + 1 :] - level_mm[bound])
        seeing = ~np.isnan(apart_mm) if is_blind else apart_mm > _FLAT_MM
        end = bound + 1 + int(seeing.argmax()) if seeing.any() else len(time_s)
        judged = slice(bound, min(end, int(np.searchsorted(time_s, time_s[bound] + _JUDGED_S))))
        doubtful = is_sudden or level_mm[bound] < max(
            near_mm, (not is_blind) * (gauge.height_mm - _NEAR_RADAR_MM)
        )
        if bound < done or time_s[end - 1] - time_s[bound] < (_LONGER_THAN_LOCK_S if doubtful else _LEAST_S):
            continue
        if is_blind or (
            not (doubtful and np.ptp(made.value[judged]) > _FLAT_MM / 4)
            and _saturated(made, judged, others_slosh_mm)
        ):
            volume_m3, mass_kg = made.stock.volume_m3[bound], made.stock.budget.mass_kg[bound]
            yield Overfill(entered, bound, end, max(made.tank.table.capacity_m3 / volume_m3 - 1, 0) * mass_kg)
            done = end

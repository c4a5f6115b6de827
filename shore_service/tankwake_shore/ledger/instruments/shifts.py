"""A gauge that was moved: its idle tank's level steps by a few centimetres, and no other tank shows it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..entries import Entry, Movement
from .hours import DAY_S, HEATED, HOUR_S, Hours
from .locks import Jump

_SIDES_H = (3, 5, 10, 24)  # the longer ones see through slosh
_SIZE_MM = (26, 120)
_CLEAR = 5  # standard uncertainties
_WANDER_MM = 2.0  # of an idle tank's hourly mean
_ABRUPT = 9  # in chi squared
_CALM_IDLE, _CALM_IN_USE = 0.15, 0.03  # the most scatter, as a share of a fall
_RETURNED_KG = 3600
_BENDING_DEG_M = 0.15  # the most that the hull bends for each metre that loading trims her
_MATCHED = 0.5  # of the step, that the fuel's other tanks must show for it to be a transfer


class _Sides(NamedTuple):
    """By hour: the weighted mean of the hours after it less that of those before, with its variance."""

    step: Floats
    variance: Floats
    flat: Mask  # both sides are


def _sides(values: Floats, weights: Floats, count: int) -> _Sides:
    """For the hours that have `count` on each side."""
    known = ~np.isnan(values * weights)
    values, weights = np.where(known, values, 0), np.where(known, weights, 0)
    means, variances, flat, hours = [], [], True, values.shape[-1] - 2 * count
    for start in (0, count + 1):
        ahead = [
            (values[..., start + n : start + n + hours], weights[..., start + n : start + n + hours])
            for n in range(count)
        ]
        weight, read = sum(weight for _, weight in ahead), sum(weight > 0 for _, weight in ahead)
        variance = 1 / np.where(read >= count / 2, weight, np.nan)
        mean = sum(value * weight for value, weight in ahead) * variance
        flat &= sum(weight * (value - mean) ** 2 for value, weight in ahead) < 1.3 * read + 3 * np.sqrt(
            2 * read
        )
        means.append(mean)
        variances.append(variance)
    return _Sides(means[1] - means[0], variances[0] + variances[1], np.asarray(flat))


def _is_abrupt(time_s: Ints, kg: Floats, weights: Floats) -> bool:
    """Whether a step fits the hours around the middle one clearly better than a steady draw does."""
    side = np.arange(len(kg)) - len(kg) // 2
    known, misfits = ~np.isnan(kg * weights) & (side != 0), []
    for column in (side > 0, (time_s - time_s[0]) / HOUR_S):
        columns = np.array([np.ones(len(kg)), column]).T[known] * np.sqrt(weights[known])[:, None]
        misfits.append(np.linalg.lstsq(columns, (kg * np.sqrt(weights))[known], rcond=None)[1].sum())
    return bool(misfits[1] - misfits[0] >= _ABRUPT)


def _is_unmatched(hours: Hours, row: int, hour: int, step_kg: float) -> bool:
    """Whether no other tank of the fuel shows the step, at about that time. Slosh blurs the time."""
    held = np.array([series.fuel_held(hours.first[hour]) for series in hours.tanks])
    others = (held == held[row]) & (np.arange(len(held)) != row)
    day_tanks, storage = others & ~hours.storage[:, 0], others & hours.storage[:, 0]
    blur = np.nan_to_num(np.fmax.reduce(hours.scatter_kg[row, hour - 2 : hour + 3])) / step_kg
    reach = min(3 + round(30 * blur**2), _SIDES_H[-2])
    if not reach <= hour < len(hours.time_s) - reach or (step_kg < 0 and not day_tanks.any()):
        return False  # without a day tank, the engines draw on this one
    around = slice(hour - reach, hour + reach + 1)
    steps_kg = np.diff([_bridged(hours.time_s[around], kg) for kg in hours.mass_kg[:, around]])
    if np.isnan(steps_kg[others]).any():  # a tank that is not gauged may have taken it
        return step_kg > 0
    fed_kg = steps_kg[day_tanks].sum(axis=0)
    fed_kg -= min(np.quantile(fed_kg, 0.25), 0)
    scatter_kg = np.nan_to_num(hours.step_scatter_kg[storage, hour - reach : hour + reach])
    # Another storage tank counts in the hours in which it clearly moved, or the day tanks were being filled.
    filling = fed_kg > _MATCHED / 3 * abs(step_kg)
    moved = (np.abs(steps_kg[storage]) > 3 * scatter_kg) | (filling & (steps_kg[storage] < -scatter_kg))
    shares = np.convolve((fed_kg + (steps_kg[storage] * moved).sum(axis=0)) / -step_kg, np.ones(3), "valid")
    doubts = (
        np.convolve(((scatter_kg * moved) ** 2).sum(axis=0), np.ones(3), "valid") ** 0.5 + 0.05 * fed_kg.max()
    )
    # A fall is a transfer unless it clearly is none, and a rise only if it clearly is one.
    return bool(np.max(shares + (1 if step_kg < 0 else -2) * doubts / abs(step_kg)) < _MATCHED)


def _bridged(time_s: Ints, kg: Floats) -> Floats:
    known = ~np.isnan(kg)
    return np.asarray(np.interp(time_s, time_s[known], kg[known])) if known.any() else kg


def _excused(hours: Hours, entries: Mapping[int, Entry]) -> Mask:
    """By tank and hour: an entry, a pack or an operation says that the tank changed."""
    excused = np.pad(hours.broken | hours.pumped, ((0, 0), (0, 1)))
    for entry in entries.values():
        if isinstance(entry, Movement) and entry.end - entry.start <= DAY_S:
            first, end = np.searchsorted(hours.time_s, [entry.start - 3 * HOUR_S, entry.end + 3 * HOUR_S])
            excused[
                [series.tank.id in (entry.tanks or [series.tank.id]) for series in hours.tanks], first:end
            ] = True
    return excused


class _Step(NamedTuple):
    hour: int
    side_h: int
    clearness: float
    kg: float


def _steps(level_kg: Floats, weights: Floats, kg_mm: Floats) -> Iterator[tuple[int, list[_Step]]]:
    """By row: each step between flat sides, as all the hours and lengths of side at which it shows."""
    seen: dict[int, list[_Step]] = {}
    for side_h in (side_h for side_h in _SIDES_H if level_kg.shape[1] > 2 * side_h):
        sides = _sides(level_kg, weights, side_h)
        size_mm = np.abs(sides.step) / np.fmax(kg_mm[:, side_h:-side_h], kg_mm[:, : -2 * side_h])
        clearness = np.abs(sides.step) / np.sqrt(sides.variance)
        likely = sides.flat & (size_mm >= _SIZE_MM[0]) & (size_mm <= _SIZE_MM[1]) & (clearness >= _CLEAR)
        for row, index in np.argwhere(likely).tolist():
            seen.setdefault(row, []).append(
                _Step(index + side_h, side_h, clearness[row, index], sides.step[row, index])
            )
    for row, steps in seen.items():
        steps.sort()
        apart = [n for n in range(1, len(steps)) if steps[n].hour - steps[n - 1].hour > _SIDES_H[0]]
        yield from ((row, steps[first:end]) for first, end in pairwise([0, *apart, len(steps)]))


def shifts_in(hours: Hours, entries: Mapping[int, Entry], blind: Mask) -> Iterator[Jump]:
    """Of the storage tanks. In the `blind` hours the trim is not to be trusted."""
    rows, excused = np.flatnonzero(hours.storage[:, 0]), _excused(hours, entries) | blind
    kg_mm = np.where(hours.slopes[0] > 0, hours.slopes[0], np.nan)
    weights = 1 / np.hypot(hours.scatter_kg, _WANDER_MM * kg_mm) ** 2
    # The mass without what the probe does to it, which no gauge is to blame for.
    by_probe_kg = np.nan_to_num(hours.slopes[3, :, :-1] * np.diff(hours.celsius))
    level_kg = hours.mass_kg - np.pad(np.cumsum(by_probe_kg, axis=1), ((0, 0), (1, 0)))

    def is_shift(row: int, step: _Step) -> bool:
        hour, around = step.hour, slice(step.hour - step.side_h, step.hour + step.side_h + 1)
        if np.ptp(hours.time_s[around]) > 4 * step.side_h * HOUR_S or excused[row, around].any():
            return False
        trimmed_m = np.nan_to_num(np.fmax.reduce(hours.trim_m[around]) - np.fmin.reduce(hours.trim_m[around]))
        if abs(step.kg) < 2 * np.abs(hours.slopes[1, row, around]).max() * _BENDING_DEG_M * trimmed_m:
            return False
        # As little as this comes back from a drain tank, and takes no gauge off line.
        heated = hours.tanks[row].fuel_held(hours.first[hour]) in HEATED
        if heated and 0 < step.kg < _RETURNED_KG and not hours.lost[row, hour - 1 : hour + 2].any():
            return False
        return (
            _sides(hours.mass_kg[row, around], weights[row, around], step.side_h).step[0] / step.kg > 0.5
            and _is_abrupt(hours.time_s[around], level_kg[row, around], weights[row, around])
            and _is_unmatched(hours, row, hour, step.kg)
        )

    for place, steps in _steps(level_kg[rows], weights[rows], kg_mm[rows]):
        row, step = int(rows[place]), max(steps, key=lambda step: step.clearness)
        # In a seaway a small transfer is likelier than a fall, unless the gauge was off line just then.
        lost = hours.lost[row, max(step.hour - 6, 0) : step.hour + 7]
        off_line = hours.lost[row, step.hour - 1 : step.hour + 2].any() and lost.sum() <= 3
        scatter = np.nan_to_num(
            np.fmax.reduce(hours.scatter_kg[row, step.hour - 1 : step.hour + 2]) / -step.kg
        )
        idle = any(seen.side_h == _SIDES_H[-1] for seen in steps)
        if (off_line or step.kg > 0 or scatter < (_CALM_IDLE if idle else _CALM_IN_USE)) and is_shift(
            row, step
        ):
            first, last = (
                max(steps[0].hour - _SIDES_H[-1] - 1, 0),
                min(steps[-1].hour + _SIDES_H[-1], len(hours.time_s) - 1),
            )
            from_s, to_s, first_s, last_s = hours.time_s[[step.hour - 1, step.hour + 3, first, last]].tolist()
            size_mm = step.kg / hours.slopes[0, row, step.hour - step.side_h : step.hour + step.side_h].max()
            yield Jump(
                hours.tanks[row].tank.id, False, from_s, to_s, size_mm, step.kg, (first_s, last_s + HOUR_S)
            )

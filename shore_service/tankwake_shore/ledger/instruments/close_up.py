"""What a tank's single scans tell, that its hourly means do not."""

import numpy as np

from ...arrays import Floats, Ints
from ..tanks import TankSeries
from .hours import HOUR_S, Hours, so_far

_LEAST_SLOSH, _SLOSH_SCANS = 0.35, 12  # of what the spread says; scans that count as much as the spread does
_STARTED = 12  # in chi squared: a level that bends more does so as a pump starts or stops
_PUMPING_S, _NEAR_S = (1800, 3600, 7200), 2 * HOUR_S
_OFF_LINE_S, _AROUND_S = (1800, 12 * HOUR_S), 8 * HOUR_S
_RAREST_GAP = 1e-3  # in an hour


def _between(series: TankSeries, from_s: int, to_s: int) -> Ints:
    return np.arange(*np.searchsorted(series.time_s, [from_s, to_s]).tolist())


class Slosh:
    """How far scans really scatter: a burst that spans some rolls averages out better than chance would."""

    def __init__(self, hours: Hours) -> None:
        sums = np.zeros((2, len(hours.tanks), len(hours.first)))
        for row, series in enumerate(hours.tanks):
            kg, kg2 = np.where(series.is_gauged(slice(None)), series.mass_kg, np.nan), series.random_kg**2 + 1
            bends = np.append(np.diff(kg, 2) ** 2 / (kg2[:-2] + 4 * kg2[1:-1] + kg2[2:]), [np.nan] * 2)[
                : len(kg)
            ]
            calm = bends < _STARTED
            sums[:, row] = np.add.reduceat([np.where(calm, bends, 0), calm], hours.first, axis=1)
        self._sums = so_far(sums)

    def share(self, first: Ints | int, end: Ints | int) -> Floats:
        """By tank, between those hours: of the scatter that the spread allows."""
        bends, count = self._sums[..., end] - self._sums[..., first] + _SLOSH_SCANS
        return np.asarray(np.maximum(np.sqrt(bends / count), _LEAST_SLOSH))


def off_line(series: TankSeries, hours_s: Ints) -> Floats:
    """By hour: how many times likelier it is that the gauge was worked on, for its having given nothing."""
    near, odds = _between(series, hours_s[0], hours_s[-1]), np.zeros(len(hours_s))
    missed, time_s = ~series.is_gauged(near), series.time_s[near]
    if not missed.any():
        return odds
    count = so_far(missed.astype(np.float64))
    for first, end in np.flatnonzero(np.diff(missed, prepend=False, append=False)).reshape(-1, 2).tolist():
        if first and end < len(near) and _OFF_LINE_S[0] <= time_s[end] - time_s[first] <= _OFF_LINE_S[1]:
            low, high = np.searchsorted(time_s, [time_s[first] - _AROUND_S, time_s[end] + _AROUND_S]).tolist()
            scans = end - first
            # A gale takes echoes at random, and most at its height.
            lost = min((2 * (count[high] - count[low] - scans) + 0.5) / (high - low - scans), 0.8)
            chance = max(lost**scans * HOUR_S * scans / (time_s[end] - time_s[first]), _RAREST_GAP)
            from_h, to_h = np.searchsorted(hours_s, time_s[[first - 1, end]], side="right").tolist()
            odds[from_h - 1 : to_h] += 1 / chance / (to_h - from_h + 1)
    return odds


def suddenness(series: TankSeries, at_s: int, step_kg: float, drawn: bool, slosh: float) -> float:
    """The odds, by the scans, that the step came between two of them and was not pumped.

    They are 0 if the scans cannot tell. The level of a tank that is being `drawn` on may slope. `slosh` is
    its `Slosh.share`.
    """
    near = _between(series, at_s - _NEAR_S, at_s + HOUR_S + _NEAR_S)
    near = near[series.is_gauged(near)]
    time_s = series.time_s[near] - at_s
    if len(near) < 8 or np.median(np.diff(time_s)) >= _PUMPING_S[0]:
        return 0.0
    scale = ((slosh * series.random_kg[near]) ** 2 + (0.03 * step_kg) ** 2) ** -0.5
    kg, middles_s = series.mass_kg[near] - series.mass_kg[near[0]], np.arange(-HOUR_S, 2 * HOUR_S, 150) + 1
    base = np.array([np.ones(len(near)), time_s / HOUR_S][: 1 + drawn]) * scale
    misfits = []
    for length_s in (1, *_PUMPING_S):
        left = (kg - step_kg * np.clip((time_s - middles_s[:, None]) / length_s + 0.5, 0, 1)) * scale
        misfits.append(np.linalg.lstsq(base.T, left.T)[1].min())
    return float((min(misfits[1:]) - misfits[0]) / max(min(misfits) / len(near), 1) ** 2 / 2)

"""The gauged tanks hour by hour, side by side. Each array has a row for each tank."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints, Mask
from ...metrology.gauging import Gauging
from ..tanks import TankSeries

HOUR_S, WATCH_S, DAY_S = 3600, 6 * 3600, 86_400
HEATED = ("HFO", "LFO")
_AHEAD_S = 2 * DAY_S
_DRAIN_TANK_M3 = 30
FASTEST_BULK_K = 1.2  # in an hour; a probe that moves faster shows the steam, and not the fuel


def is_drain(series: TankSeries) -> bool:
    """Whether it is a storage tank that is small enough to be a drain tank."""
    return series.tank.role == "storage" and (series.capacity_m3 or np.inf) <= _DRAIN_TANK_M3


def starts(time_s: Ints, every_s: int, also_s: Ints) -> Ints:
    """The first of the times in each stretch of the clock, and those of `also_s`, by index."""
    return np.union1d(np.flatnonzero(np.diff(time_s // every_s, prepend=-1)), np.searchsorted(time_s, also_s))


def so_far(steps: Floats) -> Floats:
    """Along the last axis: the sum of the steps before each, and then that of all."""
    total = np.zeros((*steps.shape[:-1], steps.shape[-1] + 1))
    np.cumsum(steps, axis=-1, out=total[..., 1:])
    return total


def means(values: Floats, first: Ints) -> Floats:
    """Along the last axis, from each of `first` to the next; NaN where nothing is known."""
    known = ~np.isnan(values)
    counts = np.add.reduceat(known, first, axis=-1, dtype=np.int64)
    return np.asarray(
        np.add.reduceat(np.where(known, values, 0), first, axis=-1) / np.where(counts, counts, np.nan)
    )


def weighted(values: Floats, scatter: Floats, first: Ints) -> tuple[Floats, Floats]:
    """As `means`, with each value weighted by its scatter; and the scatter of those means."""
    weights = np.where(np.isnan(values), 0, 1 / scatter**2)
    variance = 1 / np.where(weight := np.add.reduceat(weights, first, axis=-1), weight, np.nan)
    return np.add.reduceat(np.nan_to_num(values) * weights, first, axis=-1) * variance, np.sqrt(variance)


def usual(steps: Floats, time_s: Ints, count: int) -> Floats:
    """The median of each step and the next ones, within two days: a steady draw, or nothing if idle."""
    ahead = sliding_window_view(np.pad(np.nan_to_num(steps), ((0, 0), (0, count - 1))), count, axis=1)
    ends_s = sliding_window_view(np.pad(time_s[1:], (0, count - 1), mode="edge"), count)
    return np.sort(ahead * (ends_s - time_s[:-1, None] <= _AHEAD_S), axis=2)[:, :, count // 2]


def _slopes(series: TankSeries, moments: Ints) -> Floats:
    """The rows of `Gauging.slopes`, and nothing where the gauge gave no mass."""
    slopes = np.zeros((6, len(moments)))
    for index, piece in enumerate(series.pieces):
        own = series.piece[moments] == index
        if isinstance(made := piece.made, Gauging) and piece.sounding is None and own.any():
            slopes[:, own] = made.slopes(series.offset[moments[own]])
    return slopes


@dataclass(frozen=True)
class Hours:
    tanks: Sequence[TankSeries]
    first: Ints  # each hour's first moment
    time_s: Ints
    mass_kg: Floats
    scatter_kg: Floats  # of that mean
    celsius: Floats
    level_mm: Floats
    trim_m: Floats  # one row
    slopes: Floats  # see `_slopes`; by kind, tank and hour
    pressure: Mask
    missed: Floats  # the share of the hour's scans that gave no reading
    broken: Mask  # by step: the tank's mass cannot be compared across it
    pumped: Mask  # by step: the tank takes part in a bunkering or a discharge

    @classmethod
    def of(
        cls,
        tanks: Sequence[TankSeries],
        trim_m: Floats,
        turns_s: Ints,
        breaks_s: Sequence[Sequence[tuple[int, int]]],
        pumping_s: Sequence[Sequence[tuple[int, int]]],
    ) -> "Hours":
        """`breaks_s` and `pumping_s` hold spans for each tank. An hour also begins at each of `turns_s`."""
        first = starts(tanks[0].time_s, HOUR_S, turns_s)
        time_s = tanks[0].time_s[first]
        read = np.array([series.is_gauged(slice(None)) for series in tanks])
        counts = np.add.reduceat(read, first, axis=1, dtype=np.int64)

        def mean(name: str) -> Floats:
            values = np.array([getattr(series, name) for series in tanks])
            return np.asarray(np.add.reduceat(np.where(read, values, 0) * weights, first, axis=1) * variance)

        # A scan in a calm counts for more than one in a gale.
        weights = np.array(
            [np.where(own, 1 / (series.random_kg**2 + 1), 0) for series, own in zip(tanks, read, strict=True)]
        )
        variance = 1 / np.where(counts, np.add.reduceat(weights, first, axis=1), np.nan)

        def touching(spans_s: Sequence[Sequence[tuple[int, int]]]) -> Mask:
            steps = np.zeros((len(tanks), len(first) - 1), dtype=bool)
            for row, spans in zip(steps, spans_s, strict=True):
                for start_s, end_s in spans:
                    low, high = np.searchsorted(time_s, [start_s, end_s], side="right").tolist()
                    row[max(low - 2, 0) : high] = True
            return steps

        count = read.shape[1]
        samples = np.minimum.reduceat(np.where(read, np.arange(count), count), first, axis=1)
        slopes = np.array(
            [_slopes(series, np.minimum(own, count - 1)) for series, own in zip(tanks, samples, strict=True)]
        )
        slopes = np.nan_to_num(slopes.transpose(1, 0, 2)) * (counts > 0)
        return cls(
            tanks,
            first,
            time_s,
            mean("mass_kg"),
            np.sqrt(variance),
            mean("temperature_c"),
            mean("level_mm"),
            means(trim_m, first),
            slopes,
            slopes[5] > 0,
            1 - counts / np.diff(first, append=count),
            touching(breaks_s),
            touching(pumping_s),
        )

    @cached_property
    def step_kg(self) -> Floats:
        """From each hour to the next; NaN where the two cannot be compared."""
        return np.where(self.broken, np.nan, np.diff(self.mass_kg))

    @cached_property
    def step_scatter_kg(self) -> Floats:
        return np.asarray(np.hypot(self.scatter_kg[:, :-1], self.scatter_kg[:, 1:]))

    @cached_property
    def step_s(self) -> Ints:
        return np.diff(self.time_s)

    @cached_property
    def pitch_deg(self) -> Floats:
        """The trim as an angle; one row."""
        length_m = self.tanks[0].history[0].tank.length_between_marks_m
        return np.asarray(np.degrees(self.trim_m / length_m))

    @cached_property
    def storage(self) -> Mask:
        """One column."""
        return np.array([[series.tank.role == "storage"] for series in self.tanks])

    @cached_property
    def drains(self) -> Mask:
        """By tank; see `is_drain`."""
        return np.array([is_drain(series) for series in self.tanks])

    def holding(self, *fuels: str) -> Mask:
        """By step."""
        return np.array([
            np.array([step.fuel in fuels for step in series.gradings])[series.grading[self.first[:-1]]]
            for series in self.tanks
        ])  # fmt: skip

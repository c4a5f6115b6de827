"""Laying out line charts, which the `line_chart` macro draws as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from ..arrays import Floats

WIDTH, HEIGHT = 720, 260
LEFT, RIGHT, TOP, BOTTOM = 56, 704, 22, 228
_MAX_POINTS = 700
_MAX_DOTS = 60
_TIME_STEPS_H = (1, 2, 3, 6, 12, 24, 48, 96, 168, 336, 720, 1440, 2160, 4380, 8760, 43800, 219000)


@dataclass(frozen=True)
class Line:
    """A NaN in `y` breaks the line. `reach` draws a band that far either side."""

    label: str
    x: Floats
    y: Floats
    reach: Floats | None = None


@dataclass(frozen=True)
class Span:
    """A stretch of the x axis to shade."""

    label: str
    start: float
    end: float
    tone: str = "bunkering"  # its class in the style sheet


@dataclass(frozen=True)
class Chart:
    lines: list[tuple[str, str, str]]  # label, path, the band's path
    spans: list[tuple[str, float, float, str]]  # label, x, width, tone
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    box: tuple[int, ...] = (WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM)
    bridges: Sequence[str] = ()  # for each line, the path across its breaks
    dots: Sequence[str] = ()  # and that of its points, where they are few or stand alone


def round_ticks(low: float, high: float) -> Floats:
    """About five round numbers, from at or under `low` to at or over `high`."""
    rough = (high - low or abs(high) or 1) / 5
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * size for size in (1, 2, 5, 10) if power * size >= rough)
    first = math.floor(low / step)
    return np.arange(first, max(math.ceil(high / step), first + 1) + 1, dtype=np.float64) * step


def _time_ticks(low: float, high: float) -> list[tuple[float, str]]:
    step = 3600 * next(
        (hours for hours in _TIME_STEPS_H if (high - low) / 3600 / hours <= 6), _TIME_STEPS_H[-1]
    )
    form = "%d %b %H:%M" if step < 86_400 else "%d %b" if high - low < 300 * 86_400 else "%d %b %Y"
    moments = range(math.ceil(low / step) * step, int(high) + 1, step) or [int(low)]
    return [(moment, datetime.fromtimestamp(moment, UTC).strftime(form)) for moment in moments]


def _pieces(line: Line) -> list[np.ndarray]:
    """The indices to draw, in unbroken runs, thinned to what the picture can show. Spikes stay."""
    present = np.flatnonzero(~np.isnan(line.y))
    runs = np.split(present, np.flatnonzero(np.diff(present) > 1) + 1)
    stride = math.ceil(2 * len(present) / _MAX_POINTS) or 1

    def extremes(run: np.ndarray) -> np.ndarray:
        groups = np.pad(run, (0, -len(run) % stride), mode="edge").reshape(-1, stride)
        each, y = np.arange(len(groups)), line.y[groups]
        kept = np.concatenate([run[[0, -1]], groups[each, y.argmin(axis=1)], groups[each, y.argmax(axis=1)]])
        return np.unique(kept) if len(run) > 1 else kept[:2]  # a lone point is drawn as a line to itself

    return [extremes(run) for run in runs if len(run)]


def line_chart(
    lines: Sequence[Line], spans: Sequence[Span] = (), *, by_time: bool = False, least: float = -math.inf
) -> Chart | None:
    """None if there is nothing to draw. With `by_time`, x is in seconds from 1970. No y is under `least`."""
    lines = [line for line in lines if not np.isnan(line.y).all()]
    if not lines:
        return None
    xs = np.concatenate([line.x for line in lines])
    ys = np.concatenate(
        [line.y + side * (0 if line.reach is None else line.reach) for line in lines for side in (-1, 1)]
    )
    low, high = float(xs.min()), float(xs.max())
    high = high if high > low else low + 1
    y_ticks = round_ticks(max(float(np.nanmin(ys)), least), float(np.nanmax(ys)))
    x_ticks = (
        _time_ticks(low, high)
        if by_time
        else [(x, f"{x:zg}") for x in round_ticks(low, high) if low <= x <= high]
    )

    def across(x: float) -> float:
        return round(float(np.interp(x, (low, high), (LEFT, RIGHT))), 1)

    def down(y: float) -> float:
        return round(float(np.interp(y, (y_ticks[0], y_ticks[-1]), (BOTTOM, TOP))), 1)

    def points(x: Floats, y: Floats) -> str:
        return " ".join(f"{across(a)},{down(b)}" for a, b in zip(x, y, strict=True))

    drawn, bridges, dots = [], [], []
    for line in lines:
        path = band = ""
        runs = _pieces(line)
        ends = [[before[-1], after[0]] for before, after in pairwise(runs)]
        bridges.append("".join(f"M{points(line.x[pair], line.y[pair])}" for pair in ends))
        few = np.count_nonzero(~np.isnan(line.y)) <= _MAX_DOTS
        dotted = sorted({at for run in runs if few or run[0] == run[-1] for at in run.tolist()})
        dots.append("".join(f"M{across(line.x[at])},{down(line.y[at])}h0" for at in dotted))
        for run in runs:
            x, y = line.x[run], line.y[run]
            path += f"M{points(x, y)}"
            if line.reach is not None:
                band += f"M{points(x, y + line.reach[run])} {points(x[::-1], (y - line.reach[run])[::-1])}Z"
        drawn.append((line.label, path, band))
    return Chart(
        drawn,
        [
            (span.label, across(span.start), max(across(span.end) - across(span.start), 3), span.tone)
            for span in spans
            if span.end >= low and span.start <= high
        ],
        [(across(x), label) for x, label in x_ticks],
        [(down(y), f"{y:zg}") for y in y_ticks],
        bridges=bridges,
        dots=dots,
    )

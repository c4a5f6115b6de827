"""Timing work, and refusing a figure for work that came out wrong."""

import time
from collections.abc import Callable
from statistics import median

Figures = dict[str, float | None]


class WrongResultError(Exception):
    """The work that was timed did not give what it must, so its time means nothing."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise WrongResultError(otherwise)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    return median(seconds(work) for _ in range(repeats))

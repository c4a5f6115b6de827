"""A burst of evenly spaced samples reduced to a mean and a spread."""

from tankwake_tables.mass import scaled

from .point import LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    # Of the samples kept: their median, their number, and sums of their deviations d from that median:
    # d, d squared, the weights, and weight times d.
    Sums = tuple[int, int, int, int, int, int]

MISSING = LIMIT  # stands where a sample was not had


def root(square: int) -> int:
    """The integer square root, rounded down."""
    found = 1
    while found * found < square:
        found <<= 4
    while found * found > square:
        found = (found + square // found) >> 1
    return found


def taper(count: int) -> bytes:
    """Weights of 1 to 255 that fade towards both ends alike.

    Equal weights would leave in the mean the part of a roll that does not fit the burst. Symmetry keeps
    the mean of a steadily filling tank at the burst's middle.
    """
    heights = [((at + 1) * (count - at)) ** 2 for at in range(count)]
    return bytes([max(1, scaled(height, 255, heights[count // 2])) for height in heights])


def outlier_limit(median_deviation: int, upper_deviation: int, tolerance: int) -> int:
    """How far from the median a sample may lie. Three quarters of them are within `upper_deviation`.

    Trimming a fixed share instead would bias the mean of a rolling ship.
    """
    return max(8 * median_deviation, min(tolerance, 4 * upper_deviation), tolerance // 20)


def plain_sums(samples: "Any", weights: bytes, tolerance: int) -> "Sums":
    had = sorted([one for one in samples if one != MISSING])
    median = had[len(had) // 2]
    away = sorted([abs(one - median) for one in had])
    limit = outlier_limit(away[len(had) // 2], away[3 * len(had) // 4], tolerance)
    count = total = squares = weight = weighted = 0
    for sample, share in zip(samples, weights):
        deviation = sample - median
        if sample != MISSING and -limit <= deviation <= limit:
            count += 1
            total += deviation
            squares += deviation * deviation
            weight += share
            weighted += share * deviation
    return median, count, total, squares, weight, weighted


def best_sums() -> "Callable[[Any, bytes, int], Sums]":
    try:
        __import__("ulab")
        from .burst_ulab import ulab_sums
    except ImportError:
        return plain_sums
    return ulab_sums


class Averager:
    def __init__(self, count: int, sums: "Callable[[Any, bytes, int], Sums] | None" = None) -> None:
        self.weights = taper(count)
        self.sums = sums or best_sums()

    def summarise(self, samples: "Any", tolerance: int) -> tuple[int, int, int]:
        """Tapered mean, standard deviation and number of the samples that are not missing or outliers."""
        if min(samples) == MISSING:
            return 0, 0, 0
        median, count, total, squares, weight, weighted = self.sums(samples, self.weights, tolerance)
        spread = 0
        if count > 1:
            spread = (root(4 * (count * squares - total * total) // (count * (count - 1))) + 1) >> 1
        return median + scaled(weighted, 1, weight), spread, count

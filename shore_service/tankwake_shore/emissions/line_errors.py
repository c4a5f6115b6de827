"""The errors that lines of fuel share, kept so that any weighted sum's uncertainty is quick to find."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Ints

Source = TypeVar("Source", bound=Hashable)


@dataclass(frozen=True, eq=False)
class LineErrors:
    """A sparse matrix of sources by lines, in order of line. Call it with a weight for each line."""

    source: Ints
    line: Ints
    size_t: Floats  # what one standard uncertainty of the source adds to the line

    @classmethod
    def of(cls, errors_kg: Iterable[Mapping[Source, float]]) -> "LineErrors":
        """From each line's errors by source."""
        lines = list(errors_kg)
        numbers: dict[Source, int] = {}
        sources = [numbers.setdefault(source, len(numbers)) for source in chain.from_iterable(lines)]
        return cls(
            np.array(sources, np.int64),
            np.repeat(np.arange(len(lines)), np.fromiter(map(len, lines), np.int64)),
            np.fromiter(chain.from_iterable(errors.values() for errors in lines), float) / 1000,
        )

    def __call__(self, weights: Sequence[float]) -> float:
        """The standard uncertainty in tonnes of the weighted sum, by the GUM."""
        by_source = np.bincount(self.source, self.size_t * np.array(weights)[self.line])
        return math.sqrt(by_source @ by_source)

    def of_lines(self, kept: Sequence[int]) -> "LineErrors":
        """The errors of these lines alone, given in rising order."""
        low, high = (kept[0], kept[-1] + 1) if kept else (0, 0)
        first, end = self.line.searchsorted((low, high)).tolist()
        source, line, size_t = self.source[first:end], self.line[first:end] - low, self.size_t[first:end]
        if len(kept) < high - low:
            place = np.full(high - low, -1)
            place[np.array(kept) - low] = np.arange(len(kept))
            line = place[line]
            wanted = line >= 0
            source, line, size_t = source[wanted], line[wanted], size_t[wanted]
        if len(source) < len(self.source) // 10:  # so that a voyage's sums do not cost a year's sources
            source = np.unique(source, return_inverse=True)[1]
        return LineErrors(source, line, size_t)

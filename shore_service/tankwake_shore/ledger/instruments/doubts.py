"""Errors in a fuel's stock that build up with time, and so belong to a period and not to a reading."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Numbers
from ...metrology.propagation import Source, Term


@dataclass(frozen=True)
class Doubt:
    """One part of the budget, step by step. `steps[n]` builds up evenly from `time_s[n]` to the next.

    Steps are signed standard uncertainties in kg, which add up and may cancel; or, if they are
    `independent`, variances.
    """

    source: Source
    time_s: Ints | Sequence[int]
    steps: Floats | Sequence[float]
    independent: bool = False

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        return np.asarray(self.time_s, dtype=np.float64), np.concatenate([[0.0], np.cumsum(self.steps)])

    def up_to(self, time_s: Numbers | Ints | Sequence[int]) -> Floats:
        """The sum of the steps at each time."""
        return np.asarray(np.interp(time_s, *self._curve))


def term_of(doubts: Iterable[Doubt], start_s: int, end_s: int) -> Term | None:
    """A mass of nothing with the errors of that period. The specification's rule knows none of them."""
    errors_kg: dict[Source, float] = {}
    for doubt in doubts:
        before, after = doubt.up_to((start_s, end_s)).tolist()
        if before == after:
            continue
        if doubt.independent:
            errors_kg[doubt.source._replace(instance=str(start_s))] = math.sqrt(max(after - before, 0))
        else:
            errors_kg[doubt.source] = errors_kg.get(doubt.source, 0) + after - before
    return Term(0.0, errors_kg, None, {}) if errors_kg else None

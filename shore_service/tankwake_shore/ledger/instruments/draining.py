"""A drain tank without a gauge. It takes days to fill, so two returns seldom come close together."""

import math
from collections.abc import Sequence

from .hours import DAY_S
from .memory import Returned

LEAST_RETURNED_KG, MOST_RETURNED_KG = 500, 3600
_LEAK_OFF_KG_DAY, _USUAL_DAYS = 380, 7
_TOO_SOON = -3.5  # the odds of a return that the tank cannot have held


def _after(at_s: int, kg: float, last: Returned | None) -> float:
    if not last:
        return 0.0
    days = abs(at_s - last.at_s) / DAY_S
    filled = min(_LEAK_OFF_KG_DAY * days / min(max(kg, 1), MOST_RETURNED_KG), days / _USUAL_DAYS, 1)
    return max(6 * math.log(filled + 1e-9), _TOO_SOON)


def in_turn(at_s: int, kg: float, before: Sequence[Returned]) -> tuple[float, float]:
    """The odds of a return after those `before`: as they stand, and with the last a moved gauge instead."""
    earlier, last = (None, None, *before)[-2:]
    return _after(at_s, kg, last), _after(at_s, kg, earlier) + last.moved_odds if last else -math.inf

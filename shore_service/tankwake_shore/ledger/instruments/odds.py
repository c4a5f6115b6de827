"""How much likelier readings are with some cause than without it. Odds are given as their logarithms."""

import numpy as np

from ...arrays import Floats


def odds_of(seen: Floats, weight: Floats, least: Floats | float, most: Floats | float) -> Floats:
    """Of a shape whose size may lie anywhere between two limits.

    `seen` is the shape's product with the readings and `weight` that with itself, both weighted by the
    inverse of the readings' covariance. The best size counts for the share of the range that fits as well.
    """
    size = np.minimum(np.maximum(seen / weight, least), most)
    fitting = np.minimum(np.sqrt(2 * np.pi / weight) / np.maximum(most - least, 1e-9), 1)
    return np.asarray(size * (seen - size * weight / 2) + np.log(fitting))


def either(odds: Floats) -> Floats:
    """Along the last axis: the odds that any one of them holds."""
    best = odds.max(axis=-1)
    return np.asarray(best + np.log(np.exp(odds - best[..., None]).sum(axis=-1)))

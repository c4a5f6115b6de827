"""Names for the array types that the calculations pass around, and a quick way to index them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Numbers = float | Floats


def as_slice(indices: Ints) -> Ints | slice:
    """Rising indices as a slice, if they skip none. That copies nothing, and is several times as fast."""
    unbroken = len(indices) and indices[-1] - indices[0] == len(indices) - 1
    return slice(indices[0], indices[-1] + 1) if unbroken else indices

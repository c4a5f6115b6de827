"""Which tanks were idle."""

import numpy as np

from ...arrays import Floats, Mask
from .hours import Hours

PUMPED_MM = 5  # in an hour


def transfers(hours: Hours, odd_kg: Floats, tilt_deg: Floats | float = 0) -> Mask:
    """By step: the tank was pumped from or into, or cannot be compared. `tilt_deg` is allowed for."""
    kg_mm, kg_deg = hours.slopes[:2, :, :-1]
    idle_kg = 4 * hours.step_scatter_kg + PUMPED_MM * kg_mm + np.abs(kg_deg) * tilt_deg
    return np.asarray((np.abs(odd_kg) > idle_kg) | hours.broken | hours.pumped)

"""Which tanks were idle, and what came into the stock of a fuel from no tank that is read."""

from collections.abc import Iterable

import numpy as np

from ...arrays import Floats, Mask
from .causes import Step
from .draining import LEAST_RETURNED_KG, MOST_RETURNED_KG
from .hours import Hours, usual

PUMPED_MM = 5  # in an hour


def transfers(hours: Hours, odd_kg: Floats, tilt_deg: Floats | float = 0) -> Mask:
    """By step: the tank was pumped from or into, or cannot be compared. `tilt_deg` is allowed for."""
    kg_mm, kg_deg = hours.slopes[:2, :, :-1]
    idle_kg = 4 * hours.step_scatter_kg + PUMPED_MM * kg_mm + np.abs(kg_deg) * tilt_deg
    return np.asarray((np.abs(odd_kg) > idle_kg) | hours.broken | hours.pumped)


def returns_kg(hours: Hours, odd_kg: Floats, own: Mask, steps: Iterable[Step]) -> Floats:
    """By step: what came back from a drain tank into the `own` tanks, as their sum or these steps show."""
    stock_kg = np.where(own, np.where(hours.pumped, np.nan, odd_kg), 0).sum(axis=0, keepdims=True)
    scatter_kg = np.sqrt((np.where(own, hours.step_scatter_kg, 0) ** 2).sum(axis=0))
    over_kg = stock_kg - np.minimum(usual(stock_kg, hours.time_s, 7), 0)
    risen = (stock_kg > 0) & (over_kg > 5 * scatter_kg + LEAST_RETURNED_KG)
    back_kg = np.where(risen & (over_kg < 2 * MOST_RETURNED_KG), over_kg, 0)[0]  # more is a bunkering
    for step in steps:
        back_kg[step.hour] += step.kg * own[step.row, step.hour]
    return np.asarray(back_kg)

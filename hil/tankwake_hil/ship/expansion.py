"""How fuel and steel expand with temperature.

Fuel follows the 1980 Table 54B. The product uses the 2004 procedure, so the two share no code and no
constant, yet agree to about 1e-5.
"""

import math
from typing import TypeVar

from tankwake_shore.arrays import Floats

Quantity = TypeVar("Quantity", float, Floats)

AIR_KG_M3 = 1.1
STEEL_BASE_C = 20
_STEEL_PER_K = 12e-6
_FUEL_OILS_KG_M3 = (839, 1075)


def fuel_swell(density_15_kg_m3: float, temperature_c: float) -> float:
    """The volume at this temperature of what takes up one unit at 15 C."""
    lightest, heaviest = _FUEL_OILS_KG_M3
    if not lightest <= density_15_kg_m3 <= heaviest:
        raise ValueError(f"fuel oils weigh {lightest} to {heaviest} kg/m3, not {density_15_kg_m3:g}")
    return math.exp(log_fuel_swell(density_15_kg_m3, temperature_c))


def log_fuel_swell(density_15_kg_m3: Quantity, temperature_c: Quantity) -> Quantity:
    """The natural logarithm of `fuel_swell`, for arrays too."""
    strain = (186.9696 / density_15_kg_m3 + 0.4862) / density_15_kg_m3 * (temperature_c - 15)
    return strain * (1 + 0.8 * strain)


def steel_swell(temperature_c: Quantity) -> Quantity:
    """A tank's volume at this temperature over its volume as surveyed."""
    return (1 + _STEEL_PER_K * (temperature_c - STEEL_BASE_C)) ** 3

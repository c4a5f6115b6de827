"""Volume correction of refined petroleum products by ASTM D1250-04 / API MPMS 11.1, for vented tanks."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Numbers
from ..errors import InputError

MIN_C, MAX_C = -50.0, 150.0
MIN_KG_M3, MAX_KG_M3 = 610.6, 1163.5  # at 60 F
SIXTY_F_C = (60 - 32) / 1.8

DELTA60_F = 0.01374979547
# Lowest density at 60 F, K0, K1, K2, Da: gasoline, transition zone, jet, fuel oil.
_BANDS = np.array(
    [
        (MIN_KG_M3, 192.4571, 0.2438, 0.0, 1.5),
        (770.3520, 1489.0670, 0.0, -0.00186840, 8.5),
        (787.5195, 330.3010, 0.0, 0.0, 2.0),
        (838.3127, 103.8720, 0.2701, 0.0, 1.3),
    ]
).T
# From today's temperature scale to that of 1968, highest power first.
SHIFT = (-3.536296, 7.438081, -1.871251, -4.089591, 1.269056, 1.080760, -0.267408, -0.148759, 0.0)
_SHIFT_SLOPE = np.polyder(SHIFT) / 630
# The bands do not join exactly, so a few densities at each seam belong to neither and never converge.
_SEAM_KG_M3 = 1e-3


def _expansion_at_60f(rho60: Floats) -> tuple[Floats, Floats]:
    band = np.searchsorted(_BANDS[0], [rho60.min(initial=np.inf), rho60.max(initial=0)], side="right") - 1
    one_band = band[0] == band[1] and not np.isnan(rho60).any()
    _, k0, k1, k2, da = _BANDS[
        :, band[0] if one_band else np.searchsorted(_BANDS[0], rho60, side="right") - 1
    ]
    a = DELTA60_F / 2 * (k0 / rho60**2 + k1 / rho60 + k2)
    b = (2 * k0 + k1 * rho60) / (k0 + k1 * rho60 + k2 * rho60**2)
    shifted = rho60 * (1 + np.expm1(a * (1 + 0.8 * a)) / (1 + a * (1 + 1.6 * a) * b))
    return k0 / shifted**2 + k1 / shifted + k2, da


def _polynomial(coefficients: Iterable[float], at: Floats) -> Floats:
    """`np.polyval` without a new array for each step."""
    found = np.zeros_like(at)
    for coefficient in coefficients:
        found *= at
        found += coefficient
    return found


def _above_60f(temperature_c: Numbers) -> Floats:
    celsius = np.asarray(temperature_c, dtype=np.float64)
    return np.asarray(1.8 * (celsius - _polynomial(SHIFT, celsius / 630)) + 32 - 60.0068749)


def _ctl60(alpha: Floats, above_f: Floats) -> Floats:
    return np.exp(-alpha * above_f * (1 + 0.8 * alpha * (above_f + DELTA60_F)))


def _solve(density_kg_m3: Floats, temperature_c: float) -> Floats:
    rho60 = np.clip(density_kg_m3, MIN_KG_M3, MAX_KG_M3)
    if abs(temperature_c - SIXTY_F_C) < 1e-9 and (rho60 == density_kg_m3).all():
        return rho60
    above_f, shifted_f = 1.8 * temperature_c + 32 - 60, _above_60f(temperature_c)
    for rounds in range(1, 16):
        alpha, da = _expansion_at_60f(rho60)
        factor = _ctl60(alpha, shifted_f)
        solved = np.abs(density_kg_m3 - rho60 * factor) < (1e-6 if rounds < 15 else _SEAM_KG_M3)
        if solved.all():
            return rho60
        step = (density_kg_m3 / factor - rho60) / (1 + da * alpha * above_f * (1 + 1.6 * alpha * above_f))
        rho60 = np.where(solved, rho60, np.clip(rho60 + step, MIN_KG_M3, MAX_KG_M3))
    raise InputError(
        f"a density of {density_kg_m3[~solved][0]:g} kg/m3 at {temperature_c:g} C is outside ASTM D1250, "
        f"which covers {MIN_KG_M3} to {MAX_KG_M3} kg/m3 at 60 F"
    )


@lru_cache(maxsize=4096)
def density_at_60f(density_kg_m3: float, temperature_c: float) -> float:
    """The standard's inverse step, from a density known at some temperature."""
    return float(_solve(np.array([density_kg_m3], dtype=np.float64), temperature_c)[0])


@lru_cache(maxsize=4096)
def _expansion_of(density_kg_m3: float, base_c: float) -> float:
    return float(_expansion_at_60f(np.asarray(density_at_60f(density_kg_m3, base_c)))[0])


_base_above_60f = lru_cache(maxsize=16)(_above_60f)


def expansion_per_f(density_kg_m3: Numbers, base_c: float) -> Floats:
    if not isinstance(density_kg_m3, np.ndarray) or not density_kg_m3.ndim:
        return np.asarray(_expansion_of(float(density_kg_m3), base_c))
    if len(density_kg_m3) and (density_kg_m3 == density_kg_m3[0]).all():
        return np.full(len(density_kg_m3), _expansion_of(float(density_kg_m3[0]), base_c))
    # A tank's density stays the same for long runs of readings, so each run is solved once.
    starts = np.diff(density_kg_m3, prepend=0.0) != 0
    return np.asarray(_expansion_at_60f(_solve(density_kg_m3[starts], base_c))[0][np.cumsum(starts) - 1])


def correction(density_kg_m3: Numbers, base_c: float, temperature_c: Numbers) -> tuple[Floats, Floats]:
    """The unrounded factor from `temperature_c` to the base, and its slope per kelvin.

    Both are NaN outside the standard's range of temperature.
    """
    alpha = expansion_per_f(density_kg_m3, base_c)
    celsius = np.asarray(temperature_c, dtype=np.float64)
    above_f = _above_60f(np.where((celsius >= MIN_C) & (celsius <= MAX_C), celsius, np.nan))
    factor = _ctl60(alpha, above_f) / _ctl60(alpha, _base_above_60f(base_c))
    f_per_k = 1.8 * (1 - _polynomial(_SHIFT_SLOPE, celsius / 630))
    return factor, -f_per_k * alpha * factor * (1 + 0.8 * alpha * (2 * above_f + DELTA60_F))

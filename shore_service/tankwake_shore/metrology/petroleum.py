"""Volume correction of refined petroleum products by ASTM D1250-04 / API MPMS 11.1, for vented tanks."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Numbers
from ..errors import InputError

MIN_C, MAX_C = -50.0, 150.0
MIN_KG_M3, MAX_KG_M3 = 610.6, 1163.5  # at 60 F
SIXTY_F_C = (60 - 32) / 1.8

DELTA60_F = 0.01374979547
# Lowest density at 60 F, K0, K1, K2, Da: gasoline, transition zone, jet, fuel oil.
_BANDS = (
    (MIN_KG_M3, 192.4571, 0.2438, 0.0, 1.5),
    (770.3520, 1489.0670, 0.0, -0.00186840, 8.5),
    (787.5195, 330.3010, 0.0, 0.0, 2.0),
    (838.3127, 103.8720, 0.2701, 0.0, 1.3),
)
_LOWEST_KG_M3 = [band[0] for band in _BANDS]
# From today's temperature scale to that of 1968, highest power first.
SHIFT = (-3.536296, 7.438081, -1.871251, -4.089591, 1.269056, 1.080760, -0.267408, -0.148759, 0.0)
_SHIFT_SLOPE = (np.polyder(SHIFT) / 630).tolist()
# The bands do not join exactly, so a few densities at each seam belong to neither and never converge.
_SEAM_KG_M3 = 1e-3
_TOLERANCES_KG_M3 = (*[1e-6] * 14, _SEAM_KG_M3)  # for each round of solving

# The formulas take one number too, which gives the same bits as an array of one and is far quicker.
_Either = TypeVar("_Either", float, Floats)


def _band(rho60: float) -> Sequence[float]:
    return _BANDS[bisect_right(_LOWEST_KG_M3, rho60) - 1]


def _bands(rho60: Floats) -> Sequence[float] | Floats:
    """The constants of the band that all the densities lie in, or else a row for each constant."""
    if len(rho60) and (band := _band(rho60.min())) is _band(rho60.max()):
        return band
    return np.array(_BANDS).T[:, np.searchsorted(_LOWEST_KG_M3, rho60, side="right") - 1]


def _expansion_at_60f(rho60: _Either, band: Sequence[float] | Floats) -> _Either:
    _, k0, k1, k2, _ = band
    squared, linear = rho60 * rho60, k1 * rho60
    a = DELTA60_F / 2 * (k0 / squared + k1 / rho60 + k2)
    b = (2 * k0 + linear) / (k0 + linear + k2 * squared)
    shifted: _Either = rho60 * (1 + np.expm1(a * (1 + 0.8 * a)) / (1 + a * (1 + 1.6 * a) * b))
    return k0 / (shifted * shifted) + k1 / shifted + k2


def _polynomial(coefficients: Sequence[float], at: _Either) -> _Either:
    """`np.polyval` without a new array for each step."""
    value = coefficients[0] * at
    for coefficient in coefficients[1:-1]:
        value += coefficient
        value *= at
    value += coefficients[-1]
    return value


def _above_60f(celsius: _Either) -> _Either:
    return 1.8 * (celsius - _polynomial(SHIFT, celsius / 630)) + 32 - 60.0068749


def _ctl60(alpha: Numbers, above_f: Numbers) -> Floats:
    return np.exp(-alpha * above_f * (1 + 0.8 * alpha * (above_f + DELTA60_F)))


def _step_kg_m3(missing_kg_m3: _Either, alpha: _Either, da: float, temperature_c: float) -> _Either:
    above_f = 1.8 * temperature_c + 32 - 60
    return missing_kg_m3 / (1 + da * alpha * above_f * (1 + 1.6 * alpha * above_f))


def _outside(density_kg_m3: float, temperature_c: float) -> InputError:
    return InputError(
        f"a density of {density_kg_m3:g} kg/m3 at {temperature_c:g} C is outside ASTM D1250, "
        f"which covers {MIN_KG_M3} to {MAX_KG_M3} kg/m3 at 60 F"
    )


@lru_cache(maxsize=4096)
def _solved(density_kg_m3: float, temperature_c: float) -> tuple[float, float]:
    """The density at 60 F, and the expansion there."""
    rho60, shifted_f = min(max(density_kg_m3, MIN_KG_M3), MAX_KG_M3), _above_60f(temperature_c)
    given = abs(temperature_c - SIXTY_F_C) < 1e-9 and rho60 == density_kg_m3
    for tolerance_kg_m3 in _TOLERANCES_KG_M3:
        alpha = float(_expansion_at_60f(rho60, band := _band(rho60)))
        factor = float(_ctl60(alpha, shifted_f))
        if given or abs(density_kg_m3 - rho60 * factor) < tolerance_kg_m3:
            return rho60, alpha
        step_kg_m3 = _step_kg_m3(density_kg_m3 / factor - rho60, alpha, band[-1], temperature_c)
        rho60 = min(max(rho60 + step_kg_m3, MIN_KG_M3), MAX_KG_M3)
    raise _outside(density_kg_m3, temperature_c)


def _expansions(density_kg_m3: Floats, temperature_c: float) -> Floats:
    """As `_solved`, for many densities at once."""
    rho60, shifted_f = density_kg_m3.clip(MIN_KG_M3, MAX_KG_M3), _above_60f(temperature_c)
    given = abs(temperature_c - SIXTY_F_C) < 1e-9 and (rho60 == density_kg_m3).all()
    for tolerance_kg_m3 in _TOLERANCES_KG_M3:
        alpha = _expansion_at_60f(rho60, bands := _bands(rho60))
        factor = _ctl60(alpha, shifted_f)
        solved = np.abs(density_kg_m3 - rho60 * factor) < tolerance_kg_m3
        if given or solved.all():
            return alpha
        step_kg_m3 = _step_kg_m3(density_kg_m3 / factor - rho60, alpha, bands[-1], temperature_c)
        rho60 = np.where(solved, rho60, (rho60 + step_kg_m3).clip(MIN_KG_M3, MAX_KG_M3))
    raise _outside(density_kg_m3[~solved][0], temperature_c)


def density_at_60f(density_kg_m3: float, temperature_c: float) -> float:
    """The standard's inverse step, from a density known at some temperature."""
    return _solved(float(density_kg_m3), float(temperature_c))[0]


def _expansion(density_kg_m3: Numbers, base_c: float) -> Numbers:
    """One number, if all the densities are the same."""
    if not isinstance(density_kg_m3, np.ndarray) or not density_kg_m3.ndim:
        return _solved(float(density_kg_m3), float(base_c))[1]
    # A tank's density stays the same for long runs of readings, so each run is solved once.
    starts = np.ones(len(density_kg_m3), dtype=bool)
    np.not_equal(density_kg_m3[1:], density_kg_m3[:-1], out=starts[1:])
    if np.count_nonzero(starts) == 1:
        return _solved(float(density_kg_m3[0]), float(base_c))[1]
    return np.asarray(_expansions(density_kg_m3[starts], base_c)[starts.cumsum() - 1])


def expansion_per_f(density_kg_m3: Numbers, base_c: float) -> Floats:
    """The standard's coefficient of expansion at 60 F, for each density."""
    return np.full(np.shape(density_kg_m3), _expansion(density_kg_m3, base_c))


def correction(density_kg_m3: Numbers, base_c: float, temperature_c: Numbers) -> tuple[Floats, Floats]:
    """The unrounded factor from `temperature_c` to the base, and its slope per kelvin.

    Both are NaN outside the standard's range of temperature.
    """
    alpha, celsius = _expansion(density_kg_m3, base_c), np.asarray(temperature_c, dtype=np.float64)[()]
    if isinstance(density_kg_m3, np.ndarray) and density_kg_m3.shape != celsius.shape:
        alpha = np.full(density_kg_m3.shape, alpha)
    celsius = np.where((celsius >= MIN_C) & (celsius <= MAX_C), celsius, np.nan)[()]
    above_f = _above_60f(celsius)
    factor = _ctl60(alpha, above_f) / _ctl60(alpha, _above_60f(base_c))
    f_per_k = 1.8 * (1 - _polynomial(_SHIFT_SLOPE, celsius / 630))
    return factor, -f_per_k * alpha * factor * (1 + 0.8 * alpha * (2 * above_f + DELTA60_F))

"""The geometry of `ship.geometry.Prism` for whole arrays of soundings and attitudes."""

from itertools import pairwise

import numpy as np

from tankwake_shore.arrays import Floats, Numbers

from ..ship.geometry import Prism

_LEAST_SPAN_M = 5e-4  # half the least rise along an edge or the tank, which keeps the differences finite
_TOLERANCE_M = 2e-5
_MOST_STEPS = 25


def _cut(
    shape: Prism, sounding_m: Numbers, trim_slope: Numbers, list_slope: Numbers
) -> tuple[Floats, Floats]:
    """The volume under the surface and its rate with the sounding.

    Over each edge of the section the depth is linear both ways, so its positive part integrates to a
    second difference of cubes.
    """
    middle_m = sounding_m + (shape.gauge_x_m - shape.length_m / 2) * np.asarray(trim_slope)
    along_m = np.maximum(np.abs(trim_slope) * shape.length_m / 2, _LEAST_SPAN_M)
    volume_m3 = surface_m2 = np.zeros(())
    for (y0, z0), (y1, z1) in pairwise([*shape.outline_m, shape.outline_m[0]]):
        if y0 == y1:
            continue
        depth_m = middle_m - (z0 + z1) / 2 + ((y0 + y1) / 2 - shape.gauge_y_m) * list_slope
        across_m = np.maximum(np.abs(z1 - z0 - (y1 - y0) * list_slope) / 2, _LEAST_SPAN_M)
        weight = shape.length_m * (y1 - y0) / (24 * along_m * across_m)
        for sign, reach_m in ((weight, along_m + across_m), (-weight, along_m - across_m)):
            deep_m, shallow_m = np.maximum(depth_m + reach_m, 0), np.maximum(depth_m - reach_m, 0)
            deep_m2, shallow_m2 = deep_m * deep_m, shallow_m * shallow_m
            volume_m3 = volume_m3 + sign * (deep_m2 * deep_m + shallow_m2 * shallow_m)
            surface_m2 = surface_m2 + 3 * sign * (deep_m2 + shallow_m2)
    return volume_m3, surface_m2


def volumes_m3(shape: Prism, sounding_m: Numbers, trim_slope: Numbers = 0, list_slope: Numbers = 0) -> Floats:
    """What the tank holds at each sounding and attitude."""
    return _cut(shape, sounding_m, trim_slope, list_slope)[0]


def soundings_m(shape: Prism, volume_m3: Floats, trim_slope: Floats, list_slope: Floats) -> Floats:
    """The inverse of `volumes_m3`, held between the tank's bottom and top as a real sounding is."""
    rungs_m = np.linspace(0, shape.height_m, 40)
    sounding_m = np.interp(volume_m3, volumes_m3(shape, rungs_m), rungs_m)
    least_surface_m2 = 0.02 * shape.capacity_m3 / shape.height_m
    unsettled = np.arange(len(sounding_m))
    for _ in range(_MOST_STEPS):
        before_m = sounding_m[unsettled]
        held_m3, surface_m2 = _cut(shape, before_m, trim_slope[unsettled], list_slope[unsettled])
        step_m = (volume_m3[unsettled] - held_m3) / np.maximum(surface_m2, least_surface_m2)
        sounding_m[unsettled] = np.clip(before_m + step_m, 0, shape.height_m)
        unsettled = unsettled[np.abs(sounding_m[unsettled] - before_m) > _TOLERANCE_M]
        if not len(unsettled):
            break
    return np.asarray(sounding_m)

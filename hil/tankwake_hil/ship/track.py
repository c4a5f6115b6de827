"""Where the simulated ship is: from Nouadhibou by Vigo to Reykjavik, at a steady speed in each stretch."""

from functools import cache

import numpy as np

from tankwake_shore.arrays import Floats
from tankwake_shore.estimates.ais.sphere import distance_nm

from .voyage import hour

# The hours at which a stretch begins and ends, and its waypoints as latitude and longitude.
_STRETCHES = (
    (6, 10, [(20.90, -17.04), (20.72, -17.05), (20.72, -17.18)]),
    (10, 108, [(20.72, -17.18), (21.60, -17.35), (28.20, -14.95), (42.10, -9.05), (42.24, -8.73)]),
    (132, 136, [(42.24, -8.73), (42.14, -9.06)]),
    (
        136,
        234,
        [(42.14, -9.06), (43.00, -9.70), (54.00, -15.00), (63.80, -23.20), (64.20, -22.80), (64.15, -21.94)],
    ),
)


@cache
def _waypoints() -> tuple[Floats, Floats, Floats, Floats]:
    """Hour, latitude, longitude and miles run at each."""
    columns, sailed_nm = [], 0.0
    for from_h, to_h, points in _STRETCHES:
        lat, lon = np.transpose(points)
        run_nm = np.concatenate([[0], np.cumsum(distance_nm(lat[:-1], lon[:-1], lat[1:], lon[1:]))])
        columns.append([from_h + (to_h - from_h) * run_nm / run_nm[-1], lat, lon, sailed_nm + run_nm])
        sailed_nm += run_nm[-1]
    hours, lat, lon, run_nm = np.hstack(columns)
    return hours, lat, lon, run_nm


def position_deg(t_s: float) -> tuple[float, float]:
    """Return latitude and longitude."""
    hours, lat, lon, _ = _waypoints()
    return float(np.interp(hour(t_s), hours, lat)), float(np.interp(hour(t_s), hours, lon))


def sailed_nm(from_s: float, to_s: float) -> float:
    """Return the distance over the ground between two times."""
    hours, _, _, run_nm = _waypoints()
    return float(np.diff(np.interp([hour(from_s), hour(to_s)], hours, run_nm))[0])

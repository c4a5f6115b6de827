"""The unit of a table's speeds, which no standard fixes, told from how far the ships move."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .cleaning import has_position
from .reports import Reports
from .sphere import distance_nm

_PER_KNOT = {
    "tenths of a knot": 10,
    "hundredths of a knot": 100,
    "kilometres an hour": 1.852,
    "metres a second": 1852 / 3600,
}
_NOT_AVAILABLE = np.array([102.2, 102.3, 1022, 1023, 1024], "f4")
# Long enough that the scatter of positions does not count, and short enough that turns seldom do.
_SHORTEST_S, _LONGEST_S = 120, 1800
_UNDER_WAY_KN = 1.5
_ENOUGH_SHIPS = 15
_FEWEST_RUNS = 5
_TOLERANCE = 0.15


class SpeedUnit(NamedTuple):
    """What to divide the speeds by (NaN if they are of no use), and a note unless they are knots."""

    per_knot: float = 1
    note: str = ""


def _ratios(reports: Reports) -> list[Floats]:
    """For each ship, her reported speed over the speed that she made good, on each short run under way."""
    speeds = reports["speed_kn"]
    reports = reports[
        has_position(reports["lat"], reports["lon"]) & (speeds > 0) & ~np.isin(speeds, _NOT_AVAILABLE)
    ]
    reports = reports[np.lexsort((reports["time_s"], reports["mmsi"]))]
    ships = []
    for track in np.split(reports, np.flatnonzero(np.diff(reports["mmsi"])) + 1):
        time_s, lat, lon, speed = (track[name] for name in ("time_s", "lat", "lon", "speed_kn"))
        ends = np.searchsorted(time_s, time_s + _SHORTEST_S)
        a = np.flatnonzero(ends < len(track))
        b = ends[a]
        seconds = time_s[b] - time_s[a]
        made_kn = distance_nm(lat[a], lon[a], lat[b], lon[b]) * 3600 / seconds
        runs = (made_kn > _UNDER_WAY_KN) & (seconds <= _LONGEST_S)
        if runs.any():
            ships.append((speed[a] + speed[b])[runs] / 2 / made_kn[runs])
            if len(ships) == _ENOUGH_SHIPS:
                break
    return ships


def find_speed_unit(batches: Iterable[Reports]) -> SpeedUnit:
    """Knots, unless most runs of most ships say otherwise."""
    ships: list[Floats] = []
    for reports in batches:
        ships += _ratios(reports)
        if len(ships) >= _ENOUGH_SHIPS:
            break
    if not ships:
        return SpeedUnit()
    ratio = float(np.median([np.median(ratios) for ratios in ships]))
    sure = sum(map(len, ships)) >= _FEWEST_RUNS
    for unit, per_knot in _PER_KNOT.items():
        agreeing = np.mean([np.mean(np.abs(ratios / per_knot - 1) < _TOLERANCE) for ratios in ships])
        if agreeing > 0.5 and (sure or per_knot >= 10):
            return SpeedUnit(per_knot, f"the speeds are taken as {unit}, as the positions show")
    if sure and not 0.6 < ratio < 1.6:
        return SpeedUnit(
            np.nan, f"the speeds are {ratio:.2g} times the knots that the positions show, and are not used"
        )
    return SpeedUnit()

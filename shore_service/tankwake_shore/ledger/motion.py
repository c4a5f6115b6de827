"""How the ship lay and moved at each moment, as far as the gateway saw it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..metrology.stock import GRAVITY_M_S2
from ..readings.unpack import Scans, in_units
from .timeline import Timeline

_FIX_S = 6 * 3600  # a scan without a position takes that of a later one this near


def gravity_ratio(scans: Scans) -> Floats:
    """By scan: gravity at sea level over the standard value (the 1967 formula); NaN without a position."""
    latitude_deg = in_units(scans.rows["latitude_udeg"], 1e6)
    fixes = np.flatnonzero(np.abs(latitude_deg) <= 90)
    if not len(fixes):
        return np.full(len(scans), np.nan)
    fix = fixes[np.minimum(np.searchsorted(fixes, np.arange(len(scans))), len(fixes) - 1)]
    latitude, ahead_s = np.radians(latitude_deg[fix]), scans.time_s[fix] - scans.time_s
    gravity = 9.780318 * (1 + 0.0053024 * np.sin(latitude) ** 2 - 0.0000058 * np.sin(2 * latitude) ** 2)
    return np.where((ahead_s >= 0) & (ahead_s <= _FIX_S), gravity / GRAVITY_M_S2, np.nan)


def slosh_mm(scans: Scans) -> Floats:
    """By scan: the largest standard uncertainty of a burst's mean that any tank shows."""
    spread_mm = np.zeros(len(scans))
    for readings in scans.readings.values():
        np.maximum(spread_mm, readings["spread"] / 10, out=spread_mm)  # a pascal is about a tenth of a mm too
    return np.asarray(spread_mm / np.sqrt(np.maximum(scans.rows["samples"], 1).astype(np.float64)))


@dataclass(frozen=True)
class Motion:
    """Along the timeline; NaN at a moment without a scan."""

    trim_m: Floats
    list_deg: Floats
    gravity: Floats  # see `gravity_ratio`
    slosh_mm: Floats

    @classmethod
    def of(cls, scans: Scans, line: Timeline) -> "Motion":
        """From the scans."""
        by_scan = scans.trim_m, scans.list_deg
        return cls(
            *(
                np.append(values, np.nan)[line.scan]
                for values in (*by_scan, gravity_ratio(scans), slosh_mm(scans))
            )
        )

    @property
    def placed(self) -> Mask:
        """Where her latitude is known, or is not needed."""
        return ~np.isnan(self.gravity) | np.isnan(self.slosh_mm)

"""Phases and distances proposed from the gateway's positions. Nothing counts until a person accepts it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from pydantic import BaseModel

from ..arrays import Floats, Ints
from ..emissions.factors import Factors
from ..emissions.inputs import PHASES
from ..estimates.ais.sphere import distance_nm
from ..ledger.entries import Moment
from ..readings.unpack import Scans, in_units
from ..times import LAST_S
from .ports import Seaport, ports_near
from .voyage import MAX_STRETCHES, Stretch, Voyage

_SHORTEST_S = 1800  # a shorter change of speed is no change of phase
_GAP_S = 3 * 3600
_FASTEST_KN = 60
_NEAR_NM = 20
_SEA, _MANOEUVRING, _BERTH = range(3)


class Proposal(BaseModel):
    """It lacks what positions cannot tell: the ports, the cargo and the control areas."""

    start: Moment
    end: Moment
    distance_nm: float
    stretches: list[Stretch]
    notes: list[str]
    ends_near: list[Seaport] = []  # the nearest first


@dataclass(frozen=True)
class Track:
    """The scans that have a position, one to a second."""

    time_s: Ints
    lat_deg: Floats
    lon_deg: Floats
    run_nm: Floats  # since the one before, by the gateway's own count; NaN across a restart

    @classmethod
    def of(cls, scans: Scans, start_s: int, end_s: int) -> "Track":
        first, last = np.searchsorted(scans.time_s, [start_s, end_s + 1]).tolist()
        rows, time_s = scans.rows[first:last], scans.time_s[first:last]
        lat, lon = in_units(rows["latitude_udeg"], 1e6), in_units(rows["longitude_udeg"], 1e6)
        kept = np.flatnonzero((np.abs(lat) <= 90) & (np.abs(lon) <= 180))
        kept = kept[np.diff(time_s[kept], prepend=-1) > 0]
        boot, gateway = rows["boot"][kept], scans.gateway_id[first:last][kept]
        run_nm = np.diff(in_units(rows["distance_m"][kept], 1852), prepend=np.nan)
        run_nm[1:][(boot[1:] != boot[:-1]) | (gateway[1:] != gateway[:-1])] = np.nan
        return cls(time_s[kept], lat[kept], lon[kept], run_nm)


def _steps(track: Track) -> tuple[Ints, Floats]:
    """The times of the fixes that are no jump, and the distances between them."""

    def straight_nm(at: Ints) -> Floats:
        lat, lon = track.lat_deg[at], track.lon_deg[at]
        return distance_nm(lat[:-1], lon[:-1], lat[1:], lon[1:])

    every = np.arange(len(track.time_s))
    wild = straight_nm(every) > _FASTEST_KN * np.diff(track.time_s) / 3600
    kept = every[~(np.append(wild, False) | np.insert(wild, 0, False))]
    run_nm = np.where(np.diff(kept) == 1, track.run_nm[kept[1:]], np.nan)
    # The count follows every turn, but stands still while the receiver has no fix.
    reach_nm = _FASTEST_KN * np.diff(track.time_s[kept]) / 3600
    return track.time_s[kept], np.minimum(np.fmax(straight_nm(kept), run_nm), reach_nm)


def _stretches(time_s: Ints, step_nm: Floats, factors: Factors) -> list[Stretch]:
    speed_kn = step_nm / np.diff(time_s) * 3600
    limits_kn = [factors.need(f"model.track.{name}_kn") for name in ("stopped_below", "sea_from")]
    phase = np.select([speed_kn < limits_kn[0], speed_kn < limits_kn[1]], [_BERTH, _MANOEUVRING], _SEA)
    edges = [0, *(np.flatnonzero(np.diff(phase)) + 1).tolist(), len(phase)]
    runs: list[list[int]] = []  # phase, first step, end
    for first, end in pairwise(edges):
        kind = int(phase[first])
        if runs and time_s[end] - time_s[first] < _SHORTEST_S:
            # Miles never go to a berth, where they would be lost.
            kind = _MANOEUVRING if runs[-1][0] == _BERTH != kind else runs[-1][0]
        if runs and runs[-1][0] == kind:
            runs[-1][2] = end
        else:
            runs.append([kind, first, end])
    return [
        Stretch(
            phase=PHASES[kind],
            start=int(time_s[first]),
            end=int(time_s[end]),
            distance_nm=None if kind == _BERTH else round(float(step_nm[first:end].sum()), 2),
        )
        for kind, first, end in runs
    ]


def _by_voyage(stretches: list[Stretch]) -> Iterator[list[Stretch]]:
    """A voyage ends with the last berth before the next passage."""
    first, sailed, cut = 0, False, None
    for index, stretch in enumerate(stretches):
        if stretch.phase == "berth" and sailed:
            cut = index + 1
        elif stretch.phase == "sea":
            if cut:
                yield stretches[first:cut]
                first, cut = cut, None
            sailed = True
    yield stretches[first:]


def _proposal(stretches: list[Stretch], time_s: Ints, track: Track) -> Proposal:
    start, end = stretches[0].start, stretches[-1].end
    steps_s = np.diff(time_s[(time_s >= start) & (time_s <= end)])
    notes = []
    if gaps_h := steps_s[steps_s > _GAP_S].sum() / 3600:
        notes.append(f"{gaps_h:.0f} h have no position: the distance may be short, and a call may be missed")
    if stretches[-1].phase != "berth":
        notes.append("it does not end at a berth")
    if len(stretches) > MAX_STRETCHES:
        notes.append(f"it has more than {MAX_STRETCHES} stretches; enter it in parts")
    sailed_nm = sum(one.distance_nm or 0 for one in stretches)
    fix = min(int(np.searchsorted(track.time_s, end)), len(track.time_s) - 1)
    near = ports_near(float(track.lat_deg[fix]), float(track.lon_deg[fix]))
    near = [port for port in near if (port.distance_nm or 0) <= _NEAR_NM]
    return Proposal(
        start=start, end=end, distance_nm=sailed_nm, stretches=stretches, notes=notes, ends_near=near
    )


def propose(scans: Scans, voyages: Iterable[Voyage], factors: Factors) -> list[Proposal]:
    """For the time that no voyage covers."""
    edges_s = [0, *sorted(edge for one in voyages for edge in (one.start, one.end)), LAST_S]
    found = []
    for start_s, end_s in zip(edges_s[::2], edges_s[1::2], strict=True):
        track = Track.of(scans, start_s, end_s)
        if len(track.time_s) < 2:
            continue
        time_s, step_nm = _steps(track)
        if len(time_s) < 2:
            continue
        # So that no sliver is left between a proposal and the voyage next to it.
        time_s[0] = start_s if time_s[0] - start_s < _SHORTEST_S else time_s[0]
        time_s[-1] = end_s if end_s - time_s[-1] < _SHORTEST_S else time_s[-1]
        found += [_proposal(one, time_s, track) for one in _by_voyage(_stretches(time_s, step_nm, factors))]
    return found

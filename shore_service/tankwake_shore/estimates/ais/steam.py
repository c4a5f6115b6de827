"""The STEAM-style model: main engine load from speed, plus auxiliary engines and boiler by phase."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from ...emissions.factors import Factors, FactorUse, NotEstimatedError
from ...errors import InputError
from ...ships.particulars import Particulars
from ..modelled import BASIS, Modelled
from .cleaning import Steps, clean
from .known import Known
from .rates import CONSUMERS, TRACK_PHASES, Rater, ShipRates
from .reports import REPORT, Static

SUM_COLUMNS = 8  # hours, distance, then value, low and high of fuel and of CO2


@dataclass(frozen=True)
class Totals:
    hours: float
    distance_nm: float
    fuel_t: Modelled
    co2_t: Modelled

    @classmethod
    def of(cls, sums: Floats) -> "Totals":
        hours, distance_nm, *rest = sums.tolist()
        return cls(hours, distance_nm, Modelled(*rest[:3]), Modelled(*rest[3:]))


@dataclass(frozen=True)
class TrackEstimate(Totals):
    """`hours` are those modelled. In `uncovered_h` she burnt fuel too, and it is not in the totals."""

    phases: dict[str, Totals]
    consumers_t: dict[str, float]
    bridged_h: float
    uncovered_h: float
    fuel: str
    defaults: dict[str, str]


@dataclass(frozen=True)
class PositionsEstimate(TrackEstimate):
    dropped: dict[str, int]
    mended: dict[str, int]
    factors: FactorUse
    interval_basis: str = BASIS
    label: str = "modelled"


@dataclass(frozen=True)
class Burning:
    phase: Ints  # of each step, an index into TRACK_PHASES
    sums: Floats  # of each step
    ships: list[TrackEstimate | None]  # None for a ship without a step


def sum_by(keys: Ints, rows: Floats, count: int) -> Floats:
    return np.stack([np.bincount(keys, column, count) for column in rows.T], axis=1).astype(float)


def relative_sfc(load: Floats, factors: Factors) -> Floats:
    square, linear, constant = (
        factors.need(f"model.steam.sfc_{n}") for n in ("square", "linear", "constant")
    )
    return square * load**2 + linear * load + constant


def _phases(steps: Steps, factors: Factors) -> Ints:
    """A ship that drifts counts as at anchor: she works no cargo."""
    stopped = steps.speed_kn < factors.need("model.track.stopped_below_kn")
    at_sea = steps.speed_kn >= factors.need("model.track.sea_from_kn")
    run = steps.runs(stopped)
    mean_kn = (np.bincount(run, steps.distance_nm) / np.bincount(run, steps.hours))[run]
    off_berth = steps.reports["anchored"][steps.start] | (
        mean_kn >= factors.need("model.track.adrift_from_kn")
    )
    return np.select([~stopped & at_sea, ~stopped, off_berth], [0, 1, 2], 3)


def _max_speeds_kn(steps: Steps, rates: Sequence[ShipRates]) -> Floats:
    """A default is raised to what the ship is seen to keep up for three steps, which one bad speed cannot."""
    held = np.minimum.reduce([steps.speed_kn[:-2], steps.speed_kn[1:-1], steps.speed_kn[2:]])
    seen = np.zeros(len(rates))
    np.maximum.at(seen, steps.ship[2:], held * (steps.ship[2:] == steps.ship[:-2]))
    seen *= [not ship.speed_stated for ship in rates]
    return np.maximum(seen, [ship.max_speed_kn for ship in rates])


def burn(steps: Steps, rates: Sequence[ShipRates], factors: Factors) -> Burning:
    """`rates` has an entry for each of `steps.mmsi`."""
    count, phases = len(rates), len(TRACK_PHASES)
    phase = _phases(steps, factors)
    top_kn = _max_speeds_kn(steps, rates)
    load = np.minimum(steps.speed_kn / top_kn[steps.ship], 1) ** factors.need("model.steam.speed_exponent")
    tonnes = np.stack([ship.t_per_h for ship in rates])[steps.ship, phase]
    tonnes *= steps.hours[:, None, None]
    tonnes[:, 0] *= (load * relative_sfc(load, factors))[:, None]
    consumers = sum_by(steps.ship, tonnes[:, :, 0], count).tolist()
    fuel_t = tonnes.sum(axis=1)
    del tonnes  # the largest array of all
    co2_t = fuel_t * np.array([ship.carbon_factor for ship in rates])[steps.ship, None]
    sums = np.column_stack([steps.hours, steps.distance_nm, fuel_t, co2_t])

    by_phase = sum_by(steps.ship * phases + phase, sums, count * phases).reshape(count, phases, SUM_COLUMNS)
    by_ship = by_phase.sum(axis=1)
    bridged_h = np.bincount(steps.ship, steps.hours * steps.bridged, count)
    ships: list[TrackEstimate | None] = []
    for index, ship in enumerate(rates):
        if not by_ship[index, 0]:
            ships.append(None)
            continue
        seen = f"{top_kn[index]:.1f}, the highest that she kept up"
        ships.append(
            TrackEstimate(
                **vars(Totals.of(by_ship[index])),
                phases={
                    n: Totals.of(row) for n, row in zip(TRACK_PHASES, by_phase[index], strict=True) if row[0]
                },
                consumers_t=dict(zip(CONSUMERS, consumers[index], strict=True)),
                bridged_h=float(bridged_h[index]),
                uncovered_h=float(steps.uncovered_h[index]),
                fuel=ship.fuel,
                defaults=ship.defaults
                | ({"max_speed_kn": seen} if top_kn[index] > ship.max_speed_kn else {}),
            )
        )
    return Burning(phase, sums, ships)


def estimate_positions(
    time_s: ArrayLike,
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    particulars: Particulars,
    factors: Factors,
    fuel: str | None = None,
    *,
    speed_kn: ArrayLike | None = None,
    boiler_kw: float | None = None,
) -> PositionsEstimate:
    """One ship, from positions in any order; NaN is missing. Raises `NotEstimatedError` if too few remain.

    `boiler_kw` is the boiler's mean demand when not at sea: 0 for a ship without one.
    """
    given = {"time_s": time_s, "lat": lat_deg, "lon": lon_deg, "speed_kn": speed_kn}
    columns = {name: np.asarray(values, float) for name, values in given.items() if values is not None}
    if {column.shape for column in columns.values()} != {(columns["time_s"].size,)}:
        raise InputError("times, latitudes, longitudes and speeds must be lists of one length")
    reports = np.zeros(columns["time_s"].size, REPORT)
    for name in given:
        reports[name] = columns.get(name, np.nan)
    dropped: Counter[str] = Counter()
    mended: Counter[str] = Counter()
    steps = clean(reports, factors, dropped, mended)
    rates = factors.derived(
        (Rater, particulars.model_dump_json(), fuel, boiler_kw),
        lambda: Rater(factors).rates(Static(), Known(particulars, fuel, boiler_kw)),
    )
    found = burn(steps, [rates], factors).ships[0] if steps else None
    if found is None:
        raise NotEstimatedError("no two positions are near enough in time to make a track")
    return PositionsEstimate(
        **vars(found), dropped=dict(+dropped), mended=dict(+mended), factors=factors.used()
    )

"""A whole AIS file, from its bytes to totals by ship, phase, route and grid cell."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import IO

import h3
import numpy as np

from ...emissions.factors import Factors, FactorUse
from ...errors import InputError
from ..machinery import check_fuel
from .cleaning import clean
from .known import Known
from .places import Grid, Route, add_routes, fitting_resolution
from .rates import TRACK_PHASES, Rater
from .reading import read_ais
from .reports import Spool, Static
from .speed_units import SpeedUnit, find_speed_unit
from .steam import SUM_COLUMNS, Totals, TrackEstimate, burn, sum_by


@dataclass(frozen=True)
class Options:
    mmsi: int | None = None
    known: Mapping[int, Known] | None = None
    fuel: str | None = None  # for ships whose own is not known
    resolution: int | None = None
    max_bytes: int | None = None  # when unpacked


@dataclass(frozen=True)
class Ship:
    mmsi: int
    name: str
    ship_type: str
    estimate: TrackEstimate | None  # None if no two of her reports make a step


@dataclass(frozen=True)
class Traffic:
    total: Totals
    ships: list[Ship]
    phases: dict[str, Totals]
    routes: list[Route]
    cells: dict[str, Totals]
    resolution: int
    reports_used: int
    dropped: dict[str, int]
    mended: dict[str, int]
    notes: list[str]
    factors: FactorUse

    @property
    def uncovered_h(self) -> float:
        """Gaps in the ships' tracks, which no total includes."""
        return sum(ship.estimate.uncovered_h for ship in self.ships if ship.estimate)


def _known(mmsi: int, options: Options) -> Known | None:
    known = (options.known or {}).get(mmsi)
    if options.fuel and not (known and known.fuel):
        return replace(known or Known(), fuel=options.fuel)
    return known


def _model(spool: Spool, factors: Factors, options: Options, progress: Callable[[float], None]) -> Traffic:
    grid = Grid(fitting_resolution(*spool.sample()) if options.resolution is None else options.resolution)
    rater, ships, used, done = Rater(factors), [], 0, 0
    routes: dict[tuple[str, str], Route] = {}
    mended: Counter[str] = Counter()
    phases = np.zeros((len(TRACK_PHASES), SUM_COLUMNS))
    unit = SpeedUnit() if spool.in_knots else find_speed_unit(spool.batches())
    for reports in spool.batches():
        if unit.note:
            reports = reports.copy()
            reports["speed_kn"] /= unit.per_knot
        if steps := clean(reports, factors, spool.dropped, mended):
            fleet = [(m, spool.statics.get(m, Static()), _known(m, options)) for m in steps.mmsi.tolist()]
            rates = [rater.rates(static, known) for _, static, known in fleet]
            burning = burn(steps, rates, factors)
            for (mmsi, static, known), own, estimate in zip(fleet, rates, burning.ships, strict=True):
                ships.append(Ship(mmsi, (known and known.name) or static.name, own.ship_type, estimate))
            phases += sum_by(burning.phase, burning.sums, len(phases))
            grid.add(steps, burning)
            add_routes(routes, steps, burning, factors)
            used += len(steps.reports)
        done += len(reports)
        progress(done / spool.count)
    if not any(ship.estimate for ship in ships):
        whose = "no ship" if options.mmsi is None else f"no ship with MMSI {options.mmsi}"
        counts = ", ".join(f"{kind} {count}" for kind, count in (+spool.dropped).items())
        raise InputError(
            f"{whose} has two positions that make a track" + (counts and f" (dropped: {counts})")
        )
    notes = [f"the first fault is at {spool.first_fault}"] if spool.first_fault else []
    notes += [unit.note] if unit.note else []
    unseen = set(options.known or ()) - {ship.mmsi for ship in ships}
    if unseen and options.mmsi is None:
        notes.append(f"particulars were given for {len(unseen)} MMSI without a track, such as {min(unseen)}")
    return Traffic(
        total=Totals.of(phases.sum(axis=0)),
        ships=sorted(ships, key=lambda ship: ship.mmsi),
        phases={name: Totals.of(row) for name, row in zip(TRACK_PHASES, phases, strict=True) if row[0]},
        routes=sorted(routes.values(), key=lambda route: -route.sums[2]),
        cells={
            h3.int_to_str(c): Totals.of(row) for c, row in zip(grid.cells.tolist(), grid.sums, strict=True)
        },
        resolution=grid.resolution,
        reports_used=used,
        dropped=dict(+spool.dropped),
        mended=dict(+mended),
        notes=notes,
        factors=factors.used(),
    )


def estimate_traffic(
    name: str,
    file: IO[bytes],
    factors: Factors,
    options: Options | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Traffic:
    """`progress` is told the fraction modelled, once the file has been read."""
    options = options or Options()
    if options.fuel:
        check_fuel(options.fuel, factors)
    with closing(Spool(options.mmsi)) as spool:
        try:
            read_ais(file, spool, options.max_bytes)
            return _model(spool, factors, options, progress)
        except InputError as error:
            raise type(error)(f"{name}: {error}") from error

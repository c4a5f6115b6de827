"""What publishing a table would do: to the gateway's flash, to the tank's curve and to today's stock."""

import math
from dataclasses import dataclass, replace

import numpy as np
from pydantic import BaseModel

from tankwake_tables import flags

from ..capacity.compiler import compiled
from ..capacity.curves import Curve, Curves
from ..capacity.lookup import TableLookup
from ..capacity.model import CapacityTable
from ..ledger.evidence import Evidence
from ..packs.build import BuiltPack
from ..packs.history import Publication, PublishedTable
from ..ships.description import Tank
from ..times import day_of, iso
from .history import History
from .packs import publications_of
from .shore import Work
from .table_states import warning_horizon

BOOK_BYTES, SURVEY_BYTES = 8_000, 32_000
_DOUBTFUL_PCT = 2  # of capacity: more than two calibrations of one tank should differ


class Difference(BaseModel):
    """The largest, of this table less the one in force."""

    table_version: int
    capacity_before_m3: float
    m3: float | None  # null where the two cannot be compared
    level_mm: float | None
    attitude: str | None


class StockEffect(BaseModel):
    """At the tank's newest reading. A mass is null where its table gives none."""

    at: str
    mass_basis: str
    before_t: float | None
    after_t: float | None
    change_t: float | None
    flags: list[str]


class Preview(BaseModel):
    capacity_m3: float
    compiled_bytes: int
    rows: int
    source_rows: int
    bound_pct: float  # proven: the gateway is within this share of a volume, or bound_m3 if that is more
    bound_m3: float
    difference: Difference | None
    stock: StockEffect | None
    warnings: list[str]


@dataclass(frozen=True)
class Plots:
    volume: list[Curve]
    by_trim: list[Curve]
    by_list: list[Curve]
    difference: list[Curve]


def _difference(version: int, before: TableLookup, curves: list[Curve]) -> Difference:
    found = Difference(
        table_version=version,
        capacity_before_m3=before.source.capacity_m3,
        m3=None,
        level_mm=None,
        attitude=None,
    )
    for curve in curves:
        if not np.isnan(curve.m3).all():
            row = np.nanargmax(np.abs(curve.m3))
            if found.m3 is None or abs(curve.m3[row]) > abs(found.m3) + 1e-9:
                found.m3, found.level_mm = float(curve.m3[row]), float(curve.level_mm[row])
                found.attitude = curve.label
    return found


def _stock(evidence: Evidence, tank: Tank, lookup: TableLookup) -> StockEffect | None:
    """By keeping the books twice, so that both figures are those that the overview would show."""
    last = evidence.publications[-1] if evidence.publications else None
    ship = last.ship if last and tank.number in last.tables else evidence.ship
    tables = {**(last.tables if last else {}), tank.number: PublishedTable(0, lookup)}
    supposed = Publication(last.version + 1 if last else 1, 0, ship, tables, BuiltPack(b"", {}))
    before, after = (
        one.tanks[evidence.ship.tanks.index(tank)]
        for one in (evidence, replace(evidence, publications=[*evidence.publications, supposed]))
    )
    read = np.flatnonzero(~np.isnan(before.mass_kg) | ~np.isnan(after.mass_kg))
    if not len(read):
        return None
    was_t, now_t = (float(one.mass_kg[read[-1]]) / 1000 for one in (before, after))
    before_t, after_t, change_t = (None if math.isnan(one) else one for one in (was_t, now_t, now_t - was_t))
    return StockEffect(
        at=iso(after.time_s[read[-1]]),
        mass_basis=evidence.ship.mass_basis,
        before_t=before_t,
        after_t=after_t,
        change_t=change_t,
        flags=flags.names(int(after.flags[read[-1]])),
    )


def _warnings(work: Work, tank: Tank, table: CapacityTable, found: Preview) -> list[str]:
    warnings = []
    if not tank.gauge:
        warnings.append(f"tank {tank.id} has no gauge, so the gateway will not be sent this table")
    usual = SURVEY_BYTES if table.volume_m3.trim_m and table.volume_m3.list_deg else BOOK_BYTES
    if found.compiled_bytes > usual:
        warnings.append(
            f"it compiles to more than the usual {usual // 1000} kB, and will take longer to deliver"
        )
    if found.compiled_bytes > usual and table.calibration and table.calibration.method == "survey":
        warnings[-1] += f"; --max-gateway-kb {usual // 1000} makes a smaller table of the survey"
    until, today = table.certificate.valid_until, day_of(work.now_s)
    if until is None:
        warnings.append("the certificate has no last day, so there will be no warning of its expiry")
    elif until <= warning_horizon(today):
        warnings.append(f"the certificate {'expired' if until < today else 'expires'} on {until}")
    if found.difference and found.difference.m3 is None:
        warnings.append("it cannot be compared with the table in force at any level")
    if found.difference and abs(found.difference.m3 or 0) > table.capacity_m3 * _DOUBTFUL_PCT / 100:
        warnings.append(
            f"it differs from the table in force by over {_DOUBTFUL_PCT} % of capacity: "
            "check the tank, the units and the signs"
        )
    if found.stock and found.stock.after_t is None:
        warnings.append("with this table the tank's newest reading would have no mass")
    return warnings


def preview_table(work: Work, ship_id: str, tank: Tank, table: CapacityTable) -> tuple[Preview, Plots]:
    publications = publications_of(work, ship_id)
    in_force = publications[-1].tables.get(tank.number) if publications else None
    # The uncertainty does not change a mass, so a draft that still lacks it can be tried.
    lookup = TableLookup(table.model_copy(update={"expanded_uncertainty_pct": 1.0}))
    curves, part = Curves(lookup), compiled(table)
    plots = Plots(
        [curves.volume()],
        curves.by_trim(),
        curves.by_list(),
        curves.less(in_force.lookup) if in_force else [],
    )
    stock = None
    usable = table.level == "sounding" or table.reference_height_mm
    if usable and not (in_force and in_force.lookup.source == table):
        stock = _stock(History(work, ship_id).latest(), tank, lookup)
    found = Preview(
        capacity_m3=table.capacity_m3,
        compiled_bytes=len(part.part),
        rows=part.rows,
        source_rows=part.source_rows,
        bound_pct=part.bound.relative_pct,
        bound_m3=part.bound.floor_m3,
        difference=_difference(in_force.version, in_force.lookup, plots.difference) if in_force else None,
        stock=stock,
        warnings=[],
    )
    found.warnings = _warnings(work, tank, table, found)
    return found, plots

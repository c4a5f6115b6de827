"""Checking the gateway: its arithmetic replayed bit for bit, and its mass against full precision.

Both use the pack that each scan names, so a table corrected later does not count against the gateway.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tankwake_tables import record

from ..arrays import Floats, as_slice
from ..capacity.compaction.proof import RELATIVE_PCT, Bound
from ..capacity.compiler import compiled
from ..capacity.lookup import TableLookup
from ..metrology.stock import GaugedTank
from ..packs.history import Publication
from ..packs.replay import replay
from .recompute import measure_scans
from .unpack import Scans, in_units

TOLERANCE_PCT = 0.02
TOLERANCE_KG = 2.0
_ROUNDING_KG = 0.5
_STEEL_AND_VCF = 1.03  # room for the tank's expansion, and for the gateway's interpolated VCF


@dataclass
class Agreement:
    compared: int = 0
    replay_mismatches: int = 0
    beyond_tolerance: int = 0  # further from the shore than both tolerances
    unknown_pack: int = 0  # readings that name a pack which was never published here
    # Of the mass; for a small one, of the mass at which the tolerance in kg takes over (10 t for 2 kg).
    max_deviation_pct: float = 0.0
    max_deviation_kg: float = 0.0


@lru_cache(maxsize=256)
def _bound(table: TableLookup) -> Bound:
    return compiled(table.source).bound


def _tolerance_kg(tank: GaugedTank, temperature_c: Floats, mass_kg: Floats) -> Floats:
    """Compaction may cost 0.01 %, which TOLERANCE_PCT covers, or one last printed digit of the table."""
    kg_m3 = tank.fuel.weighing_kg_m3("air") * tank.fuel.correction(temperature_c)[0]
    table = tank.table.source
    digit_kg = table.resolution_m3 * kg_m3
    if table.calibration and table.volume_m3.trim_m:  # a gateway may hold fewer of a survey's columns
        bound = _bound(tank.table)
        if bound.relative_pct > RELATIVE_PCT:
            share_kg = mass_kg * (bound.relative_pct + TOLERANCE_PCT) / 100
            digit_kg = np.fmax(bound.floor_m3 * kg_m3 + mass_kg * TOLERANCE_PCT / 100, share_kg)
    return np.maximum(TOLERANCE_KG, digit_kg * _STEEL_AND_VCF + _ROUNDING_KG)


def check_agreement(scans: Scans, publications: Sequence[Publication]) -> Agreement:
    found = Agreement()
    by_version = {one.version: one for one in publications}
    versions = scans.rows["pack_version"]
    for version in np.unique(versions[versions > 0]).tolist():
        for number, all_readings in scans.readings.items():
            named = np.flatnonzero((versions == version) & (all_readings["tank"] != 0))
            if version not in by_version:
                found.unknown_pack += len(named)
                continue
            publication, which = by_version[version], as_slice(named)
            readings = all_readings[which] if isinstance(which, slice) else all_readings.take(which)
            columns = (
                readings["bits"] >> record.KIND_SHIFT,
                readings["value"],
                readings["temperature_cc"],
                scans.rows["trim_mm"][which],
                scans.rows["list_mdeg"][which],
            )
            replayed = replay(publication.pack, number, *(column.astype(np.int64) for column in columns))
            found.replay_mismatches += int(np.count_nonzero(replayed != readings["mass_air_kg"]))
            if tank := publication.gauged(number):
                shore_kg = measure_scans(tank, scans, number, which, "air").budget.mass_kg
                tolerance_kg = _tolerance_kg(tank, in_units(readings["temperature_cc"], 100), shore_kg)
                apart_kg = np.abs(in_units(readings["mass_air_kg"], 1) - shore_kg)
                deviation = 100 * apart_kg / np.maximum(shore_kg, tolerance_kg / TOLERANCE_PCT * 100)
                deviation = deviation[~np.isnan(deviation)]
                found.max_deviation_kg = float(np.nanmax(apart_kg, initial=found.max_deviation_kg))
                found.compared += len(deviation)
                found.beyond_tolerance += int(np.count_nonzero(deviation > TOLERANCE_PCT))
                found.max_deviation_pct = float(deviation.max(initial=found.max_deviation_pct))
    return found

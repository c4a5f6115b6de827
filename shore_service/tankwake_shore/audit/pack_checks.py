"""That each pack follows from its tables, and is the one that the gateways say they used."""

from collections.abc import Iterator, Sequence

import numpy as np

from tankwake_tables import manifest, record

from ..capacity.compiler import compile_table
from ..packs.build import BuiltPack, build_pack
from ..packs.history import Publication
from ..packs.replay import replay
from ..readings.agreement import TOLERANCE_KG, TOLERANCE_PCT
from . import contents
from .chains import Walk
from .contents import Members, sha256
from .inputs import Inputs

_TRIALS = 50_000
_SETTINGS = ("tank", "kind", "level_sign", "level_zero_um", "fuel", "density_g_m3")


def _settings(pack: BuiltPack) -> list[object]:
    found = manifest.decode(pack.body)
    tanks = [[getattr(entry, name) for name in _SETTINGS] for entry in found.tanks]
    return [found.version, found.length_between_marks_mm, tanks]


def _weighs_alike(one: Publication, rebuilt: BuiltPack, entry: manifest.TankEntry) -> bool:
    """Another release or processor may keep other rows of a table, and be just as right."""
    table, draw = one.tables[entry.tank].lookup.source, np.random.default_rng(0)
    grids = [grid for grid in (*table.level_corrections, table.volume_m3, table.volume_correction_m3) if grid]
    height_mm = max(table.volume_m3.level_mm) - min(table.volume_m3.level_mm)
    reach = 12 * height_mm  # tenths of a millimetre, or pascals
    spans = (
        [entry.check_value - 0.6 * reach, entry.check_value + 0.6 * reach],
        [500, 6000],
        [1000 * trim for grid in grids for trim in grid.trim_m] or [0],
        [1000 * heel for grid in grids for heel in grid.list_deg] or [0],
    )
    columns = [draw.integers(round(min(span)), round(max(span)), _TRIALS, endpoint=True) for span in spans]
    given_kg, due_kg = (
        replay(pack, entry.tank, np.full(_TRIALS, entry.kind), *columns) for pack in (one.pack, rebuilt)
    )
    digits_kg = 2 * table.resolution_m3 * entry.density_g_m3 / 1000
    allowed_kg = TOLERANCE_KG + digits_kg + TOLERANCE_PCT / 100 * due_kg.clip(0)
    return bool((due_kg != record.MISSING_32).any() and (np.abs(given_kg - due_kg) <= allowed_kg).all())


def rebuilding_problems(publications: Sequence[Publication]) -> Iterator[str]:
    parts: dict[tuple[int, int], bytes] = {}
    for one in publications:
        name, tables, compiled = contents.pack_member(one.version), {}, {}
        for tank in one.ship.tanks:
            if table := one.tables.get(tank.number):
                tables[tank.id] = table.lookup.source
            if table and tank.gauge:
                if (tank.number, table.version) not in parts:
                    parts[tank.number, table.version] = compile_table(table.lookup.source)
                compiled[tank.id] = parts[tank.number, table.version]
        rebuilt = build_pack(one.ship, tables, one.version, compiled)
        if rebuilt.body == one.pack.body:
            continue
        if _settings(rebuilt) != _settings(one.pack):
            yield f"{name}: its gauges, fuels or densities are not those that {contents.PACKS} describes"
            continue
        for entry in manifest.decode(rebuilt.body).tanks:
            if not _weighs_alike(one, rebuilt, entry):
                source = contents.table_member(entry.tank, one.tables[entry.tank].version)
                yield f"{name}: does not follow from {source}"


def digest_problems(inputs: Inputs, members: Members, walks: Sequence[Walk]) -> Iterator[str]:
    named = {contents.part_member(digest) for one in inputs.publications for digest in one.pack.parts}
    named |= {contents.original_member(file.sha256) for one in inputs.tables for file in one.originals}
    for name in sorted(named):
        if not name.endswith(sha256(contents.member(members, name))):
            yield f"{name}: its SHA-256 is not its name"
    digests = {one.version: sha256(one.pack.body) for one in inputs.publications}
    for found in walks:
        for (version, digest), place in found.packs.items():
            if digests.get(version, digest.hex()) != digest.hex():
                yield f"{contents.pack_member(version)}: not the pack that the gateway signed for in {place}"

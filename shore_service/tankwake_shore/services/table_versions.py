"""A tank's numbered tables. Every table that is published becomes one here, and is checked here."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache

from sqlmodel import func, select

from ..capacity.compiler import compiled
from ..capacity.lookup import TableLookup
from ..capacity.model import CapacityTable, SourceFile
from ..capacity.readiness import obstacles
from ..errors import InputError, NotFoundError, TooLargeError
from ..ships.description import Tank
from ..storage.keys import is_row_number
from ..storage.models.packs import PackPart, TableVersion
from . import table_files
from .shore import Work

FROM_SHIP_FILE = "ship file"
MAX_PART_BYTES = 256_000


@lru_cache(maxsize=256)
def lookup_of(content: str) -> TableLookup:
    return TableLookup(CapacityTable.model_validate_json(content))


def get_version(work: Work, ship_id: str, tank: Tank, version: int) -> TableVersion:
    row = work.session.get(TableVersion, (ship_id, tank.number, version)) if is_row_number(version) else None
    if row is None:
        raise NotFoundError(f"tank {tank.id} has no table {version}")
    return row


def table_of(row: TableVersion) -> CapacityTable:
    return lookup_of(row.content).source


def part_of(work: Work, row: TableVersion) -> bytes:
    """Compiles the table the first time it is asked for."""
    if row.part_digest:
        return work.session.get_one(PackPart, (row.ship_id, row.part_digest)).content
    found = compiled(table_of(row))
    if len(found.part) > MAX_PART_BYTES:
        raise TooLargeError(
            f"the table compiles to {len(found.part)} bytes, over a gateway's limit of {MAX_PART_BYTES}; "
            "a survey can be calibrated smaller with --max-gateway-kb"
        )
    row.part_digest, row.part_bytes = hashlib.sha256(found.part).hexdigest(), len(found.part)
    row.bound_pct, row.bound_m3 = found.bound.relative_pct, found.bound.floor_m3
    work.session.merge(PackPart(ship_id=row.ship_id, digest=row.part_digest, content=found.part))
    return found.part


def add_version(
    work: Work, ship_id: str, tank: Tank, table: CapacityTable, origin: str, files: Sequence[SourceFile] = ()
) -> TableVersion:
    if found := obstacles(table):
        raise InputError(f"tank {tank.id}: {'; '.join(found)}")
    newest = select(func.max(TableVersion.version)).where(
        TableVersion.ship_id == ship_id, TableVersion.tank_number == tank.number
    )
    row = TableVersion(
        ship_id=ship_id,
        tank_number=tank.number,
        version=(work.session.exec(newest).one() or 0) + 1,
        content=table.model_dump_json(exclude_none=True),
        origin=origin,
        files=table_files.to_json(files),
        valid_until=table.certificate.valid_until,
    )
    work.session.add(row)
    try:
        part_of(work, row)
    except TooLargeError as error:
        raise TooLargeError(f"tank {tank.id}: {error}") from error
    return row

"""`tankwake table list`, `log`, `expiring`, `download` and `rollback`: tables that have been published."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
from pydantic import BaseModel

from tankwake_shore.errors import InputError

from ..arguments import Reason
from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
from ..terminal import AsJson, show, table
from .pack import EffectiveFrom, show_pack
from .table_drafts import TankId

Version = Annotated[int, typer.Argument(metavar="VERSION", help="The table's, from `table list`.")]


@groups["table"].command("list")
def list_(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """A ship's tables and drafts, and how far each has got towards the gateway."""
    from tankwake_shore.services.table_drafts import open_drafts
    from tankwake_shore.services.table_states import expiring_tables, table_states

    with reading(data_dir) as work:
        states, drafts = table_states(work, ship_id), open_drafts(work, ship_id)
        expiring = expiring_tables(work, ship_id)
    rows = [
        [
            one.tank_id,
            one.version,
            one.status,
            (one.effective_from or "first reading") if one.applies else "replaced",
            one.pack_version,
            one.compiled_bytes,
            one.reason,
        ]
        for one in states
    ]
    lists: dict[str, Sequence[BaseModel]] = {"tables": states, "drafts": drafts, "expiring": expiring}
    show(
        as_json,
        {name: [one.model_dump(mode="json") for one in found] for name, found in lists.items()},
        table(["Tank", "Table", "Status", "Applies from", "Pack", "Bytes", "Reason"], rows),
        *(f"Draft {one.id} for {one.tank_id}, by {one.created_by} at {one.created_at}" for one in drafts),
        *(f"warning: {one.message}" for one in expiring),
    )


@groups["table"].command()
def log(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Who did what to a ship's drafts, tables and packs."""
    from tankwake_shore.services.ships import get_ship
    from tankwake_shore.services.table_states import table_log

    with reading(data_dir) as work:
        deeds = table_log(work, get_ship(work, ship_id).id)
    lines = [f"{one.at} {one.by}: {one.action} ({one.summary})" for one in deeds]
    show(as_json, {"log": [one.model_dump() for one in deeds]}, *lines)


@groups["table"].command()
def expiring(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """The fleet's certificates that end within three months, or have ended."""
    from tankwake_shore.services.table_states import expiring_tables

    with reading(data_dir) as work:
        found = expiring_tables(work)
    lines = [f"{one.ship_id}: {one.message}" for one in found] or ["No certificate ends within three months."]
    show(as_json, {"expiring": [one.model_dump(mode="json") for one in found]}, *lines)


@groups["table"].command()
def download(
    ship_id: ShipId,
    tank_id: TankId,
    version: Version,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="A new or empty folder.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Write a published table, with its corrections, and the files that it was made from."""
    from tankwake_shore.capacity.model import save_table
    from tankwake_shore.services import table_files
    from tankwake_shore.services.ships import get_ship
    from tankwake_shore.services.table_versions import get_version, table_of

    if output.exists() and any(output.iterdir()):
        raise InputError(f"{output}: is not empty")
    with reading(data_dir) as work:
        row = get_version(work, ship_id, get_ship(work, ship_id).tank(tank_id), version)
        output.mkdir(parents=True, exist_ok=True)
        paths = [output / f"{tank_id}-{version}.json"]
        save_table(table_of(row), paths[0])
        for file in table_files.from_json(row.files):
            path = output / file.name
            paths.append(output / f"{file.sha256[:8]}-{file.name}" if path.exists() else path)
            paths[-1].write_bytes(table_files.file_content(work, ship_id, file.sha256))
    show(as_json, {"files": list(map(str, paths))}, *map(str, paths))


@groups["table"].command()
def rollback(
    ship_id: ShipId,
    tank_id: TankId,
    version: Version,
    reason: Reason,
    effective_from: EffectiveFrom = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Publish an earlier table again, as a new version. Date it back to correct the figures since."""
    from tankwake_shore.services.packs import pack_state
    from tankwake_shore.services.table_publishing import roll_back
    from tankwake_shore.times import optional_time

    from_s = optional_time(effective_from, "--effective-from")
    with writing(data_dir) as work:
        state = pack_state(work, roll_back(work, ship_id, tank_id, version, reason, from_s))
    show_pack(as_json, ship_id, state)

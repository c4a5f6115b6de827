"""`tankwake pack`."""

import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from tankwake_shore.errors import InputError
from tankwake_shore.times import optional_time, parse_time, readable

from ..arguments import Reason, ShipFile
from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
from ..terminal import AsJson, show

if TYPE_CHECKING:
    from tankwake_shore.services.packs import PackState

EffectiveFrom = Annotated[
    str | None,
    typer.Option(
        metavar="DATE",
        help="An earlier date corrects history; a later one waits. Default: now; for a first table, always.",
    ),
]
PackVersion = Annotated[int, typer.Argument(metavar="PACK", help="Its version, from `pack list`.")]


def _since(state: "PackState") -> str:
    return readable(parse_time(state.effective_from)) if state.effective_from else "the first reading"


def show_pack(as_json: bool, ship_id: str, state: "PackState", notes: list[str] | None = None) -> None:
    verb = "Scheduled" if state.status == "scheduled" else "Published"
    show(
        as_json,
        {"ship_id": ship_id, **state.model_dump(), "notes": notes or []},
        f"{verb} pack {state.version} for {ship_id}, in effect from {_since(state)}.",
        *(f"  {change}" for change in state.changes),
        *(f"note: {note}" for note in notes or []),
    )


@groups["pack"].command()
def publish(
    file: ShipFile,
    reason: Reason,
    effective_from: EffectiveFrom = None,
    replace_table: Annotated[
        list[str] | None,
        typer.Option(metavar="TANK", help="Let the file's table replace one published in another way."),
    ] = None,
    keep_tables: Annotated[bool, typer.Option("--keep-tables", help="Only gauges and densities.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Publish the ship file and the tables it names. The gateway takes the pack at its next exchange."""
    from tankwake_shore.capacity.checks import open_suspects
    from tankwake_shore.capacity.model import load_table
    from tankwake_shore.capacity.originals import originals_beside
    from tankwake_shore.capacity.readiness import obstacles
    from tankwake_shore.services.packs import pack_state
    from tankwake_shore.services.table_publishing import publish_ship_file
    from tankwake_shore.services.table_states import expiring_tables
    from tankwake_shore.ships.description import load_ship

    if keep_tables and replace_table:
        raise InputError("give --keep-tables or --replace-table, not both")
    ship, from_s = load_ship(file), optional_time(effective_from, "--effective-from")
    tables = {}
    for tank in ship.tanks:
        if tank.table and not keep_tables:
            loaded = load_table(file.parent / tank.table)
            tables[tank.id] = loaded, originals_beside(file.parent / tank.table, loaded)
    if suspect := [tank_id for tank_id, (table, _) in tables.items() if open_suspects(table)]:
        raise InputError(
            f"tank {suspect[0]}: {obstacles(tables[suspect[0]][0])[0]}. To see those of all her tanks, run "
            f"`tankwake ship review {shlex.quote(str(file))}`; "
            "with --suspects correct, each takes its likely value"
        )
    with writing(data_dir) as work:
        pack, notes = publish_ship_file(work, ship, tables, reason, from_s, replace_table or ())
        state = pack_state(work, pack)
        notes += [one.message for one in expiring_tables(work, ship.id)]
    show_pack(as_json, ship.id, state, notes)


@groups["pack"].command("list")
def list_(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """List a ship's packs, and which of them the gateway uses."""
    from tankwake_shore.services.packs import pack_states

    with reading(data_dir) as work:
        packs = pack_states(work, ship_id)
    lines = []
    for pack in packs:
        lines += [
            f"Pack {pack.version}: {pack.status}, in effect from {_since(pack)}",
            f"  {readable(parse_time(pack.published_at))}, {pack.published_by}: {pack.reason}",
            *(f"    {change}" for change in pack.changes),
        ]
    show(as_json, {"packs": [pack.model_dump() for pack in packs]}, *lines or ["No pack is published."])


@groups["pack"].command()
def redate(
    ship_id: ShipId,
    version: PackVersion,
    effective_from: Annotated[str, typer.Option(metavar="DATE", help="The right date.")],
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Put a pack's date of effect right."""
    from tankwake_shore.services.packs import pack_state, redate_pack

    from_s = parse_time(effective_from, "--effective-from")
    with writing(data_dir) as work:
        state = pack_state(work, redate_pack(work, ship_id, version, from_s, reason))
    text = f"The change now takes effect at {_since(state)}, as pack {state.version}."
    show(as_json, {"ship_id": ship_id, **state.model_dump()}, text)


@groups["pack"].command()
def withdraw(
    ship_id: ShipId,
    version: PackVersion,
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Call off a pack that is not yet due."""
    from tankwake_shore.services.packs import withdraw_pack

    with writing(data_dir) as work:
        withdraw_pack(work, ship_id, version, reason)
    show(as_json, {"ship_id": ship_id, "version": version}, f"Withdrew pack {version}.")

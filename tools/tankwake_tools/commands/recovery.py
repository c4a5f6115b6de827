"""`tankwake backup`, `restore`, `rebuild` and `gateway allow-gap`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..command_groups import app, groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, actor, database_url, open_shore, writing
from ..terminal import AsJson, show

if TYPE_CHECKING:
    from tankwake_shore.storage.backup_file import Manifest

Backup = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, a zip.")]


def _show_backup(as_json: bool, file: Path, manifest: "Manifest", verb: str, *advice: str) -> None:
    from tankwake_shore.times import iso, readable

    rows = manifest.rows
    show(
        as_json,
        {"file": str(file), "made_at": iso(manifest.made_s), "release": manifest.release, "rows": rows},
        f"{verb} {file}, as of {readable(manifest.made_s)}. Ships: {rows['ship']}; batches: {rows['batch']}.",
        *advice,
    )


@app.command()
def backup(file: Backup, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Write the database and the keys to a new file. The service may go on running."""
    from tankwake_shore.services.backups import back_up

    with closing(open_shore(data_dir)) as shore:
        manifest = back_up(shore, file)
    advice = "It holds the shore's private keys: keep it private, and on another machine."
    _show_backup(as_json, file, manifest, "Wrote and checked", advice)


@app.command()
def restore(
    file: Backup,
    check: Annotated[bool, typer.Option("--check", help="Only read the backup through.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Restore a backup into a folder with no database, or into the empty one at TANKWAKE_DATABASE_URL."""
    from tankwake_shore.services import backups
    from tankwake_shore.storage import backup_file

    if check:
        return _show_backup(as_json, file, backup_file.check(file), "Checked")
    return _show_backup(
        as_json,
        file,
        backups.restore(file, data_dir, database_url(), actor()),
        "Restored",
        "Scans acknowledged since then will be recorded as a gap at each gateway's next contact.",
        "Do again what people did since then: revocations first, then enrolments, tables and entries.",
    )


@app.command()
def rebuild(
    ship_id: Annotated[str | None, typer.Argument(metavar="[SHIP]", help="Default: every ship.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Change nothing.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Verify every stored batch and rebuild what is derived from them. Exits 1 if a fault remains."""
    from tankwake_shore.services import rebuild as rebuilding

    with closing(open_shore(data_dir)) as shore:
        found = list(rebuilding.rebuild(shore, actor(), ship_id, mend=not check))
    batches, wrong = sum(one.batches for one in found), sum(one.rows_wrong for one in found)
    problems = [f"{one.ship_id}, gateway {one.gateway_id}: {one.problem}" for one in found if one.problem]
    ok = not (problems or (check and wrong))
    show(
        as_json,
        {"ok": ok, "gateways": len(found), "batches": batches, "rows_wrong": wrong, "problems": problems},
        f"Gateways: {len(found)}; sound batches: {batches}; rows {'wrong' if check else 'mended'}: {wrong}.",
        *(f"{problem}; restore it from a backup" for problem in problems),
    )
    if not ok:
        raise typer.Exit(1)


@groups["gateway"].command()
def allow_gap(
    ship_id: ShipId,
    gateway_id: Annotated[str, typer.Argument(metavar="GATEWAY", help="The gateway's id.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Let a gateway that is refused as out_of_order go on, after the database was restored by other means."""
    from tankwake_shore.services.gaps import Cause, allow_break

    with writing(data_dir) as work:
        allow_break(work, ship_id, gateway_id, Cause.RESTORE)
    text = f"Gateway {gateway_id} may go on; what the shore lacks will be recorded as a gap."
    show(as_json, {"ship_id": ship_id, "gateway_id": gateway_id}, text)

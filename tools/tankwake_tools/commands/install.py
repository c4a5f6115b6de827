"""`tankwake gateway deploy` and `check`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from tankwake_shore.errors import InputError

from ..arguments import ShipFile
from ..command_groups import groups
from ..terminal import AsJson, progress, show, table

Port = Annotated[str, typer.Option(help="The board's USB serial port: COM3, /dev/ttyACM0.")]


@groups["gateway"].command()
def deploy(
    file: ShipFile,
    port: Port,
    shore_key: Annotated[
        Path | None, typer.Option(help="What `tankwake shore-key` prints. A new gateway needs it.")
    ] = None,
    link: Annotated[
        Path | None, typer.Option(help="The link file (TOML). Default: the board's own, or serial over USB.")
    ] = None,
    shore_url: Annotated[str | None, typer.Option(help="In place of the ship file's.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="For the public key. Default: gateway-ID.pem.")
    ] = None,
    replace_shore_key: Annotated[
        bool, typer.Option("--replace-shore-key", help="Make the gateway trust another shore.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Install the gateway on a board, or upgrade it. Its key and its stored scans are kept."""
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.signing import parse_public_key, public_pem
    from tankwake_tables.envelope import fingerprint, key_id

    from ..install import deploy as installer
    from ..install.console import stopped_gateway
    from ..install.link_file import check_address, load_link
    from ..install.ship_file import load_plan

    ship, plan = load_plan(file, shore_url)
    config = plan.config
    for warning in plan.warnings:
        progress.print(f"warning: {warning}")
    order = installer.Order(
        ship.id,
        {tank.number: tank.id for tank in ship.tanks},
        config,
        load_link(link) if link else None,
        parse_public_key(read_bytes(shore_key), str(shore_key)) if shore_key else None,
        replace_shore_key,
    )
    if order.link:
        check_address(order.link, config["shore_url"])
    folder = output.parent if output else Path()
    if not os.access(folder, os.W_OK) or (output and output.is_dir()):
        raise InputError(
            f"{output or folder.resolve()}: the public key cannot be written there; give --output"
        )
    with stopped_gateway(port) as console:
        done = installer.deploy(console, order, progress.print)

    for warning in done.warnings:
        progress.print(f"warning: {warning}")
    gateway_id = key_id(done.public_key).hex()
    key_file = output or Path(f"gateway-{gateway_id}.pem")
    key_file.write_text(public_pem(done.public_key))
    result = {
        "gateway_id": gateway_id,
        "fingerprint": fingerprint(done.public_key).hex(),
        "public_key": public_pem(done.public_key),
        "public_key_file": str(key_file),
        "new_key": done.new_key,
        "shore_key_fingerprint": fingerprint(done.shore_key).hex(),
        "board": done.platform,
        "micropython": done.micropython,
        "link": done.link,
        "files_changed": done.files_changed,
        "days_without_shore": done.days,
        "warnings": [*plan.warnings, *done.warnings],
    }
    show(
        as_json,
        result,
        f"Gateway {gateway_id} is installed on {done.platform}, MicroPython {done.micropython}; "
        f"{done.files_changed} files changed.",
        f"Fingerprint {result['fingerprint']}",
        f"It trusts the shore key {result['shore_key_fingerprint']}",
        f"Link: {done.link}" + (", which needs `tankwake relay`" if done.link == "serial" else ""),
        f"Without the shore, its flash holds about {done.days} days of scans before they slow down.",
        "Its key is new. On shore, run:"
        if done.new_key
        else "It kept its key. If it is not yet enrolled, run:",
        f"  tankwake gateway enrol {ship.id} {shlex.quote(str(key_file))}",
    )


@groups["gateway"].command()
def check(
    port: Annotated[
        str | None, typer.Option(help="The board's USB serial port; with a ship file, the RS-485 adapter's.")
    ] = None,
    as_json: AsJson = False,
    file: Annotated[
        Path | None, typer.Argument(metavar="[SHIP.toml]", help="Read her gauges from this computer.")
    ] = None,
    nmea_port: Annotated[str | None, typer.Option(help="With a ship file: the NMEA line's port.")] = None,
) -> None:
    """Show each gauge's live raw and converted value. Exits 1 if any gives none.

    With a ship file, this computer asks the gauges. Without one, the board on --port does: its gateway is
    stopped meanwhile, and restarted after.
    """
    from ..install.check import live_values
    from ..install.console import stopped_gateway
    from ..install.ship_file import load_plan

    if file:
        from ..linux_gateway.check import read_gauges
        from ..linux_gateway.lines import Ports

        ship, plan = load_plan(file)
        ship_id, rows = ship.id, read_gauges(ship, plan.config, Ports(port, nmea_port))
    elif port and not nmea_port:
        with stopped_gateway(port) as console:
            ship_id, rows = live_values(console)
    else:
        raise InputError("give a ship file to read her gauges from this computer, or only --port for a board")
    failed = sum(bool(row["error"]) for row in rows)
    cells = [
        (
            row["tank_id"],
            row["label"],
            row["source"],
            row["raw"],
            row["error"] or f"{row['value']} {row['unit']}".strip(),
        )
        for row in rows
    ]
    show(
        as_json,
        {"ship_id": ship_id, "ok": not failed, "values": rows},
        table(["Tank", "Instrument", "Source", "Raw", "Value"], cells),
        f"{len(rows) - failed} of {len(rows)} values read.",
    )
    raise typer.Exit(1 if failed else 0)

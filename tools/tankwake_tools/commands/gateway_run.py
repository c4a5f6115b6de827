"""`tankwake gateway run`."""

import os
import shlex
import signal
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from tankwake_shore.errors import InputError

from ..arguments import ShipFile
from ..command_groups import groups
from ..terminal import AsJson, progress, show


def _log(message: str) -> None:
    progress.print(f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} {message}")


@groups["gateway"].command()
def run(
    file: ShipFile,
    shore_key: Annotated[Path, typer.Option(help="What `tankwake shore-key` prints.")],
    state_dir: Annotated[Path, typer.Option(help="Keeps the gateway's key, its scans and its pack.")],
    scans: Annotated[
        int | None, typer.Option(min=0, help="Exchange and exit after this many. 0 only makes the key.")
    ] = None,
    port: Annotated[str | None, typer.Option(help="The RS-485 adapter, if any: /dev/ttyUSB0.")] = None,
    nmea_port: Annotated[str | None, typer.Option(help="The NMEA line's port, if any.")] = None,
    shore_url: Annotated[str | None, typer.Option(help="In place of the ship file's.")] = None,
    authority: Annotated[
        Path | None, typer.Option(help="The certificate authority for HTTPS, if not a public one.")
    ] = None,
    replace_shore_key: Annotated[
        bool, typer.Option("--replace-shore-key", help="Make the gateway trust another shore.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Run the gateway on this Linux computer, until Ctrl-C.

    With --scans, it exits 1 if they have not reached the shore. They are kept for the next run.
    """
    if os.name != "posix":
        raise InputError("the gateway runs on Linux; on this computer, use a board and `tankwake relay`")
    from tankwake_shore.documents import read_bytes
    from tankwake_shore.signing import parse_public_key
    from tankwake_tables.envelope import fingerprint, key_id

    from ..install.ship_file import load_plan
    from ..linux_gateway.lines import Ports
    from ..linux_gateway.run import Job, run_gateway

    ship, plan = load_plan(file, shore_url)
    key = parse_public_key(read_bytes(shore_key), str(shore_key))
    job = Job(
        ship.id, plan.config, key, state_dir, Ports(port, nmea_port), authority, scans, replace_shore_key
    )
    for warning in plan.warnings:
        progress.print(f"warning: {warning}")
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        outcome = run_gateway(job, _log)
    finally:
        signal.signal(signal.SIGTERM, handler)

    result = {
        "gateway_id": key_id(outcome.public_key).hex(),
        "fingerprint": fingerprint(outcome.public_key).hex(),
        "public_key": str(outcome.public_key_file),
        "acked_seq": outcome.acked_seq,
        "last_seq": outcome.last_seq,
        "scans_taken": outcome.scans_taken,
        "pack_version": outcome.pack_version,
        "gauge_errors": outcome.gauge_errors,
        "problem": outcome.problem,
        "warnings": plan.warnings,
    }
    lines = [f"Gateway {result['gateway_id']}, fingerprint {result['fingerprint']}"]
    if outcome.last_seq:
        lines.append(f"The shore has {outcome.acked_seq} of its {outcome.last_seq} scans.")
    if outcome.problem:
        lines.append(f"The last problem: {outcome.problem}")
    if not outcome.acked_seq:
        lines.append("If it is not yet enrolled, run on shore:")
        lines.append(f"  tankwake gateway enrol {ship.id} {shlex.quote(str(outcome.public_key_file))}")
    show(as_json, result, *lines)
    raise typer.Exit(1 if outcome.problem else 0)

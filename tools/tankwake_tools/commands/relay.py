"""`tankwake relay`."""

import threading
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from tankwake_shore.errors import InputError

from ..command_groups import app
from ..terminal import AsJson, progress, show


def _log(message: str) -> None:
    progress.print(f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} {message}")


@app.command()
def relay(
    port: Annotated[str | None, typer.Option(help="The gateway's serial port: COM3, /dev/ttyACM0.")] = None,
    shore: Annotated[str | None, typer.Option(metavar="URL", help="The shore's address.")] = None,
    folder: Annotated[Path | None, typer.Option(help="Where batches and replies lie as files.")] = None,
    authority: Annotated[
        Path | None, typer.Option(help="The certificate authority for HTTPS, if not a public one.")
    ] = None,
    baud: Annotated[int, typer.Option(min=9600, max=921_600, help="As in the link file.")] = 115_200,
    as_json: AsJson = False,
) -> None:
    """Carry exchanges between a gateway and the shore. Give two of --port, --shore and --folder.

    With --port it runs until Ctrl-C. With --folder and --shore it posts the folder's batches, writes the
    replies beside them and ends, with status 1 if any is left unanswered.
    """
    from ..relay.folder import Folder
    from ..relay.line import serve
    from ..relay.responder import Responder
    from ..relay.shore import ShoreClient

    client = ShoreClient(shore, authority) if shore else None
    files = Folder(folder) if folder else None
    destination = client or files
    if client and files and not port:
        result = files.carry(client, _log)
        summary = f"{result.answered} batches answered, {result.waiting} still waiting."
        show(as_json, asdict(result), *result.problems, summary)
        raise typer.Exit(1 if result.problems else 0)
    if not (port and destination) or (client and files):
        raise InputError(
            "give --port with --shore to relay, --port with --folder to keep batches as files, "
            "or --folder with --shore to post those files"
        )
    with suppress(KeyboardInterrupt):
        serve(port, baud, Responder(destination, _log), _log, threading.Event())
    show(as_json, {"stopped": True}, "Stopped.")

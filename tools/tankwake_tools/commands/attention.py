"""`tankwake attention`."""

import threading
from contextlib import closing
from typing import Annotated

import typer

from ..command_groups import app
from ..data_dir import DEFAULT_DATA_DIR, DataDir, open_shore
from ..terminal import AsJson, show


@app.command()
def attention(
    ships: Annotated[list[str] | None, typer.Argument(metavar="[SHIP]...", help="By default, all.")] = None,
    refresh: Annotated[bool, typer.Option(help="First renew the summaries that are not current.")] = True,
    watch: Annotated[bool, typer.Option("--watch", help="Go on renewing all ships' summaries.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """What needs attention on each ship."""
    from tankwake_shore.services import summaries
    from tankwake_shore.services.attention import glances
    from tankwake_shore.services.ships import get_ship

    with closing(open_shore(data_dir)) as shore:
        if watch:
            summaries.keep_fresh(shore, threading.Event(), rest=0)  # until interrupted
        with shore.reading() as work:
            ids = [get_ship(work, one).id for one in ships] if ships else sorted(summaries.bases_of(work))
            behind = [one.ship_id for one in glances(work, ids) if refresh and one.freshness != "current"]
        for ship_id in behind:
            summaries.refresh(shore, ship_id)
        with shore.reading() as work:
            found = glances(work, ids)
    lines = []
    for one in found:
        lines.append(f"{one.ship_id}:" + ("" if one.concerns else " nothing needs attention"))
        lines += [f"  {'!' if concern.urgent else '-'} {concern.message}" for concern in one.concerns]
    show(as_json, {"ships": [one.model_dump(mode="json") for one in found]}, *lines or ["No ships yet."])

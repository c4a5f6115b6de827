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
            ids = [get_ship(work, ship).id for ship in ships] if ships else sorted(summaries.bases_of(work))
        if refresh:
            summaries.catch_up(shore, ids)
        with shore.reading() as work:
            fleet = glances(work, ids)
            described = {ship.ship_id: get_ship(work, ship.ship_id) for ship in fleet if ship.concerns}
    lines = []
    for ship in fleet:
        lines.append(f"{ship.ship_id}:" + ("" if ship.concerns else " nothing needs attention"))
        lines += [
            f"  {'!' if concern.urgent else '-'} {concern.naming_tank(described[ship.ship_id])}"
            for concern in ship.concerns
        ]
    show(as_json, {"ships": [ship.model_dump(mode="json") for ship in fleet]}, *lines or ["No ships yet."])

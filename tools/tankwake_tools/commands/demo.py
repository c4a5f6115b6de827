"""`tankwake demo`."""

import secrets
import shlex
import tempfile
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from ..command_groups import app
from ..terminal import AsJson, progress, show

USER = "demo"


def _fresh_folder(wanted: Path | None) -> Path:
    """The demo never writes over anything: in a folder that is in use it makes one of its own."""
    if wanted is not None:
        wanted.mkdir(parents=True, exist_ok=True)
        if not any(wanted.iterdir()):
            return wanted.resolve()
    return Path(tempfile.mkdtemp(prefix="tankwake-demo-", dir=wanted)).resolve()


def _summary(result: dict[str, Any]) -> list[str]:
    error_t = result["co2_t"] - result["true_co2_t"]
    where = "inside" if abs(error_t) <= result["co2_expanded_uncertainty_t"] else "OUTSIDE"
    return [
        "",
        f"Readings      {result['readings_taken']} taken, {result['readings_stored']} stored",
        f"Gateway       within {result['max_gateway_deviation_pct']:.4f} % of the shore; "
        f"{result['replay_mismatches']} differences on replay",
        f"True CO2      {result['true_co2_t']:.2f} t",
        f"Measured CO2  {result['co2_t']:.2f} t +/- {result['co2_expanded_uncertainty_t']:.2f} t (k = 2)",
        f"Difference    {error_t:+.2f} t, {where} the interval",
        "",
        f"Data          {result['data_dir']}",
        f"Audit         tankwake audit verify {shlex.quote(result['audit_bundle'])} "
        f"--shore-key {shlex.quote(result['shore_public_key'])}",
        f"Page          {result['url']}",
        f"Login         {result['user']} / {result['password']}",
    ]


@app.command()
def demo(
    once: Annotated[
        bool, typer.Option("--once", help="Print the result and exit; do not keep serving.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the instruments' errors.")] = 1,
    data_dir: Annotated[Path | None, typer.Option(help="Default: a new temporary folder.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Default: any free one.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Sail a simulated ship for ten days through the real firmware and the real service."""
    from tankwake_hil.ship import SimulatedShip
    from tankwake_shore.services import accounts, summaries
    from tankwake_shore.services.shore import Shore
    from tankwake_shore.web.server import serving

    from ..demo.office import Office
    from ..demo.voyage import ShipTime, Voyage

    folder, ship, password = _fresh_folder(data_dir), SimulatedShip(seed), secrets.token_urlsafe(12)
    clock = ShipTime(ship.start_s)
    with closing(Shore(folder, clock=clock)) as shore, serving(shore, port) as url:
        with shore.writing(USER) as work:
            accounts.add_user(work, USER, password, accounts.Role.ADMINISTRATOR)
        progress.print(
            f"{ship.description.name} sails with {len(ship.description.tanks)} tanks (seed {seed})."
        )
        result = Voyage(ship, Office(url, USER, password), clock, url, folder, progress.print).sail()
        clock.release()
        summaries.refresh_all(shore)
        result |= {"url": f"{url}/ships/{ship.description.id}", "user": USER, "password": password}
        show(as_json, result, *_summary(result))
        if once:
            progress.print(f"To see the pages later: tankwake serve --data-dir {folder}")
            return
        progress.print("Serving until Ctrl-C.")
        with summaries.refreshing(shore), suppress(KeyboardInterrupt):
            threading.Event().wait()

"""A ship file as the commands that set up a gateway need it."""

from dataclasses import replace
from pathlib import Path

from tankwake_shore.errors import InputError
from tankwake_shore.ships.description import ShipDescription, load_ship
from tankwake_shore.ships.gateway_plan import GatewayPlan, gateway_plan
from tankwake_shore.ships.shore_url import checked_url


def load_plan(file: Path, shore_url: str | None = None) -> tuple[ShipDescription, GatewayPlan]:
    """The ship, and what her gateway will do. `shore_url` overrides the file's."""
    ship = load_ship(file)
    try:
        plan = gateway_plan(ship)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    if shore_url:
        plan = replace(plan, config=plan.config | {"shore_url": checked_url(shore_url, "--shore-url")})
    return ship, plan

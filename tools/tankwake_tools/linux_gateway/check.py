"""Reading every gauge once from this computer."""

from contextlib import closing
from typing import Any

from tankwake_gateway.config import Config
from tankwake_gateway.gauges.check import live_values
from tankwake_shore.ships.description import ShipDescription

from ..terminal import progress
from .computer import Computer
from .lines import Ports


def read_gauges(ship: ShipDescription, config: dict[str, Any], ports: Ports) -> list[dict[str, Any]]:
    """The firmware's rows, with each tank's id added."""
    ports.check(config)
    tank_ids = {tank.number: tank.id for tank in ship.tanks}
    with closing(Computer(config, ports, progress.print)) as computer:
        for line in computer.lines:
            line.open()
        return [row | {"tank_id": tank_ids.get(row["tank"])} for row in live_values(Config(config), computer)]

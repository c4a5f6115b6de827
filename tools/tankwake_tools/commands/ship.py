"""`tankwake ship`."""

from ..arguments import ShipFile
from ..command_groups import groups
from ..data_dir import DEFAULT_DATA_DIR, DataDir, reading, writing
from ..terminal import AsJson, show, table


@groups["ship"].command()
def add(file: ShipFile, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """Add a ship, or replace its description."""
    from tankwake_shore.services.ships import describe_ship
    from tankwake_shore.ships.description import load_ship

    ship = load_ship(file)
    with writing(data_dir, create=True) as work:
        describe_ship(work, ship)
    show(
        as_json,
        {"ship_id": ship.id, "tanks": [tank.id for tank in ship.tanks]},
        f"Ship {ship.id} has {len(ship.tanks)} tanks.",
        "Gauges and densities take effect with `tankwake pack publish`.",
    )


@groups["ship"].command("list")
def list_(data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """List the ships."""
    from tankwake_shore.services.ships import list_ships

    with reading(data_dir) as work:
        ships = [{"id": ship.id, "name": ship.name} for ship in list_ships(work)]
    show(as_json, {"ships": ships}, table(["Id", "Name"], [list(ship.values()) for ship in ships]))

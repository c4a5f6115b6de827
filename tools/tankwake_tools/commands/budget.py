"""`tankwake budget`."""

from typing import Annotated

import typer

from tankwake_shore.errors import InputError

from ..arguments import ShipFile
from ..command_groups import app
from ..fuel_options import by_fuel
from ..terminal import AsJson, show, table
from .report import MonteCarlo, Seed, budget_table, three_ways


@app.command()
def budget(
    file: ShipFile,
    deliveries: Annotated[int, typer.Option(min=0, max=200, help="Of each fuel, in the period.")] = 6,
    burn: Annotated[
        list[str] | None, typer.Option(metavar="CODE=TONNES", help="In the period; sets the deliveries.")
    ] = None,
    low_pct: Annotated[float, typer.Option(help="How full storage tanks are before bunkering.")] = 15,
    high_pct: Annotated[float, typer.Option(help="And after.")] = 85,
    temperature_c: Annotated[float, typer.Option(help="Of the fuel.")] = 35,
    monte_carlo: MonteCarlo = False,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """The uncertainty that a ship's tables and instruments would give, and which upgrade helps most."""
    from tankwake_shore.capacity.model import load_table
    from tankwake_shore.ledger.planning import Pattern, plan
    from tankwake_shore.ships.description import load_ship

    ship = load_ship(file)
    tables = {tank.id: load_table(file.parent / tank.table) for tank in ship.tanks if tank.table}
    pattern = Pattern(deliveries, low_pct, high_pct, temperature_c, by_fuel("--burn", burn))
    try:
        found = plan(ship, tables, pattern, seed if monte_carlo else None)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    rows = [
        (one.what, one.tank or "all", one.specification_t, one.gum_t, one.gain_pct) for one in found.upgrades
    ]
    show(
        as_json,
        found.model_dump(mode="json"),
        *(f"{one.fuel}: {one.burnt_t:.1f} t burnt, {one.deliveries} deliveries" for one in found.fuels),
        *(f"Tank {tank} has no gauge and is taken as sounded by hand." for tank in found.by_hand),
        f"\nCO2 {found.co2_t:.1f} t +/- {found.co2_expanded_uncertainty_t:.3f} t, "
        f"or {found.co2_expanded_uncertainty_pct:.2f} % (k = 2), the larger of",
        *three_ways(found.uncertainty),
        "",
        budget_table(found.uncertainty.budgets[found.uncertainty.method]),
        "",
        table(["With half the limit of", "Tank", "Specification t", "GUM t", "Gain %"], rows),
        f"\nA better {found.upgrades[0].what} helps most.",
    )

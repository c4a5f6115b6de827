"""`tankwake emissions claim` and `pool`: what a company states of a year under the schemes."""

from collections.abc import Sequence
from typing import Annotated

import typer

from tankwake_shore.errors import InputError

from ..arguments import Reason
from ..data_dir import DEFAULT_DATA_DIR, DataDir, ShipId, reading, writing
from ..terminal import AsJson, show, table
from .emissions import group, printed

Year = Annotated[int, typer.Argument(help="The calendar year.")]
PoolName = Annotated[str, typer.Argument(metavar="NAME", help="The pool's name.")]


def _assigned(items: Sequence[str], example: str) -> dict[str, str]:
    assigned = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals or name.strip() in assigned:
            raise InputError(f"{item[:60]!r} is " + ("given twice" if equals else f"not like {example}"))
        assigned[name.strip()] = value.strip()
    return assigned


@group.command()
def claims(ship_id: ShipId, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """What is stated of each year: claims, banking, borrowing and pools."""
    from tankwake_shore.services.claims import claims_of

    with reading(data_dir) as work:
        by_year = claims_of(work, ship_id)
    rows = [
        (
            str(year),
            name,
            value["name"] if name == "pool" else ", ".join(value) if "routes" in name else str(value),
        )
        for year, stated in by_year.items()
        for name, value in stated.model_dump(exclude_defaults=True, exclude={"year"}).items()
    ]
    text = table(["Year", "Claim", "Value"], rows) if rows else "Nothing is claimed."
    show(as_json, {"claims": [stated.model_dump(mode="json") for stated in by_year.values()]}, text)


@group.command()
def claim(
    ship_id: ShipId,
    year: Year,
    fields: Annotated[
        list[str], typer.Argument(metavar="FIELD=VALUE...", help="An empty value withdraws it.")
    ],
    reason: Reason,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """State a year's claims under the ETS, FuelEU and CII.

    Fields: ets_ice_class, ets_exempt_routes; fueleu_allocation, fueleu_exempt_routes, wind_power_ratio,
    penalties_before, bank_t, borrow_t, berth_demand_kw, unconnected_h; cii_shuttle_tanker,
    cii_ice_capacity_factor, cii_ice_class_factor, cii_cubic_capacity_factor, cii_structure_factor.
    """
    from tankwake_shore.services.balances import check_amounts
    from tankwake_shore.services.claims import state_claims

    changes = {name: value or None for name, value in _assigned(fields, "bank_t=120.5").items()}
    with reading(data_dir) as work:
        check_amounts(work, ship_id, year, changes)
    with writing(data_dir) as work:
        state_claims(work, ship_id, year, changes, reason)
    claims(ship_id, data_dir, as_json)


@group.command()
def pools(year: Year, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False) -> None:
    """The year's FuelEU pools."""
    from tankwake_shore.presentation.step_tables import pool_table
    from tankwake_shore.services.balances import pools_of
    from tankwake_shore.services.ships import list_ships

    with reading(data_dir) as work:
        formed = pools_of(work, [ship.id for ship in list_ships(work)], year)
    text = [*printed(pool_table(pool, year) for pool in formed)] or [f"No ship is in a pool for {year}."]
    show(as_json, {"pools": [pool.model_dump(mode="json") for pool in formed]}, *text)


@group.command("pool")
def form(
    year: Year,
    name: PoolName,
    ships: Annotated[list[str], typer.Argument(metavar="SHIP...", help="The fleet's ships in it.")],
    reason: Reason,
    outside: Annotated[
        list[str] | None, typer.Option(metavar="NAME=T", help="Another company's ship and her balance.")
    ] = None,
    after: Annotated[
        list[str] | None, typer.Option(metavar="SHIP=T", help="A member's balance after pooling.")
    ] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Pool FuelEU balances, in t CO2e. By default deficits are cleared, and surpluses give in proportion."""
    from tankwake_shore.documents import validate
    from tankwake_shore.services.balances import PoolRequest, form_pool, plan_pool
    from tankwake_shore.services.ships import list_ships

    content = {"year": year, "name": name, "ships": ships, "reason": reason}
    content |= {
        "outside_t": _assigned(outside or [], "NAME=120.5"),
        "after_t": _assigned(after or [], "SHIP=0"),
    }
    request = validate(PoolRequest, content, "the pool")
    with reading(data_dir) as work:
        fleet = [ship.id for ship in list_ships(work)]
        pool = plan_pool(work, request, fleet)
    with writing(data_dir) as work:
        form_pool(work, year, pool, fleet, reason)
    pools(year, data_dir, as_json)


@group.command()
def dissolve(
    year: Year, name: PoolName, reason: Reason, data_dir: DataDir = DEFAULT_DATA_DIR, as_json: AsJson = False
) -> None:
    """Dissolve a FuelEU pool."""
    from tankwake_shore.services.balances import dissolve_pool
    from tankwake_shore.services.ships import list_ships

    with writing(data_dir) as work:
        dissolve_pool(work, year, name, [ship.id for ship in list_ships(work)], reason)
    pools(year, data_dir, as_json)

"""`tankwake gateway config`."""

from dataclasses import asdict

from ..arguments import ShipFile
from ..command_groups import groups
from ..terminal import AsJson, show, table


@groups["gateway"].command()
def config(file: ShipFile, as_json: AsJson = False) -> None:
    """Check a ship file's wiring, and show what its gateway will read."""
    from tankwake_shore.errors import InputError
    from tankwake_shore.ships.description import load_ship
    from tankwake_shore.ships.gateway_plan import gateway_plan

    ship = load_ship(file)
    try:
        plan = gateway_plan(ship)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    settings, bus = ship.gateway, ship.gateway.bus
    lines = [
        f"Bus: {bus.baud} baud 8{bus.parity[0].upper()}{bus.stop_bits}; "
        f"{len(plan.config['requests'])} requests take about {plan.round_ms} ms.",
        f"Scan: every {settings.scan_interval_s} s, {settings.samples} samples in {settings.burst_s:g} s.",
    ]
    if settings.nmea:
        heard = ["RMC"] * settings.nmea.rmc + ["XDR"] * ship.inclinometer.xdr
        lines.append(f"NMEA: {settings.nmea.baud} baud, for {' and '.join(heard)}.")
    columns = ("place", "profile", "unit", "function", "address", "value")
    show(
        as_json,
        {"ship_id": ship.id, **asdict(plan)},
        table(
            ["Point", "Profile", "Unit", "FC", "Address", "Value"],
            [[one[key] for key in columns] for one in plan.points],
        ),
        *lines,
        *(f"Warning: {warning}." for warning in plan.warnings),
    )

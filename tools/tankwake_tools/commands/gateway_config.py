"""`tankwake gateway config`."""

from dataclasses import asdict

from ..arguments import ShipFile
from ..command_groups import groups
from ..terminal import AsJson, show, table

_COLUMNS = {
    "place": "Point",
    "profile": "Profile",
    "host": "Host",
    "unit": "Unit",
    "function": "FC",
    "address": "Address",
    "value": "Value",
}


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
    asked = plan.config.get("lines") or [0] * len(plan.config["requests"])
    lines = [
        f"Host {host}:{port}: {asked.count(line)} request{'s' * (asked.count(line) > 1)}."
        for line, (host, port, _) in enumerate(plan.config.get("hosts", ()), 1)
    ]
    if 0 in asked:
        lines.append(
            f"Bus: {bus.baud} baud 8{bus.parity[0].upper()}{bus.stop_bits}; "
            f"{asked.count(0)} requests take about {plan.round_ms} ms."
        )
    lines.append(
        f"Scan: every {settings.scan_interval_s} s, {settings.samples} samples in {settings.burst_s:g} s."
    )
    if settings.nmea:
        heard = ["RMC"] * settings.nmea.rmc + ["XDR"] * ship.inclinometer.xdr
        lines.append(f"NMEA: {settings.nmea.baud} baud, for {' and '.join(heard)}.")
    columns = [key for key in _COLUMNS if any(point[key] is not None for point in plan.points)]
    show(
        as_json,
        {"ship_id": ship.id, **asdict(plan)},
        table(
            [_COLUMNS[key] for key in columns],
            [["" if point[key] is None else point[key] for key in columns] for point in plan.points],
        ),
        *lines,
        *(f"Warning: {warning}." for warning in plan.warnings),
    )

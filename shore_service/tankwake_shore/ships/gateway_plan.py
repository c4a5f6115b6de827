"""What a gateway will do with a ship file, for a person to check before it goes to a board."""

from dataclasses import dataclass
from typing import Any

from .description import ShipDescription
from .gateway_config import gateway_config
from .request_plan import PlannedPoint, RequestPlan
from .wiring import Bus, Quantity

# The rolls that a burst is judged against.
_SHORTEST_ROLL_S = 6
_LONGEST_ROLL_S = 30
_TURNAROUND_MS = 10  # allowed to a device before it answers

_UNITS: dict[Quantity, str] = {
    "distance": "mm",
    "pressure": "Pa",
    "temperature": "C",
    "volume": "m3",
    "roll": "deg",
}


@dataclass(frozen=True)
class GatewayPlan:
    points: list[dict[str, Any]]
    round_ms: int  # to ask every device once
    warnings: list[str]
    config: dict[str, Any]


def _point(point: PlannedPoint) -> dict[str, Any]:
    register, source = point.register, point.source
    value = register.type if register.width == 1 else f"{register.type} {register.order}"
    is_angle = point.quantity in ("roll", "pitch")
    if source.range:
        value = f"4-20 mA: {source.range[0]:g} to {source.range[1]:g} {_UNITS.get(point.quantity, '')}"
    return {
        "place": point.place.removeprefix("the ") + (f" {point.quantity}" if is_angle else ""),
        "quantity": point.quantity,
        "profile": source.profile,
        "host": source.host and f"{source.host}:{source.port}",
        "unit": source.unit,
        "function": point.function,
        "address": point.address,
        "value": value,
    }


def _round_ms(bus: Bus, requests: list[list[int]]) -> int:
    """Each is a request of 8 bytes, an answer of 5 and its registers, and two silences of 4."""
    byte_ms = (9 + (bus.parity != "none") + bus.stop_bits) * 1000 / bus.baud
    return round(sum((21 + 2 * count) * byte_ms + _TURNAROUND_MS for *_, count in requests))


def _warnings(ship: ShipDescription, config: dict[str, Any], round_ms: int) -> list[str]:
    settings = ship.gateway
    step_s = max(settings.burst_s / settings.samples, round_ms / 1000)
    burst_s = step_s * settings.samples
    found = [f"tank {tank.id} has no gauge and is not read" for tank in ship.tanks if not tank.gauge]
    if not config["tanks"]:
        return ["no tank has a gauge: the gateway reads the meters, and the total comes from her soundings"]
    if burst_s < 2 * _LONGEST_ROLL_S:
        found.append(f"a burst of {burst_s:.3g} s does not average out rolls longer than {burst_s / 2:.3g} s")
    if step_s > _SHORTEST_ROLL_S / 2:
        found.append(
            f"samples {step_s:.3g} s apart can mistake a roll shorter than {2 * step_s:.3g} s for a level; "
            "take more samples, on a faster bus if need be"
        )
    if burst_s > settings.burst_s + 1:
        found.append(
            f"at {settings.bus.baud} baud the burst may take {burst_s:.0f} s, not {settings.burst_s:g}"
        )
    if missing := [name for name, key in (("trim", "pitch"), ("list", "roll")) if config[key] is None]:
        found.append(
            f"nothing measures {' or '.join(missing)}: pressure gauges, and tables that need it, give no mass"
        )
    on_hosts = [
        tank.id
        for tank in ship.tanks
        if (gauge := tank.gauge)
        and gauge.check_stuck
        and gauge.measures != "volume"
        and gauge.source
        and gauge.source.host
    ]
    if on_hosts and config["roll"]:
        found.append(f"if the host damps the levels of {', '.join(on_hosts)}, set check_stuck = false")
    for tank in ship.tanks:
        top_mm = tank.gauge and tank.gauge.top_mm
        if top_mm and any(point.height_mm > top_mm for point in tank.thermometer.points):
            found.append(f"tank {tank.id} has a temperature point above its highest level of {top_mm:g} mm")
    return found


def gateway_plan(ship: ShipDescription) -> GatewayPlan:
    """Raises InputError for what cannot work; what works badly is a warning."""
    plan = RequestPlan(ship)
    config = gateway_config(ship, plan=plan)
    on_bus = [request for request, line in zip(config["requests"], plan.lines, strict=True) if not line]
    round_ms = _round_ms(ship.gateway.bus, on_bus)
    warnings = _warnings(ship, config, round_ms)
    warnings += [f"{second} reads the same register as {first}" for first, second in plan.shared]
    warnings += [
        f"{host}:{port} has no heartbeat: if it stops updating, its last values will pass for fresh ones"
        for line, (host, port) in enumerate(plan.hosts, 1)
        if all(plan.lines[point[0]] != line for point, _ in plan.heartbeats)
    ]
    return GatewayPlan([_point(point) for point in plan.planned], round_ms, warnings, config)

"""From a ship's description to the `config.json` of its gateway.

Profiles are resolved and requests planned here, so a board holds no device's name and no float.
"""

from fractions import Fraction
from typing import Any

from tankwake_tables import mass

from ..errors import InputError
from .description import ShipDescription, Tank
from .flow_meters import Meter
from .instruments import DraughtPair, Gauge
from .request_plan import RequestPlan
from .shore_url import checked_url
from .wiring import Bus, DraughtPoint, GatewaySettings, Quantity

FORMAT = 1


def _depth(tank: Tank, gauge: Gauge) -> list[int]:
    """The level in 0.1 mm is about `zero + value * times / over`; no mass is made from it."""
    zero = round(gauge.height_mm * 10)
    if gauge.measures == "pressure":
        return [zero, 10_000, round(tank.density_kg_m3 * mass.GRAVITY_UM_S2 / 1e6)]
    if gauge.measures == "volume":  # it is judged as a level whose limit is 10 mm
        return [0, 100, round(gauge.limit * 1000)]
    return [zero, -1 if gauge.measures == "ullage" else 1, 1]


def _top(gauge: Gauge) -> int:
    """The highest level in 0.1 mm, or 0 if unknown. A pressure's level rests on a nominal density."""
    return round((gauge.top_mm or 0) * (11 if gauge.measures == "pressure" else 10))


def _tank(tank: Tank, gauge: Gauge, plan: RequestPlan, quickens: bool) -> dict[str, Any]:
    if gauge.source is None:
        raise InputError(f"tank {tank.id}: its gauge needs a source (profile and unit, or host and register)")
    if not tank.thermometer.points:
        raise InputError(f"tank {tank.id}: its thermometer needs a point; without one there is no mass")
    quantity: Quantity = gauge.measures if gauge.measures in ("pressure", "volume") else "distance"
    return {
        "number": tank.number,
        "kind": gauge.kind,
        "gauge": plan.point(gauge.source, quantity, f"the gauge of tank {tank.id}"),
        "depth": _depth(tank, gauge),
        "top": _top(gauge),
        "check_stuck": gauge.check_stuck and gauge.measures != "volume",
        "quickens": quickens,
        "rate_per_min": round(gauge.max_rate_mm_min * 10),
        "temperatures": [
            [round(one.height_mm * 10), plan.point(one, "temperature", f"the thermometer of tank {tank.id}")]
            for one in sorted(tank.thermometer.points, key=lambda one: one.height_mm)
        ],
    }


def _meter(meter: Meter, plan: RequestPlan) -> dict[str, Any]:
    place = f"meter {meter.id}"
    return {
        "number": meter.number,
        "kind": meter.kind,
        "total": plan.parts(meter.source, meter.quantity, f"the total of {place}"),
        "temperature": meter.temperature
        and plan.point(meter.temperature, "temperature", f"the temperature of {place}"),
        "density": meter.density and plan.point(meter.density, "density", f"the density of {place}"),
    }


def _draughts(pair: DraughtPair, ends: dict[str, DraughtPoint], plan: RequestPlan) -> dict[str, Any]:
    """The first end's draught less the second's."""
    counts_per_pa = Fraction(10**10, mass.GRAVITY_UM_S2) / Fraction(str(pair.water_density_kg_m3))
    points = [
        plan.point(end, "pressure", f"the {name} draught gauge", counts_per_pa)
        if end.measures == "pressure"
        else plan.point(end, "distance", f"the {name} draught gauge")
        for name, end in ends.items()
    ]
    first, second = ends.values()
    zero = round((second.height_mm - first.height_mm) * 10)
    return {"points": points, "distance": round(pair.distance_m * 10_000), "sign": 1, "zero": zero}


def _axis(ship: ShipDescription, plan: RequestPlan, is_roll: bool) -> dict[str, Any] | None:
    given = ship.inclinometer
    if is_roll and (across := given.list_gauges):
        return _draughts(across, {"starboard": across.starboard, "port": across.port}, plan)
    if not is_roll and (along := given.trim_gauges):
        return _draughts(along, {"aft": along.aft, "forward": along.forward}, plan)
    if is_roll and given.list_source:
        return {"points": [plan.point(given.list_source, "roll", "the list source")], "sign": 1, "zero": 0}
    if not is_roll and given.trim_source:
        point = plan.point(given.trim_source, "distance", "the trim source")
        return {
            "points": [point],
            "distance": round(ship.length_between_marks_m * 10_000),
            "sign": 1,
            "zero": 0,
        }
    inverted, zero_deg = (
        (given.invert_roll, given.roll_zero_deg) if is_roll else (given.invert_pitch, given.pitch_zero_deg)
    )
    mounting = {"sign": -1 if inverted else 1, "zero": round(zero_deg * 1_000_000)}
    quantity: Quantity = "roll" if is_roll != given.swap_axes else "pitch"
    if given.source:
        return {"points": [plan.point(given.source, quantity, "the inclinometer")], **mounting}
    if not given.xdr:
        return None
    if ship.gateway.nmea is None:
        raise InputError("inclinometer.xdr: there is no [gateway.nmea] line to hear it on")
    return {"points": [], "xdr": int(quantity == "pitch"), **mounting}


def _nmea(ship: ShipDescription) -> dict[str, Any] | None:
    settings = ship.gateway
    line = settings.nmea
    if line is None:
        return None
    if not (line.rmc or ship.inclinometer.xdr):
        raise InputError(
            "gateway.nmea: with neither rmc nor inclinometer.xdr, nothing is taken from the line"
        )
    if line.uart is not None and line.uart == settings.bus.uart:
        raise InputError(f"gateway.nmea.uart: UART {line.uart} is already that of gateway.bus")
    return line.model_dump(exclude_none=True) | {"parity": "none", "stop_bits": 1, "receive_only": True}


def _check_pins(settings: GatewaySettings) -> None:
    owners: dict[int, str] = {}
    for prefix, part in (("", settings), ("bus.", settings.bus), ("nmea.", settings.nmea)):
        for key, pin in part or ():
            if key.endswith("_pin") and pin is not None:
                name = f"gateway.{prefix}{key}"
                if owners.setdefault(pin, name) != name:
                    raise InputError(f"{name}: pin {pin} is already {owners[pin]}")


def _check_timeout(bus: Bus, requests: list[list[int]]) -> None:
    """The time-out covers a whole answer, at up to 12 bits a byte."""
    answer_ms = max((5 + 2 * count for *_, count in requests), default=0) * 12_000 / bus.baud
    if answer_ms >= bus.timeout_ms:
        raise InputError(
            f"gateway.bus.timeout_ms: at {bus.baud} baud the longest answer alone takes {answer_ms:.0f} ms"
        )


def gateway_config(
    ship: ShipDescription, shore_url: str | None = None, *, plan: RequestPlan | None = None
) -> dict[str, Any]:
    """The configuration for the meters and the gauged tanks. `shore_url` overrides the ship file's."""
    settings = ship.gateway
    if settings.burst_s >= settings.scan_interval_s:
        raise InputError(
            f"gateway.burst_s: a burst of {settings.burst_s:g} s does not fit "
            f"in a scan_interval_s of {settings.scan_interval_s}"
        )
    if unknown := set(settings.day_tanks) - {tank.id for tank in ship.tanks}:
        raise InputError(f"gateway.day_tanks: the ship has no tank {min(unknown)}")
    _check_pins(settings)
    plan = plan or RequestPlan(ship)
    tanks = [
        _tank(tank, tank.gauge, plan, tank.id not in settings.day_tanks) for tank in ship.tanks if tank.gauge
    ]
    if not (tanks or ship.meters):
        raise InputError(f"ship {ship.id}: no tank has a gauge, so a gateway has nothing to read")
    roll, pitch = _axis(ship, plan, is_roll=True), _axis(ship, plan, is_roll=False)
    meters = [_meter(meter, plan) for meter in ship.meters]
    requests = plan.requests()
    _check_timeout(
        settings.bus, [request for request, line in zip(requests, plan.lines, strict=True) if not line]
    )
    url = shore_url or settings.shore_url
    optional = {
        "hosts": [[host, port, settings.tcp.timeout_ms] for host, port in plan.hosts],
        "lines": plan.hosts and plan.lines,
        "heartbeats": plan.heartbeats,
        "meters": meters,
    }
    return {
        "format": FORMAT,
        "shore_url": checked_url(url) if url else None,
        "scan_interval_s": settings.scan_interval_s,
        "fast_scan_interval_s": min(settings.fast_scan_interval_s, settings.scan_interval_s),
        "led_pin": settings.led_pin,
        "watchdog": settings.watchdog,
        "exchange_interval_s": settings.exchange_interval_s,
        "samples": settings.samples,
        "burst_ms": round(settings.burst_s * 1000),
        "bus": settings.bus.model_dump(exclude_none=True),
        "nmea": _nmea(ship),
        "length_between_marks_mm": round(ship.length_between_marks_m * 1000),
        "roll": roll,
        "pitch": pitch,
        "tanks": tanks,
        "requests": requests,
        "layouts": plan.layouts,
        **{key: value for key, value in optional.items() if value},
    }

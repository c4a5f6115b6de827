"""`config.json`, which the shore has checked and resolved, as small objects."""

import json

from tankwake_tables.mass import scaled

from .errors import SetupError
from .gauges.point import Layout, Point

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .gauges.meters import Meter

FILE = "/config.json"
FORMAT = 1


class Tank:
    def __init__(self, content: "dict[str, Any]", layouts: list[Layout]) -> None:
        self.number: int = content["number"]
        self.kind: int = content["kind"]
        self.gauge = Point(content["gauge"], layouts)
        self.depth: list[int] = content["depth"]  # level in 0.1 mm = zero + value * times / over
        self.top: int = content["top"]  # the highest level there can be; 0 if unknown
        self.check_stuck: bool = content["check_stuck"]
        self.quickens: bool = content["quickens"]  # whether its rise brings faster scans
        self.rate_per_min: int = content["rate_per_min"]  # the fastest that the level can change
        # (height in 0.1 mm, point), lowest first
        self.temperatures = tuple(
            [(height, Point(point, layouts)) for height, point in content["temperatures"]]
        )

    def level(self, value: int) -> int:
        """In 0.1 mm above sounding zero. It is for judging readings; the mass comes from the pack."""
        zero, times, over = self.depth
        return zero + scaled(value, times, over)


class Axis:
    """Roll or pitch: one point's angle or trim, two points' draughts, or with no point an XDR angle."""

    def __init__(self, content: "dict[str, Any]", layouts: list[Layout]) -> None:
        self.points = [Point(point, layouts) for point in content["points"]]
        self.xdr: int = content.get("xdr", 0)  # 0 roll, 1 pitch
        self.distance: int = content.get("distance", 0)  # between draught gauges, in 0.1 mm
        self._sign: int = content["sign"]
        self._zero: int = content["zero"]

    def mounted(self, value: int) -> int:
        return self._sign * value - self._zero


class Config:
    def __init__(self, content: "dict[str, Any]") -> None:
        if content["format"] != FORMAT:
            raise SetupError("expected configuration format %d, found %s" % (FORMAT, content["format"]))
        self.shore_url: str | None = content["shore_url"]
        self.scan_interval_ms: int = content["scan_interval_s"] * 1000
        self.fast_scan_interval_ms: int = content["fast_scan_interval_s"] * 1000
        self.led_pin: int | None = content["led_pin"]
        self.watchdog: bool = content["watchdog"]
        self.exchange_interval_ms: int = content["exchange_interval_s"] * 1000
        self.samples: int = content["samples"]
        self.burst_ms: int = content["burst_ms"]
        self.bus: dict[str, Any] = content["bus"]
        self.nmea: dict[str, Any] | None = content["nmea"]
        self.length_between_marks_mm: int = content["length_between_marks_mm"]
        self.requests: list[list[int]] = content["requests"]  # unit, function, address, count
        self.hosts: list[list[Any]] = content.get("hosts", [])  # name, port, time-out in ms
        # For each request: 0 for the bus, or its host's place in `hosts` from 1.
        self.lines = bytes(content.get("lines") or len(self.requests))
        layouts = [Layout(layout) for layout in content["layouts"]]
        self.roll = Axis(content["roll"], layouts) if content["roll"] else None
        self.pitch = Axis(content["pitch"], layouts) if content["pitch"] else None
        self.tanks = [Tank(tank, layouts) for tank in content["tanks"]]
        self.heartbeats: list[tuple[Point, int]] = [
            (Point(point, layouts), limit_ms) for point, limit_ms in content.get("heartbeats", ())
        ]
        self.meters: list[Meter] = []
        if "meters" in content:
            from .gauges import meters

            self.meters = [meters.Meter(meter, layouts) for meter in content["meters"]]

    def device(self, request: int) -> tuple[int, int]:
        """Return the line and the unit that a request goes to."""
        return self.lines[request], self.requests[request][0]

    def prefix(self, request: int) -> str:
        """Return what puts a request's host before a message; nothing for the bus."""
        line = self.lines[request]
        return "%s:%d: " % tuple(self.hosts[line - 1][:2]) if line else ""

    def place(self, point: Point) -> str:
        """Return where a point is, in words."""
        return "%sunit %d, register %d" % (
            self.prefix(point.request),
            self.requests[point.request][0],
            point.address,
        )


def load(root: str) -> Config:
    try:
        with open(root + FILE) as file:
            return Config(json.load(file))
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise SetupError("%s cannot be used: %r" % (FILE, error))

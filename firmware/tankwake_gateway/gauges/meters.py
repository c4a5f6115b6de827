"""Flow meters: each total is read once a scan and recorded raw. Only a gateway with a meter imports this."""

from .burst import MISSING
from .point import Layout, Point

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tankwake_tables.record import MeterReading

_FIELD_LIMIT = 0x7FFF


class Meter:
    """`total` has a second point where the meter counts overflows; one request brings both."""

    def __init__(self, content: "dict[str, Any]", layouts: list[Layout]) -> None:
        self.number: int = content["number"]
        self.kind: int = content["kind"]
        self.total = [Point(point, layouts) for point in content["total"]]
        self.temperature = Point(content["temperature"], layouts) if content["temperature"] else None
        self.density = Point(content["density"], layouts) if content["density"] else None
        self.points = self.total + [point for point in (self.temperature, self.density) if point]

    def reading(self, samples: "dict[Point, Any]") -> "MeterReading":
        """Return what the record keeps of this meter."""
        parts = [samples[point][0] for point in self.total]
        celsius, density = [
            samples[point][0] if point else MISSING for point in (self.temperature, self.density)
        ]
        return (
            self.number,
            self.kind,
            None if MISSING in parts else sum(parts),
            celsius if abs(celsius) <= _FIELD_LIMIT else None,
            density if abs(density) <= _FIELD_LIMIT else None,
        )

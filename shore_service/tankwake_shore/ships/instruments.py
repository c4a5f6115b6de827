"""What a ship's instruments measure, and how well."""

from typing import Literal, Self

from pydantic import Field, model_validator

from tankwake_tables import record

from ..documents import Document
from .wiring import DraughtPoint, Source, TemperaturePoint

_KINDS = {
    "sounding": record.SOUNDING,
    "ullage": record.ULLAGE,
    "pressure": record.PRESSURE,
    "volume": record.VOLUME,
}
_LIMIT_KEYS = {"pressure": "limit_pa", "volume": "limit_m3"}


class Gauge(Document):
    """A level or pressure gauge, or a system that gives a volume. Limits are maximum permissible errors."""

    measures: Literal["sounding", "ullage", "pressure", "volume"]
    height_mm: float = Field(
        default=0, ge=-10_000, le=100_000, description="Of the gauge's zero, above sounding zero"
    )
    limit_mm: float | None = Field(default=None, gt=0, le=1000)
    limit_pa: float | None = Field(default=None, gt=0, le=10_000)
    limit_m3: float | None = Field(default=None, ge=0.001, le=1000)
    max_level_mm: float | None = Field(default=None, gt=0, le=100_000, description="Higher is implausible")
    max_rate_mm_min: float = Field(default=500, ge=1, le=100_000, description="Faster is implausible")
    check_stuck: bool = Field(default=True, description="Off for a gauge that a roll does not move")
    source: Source | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        wanted = self.limit_key
        others = [key for key in ("limit_mm", *_LIMIT_KEYS.values()) if key != wanted]
        unwanted = next((key for key in others if getattr(self, key) is not None), None)
        if getattr(self, wanted) is None or unwanted:
            raise ValueError(
                f"a gauge that measures {self.measures} needs {wanted} and no {unwanted or others[0]}"
            )
        if self.measures == "volume" and (self.height_mm or self.max_level_mm):
            raise ValueError("a volume has no height_mm or max_level_mm")
        if self.measures == "ullage" and self.height_mm <= 0:
            raise ValueError("an ullage gauge needs height_mm, the height of its zero above sounding zero")
        return self

    @property
    def kind(self) -> int:
        """The kind as records and packs name it."""
        return _KINDS[self.measures]

    @property
    def top_mm(self) -> float | None:
        """The highest level that the tank can have, where known."""
        return self.max_level_mm or (self.height_mm if self.measures == "ullage" else None)

    @property
    def limit(self) -> float:
        """In the unit of what it measures: mm, Pa or m3."""
        return self.limit_mm or self.limit_pa or self.limit_m3 or 0.0

    @property
    def limit_key(self) -> str:
        """The key that holds its limit."""
        return _LIMIT_KEYS.get(self.measures, "limit_mm")


class Thermometer(Document):
    limit_k: float = Field(default=0.5, gt=0, le=20)
    points: list[TemperaturePoint] = Field(default=[], max_length=8)


class DraughtPair(Document):
    distance_m: float = Field(ge=1, le=500, description="Between the two gauges")
    water_density_kg_m3: float = Field(default=1025, ge=990, le=1050, description="For pressure gauges")


class TrimGauges(DraughtPair):
    forward: DraughtPoint
    aft: DraughtPoint


class ListGauges(DraughtPair):
    port: DraughtPoint
    starboard: DraughtPoint


class Inclinometer(Document):
    """Where trim and list come from. A pair of draught gauges takes over its axis from `source` or `xdr`."""

    limit_deg: float = Field(default=0.1, gt=0, le=5)
    source: Source | None = None
    xdr: bool = False
    swap_axes: bool = Field(default=False, description="The device's pitch is the ship's roll")
    invert_roll: bool = False
    invert_pitch: bool = False
    roll_zero_deg: float = Field(default=0, ge=-15, le=15, description="Shown when the ship is upright")
    pitch_zero_deg: float = Field(default=0, ge=-15, le=15, description="Shown on an even keel")
    trim_source: Source | None = Field(default=None, description="Gives the trim in mm, by the stern")
    list_source: Source | None = Field(default=None, description="Gives the list in degrees, to starboard")
    trim_gauges: TrimGauges | None = None
    list_gauges: ListGauges | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.source and self.xdr:
            raise ValueError("angles come from a source or from xdr, not from both")
        if self.source and self.source.range:
            raise ValueError("a source must give both roll and pitch, which one 4-20 mA loop cannot")
        if self.source and not self.source.profile:
            raise ValueError("one register cannot give both roll and pitch: use list_source and trim_source")
        if (self.trim_source and self.trim_gauges) or (self.list_source and self.list_gauges):
            raise ValueError(
                "trim and list each come from a source of their own or from gauges, not from both"
            )
        mounting = (
            self.swap_axes,
            self.invert_roll,
            self.invert_pitch,
            self.roll_zero_deg,
            self.pitch_zero_deg,
        )
        if any(mounting) and not (self.source or self.xdr):
            raise ValueError("swapped or inverted axes and zeros need a source or xdr")
        return self

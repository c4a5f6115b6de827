"""A ship's flow meters: what each one feeds, and how well it counts."""

from typing import Literal, Self

from pydantic import Field, model_validator

from tankwake_tables import record

from ..documents import Document
from .wiring import Quantity, Source

# `combined` is one meter on a line that feeds every consumer, and `bunker` one on the bunkering line.
Consumer = Literal["main", "auxiliary", "boiler", "combined", "bunker"]


class Meter(Document):
    """A totaliser that counts kilograms or cubic metres. Limits are maximum permissible errors."""

    number: int = Field(ge=1, le=255, description="Names the meter in every record; never reused")
    id: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$")
    consumer: Consumer
    line: Literal["supply", "return"] = "supply"
    measures: Literal["mass", "volume"] = "mass"
    mass_basis: Literal["air", "vacuum"] = Field(default="vacuum", description="Of a mass meter's total")
    limit_pct: float = Field(gt=0, le=10, description="Of what it counts")
    zero_limit_kg_h: float = Field(default=0, ge=0, le=10_000, description="Its zero stability")
    max_flow_t_h: float | None = Field(default=None, gt=0, le=10_000, description="A faster rise is a preset")
    resolution: float = Field(default=1, gt=0, le=1000, description="Of its total, in kg or litres")
    rolls_over_at: float | None = Field(default=None, gt=0, le=1e12, description="In kg or m3")
    tank: str | None = Field(default=None, description="The id of the tank whose fuel it counts")
    source: Source
    temperature: Source | None = None
    temperature_limit_k: float = Field(default=0.5, gt=0, le=20)
    density: Source | None = Field(default=None, description="At the line's temperature")
    density_limit_kg_m3: float = Field(default=2, gt=0, le=50)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.measures == "volume" and not (self.density or (self.tank and self.temperature)):
            raise ValueError(
                "a volume becomes a mass by a density source, or by a tank and a temperature source"
            )
        if self.source.range:
            raise ValueError("a meter's source must be its total; a 4-20 mA loop gives only a flow")
        return self

    @property
    def kind(self) -> int:
        """The kind as records name it."""
        return record.MASS_TOTAL if self.measures == "mass" else record.VOLUME_TOTAL

    @property
    def quantity(self) -> Quantity:
        """The register that a profile gives its total in."""
        return "mass_total" if self.measures == "mass" else "volume_total"

    @property
    def most_kg_h(self) -> float:
        """The fastest that fuel can pass it."""
        return 1000 * (self.max_flow_t_h or (1500 if self.consumer == "bunker" else 30))


def check_meters(meters: list[Meter], tank_ids: set[str]) -> None:
    """Raise ValueError for meters that cannot be told apart, or whose sum would not be a consumption."""
    supplied = {meter.consumer for meter in meters if meter.line == "supply"}
    for at, meter in enumerate(meters):
        for key in ("number", "id"):
            if any(getattr(other, key) == getattr(meter, key) for other in meters[:at]):
                raise ValueError(f"two meters have the {key} {getattr(meter, key)}")
        if meter.tank is not None and meter.tank not in tank_ids:
            raise ValueError(f"meter {meter.id}: the ship has no tank {meter.tank}")
        if meter.consumer not in supplied:
            raise ValueError(
                f"meter {meter.id} is on a return line, and {meter.consumer} has no supply meter"
            )

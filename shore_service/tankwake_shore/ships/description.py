"""A ship, its tanks, and what its instruments measure and how well. See docs/reference/ship-file.md."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from tankwake_tables import record

from ..documents import Document, parse_toml, read_bytes
from ..errors import NotFoundError
from .flow_meters import Meter, check_meters
from .instruments import Gauge, Inclinometer, Thermometer
from .particulars import Particulars
from .wiring import GatewaySettings


def _check_imo(number: int) -> int:
    digits = [int(digit) for digit in str(number)]
    if sum(digit * weight for digit, weight in zip(digits, range(7, 1, -1), strict=False)) % 10 != digits[6]:
        raise ValueError(f"{number} fails the IMO number's check digit")
    return number


Identifier = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$")]
FuelCode = Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9]{0,7}$")]
ImoNumber = Annotated[int, Field(ge=1_000_000, le=9_999_999), AfterValidator(_check_imo)]


class Tank(Document):
    number: int = Field(ge=1, le=255, description="Names the tank in every record; never changed or reused")
    id: Identifier
    name: str = Field(default="", max_length=100)
    fuel: FuelCode
    density_kg_m3: float = Field(ge=400, le=1163.5, description="In vacuum, at density_base_c")
    density_base_c: Literal[15, 20] = 15
    density_limit_kg_m3: float = Field(default=0.5, gt=0, le=50)
    fame_pct: float = Field(default=0, ge=0, le=100, description="By volume, in a petroleum fuel")
    sulphur_pct: float | None = Field(default=None, ge=0, le=5, description="Of the fuel first on board")
    role: Literal["storage", "settling", "service"] = "storage"
    table: str | None = Field(default=None, max_length=500, description="Path, relative to the ship file")
    gauge: Gauge | None = None
    thermometer: Thermometer = Thermometer()


class ShipDescription(Document):
    model_config = ConfigDict(populate_by_name=True)

    id: Identifier
    name: str = Field(min_length=1, max_length=100)
    imo: ImoNumber | None = None
    length_between_marks_m: float = Field(ge=5, le=500, description="Between the draught marks")
    mass_basis: Literal["air", "vacuum"] = "air"
    uncertainty_method: Literal["gum", "specification"] = Field(default="gum", description="Of the headline")
    max_burn_t_h: float | None = Field(default=None, gt=0, le=100, description="A faster fall is a loss")
    delivery_tolerance_pct: float = Field(default=0.5, ge=0, le=10, description="Of a delivery note's mass")
    inclinometer: Inclinometer = Inclinometer()
    particulars: Particulars = Particulars()
    gateway: GatewaySettings = GatewaySettings()
    tanks: list[Tank] = Field(alias="tank", min_length=1, max_length=record.MAX_TANKS)
    meters: list[Meter] = Field(default=[], alias="meter", max_length=record.MAX_METERS)

    @model_validator(mode="after")
    def _check_unique(self) -> Self:
        for key in ("number", "id"):
            seen = [getattr(tank, key) for tank in self.tanks]
            for value in seen:
                if seen.count(value) > 1:
                    raise ValueError(f"two tanks have the {key} {value}")
        check_meters(self.meters, {tank.id for tank in self.tanks})
        return self

    def tank(self, tank_id: str) -> Tank:
        for tank in self.tanks:
            if tank.id == tank_id:
                return tank
        known = ", ".join(tank.id for tank in self.tanks)
        raise NotFoundError(f"ship {self.id} has no tank {tank_id}; it has {known}")


def load_ship(path: Path) -> ShipDescription:
    return parse_toml(ShipDescription, read_bytes(path), str(path))

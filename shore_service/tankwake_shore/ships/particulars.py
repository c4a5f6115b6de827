"""What the emission factors and the reporting schemes need to know of a ship. All of it is optional."""

import re
from datetime import date
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ..documents import Document

ShipType = Literal[
    "bulk_carrier",
    "gas_carrier",
    "tanker",
    "container",
    "general_cargo",
    "refrigerated",
    "combination",
    "lng_carrier",
    "vehicle_carrier",
    "roro_cargo",
    "roro_passenger",
    "roro_passenger_high_speed",
    "cruise",
    "passenger",
    "fishing",
    "tug",
    "offshore",
    "other",
]
EngineRole = Literal["main", "auxiliary", "boiler"]
EngineType = Literal["slow_speed", "medium_speed", "high_speed", "gas_turbine", "steam_turbine"]
Use = Literal["transport", "fishing", "military"]

_FLEET_CATEGORY = {
    "bulk_carrier": "bulk_carrier",
    "gas_carrier": "tanker",
    "tanker": "tanker",
    "container": "container",
    "general_cargo": "general_cargo",
    "refrigerated": "general_cargo",
    "combination": "bulk_carrier",
    "lng_carrier": "tanker",
    "vehicle_carrier": "roro_cargo",
    "roro_cargo": "roro_cargo",
    "roro_passenger": "passenger",
    "roro_passenger_high_speed": "passenger",
    "cruise": "passenger",
    "passenger": "passenger",
    "fishing": "fishing",
    "tug": "tug",
}


class Engine(Document):
    name: str = Field(default="", max_length=100)
    role: EngineRole = "main"
    type: EngineType | None = None
    power_kw: float | None = Field(default=None, gt=0, le=200_000, description="Maximum continuous rating")
    rated_rpm: float | None = Field(default=None, gt=0, le=50_000)
    built: date | None = Field(default=None, description="The keel date, or that of a major conversion")
    sfc_g_kwh: float | None = Field(default=None, ge=100, le=1000, description="Specific fuel consumption")


class Particulars(Document):
    model_config = ConfigDict(populate_by_name=True)

    ship_type: ShipType | None = None
    gross_tonnage: float | None = Field(default=None, gt=0, le=1e6)
    net_tonnage: float | None = Field(default=None, gt=0, le=1e6)
    deadweight_t: float | None = Field(default=None, gt=0, le=1e6)
    eedi_g_t_nm: float | None = Field(default=None, gt=0, le=1000)
    ice_class: str | None = Field(default=None, max_length=40)
    service_speed_kn: float | None = Field(default=None, gt=0, le=70)
    max_speed_kn: float | None = Field(default=None, gt=0, le=70)
    use: Use | None = Field(default=None, description="Sets the NFR code; by default it follows the type")
    innovative_technology: str | None = Field(
        default=None, max_length=100, description="For DCS: its category in MEPC.1/Circ.896, such as B-2"
    )
    # For the estimates that measured fuel is checked against:
    generator_sea_kg_per_h: float | None = Field(default=None, ge=0, le=1e5)
    generator_port_kg_per_h: float | None = Field(default=None, ge=0, le=1e5)
    boiler_kg_per_h: float | None = Field(
        default=None, ge=0, le=1e5, description="When not at sea; 0 if none"
    )
    load_coefficient: float | None = Field(default=None, ge=0, le=1, description="GB/T 7187.1's alpha")
    engines: list[Engine] = Field(default=[], alias="engine", max_length=40)

    @model_validator(mode="after")
    def _check_speeds(self) -> Self:
        if self.service_speed_kn and self.max_speed_kn and self.service_speed_kn > self.max_speed_kn:
            raise ValueError("service_speed_kn is above max_speed_kn")
        return self

    @property
    def fleet_category(self) -> str:
        """The ship's row in the EMEP/EEA fleet tables."""
        return _FLEET_CATEGORY.get(self.ship_type or "", "other")

    @property
    def nfr_use(self) -> Use:
        return self.use or ("fishing" if self.ship_type == "fishing" else "transport")

    @property
    def has_high_ice_class(self) -> bool:
        """Whether her ice class is IA, IA Super or a polar class, as the ETS's claim needs."""
        plain = re.sub(r"[\W_]|ICE|CLASS|FS(ICR)?", "", (self.ice_class or "").upper())
        return bool(re.fullmatch(r"[I1]A(S|SUPER)?F?|PC[1-7]|ARC[4-9]|E[34]", plain))

    def engines_of(self, role: EngineRole) -> list[Engine]:
        return [engine for engine in self.engines if engine.role == role]

    def power_kw(self, role: EngineRole) -> float | None:
        """Installed power; None unless every engine of that role states its own."""
        powers = [engine.power_kw or 0 for engine in self.engines_of(role)]
        return sum(powers) if powers and all(powers) else None

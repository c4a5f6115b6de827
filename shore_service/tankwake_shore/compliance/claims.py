"""What a company states of a ship's year under the schemes: its choices, claims and transfers."""

import re
from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..documents import Document
from ..emissions.factors import Factors
from ..ships.particulars import Particulars
from .eea import in_eea, is_outermost
from .pools import Pool

_FERRIES = ("passenger", "roro_passenger", "roro_passenger_high_speed")


def _listed(text: object) -> object:
    return [item for item in re.split(r"[,;+\n]", text) if item.strip()] if isinstance(text, str) else text


def _route(text: str) -> str:
    ports = re.split(r"-|–|/| TO ", text.upper())
    codes = ["".join(port.split()) for port in ports]
    if len(codes) != 2 or not all(re.fullmatch(r"[A-Z]{2}[A-Z2-9]{3}", code) for code in codes):
        raise ValueError(f"{text[:40]!r} is not two UN/LOCODEs, like ESLPA-ESSCT")
    return "-".join(codes)


Routes = Annotated[
    list[Annotated[str, AfterValidator(_route)]], Field(max_length=200), BeforeValidator(_listed)
]
CapacityFactor = Annotated[float, Field(ge=1, le=2)]


class Claims(Document):
    """One ship's statements for one year. Balances are in t CO2e."""

    year: int = Field(ge=2023, le=2100)
    ets_ice_class: bool = Field(default=False, description="Claims the rebate for ice class IA or IA Super")
    ets_exempt_routes: Routes = Field(
        default=[], description="A ferry's listed island or public service routes"
    )
    fueleu_allocation: Literal["cleanest_first", "proportional"] = "cleanest_first"
    fueleu_exempt_routes: Routes = Field(default=[], description="Routes that a state has exempted")
    wind_power_ratio: float = Field(default=0, ge=0, le=1, description="Wind over propulsion power")
    penalties_before: int | None = Field(
        default=None, ge=0, le=75, description="Years in a row, up to the last, with a FuelEU penalty"
    )
    bank_t: float = Field(default=0, ge=0, le=1e7, description="Surplus carried into the next year")
    borrow_t: float = Field(default=0, ge=0, le=1e7, description="Borrowed from the next year")
    pool: Pool | None = None
    berth_demand_kw: float = Field(default=0, ge=0, le=1e6, description="Established power demand at berth")
    unconnected_h: float = Field(default=0, ge=0, le=8784, description="At berth without the shore power due")
    cii_shuttle_tanker: bool = False
    cii_ice_capacity_factor: CapacityFactor = Field(default=1, description="f_i of the EEDI or EEXI file")
    cii_ice_class_factor: CapacityFactor = Field(default=1, description="f_m")
    cii_cubic_capacity_factor: CapacityFactor = Field(default=1, description="f_c of a chemical tanker")
    cii_structure_factor: CapacityFactor = Field(default=1, description="f_iVSE of a self-unloader")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.borrow_t and self.pool:
            raise ValueError("a ship that borrows cannot be in a pool that year")
        if self.borrow_t and self.bank_t:
            raise ValueError("a ship cannot both bank and borrow in one year")
        if self.unconnected_h and not self.berth_demand_kw:
            raise ValueError("hours without shore power need berth_demand_kw")
        if (self.penalties_before or 0) > max(self.year - 2025, 0):
            raise ValueError(
                f"FuelEU began in 2025, so there are not {self.penalties_before} penalties before {self.year}"
            )
        return self

    @property
    def ets_pairs(self) -> set[frozenset[str]]:
        """The ports of each route that is exempt from the ETS."""
        return {frozenset(route.split("-")) for route in self.ets_exempt_routes}

    @property
    def fueleu_pairs(self) -> set[frozenset[str]]:
        """The ports of each route that is exempt from FuelEU."""
        return {frozenset(route.split("-")) for route in self.fueleu_exempt_routes}

    @property
    def cii_capacity_factor(self) -> float:
        """The product of the factors by which CII enlarges her capacity."""
        ice = self.cii_ice_capacity_factor * self.cii_ice_class_factor
        return ice * self.cii_cubic_capacity_factor * self.cii_structure_factor

    @property
    def has_annual_amounts(self) -> bool:
        """Whether it states anything that belongs to the whole year, and to no part of it."""
        return bool(self.bank_t or self.borrow_t or self.pool or self.penalties_before or self.unconnected_h)


def claim_faults(claims: Claims, ship: Particulars, factors: Factors) -> dict[str, str]:
    """Why this ship cannot claim what a field states in that year, by field."""
    year, kind = claims.year, ship.ship_type
    is_ferry = kind in _FERRIES

    def lapsed(key: str) -> str:
        return "" if factors.get(key, year) else f"the rule does not hold in {year}"

    def beyond_eea(pairs: set[frozenset[str]]) -> str:
        outside = sorted(port for pair in pairs for port in pair if not in_eea(port, factors, year))
        return f"{outside[0]} is outside the EEA" if outside else ""

    def fueleu_routes() -> str:
        remote = all(is_outermost(port, factors) for pair in claims.fueleu_pairs for port in pair)
        barred = (
            not (remote or is_ferry)
            and "only a ferry's routes, or those between outermost ports, can be exempt"
        )
        return lapsed("fueleu.derogation.routes") or beyond_eea(claims.fueleu_pairs) or barred or ""

    def needs(met: object, what: str) -> str:
        return "" if met else f"it needs {what} in the ship's particulars"

    checks: dict[str, Callable[[], str]] = {
        "ets_ice_class": lambda: (
            needs(ship.has_high_ice_class, "ice class IA or IA Super")
            or lapsed("mrv.ets_derogation.ice_class")
        ),
        "ets_exempt_routes": lambda: (
            needs(is_ferry, "a passenger or ro-ro passenger ship")
            or lapsed("mrv.ets_derogation.routes")
            or beyond_eea(claims.ets_pairs)
        ),
        "fueleu_exempt_routes": fueleu_routes,
        "unconnected_h": lambda: (
            lapsed("fueleu.shore_power.penalty")
            or needs(is_ferry or kind in ("container", "cruise"), "a container or passenger ship")
        ),
        "bank_t": lambda: lapsed("fueleu.rule.reference"),
        "borrow_t": lambda: lapsed("fueleu.rule.reference"),
        "cii_shuttle_tanker": lambda: needs(kind == "tanker", "a tanker"),
        "cii_ice_capacity_factor": lambda: needs(ship.ice_class, "an ice class"),
        "cii_ice_class_factor": lambda: needs(ship.has_high_ice_class, "ice class IA or IA Super"),
        "cii_cubic_capacity_factor": lambda: needs(kind == "tanker", "a tanker"),
        "cii_structure_factor": lambda: needs(kind == "bulk_carrier", "a bulk carrier"),
    }
    stated = claims.model_dump(exclude_defaults=True)
    return {name: fault for name, check in checks.items() if name in stated and (fault := check())}


def allowed(claims: Claims, ship: Particulars, factors: Factors) -> tuple[Claims, list[str]]:
    """The claims without those that no longer fit the ship or the rules, and why each was set aside."""
    faults = claim_faults(claims, ship, factors)
    kept = claims.model_copy(update={name: Claims.model_fields[name].default for name in faults})
    return kept, [f"the claim {name} is set aside: {fault}" for name, fault in faults.items()]

"""What the calculations are told: lines of fuel burnt, what is certified of them, and legs."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, get_args

from ..errors import InputError

Phase = Literal["sea", "manoeuvring", "berth"]
PHASES: tuple[Phase, ...] = get_args(Phase)
# Why CII takes a time's fuel out: wholly in ice or danger, partly in a tanker's transfers between ships.
CiiAdjustment = Literal["ice", "danger", "sts"]

_PETROLEUM = ("HFO", "LFO", "MDO", "MGO")
_FOSSIL_OR_NOT = ("LNG", "PROPANE", "BUTANE", "MEOH", "AMMONIA", "HYDROGEN")


def _check(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{name} is {value:g}, not between {low:g} and {high:g}")


def _check_port(code: str | None) -> None:
    if code is not None and not re.fullmatch(r"[A-Z]{2}[A-Z2-9]{3}", code):
        raise InputError(f"{code!r} is not a UN/LOCODE like NLRTM")


@dataclass(frozen=True)
class Certificate:
    """Values certified for a batch. What is absent comes from the factor sets."""

    reference: str = ""
    e_g_mj: float | None = None  # a biofuel's life-cycle intensity, from its proof of sustainability
    lcv_mj_kg: float | None = None
    wtt_g_mj: float | None = None
    co2_t_t: float | None = None
    ch4_t_t: float | None = None
    n2o_t_t: float | None = None
    slip_pct: float | None = None
    ets_zero_rated: bool = False  # meets the EU's sustainability criteria, so its CO2 needs no allowances
    fueleu_ineligible: bool = False  # from food or feed crops, or failing FuelEU's criteria
    rfnbo: bool = False  # a renewable fuel of non-biological origin

    def __post_init__(self) -> None:
        _check("the certificate's intensity in g/MJ", self.e_g_mj, -500, 500)
        _check("the certificate's calorific value in MJ/kg", self.lcv_mj_kg, 5, 150)
        _check("the certificate's well-to-tank intensity in g/MJ", self.wtt_g_mj, -500, 500)
        _check("the certificate's CO2 in t/t", self.co2_t_t, 0, 3.7)
        _check("the certificate's CH4 in t/t", self.ch4_t_t, 0, 1)
        _check("the certificate's N2O in t/t", self.n2o_t_t, 0, 1)
        _check("the certificate's slip in %", self.slip_pct, 0, 100)


@dataclass(frozen=True)
class Carbon:
    """A laboratory's carbon content. Uncertainties are standard and absolute."""

    fraction: float
    u_fraction: float = 0
    oxidation: float = 1
    u_oxidation: float = 0

    def __post_init__(self) -> None:
        _check("the carbon mass fraction", self.fraction, 0.01, 1)
        _check("the oxidised fraction", self.oxidation, 0.01, 1)
        _check("the carbon fraction's uncertainty", self.u_fraction, 0, 1)
        _check("the oxidised fraction's uncertainty", self.u_oxidation, 0, 1)

    @property
    def relative_u(self) -> float:
        return math.hypot(self.u_fraction / self.fraction, self.u_oxidation / self.oxidation)


class Route(NamedTuple):
    """The ports of call between which fuel is burnt or, with `in_port`, the one within which it is."""

    from_port: str
    to_port: str
    in_port: bool = False
    linked: tuple[str, ...] = ()  # of a stay: the calls before and after it, where they may exempt it


@dataclass(frozen=True)
class Leg:
    """From one port to the next. Its fuel at berth is burnt in `to_port`, unless the line names a port."""

    id: str
    from_port: str | None = None
    to_port: str | None = None
    distance_nm: float | None = None
    hours_under_way: float | None = None
    cargo_t: float | None = None  # zero in ballast
    u_distance_nm: float = 0
    departed_s: int | None = None  # from the last berth
    arrived_s: int | None = None  # at the first berth
    hours_on_passage: float | None = None  # from full ahead to the end of sea passage
    teu: float | None = None
    passengers: float | None = None
    calls: Route | None = None  # of its passage, where a port of the leg is no port of call

    def __post_init__(self) -> None:
        _check_port(self.from_port)
        _check_port(self.to_port)
        _check(f"leg {self.id}: the distance in nm", self.distance_nm, 0, 1e6)
        _check(f"leg {self.id}: the distance's uncertainty in nm", self.u_distance_nm, 0, 1e6)
        _check(f"leg {self.id}: the time under way in hours", self.hours_under_way, 0, 1e5)
        _check(f"leg {self.id}: the cargo in t", self.cargo_t, 0, 1e6)


_NO_CERTIFICATE = Certificate()


@dataclass(frozen=True)
class Part:
    fuel: str
    share: float  # by mass
    certificate: Certificate

    @property
    def is_fossil(self) -> bool:
        """A petroleum grade always is. A gas or methanol is, unless its life-cycle intensity is certified."""
        if not self.fuel.startswith(_FOSSIL_OR_NOT):
            return self.fuel in _PETROLEUM
        return self.certificate.e_g_mj is None and not self.certificate.rfnbo


@dataclass(frozen=True)
class Burn:
    """One line of fuel burnt. A short span's measured consumption may be slightly negative."""

    fuel: str
    tonnes: float
    u_t: float = 0  # standard uncertainty
    sulphur_pct: float | None = None
    carbon: Carbon | None = None
    blend_fuel: str | None = None  # what is blended into `fuel`, such as FAME
    blend_share: float = 0  # its fraction by mass
    certificate: Certificate | None = None  # of `blend_fuel` if there is one, otherwise of `fuel`
    phase: Phase | None = None
    leg: Leg | None = None
    port: str | None = None  # where, at berth
    day: date | None = None  # for the sulphur limit
    eca: str | None = None  # an emission control area's name, "none" outside them, None if not known
    route: Route | None = None  # without it, every port of the leg is a port of call
    cii_adjustment: CiiAdjustment | None = None

    def __post_init__(self) -> None:
        _check(f"{self.fuel}: the mass in t", self.tonnes, -1e10, 1e10)
        _check(f"{self.fuel}: the uncertainty in t", self.u_t, 0, 1e10)
        _check(f"{self.fuel}: the sulphur content in %", self.sulphur_pct, 0, 10)
        _check(f"{self.fuel}: the blend's mass fraction", self.blend_share, 0, 1)
        _check_port(self.port)
        if self.blend_share and not self.blend_fuel:
            raise InputError(f"{self.fuel}: a blend share needs the fuel that is blended in")
        if self.phase is not None and self.phase not in PHASES:
            raise InputError(f"the phase {self.phase!r} is not one of {', '.join(PHASES)}")

    @property
    def berth_port(self) -> str | None:
        if self.phase != "berth":
            return None
        return self.port or (self.leg.to_port if self.leg and not self.route else None)

    @property
    def calls(self) -> Route | None:
        """Where the schemes take it to be burnt; None where the ports are not known."""
        if self.route:
            return self.route
        if self.phase == "berth":
            return Route(port, port, in_port=True) if (port := self.berth_port) else None
        leg = self.leg
        return Route(leg.from_port, leg.to_port) if leg and leg.from_port and leg.to_port else None

    def parts(self) -> list[Part]:
        certificate = self.certificate or _NO_CERTIFICATE
        if not self.blend_fuel:
            return [Part(self.fuel, 1, certificate)]
        base = Part(self.fuel, 1 - self.blend_share, _NO_CERTIFICATE)
        return [part for part in (base, Part(self.blend_fuel, self.blend_share, certificate)) if part.share]

"""A voyage: from one port call to the next, as an unbroken run of stretches, each in one phase."""

import re
from bisect import bisect_left, insort
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..compliance.eea import is_transhipment
from ..compliance.limits import control_areas
from ..documents import Document
from ..emissions.factors import Factors
from ..emissions.inputs import CiiAdjustment, Phase
from ..errors import ConflictError, InputError
from ..ledger.entries import Label, Moment
from ..ships.particulars import Particulars
from ..times import readable
from .consumers import ByConsumer, ForCargo
from .ports import check_locode, hint, named
from .purposes import CALL_PURPOSES, Purpose, read_purpose

VoyagePhase = Literal["sea", "manoeuvring", "anchor", "berth"]
VOYAGE_PHASES: tuple[VoyagePhase, ...] = get_args(VoyagePhase)

MAX_STRETCHES = 100
_MAX_DAYS = 400
_MAX_SPEED_KN = 70
_CLAIMANTS: dict[str | None, tuple[str, ...]] = {
    "sts": ("tanker",),
    "heating": ("tanker", "combination"),
    "pumps": ("tanker", "combination"),
    "cooling": ("gas_carrier", "lng_carrier"),
}
_ROUNDING_T = 0.05
_AHEAD_S = 86_400  # a ship's local date may be ahead of UTC


@lru_cache(maxsize=1024)
def _locode(text: str) -> str:
    code = "".join(text.split()).upper()
    if text.istitle():  # Genoa would pass as a port in Georgia
        raise ValueError(f"{text!r} looks like a port's name; give its UN/LOCODE, like NLRTM{hint(text)}")
    if not re.fullmatch(r"[A-Z]{2}[A-Z2-9]{3}", code):
        raise ValueError(f"{code!r} is not a UN/LOCODE like NLRTM{hint(text)}")
    return code


def _area(text: object) -> object:
    if not isinstance(text, str):
        return text
    name = "_".join(text.lower().replace("-", " ").split())
    return "none" if name in ("no", "outside") else name or None


def _adjustment(text: object) -> object:
    return text.strip().lower() or None if isinstance(text, str) else text


Port = Annotated[str, Field(max_length=20), AfterValidator(_locode)]


class Stretch(Document):
    """A time in one phase. One at anchor or at berth is a stop."""

    phase: VoyagePhase
    start: Moment
    end: Moment
    distance_nm: float | None = Field(default=None, ge=0, le=1e5, description="Over the ground")
    eca: Annotated[Label | None, BeforeValidator(_area)] = Field(
        default=None, description='An emission control area, "none" outside them, null if not known'
    )
    purpose: Annotated[Purpose | None, BeforeValidator(read_purpose)] = Field(
        default=None, description="Of a stop; null means cargo"
    )
    port: Port | None = Field(
        default=None, description="Of a stop on the way, between the voyage's two ports"
    )
    fuel_by_consumer: ByConsumer = Field(default=[], description="Burnt in this stretch")
    cii_adjustment: Annotated[CiiAdjustment | None, BeforeValidator(_adjustment)] = Field(
        default=None, description="In ice, in danger or saving life, or on a tanker's transfer between ships"
    )

    @property
    def is_stop(self) -> bool:
        """Whether the ship is at anchor or at berth."""
        return self.phase in ("anchor", "berth")

    @property
    def engine_phase(self) -> Phase:
        """The phase for emission factors and models, in which a ship at anchor runs as at berth."""
        return "berth" if self.phase == "anchor" else self.phase

    @property
    def for_cargo(self) -> bool:
        """Whether its purpose, stated or not, is cargo or passengers."""
        return self.purpose is None or self.purpose in CALL_PURPOSES

    @property
    def hours(self) -> float:
        return (self.end - self.start) / 3600

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"it ends at {readable(self.end)}, which is not after its start")
        if self.is_stop and self.distance_nm:
            raise ValueError(f"no distance is sailed at {self.phase}; enter a shift as manoeuvring")
        if not self.is_stop and (self.port or not self.for_cargo):
            raise ValueError(
                f"a {'port' if self.port else 'purpose'} belongs to a stop, at anchor or at berth"
            )
        if (self.distance_nm or 0) > _MAX_SPEED_KN * self.hours:
            raise ValueError(f"{self.distance_nm:g} nm in {self.hours:g} h is over {_MAX_SPEED_KN} kn")
        return self


class Voyage(Document):
    name: Label = ""
    from_port: Port
    to_port: Port
    cargo_t: float | None = Field(default=None, ge=0, le=1e6, description="Zero in ballast")
    load_t: float | None = Field(default=None, ge=0, le=1e6, description="Cargo, ballast and all else aboard")
    distance_limit_pct: float = Field(default=0, ge=0, le=50, description="How far the distances may be off")
    shore_power_kwh: float | None = Field(default=None, ge=0, le=1e9)
    main_load_pct: float | None = Field(default=None, ge=0, le=110, description="Mean at sea, from the log")
    auxiliary_load_pct: float | None = Field(default=None, ge=0, le=110, description="Mean, from the log")
    fuel_by_consumer: ByConsumer = Field(default=[], description='Or as text: "main HFO 46.2 + boiler MGO 1"')
    teu: float | None = Field(default=None, ge=0, le=1e5, description="Containers carried, for DCS")
    passengers: float | None = Field(default=None, ge=0, le=1e5, description="For DCS")
    cargo_fuel: ForCargo = Field(
        default=[], description='For CII; or as text: "reefers MGO 12 + heating HFO 30"'
    )
    stretches: list[Stretch] = Field(min_length=1, max_length=MAX_STRETCHES)

    @property
    def start(self) -> int:
        return self.stretches[0].start

    @property
    def end(self) -> int:
        return self.stretches[-1].end

    @property
    def route(self) -> str:
        return f"{self.from_port} to {self.to_port}"

    @property
    def named_route(self) -> str:
        """As `route`, with the ports' names."""
        return f"{named(self.from_port)} to {named(self.to_port)}"

    @property
    def ports(self) -> list[str]:
        """Every port that it names, in order."""
        stops = (stretch.port for stretch in self.stretches if stretch.port)
        return list(dict.fromkeys([self.from_port, *stops, self.to_port]))

    @property
    def passage_s(self) -> tuple[int, int]:
        """When the passage starts and ends. Before it she is at the first port, and after it at the last."""
        if at_sea := [stretch for stretch in self.stretches if stretch.phase == "sea"]:
            return at_sea[0].start, at_sea[-1].end
        moving = [stretch for stretch in self.stretches if not stretch.is_stop]
        if not moving or self.from_port == self.to_port:
            return self.start, self.start
        ends = (stop.start for stop in self.stretches if stop.phase == "berth" and stop.for_cargo)
        arrival_s = min((end_s for end_s in ends if end_s > moving[0].start), default=self.end)
        return moving[0].start, max(stretch.end for stretch in moving if stretch.end <= arrival_s)

    @property
    def berth_to_berth(self) -> list[Stretch]:
        """The stretches from her last berth before the passage to her first after it."""
        first_s, last_s = self.passage_s
        if first_s == last_s:
            return []
        berths = [stretch for stretch in self.stretches if stretch.phase == "berth"]
        left_s = max((berth.end for berth in berths if berth.end <= first_s), default=self.start)
        arrived_s = min((berth.start for berth in berths if berth.start >= last_s), default=self.end)
        return [stretch for stretch in self.stretches if left_s <= stretch.start < arrived_s]

    def port_of(self, stretch: Stretch) -> str | None:
        """Where a stop is; None for a stretch that is no stop, or a stop on the way that names no port."""
        if not stretch.is_stop:
            return None
        first_s, last_s = self.passage_s
        if stretch.start < first_s:
            return self.from_port
        return self.to_port if stretch.start >= last_s else stretch.port

    def _stretch_consumers_t(self) -> dict[tuple[str, str], float]:
        tonnes: dict[tuple[str, str], float] = {}
        for use in (use for stretch in self.stretches for use in stretch.fuel_by_consumer):
            tonnes[use.consumer, use.fuel] = tonnes.get((use.consumer, use.fuel), 0) + use.tonnes
        return tonnes

    def unplaced_consumers_t(self) -> dict[tuple[str, str], float]:
        """By consumer and fuel, what the voyage states beyond what its stretches do."""
        placed_t = self._stretch_consumers_t()
        rest_t = {
            (use.consumer, use.fuel): use.tonnes - placed_t.get((use.consumer, use.fuel), 0)
            for use in self.fuel_by_consumer
        }
        return {use: tonnes for use, tonnes in rest_t.items() if tonnes > 1e-5}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for one, following in pairwise(self.stretches):
            if following.start != one.end:
                raise ValueError(
                    f"a stretch ends at {readable(one.end)} but the next starts at "
                    f"{readable(following.start)}; they must join, in order of time"
                )
        first_s, last_s = self.passage_s
        for stop in (stretch for stretch in self.stretches if stretch.is_stop):
            if not first_s <= stop.start < last_s:
                end = self.from_port if stop.start < first_s else self.to_port
                if stop.port not in (None, end):
                    raise ValueError(
                        f"the stop from {readable(stop.start)} is at {stop.port}, but no passage "
                        f"lies between it and {end}"
                    )
            elif stop.phase == "berth" and stop.for_cargo and not stop.port:
                raise ValueError(
                    f"the berth from {readable(stop.start)} is a port call; start a new voyage, "
                    "or give the stop's purpose, such as bunkering"
                )
        if all(stretch.is_stop for stretch in self.stretches) and self.from_port != self.to_port:
            raise ValueError("the ports differ, but the ship never leaves her berth")
        stated_t = {(str(use.consumer), use.fuel): use.tonnes for use in self.fuel_by_consumer}
        for (consumer, fuel), tonnes in self._stretch_consumers_t().items():
            if tonnes > stated_t.get((consumer, fuel), tonnes) + _ROUNDING_T:
                raise ValueError(
                    f"the stretches give {consumer} {tonnes:g} t of {fuel}, "
                    f"which is more than the whole voyage's {stated_t[consumer, fuel]:g} t"
                )
        if self.end - self.start > _MAX_DAYS * 86_400:
            raise ValueError(f"it lasts over {_MAX_DAYS} days; is a year mistyped?")
        if self.load_t is not None and (self.cargo_t or 0) > self.load_t:
            raise ValueError("load_t includes the cargo, so it cannot be less than cargo_t")
        return self


class VoyageIndex:
    """Voyages that do not overlap, in order of time, so that a new one is compared with few."""

    def __init__(self) -> None:
        self._voyages: dict[int, Voyage] = {}
        self._starts: list[tuple[int, int]] = []  # with the voyage's number

    def put(self, number: int, voyage: Voyage) -> None:
        """Adds the voyage, or replaces that of this number."""
        if before := self._voyages.get(number):
            del self._starts[bisect_left(self._starts, (before.start, number))]
        self._voyages[number] = voyage
        insort(self._starts, (voyage.start, number))

    def between(self, start_s: int, end_s: int) -> dict[int, Voyage]:
        """Those that overlap this time, the latest first."""
        voyages = {}
        for position in reversed(range(bisect_left(self._starts, (end_s, 0)))):
            number = self._starts[position][1]
            if self._voyages[number].end <= start_s:
                break
            voyages[number] = self._voyages[number]
        return voyages

    def near(self, voyage: Voyage) -> dict[int, Voyage]:
        """Those that overlap it."""
        return self.between(voyage.start, voyage.end)


def _check_cii_claims(voyage: Voyage, ship: Particulars) -> None:
    adjustments = {stretch.cii_adjustment for stretch in voyage.stretches}
    if "ice" in adjustments and not ship.ice_class:
        raise InputError("CII leaves out time in ice only for a ship whose particulars give an ice class")
    if "sts" in adjustments and voyage.cargo_fuel:
        raise InputError("a voyage with CII's adjustment for transfers cannot also state fuel for the cargo")
    for claim in (*adjustments, *(use.consumer for use in voyage.cargo_fuel)):
        if claim in _CLAIMANTS and ship.ship_type not in _CLAIMANTS[claim]:
            kinds = " or ".join(_CLAIMANTS[claim]).replace("_", " ")
            raise InputError(f"CII's correction for {claim} needs the ship type {kinds} in her particulars")


def admit(
    voyage: Voyage, ship: Particulars, others: Mapping[int, Voyage], factors: Factors, now_s: int
) -> None:
    """Raises unless the voyage fits the ship and her other voyages."""
    for port in voyage.ports:  # not in the model: what was once entered must still open
        check_locode(port)
    first_s, last_s = voyage.passage_s
    for stop in voyage.stretches:
        in_port = stop.phase == "berth" or bool(stop.port and stop.purpose)
        is_call = in_port and stop.for_cargo and first_s <= stop.start < last_s
        if is_call and not is_transhipment(stop.port, ship, factors):
            raise InputError(f"the stop from {readable(stop.start)} is a port call; start a new voyage")
    if voyage.end > now_s + _AHEAD_S:
        raise InputError(f"the voyage ends at {readable(voyage.end)}, which is in the future")
    for stretch in voyage.stretches:
        if stretch.eca not in (None, "none") and stretch.eca not in control_areas(factors):
            areas = ["none", *control_areas(factors)]
            raise InputError(f"the control area {stretch.eca!r} is not one of {', '.join(areas)}")
    _check_cii_claims(voyage, ship)
    carried_t = max(voyage.cargo_t or 0, voyage.load_t or 0)
    if ship.deadweight_t and carried_t > 1.1 * ship.deadweight_t:
        raise InputError(f"{carried_t:g} t aboard is far above the deadweight of {ship.deadweight_t:g} t")
    for number, other in others.items():
        if other.start < voyage.end and voyage.start < other.end:
            raise ConflictError(
                f"it overlaps voyage {number}, {other.route}, "
                f"from {readable(other.start)} to {readable(other.end)}"
            )

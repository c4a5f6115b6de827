"""A voyage: from one port call to the next, as an unbroken run of stretches, each in one phase."""

from bisect import bisect_left, insort
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..compliance.limits import control_areas
from ..documents import Document
from ..emissions.factors import Factors
from ..emissions.inputs import Leg, Phase
from ..errors import ConflictError, InputError
from ..ledger.entries import Label, Moment
from ..ships.particulars import Particulars
from ..times import readable
from .consumers import ByConsumer
from .ports import check_locode

MAX_STRETCHES = 100
_MAX_DAYS = 400
_MAX_SPEED_KN = 70
_AHEAD_S = 86_400  # a ship's local date may be ahead of UTC


@lru_cache(maxsize=1024)
def _locode(text: str) -> str:
    if text.istitle():  # Genoa would pass as a port in Georgia
        raise ValueError(f"{text!r} looks like a port's name; give its UN/LOCODE, like NLRTM")
    code = "".join(text.split()).upper()
    Leg("", code)  # refuses what is no UN/LOCODE
    return code


def _area(text: object) -> object:
    if not isinstance(text, str):
        return text
    name = "_".join(text.lower().replace("-", " ").split())
    return "none" if name in ("no", "outside") else name or None


Port = Annotated[str, Field(max_length=20), AfterValidator(_locode)]


class Stretch(Document):
    phase: Phase
    start: Moment
    end: Moment
    distance_nm: float | None = Field(default=None, ge=0, le=1e5, description="Over the ground")
    eca: Annotated[Label | None, BeforeValidator(_area)] = Field(
        default=None, description='An emission control area, "none" outside them, null if not known'
    )

    @property
    def hours(self) -> float:
        return (self.end - self.start) / 3600

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"it ends at {readable(self.end)}, which is not after its start")
        if self.phase == "berth" and self.distance_nm:
            raise ValueError("no distance is sailed at berth; enter a shift as manoeuvring")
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

    def port_of(self, stretch: Stretch) -> str | None:
        """A berth before the passage is in the port of departure, any other in that of arrival."""
        if stretch.phase != "berth":
            return None
        passage = self._in("sea") or self._in("manoeuvring")
        return self.from_port if passage and stretch.start < passage[0].start else self.to_port

    def _in(self, phase: Phase) -> list[Stretch]:
        return [one for one in self.stretches if one.phase == phase]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for one, following in pairwise(self.stretches):
            if following.start != one.end:
                raise ValueError(
                    f"a stretch ends at {readable(one.end)} but the next starts at "
                    f"{readable(following.start)}; they must join, in order of time"
                )
        at_sea = self._in("sea")
        for stop in self._in("berth"):
            if at_sea and at_sea[0].start < stop.start < at_sea[-1].start:
                raise ValueError(f"the berth from {readable(stop.start)} is a port call; start a new voyage")
        if len(self._in("berth")) == len(self.stretches) and self.from_port != self.to_port:
            raise ValueError("the ports differ, but the ship never leaves her berth")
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


def admit(
    voyage: Voyage, ship: Particulars, others: Mapping[int, Voyage], factors: Factors, now_s: int
) -> None:
    """Raises unless the voyage fits the ship and her other voyages."""
    for port in (voyage.from_port, voyage.to_port):  # not in the model: what was once entered must still open
        check_locode(port)
    if voyage.end > now_s + _AHEAD_S:
        raise InputError(f"the voyage ends at {readable(voyage.end)}, which is in the future")
    for stretch in voyage.stretches:
        if stretch.eca not in (None, "none") and stretch.eca not in control_areas(factors):
            areas = ["none", *control_areas(factors)]
            raise InputError(f"the control area {stretch.eca!r} is not one of {', '.join(areas)}")
    carried_t = max(voyage.cargo_t or 0, voyage.load_t or 0)
    if ship.deadweight_t and carried_t > 1.1 * ship.deadweight_t:
        raise InputError(f"{carried_t:g} t aboard is far above the deadweight of {ship.deadweight_t:g} t")
    for number, other in others.items():
        if other.start < voyage.end and voyage.start < other.end:
            raise ConflictError(
                f"it overlaps voyage {number}, {other.route}, "
                f"from {readable(other.start)} to {readable(other.end)}"
            )

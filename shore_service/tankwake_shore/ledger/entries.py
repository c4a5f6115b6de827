"""What people tell the ledger. Times are whole seconds here, and ISO 8601 in JSON."""

import re
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    TypeAdapter,
    WithJsonSchema,
    model_validator,
)

from ..documents import Document, validate
from ..errors import InputError
from ..metrology.fuel import GAUGEABLE_CODES, Fuel, MassBasis
from ..ships.description import FuelCode, Identifier
from ..times import LAST_S, iso, parse_time

MAX_PUMPING_H = 72
HAND_LIMIT_MM, HAND_LIMIT_K = 20.0, 2.0
REPORTED_LIMIT_PCT = 5.0


def _check_printable(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b-\x1f\x7f]", text):
        raise ValueError("the text holds a control character")
    return text


Moment = Annotated[
    int,
    Field(ge=0, le=LAST_S),
    BeforeValidator(lambda given: parse_time(given, "the time") if isinstance(given, str) else given),
    PlainSerializer(iso, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
Grade = Annotated[FuelCode, BeforeValidator(lambda code: code.upper() if isinstance(code, str) else code)]
Density = Annotated[float, Field(ge=400, le=1163.5)]
Base = Annotated[Literal[15, 20], BeforeValidator(lambda c: int(c) if c in ("15", "20", 15.0, 20.0) else c)]
Tonnes = Annotated[float, Field(gt=0, le=100_000)]
Label = Annotated[str, Field(max_length=100), AfterValidator(_check_printable)]
Text = Annotated[str, Field(max_length=500), AfterValidator(_check_printable)]
Reason = Annotated[str, Field(min_length=1, max_length=500), AfterValidator(_check_printable)]


class FuelCertificate(Document):
    """A proof of sustainability or a supplier's declaration, which goes with its batch (a blend's FAME)."""

    reference: Label = ""
    e_g_mj: float | None = Field(default=None, ge=-500, le=500, description="Life-cycle intensity")
    lcv_mj_kg: float | None = Field(default=None, ge=5, le=150)
    wtt_g_mj: float | None = Field(default=None, ge=-500, le=500)
    co2_t_t: float | None = Field(default=None, ge=0, le=3.7)
    ch4_t_t: float | None = Field(default=None, ge=0, le=1)
    n2o_t_t: float | None = Field(default=None, ge=0, le=1)
    slip_pct: float | None = Field(default=None, ge=0, le=100)
    ets_zero_rated: bool = False
    fueleu_ineligible: bool = Field(default=False, description="From food or feed crops, or not sustainable")
    rfnbo: bool = Field(default=False, description="A renewable fuel of non-biological origin")


class Analysis(Document):
    """What is known of a batch of fuel."""

    fuel: Grade
    density_base_c: Base = 15
    density_limit_kg_m3: float = Field(default=0.5, gt=0, le=50)
    sulphur_pct: float | None = Field(default=None, ge=0, le=5)
    fame_pct: float = Field(default=0, ge=0, le=100, description="By volume, in a petroleum fuel")
    carbon_pct: float | None = Field(default=None, ge=10, le=95, description="By mass, as measured")
    carbon_limit_pct: float = Field(default=0.5, gt=0, le=10, description="In points of carbon_pct")
    certificate: FuelCertificate | None = None

    def _check_densities(self, *densities_kg_m3: float | None) -> None:
        for density in densities_kg_m3:
            if density is not None and self.fuel in GAUGEABLE_CODES:
                Fuel(self.fuel, density, self.density_base_c, fame_pct=self.fame_pct)


class Span(Document):
    start: Moment
    end: Moment

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"it must end after it starts at {iso(self.start)}")
        return self

    def _check_pumping_time(self) -> None:
        if self.end - self.start > 3600 * MAX_PUMPING_H:
            raise ValueError(f"an operation measured by the tanks can last up to {MAX_PUMPING_H} hours")


class Delivery(Span, Analysis):
    """A bunker delivery note, with the times of pumping."""

    kind: Literal["delivery"] = "delivery"
    note: Label = Field(default="", description="The note's number")
    supplier: Label = ""
    port: Label = ""
    mass_t: Tonnes
    mass_basis: MassBasis = "air"
    mass_limit_pct: float = Field(default=0.5, gt=0, le=50)
    density_kg_m3: Density
    lab_density_kg_m3: Density | None = Field(default=None, description="Replaces the note's density")
    tanks: tuple[Identifier, ...] = Field(default=(), max_length=64, description="Default: those that rose")
    burnt_t: float | None = Field(
        default=None, ge=0, le=1000, description="Burnt straight from those tanks meanwhile"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_densities(self.density_kg_m3, self.lab_density_kg_m3)
        self._check_pumping_time()
        return self


class Movement(Span):
    """Fuel that left unburnt, or (`gain`) a rise that was no delivery. Without a mass, the tanks say."""

    kind: Literal["discharge", "sludge", "drain", "loss", "gain"]
    fuel: Grade
    mass_t: Tonnes | None = None
    mass_limit_pct: float = Field(default=10, gt=0, le=100)
    tanks: tuple[Identifier, ...] = Field(default=(), max_length=64)
    reason: Text = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind in ("sludge", "drain") and self.mass_t is None:
            raise ValueError(f"{self.kind} needs mass_t: the gauges cannot tell it from burning")
        if self.kind in ("loss", "gain") and not self.reason:
            raise ValueError(f"a {self.kind} needs a reason")
        if self.kind == "discharge" or self.mass_t is None:
            self._check_pumping_time()
        return self


def is_pumped(entry: Delivery | Movement) -> bool:
    """Whether the tanks are asked how much it was."""
    return entry.kind in ("delivery", "discharge") or entry.mass_t is None


def direction(entry: Delivery | Movement) -> int:
    """1 for fuel that comes on board, and -1 for fuel that leaves."""
    return 1 if entry.kind in ("delivery", "gain") else -1


class Sounding(Document):
    """Taken by hand. It counts only where the tank has no usable gauge reading."""

    kind: Literal["sounding"] = "sounding"
    tank: Identifier
    at: Moment
    until: Moment | None = Field(default=None, description="The tank stayed shut until then")
    sounding_mm: float | None = Field(default=None, ge=0, le=100_000)
    ullage_mm: float | None = Field(default=None, ge=0, le=100_000)
    volume_m3: float | None = Field(default=None, ge=0, le=120_000, description="Observed; needs no table")
    mass_t: float | None = Field(default=None, ge=0, le=100_000, description="Where there is no table")
    temperature_c: float | None = Field(default=None, ge=-50, le=150)
    density_kg_m3: Density | None = Field(default=None, description="Default: that of the tank's mix")
    density_base_c: Base = 15
    trim_m: float | None = Field(default=None, ge=-30, le=30, description="Default: the inclinometer's")
    list_deg: float | None = Field(default=None, ge=-30, le=30, description="Default: the same, or upright")
    limit_mm: float = Field(default=HAND_LIMIT_MM, gt=0, le=1000)
    limit_k: float = Field(default=HAND_LIMIT_K, gt=0, le=20)
    mass_limit_pct: float = Field(default=3, gt=0, le=100)
    taken_by: Label = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.sounding_mm, self.ullage_mm, self.volume_m3, self.mass_t].count(None) != 3:
            raise ValueError("give one of sounding_mm, ullage_mm, volume_m3 and mass_t")
        if self.mass_t is None and self.temperature_c is None:
            what = "a sounding or an ullage" if self.volume_m3 is None else "a volume"
            raise ValueError(f"{what} needs temperature_c")
        if self.until is not None and self.until <= self.at:
            raise ValueError(f"until must be later than {iso(self.at)}")
        return self


class ReportedRob(Document):
    """All that remained on board of a grade, by a noon report. It counts where tanks are not read."""

    kind: Literal["rob"] = "rob"
    fuel: Grade
    at: Moment
    mass_t: float = Field(ge=0, le=100_000)
    mass_limit_pct: float = Field(default=REPORTED_LIMIT_PCT, gt=0, le=100)
    source: Label = Field(default="", description="The report that gives it")


class Contents(Analysis):
    """A tank's grade from this time on. With a density, also all that it holds; else the mix stays."""

    kind: Literal["contents"] = "contents"
    tank: Identifier
    at: Moment
    density_kg_m3: Density | None = None
    reason: Text = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_densities(self.density_kg_m3)
        described = (self.sulphur_pct, self.carbon_pct, self.certificate, self.fame_pct or None)
        if self.density_kg_m3 is None and any(one is not None for one in described):
            raise ValueError("to describe what the tank holds, give density_kg_m3 too")
        return self


class GaugeFault(Span):
    """The tank's readings from start to end are wrong, though nothing flagged them."""

    kind: Literal["gauge_fault"] = "gauge_fault"
    tank: Identifier
    reason: Reason


class Remark(Document):
    """Someone has looked into a finding. That settles a warning, and never a blocker."""

    kind: Literal["remark"] = "remark"
    finding: Reason
    reason: Reason


Entry = Annotated[
    Delivery | Movement | Sounding | ReportedRob | Contents | GaugeFault | Remark, Field(discriminator="kind")
]
ENTRIES: TypeAdapter[dict[int, Entry]] = TypeAdapter(dict[int, Entry])  # by number, to and from JSON


def span_of(entry: Entry) -> tuple[int, int]:
    """The first and the last time that the entry speaks of. A remark has no time, and so has all."""
    if isinstance(entry, Span):
        return entry.start, entry.end
    if isinstance(entry, Remark):
        return 0, LAST_S
    return entry.at, entry.at


KINDS: dict[str, type[Entry]] = {
    "delivery": Delivery,
    **dict.fromkeys(("discharge", "sludge", "drain", "loss", "gain"), Movement),
    "sounding": Sounding,
    "rob": ReportedRob,
    "contents": Contents,
    "gauge_fault": GaugeFault,
    "remark": Remark,
}


def parse_entry(content: dict[str, object], name: str = "") -> Entry:
    """A value of None stands for the field's default."""
    kind = str(content.get("kind"))
    if kind not in KINDS:
        raise InputError(f"{kind!r} is no kind of entry; there are {', '.join(KINDS)}")
    given = {key: value for key, value in content.items() if value is not None}
    entry: Entry = validate(KINDS[kind], given, name or kind)
    return entry

"""What the user says of a ship that her sounding book does not."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, field_validator

from ..capacity.importing.names import Role, purpose_of
from ..documents import Document, validate
from ..errors import InputError
from ..ships.description import Identifier, ImoNumber
from ..ships.particulars import ShipType

GRADES = ("HFO", "LFO", "MDO", "MGO", "MEOH", "FAME", "LNG")


def grade_of(text: str) -> str:
    """The fuel code for a code or a trade name such as VLSFO. Raises ValueError if it is neither."""
    grades = purpose_of(text).grades
    if not grades:
        raise ValueError(f"{text[:40]!r} is not a grade of fuel; the grades are {', '.join(GRADES)}")
    return grades[0]


class ShipParticulars(Document):
    """The ship herself."""

    id: Identifier
    name: str | None = Field(default=None, min_length=1, max_length=100, description="By default, the id")
    length_m: float = Field(ge=5, le=500, description="Between the draught marks")
    imo: ImoNumber | None = None
    ship_type: ShipType | None = None
    gross_tonnage: float | None = Field(default=None, gt=0, le=1e6)
    deadweight_t: float | None = Field(default=None, gt=0, le=1e6)
    main_engine_kw: float | None = Field(default=None, gt=0, le=200_000)
    auxiliary_kw: float | None = Field(default=None, gt=0, le=200_000, description="All generators together")


class ShipRequest(ShipParticulars):
    """A tank is named as in the book, by a pattern such as `*SERVICE*`, or by its number: `#3`."""

    density: dict[str, float] = Field(default={}, description="By grade, in kg/m3 at 15 C")
    fuel: dict[str, str] = Field(default={}, description="Grades by tank; takes a tank that was left out")
    role: dict[str, Role] = Field(default={}, description="By tank")
    only: list[str] = Field(default=[], description="Take no tanks but these")
    leave_out: list[str] = Field(default=[])
    suspects: Literal["correct", "accept"] | None = Field(
        default=None, description="Give every suspect cell its likely value, or keep each as printed"
    )

    @field_validator("density")
    @classmethod
    def _in_kg_m3(cls, densities: dict[str, float]) -> dict[str, float]:
        by_grade: dict[str, float] = {}
        for name, density in densities.items():
            kg_m3 = round(density * 1000, 6) if density < 2 else density
            if not 400 <= kg_m3 <= 1163.5:
                raise ValueError(f"{density:g} is not a fuel's density in kg/m3 or t/m3")
            if by_grade.setdefault(grade_of(name), kg_m3) != kg_m3:
                raise ValueError(f"two densities are given for {grade_of(name)}")
        return by_grade

    @field_validator("fuel")
    @classmethod
    def _as_codes(cls, fuels: dict[str, str]) -> dict[str, str]:
        return {tank: grade_of(grade) for tank, grade in fuels.items()}


_PAIRS = {"density": "FUEL=KG_M3, such as HFO=985", "fuel": "TANK=GRADE", "role": "TANK=ROLE"}


def _by_name(key: str, texts: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (piece.strip() for piece in text.rpartition("="))
        if not name or not value:
            raise InputError(f"--{key} {text[:80]}: expected {_PAIRS[key]}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"--{key} is given twice for {name}")
    return pairs


def read_request(flags: Mapping[str, Any], place: str) -> ShipRequest:
    """From flags or fields, among which densities, grades and roles are lists of `NAME=VALUE`."""
    given = {key: flags[key] for key in ShipRequest.model_fields if flags.get(key) is not None}
    return validate(ShipRequest, given | {key: _by_name(key, given.get(key, [])) for key in _PAIRS}, place)

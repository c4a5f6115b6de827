"""The capacity table as it is stored and exchanged. See docs/formats.md."""

import math
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tankwake_tables.table import GAUGE_MARGIN_UM

from ..documents import Document, parse_json, read_bytes
from .provenance import Calibration

# The certified uncertainty holds from this level up, and the corrections to these angles (JJG 702).
LOW_LEVEL_MM = 500
MAX_TRIM_DEG = 3
MAX_LIST_DEG = 5

MAX_ROWS = 200_000
MAX_VOLUME_M3 = 200_000
GAUGE_MARGIN_MM = GAUGE_MARGIN_UM / 1000

Level = Annotated[float, Field(ge=-100_000, le=100_000)]
Column = Annotated[float, Field(ge=-30, le=30)]
Cell = Annotated[float, Field(ge=-MAX_VOLUME_M3, le=MAX_VOLUME_M3)]


class Grid(Document):
    """One row of `values` per level. With both axes a row holds every list for the first trim, and so on.

    Trim is positive by the stern and list to starboard. An empty axis means no dependence on it.
    """

    level_mm: list[Level] = Field(min_length=2, max_length=MAX_ROWS)
    trim_m: list[Column] = Field(default=[], max_length=255)
    list_deg: list[Column] = Field(default=[], max_length=255)
    values: list[list[Cell]]

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        for name, axis in (("level_mm", self.level_mm), ("trim_m", self.trim_m), ("list_deg", self.list_deg)):
            if len(axis) == 1:
                raise ValueError(f"{name} needs two or more columns, or none")
            for before, after in pairwise(axis):
                if after - before < 0.000999:
                    raise ValueError(f"{name} must rise by 0.001 or more, but {after:g} follows {before:g}")
        if len(self.values) != len(self.level_mm):
            raise ValueError(f"{len(self.level_mm)} levels but {len(self.values)} rows of values")
        width = math.prod(self.shape[1:])
        for level, row in zip(self.level_mm, self.values, strict=True):
            if len(row) != width:
                raise ValueError(f"the row at {level:g} mm has {len(row)} values, not {width}")
        return self

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.level_mm), len(self.trim_m) or 1, len(self.list_deg) or 1


class LevelCorrection(Grid):
    """Millimetres to add to the table's own level, be that sounding or ullage."""

    read_at: Literal["raw", "corrected"] = "raw"


class Certificate(Document):
    number: str = Field(default="", max_length=100)
    issuer: str = Field(default="", max_length=200)
    issued_on: date | None = None
    valid_until: date | None = None


class SourceFile(Document):
    name: str = Field(max_length=300)
    sha256: str = Field(pattern="^[0-9a-f]{64}$")


class Gap(Document):
    """A cell that was empty or unreadable in the source, and that the importer filled from its neighbours."""

    name: str = Field(max_length=100)
    why: str = Field(max_length=1000)


class Correction(Document):
    """A cell changed after import. `name` is the suspect's; values are in the table's own units."""

    name: str = Field(max_length=100)
    was: float
    value: float


class Acceptance(Document):
    """A suspect found to be right. It holds only while the cell has this value."""

    name: str = Field(max_length=100)
    value: float


class CapacityTable(Document):
    format: Literal["tankwake-table/1"] = "tankwake-table/1"
    name: str = Field(default="", max_length=200)
    level: Literal["sounding", "ullage"] = "sounding"
    reference_height_mm: float | None = Field(
        default=None, gt=0, le=100_000, description="Sounding plus ullage"
    )
    temperature_c: float = Field(default=20, ge=-200, le=150)
    expanded_uncertainty_pct: float | None = Field(
        default=None, gt=0, le=20, description="Of the volume, k = 2, from the certificate"
    )
    resolution_m3: float = Field(default=0.001, ge=1e-6, le=10, description="One last printed digit")
    certificate: Certificate = Certificate()
    level_corrections: list[LevelCorrection] = Field(default=[], max_length=4)
    volume_m3: Grid
    volume_correction_m3: Grid | None = None
    calibration: Calibration | None = None
    sources: list[SourceFile] = Field(default=[])
    gaps: list[Gap] = Field(default=[])
    corrections: list[Correction] = Field(default=[])
    acceptances: list[Acceptance] = Field(default=[])

    @model_validator(mode="after")
    def _check_volumes(self) -> Self:
        for level, row in zip(self.volume_m3.level_mm, self.volume_m3.values, strict=True):
            if min(row) < 0:
                raise ValueError(f"volume_m3 is negative at {level:g} mm")
        return self

    @property
    def capacity_m3(self) -> float:
        return max(map(max, self.volume_m3.values))

    @property
    def _carried_mm(self) -> float:
        """How far past a gauge's range the corrections can carry a level."""
        reach = sum(max(abs(cell) for row in one.values for cell in row) for one in self.level_corrections)
        return GAUGE_MARGIN_MM + math.ceil(reach)

    @property
    def has_rows_under_zero(self) -> bool:
        """For every level to which a sounding can be corrected, as a survey's table has."""
        return self.level == "sounding" and self.volume_m3.level_mm[0] <= -self._carried_mm

    @property
    def margins_mm(self) -> tuple[float, float]:
        """How far under a grid's first row and over its last a level may lie and still be read there.

        Where the table ends at the tank's bottom, a correction may carry the level below it: that tank
        is empty, not outside its table. A table with rows for such levels needs no more than the gauge's
        margin, and more would let a sounding far under zero through to them.
        """
        levels, wide = self.volume_m3.level_mm, self._carried_mm
        if self.level == "sounding":
            return (wide if -wide < levels[0] <= 0 else GAUGE_MARGIN_MM), GAUGE_MARGIN_MM
        reaches_bottom = self.reference_height_mm is not None and levels[-1] >= self.reference_height_mm
        return GAUGE_MARGIN_MM, (wide if reaches_bottom else GAUGE_MARGIN_MM)


def load_table(path: Path) -> CapacityTable:
    return parse_json(CapacityTable, read_bytes(path), str(path))


def save_table(table: CapacityTable, path: Path) -> None:
    path.write_text(table.model_dump_json(exclude_none=True) + "\n", encoding="utf-8")

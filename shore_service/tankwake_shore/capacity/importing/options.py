"""What the user can tell the importer: flags, and a profile for layouts that flags cannot describe."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from ...documents import Document
from ...errors import InputError

LENGTHS_MM = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "ft": 304.8, "in": 25.4}
VOLUMES_M3 = {
    "m3": 1.0,
    "l": 0.001,
    "bbl": 0.158987294928,
    "usgal": 0.003785411784,
    "impgal": 0.00454609,
    "ft3": 0.028316846592,
    "hl": 0.1,
}

LevelKind = Literal["sounding", "ullage"]
LevelUnit = Literal["mm", "cm", "m", "ft", "in"]
VolumeUnit = Literal["m3", "l", "bbl", "usgal", "impgal", "ft3", "hl"]
CorrectionUnit = Literal["mm", "cm", "m", "ft", "in", "m3", "l", "bbl", "usgal", "impgal", "ft3", "hl"]
TrimUnit = Literal["m", "cm", "ft"]
Sign = Literal["positive", "negative"]
ReadAt = Literal["raw", "corrected"]
Applied = Literal["add", "subtract"]


class Conventions(Document):
    """How a book is to be read. Each is a flag, and a key of the profile."""

    level: LevelKind | None = None
    level_unit: LevelUnit | None = None
    volume_unit: VolumeUnit | None = None
    trim_unit: TrimUnit | None = None
    correction_unit: CorrectionUnit | None = None
    stern_trim: Sign | None = None
    starboard_list: Sign | None = None
    read_at: ReadAt | None = None
    corrections: Applied | None = None
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = Field(default=None, max_length=30)


class ImportOptions(Conventions):
    sheet: str | None = None
    tank: str | None = Field(default=None, max_length=200)
    name: str | None = Field(default=None, max_length=200)
    reference_height_mm: float | None = Field(default=None, gt=0, le=100_000)
    uncertainty_pct: float | None = Field(default=None, gt=0, le=20)
    temperature_c: float | None = Field(default=None, ge=-200, le=150)
    certificate_number: str | None = Field(default=None, max_length=100)
    issuer: str | None = Field(default=None, max_length=200)
    issued_on: date | None = None
    valid_until: date | None = None
    profile: str | None = Field(default=None, max_length=100_000, description="The profile's TOML text")


class BlockProfile(Document):
    file: str = Field(default="*", max_length=200)
    sheet: str = Field(default="*", max_length=200)
    title: str = ""
    level_column: Annotated[str, Field(pattern="^[A-Z]{1,3}$")]
    columns: Annotated[str, Field(pattern="^[A-Z]{1,3}(:[A-Z]{1,3})?$")]
    holds: Literal["volume", "correction"]
    by: Literal["trim", "list", "degree of list", "level"]
    at: list[float] | None = None
    unit: CorrectionUnit | None = None
    level_unit: LevelUnit | None = None


class Layout(Conventions):
    """How some of a book's tanks are to be read: those named, or else all that have every block."""

    tanks: list[Annotated[str, Field(max_length=200)]] = Field(default=[], max_length=500)
    first_correction: Literal["trim", "list"] | None = None
    reference_height_mm: float | None = Field(default=None, gt=0, le=100_000)
    uncertainty_pct: float | None = Field(default=None, gt=0, le=20)
    block: list[BlockProfile] = Field(default=[], max_length=50)


class Profile(Layout):
    layout: list[Layout] = Field(default=[], max_length=100)

    def under(self, layout: Layout) -> "Profile":
        """The profile of one layout, which takes from the top of the file what it leaves out."""
        shared = {key: value for key, value in self if key not in ("tanks", "block", "layout")}
        return Profile(**shared | {key: value for key, value in layout if value is not None})


class ProfileNeededError(InputError):
    """Flags cannot settle this layout. `profile` is a draft, in TOML, for the user to complete."""

    def __init__(self, message: str, profile: str) -> None:
        super().__init__(message)
        self.profile = profile


class UnsettledError(InputError):
    """The book leaves out units or signs. `keys` are the flags that would settle them."""

    def __init__(self, message: str, keys: list[str]) -> None:
        super().__init__(message)
        self.keys = keys


class LayoutError(InputError):
    """Inside the importer: the cause of a ProfileNeededError, before the draft is made."""

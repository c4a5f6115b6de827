"""The flags that say how a sounding book is to be read, which `table import` and `ship new` share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from tankwake_shore.capacity.importing import ImportOptions

_Sign = Literal["positive", "negative"] | None

Level = Annotated[Literal["sounding", "ullage"] | None, typer.Option(help="What the levels are.")]
LevelUnit = Annotated[Literal["mm", "cm", "m", "ft", "in"] | None, typer.Option()]
VolumeUnit = Annotated[Literal["m3", "l", "bbl", "usgal", "impgal", "ft3", "hl"] | None, typer.Option()]
SternTrim = Annotated[_Sign, typer.Option(help="The book's sign for trim by the stern.")]
StarboardList = Annotated[_Sign, typer.Option(help="The book's sign for list to starboard.")]
TrimUnit = Annotated[Literal["m", "cm", "ft"] | None, typer.Option()]
CorrectionUnit = Annotated[
    Literal["mm", "cm", "m", "ft", "in", "m3", "l", "bbl", "usgal", "impgal", "ft3", "hl"] | None,
    typer.Option(help="A length corrects the level; a volume corrects the volume."),
]
ReadAt = Annotated[
    Literal["raw", "corrected"] | None, typer.Option(help="Where a second level correction is read.")
]
Corrections = Annotated[Literal["add", "subtract"] | None, typer.Option(help="How they are applied.")]
SheetName = Annotated[str | None, typer.Option(metavar="NAME", help="Read only this sheet.")]
ProfileFile = Annotated[Path | None, typer.Option(metavar="FILE", help="How to read an awkward layout.")]
DraftProfile = Annotated[bool, typer.Option("--draft-profile", help="Only draft a profile.")]
DecimalMark = Annotated[Literal[".", ","] | None, typer.Option(help="Where 1.234 is ambiguous.")]
Encoding = Annotated[str | None, typer.Option(help="A text file's code page, such as cp1250.")]
ReferenceHeight = Annotated[float | None, typer.Option(help="Sounding plus ullage.")]
Uncertainty = Annotated[float | None, typer.Option(help="Expanded, k = 2; needed to publish.")]
Temperature = Annotated[float | None, typer.Option(help="At which the volumes hold; else 20.")]
Day = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD")]


def import_options(flags: Mapping[str, Any]) -> "ImportOptions":
    """The importer's options from a command's flags, with the profile read from its file."""
    from tankwake_shore.capacity.importing.options import ImportOptions, Profile
    from tankwake_shore.documents import decode_text, parse_toml, read_bytes, validate

    given = {key: flags.get(key) for key in ImportOptions.model_fields}
    if path := given["profile"]:
        data = read_bytes(path)
        parse_toml(Profile, data, str(path))
        given["profile"] = decode_text(data, str(path))
    return validate(ImportOptions, given, "the flags")


def write_draft(text: str, beside: Path) -> Path:
    """Writes a drafted profile beside that file, and never over one that someone has worked on."""
    path, number = beside.with_suffix(".profile.toml"), 1
    while path.exists() and path.read_bytes() != text.encode():
        number += 1
        path = beside.with_suffix(f".profile-{number}.toml")
    path.write_bytes(text.encode())
    return path

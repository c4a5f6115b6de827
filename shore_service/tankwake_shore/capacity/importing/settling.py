"""Deciding units and signs from the file, the flags and the profile, and asking where none of them says."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...errors import InputError
from ...sheets.cells import Cell
from . import words
from .options import ImportOptions, Profile, UnsettledError
from .signs import stated_signs

CHOICES = {
    "level": "sounding|ullage",
    "level_unit": "mm|cm|m|ft|in",
    "volume_unit": "m3|l|bbl|usgal|impgal|ft3|hl",
    "trim_unit": "m|cm|ft",
    "correction_unit": "mm|cm|m|ft|in|m3|l|bbl|usgal|impgal|ft3|hl",
    "stern_trim": "positive|negative",
    "starboard_list": "positive|negative",
    "read_at": "raw|corrected",
    "corrections": "add|subtract",
    "first_correction": "trim|list",
}
QUESTIONS = {
    "level": "whether the levels are soundings or ullages",
    "level_unit": "the unit of the levels",
    "volume_unit": "the unit of the volumes",
    "trim_unit": "the unit of trim",
    "correction_unit": "whether the corrections are lengths or volumes, and in which unit",
    "stern_trim": "the sign of trim by the stern",
    "starboard_list": "the sign of list to starboard",
    "read_at": "whether the second level correction is read at the raw level or after the first",
    "corrections": "whether the corrections are added to the level or subtracted",
    "first_correction": "which level correction is applied first",
}


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


class Statements:
    """What a book says in words, worked out once for all its tanks."""

    def __init__(self, cells: list[Cell]) -> None:
        self.cells = cells
        self.texts = {words.normal(cell.value) for cell in cells}
        self.signs = {
            axis: {sign for text in self.texts if len(text) > 3 for sign in stated_signs(text, axis)}
            for axis in ("trim", "list")
        }
        self.trim_units = {unit for text in self.texts for unit in words.trim_units_in(text)}


@dataclass
class Settler:
    """Open questions are gathered, so that the user hears them all at once."""

    options: ImportOptions
    profile: Profile
    text: list[Cell]  # every cell that is not a figure of some table
    notes: list[str] = field(default_factory=list)
    asked: dict[str, str] = field(default_factory=dict)
    flags_yield: bool = False  # in a whole book, a flag is for the tanks that leave its question open
    needed: set[str] = field(default_factory=set)  # the flags that did settle something
    yielded: dict[str, str] = field(default_factory=dict)  # those that the file contradicts, and how
    statements: Statements | None = None  # of the text, if they are already worked out

    @property
    def said(self) -> Statements:
        """What the text states."""
        self.statements = self.statements or Statements(self.text)
        return self.statements

    def given(self, key: str) -> str | None:
        flagged, profiled = getattr(self.options, key, None), getattr(self.profile, key)
        value: str | None = (profiled or flagged) if self.flags_yield else (flagged or profiled)
        return value

    def settle(self, key: str, stated: str | None, place: str) -> str:
        """A flag fills in what the file leaves out; only a profile may overrule the file.

        An open question gets a stand-in, which `stop_if_unsettled` keeps from reaching a table.
        """
        flagged, profiled = getattr(self.options, key), getattr(self.profile, key)
        if flagged and (profiled or stated) not in (None, flagged):
            source = "the profile" if profiled else "the file"
            clash = (
                f"{place}: {source} gives {profiled or stated} as {QUESTIONS[key]}, but {flag(key)} says "
                f"{flagged}. Drop the flag; or, if the file is wrong, set {key} in a profile"
            )
            if not self.flags_yield:
                raise InputError(clash)
            self.yielded[key], flagged = clash, None
            self.notes.append(f"{flag(key)} is not used here: {source} gives {profiled or stated}")
        elif flagged:
            self.needed.add(key)
        if profiled and stated not in (None, profiled):
            self.notes.append(f"the profile's {key} = {profiled} overrules the file's {stated}")
        value: str | None = profiled or flagged or stated
        if value is None:
            self.asked.setdefault(key, place)
        return value or CHOICES[key].partition("|")[0]

    def stated_sign(self, axis: str) -> str | None:
        signs = set(self.said.signs[axis])
        return {1: "positive", -1: "negative"}[signs.pop()] if len(signs) == 1 else None

    def stated_trim_units(self) -> set[str]:
        """From titles, notes and corner cells, such as "trim in cm"."""
        return self.said.trim_units

    def says(self, phrases: Iterable[str]) -> bool:
        return any(phrase in text for phrase in phrases for text in self.said.texts)

    def stop_if_unsettled(self) -> None:
        if self.asked:
            lines = [f"\n  {QUESTIONS[key]}: give {flag(key)} {CHOICES[key]}" for key in self.asked]
            place = next(iter(self.asked.values()))
            raise UnsettledError(f"{place}: the file does not state{''.join(lines)}", list(self.asked))

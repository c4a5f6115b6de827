"""Telling litres from cubic metres, and 1,234 from 1.234, where only one reading can be a tank."""

from ..model import CapacityTable
from .headings import LevelColumn
from .options import LENGTHS_MM
from .parts import Part, numbers_in
from .settling import Settler

# No ship's tank is a tube of 0.6 m across, nor a tray 50 times as wide as it is deep.
_NARROWEST_M2 = 0.3
_FLATTEST = 50
# Narrower than even a day tank. Between the two limits nothing is decided.
_NO_TANK_M2 = 0.1
_OTHER_UNITS = ("gal", "bbl", "barrel", "ft3", "cu ft", "cu.ft", "feet", "yd", "tonne", "桶", "加仑")
_LITRES = ("litre", "liter", "ltr", "升")


def could_be_a_tank(table: CapacityTable) -> bool | None:
    """By the mean surface between the first row and the last; None if that does not tell."""
    grid = table.volume_m3
    height_m = (grid.level_mm[-1] - grid.level_mm[0]) / 1000
    area_m2 = abs(max(grid.values[-1]) - max(grid.values[0])) / height_m
    if area_m2 < _NO_TANK_M2:
        return False
    return True if _NARROWEST_M2 <= area_m2 < (_FLATTEST * height_m) ** 2 else None


def only_mark_note(mark: str) -> str:
    """The note for a decimal mark that was told in this way."""
    return (
        f"the decimal mark is taken as {mark!r}: with the other, no tank has these figures (--decimal-mark)"
    )


def must_be_cubic_metres(parts: list[Part], level: LevelColumn, level_unit: str, settler: Settler) -> bool:
    """`level` is the first part's level column. Leaves a note if so."""
    first = parts[0]
    if first.holds != "volume" or any(part.unit for part in parts) or settler.given("volume_unit"):
        return False
    if settler.says(_LITRES):
        return False
    if level_unit not in ("mm", "cm", "m") or "level_unit" in settler.asked or settler.says(_OTHER_UNITS):
        return False
    levels = numbers_in(first.run, level.index, 500).values()
    figures = numbers_in(first.run, first.series[0].column, 500).values()
    if not levels or not figures or max(levels) == min(levels):
        return False
    height_m = (max(levels) - min(levels)) * LENGTHS_MM[level_unit] / 1000
    area_m2 = (max(figures) - min(figures)) / height_m
    if not _NARROWEST_M2 <= area_m2 < min(1000 * _NARROWEST_M2, (_FLATTEST * height_m) ** 2):
        return False
    settler.notes.append(
        f"the volumes have no unit and are taken in m3, the levels being metric: in litres the surface "
        f"would be {area_m2 / 1000:.2g} m2 (--volume-unit)"
    )
    return True

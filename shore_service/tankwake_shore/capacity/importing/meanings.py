"""Settling how each block of the chosen tank is to be read: its level column, its axes and its units."""

import re
from dataclasses import replace
from statistics import median

from ...errors import InputError
from . import words
from .blocks import Attitude, Reading, read_level
from .column_order import check_order
from .headings import LevelColumn
from .options import LENGTHS_MM, VOLUMES_M3, LayoutError
from .parts import UNNAMED, Part, constant_sum
from .settling import Settler
from .volume_unit import must_be_cubic_metres

_LARGEST_TRIM_M = 15
_FEET_POINT_INCHES = re.compile(r"(?:ft|feet)(?:[ .,/&-]|and)+(?:ins?|inch|inches)(?![a-z])")


def _name_the_axis(parts: list[Part], settler: Settler) -> None:
    """Bare figures over the columns are trims if only a trim's sign is given, and lists likewise."""
    unnamed = [part for part in parts if UNNAMED in part.axes]
    if not unnamed:
        return
    first = unnamed[0]
    if (
        len(
            {
                (
                    part.holds,
                    (part.run.continues or part.run).sheet.place if part.holds != "volume" else "",
                    part.columns,
                )
                for part in unnamed
            }
        )
        > 1
    ):
        raise LayoutError(f"{first.place}: nothing says which block is by trim and which by list")
    if [one.points[UNNAMED].value for one in first.series] == list(range(10)):
        raise LayoutError(
            f"{first.place}: columns headed 0 to 9 may be the level's last digit, which is not supported"
        )
    taken = {axis for part in parts for axis in part.axes}
    free = [
        (axis, key) for axis, key in (("trim", "stern_trim"), ("list", "starboard_list")) if axis not in taken
    ]
    axes = [axis for axis, key in free if settler.given(key) or settler.stated_sign(axis)]
    if len(first.series) == 1 and first.series[0].is_upright:
        axes = ["trim"]
    if len(axes) != 1:
        raise LayoutError(
            f"{first.place}: nothing says whether the columns are trims or lists; give only --stern-trim if "
            "they are trims, or only --starboard-list if they are lists"
        )
    settler.notes.append(f"{first.place}: the bare figures over the columns are taken as {axes[0]}s")
    for part in unnamed:
        part.series = [replace(one, points={axes[0]: one.points[UNNAMED]}) for one in part.series]


def _axis_values(
    part: Part, axis: str, imperial: bool, sign: str | None, settler: Settler
) -> list[float | None]:
    if axis not in part.axes:
        return [None] * len(part.series)
    points = [one.points[axis] for one in part.series]
    if not any(point.value for point in points):
        return [0.0] * len(points)
    scale = 1.0
    if axis == "trim":
        units = {point.unit for point in points if point.unit}
        if not units and not settler.profile.trim_unit:
            units = settler.stated_trim_units()
        if len(units) > 1 or units - {"m", "cm", "ft", "mm", "in"}:
            raise LayoutError(
                f"{part.place}: trim is headed in {' and '.join(sorted(units))}, not in one length"
            )
        stated = next(iter(units), None)
        if (
            not (stated or imperial or settler.given("trim_unit"))
            and max(abs(p.value) for p in points) <= _LARGEST_TRIM_M
        ):
            settler.notes.append(
                "trim has no unit and is taken in metres, the levels being metric (--trim-unit)"
            )
        else:
            scale = LENGTHS_MM[settler.settle("trim_unit", stated, part.place)] / 1000
    elif any(point.unit not in (None, "deg") for point in points):
        raise LayoutError(f"{part.place}: list is headed by a length, not by degrees")
    if all(point.side or not point.value for point in points):
        return [round(abs(point.value) * (point.side or 0) * scale, 6) for point in points]
    if any(point.side and point.value for point in points):
        raise LayoutError(f"{part.place}: only some of the columns name their side")
    key = "stern_trim" if axis == "trim" else "starboard_list"
    scale *= 1 if settler.settle(key, sign, part.place) == "positive" else -1
    return [round(point.value * scale, 6) + 0.0 for point in points]


def _choose_level(part: Part, kind: str | None, settler: Settler) -> LevelColumn:
    unit = settler.given("level_unit")
    ranked = sorted(
        part.levels, key=lambda one: (one.kind != kind, one.kind is not None, unit not in (None, one.unit))
    )
    if len(ranked) > 1:
        heading = part.run.heading(ranked[0].index)
        part.notes.append(f"of {len(ranked)} level columns, the one headed {heading!r} is used")
    return ranked[0]


def _level_unit(part: Part, level: LevelColumn, settler: Settler) -> str:
    if part.spec and part.spec.level_unit:
        return part.spec.level_unit
    first = part.run.sheet.cell(part.run.rows[0], level.index).text
    mixed = level.inches_index is not None or words.feet_and_inches(first) is not None
    if not mixed and level.unit == "ft" and _FEET_POINT_INCHES.search(part.run.heading(level.index)):
        raise InputError(
            f"{part.place}: the levels are headed feet and inches, but 4.1 may be 4' 1\" or 4' 10\"; "
            "give feet and inches a column each"
        )
    if mixed and settler.given("level_unit") == "ft":
        return "in"  # feet and inches are read as inches
    return settler.settle("level_unit", level.unit, part.place)


def _unit(parts: list[Part], several: bool, settler: Settler) -> str:
    first = parts[0]
    units = {part.unit for part in parts if part.unit}
    if len(units) > 1:
        raise LayoutError(
            f"{first.place}: the pages of this block differ in their unit: {', '.join(sorted(units))}"
        )
    stated = next(iter(units), None)
    if first.holds == "volume":
        unit = (
            stated
            if stated and first.spec and first.spec.unit
            else settler.settle("volume_unit", stated, first.place)
        )
        if unit not in VOLUMES_M3:
            raise InputError(f"{first.place}: {unit} is not a unit of volume")
        return unit
    if stated and (several or (first.spec and first.spec.unit)):
        return stated
    return settler.settle("correction_unit", stated, first.place)


def _check_spans_upright(parts: list[Part]) -> None:
    """Volumes under figures that are all above zero: those are more likely a row that lost its level."""
    first = parts[0]
    points = [point for part in parts for one in part.series for point in one.points.values()]
    bare = all(words.is_number("".join(first.run.headings(one.column)[-1:])) for one in first.series)
    if points and bare and not first.spec and all(point.value > 0 and not point.side for point in points):
        raise LayoutError(f"{first.place}: the figures over the columns include no zero; are they volumes?")


def _refuse_multipliers(part: Part) -> None:
    """A heading such as "litres x 100". A profile's unit is taken as the answer."""
    titles = [text for text in part.run.context[:-1] if words.VOLUME.search(text) and words.units_in(text)]
    headings = [text for one in part.series for text in part.run.headings(one.column)]
    for text in [*headings, *titles]:
        if words.MULTIPLIER.search(text) and not words.is_number(text) and not (part.spec and part.spec.unit):
            raise LayoutError(f"{part.place}: {text[:60]!r} scales the figures, so their unit is not known")


def plan_readings(parts: list[Part], settler: Settler) -> list[Reading]:
    for part in parts:
        if part.problem:
            raise LayoutError(f"{part.place}: {part.problem}")
        _refuse_multipliers(part)
    _name_the_axis(parts, settler)
    blocks: dict[object, list[Part]] = {}
    for part in parts:
        spec = id(part.spec) if part.holds != "volume" else None
        blocks.setdefault((part.holds, part.axes, part.per_degree, spec), []).append(part)
    if not any(part.holds == "volume" for part in parts):
        raise LayoutError(f"{parts[0].place}: these are corrections; give the file with the volumes too")

    corrections = sum(one[0].holds != "volume" for one in blocks.values())
    kinds = [{level.kind for level in part.levels} for part in parts]
    kind = settler.given("level") or "sounding"
    if corrections and all("sounding" in one for one in kinds):
        kind = "sounding"  # a correction printed beside both applies to the sounding
    elif not settler.given("level") and {"ullage"} in kinds:
        kind = "ullage"
    signs = {axis: settler.stated_sign(axis) for axis in ("trim", "list")}
    readings = []
    for members in blocks.values():
        if members[0].holds == "volume":
            _check_spans_upright(members)
        chosen = [_choose_level(part, kind, settler) for part in members]
        units = [_level_unit(part, level, settler) for part, level in zip(members, chosen, strict=True)]
        evident = must_be_cubic_metres(members, chosen[0], units[0], settler)
        reading = Reading(members, [], [], "m3" if evident else _unit(members, corrections > 1, settler))
        for part, level, unit in zip(members, chosen, units, strict=True):
            trims, lists = (
                _axis_values(part, axis, unit in ("ft", "in"), signs[axis], settler) for axis in signs
            )
            attitudes: list[Attitude] = list(zip(trims, lists, strict=True))
            check_order(part, attitudes)
            reading.levels.append((level, LENGTHS_MM[unit]))
            reading.attitudes.append(attitudes)
        readings.append(reading)
    if first := settler.profile.first_correction:
        readings.sort(key=lambda reading: first not in reading.parts[0].axes)
    return readings


def reference_height_mm(reading: Reading, by_ullage: bool = False) -> float | None:
    """Sounding plus ullage, where both are printed and their sum is the same all the way."""
    part, (used, used_mm) = reading.parts[0], reading.levels[0]
    others = [level for level in part.levels if level.kind and used.kind and level.kind != used.kind]
    if by_ullage and not others:  # the soundings may stand in a column that the profile does not name
        headed = [at for at in part.run.filled if words.SOUNDING.search(part.run.heading(at))]
        sums_mm = (total * used_mm for at in headed if (total := constant_sum(part.run, used.index, at)))
        return next(sums_mm, None)
    if not others or bool(others[0].unit) != bool(used.unit):
        return None
    other_mm = LENGTHS_MM[others[0].unit] if others[0].unit else used_mm
    sums = []
    for row in part.run.rows[:: len(part.run.rows) // 500 + 1]:
        try:
            sums.append(read_level(part, used, row) * used_mm + read_level(part, others[0], row) * other_mm)
        except InputError:
            continue
    if len(sums) < 2:
        return None
    usual = median(sums)
    return (
        round(usual, 3)
        if usual > 0 and sum(abs(one - usual) <= 1.01 for one in sums) >= 0.95 * len(sums)
        else None
    )

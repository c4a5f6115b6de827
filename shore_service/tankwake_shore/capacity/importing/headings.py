"""What the headings over a group of columns say: each column's trim or list, and the units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from ...errors import InputError
from . import words
from .options import LENGTHS_MM, VOLUMES_M3
from .runs import Run
from .words import Point


@dataclass(frozen=True)
class LevelColumn:
    index: int
    kind: str | None  # sounding or ullage
    unit: str | None
    inches_index: int | None = None  # where feet and inches have a column each


def level_columns(run: Run, indices: Sequence[int]) -> list[LevelColumn]:
    found: list[LevelColumn] = []
    for index in indices:
        # In "Sounding (cm) \ Trim (m)" the second unit is not the level's.
        cells = [text for text in run.headings(index) if words.is_level(text) or not words.axis_in(text)]
        heading = " ".join(
            " ".join(
                piece
                for piece in re.split(r"[\\/|]", text)
                if words.is_level(piece) or not words.axis_in(piece)
            )
            for text in cells
        )
        kinds = [
            kind
            for kind, word in (("sounding", words.SOUNDING), ("ullage", words.ULLAGE))
            if word.search(heading)
        ]
        units = [unit for unit in words.units_in(heading) if unit in LENGTHS_MM]
        if found and found[-1].unit == "ft" and units == ["in"]:
            found[-1] = replace(found[-1], unit="in", inches_index=index)
            continue
        if not units and found and re.search("unit|单位", run.heading(found[-1].index)):
            units = [found[-1].unit] if found[-1].unit else []
        if not units:
            units = _unit_in_titles(run, (words.SOUNDING, words.ULLAGE, words.LEVEL), LENGTHS_MM)
        texts = (run.sheet.cell(row, index).text for row in run.rows[:20])
        if any(words.feet_and_inches(text) is not None for text in texts):
            units = ["in"]
        found.append(
            LevelColumn(index, kinds[0] if len(kinds) == 1 else None, units[0] if len(units) == 1 else None)
        )
    if len(found) == 2 and not found[0].kind and found[1].kind and _is_unknown(run.heading(found[0].index)):
        # It was taken as a level because the two add up to one height.
        other = "sounding" if found[1].kind == "ullage" else "ullage"
        found[0] = replace(found[0], kind=other, unit=found[0].unit or found[1].unit)
    return found


def _is_unknown(heading: str) -> bool:
    return not words.is_level(heading) and not words.is_unit(heading)


def _unit_in_titles(run: Run, subjects: Sequence[re.Pattern[str]], among: dict[str, float]) -> list[str]:
    """From a title such as "soundings in cm, volumes in m3". A figure with a unit is something else."""
    for text in run.context:
        for clause in re.split(r"[,;]| and ", text):
            if re.search(r"(?<![m^\d])\d[\d.,]* ?\(?(?:[mc]m|m|l|bbl|ft)|reference|基准", clause):
                continue
            units = [unit for unit in words.units_in(clause) if unit in among]
            units = [unit for unit in units if unit != "in" or "inch" in clause]
            said = words.is_unit(clause) and len(clause) > 2 and words.VOLUME in subjects
            if len(units) == 1 and (said or any(subject.search(clause) for subject in subjects)):
                return units
    return []


def _spread(cells: list[str]) -> list[str]:
    """A heading that spans several columns is held by the first of them."""
    spread: list[str] = []
    for text in cells:
        spread.append(text or (spread[-1] if spread else ""))
    return spread


def _refuse_figures_as_headings(run: Run, columns: Sequence[int]) -> None:
    """A first row whose level is missing or mistyped looks like a row of trims, under full headings."""
    headings = [run.headings(column) for column in columns]
    if len(run.heading_rows) < 2 or not all(words.is_number(texts[-1]) for texts in headings):
        return
    for texts in zip(*(one[:-1] for one in headings), strict=True):
        points = {words.point_in(text) for text in texts}
        by_points = None not in points and len(points) == len(columns) > 1
        curve = len(columns) == 1 and words.VOLUME.search(texts[0]) and not words.axis_in(texts[0])
        if by_points or curve:
            raise InputError(f"{run.sheet.place}, row {run.heading_rows[-1] + 1}: the level is not a number")


def column_points(run: Run, level_indices: Sequence[int], columns: Sequence[int]) -> dict[int, list[Point]]:
    """For each column, the trim or list that it holds; both, where two heading rows give one each."""
    if not columns:
        return {}
    span = range(
        max((at for at in level_indices if at < columns[0]), default=columns[0] - 1) + 1, columns[-1] + 1
    )
    found: dict[int, list[Point]] = {column: [] for column in columns}
    rows = [[run.headings(column)[row] for column in span] for row in range(len(run.heading_rows))]
    named = [
        words.axis_in(" ".join(run.headings(at)[row] for at in level_indices)) for row in range(len(rows))
    ]
    _refuse_figures_as_headings(run, columns)
    for row in reversed(range(len(rows))):
        above = any(found.values())
        several = len(set(filter(None, rows[row]))) > 1
        for column, text in zip(span, _spread(rows[row]) if above else rows[row], strict=True):
            point = words.point_in(text)
            if column in found and not found[column] and (pair := words.pair_in(text)):
                found[column] = pair
            if point is None or column not in found:
                continue
            point = replace(point, axis=point.axis or named[row])
            if not found[column] or (
                len(found[column]) == 1
                and point.axis not in (None, found[column][0].axis)
                and (found[column][0].axis or several)
            ):
                found[column].append(point)
    for column, points in found.items():
        if points:
            taken = points[1].axis if len(points) > 1 else None
            points[0] = _with_bands(points[0], rows, column - span[0], taken)
    return found


def _with_bands(point: Point, rows: list[list[str]], at: int, taken: str | None) -> Point:
    """Takes the axis, the side and the trim's unit from the headings over and under a figure."""
    for cells in reversed(rows):
        text = _spread(cells)[at]
        if words.point_in(text):
            continue
        side = words.side_in(
            " ".join(word for word in text.split() if word != "a" and not words.is_unit(word))
        )
        axis = point.axis or words.axis_in(text) or (side[0] if side else None)
        if taken and axis == taken:
            continue
        both = {words.side_in(cell) for cell in cells} >= {(axis, 1), (axis, -1)}
        unit = next((one for one in words.units_in(text) if one in ("m", "ft", "deg")), None)
        if words.TRIM.search(text) and not words.CORRECTION.search(text):
            unit = next((one for one in words.units_in(text) if one in ("m", "ft", "deg", "cm", "mm")), None)
        if words.CORRECTION.search(text) or re.search("unit|单位", text):
            unit = None
        sided = side[1] if side and both and side[0] == axis else None
        point = replace(point, axis=axis, side=point.side or sided, unit=point.unit or unit)
    return replace(point, axis=point.axis or ("list" if point.unit == "deg" else None))


def value_unit(run: Run, columns: Sequence[int], correction: bool) -> str | None:
    """The one unit that the headings, or else the titles, give these columns' values."""
    found = set()
    for column in columns:
        for text in run.headings(column):
            units = set(words.units_in(text))
            found |= units & {*VOLUMES_M3, "other"}
            point = words.point_in(text)
            if correction and (words.CORRECTION.search(text) or not words.TRIM.search(text) or point):
                plain = words.CORRECTION.search(text) or re.search("unit|单位", text)
                lengths = units & ({*LENGTHS_MM} if plain and not point else {"mm", "cm", "in"})
                found |= lengths - {point.unit if point else None}
    if not found and correction:
        found = set(_unit_in_titles(run, (words.CORRECTION,), LENGTHS_MM | VOLUMES_M3))
        stated = [text for text in run.context[:4] if re.match("units?|单位", text) and words.is_unit(text)]
        found = found or {unit for text in stated for unit in words.units_in(text)}
    elif not found:
        found = set(_unit_in_titles(run, (words.VOLUME, re.compile("unit|单位")), VOLUMES_M3))
    return found.pop() if len(found) == 1 and "other" not in found else None


def fixed_point(run: Run, axis: str) -> Point | None:
    """The one list (or trim) that a whole block is for, from a title such as "List: -2°"."""
    # A title such as "Sounding table:" parts the table from the prose above it.
    cells = takewhile(lambda cell: not re.search(r"table ?:$", words.normal(cell.value)), run.titles[:12])
    texts = []
    for cell in cells:
        beside = run.sheet.cell(cell.row, cell.column + 1).text
        texts += [*re.split(r"[;,] |[;，]", words.normal(cell.value)), words.normal(f"{cell.text} {beside}")]
    for text in [*texts, *run.context[-2:]]:
        word = (words.TRIM if axis == "trim" else words.LIST).search(text)
        point = words.point_in(text[word.start() :]) if word else None
        if point and point.axis == axis:
            return point
    return None

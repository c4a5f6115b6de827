"""Cutting a run of figures into parts, by what its headings and figures show."""

from dataclasses import replace
from itertools import groupby

from ...sheets.cells import column_letters
from . import words
from .headings import LevelColumn, column_points, fixed_point, level_columns, value_unit
from .levels import is_monotone, side_by_side
from .names import bare_name, has_tank_word, tank_name_in
from .options import LENGTHS_MM
from .parts import UNNAMED, Part, Series, numbers_in
from .runs import Run
from .words import Point


def _meaning(run: Run, series: list[Series]) -> str | None:
    columns = [one.column for one in series]
    heading = " ".join(map(run.heading, columns))
    samples = [list(numbers_in(run, column, 200).values()) for column in columns]
    upright = [values for one, values in zip(series, samples, strict=True) if one.is_upright]
    every = [value for values in samples for value in values]
    if words.CORRECTION.search(heading):
        return "correction"
    if series[0].points and len(series) > 1 and upright and len(upright[0]) > 2 and not any(upright[0]):
        return "correction"
    if words.VOLUME.search(heading) or not series[0].points:
        return "volume"
    titled = next(
        (text for text in run.context if words.CORRECTION.search(text) or words.VOLUME.search(text)), ""
    )
    in_lengths = value_unit(run, columns, correction=True) in LENGTHS_MM
    if (in_lengths or words.CORRECTION.search(titled)) and not (upright and any(upright[0])):
        return "correction"
    if sum(value < 0 for value in every) > 0.1 * len(every):
        return "correction"
    return "volume" if len(run.rows) < 3 or not every or any(map(is_monotone, samples)) else None


def _name_axes(run: Run, points: list[Point]) -> dict[str, Point]:
    if len(points) == 2:
        other = "trim" if points[1].axis == "list" else "list"
        return {other: points[0], points[1].axis or UNNAMED: points[1]}
    if not points:
        return {}
    titles = (text for text in run.context if not words.point_in(text))
    return {points[0].axis or next(filter(None, map(words.axis_in, titles)), UNNAMED): points[0]}


def _per_degree(run: Run, levels: list[LevelColumn], columns: list[int]) -> Part | None:
    """Two last columns, port and starboard, under "correction for 1 degree of heel"."""
    if len(columns) < 2:
        return None
    start = columns[-3] + 1 if len(columns) > 2 else columns[0]
    text = " ".join(run.heading(column) for column in range(start, columns[-1] + 2))
    port, starboard = words.PORT.search(text), words.STARBOARD.search(text)
    if not (port and starboard and words.PER_DEGREE.search(text) and words.CORRECTION.search(text)):
        return None
    if any(words.LIST.search(run.heading(column)) for column in columns[:-2]):
        return None
    sides = (-1, 1) if port.start() < starboard.start() else (1, -1)
    series = [
        Series(at, {"list": Point(1, "list", side)}, run.rows)
        for at, side in zip(columns[-2:], sides, strict=True)
    ]
    return Part(run, levels, series, "correction", value_unit(run, columns[-2:], True), per_degree=True)


def _long_form(run: Run, levels: list[LevelColumn], columns: list[int]) -> Part | None:
    """A row for each level, trim and list, which have a column each."""
    headings = {column: run.heading(column) for column in columns}
    volumes = [column for column, text in headings.items() if words.VOLUME.search(text)]
    axes = {
        axis: column
        for column, text in headings.items()
        if (axis := words.axis_in(text))
        and not any(map(str.isdigit, text))
        and not words.point_in(text)
        and column not in volumes
        and not words.CORRECTION.search(text)
    }
    corrections = [column for column, text in headings.items() if words.CORRECTION.search(text)]
    corrects = len(corrections) == 1 and volumes in ([], corrections)
    volumes = corrections if corrects else volumes
    if len(volumes) != 1 or not axes:
        return None
    rows: dict[tuple[float, ...], list[int]] = {}
    for row in run.rows:
        rows.setdefault(tuple(run.sheet.cell(row, column).number() for column in axes.values()), []).append(
            row
        )
    units = {axis: next(iter(words.units_in(headings[column])), None) for axis, column in axes.items()}
    series = [
        Series(
            volumes[0],
            {axis: Point(value, axis, unit=units[axis]) for axis, value in zip(axes, key, strict=True)},
            found,
        )
        for key, found in rows.items()
    ]
    return Part(
        run, levels, series, "correction" if corrects else "volume", value_unit(run, volumes, corrects)
    )


def _column_for_each_tank(run: Run, levels: list[LevelColumn], columns: list[int]) -> list[Part]:
    """Curves under the names of tanks. `1P` is a tank, not a list, if nothing speaks of list or upright."""
    if not run.heading_rows or len(columns) < 2:
        return []
    names = {}
    for column in columns:
        texts = [run.sheet.cell(row, column).text for row in run.heading_rows]
        heading = run.heading(column)
        if words.axis_in(heading) or words.CORRECTION.search(heading) or "deg" in words.units_in(heading):
            return []
        own = [bare_name(text) for text in texts if not words.is_unit(words.normal(text))]
        if any(words.point_in(words.normal(text)) and not tank_name_in(text) for text in own):
            return []
        is_curve = any(map(tank_name_in, texts)) or not words.EXTRA.search(heading)
        if is_curve and is_monotone(list(numbers_in(run, column, 200).values())):
            names[column] = next(filter(None, map(tank_name_in, texts[::-1])), "") or " ".join(own).strip()
    named = [name for name in names.values() if tank_name_in(name)]
    sided = all(words.point_in(words.normal(name)) and not has_tank_word(name) for name in named)
    listing = any(words.LIST.search(text) for text in [*run.context[:3], run.heading(levels[0].index)])
    unit = value_unit(run, list(names), False)
    # Under a title that gives the volumes' unit, headings that are not of a measure can only be names.
    measures = (words.VOLUME.search(text) or words.units_in(text) for text in map(run.heading, names))
    plain = unit and len(names) > 1 and all(names.values()) and not any(measures) and not listing
    if not (len(named) > 1 or plain) or len(set(names.values())) < len(names) or (sided and listing):
        return []
    return [
        Part(
            run,
            levels,
            [Series(at, {}, run.rows)],
            "volume",
            value_unit(run, [at], False) or unit,
            tank_name=name,
        )
        for at, name in names.items()
    ]


def with_fixed_point(part: Part) -> Part:
    """A block of volumes by trim may be one of several, each for one list; or the other way round."""
    for axis in ("list", "trim"):
        if part.holds == "volume" and axis not in part.axes and (point := fixed_point(part.run, axis)):
            other = "trim" if axis == "list" else "list"
            part.series = [
                replace(
                    one,
                    points={other if name == UNNAMED else name: p for name, p in one.points.items()}
                    | {axis: point},
                )
                for one in part.series
            ]
    return part


def _lost_its_point(run: Run, found: list[Series], at: int) -> bool:
    """A mistyped trim, such as O for 0. Its column is neither one to leave out nor a table of its own."""
    before, after = (set(found[one].points) if 0 <= one < len(found) else set() for one in (at - 1, at + 1))
    heading = run.heading(found[at].column)
    if not (heading and after) or words.EXTRA.search(heading):
        return False
    if any(words.CORRECTION.search(run.heading(one.column)) for one in found[at : at + 2]):
        return False
    return before == after or words.axis_in(heading) in after


def _is_stray(run: Run, column: int) -> bool:
    return column - 1 not in run.filled and 4 * run.filled[column] <= len(run.rows)


def _panel_parts(run: Run, level_indices: list[int], columns: list[int]) -> list[Part]:
    levels = level_columns(run, level_indices)
    if long_form := _long_form(run, levels, columns):
        return [long_form]
    if curves := _column_for_each_tank(run, levels, columns):
        return curves
    per_degree = _per_degree(run, levels, columns)
    columns = columns[:-2] if per_degree else columns
    points = column_points(run, level_indices, columns)
    parts: list[Part] = []
    unused = []
    found = [Series(column, _name_axes(run, points[column]), run.rows) for column in columns]

    def kind(one: Series) -> tuple[list[str], int]:
        return sorted(one.points), 0 if one.points else one.column

    for _, group in groupby(found, kind):
        series = list(group)
        heading = run.heading(series[0].column)
        if not series[0].points:
            if _lost_its_point(run, found, found.index(series[0])):
                cause = f"the heading {heading[:60]!r} gives no trim or list, unlike those beside it"
                parts.append(Part(run, levels, series, None, problem=cause))
                continue
            if not heading and _is_stray(run, series[0].column):
                unused.append(f"a few cells of column {column_letters(series[0].column)}")
                continue
            worded = words.VOLUME.search(heading) or (
                value_unit(run, [series[0].column], False) and words.units_in(heading)
            )
            if heading and (words.EXTRA.search(heading) or not (worded or len(columns) == 1)):
                if not (
                    words.axis_in(heading) or words.CORRECTION.search(heading) or words.is_number(heading)
                ):
                    unused.append(heading)
                    continue
                worded = None
            if not worded and (len(columns) > 1 or words.CORRECTION.search(heading)):
                parts.append(Part(run, levels, series, None, problem="no heading says what they hold"))
                continue
        for piece in _split_where_points_repeat(run, series):
            holds = _meaning(run, piece)
            unit = value_unit(run, [one.column for one in piece], holds == "correction")
            problem = None if holds else "these look like neither volumes nor corrections"
            parts.append(with_fixed_point(Part(run, levels, piece, holds, unit, problem=problem)))
    parts += [per_degree] if per_degree else []
    if parts and unused:
        parts[0].notes.append(f"columns not used: {', '.join(unused)}")
    return parts


def _split_where_points_repeat(run: Run, series: list[Series]) -> list[list[Series]]:
    """Volumes and their corrections, or several tanks, may stand side by side under the same axis."""
    marked = [bool(words.CORRECTION.search(run.heading(one.column))) for one in series]
    if True in marked[1:] and not marked[0] and words.VOLUME.search(run.heading(series[0].column)):
        return [series[: marked.index(True)], series[marked.index(True) :]]
    width = len({one.key for one in series})
    groups = [series[start : start + width] for start in range(0, len(series), width)]
    if width > 1 and all([one.key for one in group] == [one.key for one in groups[0]] for group in groups):
        return groups  # the same trims again, for the next tank
    return [series]


def find_parts(run: Run) -> list[Part]:
    parts = []
    for level_indices, columns in side_by_side(run):
        if not columns and len(level_indices) == 2:
            series = [Series(level_indices[1], {}, run.rows)]
            problem = "both columns are headed as levels"
            parts.append(Part(run, level_columns(run, level_indices[:1]), series, "volume", problem=problem))
        parts += _panel_parts(run, level_indices, columns)
    width = max((len(run.sheet.rows[row]) for row in run.heading_rows), default=0)
    for column in range(width if parts else 0):
        if column not in run.filled and words.point_in(heading := run.heading(column)):
            parts[0].notes.append(f"{run.place}: the column headed {heading!r} holds no figures")
    return parts

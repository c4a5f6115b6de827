"""Cutting a run of figures into parts as a profile says."""

from fnmatch import fnmatchcase

from openpyxl.utils import column_index_from_string

from ...sheets.cells import column_letters
from . import words
from .headings import column_points, level_columns, value_unit
from .options import BlockProfile
from .panels import with_fixed_point
from .parts import Part, Series
from .runs import Run
from .words import Point


def profiled_part(run: Run, spec: BlockProfile) -> Part | None:
    """The part that a block of the profile describes, if this run has it."""
    level, first, last = (
        column_index_from_string(letters) - 1
        for letters in (spec.level_column, spec.columns.partition(":")[0], spec.columns.rpartition(":")[2])
    )
    columns = [column for column in run.filled if first <= column <= last]
    above = " ".join([*(words.normal(cell.value) for cell in run.titles), *map(run.heading, run.filled)])
    if not (
        fnmatchcase(run.sheet.file.casefold(), spec.file.casefold())
        and fnmatchcase(run.sheet.name.casefold(), spec.sheet.casefold())
        and words.normal(spec.title) in above
        and level in run.filled
        and columns
    ):
        return None
    axis = "trim" if spec.by == "trim" else "list"
    per_degree = spec.by == "degree of list"
    if spec.at is not None:
        found = [[Point(value, axis)] for value in spec.at]
    elif per_degree:
        found = [[Point(1, axis, side)] for side in (-1, 1)]
    else:
        found = (
            [[]] if spec.by == "level" else [one[:1] for one in column_points(run, [level], columns).values()]
        )
    series = [
        Series(at, {axis: one[0]} if one else {}, run.rows) for at, one in zip(columns, found, strict=False)
    ]
    unit = spec.unit or value_unit(run, columns, spec.holds == "correction")
    part = Part(
        run,
        level_columns(run, [level]),
        series or [Series(first, {}, run.rows)],
        spec.holds,
        unit,
        per_degree,
        spec,
    )
    nearer = [at for at in run.filled if level < at < columns[0] and words.is_level(run.heading(at))]
    rows = max(run.filled[column] for column in columns)
    if nearer and run.filled[nearer[-1]] == rows < 0.9 * run.filled[level]:
        part.problem = (
            f"the profile reads these by column {spec.level_column}, which has {run.filled[level]} rows to "
            f"their {rows}; their own levels are in column {column_letters(nearer[-1])}"
        )
    elif len(found) != len(columns):
        part.problem = f"the profile describes {len(found)} columns here, but {len(columns)} hold figures"
    elif spec.by != "level" and not all(found):
        part.problem = f"not every column is headed by a {axis}; list them in the profile as `at`"
    return with_fixed_point(part)

"""Reading the parts of one block into arrays, in the model's units and signs."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...sheets.cells import Cell
from ...sheets.numbers import AmbiguousNumberError
from ..faults import fill_from_neighbours, printed_step
from ..model import MAX_VOLUME_M3
from . import words
from .headings import LevelColumn
from .options import LENGTHS_MM, VOLUMES_M3
from .parts import Part, Series
from .runs import level_at
from .settling import Settler

# JJG 702 allows no correction beyond this, so a correction per degree is carried no further.
PER_DEGREE_REACH_DEG = 5
_MOST_GAPS = 0.2

Attitude = tuple[float | None, float | None]


@dataclass
class Block:
    """`values` has a row for each level and a column for each trim and list, as a Grid has."""

    place: str
    holds: str  # volume, volume correction or level correction
    levels_mm: Floats
    trims_m: list[float]
    lists_deg: list[float]
    values: Floats
    step: float
    gaps: dict[tuple[float, Attitude], str] = field(default_factory=dict)

    @property
    def attitudes(self) -> list[Attitude]:
        trims: list[float | None] = [*self.trims_m] or [None]
        lists: list[float | None] = [*self.lists_deg] or [None]
        return list(product(trims, lists))


@dataclass
class Reading:
    """How one block's figures are to be taken."""

    parts: list[Part]
    levels: list[tuple[LevelColumn, float]]  # for each part, with its mm per unit
    attitudes: list[list[Attitude]]  # for each series of each part
    unit: str


def number_in(cell: Cell, lost_minus: bool = False) -> float:
    try:
        if lost_minus and cell.text.startswith("?"):
            return -Cell(cell.sheet, cell.row, cell.column, cell.text[1:]).number()
        if isinstance(cell.value, str) and " " in cell.value:
            return Cell(cell.sheet, cell.row, cell.column, words.closed_up(cell.value)).number()
        return cell.number()
    except InputError as error:
        if isinstance(error.__cause__, AmbiguousNumberError):
            cause = str(error.__cause__).partition(";")[0]
            raise AmbiguousCellError(f"{cell.place}: {cause}; give --decimal-mark . or ,") from error
        raise


class AmbiguousCellError(InputError):
    """Unlike a mistyped cell, this one casts doubt on the whole file."""


def read_level(part: Part, level: LevelColumn, row: int) -> float:
    cell = part.run.sheet.cell(row, level.index)
    value = level_at(cell) if words.feet_and_inches(cell.text) is not None else number_in(cell)
    if level.inches_index is None:
        return value
    return 12 * value + level_at(part.run.sheet.cell(row, level.inches_index))


def _mend_levels(levels: list[float], cells: list[Cell]) -> dict[int, str]:
    """A level that is unreadable or out of order, between even steps, can only be the one they skip."""
    mended = {}
    for at in range(1, len(levels) - 1):
        before, after = levels[at - 1], levels[at + 1]
        if min(before, after) < levels[at] < max(before, after):
            continue
        pairs = (levels[max(at - 2, 0) : at], levels[at + 1 : at + 3])
        steps = [pair[1] - pair[0] for pair in pairs if len(pair) == 2]
        middle = round((before + after) / 2, 6)
        if before != after and steps and np.allclose(steps, (after - before) / 2) and middle not in levels:
            levels[at] = middle
            mended[at] = f"{cells[at].place}: the level reads {cells[at].text[:20]!r}; taken as {middle:g} mm"
    return mended


def _series_levels(part: Part, series: Series, level: LevelColumn, mm: float) -> list[tuple[int, float, str]]:
    """Each row that has a level: the row, the level in mm, and a remark if it had to be mended."""
    sheet = part.run.sheet
    columns = [one.column for one in part.series]
    rows = [
        row
        for row in series.rows
        if any(not words.is_rule(sheet.cell(row, at).value) for at in (level.index, *columns))
    ]
    levels, errors = [], {}
    for at, row in enumerate(rows):
        try:
            levels.append(round(read_level(part, level, row) * mm, 6))
        except AmbiguousCellError:
            raise
        except InputError as error:
            levels.append(np.nan)
            errors[at] = error
    mended = _mend_levels(levels, [sheet.cell(row, level.index) for row in rows])
    for at in errors.keys() - mended.keys():
        raise errors[at]
    if sheet.spaced:
        width = Counter(len(sheet.rows[row]) for row in rows).most_common(1)[0][0]
        for row in rows:
            if len(sheet.rows[row]) != width and not words.FULL.fullmatch(words.normal(sheet.rows[row][-1])):
                raise InputError(
                    f"{sheet.place}, row {row + 1}: {len(sheet.rows[row])} cells "
                    f"where the other rows have {width}"
                )
    return [(row, levels[at], mended.get(at, "")) for at, row in enumerate(rows)]


def _gather(reading: Reading) -> tuple[dict[Attitude, dict[float, Cell]], dict[tuple[float, Attitude], str]]:
    cells: dict[Attitude, dict[float, Cell]] = {}
    remarks = {}
    for part, (level, mm), attitudes in zip(reading.parts, reading.levels, reading.attitudes, strict=True):
        rows: list[tuple[int, float, str]] = []
        for index, (series, attitude) in enumerate(zip(part.series, attitudes, strict=True)):
            fresh = not index or series.rows is not part.series[index - 1].rows
            rows = _series_levels(part, series, level, mm) if fresh else rows
            column = cells.setdefault(attitude, {})
            for row, level_mm, remark in rows:
                cell = part.run.sheet.cell(row, series.column)
                if column.setdefault(level_mm, cell).value != cell.value:
                    raise cell.error(
                        f"the level {level_mm:g} mm already has another value, at {column[level_mm].place}"
                    )
                if remark and fresh:
                    remarks[level_mm, attitude] = remark
    return cells, remarks


def _printed_step(cells: list[Cell], values: Floats) -> float:
    """Text shows its decimals; a workbook's numbers only show those that are not zero."""
    step = printed_step(values)
    texts = [cell.text for cell in cells[:2000] if isinstance(cell.value, str)]
    mark = re.escape(cells[0].sheet.decimal_mark or ".")
    shown = Counter(len(found[1]) if (found := re.search(mark + r"(\d+)$", text)) else 0 for text in texts)
    return (
        min(step, 10.0 ** -min(shown.most_common(1)[0][0], 6)) if 2 * len(texts) > len(cells[:2000]) else step
    )


def read_block(reading: Reading, settler: Settler) -> Block:
    first = reading.parts[0]
    volumes = first.holds == "volume"
    factor = (LENGTHS_MM | VOLUMES_M3)[reading.unit]
    lost_minus = any(point.lost_minus for one in first.series for point in one.points.values())
    cells, gaps = _gather(reading)
    levels = np.array(sorted({level for column in cells.values() for level in column}))
    trims, lists = (sorted({value for key in cells if (value := key[axis]) is not None}) for axis in (0, 1))
    holds = "volume" if volumes else "volume correction" if reading.unit in VOLUMES_M3 else "level correction"
    block = Block(first.place, holds, levels, trims, lists, np.empty(0), 0)
    if absent := [attitude for attitude in block.attitudes if attitude not in cells]:
        raise InputError(
            f"{first.place}: there are no volumes for trim {absent[0][0]:g} m with list {absent[0][1]:g}°"
        )

    values = np.full((len(levels), len(cells)), np.nan)
    full, blank = np.zeros(values.shape, dtype=bool), np.zeros(values.shape, dtype=bool)
    causes = {}
    for column, attitude in enumerate(block.attitudes):
        for row, level in enumerate(levels.tolist()):
            cell = cells[attitude].get(level)
            if cell is None or words.is_rule(cell.value):
                blank[row, column] = True
                causes[row, column] = f"{cell.place if cell else first.place}: the cell is empty"
                continue
            try:
                value = number_in(cell, lost_minus)
                if abs(value * factor) > MAX_VOLUME_M3 or (volumes and value < 0):
                    raise cell.error(f"{cell.text!r} is not a possible {holds}")
                values[row, column] = value
            except AmbiguousCellError:
                raise
            except InputError as error:
                full[row, column] = volumes and bool(words.FULL.fullmatch(words.normal(cell.value)))
                causes[row, column] = str(error)
        if not volumes and not any(attitude):
            values[blank[:, column], column] = 0

    unread = np.isnan(values)  # FULL counts only beyond a column's last figure
    full &= np.logical_and.accumulate(unread) | np.logical_and.accumulate(unread[::-1])[::-1]
    used = np.flatnonzero(~(full | blank).all(axis=1))
    if len(used) < 2 or np.isnan(values).all():
        raise InputError(next(iter(causes.values()), f"{first.place}: a table needs two levels or more"))
    inside = slice(used[0], used[-1] + 1)
    if dropped := len(levels) - (used[-1] + 1 - used[0]):
        settler.notes.append(
            f"{first.place}: {dropped} rows at the ends hold no figures, "
            "or only the word FULL, and are left out"
        )
    block.step = (
        _printed_step(
            [c for column in cells.values() for c in column.values() if words.is_number(c.value)],
            values[~np.isnan(values)],
        )
        * factor
    )
    values[full] = np.nanmax(values)
    missing = [
        (row, column)
        for row, column in causes
        if used[0] <= row <= used[-1] and np.isnan(values[row, column])
    ]
    if len(missing) > max(_MOST_GAPS * values[inside].size, 2) or np.isnan(values[inside]).all(axis=0).any():
        raise InputError(
            f"{causes[missing[0]]}; with {len(missing)} such cells, too many to fill from their neighbours"
        )
    for row, column in missing:
        gaps[float(levels[row]), block.attitudes[column]] = (
            causes[row, column][:900] + "; filled from its neighbours"
        )
    block.levels_mm, values = levels[inside], values[inside]
    top = np.nanmax(values)
    for column in {column for _, column in missing}:
        filled = fill_from_neighbours(block.levels_mm, values[:, column], ~np.isnan(values[:, column]))
        values[:, column] = np.maximum(filled, 0) if volumes else filled
        if volumes and len(cells) > 1:
            values[:, column] = np.minimum(values[:, column], top)
    block.values, block.gaps = np.round(values * factor, 9), gaps
    return _complete(block, first, settler)


def _complete(block: Block, first: Part, settler: Settler) -> Block:
    """Gives a correction its zero column, and drops an axis that has only its zero."""
    if first.per_degree:
        settler.notes.append(
            f"the correction per degree of list is carried to {PER_DEGREE_REACH_DEG}° either side"
        )
        block.gaps = {
            (level, (trim, (angle or 0) * PER_DEGREE_REACH_DEG)): why
            for (level, (trim, angle)), why in block.gaps.items()
        }
        block.lists_deg = [angle * PER_DEGREE_REACH_DEG for angle in block.lists_deg]
        block.values = np.round(block.values * PER_DEGREE_REACH_DEG, 9)
    axes = [axis for axis in (block.trims_m, block.lists_deg) if axis]
    if block.holds != "volume" and len(axes) == 1 and 0 not in axes[0]:
        axes[0][:] = sorted([*axes[0], 0.0])
        block.values = np.insert(block.values, axes[0].index(0), 0, axis=1)
    for at, axis in enumerate((block.trims_m, block.lists_deg)):
        if len(axis) == 1:
            if axis[0]:
                raise InputError(
                    f"{block.place}: the volumes are for one {('trim', 'list')[at]} only, and not for zero"
                )
            axis.clear()
            block.gaps = {
                (level, (None, a[1]) if at == 0 else (a[0], None)): why
                for (level, a), why in block.gaps.items()
            }
    return block

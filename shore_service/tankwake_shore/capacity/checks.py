"""Suspect cells in a capacity table, and what an engineer does about them: correct or accept each by name."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..documents import validate
from ..errors import InputError
from .faults import Fault, correction_faults, missing_rows, printed_step, volume_faults
from .model import Acceptance, CapacityTable, Correction, Grid

VOLUME = "volume"
VOLUME_CORRECTION = "volume-correction"


@dataclass(frozen=True)
class Suspect:
    """In the table's own units and signs, whatever the source's were."""

    name: str  # such as volume:1440mm:trim-2
    block: str
    level_mm: float
    column: str  # such as trim-2 or trim+1:list-0.5; empty for a single curve
    value: float
    likely: float | None  # None where rows are missing, which can only be accepted
    why: str

    @property
    def unit(self) -> str:
        return "m3" if self.block in (VOLUME, VOLUME_CORRECTION) else "mm"

    @property
    def in_words(self) -> str:
        """The cell, its value and likely value, and why it is suspect."""
        figures = "" if self.likely is None else f" is {self.value:.9g} {self.unit}, likely {self.likely:.9g}"
        return f"{self.name}{figures}: {self.why}"


def level_correction_name(index: int) -> str:
    return f"level-correction-{index + 1}"


def column_names(grid: Grid) -> list[str]:
    trims = [f"trim{trim:+zg}" for trim in grid.trim_m] or [""]
    lists = [f"list{angle:+zg}" for angle in grid.list_deg] or [""]
    return [":".join(filter(None, pair)) for pair in product(trims, lists)]


def cell_name(block: str, level_mm: float, column: str) -> str:
    return f"{block}:{level_mm:z.9g}mm:{column}".rstrip(":")


def _blocks(table: CapacityTable) -> dict[str, Grid]:
    blocks: dict[str, Grid] = {VOLUME: table.volume_m3}
    blocks |= {level_correction_name(index): one for index, one in enumerate(table.level_corrections)}
    return blocks | ({VOLUME_CORRECTION: table.volume_correction_m3} if table.volume_correction_m3 else {})


def _locate(table: CapacityTable, name: str) -> tuple[str, int, int]:
    block, level, column = [*name.split(":", 2), "", ""][:3]
    try:
        grid = _blocks(table)[block]
        rows = np.flatnonzero(np.abs(np.array(grid.level_mm) - float(level.removesuffix("mm"))) < 1e-4)
        return block, int(rows[0]), column_names(grid).index(column)
    except (LookupError, ValueError) as error:
        example = cell_name(VOLUME, table.volume_m3.level_mm[1], column_names(table.volume_m3)[0])
        raise InputError(f"the table has no cell {name!r}; cells have names such as {example}") from error


def _why(fault: Fault, levels: list[float], values: list[float]) -> str:
    if fault.kind == "spike":
        return "it stands out from the rows on both sides"
    if fault.kind == "jump":
        return "the volume jumps here, far more than in the rows around"
    if values[fault.row] < fault.likely:
        return "the volume falls here as the tank fills"
    later = range(fault.row + 1, min(fault.row + 200, len(values)))
    lower = next((row for row in later if values[row] < values[fault.row]), None)
    return "it is more than a fuller tank holds" + (f", at {levels[lower]:g} mm" if lower else "")


def _block_suspects(table: CapacityTable, block: str, grid: Grid) -> list[Suspect]:
    order = -1 if table.level == "ullage" else 1
    levels = grid.level_mm[::order]
    cells = np.array(grid.values)[::order]
    rising = np.array(levels) * order
    step = printed_step(cells)
    if block in (VOLUME, VOLUME_CORRECTION):
        step = max(step if step < 1 else 0, table.resolution_m3)
    else:  # a correction printed in cm or inches moves in larger steps than its millimetres show
        step = max(step, min(np.diff(np.unique(cells)).min(initial=np.inf), 25.4))
    decimals = min(max(math.ceil(-math.log10(step)), 0), 6)
    found = []
    for column, values in zip(column_names(grid), cells.T, strict=True):
        listed = values.tolist()
        for fault in (volume_faults if block == VOLUME else correction_faults)(rising, values, step):
            level, likely = levels[fault.row], round(fault.likely, decimals)
            why = _why(fault, levels, listed)
            found.append(
                Suspect(cell_name(block, level, column), block, level, column, listed[fault.row], likely, why)
            )
    for row in missing_rows(np.array(grid.level_mm)):
        before, level = grid.level_mm[row - 1 : row + 1]
        why = f"rows seem to be missing between {before:g} and {level:g} mm"
        found.append(
            Suspect(cell_name(block, level, "gap"), block, level, "", grid.values[row][0], None, why)
        )
    return found


def find_suspects(table: CapacityTable) -> list[Suspect]:
    """Every doubtful cell as the table now stands, accepted ones included."""
    if table.calibration:  # computed, not typed
        return []
    blocks = _blocks(table)
    found = {one.name: one for name, grid in blocks.items() for one in _block_suspects(table, name, grid)}
    corrected = {one.name for one in table.corrections}
    for gap in table.gaps:
        if gap.name not in corrected:
            block, row, column = _locate(table, gap.name)
            grid = blocks[block]
            value = grid.values[row][column]
            heading = column_names(grid)[column]
            found[gap.name] = Suspect(gap.name, block, grid.level_mm[row], heading, value, value, gap.why)
    return sorted(found.values(), key=lambda one: (list(blocks).index(one.block), one.level_mm))


def open_suspects(table: CapacityTable) -> list[Suspect]:
    """The table may be published when there are none."""
    accepted = {(one.name, one.value) for one in table.acceptances}
    return [one for one in find_suspects(table) if (one.name, one.value) not in accepted]


def correct(table: CapacityTable, name: str, value: float) -> CapacityTable:
    """The table with one cell changed, suspect or not, and the change on record."""
    return correct_cells(table, {name: value})


def correct_cells(table: CapacityTable, values: Mapping[str, float]) -> CapacityTable:
    """The table with these cells, by name, changed, and each change on record."""
    content = table.model_dump()
    grids = [content["volume_m3"], *content["level_corrections"], content["volume_correction_m3"]]
    for name, value in values.items():
        if name.endswith(":gap"):
            raise InputError(
                f"{name} stands for missing rows: accept it, or add them to the file and import again"
            )
        block, row, column = _locate(table, name)
        grid = _blocks(table)[block]
        if not math.isfinite(value):
            raise InputError(f"{name}: {value} is not a number")
        name = cell_name(block, grid.level_mm[row], column_names(grid)[column])
        grids[list(_blocks(table)).index(block)]["values"][row][column] = value
        content["corrections"].append(Correction(name=name, was=grid.values[row][column], value=value))
    return validate(CapacityTable, content, next(iter(values)) if len(values) == 1 else "the corrections")


def accept(table: CapacityTable, *names: str) -> CapacityTable:
    """The table with these suspects on record as right."""
    values = {one.name: one.value for one in find_suspects(table)}
    for name in names:
        if name not in values:
            raise InputError(f"{name!r} is not a suspect of this table")
    kept = [one for one in table.acceptances if one.name not in names]
    added = [Acceptance(name=name, value=values[name]) for name in dict.fromkeys(names)]
    return table.model_copy(update={"acceptances": kept + added})

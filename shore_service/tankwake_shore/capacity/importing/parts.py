"""A part of a table: columns of one meaning that share a level column."""

from dataclasses import dataclass, field
from functools import cached_property
from statistics import median

from ...errors import InputError
from ...sheets.cells import column_letters
from .headings import LevelColumn
from .options import BlockProfile
from .runs import Run, level_at
from .words import Point

UNNAMED = "?"


@dataclass(frozen=True)
class Series:
    """The values for one trim and list. `points` is keyed by trim, list or UNNAMED."""

    column: int
    points: dict[str, Point]
    rows: list[int]

    @property
    def key(self) -> tuple[tuple[str, float], ...]:
        return tuple(
            sorted((axis, abs(p.value) * p.side if p.side else p.value) for axis, p in self.points.items())
        )

    @property
    def is_upright(self) -> bool:
        return not any(point.value for point in self.points.values())


@dataclass(eq=False)
class Part:
    run: Run
    levels: list[LevelColumn]
    series: list[Series]
    holds: str | None  # volume or correction
    unit: str | None = None
    per_degree: bool = False
    spec: BlockProfile | None = None
    problem: str | None = None
    notes: list[str] = field(default_factory=list)
    tank_name: str = ""  # where the column's heading names its tank
    fault: str | None = None  # a message, with its place, that no profile would mend

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(sorted(self.series[0].points))

    @property
    def columns(self) -> str:
        indices = [one.column for one in self.series]
        return ":".join(dict.fromkeys(map(column_letters, (min(indices), max(indices)))))

    @property
    def place(self) -> str:
        return f"{self.run.place}, column{'s' * (':' in self.columns)} {self.columns}"

    @cached_property
    def level_of_row(self) -> dict[int, float]:
        """By the first level column, as printed; enough to tell another page from another tank."""
        level = self.levels[0]
        found = numbers_in(self.run, level.index)
        if level.inches_index is None:
            return found
        inches = numbers_in(self.run, level.inches_index)
        return {row: 12 * feet + inches.get(row, 0) for row, feet in found.items()}


def numbers_in(run: Run, column: int, most: int | None = None) -> dict[int, float]:
    found = {}
    for row in run.rows[:: len(run.rows) // most + 1 if most else 1]:
        try:
            found[row] = level_at(run.sheet.cell(row, column))
        except InputError:
            continue
    return found


def constant_sum(run: Run, first: int, second: int) -> float | None:
    """What two columns add up to in nearly every row, as a sounding and its ullage do."""
    ours, theirs = numbers_in(run, first, 500), numbers_in(run, second, 500)
    sums = [ours[row] + theirs[row] for row in ours if row in theirs]
    if len(sums) < max(3, 0.9 * len(ours)) or len(set(ours.values())) < 3:
        return None
    usual = median(sums)
    return usual if sum(abs(total - usual) <= 1e-4 * usual for total in sums) >= 0.95 * len(sums) else None

"""Finding the runs of figures in a sheet, each with the headings and titles above it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from ...errors import InputError
from ...sheets.cells import Cell, Sheet, Value
from . import words
from .margins import TankSheet
from .names import is_shortened, tank_name_in
from .particulars import is_label, labelled
from .titles import names_in, naming_cell, texts_in

_HEADING_ROWS = 4


@dataclass(eq=False)
class Run:
    sheet: Sheet
    rows: list[int]
    heading_rows: list[int]
    title_rows: list[int]
    continues: "Run | None" = None  # the first page of the same table
    foot_rows: list[int] = field(default_factory=list)  # particulars that stand under it

    @property
    def place(self) -> str:
        first, last = self.rows[0], self.rows[-1]
        return f"{self.sheet.place}, rows {first + 1} to {last + 1}{self.sheet.pages(first, last)}"

    @cached_property
    def filled(self) -> dict[int, int]:
        """How many numbers each column holds, for those that hold any."""
        rows = (self.sheet.rows[row] for row in self.rows)
        counts = Counter(at for row in rows for at, value in enumerate(row) if words.is_number(value))
        return dict(sorted(counts.items()))

    @property
    def is_headed(self) -> bool:
        return any(_is_heading(self.sheet.rows[row]) for row in self.heading_rows)

    @cached_property
    def naming_cell(self) -> Cell | None:
        """The cell above this page that names its tank."""
        return naming_cell(self.sheet, self.title_rows)

    @property
    def tank_name(self) -> str:
        """What this page itself calls its tank."""
        if isinstance(self.sheet, TankSheet):
            return self.sheet.tank_name
        return (tank_name_in(cell.text) or cell.text) if (cell := self.naming_cell) else ""

    def headings(self, column: int) -> list[str]:
        """One for each heading row, top first."""
        return [words.normal(self.sheet.cell(row, column).value) for row in self.heading_rows]

    def heading(self, column: int) -> str:
        return " ".join(filter(None, self.headings(column)))

    @cached_property
    def titles(self) -> list[Cell]:
        """The cells above the headings of the table's first page, nearest first."""
        first = self.continues or self
        rows = reversed(first.title_rows)
        cells = (self.sheet.cell(row, at) for row in rows for at in range(len(self.sheet.rows[row])))
        return [cell for cell in cells if not words.is_rule(cell.value)]

    @cached_property
    def context(self) -> list[str]:
        """What may describe the whole table: the nearest titles, then the sheet's name and the file's."""
        near = [words.normal(cell.value) for cell in self.titles[:20]]
        return [*near, words.normal(self.sheet.name), words.normal(self.sheet.file.rsplit(".", 1)[0])]


def level_at(cell: Cell) -> float:
    inches = words.feet_and_inches(cell.value) if isinstance(cell.value, str) else None
    return cell.number() if inches is None else inches


def _first_filled(row: list[Value]) -> int:
    return next((at for at, value in enumerate(row) if not words.is_rule(value)), -1)


def _is_figures(row: list[Value], inside: bool) -> bool:
    values = [value for value in row if not words.is_rule(value)]
    if not words.is_number(values[0]):
        return False
    count = sum(map(words.is_number, values))
    if inside:
        return 2 * count >= len(values) or any(words.FULL.fullmatch(words.normal(one)) for one in values)
    return count >= 2 and 2 * count >= len(values)


def _is_mistyped(row: list[Value], before: list[Value]) -> bool:
    """A row of the table whose level is not a number, such as 1O0."""
    text = words.normal(row[_first_filled(row)])
    digits = sum(map(str.isdigit, text))
    alike = len(row) == len(before) and all(words.is_number(value) for value in row[1:] if value != "")
    return (
        alike
        and len(row) > 1
        and (0 < len(text) <= 2 * digits or text.startswith("#"))
        and not words.is_unit(text)
    )


def _is_heading(row: list[Value]) -> bool:
    texts = [words.normal(value) for value in row if not words.is_number(value)]
    named = any(words.is_level(text) or words.is_unit(text) or words.axis_in(text) for text in texts)
    return named or sum(map(words.is_number, row)) > 1


def _headings(sheet: Sheet, above: list[int], column: int) -> list[int]:
    def corner(row: int) -> str:
        return words.normal(sheet.cell(row, column).value)

    def is_title(row: int) -> bool:
        return bool(words.TITLE.search(corner(row))) or len(corner(row)) > 60

    near = above[-_HEADING_ROWS:]
    named = [row for row in near if words.is_level(corner(row)) and not is_title(row)]
    if named:
        top = above.index(named[-1])
    else:
        top = len(above) - 1
        if top < 0 or (len(sheet.rows[above[top]]) <= column + 1 and not words.is_unit(corner(above[top]))):
            return []
        if top and words.is_unit(corner(above[top])) and len(sheet.rows[above[top - 1]]) > column + 1:
            top -= 1
    while top and len(above) - top < _HEADING_ROWS:
        row = above[top - 1]
        banded = words.axis_in(corner(row)) and sum(map(words.is_number, sheet.rows[row])) > 1
        if (
            is_title(row)
            or (corner(row) and not banded)
            or any(":" in words.normal(v) for v in sheet.rows[row])
        ):
            break
        top -= 1
    return above[top:]


def _is_only_a_name(sheet: Sheet, row: int) -> bool:
    filled = [value for value in sheet.rows[row] if not words.is_rule(value)]
    text = words.normal(filled[0])
    return (
        len(filled) == 1 and bool(names_in(sheet, row)) and not (words.is_level(text) or words.point_in(text))
    )


def _levels(run: Run) -> list[tuple[int, float]]:
    column = _first_filled(run.sheet.rows[run.rows[0]])
    found = []
    for row in run.rows:
        try:
            found.append((row, level_at(run.sheet.cell(row, column))))
        except InputError:
            continue
    return found


def _split_at_restarts(run: Run) -> list[Run]:
    """Two tables with nothing between them: the levels start again, and go on from there."""
    headings = [run.heading(at) for at in run.filled]
    attitudes = [text for text in headings if words.axis_in(text) and not words.is_level(text)]
    if attitudes and len(headings) <= 5 and not any(map(str.isdigit, "".join(attitudes))):
        return [run]  # trim or list has a column of its own, so levels repeat
    found = _levels(run)
    levels = [level for _, level in found]
    sense = 1 if sum((b > a) - (b < a) for a, b in pairwise(levels)) >= 0 else -1
    levels = [sense * level for level in levels]
    starts = [
        found[at][0]
        for at in range(3, len(levels) - 2)
        if levels[at] < levels[at + 1] < levels[at - 1] and levels[at] < levels[at - 2] < levels[at - 1]
    ]
    if not starts or len(set(levels)) == len(levels) or len(starts) > len(levels) / 4:
        return [run]
    cuts = [0, *(run.rows.index(row) for row in starts), len(run.rows)]
    return [
        replace(run, rows=run.rows[a:b], continues=run.continues if a == 0 else None)
        for a, b in pairwise(cuts)
    ]


def _goes_on(before: Run, run: Run) -> bool:
    """Whether `run` is the next page: the same headings, or none, and levels that carry on."""

    def wording(one: Run) -> list[str]:
        return [
            words.normal(v) for row in one.heading_rows for v in one.sheet.rows[row] if not words.is_rule(v)
        ]

    first_page = before.continues or before
    if run.tank_name and first_page.tank_name and not is_shortened(run.tank_name, first_page.tank_name):
        return False
    ours, theirs = sorted((wording(run), wording(before)), key=len)
    # Some pages leave out the top of the headings; and one row alone can be no table of its own.
    lone = len(run.rows) == 1 and run.filled.keys() == before.filled.keys()
    topless = (
        any(map(words.is_level, ours)) and theirs[-len(ours) :] == ours and len(wording(run)) == len(ours)
    )
    if run.heading_rows and not (ours == theirs or topless or lone):
        return False
    old, new = _levels(before), _levels(run)
    if not old or not new:
        return False
    first, last, following = _levels(first_page)[0][1], old[-1][1], new[0][1]
    if len(old) == 1 and not before.continues:
        return following != last
    return following >= last if last >= first else following <= last


def _is_index(run: Run) -> bool:
    """A list of contents or of tanks has figures too, but other words in each row and no levels."""
    if any(
        words.is_level(text) for row in run.heading_rows for text in map(words.normal, run.sheet.rows[row])
    ):
        return False
    worded = {tuple(cell.text for cell in texts_in(run.sheet, row)) for row in run.rows[:200]} - {()}
    return len(worded) > max(len(run.rows[:200]) / 2, 1)


def _give_feet(sheet: Sheet, runs: list[Run]) -> None:
    """With a reference height under the last table and none over the first, each is the table's above it."""

    def state_a_height(rows: Iterable[int]) -> bool:
        return any(labelled((cell for row in rows for cell in texts_in(sheet, row)), "reference_height_mm"))

    last_rows = list(range(runs[-1].rows[-1] + 1, len(sheet.rows)))
    if state_a_height(last_rows) and not state_a_height(runs[0].title_rows):
        runs[-1].foot_rows = last_rows
        for before, run in pairwise(runs):
            named_at = run.naming_cell.row if run.naming_cell else run.rows[0]
            above = [row for row in run.title_rows if before.rows[-1] < row < named_at]
            before.foot_rows = [row for row in above if any(map(is_label, sheet.rows[row]))]
            run.title_rows = [row for row in run.title_rows if row not in before.foot_rows]


def find_runs(sheet: Sheet, notes: list[str] | None = None) -> list[Run]:
    """The sheet's tables, a run for each page. A lone row that belongs to none is named in `notes`."""
    stretches: list[tuple[list[int], list[int]]] = [([], [])]
    for index, row in enumerate(sheet.rows):
        if _first_filled(row) < 0:
            continue
        above, figures = stretches[-1]
        inside = bool(figures) or (bool(above) and _is_heading(sheet.rows[above[-1]]))
        if _is_figures(row, inside) or (figures and _is_mistyped(row, sheet.rows[figures[-1]])):
            figures.append(index)
        elif figures:
            stretches.append(([index], []))
        else:
            above.append(index)

    runs: list[Run] = []
    carried: list[int] = []
    for above, figures in stretches:
        above = carried + above
        carried = []
        if not figures:
            continue
        column = min(_first_filled(sheet.rows[row]) for row in figures)
        while _first_filled(sheet.rows[figures[0]]) > column:  # trims or lists, with nothing over the levels
            above.append(figures.pop(0))
        heading_rows = [row for row in _headings(sheet, above, column) if not _is_only_a_name(sheet, row)]
        if runs and not any(_is_heading(sheet.rows[row]) for row in heading_rows):
            heading_rows = []  # the foot of a page
        repeated = [sheet.rows[row] for row in heading_rows]
        rows = [row for row in figures if sheet.rows[row] not in repeated]
        if not rows:
            continue
        run = Run(sheet, rows, heading_rows, [row for row in above if row not in heading_rows])
        if _is_index(run):
            continue
        if runs and _goes_on(runs[-1], run):
            run.continues = runs[-1].continues or runs[-1]
        elif len(rows) < 2 and not run.is_headed:
            carried = above + rows
            continue
        if runs and not heading_rows and run.filled.keys() == runs[-1].filled.keys():
            run.heading_rows = runs[-1].heading_rows
        runs += _split_at_restarts(run)
    continued = {run.continues for run in runs}
    lone = [run for run in runs if len(run.rows) == 1 and not run.continues and run not in continued]
    if notes is not None:
        notes += [
            f"{sheet.place}, row {run.rows[0] + 1}: one row is no table, and is not used" for run in lone
        ]
    runs = [run for run in runs if run not in lone]
    if runs:
        _give_feet(sheet, runs)
    return runs

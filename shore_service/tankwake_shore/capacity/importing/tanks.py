"""Sorting a book's parts into tanks, and choosing one."""

import re
from dataclasses import dataclass, field

from ...errors import InputError
from ...sheets.cells import Cell
from . import words
from .names import bare_name, is_shortened, name_key, name_words, tank_name_in
from .options import Profile
from .parts import UNNAMED, Part
from .runs import Run
from .titles import is_plain_title, names_in, texts_in

_MOST_LISTED = 40


@dataclass(eq=False)
class Tank:
    """The parts of a book that make one tank's table."""

    label: str = ""  # the name by which its pages were gathered
    parts: list[Part] = field(default_factory=list)
    shares_rows: bool = False  # stands beside another tank
    first_column: int = 0  # of those that are its own, if it does
    profile: Profile | None = None  # the layout that it is read by, in a book of several

    @property
    def runs(self) -> list[Run]:
        return list(dict.fromkeys(part.run for part in self.parts))

    @property
    def titles(self) -> list[Cell]:
        """What stands above its tables, nearest first, without what is said there of other tanks."""
        pages = dict.fromkeys(run.continues or run for run in self.runs)
        if not self.shares_rows:
            feet = (cell for run in self.runs for row in run.foot_rows for cell in texts_in(run.sheet, row))
            return [*(cell for run in pages for cell in _own_titles(run)), *feet]
        run = self.parts[0].run
        last = max(part.series[-1].column for part in self.parts if part.run is run)
        above = [cell for row in run.heading_rows for cell in texts_in(run.sheet, row)]
        cells = [*above, *(cell for page in pages for cell in page.titles)]
        return [cell for cell in cells if self.first_column <= cell.column <= last]

    @property
    def name(self) -> str:
        if name := self.parts[0].tank_name or self.label:
            return name
        run = self.parts[0].run
        texts = [
            cell for cell in self.titles[: None if self.shares_rows else 10] if isinstance(cell.value, str)
        ]
        named = (tank_name_in(cell.text) for cell in texts if self.shares_rows)
        plain = (
            bare_name(cell.text)
            for cell in texts
            if is_plain_title(cell)
            and not words.point_in(words.normal(cell.value))
            and (self.shares_rows or len(run.sheet.rows[cell.row]) == cell.column + 1)
        )
        return next(filter(None, (*named, *plain)), _sheet_name(run))


def _sheet_name(run: Run) -> str:
    numbered = re.fullmatch(r"(?:sheet|table|tabelle|лист|page)s? ?\d*", run.sheet.name.casefold())
    return "" if numbered else run.sheet.name


def _own_titles(run: Run) -> list[Cell]:
    """From the tank's name upwards, an empty row or another tank's name ends its titles."""
    if run.naming_cell is None:
        listed = [cell.row for cell in run.titles if tank_name_in(cell.text)]
        return [cell for cell in run.titles if cell.row > max(listed, default=-1)]
    top = run.naming_cell.row
    while top - 1 in run.title_rows and not names_in(run.sheet, top - 1):
        top -= 1
    return [cell for cell in run.titles if cell.row >= top]


def _clash(a: Part, b: Part) -> bool:
    """Whether two parts claim the same cells, so that they cannot be of one tank."""
    if a.tank_name != b.tank_name and a.tank_name and b.tank_name:
        return True
    if a.holds != b.holds or (a.spec is not b.spec and a.holds != "volume"):
        return False
    if UNNAMED in a.axes + b.axes and a.holds != "volume" and a.columns != b.columns:
        return False
    if a.holds is None:
        return a.columns == b.columns and a.run is not b.run and not b.run.continues
    theirs = {one.key: one for one in b.series}
    pairs = [(one, theirs[one.key]) for one in a.series if one.key in theirs]
    # Volumes by trim and volumes by list are of one tank if they agree where both are upright.
    upright = (
        [(x, y) for x in a.series if x.is_upright for y in b.series if y.is_upright]
        if a.holds == "volume"
        else []
    )
    for x, y in (pairs or upright)[:1]:
        rows = {a.level_of_row[row]: row for row in x.rows if row in a.level_of_row}
        shared = [(rows[level], row) for row in y.rows if (level := b.level_of_row.get(row)) in rows]
        same = all(
            a.run.sheet.cell(p, x.column).value == b.run.sheet.cell(q, y.column).value for p, q in shared
        )
        repeated = len(shared) < 2 or not pairs or (len(pairs) == 1 and len(a.series) > 1)
        if shared and not (same and repeated):
            return True
    return False


def _drop_other_units(parts: list[Part], wanted: str | None) -> list[Part]:
    """Of one curve printed in two units, keeps the unit asked for, or else the first."""
    curves = [
        part for part in parts if part.holds == "volume" and not (part.axes or part.tank_name) and part.unit
    ]
    units = [part.unit for part in curves]
    unit = wanted if wanted in units else units[0] if units else None
    return [part for part in parts if part not in curves or part.unit == unit]


def _label(run: Run, before: Run | None, several_files: bool) -> str:
    """What a page calls its tank; or else, at the top of a sheet or file, what that is called."""
    if run.tank_name or (before and before.sheet is run.sheet):
        return run.tank_name
    return tank_name_in(run.sheet.name or (run.sheet.file.rsplit(".", 1)[0] if several_files else ""))


def sort_into_tanks(found: list[tuple[Run, list[Part]]], volume_unit: str | None) -> list[Tank]:
    """A new tank begins at another name, or where figures contradict those that the tank has."""
    tanks: list[Tank] = []
    current: Tank | None = None
    homes: dict[tuple[Run, int], Tank] = {}
    several_files = len({run.sheet.file for run, _ in found}) > 1

    def fits(tank: Tank, parts: list[Part]) -> bool:
        return not any(_clash(old, new) for new in parts for old in tank.parts)

    for at, (run, parts) in enumerate(found):
        parts = _drop_other_units(parts, volume_unit)
        label = _label(run, found[at - 1][0] if at else None, several_files)
        if label and current and name_key(label) != name_key(current.label):
            earlier = [tank for tank in tanks if name_key(tank.name) == name_key(label)]
            other = current.label and not is_shortened(label, current.label)
            current = earlier[-1] if earlier else None if other else current
        if current and not run.continues and not fits(current, parts):
            current = None
        edge = 0
        for part in parts:
            key = (run.continues or run, part.series[0].column)
            home = homes.get(key) if run.continues else None
            if home is None:
                if current and not fits(current, [part]):
                    current.shares_rows, current = True, Tank(shares_rows=True, first_column=edge)
                    tanks.append(current)
                elif current is None:
                    current = Tank()
                    tanks.append(current)
                home = homes[key] = current
            home.parts.append(part)
            home.label = home.label or label
            edge = part.series[-1].column + 1
        for tank in tanks:
            tank.label = "" if tank.shares_rows else tank.label
    _name_namesakes_by_sheet(tanks)
    return tanks


def _name_namesakes_by_sheet(tanks: list[Tank]) -> None:
    """A title that heads every sheet names no tank; the sheets' own names do."""
    namesakes: dict[tuple[str, ...], list[Tank]] = {}
    for tank in tanks:
        namesakes.setdefault(name_key(tank.name), []).append(tank)
    for group in namesakes.values():
        sheets = [_sheet_name(tank.runs[0]) for tank in group]
        if len(set(sheets) - {""}) == len(group) > 1:
            for tank, sheet in zip(group, sheets, strict=True):
                tank.label = sheet


def _mentions(tank: Tank, wanted: str, exactly: bool) -> bool:
    sheets = {part.run.sheet.name or part.run.sheet.file for part in tank.parts}
    texts = [words.normal(text) for text in (tank.name, *sheets, *(cell.text for cell in tank.titles))]
    if exactly:
        return wanted in texts
    return any(re.search(rf"(?<![a-z0-9.]){re.escape(wanted)}(?![a-z0-9]|\.\d)", text) for text in texts)


def matching(tanks: list[Tank], wanted: str) -> list[Tank]:
    """By name, then by number in the book, then by a title, then by words of the name or of a title."""
    text = words.normal(wanted)
    numbered = text.lstrip("#").isdecimal()
    return (
        [tank for tank in tanks if words.normal(tank.name) == text]
        or [tank for number, tank in enumerate(tanks, 1) if str(number) == text.lstrip("#")]
        or [tank for tank in tanks if not numbered and _mentions(tank, text, exactly=True)]
        or [tank for tank in tanks if name_key(tank.name) == name_key(text) != () and text[0] != "#"]
        or [tank for tank in tanks if numbered and text in name_words(tank.name)]
        or [tank for tank in tanks if not numbered and _mentions(tank, text, exactly=False)]
    )


def choose_tank(tanks: list[Tank], wanted: str | None) -> Tank:
    """The one tank that `wanted` names. Raises InputError with the list to choose from."""
    matches = matching(tanks, wanted) if wanted else tanks
    if len(matches) == 1:
        return matches[0]
    listing = [
        f"\n  #{number} {tank.name or 'no name'} ({tank.parts[0].run.place})"
        for number, tank in enumerate(tanks, 1)
        if tank in (matches or tanks)
    ]
    cause = f"{len(matches)} tables were found" if matches else f"no table is called {wanted!r}"
    file = tanks[0].parts[0].run.sheet.file
    more = "\n  and more" if len(listing) > _MOST_LISTED else ""
    raise InputError(
        f"{file}: {cause}; choose one with --tank NAME or --tank NUMBER:"
        + "".join(listing[:_MOST_LISTED])
        + more
    )

"""Putting headings over their columns. One that spans several goes to the first, as in a workbook."""

import re
from bisect import bisect
from collections.abc import Sequence
from functools import cache
from itertools import groupby

from .columns import Column, Grid
from .lines import Line, Phrase, joined

_MOST_LINES = 7
_MOST_LEADING_EM = 3.5
# Nothing in its place tells a lone heading over several columns from a title over the table.
_BAND = re.compile(
    r"\b(?:trim|heel|list|stern|head|bow|aft|port|starboard|volume|capacity|corr|sounding|ullage)"
    r"|倾|吃水差|容量|容积|修正|дифферент|крен|объ[её]м",
    re.IGNORECASE,
)
_TITLE = re.compile(r"[:：]|\b(?:tank|tk|tables?|page|bunker|no\.? ?\d)|舱(?!容)|表|танк", re.IGNORECASE)
_WRAPPED = re.compile(r"\b(?:even|by|to|per|of)$", re.IGNORECASE)
_POINT = re.compile(r"(?<![a-z^\d])\d|^[psaf]\d|even|keel|upright|平吃水|正浮", re.IGNORECASE)


def _is_flush(word: Phrase, column: Column) -> bool:
    return min(abs(word.right - column.right), abs(word.left - column.left)) < 0.5


def _cells(line: Line, grid: Grid) -> list[Phrase]:
    """Parts headings that have only a space between them: `Tr=0 Tr=-1`, but not `TRIM BY STERN`."""
    cells = []
    for phrase in line.phrases:
        groups = [(column, joined(list(words))) for column, words in groupby(phrase.words, grid.nearest)]
        apart = len(groups) > 1 and (
            all(_POINT.search(cell.text) for _, cell in groups[1:] + groups[:1] * (len(groups) == 2))
            or (
                phrase.typed
                and sum(_is_flush(cell, column) for column, cell in groups) >= max(2, len(groups) - 1)
            )
        )
        cells += [cell for _, cell in groups] if apart else [phrase]
    return cells


def count_headings(above: Sequence[Line], first: Line, grid: Grid) -> int:
    """How many of the lines above the first row of figures are headings, and not titles."""
    count, below = 0, first
    for number, line in enumerate(reversed(above[-_MOST_LINES:]), 1):
        text, cells = " ".join(phrase.text for phrase in line.phrases), len(_cells(line, grid))
        far = below.baseline - line.baseline > _MOST_LEADING_EM * line.size * (1 + (number == 1))
        if far or (_TITLE.search(text) and (cells < len(grid.columns) or count)):
            break
        if 2 * cells > len(grid.columns) or _BAND.search(text) or (number == 1 and cells > 1):
            count = number
        below = line
    return count


def _ruled_home(cell: Phrase, cells: Sequence[Phrase], line: Line, grid: Grid) -> Column | None:
    """The first column between the rules on either side, if the heading is alone there."""
    at = bisect(line.rules, cell.middle)
    if not 0 < at < len(line.rules):
        return None
    left, right = line.rules[at - 1 : at + 1]
    inside = [column for column in grid.columns if left < column.middle < right]
    if sum(left < other.middle < right for other in cells) > 1 or len(inside) == len(grid.columns):
        return None
    if len(inside) > 1 and not inside[0].left - 2 * line.size < cell.middle < inside[-1].right:
        return None
    return inside[0] if inside else grid.add(cell)


def _band_starts(bands: Sequence[Phrase], columns: Sequence[Column]) -> Sequence[Column]:
    """Shares the columns out so that each heading is centred over its own; none if that cannot be."""

    @cache
    def best(band: int, start: int) -> tuple[float, tuple[Column, ...]]:
        if band == len(bands):
            return (0.0 if start == len(columns) else float("inf")), ()
        choices = [(float("inf"), tuple[Column, ...]())]
        for end in range(start, len(columns)):
            off = abs(bands[band].middle - (columns[start].left + columns[end].right) / 2)
            rest, starts = best(band + 1, end + 1)
            choices.append((max(off, rest) + off / 1000, (columns[start], *starts)))
        return min(choices, key=lambda choice: choice[0])

    pitch = (columns[-1].middle - columns[0].middle) / (len(columns) - 1)
    off, starts = best(0, 0)
    return starts if off < 0.9 * pitch else ()


def _band_homes(cells: Sequence[Phrase], below: Sequence[Line], grid: Grid) -> dict[int, Column]:
    """For headings over a row of trims or lists, the first column of each."""
    homes: dict[int, Column] = {}
    for pointed, run in groupby(
        grid.columns, lambda column: any(_POINT.search(column.cells.get(line, "")) for line in below)
    ):
        columns = list(run)
        over = [at for at, cell in enumerate(cells) if grid.nearest(cell) in columns]
        if pointed and 0 < len(over) < len(columns):
            bands = [cells[at] for at in over]
            starts = _band_starts(bands, columns) or [
                grid.nearest(Phrase("", band.left, band.left + 1)) for band in bands
            ]
            homes |= dict(zip(over, starts, strict=True))
    return homes


def place_headings(lines: Sequence[Line], grid: Grid) -> None:
    """Put each heading into the grid, from the lowest line up."""
    for at, line in reversed(list(enumerate(lines))):
        cells = _cells(line, grid)
        bands = _band_homes(cells, lines[at + 1 :], grid)
        rivals: dict[Column, list[Phrase]] = {}
        for number, cell in enumerate(cells):
            home = _ruled_home(cell, cells, line, grid) or bands.get(number) or grid.nearest(cell)
            rivals.setdefault(home, []).append(cell)
        for home, wanting in rivals.items():
            nearest = max(wanting, key=home.overlap)
            for cell in wanting:
                near = max(cell.left - nearest.right, nearest.left - cell.right) < line.size
                (home if near or home.overlap(cell) > 0 else grid.add(cell)).put(line, cell.text)


def heading_rows(lines: Sequence[Line], grid: Grid) -> list[list[str]]:
    """The placed headings, in as few rows as a workbook would have."""
    rows: list[list[str]] = []
    for at, line in enumerate(lines):
        row = grid.row(line)
        for column, text in enumerate(row if rows else ()):
            if text and _WRAPPED.search(rows[-1][column]):
                row[column], rows[-1][column] = f"{rows[-1][column]} {text}", ""
        # A heading that is centred in a tall cell stands between the lines of its neighbours.
        between = at and line.baseline - lines[at - 1].baseline < line.size
        if between and not any(upper and lower for upper, lower in zip(rows[-1], row, strict=True)):
            row = [upper or lower for upper, lower in zip(rows.pop(), row, strict=True)]
        rows.append(row)
    return list(filter(any, rows))

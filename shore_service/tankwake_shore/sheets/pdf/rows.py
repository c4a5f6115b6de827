"""From a page's lines to rows of cells: its tables, each with its headings, and the text between them."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import median

from .columns import Column, Grid, find_columns, fits, with_blank_columns
from .headings import count_headings, heading_rows, place_headings
from .lines import IN_MARGIN, Line, is_number

_FIGURE = re.compile(r"[-+−–(<]? ?[.,]?\d")
_PAGE_NUMBER = re.compile(
    r"[-–—( ]*(?:page|p\.|sheet|seite|стр\.?|第)?[ :]*\d{1,4} ?页?(?: ?(?:/|of|共|-) ?\d{1,4} ?页?)?[-–—) ]*",
    re.IGNORECASE,
)
_MOST_HEADINGS_OF_FIGURES = 3


def _text(line: Line) -> str:
    return " ".join(phrase.text for phrase in line.phrases)


def _starts_with_number(line: Line) -> bool:
    return is_number(line.phrases[0].text)


def _is_figures(line: Line) -> bool:
    count = sum(bool(_FIGURE.match(phrase.text)) for phrase in line.phrases)
    return _starts_with_number(line) or (count >= 2 and 2 * count >= len(line.phrases))


def _is_apart(edge: Line, others: Sequence[Line]) -> bool:
    """Whether the page's first or last line is no row of the figures next to it, given nearest first."""
    rows = [line for line in others[:6] if _is_figures(line)]
    if not rows or rows[0] is not others[0]:
        return len(edge.phrases) < 2
    pitch = median([abs(a.baseline - b.baseline) for a, b in pairwise(rows)] or [1.5 * edge.size])
    distance = abs(edge.baseline - rows[0].baseline) / pitch
    columns = find_columns(rows)
    if len(edge.phrases) == 1:
        return distance > 1.3 or columns[0].overlap(edge.phrases[0]) <= 0
    if 2 * sum(is_number(phrase.text) for phrase in edge.phrases) > len(edge.phrases):
        return False  # a row that is lost is worse than a page's foot that is refused
    return distance > 1.3 and not fits(edge, columns)


def _without_page_numbers(lines: Sequence[Line]) -> tuple[list[Line], set[Line]]:
    """The lines, and those at the page's edges that only look like figures."""
    kept, apart = list(lines), set()
    for step in (-1, 1):
        if len(kept) > 1 and _is_apart(edge := kept[::step][0], kept[::step][1:]):
            if _PAGE_NUMBER.fullmatch(_text(edge)):
                kept.remove(edge)
            else:
                apart.add(edge)
    return [
        line for line in kept if line.baseline != IN_MARGIN or not _PAGE_NUMBER.fullmatch(_text(line))
    ], apart


def _is_heading(line: Line, body: Sequence[Line]) -> bool:
    """Whether a line of figures, such as trims, heads these rows and is not the first of them."""
    if len(body) > 1 and len(line.phrases) == 1:
        return not fits(line, find_columns(body))
    if not _starts_with_number(line) and not _FIGURE.match(line.phrases[0].text):
        return _starts_with_number(body[-1]) or bool(_FIGURE.match(body[-1].phrases[0].text))
    if not any(is_number(phrase.text) for phrase in line.phrases):
        return _starts_with_number(body[-1])
    return line.phrases[0].left >= find_columns(body)[0].right


def _tables(lines: Sequence[Line], apart: set[Line]) -> list[list[Line]]:
    """Each run of rows of figures, without its headings."""
    runs = [
        list(run) for figures, run in groupby(lines, lambda x: x not in apart and _is_figures(x)) if figures
    ]
    tables: list[list[Line]] = []
    for run in reversed(runs):
        close = tables and lines.index(tables[0][0]) - lines.index(run[-1]) <= _MOST_HEADINGS_OF_FIGURES + 1
        if close and len(run) <= 2 and all(_is_heading(line, tables[0]) for line in run):
            continue
        # Headings repeated in the run, or those of a second table, are cut out like the first.
        end = len(run)
        for at in reversed(range(len(run) - 1)):
            suspect = at < _MOST_HEADINGS_OF_FIGURES or not _starts_with_number(run[at])
            body = run[at + 1 : end] or (tables[0] if tables else [])
            if suspect and body and _is_heading(run[at], body):
                tables[:0] = [run[at + 1 : end]] if at + 1 < end else []
                end = at
        tables[:0] = [run[:end]] if end else []
    return [table for table in tables if any(len(line.phrases) > 1 for line in table)]


def _title_row(line: Line, grid: Grid | None) -> list[str]:
    """The first phrase starts the row; the others keep their place, for tables side by side."""
    if _starts_with_number(line):
        return [_text(line)]  # in one cell, so that it is not taken for a row of figures
    row: list[str] = []
    for phrase in line.phrases:
        if row and grid and not row[-1].endswith((":", "：", "=")):
            row += [""] * (grid.columns.index(grid.nearest(phrase)) - len(row))
        row.append(phrase.text)
    return row


def words_of(page: Sequence[Line]) -> list[list[str]]:
    """The page's lines split at every space, as a text file's would be."""
    return [_text(line).split() for line in _without_page_numbers(page)[0]]


class Typesetter:
    """Lays out page after page, and remembers the last table's columns for the page that continues it."""

    def __init__(self) -> None:
        self._columns: list[Column] = []
        self._in_columns = self._adrift = 0  # lines of figures

    @property
    def is_ragged(self) -> bool:
        """Whether the figures so far are text with spaces between them, and do not stand in columns."""
        return 2 * self._adrift > self._in_columns

    def rows(self, page: Sequence[Line]) -> tuple[list[list[str]], bool]:
        """The page's rows, and whether it has a table."""
        lines, apart = _without_page_numbers(page)
        rows: list[list[str]] = []
        done = 0
        tables = _tables(lines, apart)
        for body in tables:
            start = lines.index(body[0])
            above = lines[done:start]
            grid = Grid(with_blank_columns(find_columns(body), self._columns), body)
            adrift = sum(line in grid.crowded or line.is_run_together for line in body)
            self._adrift += adrift
            self._in_columns += len(body) - adrift
            titles = above[: len(above) - count_headings(above, body[0], grid)]
            place_headings(above[len(titles) :], grid)
            rows += [_title_row(line, grid) for line in titles]
            done = start + len(body)
            rows += [*heading_rows(above[len(titles) :], grid), *map(grid.row, body)]
            self._columns = grid.columns
        return rows + [_title_row(line, None) for line in lines[done:]], bool(tables)

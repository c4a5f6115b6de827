"""The columns that a table's figures stand in, and the column that any other phrase belongs to."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean, pstdev

from .lines import Line, Phrase, is_number

_SAME_EDGE_PT = 1.5


@dataclass(eq=False)
class Column:
    """From the left of its widest figure to the right, with what has been put in it, by line."""

    left: float
    right: float
    cells: dict[Line, str] = field(default_factory=dict)
    has_thousands: bool = False  # set off by a typewriter's space

    @property
    def middle(self) -> float:
        """Halfway between its edges."""
        return (self.left + self.right) / 2

    def overlap(self, other: "Phrase | Column") -> float:
        """The width that both cover; negative by the gap between them."""
        return min(self.right, other.right) - max(self.left, other.left)

    def put(self, line: Line, text: str) -> None:
        """Add text to the line's cell."""
        self.cells[line] = f"{self.cells[line]} {text}" if line in self.cells else text


def _merged(spans: Sequence[Phrase | Column]) -> list[Column]:
    columns: list[Column] = []
    for span in sorted(spans, key=lambda span: span.left):
        if columns and span.left < columns[-1].right - 0.1:
            columns[-1].right = max(columns[-1].right, span.right)
        else:
            columns.append(Column(span.left, span.right))
    return columns


def find_columns(lines: Sequence[Line]) -> list[Column]:
    """The strips that the lines' numbers fill, and those that their words fill beside them."""
    numbers = _merged([phrase for line in lines for phrase in line.phrases if is_number(phrase.text)])
    words = [
        phrase
        for line in lines
        for phrase in line.phrases
        if not is_number(phrase.text) and all(column.overlap(phrase) <= 0 for column in numbers)
    ]
    columns: list[Column] = []
    for column in _merged([*numbers, *words]):
        # FULL or a dash, set to the left, may stand clear of the figures that are set to the right.
        if columns and _take_turns(columns[-1], column, lines, numbers):
            columns[-1].right = column.right
        elif _are_thousands(columns, lines):
            columns[-1].right, columns[-1].has_thousands = column.right, True
        else:
            columns.append(column)
    return columns


def _are_thousands(columns: Sequence[Column], lines: Sequence[Line]) -> bool:
    """Whether the last column is only the 1 of a typewriter's `1 204.5`. Unlike a level, it repeats."""
    thousands = []
    for line in lines if len(columns) > 1 and lines[0].phrases[0].typed else ():
        for word, rest in pairwise([*line.phrases, None]):
            if word and columns[-1].overlap(word) > 0:
                if not (rest and rest.left - word.right < 0.7 * line.size and word.text.isdecimal()):
                    return False
                if not is_number(f"{word.text} {rest.text}"):
                    return False
                thousands.append(word.text)
    return bool(thousands) and len(set(thousands)) <= len(lines) / 3 and max(map(len, thousands)) < 3


def _take_turns(words: Column, figures: Column, lines: Sequence[Line], numbers: Sequence[Column]) -> bool:
    if any(words.overlap(column) > 0 for column in numbers):
        return False
    return not any(
        all(any(column.overlap(phrase) > 0 for phrase in line.phrases) for column in (words, figures))
        for line in lines
    )


def fits(line: Line, columns: Sequence[Column]) -> bool:
    """Whether each of the line's phrases stands in one column, and in one of its own."""
    homes = [[column for column in columns if column.overlap(phrase) > 0] for phrase in line.phrases]
    return all(len(home) == 1 for home in homes) and len({home[0] for home in homes}) == len(homes)


def with_blank_columns(columns: list[Column], earlier: Sequence[Column]) -> list[Column]:
    """Adds the columns of the page before that are blank on this one, if the others line up."""
    if not 0 < len(columns) < len(earlier):
        return columns
    for edge in ("right", "middle", "left"):
        for shift in (0, getattr(columns[0], edge) - getattr(earlier[0], edge)):
            blank = [
                Column(old.left + shift, old.right + shift)
                for old in earlier
                if all(
                    abs(getattr(old, edge) + shift - getattr(new, edge)) > _SAME_EDGE_PT for new in columns
                )
            ]
            clear = all(old.overlap(new) < 0 for old in blank for new in columns)
            if clear and len(blank) + len(columns) == len(earlier):
                return sorted(columns + blank, key=lambda column: column.left)
    return columns


class Grid:
    """A table's columns. It grows where a heading has no figures under it."""

    def __init__(self, columns: list[Column], body: Sequence[Line]) -> None:
        self.columns = columns
        self.crowded: set[Line] = set()  # lines with two figures in one column
        self._share = 0.0
        members: dict[Column, list[Phrase]] = {}
        for line in body:
            for phrase in line.phrases:
                column = self.nearest(phrase)
                if is_number(phrase.text) and line in column.cells and not column.has_thousands:
                    column.put(line, "|")  # or 430 and 272.19 would read as one number
                    self.crowded.add(line)
                column.put(line, phrase.text)
                members.setdefault(column, []).append(phrase)
        # How much of the gap between two columns is the left one's: none if figures are set to the right.
        self._share = min(
            (0.0, 0.5, 1.0),
            key=lambda share: fmean(
                round(
                    pstdev(
                        [share * p.left + (1 - share) * p.right for p in phrases[:: len(phrases) // 8 + 1]]
                    ),
                    1,
                )
                for phrases in members.values()
            ),
        )

    def nearest(self, phrase: Phrase) -> Column:
        """The column that the phrase overlaps most, or else the one in whose blank space it stands."""
        at = bisect(self.columns, phrase.left, key=lambda column: column.right)
        if at == len(self.columns):
            return self.columns[-1]
        following = self.columns[at]
        if phrase.right <= following.right and following.overlap(phrase) > 0:
            return following
        if following.overlap(phrase) > 0:
            return max(self.columns[at:], key=lambda column: round(column.overlap(phrase)))
        before = self.columns[max(at - 1, 0)]
        border = before.right + self._share * (following.left - before.right)
        return before if phrase.middle < border else following

    def add(self, phrase: Phrase) -> Column:
        """A new column where the phrase stands."""
        column = Column(phrase.middle - 0.5, phrase.middle + 0.5)
        self.columns.insert(bisect(self.columns, column.middle, key=lambda other: other.middle), column)
        return column

    def row(self, line: Line) -> list[str]:
        """The line's cells."""
        return [column.cells.get(line, "") for column in self.columns]

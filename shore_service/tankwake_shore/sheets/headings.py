"""Finding a sheet's header, which may take up to three rows, and what each heading names."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from .cells import Sheet, Value, as_text
from .zones import Zone, split_zone

_HEADER_WITHIN_ROWS = 50
_MOST_HEADER_ROWS = 3
_LONGEST_HEADING = 120
_MOST_COLUMNS = 2000
_MOST_CELLS_TRIED = 4000  # of text, so that a sheet that is all words is refused quickly
_FIGURE = re.compile(r"[-+<(]?\d[-\d.,:/ )%]*|\d{1,4}[-/. ]\w{1,9}[-/. ]\d{2,4}(?![a-z]).*", re.DOTALL)
_NUMBER = re.compile(r"[-+]?\d*[.,]\d+")
_TIME_PARTS = re.compile(r"(date(?:and)?time|timestamp|date|time|)(?:of)?(.*?)(date(?:and)?time|date|time|)")
_FORMAT_HINT = re.compile(r"\b(?:[dmy]{2,4}[-/.]){2}[dmy]{2,4}\b|\bhh:?mm(?::ss)?\b|\bhrs\b", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """Case, spaces and punctuation in a heading do not count.

    `units` maps each unit that may follow a name, or stand in a row under it, to its factor. With no unit
    given the factor is 1, except that `unit_required` refuses an alias without one. `like` is a pattern for
    further spellings, in small letters without spaces. A `moment` may be split into a date and a time.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    units: Mapping[str, float] = field(default_factory=dict)
    unit_required: bool = False
    like: str = ""
    moment: bool = False
    label: str = ""  # for messages, where the name is not a word that people know

    @property
    def title(self) -> str:
        """What messages call it."""
        return self.label or self.name


@dataclass(frozen=True)
class Meaning:
    """What a heading says of its column."""

    column: Column
    factor: float | None = None
    part: Literal["date", "clock"] = "date"  # of a moment; a date may have its time with it
    zone: Zone | None = None
    vague: bool = False  # it says whose the column is, such as a tank's, but not what it holds


Reader = Callable[[str], Meaning | None]


def plain_key(text: str) -> str:
    """Text without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold().replace("%", "pct"))


def is_figure(value: Value) -> bool:
    """Whether a cell holds a number, a date or a time."""
    return not isinstance(value, str) or bool(_FIGURE.fullmatch(value[:60]))


class Vocabulary:
    """The headings of one kind of sheet. `more` reads those that cannot be listed, such as a tank's own."""

    def __init__(self, columns: Sequence[Column], more: Reader | None = None) -> None:
        self.columns = columns
        self._more = more
        self._meanings: dict[str, Meaning | None] = {}
        self._spellings: dict[str, Meaning] = {}
        self._patterns: list[tuple[re.Pattern[str], Column, dict[str, float]]] = []
        for column in columns:
            units = {plain_key(unit): factor for unit, factor in column.units.items()}
            stem, _, last = column.name.rpartition("_")
            for name in (*column.aliases, stem if plain_key(last) in units and stem else column.name):
                self._spellings.setdefault(plain_key(name), Meaning(column))
                for unit, factor in units.items():
                    for joint in ("", "in"):
                        self._spellings.setdefault(plain_key(name) + joint + unit, Meaning(column, factor))
            if column.like:
                unit = f"(?:in)?(?P<unit>{'|'.join(units) or '(?!)'})"
                pattern = f"(?:{column.like})|(?:{column.like}){unit}"  # "draft aft" is not "draft A, ft"
                self._patterns.append((re.compile(pattern), column, units))
        self._spellings |= {plain_key(column.name): Meaning(column) for column in columns}

    def _listed(self, key: str) -> Meaning | None:
        if key in self._spellings:
            return self._spellings[key]
        for pattern, column, units in self._patterns:
            if match := pattern.fullmatch(key):
                return Meaning(column, units.get(match["unit"]))
        return None

    def _moment(self, heading: str) -> Meaning | None:
        try:
            rest, zone = split_zone(_FORMAT_HINT.sub(" ", heading.replace("_", " ")))
        except ValueError:
            return None
        parts = _TIME_PARTS.fullmatch(plain_key(rest))
        if not parts or not (parts[0] or zone):
            return None
        meaning = self._listed(parts[2] or "at")
        if not (meaning and meaning.column.moment):
            return None
        is_clock = (parts[3] or parts[1] or ("" if parts[2] else "time")) == "time" and parts[1] != "date"
        return Meaning(meaning.column, None, "clock" if is_clock else "date", zone)

    def meaning(self, heading: str) -> Meaning | None:
        """None for a heading that is not known."""
        if not heading or len(heading) > _LONGEST_HEADING or _NUMBER.fullmatch(heading):
            return None
        if heading not in self._meanings:
            listed = self._listed(plain_key(heading)) if plain_key(heading) else None
            if listed is None or listed.column.moment:
                listed = self._moment(heading) or listed
            self._meanings[heading] = listed or (self._more(heading) if self._more else None)
        return self._meanings[heading]


@dataclass(frozen=True)
class Header:
    """Rows `top` to `bottom` of a sheet, read as one heading for each column."""

    top: int
    bottom: int
    headings: list[str]
    meanings: dict[int, Meaning]

    @property
    def names(self) -> set[str]:
        """Those of the columns that it has."""
        return {meaning.column.name for meaning in self.meanings.values()}

    @property
    def score(self) -> float:
        """How much of it is understood."""
        distinct = {(meaning.column.name, meaning.part): meaning for meaning in self.meanings.values()}
        return sum(0.5 if meaning.vague else 1 for meaning in distinct.values())


def _header(sheet: Sheet, top: int, bottom: int, vocabulary: Vocabulary) -> Header:
    """A blank above a heading is taken as the rest of a merged cell, where that gives a known heading."""
    rows = sheet.rows[top : bottom + 1]
    headings, meanings, spread = [], {}, [""] * len(rows)
    for index in range(min(max(map(len, rows)), _MOST_COLUMNS)):
        own = [as_text(row[index]) if index < len(row) else "" for row in rows]
        for level, text in enumerate(own):
            merged = not any(own[: level + 1]) and any(own[level + 1 :])
            spread[level] = spread[level] if merged else text
        whole, alone, lower = (" ".join(filter(None, texts)) for texts in (spread, own, own[1:]))
        heading = whole
        for text in (whole, alone, lower):
            if (meaning := vocabulary.meaning(text)) and (text == whole or not meaning.vague):
                heading = text
                break
        headings.append(heading)
        if meaning := vocabulary.meaning(heading):
            meanings[index] = meaning
    return Header(top, bottom, headings, meanings)


def find_header(sheet: Sheet, vocabulary: Vocabulary) -> Header:
    """The rows that name most columns: as few as do it, and the first such."""
    rows = sheet.rows[: _HEADER_WITHIN_ROWS + _MOST_HEADER_ROWS]
    wordy = [bool(row) and not any(map(is_figure, row)) for row in rows]
    filled = [[as_text(value) for value in row if value != ""] for row in rows]
    is_title = [len(texts) == 1 and not vocabulary.meaning(texts[0]) for texts in filled]
    best, cells = _header(sheet, 0, 0, vocabulary), 0
    for top in range(min(len(rows), _HEADER_WITHIN_ROWS)):
        for bottom in range(top, min(top + _MOST_HEADER_ROWS, len(rows))):
            if bottom > top and (is_title[top] or not all(wordy[top : bottom + 1])):
                break
            cells += sum(not is_figure(value) for value in rows[bottom] if value != "")
            if cells > _MOST_CELLS_TRIED:
                return best
            header = _header(sheet, top, bottom, vocabulary)
            best = max(best, header, key=lambda header: (header.score, header.top - header.bottom))
    return best

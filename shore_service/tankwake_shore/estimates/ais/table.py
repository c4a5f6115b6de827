"""AIS as CSV: MarineCadastre's columns and the Danish Maritime Authority's, in any order."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from itertools import chain, filterfalse, repeat

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...sheets.dates import DayOrder, find_day_order, parse_moment
from ...sheets.numbers import plain_signs
from .reports import MAX_MMSI, REPORT, Spool

_HEADINGS = {
    "mmsi": ("mmsi",),
    "time": ("basedatetime", "timestamp", "datetime", "time", "timeutc", "timestamputc"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "long", "lng"),
    "speed": ("sog", "speed", "sogkn", "speedkn", "sogknots", "speedknots", "speedoverground"),
    "status": ("status", "navigationalstatus", "navstatus"),
    "mobile": ("typeofmobile",),
    "name": ("vesselname", "name", "shipname"),
    "type": ("vesseltype", "shiptype"),
    "length": ("length", "lengthm"),
    "beam": ("width", "beam", "widthm"),
}
_FIELD_OF = {heading: name for name, headings in _HEADINGS.items() for heading in headings}
_NEEDED = ("mmsi", "time", "lat", "lon")
_TYPE_WORDS = {"fishing": 30, "towing": 31, "hsc": 40, "tug": 52, "passenger": 60, "cargo": 70, "tanker": 80}
_CLOCK = re.compile(r"([01]\d|2[0-3]):([0-5]\d):([0-5]\d)")
_HEADER_WITHIN_LINES = 50


def _number(text: str) -> float:
    """No AIS value that is used runs to thousands, so a comma is a decimal mark."""
    try:
        return float(plain_signs(text).replace(",", ".").strip("'=\" \u200b"))
    except ValueError:
        return math.nan


def _mmsi(text: str) -> float:
    """A spreadsheet may have grouped its digits; one that it rounded to 2.19E+08 is lost."""
    digits = re.fullmatch(
        r"(\d{1,9}|\d{3}([., ])\d{3}\2\d{3})(?:[.,]0{1,2})?", plain_signs(text).strip("'=\" ")
    )
    return float(re.sub(r"\D", "", digits[1])) if digits else math.nan


def _each(texts: Sequence[str], convert: Callable[[str], float]) -> Floats:
    values = {text: convert(text) for text in set(texts)}
    if len(values) == 1:
        return np.full(len(texts), values[texts[0]], float)
    return np.fromiter(map(values.__getitem__, texts), float, len(texts))


def _numbers(texts: Sequence[str]) -> Floats:
    try:
        return np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        return _each(texts, _number)


@lru_cache(maxsize=4096)
def _moment_s(text: str, order: DayOrder | None) -> float:
    return parse_moment(text, order).timestamp()


@lru_cache(maxsize=86_400)
def _clock_s(text: str) -> int | None:
    found = _CLOCK.fullmatch(text)
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3]) if found else None


def _time_s(text: str, order: DayOrder | None) -> float:
    """Raises ValueError with the cause."""
    text = text.strip()
    if ":" not in text:
        if not re.fullmatch(r"\d{13}|\d{9,10}(\.\d+)?", text):
            raise ValueError(f"{text[:40]!r} is not a date with a time of day")
        return float(text) / (1000 if float(text) > 1e11 else 1)
    if text[4:5] == "-":
        try:
            moment = datetime.fromisoformat(text)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        except ValueError:
            pass
    day, _, clock = text.partition(" ")
    clock_s = _clock_s(clock)
    return _moment_s(text, order) if clock_s is None else _moment_s(day, order) + clock_s


def _type_code(text: str) -> int:
    code = _number(text)
    return int(code) if 0 < code < 2000 else _TYPE_WORDS.get(text.strip().lower().partition(" ")[0], 0)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter), [])
    except csv.Error:
        return [line]


class _Table:
    def __init__(self, header: list[str], delimiter: str, spool: Spool) -> None:
        self.header, self.delimiter, self.spool = header, delimiter, spool
        self.index: dict[str, int] = {}
        for index, heading in enumerate(header):
            if name := _FIELD_OF.get(re.sub(r"[\W_]+", "", heading.lower())):
                self.index.setdefault(name, index)
        self.order: DayOrder | None = None
        self.described: set[tuple[str, ...]] = set()
        self.mmsi = lru_cache(maxsize=200_000)(_mmsi)

    def _all_cells(self, lines: list[str], first: int) -> tuple[list[str], Sequence[int]]:
        """The cells of the rows that are as wide as the header, end to end, and those rows' line numbers."""
        text = self.delimiter.join(lines)
        if '"' not in text and set(map(str.count, lines, repeat(self.delimiter))) == {len(self.header) - 1}:
            return text.split(self.delimiter), range(first, first + len(lines))  # twice as fast as csv
        cells: list[str] = []
        with suppress(csv.Error):
            for row in csv.reader(lines, delimiter=self.delimiter):
                if len(row) != len(self.header):
                    break
                cells += row
        if len(cells) == len(lines) * len(self.header):
            return cells, range(first, first + len(lines))
        return self._line_by_line(lines, first)

    def _line_by_line(self, lines: list[str], first: int) -> tuple[list[str], Sequence[int]]:
        """So that a quotation mark left open costs no more than its own line."""
        width = len(self.header)
        rows = (_cells(line, self.delimiter) if '"' in line else line.split(self.delimiter) for line in lines)
        kept: list[str] = []
        numbers, last_needed = [], max(self.index[name] for name in _NEEDED)
        for number, row in enumerate(rows, first):
            if len(row) != width:
                if not any(map(str.strip, row)):
                    continue
                if len(row) <= last_needed + 1 or any(map(str.strip, row[width:])):
                    self.spool.fault(number, f"{len(row)} cells stand under {width} headings")
                    continue
                row = (row + [""] * width)[:width]
            kept += row
            numbers.append(number)
        return kept, numbers

    def _time_or_nan(self, text: str) -> float:
        try:
            return _time_s(text, self.order)
        except ValueError:
            return math.nan

    def _fault(self, number: int, row: list[str]) -> None:
        if not any(map(str.strip, row)) or row == self.header:
            return
        try:
            _time_s(row[self.index["time"]], self.order)
        except ValueError as error:
            self.spool.fault(number, str(error))
        else:
            cells = (
                f"{self.header[self.index[n]]} {row[self.index[n]][:20]!r}" for n in ("mmsi", "lat", "lon")
            )
            self.spool.fault(number, f"one of {', '.join(cells)} is not a plain number")

    def read(self, lines: list[str], first: int) -> None:
        cells, numbers = self._all_cells(lines, first)
        if not numbers:
            return
        width = len(self.header)
        column = dict.fromkeys(_HEADINGS, [""] * len(numbers))
        column |= {name: cells[index::width] for name, index in self.index.items()}
        if not self.order:
            danish: DayOrder | None = "day first" if "mobile" in self.index else None
            self.order = find_day_order(map(str.strip, column["time"][::50])) or danish
        reports = np.zeros(len(numbers), REPORT)
        mmsi = _each(column["mmsi"], self.mmsi)
        reports["time_s"] = _each(column["time"], self._time_or_nan)
        readable = (mmsi > 0) & (mmsi <= MAX_MMSI) & np.isfinite(reports["time_s"])
        for name in ("lat", "lon"):
            reports[name] = _numbers(column[name])
            for index in np.flatnonzero(np.isnan(reports[name])).tolist():
                readable[index] &= not re.search(r"\d", column[name][index])  # a blank is only not available
        reports["mmsi"] = np.where(readable, mmsi, 0)
        reports["speed_kn"] = np.clip(_numbers(column["speed"]), -1, 100_000)
        reports["anchored"] = _each(
            column["status"], lambda text: _number(text) == 1 or "anchor" in text.lower()
        )
        ship = _each(column["mobile"], lambda text: text.strip().lower()[:5] in ("", "class")) > 0
        for index in np.flatnonzero(~readable).tolist():
            self._fault(numbers[index], cells[index * width : (index + 1) * width])
        self.spool.dropped["not_a_ship"] += int((readable & ~ship).sum())
        self.spool.add(reports[readable & ship])
        self._describe(column)

    def _describe(self, column: dict[str, list[str]]) -> None:
        if len(self.described) > 200_000:
            self.described.clear()
        statics = zip(*(column[name] for name in ("mmsi", "name", "type", "length", "beam")), strict=True)
        for static in filterfalse(self.described.__contains__, statics):
            self.described.add(static)
            if (mmsi := self.mmsi(static[0])) > 0:
                name = "" if static[1] == "Unknown" else static[1]
                self.spool.describe(int(mmsi), name, _type_code(static[2]), *map(_number, static[3:5]))


def read_table(blocks: Iterator[list[str]], spool: Spool) -> None:
    lines, spool.in_knots = next(blocks), False
    tables = [
        (_Table(_cells(line, delimiter), delimiter, spool), number)
        for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1)
        for delimiter in ",;\t|"
    ]
    table, done = max(tables, key=lambda found: len(found[0].index))
    if lacking := [name for name in _NEEDED if name not in table.index]:
        if len(table.index) < 2:
            raise InputError(
                "neither AIS sentences (!AIVDM) nor a header with MMSI, time and position was found"
            )
        raise InputError(f"line {done}: the header lacks {', '.join(lacking)}")
    for block in chain([lines[done:]], blocks):
        table.read(block, done + 1)
        done += len(block)

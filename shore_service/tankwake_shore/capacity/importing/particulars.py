"""What a book says beside its figures: the tank's name, its reference height and its certificate."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from ...sheets.cells import Cell, Value
from ...sheets.dates import parse_moment
from . import words
from .options import LENGTHS_MM

_LABELS = {
    "tank": r"tank(?: name| no\.?| number)?|compartment(?: ident| name)?|舱名|舱号",
    "description": r"(?:tank|compartment) descr(?:iption|\.)?|description",
    "contents": r"contents?|product|grade|fuel(?: type| grade)?",
    "reference_height_mm": r"reference height|基准高度|参照高度",
    "uncertainty_pct": r"(?:relative )?(?:expanded )?uncertainty|(?:相对)?(?:扩展)?不确定度",
    "temperature_c": r"(?:reference|table|standard) temperature|参考温度|标准温度",
    "resolution_m3": r"resolution|分辨力",
    "certificate_number": r"certificate(?: no\.?| number)|证书编号",
    "issuer": r"issued by|issuer|calibrated by|检定单位|校准单位",
    "issued_on": r"date of (?:calibration|issue)|calibration date|calibrated on|issued on|检定日期|校准日期",
    "valid_until": r"valid until|valid to|有效期至",
}
_PATTERNS = {
    key: re.compile(
        rf"(?:\d\. ?)?(?:{label})(?: ?[(（][^()（）]*[)）])? ?(?:[:：]\s*(.*))?", re.IGNORECASE | re.DOTALL
    )
    for key, label in _LABELS.items()
}


def _labelled(cells: Iterable[Cell], key: str) -> Iterator[tuple[Cell, Cell]]:
    for cell in cells:
        if isinstance(cell.value, str) and (found := _PATTERNS[key].fullmatch(cell.value)):
            value = replace(cell, value=found[1]) if found[1] else cell.sheet.cell(cell.row, cell.column + 1)
            if not words.is_rule(value.value) and not any(
                pattern.fullmatch(value.text) for other, pattern in _PATTERNS.items() if other != "contents"
            ):
                yield cell, value


def is_label(value: Value) -> bool:
    """Whether a cell is one of the labels that a particular stands under."""
    return isinstance(value, str) and any(pattern.fullmatch(value) for pattern in _PATTERNS.values())


def labelled(cells: Iterable[Cell], key: str) -> Iterator[Cell]:
    """The values of "Label: value" cells, and of the cells that follow a label."""
    return (value for _, value in _labelled(cells, key))


def _read(key: str, label: Cell, value: Cell) -> str | float | date | None:
    if key in ("certificate_number", "issuer"):
        return value.text
    if key in ("issued_on", "valid_until"):
        return parse_moment(value.text).date()
    text = re.sub(r"\(?k ?= ?2\)?", "", words.normal(value.value))
    figure = re.search(r"-?\d(?:[\d.,]| (?=\d{3}))*(?:e-?\d+)?", text)
    if figure is None:
        return None
    number = (
        value.value
        if isinstance(value.value, float)
        else replace(value, value=figure[0].rstrip(".,")).number()
    )
    beside = value.sheet.cell(value.row, value.column + 1).text
    around = words.normal(f"{label.text} {value.text} {beside if len(beside) < 5 else ''}")
    if key == "reference_height_mm":
        units = [unit for unit in words.units_in(around) if unit in LENGTHS_MM]
        return round(number * LENGTHS_MM[units[0]], 6) if len(units) == 1 else None
    needed = {"uncertainty_pct": "%", "temperature_c": r"(?<![a-z])c(?![a-z])", "resolution_m3": "m3"}[key]
    return number if re.search(needed, unicodedata.normalize("NFKC", around)) else None


def _in_words(key: str) -> str:
    return "the " + re.sub(r"_(?:mm|pct|c|m3)$", "", key).replace("_", " ").replace(
        "issued on", "date of issue"
    )


def read_particulars(cells: list[Cell], notes: list[str]) -> dict[str, object]:
    """Keyed as ImportOptions. What is unreadable, or stated twice and differently, is noted and left out."""
    found: dict[str, object] = {}
    for key in list(_LABELS)[3:]:
        values = set()
        for label, value in _labelled(cells, key):
            try:
                read = _read(key, label, value)
            except ValueError:
                read = None
            if read is None:
                notes.append(
                    f"{value.place}: {value.text[:60]!r} was not taken as {_in_words(key)}, "
                    "its form or unit being unclear"
                )
            else:
                values.add(read)
        if len(values) == 1:
            found[key] = values.pop()
        elif values:
            notes.append(f"{_in_words(key)} was not taken from the file, which gives several")
    return found

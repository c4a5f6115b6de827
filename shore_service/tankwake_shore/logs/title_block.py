"""What a survey form says above its table: the date and time, the draughts, the trim and the list."""

import re
from dataclasses import replace
from itertools import pairwise

from ..sheets.cells import Value, as_text
from ..sheets.headings import Vocabulary, find_header
from ..sheets.layout import lay_out
from ..sheets.records import Column, Record, Records


def _pairs(row: list[Value]) -> list[tuple[str, Value]]:
    """Labels with their values, whether in one cell or in two."""
    parts: list[Value] = []
    for value in row:
        if value != "":
            match = re.fullmatch(r"([^\d:=]{1,40}?) ?(?:[:=] ?| )([-+]?\d.{0,40})", as_text(value), re.DOTALL)
            parts += match.groups() if match and isinstance(value, str) else [value]
    return [(label.rstrip(" :="), value) for label, value in pairwise(parts) if isinstance(label, str)]


def title_record(records: Records, columns: list[Column]) -> Record | None:
    """The labelled values above the header that name one of the columns, as a record of their own."""
    sheet, vocabulary, layout = records.records[0].sheet, Vocabulary(columns), records.records[0].layout
    labelled = {
        label: value
        for row in sheet.rows[: layout.header.top]
        for label, value in _pairs(row[:30])
        if vocabulary.meaning(label) and re.search(r"\d", as_text(value))
    }
    if not labelled:
        return None
    rows: list[list[Value]] = [[*labelled], [*labelled.values()]]
    block = replace(sheet, file=f"{sheet.place}, the labels above the table", name="", rows=rows)
    own = lay_out(block, find_header(block, vocabulary), columns, "note", layout.habits)
    own.zone = layout.zone
    return Record(block, 1, own)

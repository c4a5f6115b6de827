"""Where a sheet's columns and records stand, and what the text around them says of units and time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Literal

from ..errors import InputError, MissingColumnsError
from .cells import Sheet, Value, as_text, column_letters
from .dates import DayOrder, find_day_order
from .headings import Column, Header, Meaning, is_figure, plain_key
from .numbers import readings
from .zones import Zone, parse_zone, split_zone

ZONE = Column(
    "utc_offset", required=False, like="(time)?zone|tz|(utc|gmt)(offset|diff(erence)?)|offset(fromutc)?"
)
EMPTY_WORDS = ("nil", "empty", "mt", "dry")  # of a tank

_TOTAL = re.compile(
    r"(?:.{0,20} )?(?:(?:sub-?|grand )?totals?|sum|average|gesamt|summe|итого|всего)\b|[合总小]计"
)
_DAY_HINT = re.compile(r"\b(dd?|mm?)[-/.](?:dd?|mm?)[-/.]yy")


@dataclass(frozen=True)
class Habits:
    """How a sheet writes times, for where it does not say so itself."""

    zone: tzinfo | None = None
    day_order: DayOrder | None = None


@dataclass(frozen=True)
class Placed:
    """A column as a sheet has it."""

    column: Column
    index: int
    heading: str
    factor: float | None = None
    clock_index: int | None = None  # where a moment's time of day stands apart from its date
    zone: Zone | None = None
    day_order: DayOrder | None = None


@dataclass
class Layout:
    """A sheet's columns by name, the rows that hold records, and those that hold something else."""

    sheet: Sheet
    header: Header
    titles: dict[str, str]  # what messages call each column, also those that are not there
    habits: Habits
    asks: bool  # whether the user can state habits
    placed: dict[str, Placed] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)
    other_rows: dict[int, str] = field(default_factory=dict)  # and what they are
    row_zones: dict[int, Zone] = field(default_factory=dict)
    zone: Zone | None = None  # as a title or a footnote gives it
    notes: list[str] = field(default_factory=list)

    def value(self, row: int, index: int) -> Value:
        """A cell's value, which is empty past the end of its row."""
        values = self.sheet.rows[row]
        return values[index] if index < len(values) else ""

    @property
    def title(self) -> str:
        """All the text above the header."""
        return " ".join(as_text(value) for row in self.sheet.rows[: self.header.top] for value in row)


def _place_columns(layout: Layout) -> None:
    """Where a sheet gives a moment both in ship's time and in a stated zone, the stated zone is read."""
    header, claims = layout.header, dict[str, list[tuple[int, Meaning]]]()
    for index, meaning in header.meanings.items():
        claims.setdefault(meaning.column.name, []).append((index, meaning))
    for name, claimed in claims.items():
        zone = next((meaning.zone for _, meaning in claimed if isinstance(meaning.zone, tzinfo)), None)
        zoned = {meaning.part for _, meaning in claimed if zone and meaning.zone == zone}
        parts: dict[str, int] = {}
        for index, meaning in claimed:
            if zone and meaning.zone != zone and (meaning.zone or meaning.part in zoned):
                continue
            if (first := parts.setdefault(meaning.part, index)) != index:
                raise layout.sheet.cell(header.bottom, index).error(
                    f"{header.headings[index]!r} repeats {meaning.column.title}, "
                    f"which is in column {column_letters(first)}"
                )
        index = parts.get("date", parts.get("clock", 0))
        meaning, clock = header.meanings[index], parts.get("clock") if "date" in parts else None
        if meaning.column.moment and clock is None and not any(header.headings[index + 1 : index + 2]):
            beside = any(layout.value(row, index + 1) != "" for row in layout.rows)
            clock = index + 1 if beside else None  # under the blank half of a merged heading
        zone_said = zone or next((other.zone for _, other in claimed if other.zone), None)
        layout.placed[name] = Placed(
            meaning.column, index, header.headings[index], meaning.factor, clock, zone_said
        )


def _zone_in(sheet: Sheet, row: int, index: int) -> Zone | None:
    cell = sheet.cell(row, index)
    try:
        return split_zone(cell.text[:300])[1]
    except ValueError as error:
        raise cell.error(f"{cell.text[:60]!r} {error}") from error


def _read_units_row(layout: Layout, row: int) -> bool:
    """Takes the row's units and zones, if it is a row of them."""
    sheet, changed = layout.sheet, dict[str, Placed]()
    cells = {name: sheet.cell(row, placed.index) for name, placed in layout.placed.items()}
    if any(
        re.match(r"[-+]?\d", cell.text) and not layout.placed[name].column.moment
        for name, cell in cells.items()
    ):
        return False
    wrong = []
    for name, placed in layout.placed.items():
        column, cell = placed.column, cells[name]
        if column.moment:
            for index in {placed.index, placed.clock_index or placed.index}:
                text = sheet.cell(row, index).text
                if re.fullmatch(r"[-+]\d\d?(:?\d\d)?", text):
                    changed[name] = replace(placed, zone=_zone_of_cell(sheet, row, index))
                elif re.match(r"\d", text):
                    return False
                elif zone := _zone_in(sheet, row, index):
                    changed[name] = replace(placed, zone=zone)
        elif column.units and (unit := plain_key(cell.text)) and unit not in ("na", *EMPTY_WORDS[:2]):
            units = {plain_key(known): factor for known, factor in column.units.items()}
            named = plain_key(placed.heading) == plain_key(name) and plain_key(name).endswith(tuple(units))
            if unit not in units:
                wrong.append(cell.error(f"the unit must be one of {', '.join(column.units)}"))
                continue
            if (1 if named else placed.factor) not in (None, units[unit]):
                wrong.append(cell.error(f"this unit contradicts the heading {placed.heading!r}"))
            changed[name] = replace(placed, factor=units[unit])
    labels = ((name, cell.text) for name, cell in cells.items() if not layout.placed[name].column.units)
    if wrong and (
        changed or not any(text and not layout.placed[name].column.moment for name, text in labels)
    ):
        raise wrong[0]
    layout.placed |= changed
    return bool(changed)


def _zone_of_cell(sheet: Sheet, row: int, index: int) -> Zone:
    cell = sheet.cell(row, index)
    try:
        return parse_zone(cell.text)
    except ValueError as error:
        raise cell.error(f"{cell.text[:40]!r} {error}") from error


def _number(value: Value) -> float | None:
    return value if isinstance(value, float) else next(filter(None, readings(as_text(value))), None)


def _is_sum(layout: Layout, row: int) -> bool:
    """Whether a row without a label adds up a column."""
    values = layout.sheet.rows[row]
    if len(layout.rows) < 2 or not all(value == "" or _number(value) for value in values) or values[0] != "":
        return False
    return any(
        abs(sum(_number(layout.value(above, index)) or 0 for above in layout.rows[:-1]) - total) < 0.051
        for index, value in enumerate(values)
        if (total := _number(value))
    )


def _set_aside(layout: Layout) -> None:
    """Totals, signatures and footnotes are no records. A row with a date is one, whatever else it says."""
    timed = [placed for placed in layout.placed.values() if placed.column.moment]
    moments = [index for placed in timed for index in (placed.index, placed.clock_index or placed.index)]
    for row in layout.rows:
        values = layout.sheet.rows[row]
        if any(is_figure(layout.value(row, index)) for index in moments):
            continue
        if any(isinstance(value, str) and _TOTAL.match(value.casefold()) for value in values[:3]):
            layout.other_rows[row] = "a total"
        elif not any(re.match(r"[-+<.,]?\d", as_text(value)) for value in values):
            if not any(map(_says_empty, values)):
                layout.other_rows[row] = "no figures"
        elif row == layout.rows[-1] and _is_sum(layout, row):
            layout.other_rows[row] = "a total"
    layout.rows = [row for row in layout.rows if row not in layout.other_rows]


def _says_empty(value: Value) -> bool:
    return as_text(value).casefold() in EMPTY_WORDS


def _read_times(layout: Layout) -> None:
    """The order of day and month holds for the whole sheet, unless its columns differ."""
    sheet, moments = layout.sheet, [placed for placed in layout.placed.values() if placed.column.moment]
    texts = {
        placed.column.name: [as_text(layout.value(row, placed.index)) for row in layout.rows]
        for placed in moments or layout.placed.values()
    }
    orders = {name: find_day_order(column) for name, column in texts.items()}
    shown = set(orders.values()) - {None}
    above = " ".join(as_text(value) for row in sheet.rows[: layout.header.bottom + 2] for value in row)
    if not shown and (hint := _DAY_HINT.search(above.lower())):
        shown = {"day first" if hint[1][0] == "d" else "month first"}
    common = shown.pop() if len(shown) == 1 else layout.habits.day_order
    for name, order in orders.items():
        layout.placed[name] = replace(layout.placed[name], day_order=order or common)
    if not moments:
        return
    for row in (*range(layout.header.top), *layout.other_rows):
        text = " ".join(map(as_text, sheet.rows[row]))[:500]
        try:
            zone = split_zone(text)[1]
        except ValueError as error:
            raise InputError(f"{sheet.place}, row {row + 1}: the text {error}") from error
        if zone == "local" and not re.search(r"(?i)time|\bLT\b", text):
            continue
        if isinstance(zone, tzinfo) and isinstance(layout.zone, tzinfo) and zone != layout.zone:
            raise InputError(
                f"{sheet.place}, row {row + 1}: a second time zone is named; add a column 'UTC offset'"
            )
        layout.zone = layout.zone if isinstance(layout.zone, tzinfo) else zone or layout.zone
    if offsets := layout.placed.get(ZONE.name):
        standing: Zone = "local"
        for row in layout.rows:  # a ship writes her zone where it changes
            if layout.value(row, offsets.index) != "":
                standing = _zone_of_cell(sheet, row, offsets.index)
            layout.row_zones[row] = standing
    elif not layout.zone and {"zd", "zonedescription"} & set(map(plain_key, layout.header.headings)):
        layout.zone = "local"  # ships sign a zone description both ways


def _account_for_the_rest(layout: Layout, columns: Sequence[Column], refuse: bool) -> None:
    sheet, header = layout.sheet, layout.header
    used = {index for placed in layout.placed.values() for index in (placed.index, placed.clock_index)}
    width = max(len(header.headings), *(index + 1 for index in used if index is not None))
    for row in layout.rows:
        if len(sheet.rows[row]) > width and (refuse or not sheet.name):
            cell = sheet.cell(row, len(sheet.rows[row]) - 1)
            raise cell.error(f"{cell.text[:40]!r} stands under no heading; is a separator one too many?")
    filled = {index for row in layout.rows for index, value in enumerate(sheet.rows[row]) if value != ""}
    unused = []
    for index in sorted((filled | set(range(width))) - used):
        heading = "".join(header.headings[index : index + 1])
        if heading and refuse:
            expected = ", ".join(column.title for column in columns)
            cell = sheet.cell(header.bottom, index)
            raise cell.error(f"unknown column {heading!r}; the columns are {expected}")
        if heading or index in filled:
            unused.append(f"{column_letters(index)} ({heading[:60] or 'no heading'})")
    if unused:
        layout.notes.append(f"{sheet.place}: columns that are not used: {', '.join(unused[:100])}")


def lay_out(
    sheet: Sheet,
    header: Header,
    columns: Sequence[Column],
    unknown: Literal["refuse", "note"],
    habits: Habits | None,
) -> Layout:
    """Raises InputError where the header lacks a column or has one twice."""
    if not header.score:
        expected = ", ".join(column.title for column in columns if column.required or unknown == "refuse")
        message = f"{sheet.place}: no header row was found; the columns are {expected}"
        raise MissingColumnsError(message, [column.name for column in columns if column.required])
    titles = {column.name: column.title for column in columns}
    layout = Layout(sheet, header, titles, habits or Habits(), habits is not None)
    layout.notes += sheet.notes
    repeated = sheet.rows[: header.bottom + 1]
    layout.rows = [
        row
        for row in range(header.bottom + 1, len(sheet.rows))
        if sheet.rows[row] and sheet.rows[row] not in repeated
    ]
    _place_columns(layout)
    if layout.rows and _read_units_row(layout, layout.rows[0]):
        layout.rows = [row for row in layout.rows if sheet.rows[row] != sheet.rows[layout.rows[0]]]
    if unknown == "note":
        _set_aside(layout)
    _account_for_the_rest(layout, columns, unknown == "refuse")
    if missing := [column.name for column in columns if column.required and column.name not in layout.placed]:
        lacking = ", ".join(titles[name] for name in missing)
        raise MissingColumnsError(f"{sheet.place}, row {header.top + 1}: the header lacks {lacking}", missing)
    for name, placed in layout.placed.items():
        if (
            placed.column.unit_required
            and placed.factor is None
            and plain_key(placed.heading) != plain_key(name)
        ):
            cell = sheet.cell(header.bottom, placed.index)
            raise cell.error(f"add the unit to the heading: {', '.join(placed.column.units)}")
    _read_times(layout)
    stated = {layout.zone, *layout.row_zones.values(), *(placed.zone for placed in layout.placed.values())}
    if layout.habits.zone and stated - {None, "local", layout.habits.zone}:
        layout.notes.append(
            f"{sheet.place}: where the sheet names its own time zone, --utc-offset is not used"
        )
    return layout

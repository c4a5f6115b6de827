"""Voyages in a spreadsheet, one stretch to a row."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

from pydantic import ValidationError

from ..documents import check_storable, validate
from ..errors import InputError, TooLargeError
from ..estimates.words import phase_word, word
from ..sheets.layout import ZONE
from ..sheets.records import Column, Record, Records, read_records
from ..sheets.writing import OutSheet, Row
from ..times import iso
from .consumers import as_text
from .voyage import Stretch, Voyage

MAX_ROWS = 10_000

_TONNES = {"t": 1.0, "mt": 1.0, "tonnes": 1.0}
_NAMING = [
    Column("number", required=False),  # only tells one voyage from the next
    Column("name", ("voyage", "voyage no", "voyage number", "leg"), required=False),
    Column("from_port", ("from", "departure port", "port of departure")),
    Column("to_port", ("to", "arrival port", "port of arrival")),
]
_STRETCH = [
    Column("phase"),
    Column("start", ("started", "begin", "commenced"), moment=True),
    Column("end", ("ended", "completed"), moment=True),
    Column("distance_nm", ("distance",), False, {"nm": 1, "nmi": 1, "km": 1 / 1.852}),
    Column("eca", ("control area", "emission control area", "seca"), required=False),
    Column("purpose", ("purpose of call", "purposes of call", "purpose of stop"), required=False),
    Column("port", ("stop port", "port of stop"), required=False),
    Column("stretch_fuel_by_consumer", required=False),
    Column("cii_adjustment", required=False),
]
_NUMBERS = [
    Column("cargo_t", ("cargo",), False, _TONNES),
    Column("load_t", required=False, units=_TONNES),
    Column("distance_limit_pct", required=False),
    Column("shore_power_kwh", required=False, units={"kWh": 1, "MWh": 1000}),
    Column("main_load_pct", required=False),
    Column("auxiliary_load_pct", required=False),
    Column("teu", required=False),
    Column("passengers", required=False),
]
_BY_CONSUMER = Column("fuel_by_consumer", required=False)
_TEXTS = [_BY_CONSUMER, Column("cargo_fuel", required=False)]
COLUMNS = [*_NAMING, *_STRETCH, *_NUMBERS, *_TEXTS]
_IGNORED = Column("remarks", ("remark", "comment", "comments", "note", "notes"), required=False)
_NAMES = [column.name for column in _NAMING]
READ_COLUMNS = [*COLUMNS, _IGNORED, ZONE]


@lru_cache(maxsize=64)
def _phase(text: str) -> str:
    at_anchor = word(text).removeprefix("at_") in ("anchor", "anchored", "anchorage", "anchoring")
    return "anchor" if at_anchor else phase_word(text)


def _stretch(record: Record, own_fuel: str) -> dict[str, object]:
    return {
        "phase": _phase(record.text("phase")),
        "start": int(record.time("start").timestamp()),
        "end": int(record.time("end").timestamp()),
        "distance_nm": record.optional_number("distance_nm"),
        "eca": record.text("eca", ""),
        "purpose": record.text("purpose", ""),
        "port": record.text("port", "") or None,
        "fuel_by_consumer": record.text(own_fuel, ""),
        "cii_adjustment": record.text("cii_adjustment", ""),
    }


def _drop_filled_down(stretches: list[dict[str, object]]) -> None:
    """A stop's purpose or port that is repeated on the voyage's other rows says nothing of them."""
    stops = [stretch for stretch in stretches if stretch["phase"] in ("anchor", "berth")]
    for name in ("purpose", "port"):
        of_stops = {stop[name] for stop in stops}
        for stretch in stretches:
            if stretch["phase"] not in ("anchor", "berth") and stretch[name] in of_stops:
                stretch[name] = None


def _continues(first: dict[str, str], naming: dict[str, str]) -> bool:
    def plain(text: str) -> str:
        return "".join(text.split()).upper()

    return all(plain(text) == plain(first.get(name, "")) for name, text in naming.items())


def _voyage(naming: dict[str, str], records: list[Record], once: list[str]) -> Voyage:
    """`once` names the columns that hold one value for a whole voyage."""
    content: dict[str, object] = {name: text for name, text in naming.items() if name != "number"}
    own_fuel = "stretch_fuel_by_consumer"
    by_row = {record.text(_BY_CONSUMER.name) for record in records if record.has(_BY_CONSUMER.name)}
    if len(by_row) > 1 and not any(record.has(own_fuel) for record in records):  # each row gives its own
        own_fuel, once = _BY_CONSUMER.name, [name for name in once if name != _BY_CONSUMER.name]
    for record in records:
        for name in filter(record.has, once):
            value = record.text(name) if any(name == text.name for text in _TEXTS) else record.number(name)
            if content.setdefault(name, value) != value:
                raise record.error("differs from that in an earlier row of this voyage", name)
    check_storable(content, records[0].place)
    content["stretches"] = stretches = [_stretch(record, own_fuel) for record in records]
    _drop_filled_down(stretches)
    with suppress(ValidationError):
        return Voyage.model_validate(content)
    for record, stretch in zip(records, stretches, strict=True):  # the slower way finds the row at fault
        validate(Stretch, stretch, record.place)
    return validate(Voyage, content, records[0].place)


def voyages_in(records: Records) -> list[tuple[list[Record], Voyage]]:
    """Each with its rows. A row whose name and ports are empty or as above continues a voyage."""
    if len(records) > MAX_ROWS:
        place = records.records[0].sheet.place
        raise TooLargeError(f"{place}: {len(records)} rows are more than the limit of {MAX_ROWS}")
    groups: list[tuple[dict[str, str], list[Record]]] = []
    for record in records:
        naming = {name: record.text(name) for name in _NAMES if record.has(name)}
        if groups and _continues(groups[-1][0], naming):
            groups[-1][1].append(record)
        else:
            groups.append((naming, [record]))
    once = [column.name for column in (*_NUMBERS, *_TEXTS) if column.name in records.columns]
    return [(group, _voyage(naming, group, once)) for naming, group in groups]


def read_voyages(name: str, data: bytes) -> list[tuple[str, Voyage]]:
    """A file's voyages, each with its place."""
    records = read_records(name, data, READ_COLUMNS)
    if not len(records):
        raise InputError(f"{name}: there is no voyage under the header")
    return [(group[0].place, voyage) for group, voyage in voyages_in(records)]


def voyages_sheet(voyages: Mapping[int, Voyage]) -> OutSheet:
    """In the layout that `read_voyages` reads."""
    rows: list[Row] = [[one.name for one in COLUMNS]]
    for number, voyage in voyages.items():
        for stretch in voyage.stretches:
            cells = dict(voyage) | dict(stretch) | {"number": number}
            cells |= {"start": iso(stretch.start), "end": iso(stretch.end)}
            cells["fuel_by_consumer"] = as_text(voyage.fuel_by_consumer) or None
            cells["stretch_fuel_by_consumer"] = as_text(stretch.fuel_by_consumer) or None
            cells["cargo_fuel"] = as_text(voyage.cargo_fuel) or None
            rows.append([cells[one.name] for one in COLUMNS])
    return OutSheet("Voyages", rows)

"""Noon reports and OVD's log abstract: what remained on board of each grade, and the voyages."""

import re

from ..documents import validate
from ..errors import InputError
from ..ledger.entries import ReportedRob
from ..sheets.headings import Meaning, Vocabulary, plain_key
from ..sheets.layout import EMPTY_WORDS, ZONE
from ..sheets.records import Column, Record, Records
from .cells import IMO, TONNES, UNIT, Clock, amount, check_ship
from .grades import is_only_a_grade, possible_codes
from .passages import Event, Report, passages_of
from .reading import Reading
from .tank_names import holds_no_fuel, sounds_like_a_tank
from .unburnt import read_unburnt

_ROB = re.compile(r"(?i)(?<![a-z])(?:b?r\.?o\.?b\.?s?|remaining(?: on ?board)?|on ?board)(?![a-z])")
_UNIT = re.compile(
    r"(?i)[(\[]?(?<![a-z/])(?:in )?(m/?t|mts|t|tonnes|tons|kg|m3|m³|cbm|ltrs?|litres)[)\]]?(?![a-z])"
)
_CONSUMPTION = re.compile(r"(me|ae|boiler)consumption(hfo|lfo|mgo|mdo|lng|m)")
_CONSUMERS = {"me": "main", "ae": "auxiliary", "boiler": "boiler"}
_EVENTS: dict[Event, str] = {
    "departure": "dep|depart(ure|ed)?(report|port|berth)?|unberthed|sailed",
    "full ahead": "bosp|cosp|sosp|faop|(begin|commence(ment)?|start)(of)?seapassage",
    "end of passage": "eosp|eop|endofseapassage",
    "arrival": "arr|arriv(al|ed)(report|port|berth)?|berthed|allfast",
}
_COLUMNS = [
    Column("at", (), False, like="report(ing|ed)?|noon|day", moment=True, label="date"),
    ZONE,
    IMO,
    UNIT,
    Column("event", required=False, like="(report|event)(type)?|typeofreport|type"),
    Column("from_port", required=False, like="voyagefrom|from|lastport|departureport|portofdeparture"),
    Column("to_port", required=False, like="voyageto|to|nextport|arrivalport|portofarrival|destination"),
    Column("purpose", ("purposes of call", "purpose of call"), required=False),
    Column("hours", ("time since previous report",), required=False),
    Column("anchored_h", ("time elapsed anchoring",), required=False),
    Column("distance_nm", (), False, {"nm": 1, "miles": 1}, like="dist(ance)?(run|sailed|overground)?"),
    Column("cargo_t", ("cargo", "cargo on board"), False, TONNES),
    Column("shore_power_kwh", ("shore side electricity reception",), required=False),
    Column("other_rob_t", ("O ROB",), required=False),
    Column("other_fuel", ("O ROB type",), required=False),
    Column("fuel", required=False, like="(fuel)?grade|fuel(type)?|product", label="grade"),
    Column("rob_t", (), False, TONNES, like="(fuel)?b?robs?|remaining(onboard)?", label="ROB"),
]
_ROB_OF, _BARE, _BURNT = "rob@", "bare@", "burnt@"


def _meaning(heading: str) -> Meaning | None:
    if burnt := _CONSUMPTION.fullmatch(plain_key(heading)):
        fuel = "MEOH" if burnt[2] == "m" else burnt[2].upper()
        return Meaning(Column(f"{_BURNT}{_CONSUMERS[burnt[1]]} {fuel}", required=False, label=heading))
    if plain_key(heading) in ("orob", "orobtype"):
        return None
    text = heading.replace("_", " ")
    unit = _UNIT.search(text)
    name, said = _ROB.subn(" ", _UNIT.sub(" ", text))
    name = " ".join(re.sub(r"(?i)\b(?:total|bunkers?|at noon|noon)\b|[()\[\]:]", " ", name).split()).strip(
        " -,"
    )
    factor = TONNES.get(plain_key(unit[1])) if unit else None
    if (
        (unit and not factor)
        or not name
        or holds_no_fuel(name)
        or (sounds_like_a_tank(name) and not is_only_a_grade(name))
    ):
        return None
    if not (said or is_only_a_grade(name)) or re.search(
        r"(?i)prev|yesterday|last|corr|diff|arriv|depart", name
    ):
        return None
    column = Column(
        (_ROB_OF if said else _BARE) + name, required=False, units=TONNES, label=f"the ROB of {name}"
    )
    return Meaning(column, factor, vague=not said)


def vocabulary() -> Vocabulary:
    """The headings of noon reports, such as `HFO ROB (mt)`."""
    return Vocabulary(_COLUMNS, _meaning)


def is_noon_sheet(names: set[str], title: str) -> bool:
    """Whether columns of these names, under this title, give ROB by grade or a log of events."""
    if any(name.startswith(_ROB_OF) and possible_codes(name.removeprefix(_ROB_OF)) for name in names):
        return True
    return (
        {"fuel", "rob_t"} <= names
        or {"at", "event", "from_port", "to_port"} <= names
        or bool(_rob_columns(names, title))
    )


def _rob_columns(names: set[str] | frozenset[str], title: str) -> dict[str, str]:
    """The grade that each column of ROB names. A grade alone is ROB only where the title says just that."""
    columns = {name: name.removeprefix(_ROB_OF) for name in sorted(names) if name.startswith(_ROB_OF)}
    if not columns and _ROB.search(title) and not re.search(r"(?i)consum|receiv|bunkered", title):
        return {name: name.removeprefix(_BARE) for name in sorted(names) if name.startswith(_BARE)}
    return columns


def _title(records: Records, reading: Reading) -> str:
    """A user who calls the sheet noon reports says as much as a title would."""
    return records.title + " ROB" * (reading.options.kind == "noon")


def _tonnes(record: Record, name: str) -> float:
    if record.text(name).casefold() in EMPTY_WORDS:
        return 0
    if (mass_t := amount(record, name) if name == "rob_t" else record.number(name)) < 0:
        raise record.error("an amount cannot be negative", name)
    return mass_t


def _report(record: Record, at_s: int, burnt: list[str]) -> Report:
    word = plain_key(record.text("event", ""))
    hours, anchored_h, distance_nm, cargo_t, shore_power_kwh = (
        _tonnes(record, name) if record.has(name) else None
        for name in ("hours", "anchored_h", "distance_nm", "cargo_t", "shore_power_kwh")
    )
    return Report(
        record.place,
        at_s,
        next((event for event, pattern in _EVENTS.items() if re.fullmatch(pattern, word)), None),
        record.text("from_port", ""),
        record.text("to_port", ""),
        hours,
        anchored_h,
        distance_nm,
        cargo_t,
        shore_power_kwh,
        {
            (consumer, fuel): _tonnes(record, name)
            for name in burnt
            if record.has(name)
            for consumer, fuel in [name.removeprefix(_BURNT).split()]
        },
        record.text("purpose", ""),
    )


def _read_robs(records: Records, times_s: list[int], reading: Reading) -> None:
    """Trade grades that are reported as one, such as HSFO and VLSFO, are added up."""
    columns = _rob_columns(records.columns, _title(records, reading))
    figures: dict[int, dict[str, tuple[Record, float]]] = {}  # by time, and by the sheet's name of the grade
    for record, at_s in zip(records, times_s, strict=True):
        own = columns | ({"rob_t": record.text("fuel")} if record.has("rob_t") and not columns else {})
        own |= {"other_rob_t": record.text("other_fuel")} if record.has("other_fuel") else {}
        for column, name in own.items():
            if record.has(column):
                earlier, mass_t = figures.setdefault(at_s, {}).get(name), _tonnes(record, column)
                if earlier and earlier[1] != mass_t:
                    raise record.error(
                        f"row {earlier[0].row + 1} gives another ROB for the same time", column
                    )
                figures[at_s].setdefault(name, (record, mass_t))
    held = {
        name: record.place
        for report in figures.values()
        for name, (record, mass_t) in report.items()
        if mass_t
    }
    carried = {tank.fuel for tank in reading.ship.tanks} if reading.ship else set()
    names: dict[str | None, list[str]] = {}
    for name in sorted({name for report in figures.values() for name in report}):
        if name in held or name.upper() in carried:
            names.setdefault(reading.grade(name, held.get(name, "")), []).append(name)
    for name in names.pop(None, []):
        reading.note(f"the ROB of {name} is left out")
    for at_s, report in figures.items():
        for fuel, parts in names.items():
            given = [report[name] for name in parts if name in report]
            if len(given) == len(parts):
                record, mass_t = given[0][0], round(sum(mass_t for _, mass_t in given), 6)
                source = record.text("event", "noon report")[:100]
                content = {"fuel": fuel, "at": at_s, "mass_t": mass_t, "source": source}
                reading.add(record, validate(ReportedRob, content, record.place), fuel or "")
            elif given:
                reading.note(
                    f"{fuel} is {' and '.join(parts)} together; one is blank, so no ROB is entered",
                    given[0][0].place,
                )


def read_noon_reports(records: Records, reading: Reading) -> None:
    """Adds each grade's ROB, and the voyages of a log that has events and ports."""
    clock = Clock(reading, records)
    times_s = [clock.seconds(record) for record in records]
    for record in records:
        check_ship(record, reading)
        reading.unused[record.place] = "no ROB"
    _read_robs(records, times_s, reading)
    for record, at_s in zip(records, times_s, strict=True):
        read_unburnt(record, at_s, reading)
    used = {
        *_rob_columns(records.columns, _title(records, reading)),
        "at",
        ZONE.name,
        "imo",
        UNIT.name,
        "event",
        "fuel",
        "rob_t",
    }
    if {"event", "from_port", "to_port"} <= records.columns:
        burnt = sorted(name for name in records.columns if name.startswith(_BURNT))
        reports = [_report(record, at_s, burnt) for record, at_s in zip(records, times_s, strict=True)]
        reading.passages += passages_of(sorted(reports, key=lambda report: report.at_s))
        used |= {*burnt, *(column.name for column in _COLUMNS)}
    elif not (_rob_columns(records.columns, _title(records, reading)) or "rob_t" in records.columns):
        raise InputError(
            f"{records.records[0].sheet.place}: no column gives ROB in tonnes, such as 'HFO ROB'"
        )
    if idle := sorted(records.records[0].heading(name) for name in records.columns - used):
        reading.note(f"not used either: {', '.join(idle)}", records.records[0].sheet.place)

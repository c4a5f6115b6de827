"""Columns that several kinds of log have, and how their cells are read."""

import re
from dataclasses import dataclass, field
from datetime import timedelta

from ..errors import InputError
from ..sheets.dates import When
from ..sheets.headings import plain_key
from ..sheets.records import Column, Record, Records
from .reading import Reading
from .title_block import title_record

TONNES = {"t": 1.0, "mt": 1.0, "mts": 1.0, "tonnes": 1.0, "tons": 1.0, "metric tons": 1.0, "kg": 0.001}
DENSITY_UNITS = {"kg/m3": 1.0} | dict.fromkeys(("kg/l", "kg/dm3", "g/cm3", "g/ml", "t/m3", "mt/m3"), 1000.0)
_TITLE_TIME = [Column("at", required=False, like="survey|sounding|report", moment=True, label="date")]
UNIT = Column("unit", ("units", "uom"), required=False)
IMO = Column("imo", required=False, like="imo(no|number)?")

_DENSITY = "(bdn)?(density|dens|sg|specificgravity)"
_AT_BASE = "(invac(uum)?)?(at)?{}(o?c|deg(rees)?c?|dg|4o?c?)?(invac(uum)?)?"
DENSITIES = [
    Column("density_kg_m3", (), False, DENSITY_UNITS, like=_DENSITY + "(invac(uum)?)?", label="density"),
    *(
        Column(
            f"density_{base_c}c_kg_m3",
            required=False,
            units=DENSITY_UNITS,
            like=f"{_DENSITY}(kgm3|tm3|kgl)?{_AT_BASE.format(base_c)}|d{base_c}",
            label=f"density at {base_c} C",
        )
        for base_c in (15, 20)
    ),
]
_BASES_C = (None, 15, 20)
_NOON = timedelta(hours=12)


def amount(record: Record, name: str) -> float:
    """The row's main figure, in the unit that its heading gives, or else the row's own column of units."""
    if not record.has(UNIT.name) or record.factor(name):
        return record.number(name)
    units = record.layout.placed[name].column.units
    for unit, factor in units.items():
        if plain_key(unit) == plain_key(record.text(UNIT.name)):
            return record.number(name, unit_factor=factor)
    raise record.error(f"the unit of {record.heading(name)} must be one of {', '.join(units)}", UNIT.name)


def density_kg_m3(record: Record, name: str) -> float:
    """No fuel's density in t/m3 can be mistaken for one in kg/m3, so the figure tells its unit."""
    density = record.number(name)
    density *= 1000 if density < 2 else 0.001 if density > 100_000 else 1
    if not 400 <= density <= 1163.5:
        raise record.error(f"{record.text(name)} is no fuel's density, in kg/m3 or in t/m3", name)
    return round(density, 6)


def density_fields(record: Record, suffix: str = "") -> dict[str, object]:
    """The row's density with its temperature, as an entry's fields. `suffix` picks one tank's columns."""
    given = [
        (column.name + suffix, base_c)
        for column, base_c in zip(DENSITIES, _BASES_C, strict=True)
        if record.has(column.name + suffix)
    ]
    if not given:
        return {}
    if len(given) > 1 and given[0][1] is None:
        raise record.error("give one density, at one temperature", given[1][0])
    name, base_c = given[0]
    return {"density_kg_m3": density_kg_m3(record, name)} | ({"density_base_c": base_c} if base_c else {})


def check_ship(record: Record, reading: Reading) -> None:
    """Raises InputError if the row bears another ship's IMO number."""
    figures = re.sub(r"\.0$|\D", "", record.text("imo", ""))
    if figures and reading.ship and reading.ship.imo and figures != str(reading.ship.imo):
        raise record.error(f"this is not {reading.ship.name}, whose IMO number is {reading.ship.imo}", "imo")


@dataclass
class Clock:
    """The time of each row in turn. A row that leaves out its date or its time has that of the row above."""

    reading: Reading
    records: Records
    _above: When = field(default_factory=When)

    def __post_init__(self) -> None:
        self._given = self.reading.options.when()
        self._whens = {record.row: record.when("at") for record in self.records}
        self._has_clocks = any(when.clock is not None for when in self._whens.values())
        if not any(when.day for when in self._whens.values()):
            place = self.records.records[0].sheet.place
            if not self._given.day:
                self._above = self._in_title(place)
                return
            self._above = self._given._replace(clock=self._given.clock or timedelta())
            if not self._given.zone and (zone := self.records.records[0].layout.zone):
                if isinstance(zone, str):
                    raise InputError(f"{place}: the times are local; give --utc-offset")
                self._above = self._above._replace(zone=zone)
        elif self._given.day or (self._has_clocks and self._given.clock is not None):
            self.reading.note("--at is not used, since the sheet has its own times")

    def _in_title(self, place: str) -> When:
        title = title_record(self.records, _TITLE_TIME)
        when = title.when("at") if title else When()
        clock = self._given.clock if when.clock is None else when.clock
        if not when.day or (clock is None and not self._has_clocks):
            raise InputError(
                f"{place}: the sheet has no date and time; give its time with --at, like 2026-03-01T08:00"
            )
        self.reading.note("the date is taken from above the table", place)
        return when._replace(clock=clock)

    def seconds(self, record: Record) -> int:
        """From 1970 UTC. Rows must be asked for in their order."""
        own, above = self._whens[record.row], self._above
        day, clock = own.day or above.day, own.clock
        if day is None:
            raise record.error("the date is missing", "at")
        if clock is None and day == above.day:
            clock = above.clock
        elif clock is None and self._has_clocks and record.sheet.name and not record.is_split("at"):
            clock = timedelta()  # a workbook keeps midnight as a bare date
        elif clock is None and self._given.clock is not None and not self._given.day:
            clock, own = self._given.clock, own._replace(zone=self._given.zone or own.zone)
        elif clock is None:
            clock = _NOON
            self.reading.note(
                "a date without a time is taken as 12:00; --at 08:00 gives another", record.place
            )
        elif not own.day and above.clock is not None and clock < above.clock - _NOON:
            day += timedelta(days=1)  # a round that runs past midnight
        self._above = When(day, clock, own.zone or (None if own.day else above.zone))
        return self._above.seconds()

"""Sounding logs: a row for each tank, or a row for each round with columns for each tank."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..documents import validate
from ..errors import InputError
from ..ledger.entries import Sounding
from ..sheets.headings import Meaning, Vocabulary, plain_key
from ..sheets.layout import EMPTY_WORDS, ZONE
from ..sheets.records import Column, Record, Records
from . import attitude
from .cells import DENSITIES, IMO, TONNES, UNIT, Clock, amount, check_ship, density_fields
from .grades import is_only_a_grade
from .reading import Reading
from .tank_names import name_words, sounds_like_a_tank
from .title_block import title_record

_MM = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "mtr": 1000.0, "in": 25.4, "inches": 25.4, "ft": 304.8}
_M3 = {
    "m3": 1.0,
    "cbm": 1.0,
    "cum": 1.0,
    "kl": 1.0,
    "l": 0.001,
    "ltr": 0.001,
    "litres": 0.001,
    "liters": 0.001,
}
_TAKEN = "(tank|observed|obs|measured|actual|tape|gauge)?"
_AMOUNT = "(quantity|qty|rob|contents?)"
_TEMPERATURE = "(tank|oil|fuel|observed|obs)?temp(erature)?"
READINGS = [
    Column(
        "sounding_mm",
        ("实高", "测深"),
        False,
        _MM,
        like=_TAKEN + "(soundings?|sdg|sndg|snd|sound|innage|dip)",
        label="sounding",
    ),
    Column("ullage_mm", ("空高",), False, _MM, like=_TAKEN + "(ullages?|ull|ulg)", label="ullage"),
    Column(
        "level",
        (),
        False,
        _MM,
        like=_TAKEN + "(level|reading|(sounding|sdg)(or)?ull(age)?|ull(age)?(or)?(sounding|sdg))|",
    ),
    Column(
        "volume_m3",
        (),
        False,
        _M3,
        like=f"(gross|total)?(observed|obs)?vol(ume)?(observed|obs)?|gov|tov|{_AMOUNT}?(in)?(m3|cbm)",
        label="volume",
    ),
    Column(
        "mass_t",
        (),
        False,
        TONNES,
        like=f"(mass|weight)(inair)?|{_AMOUNT}?(in)?(mt|tonnes)|{_AMOUNT}(in)?t",
        label="mass",
    ),
]
_CONDITIONS = [
    Column(
        "temperature_c",
        ("温度",),
        False,
        dict.fromkeys(("c", "oc", "deg c", "deg", "celsius"), 1.0),
        like=_TEMPERATURE + "|o?c|degc",
        label="temperature",
    ),
    Column("temperature_f", required=False, like=_TEMPERATURE + "(in)?(o|deg)?f", label="temperature"),
    *DENSITIES,
]
_ROUND = [
    Column(
        "at",
        ("日期",),
        False,
        like="sounding|sounded|survey|taken|round|reading|day|when",
        moment=True,
        label="date",
    ),
    ZONE,
    IMO,
    Column("taken_by", required=False, like="(sounded|taken|measured|checked)?by|surveyor|initials"),
    *attitude.COLUMNS,
]
_TANK = Column(
    "tank", ("舱名",), like="(fuel|fo|bunker|oil)?(tanks?|tk)(name|no|id|description)?|compartment|nameoftank"
)
_METHOD = Column("method", required=False, like="su|us|method|(gauge|gauging|level|reading)?type|measure")
BY_TANK = [_TANK, _METHOD, UNIT, *READINGS, *_CONDITIONS, *_ROUND]

_QUANTITIES = Vocabulary([*READINGS, *_CONDITIONS])
_OF = "@"  # between a quantity and its tank, in the name of a column
_UNSTATED = Column("unstated", required=False, label="reading")
_NOT_TAKEN = re.compile(r"(?i)not? (?:sounded|taken|measured|read)|n/?s|x|\?+")
_SAME_ROUND_S = 3 * 3600
_EMPTY_TANK_C = 15  # no fuel, so any temperature gives the same mass


def _splits(heading: str) -> Iterator[tuple[str, str]]:
    """Each way to take a quantity from the start, the end or both ends, leaving the tank's name."""
    words = re.findall(r"[^\s_(\[]+[\s_]*|[(\[][^\s_(\[]*[\s_]*", heading)[:16]
    for taken in range(min(len(words) - 1, 7), 0, -1):
        for before in range(taken + 1):
            end = len(words) - taken + before
            quantity = "".join(words[:before] + words[end:])
            yield "".join(words[before:end]).strip(" _-:,"), quantity


def by_round(reading: Reading) -> Vocabulary:
    """The headings of a log with a row for each round, such as `NO.1 HFO (P) ullage (cm)`."""
    spellings: dict[tuple[str, ...], str] = {}

    def meaning(heading: str) -> Meaning | None:
        # Only a small t is tonnes: a capital one may be short for tank.
        texts = ((name, "tonnes" if text.strip("()[] ") == "t" else text) for name, text in _splits(heading))
        splits = [(name, known) for name, text in texts if (known := _QUANTITIES.meaning(text))]
        splits = [
            (name, known)
            for name, known in splits
            if known.column.name != "mass_t" or not is_only_a_grade(name)
        ]
        bare = (heading, Meaning(_UNSTATED, vague=True))
        sure = [split for split in (*splits, bare) if reading.is_tank(split[0])]
        likely = [
            (name, known)
            for name, known in (*splits, bare)
            if sounds_like_a_tank(name) or (is_only_a_grade(name) and not known.vague)
        ]
        if not (sure or likely) or re.search(r"(?i)total|cons|receiv", heading):
            return None
        name, known = (sure or likely)[0]
        name = spellings.setdefault(name_words(name), name)
        column = replace(known.column, name=known.column.name + _OF + name, label=known.column.title)
        return replace(known, column=column)

    return Vocabulary([*_CONDITIONS, *_ROUND], meaning)


def tanks_in(names: set[str] | frozenset[str]) -> list[str]:
    """The tanks that have a column of readings among these."""
    kinds = (_UNSTATED.name, *(column.name for column in READINGS))
    return sorted(
        {name.partition(_OF)[2] for name in names if name.partition(_OF)[0] in kinds and _OF in name}
    )


class _Log:
    """One sheet, with what its title and the user say of columns whose headings leave something out."""

    def __init__(self, records: Records, reading: Reading) -> None:
        self.reading, options, title = reading, reading.options, records.title.casefold()
        said = [word for word in ("sounding", "ullage") if word in title]
        named = re.search(r"(sounding|ullage)s?\W+(?:are\W+)?(?:in\W+)?(?:mm|cm|m|metres)\b", title)
        # A "sounding log" may well hold ullages.
        self.level = options.level or (
            named[1] if named and len(said) == 1 else "ullage" if said == ["ullage"] else None
        )
        units = set(
            re.findall(
                r"(?:\bin |\(|(?:sounding|ullage)s? )(mm|cm|m|m3|m³|mt|tonnes|metres)\b(?![/.])", title
            )
        )
        unit = plain_key(units.pop()).replace("metres", "m") if len(units) == 1 else ""
        self.unit_mm = _MM.get(options.level_unit or unit)
        self.unstated = (
            "level"
            if options.level
            else "volume_m3"
            if unit == "m3"
            else "mass_t"
            if unit in TONNES
            else "level"
        )

    def _figure(self, record: Record, name: str, field: str) -> float:
        if record.text(name).casefold() in EMPTY_WORDS and field != "ullage_mm":
            return 0
        if not field.endswith("_mm"):
            return round(amount(record, name), 6)
        if record.has(UNIT.name) and not record.factor(name):
            return round(amount(record, name), 6)
        named = name == field and record.is_named(name)
        if not (record.factor(name) or self.unit_mm or record.text(name)[-1].isalpha() or named):
            raise record.error("the unit is not stated; give --level-unit, or add it to the heading", name)
        return round(record.number(name, unit_factor=1 if named else self.unit_mm or 1), 6)

    def readings(self, record: Record, suffix: str) -> dict[str, str]:
        """The columns that hold a reading of one tank, by the entry's field, the most direct first."""
        columns: dict[str, str] = {}
        method = record.text("method", "").casefold().rstrip(".")
        level = next(
            (word for word in ("sounding", "ullage") if method and word.startswith(method)), self.level
        )
        for kind in (*(column.name for column in READINGS), _UNSTATED.name):
            if record.has(name := kind + suffix) and not _NOT_TAKEN.fullmatch(record.text(name)):
                field = self.unstated if kind == _UNSTATED.name else kind
                if field == "level" and not level:
                    raise record.error("soundings or ullages? Give --level, or add it to the heading", name)
                columns.setdefault(f"{level}_mm" if field == "level" else field, name)
        return columns

    def _conditions(self, record: Record, suffix: str) -> dict[str, object]:
        fields = density_fields(record, suffix)
        if record.has(name := "temperature_c" + suffix):
            fields["temperature_c"] = record.number(
                name, record.text(name).rstrip("°") if "°" in record.text(name) else None
            )
        elif record.has(name := "temperature_f" + suffix):
            fields["temperature_c"] = round((record.number(name) - 32) / 1.8, 2)
        return fields

    def sounding(
        self, record: Record, suffixes: list[str], columns: dict[str, str], known: dict[str, object]
    ) -> Sounding:
        """`suffixes` pick the columns of temperature and density, the tank's own last."""
        content = dict(known)
        for suffix in suffixes:
            content |= self._conditions(record, suffix)
        usable = list(columns)
        if not self.reading.has_table(str(known["tank"]), int(str(known["at"]))):
            usable = [field for field in usable if not field.endswith("_mm")] or usable
        field = "mass_t" if "temperature_c" not in content and "mass_t" in usable else usable[0]
        content[field] = self._figure(record, columns[field], field)
        if "temperature_c" not in content and field != "mass_t":
            if content[field] or field == "ullage_mm":
                raise record.error(
                    "a reading needs the fuel's temperature, and there is none", columns[field]
                )
            content["temperature_c"] = _EMPTY_TANK_C
        if record.has("taken_by"):
            content["taken_by"] = record.text("taken_by")
        return validate(Sounding, content, record.place)


def _grade_suffixes(records: Records, reading: Reading) -> dict[str, list[str]]:
    """By tank, the columns such as `HFO density` that serve every tank of a grade."""
    names = {name.partition(_OF)[2] for name in records.columns if _OF in name} - set(
        tanks_in(records.columns)
    )
    place = records.records[0].sheet.place
    suffixes: dict[str, list[str]] = {}
    for name in sorted(names, key=lambda name: (not is_only_a_grade(name), name)):
        tanks = reading.ship.tanks if reading.ship else []
        if is_only_a_grade(name):
            served = [tank.id for tank in tanks if tank.fuel == reading.grade(name, place)]
        else:
            served = [tank.id for tank in tanks if tank.id == reading.tank(name, place)]
        for tank_id in served:
            suffixes.setdefault(tank_id, []).append(_OF + name)
    return suffixes


def read_soundings(records: Records, reading: Reading) -> None:
    """Adds a sounding for each reading. A round's time, trim and list need stand only in its first row."""
    by_column = {name: _OF + name for name in tanks_in(records.columns)}
    if not by_column and not records.columns & {column.name for column in READINGS}:
        raise InputError(
            f"{records.records[0].sheet.place}: no column holds readings; head one like 'Sounding (cm)', "
            "'Ullage (m)', 'Volume (m3)' or 'Mass (t)'"
        )
    log, clock = _Log(records, reading), Clock(reading, records)
    title, shared = title_record(records, attitude.COLUMNS), _grade_suffixes(records, reading)
    sign = attitude.stern_sign([*records, *filter(None, [title])], reading.options)
    in_title = attitude.attitude_fields(title, sign) if title else {}
    standing: dict[str, float] = {}
    first_s = since_s = 0
    for record in records:
        check_ship(record, reading)
        at_s, own = clock.seconds(record), attitude.attitude_fields(record, sign)
        if by_column or abs(at_s - since_s) > _SAME_ROUND_S:
            first_s = first_s or at_s  # the title tells of the first round only
            standing, since_s = dict(in_title) if abs(at_s - first_s) <= _SAME_ROUND_S else {}, at_s
        standing |= own
        reading.unused[record.place] = "no reading"
        for name, suffix in (by_column or {record.text("tank", ""): ""}).items():
            if not (columns := log.readings(record, suffix)):
                continue
            if tank := reading.tank(name or record.text("tank"), record.place):
                known = {"tank": tank, "at": at_s, **standing}
                suffixes = list(dict.fromkeys(["", *shared.get(tank, []), suffix]))
                reading.add(record, log.sounding(record, suffixes, columns, known), name if suffix else "")
            elif suffix:
                reading.note(f"the readings of {name} are left out")
            else:
                reading.unused[record.place] = f"{name} is left out"

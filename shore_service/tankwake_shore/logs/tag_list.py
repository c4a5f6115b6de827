"""Reading a yard's tag list: which register of the ship's system holds which value."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..errors import InputError, MissingColumnsError
from ..sheets.records import Column, Record, read_records

Numbering = Literal["wire", "from-1", "modicon"]

MAX_TAGS = 20_000
COLUMNS = (
    Column("description", like=r"(?:signal|tag|point|channel|item|io)?desc(?:r|ription)?"),
    Column(
        "address",
        like=r"(?:modbus|mb)?(?:tcp)?(?:start)?(?:(?:holding|input)?reg(?:ister)?(?:addr|address)?|addr?|address)"
        r"(?:no|nr|number)?(?:dec|decimal)?",
    ),
    Column("tag", ("tag no", "tag name", "tag number", "tag id"), required=False),
    Column("tank", ("tank name", "tank id"), required=False),
    Column("type", ("data type", "datatype", "format", "data format"), required=False),
    Column(
        "units",
        ("unit", "eng unit", "eng units", "engineering unit", "engineering units", "uom"),
        required=False,
    ),
    Column(
        "scale",
        ("scaling", "factor", "scale factor", "scaling factor", "multiplier", "gain", "resolution"),
        required=False,
    ),
    Column("offset", required=False),
    Column("function", ("fc", "function code"), required=False),
    Column("order", ("byte order", "word order"), required=False),
    Column("slave", ("slave id", "unit id", "slave address", "device id"), required=False),
    Column("host", ("ip", "ip address"), required=False),
    Column("status_address", ("status register",), required=False),
    Column("status_mask", required=False),
)
# A list that has a description uses these headings for other things, such as a number or a kind of signal.
_NAMED_COLUMNS = (
    replace(COLUMNS[0], aliases=("signal", "item"), like=r"(?:signal|point|channel|item)?(?:name|text)"),
    *COLUMNS[1:],
)

_TYPES = {
    "int16": "int16 int short s16 i16 sint16 signed16 16bitsigned signed16bit",
    "uint16": "uint16 uint word u16 ushort unsigned16 16bitunsigned unsigned16bit",
    "int32": "int32 dint long s32 i32 sint32 signed32 32bitsigned signed32bit",
    "uint32": "uint32 udint dword u32 ulong unsigned32 32bitunsigned unsigned32bit",
    "float32": "float32 float real f32 real32 single ieee754 32bitfloat float32bit",
    "float64": "float64 double lreal f64 real64",
}
_TYPE_OF = {spelling: name for name, spellings in _TYPES.items() for spelling in spellings.split()}
_LENGTHS = {"mm": 1.0, "cm": 10.0, "dm": 100.0, "m": 1000.0, "in": 25.4, "inch": 25.4, "ft": 304.8}
_CELSIUS = dict.fromkeys(("c", "degc", "oc", "celsius"), 1.0)
_ANGLES = dict.fromkeys(("deg", "°", "degree", "degrees"), 1.0)
# By what a tag gives: the words that tell it, and its units in those of a source.
_QUANTITIES = {
    "heartbeat": (r"heart ?beat|watch ?dog|life ?(?:counter|sign|bit)|alive(?: counter)?", {}),
    "temperature": (r"temperature|temp", _CELSIUS | {"k": 1.0, "f": 5 / 9, "degf": 5 / 9}),
    "ullage": (r"ullage(?: level)?", _LENGTHS),
    "volume": (r"volume|vol|contents?", {"m3": 1.0, "cbm": 1.0, "l": 0.001, "ltr": 0.001, "litres": 0.001}),
    "sounding": (r"level|lvl|sounding|innage", _LENGTHS),
    "pressure": (r"pressure|press", {"pa": 1.0, "kpa": 1e3, "mbar": 100.0, "bar": 1e5, "mmh2o": 9.80665}),
    "trim": (r"trim", _LENGTHS),
    "list": (r"list|heel", _ANGLES),
}
_ZEROS_C = {"k": -273.15, "f": -160 / 9, "degf": -160 / 9}
_NO_VALUE = re.compile(
    r"(?i)\b(?:alarm|alm|high|low(?! ?sul)|hi|lo|hh|ll|switch|set ?point|limit|status|fault|fail\w*)\b"
)


@dataclass(frozen=True)
class TagOptions:
    """What a tag list leaves unsaid."""

    host: str | None = None
    port: int = 502
    unit: int = 1
    function: int | None = None
    type: str | None = None
    order: str | None = None
    numbering: Numbering | None = None


@dataclass(frozen=True)
class Tag:
    """A row that names a measured value: what it gives, and the rest of its name."""

    record: Record
    quantity: str | None  # None for an alarm, or for what is of no use here
    subject: str

    @classmethod
    def of(cls, record: Record) -> "Tag":
        """Return the row's tag, going by the words of its description."""
        text = unicodedata.normalize("NFKC", record.text("description", "")).replace("_", " ")
        for quantity, (words, _) in _QUANTITIES.items():
            subject, count = re.subn(rf"(?i)\b(?:{words})\b\.?", " ", text)
            if count and (quantity == "heartbeat" or not _NO_VALUE.search(text)):
                return cls(record, quantity, record.text("tank", subject.strip(" ,:-")))
        return cls(record, None, text)

    @property
    def units(self) -> str:
        """In one spelling."""
        text = _plain(self.record.text("units", "").replace("º", "°"))
        return re.sub(r"[\s.^\[\]()]|°(?=\s*[cf])", "", text)

    @property
    def has_usable_units(self) -> bool:
        """False for a level in per cent, or contents in tonnes."""
        return self.units not in ("%", "pct", "t", "mt", "ton", "tonnes", "kg")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _whole(record: Record, name: str) -> int:
    text = record.text(name)
    if re.fullmatch(r"(?i)0x[0-9a-f]{1,8}", text):
        return int(text, 16)
    if (number := record.number(name)) % 1 or number < 0:
        raise record.error(f"{text[:40]} is not a whole number from 0", name)
    return int(number)


def _modicon(number: int) -> tuple[int, int] | None:
    """Return the function and the address on the wire of a number such as 40001 or 300001."""
    table, register = divmod(number, 100_000 if number > 99_999 else 10_000)
    return ({3: 4, 4: 3}[table], register - 1) if table in (3, 4) and register else None


def numbering_of(tags: list[Tag]) -> Numbering:
    """Return how the list counts its registers, as far as the numbers of these tags show."""
    looks = [_modicon(_whole(tag.record, "address")) is not None for tag in tags]
    if any(looks) and not all(looks):
        raise tags[looks.index(True)].record.error(
            "only some addresses look like 30001 or 40001; give --addresses wire, from-1 or modicon",
            "address",
        )
    return "modicon" if any(looks) else "wire"


def _place(record: Record, name: str, options: TagOptions) -> tuple[int, int]:
    number, function = _whole(record, name), options.function
    if name == "address" and record.has("function"):
        text = record.text("function").casefold()
        codes = {"holding": 3, "input": 4, "4x": 3, "3x": 4}
        code = re.fullmatch(r"(?:fc ?|0x)?0?([34])", text)
        function = int(code[1]) if code else codes.get(text.split()[0])
        if function is None:
            raise record.error(f"{text[:40]} is not function 3 or 4, the only ones that are read", "function")
    if options.numbering != "modicon":
        return function or 3, number - (options.numbering == "from-1")
    if (place := _modicon(number)) is None or function not in (None, place[0]):
        like = {3: "40001, as function 3 needs", 4: "30001, as function 4 needs"}.get(
            function or 0, "30001 or 40001"
        )
        raise record.error(f"{number} is not a number like {like}; see --addresses", name)
    return place


def source_of(tag: Tag, options: TagOptions) -> dict[str, Any]:
    """Return the keys of the tag's source in a ship file. Raises InputError for what it leaves unsaid."""
    record = tag.record
    function, address = _place(record, "address", options)
    if not (host := record.text("host", options.host or "")):
        raise record.error("the list names no host; give --host")
    unit = _whole(record, "slave") if record.has("slave") else options.unit
    source: dict[str, Any] = {
        "host": host,
        "port": options.port,
        "unit": unit,
        "function": function,
        "address": address,
    }
    written = record.text("type", options.type or "")
    value_type = _TYPE_OF.get(re.sub(r"\W|_", "", _plain(written)))
    if tag.quantity == "heartbeat":
        low_word = value_type in ("int32", "uint32") and record.text(
            "order", options.order or "ABCD"
        ).upper() in ("ABCD", "BADC")
        return source | {"address": address + low_word}
    if value_type is None:
        cause = f"the type {written[:40]!r} is not known" if written else "its type is not given; give --type"
        raise record.error(f"{cause}; the types are {', '.join(_TYPES)}", "type")
    units = _QUANTITIES[str(tag.quantity)][1]
    if tag.units not in units:
        cause = (
            f"its unit {record.text('units')[:40]!r} is not known" if tag.units else "its unit is not given"
        )
        raise record.error(f"{cause}; a {tag.quantity} can be in {', '.join(units)}", "units")
    factor, scale = units[tag.units], record.optional_number("scale")
    if scale and scale >= 10 and not value_type.startswith("float"):
        raise record.error(
            f"a scale of {scale:g} may mean that the register holds the value times {scale:g}; "
            f"write what one count is worth, such as {1 / scale:g}, in a larger unit if need be",
            "scale",
        )
    if scale is None and tag.units in ("m", "ft", "bar", "m3") and not value_type.startswith("float"):
        raise record.error(
            f"whole numbers of {tag.units} are too coarse; give what one count is worth as its Scale"
        )
    source |= {
        "type": value_type,
        "order": record.text("order", options.order or "ABCD").upper().replace(" ", ""),
        "scale": float(f"{factor * (1 if scale is None else scale):.12g}"),
        "offset": float(
            f"{factor * (record.optional_number('offset') or 0) + _ZEROS_C.get(tag.units, 0):.12g}"
        ),
    }
    if record.has("status_address"):
        status_function, source["status_address"] = _place(record, "status_address", options)
        source["status_mask"] = _whole(record, "status_mask") if record.has("status_mask") else 0xFFFF
        if options.numbering == "modicon" and status_function != function:
            source["status_function"] = status_function
    return source


def read_tags(name: str, data: bytes, sheet: str | None = None) -> tuple[list[Tag], list[str]]:
    """Return a tag list's rows, and notes on the columns that were not used."""
    try:
        records = read_records(name, data, COLUMNS, sheet=sheet, unknown="note")
    except MissingColumnsError as error:
        if "description" not in error.names:
            raise
        records = read_records(name, data, _NAMED_COLUMNS, sheet=sheet, unknown="note")
    if len(records) > MAX_TAGS:
        raise InputError(f"{name}: has more than the limit of {MAX_TAGS} tags")
    return [Tag.of(record) for record in records], records.notes

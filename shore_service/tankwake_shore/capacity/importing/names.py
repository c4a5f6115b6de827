"""Tanks' names: telling one from other titles, comparing two, and what a name says of the contents."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from . import words

Role = Literal["storage", "settling", "service"]


def _any_of(latin: str, other: str = "") -> re.Pattern[str]:
    return re.compile(rf"\b(?:{latin})\b" + (f"|{other}" if other else ""))


_ANY_GRADE = ("HFO", "LFO", "MDO", "MGO")
# The first that a name matches gives the grades that it may mean, likeliest first.
_GRADES = [
    (_any_of("(?:[uv]?ls|hs)?mgo|(?:ls)?go|gas ?oil|gasöl|dm[az]|mgot", "轻柴油"), ("MGO",)),
    (_any_of("(?:ls)?mdo|mdf|dmb|mdot"), ("MDO",)),
    (_any_of("(?:[uv]?ls|hs)?hfo|hfot|hsfo|ifo|heavy|rm[e-k]|schweröl", "重油|мазут|тяж[её]л"), ("HFO",)),
    (_any_of("lfo|light fuel|rm[abd]"), ("LFO",)),
    (_any_of("methanol|meoh", "甲醇"), ("MEOH",)),
    (_any_of("fame|biodiesel"), ("FAME",)),
    (_any_of("lng"), ("LNG",)),
    (_any_of("ulsfo"), ("LFO", "HFO", "MGO")),
    (_any_of("v?lsfo"), ("HFO", "LFO")),
    (_any_of("diesel|do|dot|дт", "柴油|轻油|дизел"), ("MDO", "MGO")),
    (_any_of("fo|fot|mfo|fuel oil", "燃料?油"), _ANY_GRADE),
]
_FUEL = _any_of("fuel|bunkers?", "топлив")
_NOT_FUEL = {
    "lubricating or other oil": _any_of(
        "lo|lot|lub|lube|lubricating|luboil|cyl|cylinder|sump|hydraulic|hyd|thermal|system oil|stern tube",
        "滑油|масл",
    ),
    "waste": _any_of(
        "sludge|bilge|drains?|waste|dirty|leak|leakage|oily|sewage|slops?|residues?", "油渣|污|шлам|льял"
    ),
    "water": _any_of(
        "water|ballast|wb|wbt|swb|fw|fwt|dw|cw|peak|fpt|apt|heeling|potable", "压载|水舱|балласт|вод[аы]"
    ),
    "cargo": _any_of("cargo|cot", "货油?舱"),
    "no fuel": _any_of("void|cofferdam|urea|naoh|caustic|chain locker", "空舱"),
}
_ROLES: dict[Role, re.Pattern[str]] = {
    "settling": _any_of("settling|settl|sett|setl|set|settler|setztank", "沉淀|澄清|отстой"),
    "service": _any_of("service|serv|svc|srv|day|daily|daytank|tagestank", "日用|расход"),
}
_TANK = _any_of(r"tank|tk|tnk|\w+tank|bunker|fot|dot|wbt|fwt|cot", "舱|柜|танк|цистерн")
_OVERFLOW = _any_of("overflow|overfl|ovf|ovfl", "溢油|перелив")
_PLACED = re.compile(r"(?:[a-z]{1,4} )?\d+ [psc]")
_PROSE = _any_of(
    "is|are|the|be|see|note|notes|when|with|must|density|rho|sg|frames?|temperature|date|printed|tanks|"
    "tank top|bottom of|height|length|breadth|pipe|located|location|total|mv|mt|ms|imo|hull|yard|"
    "book|booklet|index|contents|manual|drawing"
)
# What a title says of the table and not of the tank.
_OF_THE_TABLE = re.compile(
    r"(?<![a-z])(?:"
    r"(?:trim|heel|list) ?[:=]? ?[-+−]?\d[\d.,]* ?(?:°|(?:m|deg\w*)\b)?(?: (?:to |by )?(?:port|st\w+|head))?"
    r"|(?:to|by) (?:the )?(?:port|starboard|stbd|stern|head)|even keel"
    r"|(?:frames?|frs?)\.? ?:? ?#?-?\d[\d.]*(?: ?(?:[-–~/]|to) ?(?:fr(?:ame)?\.? ?)?#?\d[\d.]*)?"
    r"|(?:page|sheet) ?\d+(?: ?(?:of|/) ?\d+)?"
    r"|\d[\d.,]* ?(?:m3|m³|cbm|%)|soundings?|ullages?|capacity|capacities|calibration|volumes?"
    r"|levels?|tables?"
    r"|corrections?|corr\.?|trim|heel|list|continued|cont(?:'?d)?\.?|for|of|by|in|at|and|net|[cm]m|m3|m³|litres"
    r")(?![a-z])|[纵横]倾修正表|[舱]?容量表|舱容表",
    re.IGNORECASE,
)
_BETWEEN_TITLES = re.compile(r" [-–—|] |[,;:] | {3,}| \((?=[^)]{12})")
_SAME = {"port": "p", "ps": "p", "starboard": "s", "stbd": "s", "stb": "s", "sb": "s", "centre": "c"}
_SAME |= {"center": "c", "serv": "service", "sett": "settling", "settl": "settling", "fwd": "forward"}
_IDLE = {"tank", "tk", "tnk", "no", "nr"}


@lru_cache(maxsize=4096)
def spelt_out(text: str) -> str:
    """The words and numbers of a name with single spaces: `NO.1 H.F.O.TK(P)` is `no 1 hfo tk p`."""
    text = re.sub(r"\b([fdlg])/o\b", r"\1o", words.normal(text))
    text = re.sub(r"(?<![a-z])(?:[a-z]\.)+[a-z](?![a-z])", lambda dotted: dotted[0].replace(".", ""), text)
    text = re.sub(r"\b([fdlg]) o\b", r"\1o", " ".join(re.findall(r"\d+(?:\.\d+)*|[^\W\d_]+", text)))
    return re.sub(r"\b([hlm]) ([fdg]o)\b", r"\1\2", text)


def name_words(name: str) -> list[str]:
    """The words that tell this tank from another, each in one spelling."""
    return [_SAME.get(word, word) for word in spelt_out(name).split() if word not in _IDLE]


def name_key(name: str) -> tuple[str, ...]:
    """Equal for two spellings of one name. Words may change places, but numbers may not."""
    return tuple(sorted(name_words(name), key=lambda word: "" if word[0].isdigit() else word))


def is_shortened(first: str, second: str) -> bool:
    """Whether one of two names is the other with words left out."""
    ours, theirs = set(name_words(first)), set(name_words(second))
    return ours <= theirs or theirs <= ours


@lru_cache(maxsize=4096)
def bare_name(title: str) -> str:
    """A title without its words for the table: `Tank 3 sounding table (cont.)` is `Tank 3`."""
    text, cuts = _OF_THE_TABLE.subn(" ", title.replace("_", " "))
    if not cuts:
        return " ".join(title.split())
    text = re.sub(r"[(\[][\s,/&]*[)\]]", " ", text)
    return " ".join(text.split()).strip(" -–—,;:/&").lstrip(". ")


def is_prose(text: str) -> bool:
    """Whether a title speaks of the ship, the book or a measure, and so is no tank's name."""
    spelt = spelt_out(text)
    return (
        len(text) > 60
        or len(spelt.split()) > 10
        or bool(_PROSE.search(spelt) or re.search("[:：=]|^m/?[vts] ", words.normal(text)))
    )


def is_a_kind(name: str) -> bool:
    """Whether a title such as `Fuel oil tank` could stand over any tank."""
    return set(name_words(name)) <= {"fuel", "oil", "bunker", "water", "ballast", "cargo"}


def has_tank_word(name: str) -> bool:
    """Whether the name says tank, bunker or the like."""
    return bool(_TANK.search(spelt_out(name)))


@lru_cache(maxsize=4096)
def tank_name_in(title: str) -> str:
    """The tank that a title names, or nothing. A word for the contents alone, such as gas oil, is no name."""
    name = bare_name(title) if len(title) <= 200 else ""
    if is_prose(name) and len(pieces := _BETWEEN_TITLES.split(title)) > 1:  # "MV Plover - No.1 HFO tank"
        names = [piece for piece in map(tank_name_in, pieces) if piece]
        names = [piece for piece in names if purpose_of(piece) != Purpose(False)] or names
        return names[0] if len(names) == 1 else ""
    if not name_words(name) or is_prose(name):
        return ""
    spelt = rest = spelt_out(name)
    for pattern in (*(pattern for pattern, _ in _GRADES), _FUEL, *_NOT_FUEL.values()):
        rest = pattern.sub("", rest)
    placed = re.search(r"\d|\b(?:[psc]|port|ps|stbd|sb|starboard|aft|fwd|forward|storage|stor)\b", rest)
    used = any(pattern.search(spelt) for pattern in (*_ROLES.values(), _OVERFLOW))
    named = has_tank_word(name) or (rest != spelt and (placed or used))
    return name if named or _PLACED.fullmatch(" ".join(name_words(name))) else ""


@dataclass(frozen=True)
class Purpose:
    """What a tank is for. A fuel tank whose grade is not told has no `grades`."""

    is_fuel: bool
    grades: tuple[str, ...] = ()
    role: Role = "storage"
    holds: str = ""  # of a tank that is known to hold something else


def purpose_of(name: str, contents: str = "") -> Purpose:
    """What the name, and the book's words for the contents, say that a tank is for."""
    texts = [spelt_out(contents), spelt_out(name)]
    both = " ".join(texts)
    for holds, pattern in _NOT_FUEL.items():
        if pattern.search(both):
            return Purpose(False, holds=holds)
    role: Role = next((role for role, pattern in _ROLES.items() if pattern.search(texts[1])), "storage")
    told = [next((grades for pattern, grades in _GRADES if pattern.search(text)), ()) for text in texts[::-1]]
    grades = min(filter(None, told), key=len, default=())
    return Purpose(
        bool(grades or role != "storage" or _FUEL.search(both) or _OVERFLOW.search(both)), grades, role
    )

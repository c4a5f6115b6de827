"""Telling which of a ship's tanks a log means: `No.1 H.F.O. Tk (P)` is `NO.1 HFO TANK (P)`."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache

from ..ships.description import Tank

_SPELLINGS = {
    "": "no nr number tank tanks tk tks tnk t storage stor stg stge bunker oil",
    "p": "port ps prt",
    "s": "starboard stbd stb sb",
    "c": "centre center ctr",
    "fwd": "forward fore",
    "aft": "after",
    "settling": "sett settl setl set settle setting",
    "service": "serv svc srv ser day daily",
    "overflow": "ovfl ovf oflow",
    "hfo": "hfot",
    "fo": "fot",
    "do": "dot",
}
_WORDS = {spelling: word for word, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_PHRASES = {
    "heavy fuel": "hfo",
    "marine gas oil": "mgo",
    "marine diesel": "mdo",
    "gas ?oil": "mgo",
    "fuel oil": "fo",
    "diesel oil": "do",
    "low sul(?:ph|f)ur": "ls",
    "over flow": "overflow",
    "double bottom": "db",
    "(?<=port) side|(?<=stbd) side|(?<=starboard) side": "",
    "ls(?=hfo|mgo|mdo)": "ls ",
}
_DOTTED = re.compile(
    r"\b(?:[uv]\.? ?)?(?:l\.? ?s\.? ?)?(?:[hlm]\.? ?)?[fdg][./] ?o\b|\bl[./]s\b|\bd[./]b\b|\b[lf][./][ow]\b"
)
_FUELS = frozenset(("hfo", "lfo", "mgo", "mdo", "fo", "do", "go", "vlsfo", "ulsfo", "hsfo", "lsfo", "ifo"))
_PLACES = frozenset(("p", "s", "c", "fwd", "aft", "settling", "service", "overflow", "db", "deep", "wing"))
_NOT_FUEL = re.compile(
    r"\b(?:lo|lub\w*|cyl\w*|sump|fw|water|wbt?|ballast|bilge|sludge|slop|sewage|urea|cargo|\w*[mc]lo|[ma]ecc|peak)\b"
)


@lru_cache(maxsize=4096)
def name_words(name: str) -> tuple[str, ...]:
    """What tells a tank from others: its numbers in their order, then its words in one spelling each."""
    text = unicodedata.normalize("NFKC", name).casefold().replace("_", " ")
    text = _DOTTED.sub(lambda match: re.sub(r"[./ ]", "", match[0]) + " ", text)
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    numbers = [figures.lstrip("0") or "0" for figures in re.findall(r"\d+", text)]
    words = (_WORDS.get(word, word) for word in re.findall(r"[^\W\d]+", text))
    return (*numbers, *sorted(filter(None, words)))


def holds_no_fuel(name: str) -> bool:
    """Whether the name is that of water, lubricant, sludge or cargo."""
    return bool(_NOT_FUEL.search(" ".join(name_words(name))))


def sounds_like_a_tank(name: str) -> bool:
    """Whether a heading that matches no tank may still be meant for one."""
    words = name_words(name)
    marks = sum(word in _FUELS or word in _PLACES or word.isdigit() for word in words)
    called_tank = bool(re.search(r"(?i)\b(?:tank|tk)\b", name))
    return (
        marks >= 2 or (marks and called_tank) or bool(_PLACES & set(words) - set("psc"))
    ) and 2 * marks >= len(words)


def sure_match(name: str, tanks: Sequence[Tank]) -> Tank | None:
    """The one tank whose id or name differs from this only in spelling and order."""
    for is_it in (
        lambda tank: name == tank.id,
        lambda tank: name.casefold() in (tank.id.casefold(), tank.name.casefold()),
        lambda tank: name_words(name) and name_words(name) in (name_words(tank.name), name_words(tank.id)),
    ):
        if matches := list(filter(is_it, tanks)):
            return matches[0] if len(matches) == 1 else None
    return None


def by_likeness(name: str, tanks: Sequence[Tank]) -> list[Tank]:
    """The tanks, the likeliest first, to offer where there is no sure match."""
    words = name_words(name)

    def likeness(tank: Tank) -> tuple[int, float]:
        own = name_words(tank.name or tank.id)
        return len(set(own) & set(words)), SequenceMatcher(None, " ".join(own), " ".join(words)).ratio()

    return sorted(tanks, key=likeness, reverse=True)

"""Why a ship stops. Only a stop for cargo or passengers makes a port of call."""

import re
from typing import Literal, get_args

from ..estimates.words import word

Purpose = Literal[
    "cargo",
    "passengers",
    "bunkering",
    "stores",
    "crew",
    "repair",
    "dry_dock",
    "refuge",
    "distress",
    "rescue",
    "transfer",  # between ships, outside a port
    "transit",  # of a canal or a lock
    "waiting",
]
PURPOSES: tuple[Purpose, ...] = get_args(Purpose)
CALL_PURPOSES: tuple[Purpose, ...] = ("cargo", "passengers")

# With the words of DNV's OVD, and without spaces.
_SPELLINGS: dict[Purpose, str] = {
    "cargo": "cargo(op(eration)?s?)?|(un)?load(ing)?|discharg(e|ing)",
    "passengers": "passengers?(movement)?|pax",
    "bunkering": "(taking|de)?bunker(s|ing)?",
    "stores": "(taking)?(stor(es|ing)|supplies|provisions)",
    "crew": "(changing)?crew(change|relief)?",
    "repair": "repairs?",
    "dry_dock": "(repairin)?drydock(ing)?",
    "refuge": "refuge|shelter(ing)?|weather",
    "distress": "distress|assistance",
    "rescue": "(searchand)?rescue|sar",
    "transfer": "(sts|shiptoship)(transfer)?|transfer",
    "transit": "(canal)?transit|canal|lock|passthrough",
    "waiting": "(a?waiting)(fororders|orders)?|orders|idle|layup",
}


def _purpose(text: str) -> Purpose:
    plain = word(text).replace("_", "").removesuffix("only")
    for purpose, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, plain):
            return purpose
    raise ValueError(f"the purpose {text.strip()[:60]!r} is not one of {', '.join(PURPOSES)}")


def read_purpose(text: object) -> object:
    """The purpose that these words name. Of several, one that makes a port of call rules, else the first."""
    if not isinstance(text, str):
        return text
    purposes = [_purpose(part) for part in re.split(r"(?i)[+,;/&]| and (?!rescue)", text) if part.strip()]
    return min(purposes, key=lambda purpose: purpose not in CALL_PURPOSES, default=None)

"""Grades as the trade names them, and the codes by which they are reported."""

import re
import unicodedata

RESIDUAL, DISTILLATE = ("HFO", "LFO"), ("MGO", "MDO")
CODES = (*RESIDUAL, *DISTILLATE, "MEOH", "FAME", "LNG")

# In order of precedence. ISO 8217's RMA to RMD are light fuel oil, and RME to RMK heavy (IMO MEPC.364(79)).
_NAMES: list[tuple[str, tuple[str, ...]]] = [
    (r"R[MF][EFGHK] ?\d*|(?:IFO|MFO|CST) ?(?:1[2-9]\d|[2-7]\d\d)|(?:1[2-9]\d|[2-7]\d\d) ?CST", ("HFO",)),
    (r"R[MF][ABCD] ?\d*|IFO ?[1-8]0|[1-8]0 ?CST", ("LFO",)),
    (r"DM[AXZ]|DF[AZ]", ("MGO",)),
    (r"DM[BC]|DFB", ("MDO",)),
    (r"(?:[UV]?LS|HS)?HFO|HEAVY FUEL(?: OIL)?|HSFO|HSIFO|(?:[UV]?LS|HS)?FO ?(?:180|380|500)", ("HFO",)),
    (r"(?:[UV]?LS)?LFO|LIGHT FUEL(?: OIL)?", ("LFO",)),
    (r"(?:[UV]?LS|HS)?M?GO|GAS ?OIL", ("MGO",)),
    (r"(?:[UV]?LS)?MDO|MARINE DIESEL(?: OIL)?", ("MDO",)),
    (r"MEOH|METHANOL", ("MEOH",)),
    (r"FAME|B ?100|BIO ?DIESEL", ("FAME",)),
    (r"LNG", ("LNG",)),
    (r"[UV]?LSFO|[IM]?FO|FUEL OIL", RESIDUAL),
    (r"DO|DIESEL(?: OIL)?|DISTILLATE", DISTILLATE),
]
_PATTERNS = [(re.compile(rf"\b(?:{pattern})\b"), codes) for pattern, codes in _NAMES]
_BLEND = re.compile(r"\bB ?(\d\d?)\b")


def _plain(name: str) -> str:
    text = re.sub(r"(?<=\b[A-Z])[./](?=[A-Z]\b)", "", unicodedata.normalize("NFKC", name).upper())
    return " ".join(re.sub(r"[\W_]+", " ", text).split())


def possible_codes(name: str) -> tuple[str, ...]:
    """One code where the name settles it, two for such as VLSFO, and none for a name that is not known."""
    text = _plain(name)
    matches = [codes for pattern, codes in _PATTERNS if pattern.search(text)]
    if not matches or not all(set(codes) & {*matches[0], *_family(matches[0])} for codes in matches):
        return ()
    return matches[0]


def _family(codes: tuple[str, ...]) -> tuple[str, ...]:
    return next((family for family in (RESIDUAL, DISTILLATE) if codes[0] in family), codes)


def is_only_a_grade(name: str) -> bool:
    """Whether a heading holds a grade's name and nothing else."""
    return any(pattern.fullmatch(_plain(name)) for pattern, _ in _PATTERNS)


def blended_pct(name: str) -> float | None:
    """The share of FAME that a name such as `B24 VLSFO` states."""
    match = _BLEND.search(_plain(name))
    return float(match[1]) if match else None

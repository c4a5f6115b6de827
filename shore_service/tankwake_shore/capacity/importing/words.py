"""The vocabulary of sounding books, in English and Chinese, with a few words of Russian and German."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ...sheets.cells import Value, as_text
from ...sheets.numbers import plain_signs, readings


def _words(latin: str, other: str = "") -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{latin})(?![a-z])" + (f"|{other}" if other else ""))


SOUNDING = _words(r"soundings?|sound|snd|sndg|sdg|innage|dip|peilung", "实高|测深|液深|замер|взлив")
ULLAGE = _words(r"ullages?|ull|ulg|outage", "空高|空距|пустот")
LEVEL = _words(r"levels?|lvl|heights?|gauge|gage|depth|(?<!\.)h(?!\.[a-z])", "液位|高度|液高|уровень|высота")
VOLUME = _words(r"volumes?|volumen|vol|capacity|cap|v|vtr", "容量|容积|舱容|体积|объ[её]м")
TRIM = _words(r"trims?|trimm|v?tr|even keel|e\.?k", "纵倾值?|吃水差|平吃水|[艉艏尾首]倾|дифферент")
LIST = _words(r"list|heel|heeling|hc|upright", "横倾(?:角度?)?|[左右]倾|正浮|крен")
CORRECTION = _words(r"corr|corrections?|correct|hc", "修正值?|поправк")
TITLE = _words(r"tables?", "表")
EXTRA = _words(
    r"fill|full|percent|tonnes?|tons?|mt|t|kg|mass|weight|[lvt]\.?c\.?g|fsm|imom|per cm|diff",
    r"%|/ ?[cm]m|[厘毫]米容量|重量|质量",
)
COUNTER = re.compile(r"(?:no|nr|n|#|№|row|line|item|index|pos|s/?n|s\.? ?no|sr\.? ?no|id|序号)\.?|")
FULL = re.compile(r"full|满舱?")
_ZERO = _words(r"even keel|e\.?k|upright", "平吃水|正浮")
STERN_WORDS, HEAD_WORDS = "stern|aft|astern", "head|bow|fore|fwd|forward|stem"
PORT_WORDS, STARBOARD_WORDS = "port|portside|ps", "starboard|stbd|stb|sb"
PORT, STARBOARD = _words(PORT_WORDS, "左倾?"), _words(STARBOARD_WORDS, "右倾?")
_SIDES = [
    ("trim", 1, _words(STERN_WORDS + "|a", "[艉尾]倾?")),
    ("trim", -1, _words(HEAD_WORDS + "|f", "[艏首]倾?")),
    ("list", 1, _words(STARBOARD_WORDS + "|s", "右倾?")),
    ("list", -1, _words(PORT_WORDS + "|p", "左倾?")),
]
PER_DEGREE = re.compile(
    r"(?:per|/|for 1|for one|each) ?(?:deg|°)"
    r"|(?<![\d.,-])1 ?deg(?:ree)? (?:of )?(?:heel|list)|每度"
)

_UNITS = {
    "m3": _words(
        r"m ?\^? ?3|m\?|cbm|cu\.? ?m|cub\.? ?m|cubic met(?:er|re)s?|kl|kilolit(?:er|re)s?", "立方米|千升|м3"
    ),
    "hl": _words(r"hl|hectolit(?:er|re)s?"),
    "l": _words(r"l(?!\.[a-z])|ltrs?|lit(?:er|re)s?|dm3", "升"),
    "bbl": _words(r"bbls?|barrels?", "桶"),
    "usgal": _words(r"u\.? ?s\.? ?gal(?:lon)?s?|usg|gal(?:lon)?s? \(?us"),
    "impgal": _words(r"(?:imp|imperial|u\.?k)\.? ?gal(?:lon)?s?|gal(?:lon)?s? \(?(?:imp|imperial|uk)"),
    "ft3": _words(r"ft ?\^? ?3|cu\.? ?ft|cft|cubic feet"),
    "other": _words(r"gal(?:lon)?s?|dm|m4"),
    "mm": _words(r"mm|millimet(?:er|re)s?", "毫米|мм"),
    "cm": _words(r"cm|centimet(?:er|re)s?", "厘米|см"),
    "m": _words(r"m|met(?:er|re)s?|mtrs?", "米|(?<![а-я])м(?![а-я])"),
    "ft": _words(r"ft|feet|foot", "英尺"),
    "deg": _words(r"deg|degs|degrees?", "°|º|(?<![高角])度"),
    "in": _words(r"ins?|inch|inches", "英寸"),
}
MULTIPLIER = re.compile(
    r"(?<![a-z\d])(?<!\d )[x×*] ?(?:10|0[.,]0*1)|(?<![\d.,])10+ ?[x×*](?! ?\d)|"
    r"(?<![\d.,])'?000s?(?!\d)"
    r"|(?:\(|\[|in )(?:10+|1[ ,.]000) ?(?:l|lit|m3|u\.?s|gal|bbl)|thousands|hundreds"
)
_TRIM_UNIT = re.compile(
    r"(?:(?<![a-z])trims?|纵倾值?|吃水差)(?:[ :(\[]|单位|values?|units?|is|are|given|in(?= [\w(\[]))*"
    r"([^\s,;)\]]+)"
)
_FILLER = _words(r"by|to|at|the|for|of|net|units?", "单位")
_NUMBER = re.compile(r"([-+?]?) ?(\d+(?:[.,]\d+)?|(?<![a-z])\.\d+)")
_FEET_INCHES = re.compile(
    r"(?:(\d+) ?(?:'|′|’|ft\.?))?[- ]*"
    r"""(?:(\d+(?:\.\d+)?)??[- ]?(?:(\d+)[/⁄]([1-9]\d?))? ?("|″|”|''|in\.?)?)"""
)


def normal(value: Value) -> str:
    text = unicodedata.normalize("NFKC", as_text(value)[:500].replace("º", "°"))
    text = re.sub(r"(?<=\d)['’]{1,2}(?!\d)", lambda found: "′" * len(found[0]), text)  # feet, inches
    text = " ".join(plain_signs(text).casefold().replace("_", " ").split())
    return re.sub(r"\b(?:[a-z] ){2,}[a-z]\b", lambda found: found[0].replace(" ", ""), text)  # V O L U M E


def feet_and_inches(text: str) -> float | None:
    """In inches, for 5' 6 1/2" and the like."""
    found = _FEET_INCHES.fullmatch(text.lower()) if len(text) < 20 else None
    if not found or not (found[1] or (found[5] and (found[2] or found[3]))):
        return None
    return 12 * int(found[1] or 0) + float(found[2] or 0) + int(found[3] or 0) / int(found[4] or 1)


def closed_up(text: str) -> str:
    """A figure that was typed with a space beside its decimal point, such as `476. 64`, without it."""
    return text.replace(" ", "") if re.fullmatch(r"-?\d+(?:\. | \.)\d+", text) else text


@lru_cache(maxsize=4096)
def is_number(value: Value) -> bool:
    if not isinstance(value, str):
        return isinstance(value, float)
    if value.replace(".", "", 1).isdecimal():
        return True
    return bool(value) and (
        readings(closed_up(value.removeprefix("?"))) != (None, None) or feet_and_inches(value) is not None
    )


def is_rule(value: Value) -> bool:
    """Empty, or a printed line or separator."""
    return isinstance(value, str) and not value.strip("-−–—=_*|+:. ")


def _take_units(text: str) -> tuple[list[str], str]:
    found = []
    for unit, pattern in _UNITS.items():
        text, count = pattern.subn(" ", text)
        if count:
            found.append(unit)
    return found, text


def units_in(text: str) -> list[str]:
    found = _take_units(text)[0]
    return [unit for unit in found if unit != "in" or len(found) == 1]


def is_unit(text: str) -> bool:
    found, rest = _take_units(text)
    return bool(found) and not re.search(r"\w", _FILLER.sub("", rest))


def trim_units_in(text: str) -> set[str]:
    """The units that directly follow the word for trim."""
    if CORRECTION.search(text):
        return set()
    named = {unit for word in _TRIM_UNIT.findall(text) if is_unit(word) for unit in units_in(word)}
    return named & {"m", "cm", "mm", "ft", "in", "deg"}


def is_level(text: str) -> bool:
    named = SOUNDING.search(text) or ULLAGE.search(text) or LEVEL.search(text)
    return bool(named) and not VOLUME.search(text) and not re.search("reference|基准", text)


def axis_in(text: str) -> str | None:
    trim, heel = TRIM.search(text), LIST.search(text)
    return None if bool(trim) == bool(heel) else "trim" if trim else "list"


def side_in(text: str) -> tuple[str, int] | None:
    """The axis and the model's sign, if the text names exactly one side."""
    found = [(axis, sign) for axis, sign, pattern in _SIDES if pattern.search(text)]
    return found[0] if len(found) == 1 else None


@dataclass(frozen=True)
class Point:
    """A heading that names one trim or list."""

    value: float
    axis: str | None = None
    side: int | None = None
    unit: str | None = None
    lost_minus: bool = False  # written ?0.9 by an export that could not encode the sign


def point_in(text: str) -> Point | None:
    if re.fullmatch(r"[-+]?\d(?:[.,]\d+)?e[-+]0\d", text):  # a spreadsheet's scientific format
        return Point(float(text.replace(",", ".")) + 0.0, None)
    text = re.sub(r"(?<=\d)(?:′′|[\"”])", " in ", text)
    text = re.sub(r"(?<=\d)′(?!\d)", " ft ", text)
    units, rest = _take_units(text)
    numbers = _NUMBER.findall(rest)
    if not numbers and _ZERO.search(rest):
        return Point(0, axis_in(text))
    side = side_in(rest)
    for pattern in (TRIM, LIST, VOLUME, CORRECTION, _FILLER, _NUMBER, *(one[2] for one in _SIDES)):
        rest = pattern.sub(" ", rest)
    if len(numbers) != 1 or re.search(r"[\w%]", rest):
        return None
    sign, digits = numbers[0]
    value = float(digits.replace(",", ".")) * (-1 if sign in ("-", "?") else 1)
    after = units_in(re.split(r"[(\[,;]", text[text.rfind(digits) :].removeprefix(digits))[0])
    unit = next(
        (
            one
            for one in after + [u for u in units if u in ("m", "ft")]
            if one in ("m", "cm", "mm", "ft", "in", "deg")
        ),
        None,
    )
    axis = axis_in(text) or (side[0] if side else None)
    return Point(value + 0.0, axis, side[1] if side and side[0] == axis else None, unit, sign == "?")


def pair_in(text: str) -> list[Point]:
    """A heading such as "trim 1 heel -2", which names both."""
    trim, heel = TRIM.search(text), LIST.search(text)
    if not (trim and heel):
        return []
    cut = max(trim.start(), heel.start())
    first, second = point_in(text[:cut]), point_in(text[cut:])
    return [first, second] if first and second else []

"""Time zones, as a cell, a heading or a title names them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from .numbers import plain_signs

Zone = tzinfo | Literal["local"]  # "local" is ship's time with no offset stated

_OFFSET = r"([-+]) ?(\d\d?)(?::?(\d\d)(?::00)?|[.,](\d\d?))?(?: ?(?:h|hrs?|hours)\b)?"
_NOT_A_DATE = r"(?![-/.]?\d|st|nd|rd|th| ?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|day|to\b))"
# Only abbreviations that mean one thing. Any other, such as CST or IST, counts as local time.
_HOURS = {"cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9}
_NAMED = re.compile(
    rf"(?<![a-z])(?:(?:utc|gmt|lt|smt|zone|offset)[ :=(]*{_OFFSET}{_NOT_A_DATE}"
    r"|(?P<place>(?:africa|america|asia|atlantic|australia|europe|indian|pacific)/[a-z_]+)"
    rf"|(?P<short>{'|'.join(_HOURS)})|(?P<utc>utc|gmt|zulu)"
    r"|(?P<local>l\.?t\.?|smt|lmt|local|(?:ship['’]?s?|board|zone)(?: mean)?(?= time)|[bceimp][sd]t))"
    r"(?![a-z])",
    re.IGNORECASE,
)


def _fixed(sign: str, hours: str, minutes: str | None, decimals: str | None) -> timezone:
    offset = timedelta(hours=float(f"{hours}.{decimals or 0}"), minutes=int(minutes or 0))
    if offset > timedelta(hours=14) or offset % timedelta(minutes=15) or int(minutes or 0) > 59:
        raise ValueError("is not an offset from UTC, like +08:00")
    return timezone(-offset if sign == "-" else offset)


def _zone(match: re.Match[str]) -> Zone:
    if match[1]:
        return _fixed(match[1], match[2], match[3], match[4])
    if match["place"]:
        try:
            return ZoneInfo(match["place"].title())
        except ZoneInfoNotFoundError:
            return "local"
    if match["short"]:
        return timezone(timedelta(hours=_HOURS[match["short"].lower()]))
    return UTC if match["utc"] else "local"


def split_zone(text: str) -> tuple[str, Zone | None]:
    """The text without its words for a zone, and that zone. Raises ValueError if it names two."""
    text = plain_signs(text).replace("ship s ", "ships ").replace("Ship s ", "Ships ")
    zones = {_zone(match) for match in _NAMED.finditer(text)}
    if len(zones) > 1 and UTC in zones and "local" in zones:  # "local time, not UTC"
        zones.remove(UTC)
    stated = zones - {"local"}
    if len(stated) > 1:
        raise ValueError("names more than one time zone")
    return _NAMED.sub(" ", text), next(iter(stated or zones), None)


def parse_zone(text: str) -> Zone:
    """A zone alone: +08:00, -3, 5.5, UTC+9, CET or Asia/Singapore. Raises ValueError."""
    plain = plain_signs(text).strip("()[] ").lower()
    if plain == "z":
        return UTC
    if match := re.fullmatch(_OFFSET, "+" + plain if plain[:1].isdigit() else plain):
        return _fixed(*match.groups())
    rest, zone = split_zone(plain)
    if zone is None or re.sub(r"time|[\s()\[\]]", "", rest):
        raise ValueError("is not an offset from UTC, like +08:00")
    return zone

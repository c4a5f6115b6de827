"""Dates and times as people write them. The order of day and month is never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import Literal, NamedTuple

from .zones import Zone, parse_zone

DayOrder = Literal["day first", "month first"]

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d)?Z?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4})(?!\d)")
_DAY = re.compile(
    r"(?P<year_first>\d{4}(?:[-/.年] ?\d{1,2}[-/.月] ?\d{1,2}日?|\d{4}))(?!\d)"
    r"|(?P<year_last>\d{1,2}[-/.] ?\d{1,2}[-/.] ?\d{4})(?!\d)"
    r"|(?P<worded>(?:\d{1,2}(?:st|nd|rd|th)?[-/. ]*[a-z]{3,}|[a-z]{3,}[-/. ]*\d{1,2}(?:st|nd|rd|th)?(?!\d))"
    r"[-/., ]*\d{4}|\d{4}[-/. ]+[a-z]{3,}[-/. ]+\d{1,2})(?!\d)"
    r"|(?P<short_year>\d{1,2}-[a-z]{3}-\d\d)(?![\d:])"  # as spreadsheets show a date: 17-Feb-26
)
_CLOCK = re.compile(
    r"(?:(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r"|(?P<figures>\d{3,4}|\d{6})(?![\d.,])|(?P<noon>noon))"
    r" ?(?:(?P<half>[ap])\.?m\b\.?|(?:hours|hrs?|h)\b\.?)?(?P<zone>.*)"
)
_SERIAL = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?|0(?:[.,]\d{3,}|[.,]5)?")  # a spreadsheet's count of days
_SERIAL_ZERO = date(1899, 12, 30)


class When(NamedTuple):
    """As much of a moment as was written."""

    day: date | None = None
    clock: timedelta | None = None
    zone: Zone | None = None

    def moment(self) -> datetime:
        """Midnight where there is no clock, and UTC where there is no zone."""
        if self.day is None:
            raise ValueError("has no date")
        if isinstance(self.zone, str):
            raise ValueError("is local time, and its offset from UTC is not given")
        return datetime.combine(self.day, time(), self.zone or UTC) + (self.clock or timedelta())

    def seconds(self) -> int:
        """From 1970 UTC."""
        return int(self.moment().timestamp())


def find_day_order(texts: Iterable[str]) -> DayOrder | None:
    """What dates such as 25/01/2026 show, if they all agree."""
    pairs = [(int(match[1]), int(match[3])) for match in map(_YEAR_LAST.match, texts) if match]
    day_first, month_first = any(a > 12 for a, _ in pairs), any(b > 12 for _, b in pairs)
    return None if day_first == month_first else "day first" if day_first else "month first"


class DayOrderError(ValueError):
    """04/02/2026, where nothing shows which figure is the day."""


def _calendar_day(match: re.Match[str], order: DayOrder | None) -> tuple[int, int, int]:
    text = match[0]
    figures = re.findall(r"\d+", text)
    if match["year_first"]:
        year, month, day = figures if len(figures) == 3 else (text[:4], text[4:6], text[6:])
        return int(year), int(month), int(day)
    if match["year_last"]:
        first, second, last = map(int, figures)
        dotted = not order and "." in text
        if first > 12 or first == second or (second <= 12 and (order == "day first" or dotted)):
            return last, second, first
        if second > 12 or order:
            return last, first, second
        raise DayOrderError(f"may be day/month or month/day; write it as {last}-MM-DD")
    word = re.findall(r"[a-z]{3,}", re.sub(r"(?<=\d)(?:st|nd|rd|th)", " ", text))
    day, year = sorted(figures, key=len)
    for number, name in enumerate(_MONTHS.split(), 1):
        if word and name.startswith(word[0]):
            return int(year) + 2000 * bool(match["short_year"]), number, int(day)
    raise ValueError("has no month that is known; write it as YYYY-MM-DD")


def _clock(match: re.Match[str]) -> timedelta:
    if match["noon"]:
        return timedelta(hours=12)
    figures = (match["figures"] or "").zfill(4)
    hour, minute = int(match["hour"] or figures[:2]), int(match["minute"] or figures[2:4])
    second = int(match["second"] or figures[4:] or 0)
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "p")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("is not a possible time of day")
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _when(text: str, order: DayOrder | None) -> When:
    day, rest = None, _WEEKDAY.sub("", text)
    if match := _DAY.match(rest):
        figures, rest = _calendar_day(match, order), rest[match.end() :]
        try:
            day = date(*figures)
        except ValueError as error:
            raise ValueError(f"is not a possible date: {error}") from error
        rest = re.sub(r"^(?:t(?=\d)|[,/@ ]*(?:at |- )?)", "", rest)
        if not rest:
            return When(day)
    clock = _CLOCK.fullmatch(rest)
    if clock and (day or not re.match(r"[-/.]\d+[-/.]", clock["zone"])):
        try:
            zone = parse_zone(clock["zone"]) if clock["zone"] else None
        except ValueError:
            if day:
                raise ValueError("ends in a time zone that is not known; write it like +08:00") from None
        else:
            return When(day, _clock(clock), zone)
    if day:
        raise ValueError("has a time of day that cannot be read; write it like 19:20")
    raise ValueError("is not a date with a four-digit year, or a time of day; write it as YYYY-MM-DD HH:MM")


@lru_cache(maxsize=4096)  # a log repeats each round's time
def parse_when(text: str, order: DayOrder | None = None) -> When:
    """A date, a time of day, or both, with any zone. Raises ValueError with the cause."""
    if _ISO.fullmatch(text):
        with suppress(ValueError):  # the slower way names the cause
            moment = datetime.fromisoformat(text)
            seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
            return When(moment.date(), timedelta(0, seconds), moment.tzinfo)
    if text == "1 day, 0:00:00":  # a workbook's 24:00
        return When(clock=timedelta(days=1))
    if _SERIAL.fullmatch(text) and not re.fullmatch(r"0[.,]\d\d", text):
        days, seconds = divmod(round(float(text.replace(",", ".")) * 86_400), 86_400)
        clock = timedelta(seconds=seconds) if seconds or not days else None
        return When(_SERIAL_ZERO + timedelta(days) if days else None, clock)
    try:
        return _when(" ".join(text[:60].lower().split()), order)
    except ValueError as error:
        raise type(error)(f"{text[:40]!r} {error}") from error


def parse_moment(text: str, order: DayOrder | None = None, zone: tzinfo = UTC) -> datetime:
    """In the zone that the text names, else in `zone`; midnight if it has no time. Raises ValueError."""
    when = When() if _SERIAL.fullmatch(text) else parse_when(text, order)
    try:
        return when._replace(zone=when.zone or zone).moment()
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{text[:40]!r} {error}") from error

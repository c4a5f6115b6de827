"""When a line of an NMEA log was received: by its own stamp, the line before it, or the log's last fix."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache, reduce
from operator import xor

from ...sheets.dates import DayOrder, find_day_order, parse_moment

_DAY_S = 86_400
_NO_TIME = "it needs a tag block, a $PGHP line, a time stamp with the date, or RMC or ZDA sentences"

_TAG_BLOCK = re.compile(r"\\([^\\*]*)\*([0-9A-Fa-f]{2})\\")
_TAG_TIME = re.compile(r"(?:^|,)c:(\d{9,13}(?:\.\d+)?)(?:,|$)")
_TIMING = re.compile(r"\$((PGHP|[A-Z]{2}(?:RMC|ZDA|GGA)),[^*]*)(?:\*([0-9A-Fa-f]{2}))?")
_EPOCH = re.compile(r"(?<![\w.])(\d{13}|\d{10}(?:\.\d+)?)(?![\w.])")
_YEAR_LAST = r"\d\d?[-/.]\d\d?[-/.]\d{4}"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_STAMP = re.compile(
    rf"""(?<!\d)(?P<day>\d{{4}}[-/.]\d\d?[-/.]\d\d? | {_YEAR_LAST} | (?:19|20)\d{{6}}
        | \d\d?[-\ ]{_MONTH}[-\ ]\d{{4}} | {_MONTH}\ +\d\d?(?:,?\ \d{{4}})?)
    [-t_,;\s]*(?P<hour>\d\d?)(?P<mark>[-:.]?)(?P<minute>\d\d)(?P=mark)(?P<second>\d\d(?:\.\d+)?)(?!\d)
    (?P<half>\ ?[ap]m\b)?(?P<zone>\ ?(?:utc|gmt)?[-+]\d\d:?\d\d\b|\ ?(?:utc|gmt)[-+]\d\d?\b)?
    (?:(?:\ [a-z]{{3,4}})?(?P<year>\ \d{{4}}\b))?""",
    re.VERBOSE | re.IGNORECASE,
)


def sums_to(text: str, checksum: str) -> bool:
    """Whether the two hexadecimal digits are the text's NMEA checksum."""
    return reduce(xor, text.encode(), 0) == int(checksum, 16)


def _epoch_s(text: str) -> float:
    return float(text) / (1000 if float(text) > 1e11 else 1)


@lru_cache(maxsize=256)
def _minute_s(text: str, order: DayOrder | None) -> float:
    return parse_moment(text, order).timestamp()


def _of_day_s(hhmmss: str) -> float:
    if not re.fullmatch(r"([01]\d|2[0-3])[0-5]\d[0-6]\d(\.\d*)?", hhmmss):
        raise ValueError("not a time of day")
    return 3600 * int(hhmmss[:2]) + 60 * int(hhmmss[2:4]) + float(hhmmss[4:])


def _midnight_s(year: int, month: str, day: str) -> float:
    return datetime(year, int(month), int(day), tzinfo=UTC).timestamp()


class Clock:
    """Follows a log line by line. `lack` says why a line has no time."""

    def __init__(self) -> None:
        self.lack = _NO_TIME
        self._order: DayOrder | None = None
        self._announced_s: float | None = None  # holds for one sentence
        self._running_s: float | None = None  # holds until the next

    def look_ahead(self, lines: Iterable[str]) -> None:
        """Learn the order of day and month from lines to come, if they show it."""
        if not self._order:
            self._order = find_day_order(set(re.findall(_YEAR_LAST, "\n".join(lines))))

    def _stamp_s(self, before: str, after: str = "") -> float | None:
        for tags, checksum in _TAG_BLOCK.findall(before):
            if (tag := _TAG_TIME.search(tags)) and sums_to(tags, checksum):
                return _epoch_s(tag[1])
        around = _TAG_BLOCK.sub("", before) + " " + after
        if (stamp := _STAMP.search(around)) and not _EPOCH.fullmatch(stamp[0]):
            day = stamp["day"] + (stamp["year"] or "") * (len(re.findall(r"\d", stamp["day"])) < 4)
            minute = f"{day} {stamp['hour']}:{stamp['minute']}{stamp['half'] or ''}{stamp['zone'] or ''}"
            try:
                return _minute_s(minute, self._order) + float(stamp["second"])
            except ValueError as error:
                self.lack = str(error)
        return _epoch_s(epoch[1]) if (epoch := _EPOCH.search(around)) else None

    def _read(self, kind: str, fields: list[str]) -> None:
        if kind == "GHP" and fields[0] == "1":
            year, month, day, hour, minute, second, ms = map(int, fields[1:8])
            moment = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
            self._announced_s = moment.timestamp() + ms / 1000
        elif kind == "ZDA":
            self._running_s = _midnight_s(int(fields[3]), fields[2], fields[1]) + _of_day_s(fields[0])
        elif kind == "RMC":
            self._running_s = None  # without a fix, a receiver's clock may be years out
            if fields[1] == "A":
                date = fields[8]
                self._running_s = _midnight_s(2000 + int(date[4:]), date[2:4], date[:2]) + _of_day_s(
                    fields[0]
                )
        elif kind == "GGA" and self._running_s and fields[5] != "0":
            ahead_s = (_of_day_s(fields[0]) - self._running_s + _DAY_S / 2) % _DAY_S - _DAY_S / 2
            self._running_s += ahead_s

    def hear(self, line: str) -> None:
        """Take the time from a line that is no AIS sentence, if it gives one."""
        if sentence := _TIMING.search(line):
            if sentence[2] == "PGHP":
                self._announced_s = None
            if sentence[3] and sums_to(sentence[1], sentence[3]):
                with suppress(ValueError, IndexError, OverflowError):
                    self._read(sentence[2][-3:], sentence[1].split(",")[1:])
        elif "$" not in line:
            self._announced_s = self._stamp_s(line) or self._announced_s

    def time_s(self, before: str, after: str) -> float | None:
        """The time of the AIS sentence that stands between these texts."""
        announced_s, self._announced_s = self._announced_s, None
        own_s = self._stamp_s(before, after) if before or after.strip() else None
        return own_s or announced_s or self._running_s

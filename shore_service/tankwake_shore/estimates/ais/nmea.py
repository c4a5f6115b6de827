"""Raw AIS logs: sentences, joined into messages and decoded."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pyais
from pyais.exceptions import AISBaseException

from .clocks import Clock, sums_to
from .reports import MAX_MMSI, REPORT, Spool

# Some receivers add fields of their own before the checksum.
_SENTENCE = re.compile(
    r"[!$](([A-Z]{2}VD[MO],([1-9]),([1-9]),(\d?),(\w?),[0-w]+,([0-5]))(,[^*]*)?)\*([0-9A-Fa-f]{2})(.*)"
)
# The bits that a message needs for its position to be whole.
_POSITION_BITS = {1: 116, 2: 116, 3: 116, 18: 112, 19: 112, 27: 85}
_STATIC_BITS = {5: 270, 19: 301, 24: 160}
_AT_ANCHOR = 1
_LONG_RANGE_NO_SPEED = 63


@lru_cache(maxsize=1024)  # several stations hear each message
def _decode(*sentences: str) -> Any:
    return pyais.decode(*sentences)


class _Reader:
    def __init__(self, spool: Spool) -> None:
        self.spool = spool
        self.rows: list[tuple[int, float, float, float, float, bool]] = []
        self.clock = Clock()
        self.parts: dict[tuple[str, ...], tuple[int, float | None, list[str]]] = {}

    def line(self, number: int, line: str) -> None:
        if "VDM" not in line and "VDO" not in line:
            self.clock.hear(line)
            return
        match = _SENTENCE.search(line)
        if not match or not sums_to(match[1], match[9]):
            self.clock.time_s("", "")  # what was announced for this sentence is not the next one's
            self.spool.fault(number, "the sentence is cut short, or its checksum is wrong")
            return
        _, fields, count, part, sequence, channel, fill_bits, added, checksum, after = match.groups("")
        time_s = self.clock.time_s(line[: match.start()], added + " " + after)
        sentences = [f"!{fields}*{checksum}"]  # the decoder does not check it again
        if count != "1":
            key = (fields[:5], count, sequence, channel)
            start, first_s, earlier = self.parts.pop(key, (number, None, []))
            if int(part) != len(earlier) + 1:
                self.spool.fault(start, "a part of the message is missing", "incomplete")
                if part != "1":
                    return
                start, first_s, earlier = number, None, []
            sentences, time_s = earlier + sentences, first_s or time_s
            if part != count:
                self.parts[key] = (start, time_s, sentences)
                return
        self.message(number, time_s, sentences, int(fill_bits))

    def message(self, number: int, time_s: float | None, sentences: list[str], fill_bits: int) -> None:
        payload = "".join(sentence.split(",")[5] for sentence in sentences)
        kind, bits = ord(payload[0]) - ord("0"), 6 * len(payload) - fill_bits
        if kind not in _POSITION_BITS and kind not in _STATIC_BITS:
            self.spool.dropped["other_messages"] += 1
            return
        try:
            whole = bits >= (_POSITION_BITS.get(kind) or _STATIC_BITS[kind])
            message = _decode(*sentences) if whole else None
        except (AISBaseException, ValueError):
            message = None
        if message is None or not 0 < message.mmsi <= MAX_MMSI:
            self.spool.fault(number, "the message cannot be decoded")
            return
        if bits >= _STATIC_BITS.get(kind, math.inf):
            code, bow, stern, port, starboard = (
                int(getattr(message, name, 0) or 0)
                for name in ("ship_type", "to_bow", "to_stern", "to_port", "to_starboard")
            )
            name = getattr(message, "shipname", "") or ""
            self.spool.describe(message.mmsi, name, code, bow + stern, port + starboard)
        if kind in _POSITION_BITS and time_s is None:
            self.spool.fault(number, f"no time: {self.clock.lack}", "no_time")
        elif kind in _POSITION_BITS and time_s:
            speed_kn = math.nan if (kind, message.speed) == (27, _LONG_RANGE_NO_SPEED) else message.speed
            anchored = getattr(message, "status", None) == _AT_ANCHOR
            self.rows.append((message.mmsi, time_s, message.lat, message.lon, speed_kn, anchored))


def read_nmea(blocks: Iterable[list[str]], spool: Spool) -> None:
    reader, done = _Reader(spool), 0
    for lines in blocks:
        reader.clock.look_ahead(lines[::20] + lines[-2:])
        for number, line in enumerate(lines, done + 1):
            reader.line(number, line)
        done += len(lines)
        spool.add(np.array(reader.rows, REPORT))
        reader.rows.clear()
    for start, _, _ in reader.parts.values():
        spool.fault(start, "a part of the message is missing", "incomplete")

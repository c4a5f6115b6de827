"""The moments at which the stock was taken: scans, rounds of hand soundings, and reports of the ROB."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Ints, Mask
from .entries import Contents, Delivery, Entry, Movement, ReportedRob, Sounding, is_pumped

PAIRING_S = 1800  # a round or a report belongs to a scan this near
ROUND_S = 4 * 3600  # a round of soundings may take this long
HAND_GAP_S = 36 * 3600  # daily soundings or reports, even at uneven hours, lie no further apart


@dataclass(frozen=True)
class Timeline:
    time_s: Ints
    scan: Ints  # the index into the scans; -1 for a round of hand soundings or a report
    gap_s: int  # scans further apart than this have a gap between them
    sounded_s: Mapping[int, int]  # by entry, the moment's time at which a hand sounding counts
    reported_s: Mapping[int, int] = field(default_factory=dict)  # likewise for a reported ROB

    @cached_property
    def at_tanks(self) -> Mask:
        """Where any tank was read. At the other moments there is only a report."""
        return (self.scan >= 0) | np.isin(self.time_s, np.fromiter(self.sounded_s.values(), np.int64))

    @cached_property
    def scanned(self) -> Ints:
        """Each scan's moment."""
        return np.flatnonzero(self.scan >= 0)

    def __len__(self) -> int:
        return len(self.time_s)

    def nearest(self, time_s: int) -> int:
        after = int(np.searchsorted(self.time_s, time_s))
        around = [index for index in (after - 1, after) if 0 <= index < len(self)]
        return min(around, key=lambda index: abs(int(self.time_s[index]) - time_s))


def _turns_s(tank: str, entries: Mapping[int, Entry]) -> list[int]:
    """When the tank is declared anew, or pumping may begin or end in it."""
    found = []
    for one in entries.values():
        if isinstance(one, Contents) and one.tank == tank:
            found.append(one.at)
        elif isinstance(one, Delivery | Movement) and is_pumped(one) and tank in (one.tanks or [tank]):
            found += [one.start + 1, one.end]
    return sorted(found)


def _scans_near(scans_s: Ints, at_s: int) -> list[int]:
    """Those that the time could be paired with, the nearest first."""
    after = int(np.searchsorted(scans_s, at_s))
    around = sorted(
        (abs(scan_s - at_s), scan_s) for scan_s in scans_s[max(after - 1, 0) : after + 1].tolist()
    )
    return [scan_s for apart_s, scan_s in around if apart_s <= PAIRING_S]


def _walks(soundings: Mapping[int, Sounding], turns_s: Mapping[str, list[int]]) -> Iterator[list[int]]:
    """The soundings in runs that were taken within half an hour, no tank twice."""
    walk, tanks = list[int](), set[str]()
    for at_s, number in sorted((sounding.at, number) for number, sounding in soundings.items()):
        tank, began_s = soundings[number].tank, soundings[walk[0]].at if walk else at_s
        turned = bisect_right(turns_s[tank], began_s) != bisect_right(turns_s[tank], at_s)
        if tank in tanks or at_s - began_s > PAIRING_S or turned:
            yield walk
            walk, tanks = [], set()
        walk.append(number)
        tanks.add(tank)
    if walk:
        yield walk


def _rounds_s(scans_s: Ints, entries: Mapping[int, Entry]) -> dict[int, int]:
    """The time at which each sounding counts. A round takes a while, but must be one stocktake."""
    soundings = {number: entry for number, entry in entries.items() if isinstance(entry, Sounding)}
    others = {number: entry for number, entry in entries.items() if number not in soundings}
    turns_s = {tank: _turns_s(tank, others) for tank in {sounding.tank for sounding in soundings.values()}}

    def holds_at(time_s: int, walk: list[Sounding]) -> bool:
        sides = ((turns_s[sounding.tank], sounding.at) for sounding in walk)
        return all(bisect_right(turns, time_s) == bisect_right(turns, at_s) for turns, at_s in sides)

    counted_s, sounded = dict[int, int](), set[str]()
    began_s = round_s = -2 * ROUND_S
    for numbers in _walks(soundings, turns_s):
        walk = [soundings[number] for number in numbers]
        tanks = {sounding.tank for sounding in walk}
        if tanks & sounded or walk[-1].at - began_s > ROUND_S or not holds_at(round_s, walk):
            began_s, sounded = walk[0].at, set()
            round_s = next((at_s for at_s in _scans_near(scans_s, began_s) if holds_at(at_s, walk)), began_s)
        counted_s |= dict.fromkeys(numbers, round_s)
        sounded |= tanks
    return counted_s


def timeline(scans_s: Ints, entries: Mapping[int, Entry], scan_interval_s: int) -> Timeline:
    """Put the rounds of soundings and the reports among the scans."""
    sounded_s = _rounds_s(scans_s, entries)
    reported_s = {
        number: [*_scans_near(scans_s, entry.at), entry.at][0]
        for number, entry in entries.items()
        if isinstance(entry, ReportedRob)
    }
    rounds_s = np.array(sorted({*sounded_s.values(), *reported_s.values()}), dtype=np.int64)
    places = np.searchsorted(scans_s, rounds_s)
    apart = places == np.searchsorted(scans_s, rounds_s, side="right")
    return Timeline(
        np.insert(scans_s, places[apart], rounds_s[apart]),
        np.insert(np.arange(len(scans_s)), places[apart], -1),
        max(3 * scan_interval_s, 3600),
        sounded_s,
        reported_s,
    )

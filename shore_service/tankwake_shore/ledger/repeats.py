"""Whether two entries tell of the same thing, and finding those that might without a look at all."""

import re
from bisect import bisect_right, insort
from collections.abc import Hashable

from ..times import readable
from .entries import Contents, Delivery, Entry, Movement, ReportedRob, Sounding

_DAY_S = 86_400
_OTHER_ZONE_S = 15 * 3600  # the same note, entered in ship's time and in UTC


def note_number(note: Delivery) -> str:
    """Without case, punctuation and the leading zeros that a spreadsheet drops."""
    return "".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", note.note.casefold()))


def same_mass(note: Delivery, other: Delivery) -> bool:
    """To the rounding of a list, or the difference between air and vacuum."""
    return abs(note.mass_t - other.mass_t) <= max(0.051, 0.0015 * note.mass_t)


def overlap(note: Delivery, other: Delivery) -> bool:
    """Whether they were pumped at the same time, into tanks that may be the same."""
    apart = note.tanks and other.tanks and not set(note.tanks) & set(other.tanks)
    return note.start < other.end and other.start < note.end and not apart


def _near(note: Delivery, other: Delivery) -> bool:
    return max(note.start, other.start) - min(note.end, other.end) < _OTHER_ZONE_S


def is_repeat(entry: Entry, other: Entry) -> bool:
    """Whether the two are surely one note, or one reading, though they may differ."""
    if isinstance(entry, Delivery) and isinstance(other, Delivery):
        number, other_number = note_number(entry), note_number(other)
        if not (number and other_number):
            return entry.fuel == other.fuel and same_mass(entry, other) and overlap(entry, other)
        if number != other_number:
            return False
        suppliers = {entry.supplier.casefold(), other.supplier.casefold()} - {""}
        if entry.fuel == other.fuel and len(suppliers) < 2:
            return True
        kindred = {entry.fuel, other.fuel} in ({entry.fuel}, {"HFO", "LFO"}, {"MGO", "MDO"})
        return kindred and _near(entry, other) and (entry.fuel == other.fuel or same_mass(entry, other))
    if isinstance(entry, Sounding) and isinstance(other, Sounding):
        return (entry.tank, entry.at) == (other.tank, other.at)
    if isinstance(entry, ReportedRob) and isinstance(other, ReportedRob):
        return (entry.fuel, entry.at) == (other.fuel, other.at)
    return entry == other


def may_repeat(entry: Entry, other: Entry) -> bool:
    """Whether a note without a number may be the other, with its mass or its times put differently."""
    if not (isinstance(entry, Delivery) and isinstance(other, Delivery)) or (entry.note and other.note):
        return False
    return entry.fuel == other.fuel and (
        overlap(entry, other) or (same_mass(entry, other) and _near(entry, other))
    )


def subject_of(entry: Entry) -> str:
    """What an entry tells of, for a message about its repeat."""
    if isinstance(entry, Delivery):
        return f"note {entry.note}" if entry.note else f"a delivery of {entry.fuel} at that time"
    if isinstance(entry, Sounding):
        return f"a sounding of tank {entry.tank} at {readable(entry.at)}"
    return f"the ROB of {entry.fuel} at {readable(entry.at)}" if isinstance(entry, ReportedRob) else "this"


def _keys(entry: Entry, looking: bool) -> list[Hashable]:
    """Those under which an entry is filed, or under which its possible repeats are."""
    if isinstance(entry, Sounding):
        return [(entry.tank, entry.at)]
    if isinstance(entry, ReportedRob):
        return [(entry.kind, entry.fuel, entry.at)]
    if not isinstance(entry, Delivery):
        return [entry]
    number, margin_s = note_number(entry), _OTHER_ZONE_S * looking
    days = range((entry.start - margin_s) // _DAY_S, (entry.end + margin_s) // _DAY_S + 1)
    numbered = ((False,) if number else (False, True)) if looking else (bool(number),)
    return [
        *[number] * bool(number),
        *((day, has_number, entry.fuel) for day in days for has_number in numbered),
    ]


def _regradings(entry: Entry) -> list[tuple[str, int]]:
    """The tanks whose grade the entry sets, and from when."""
    if isinstance(entry, Contents):
        return [(entry.tank, entry.at)]
    return [(tank, entry.start + 1) for tank in entry.tanks] if isinstance(entry, Delivery) else []


class EntryIndex:
    """Entries, filed so that admitting one more costs the same however many there are."""

    def __init__(self) -> None:
        self._entries: dict[int, Entry] = {}
        self._filed: dict[Hashable, set[int]] = {}
        self._graded: dict[str, list[tuple[int, int]]] = {}  # by tank: from when, and the entry's number
        self._reported: dict[str, int] = {}  # by grade, one of its ROB figures

    def put(self, number: int, entry: Entry) -> None:
        """Adds the entry, or replaces that of this number."""
        if before := self._entries.get(number):
            for key in _keys(before, looking=False):
                self._filed[key].discard(number)
            for tank, from_s in _regradings(before):
                self._graded[tank].remove((from_s, number))
        self._entries[number] = entry
        if isinstance(entry, ReportedRob):
            self._reported[entry.fuel] = number
        for key in _keys(entry, looking=False):
            self._filed.setdefault(key, set()).add(number)
        for tank, from_s in _regradings(entry):
            insort(self._graded.setdefault(tank, []), (from_s, number))

    def alike(self, entry: Entry) -> dict[int, Entry]:
        """All that the entry might repeat."""
        numbers = {number for key in _keys(entry, looking=True) for number in self._filed.get(key, ())}
        return {number: self._entries[number] for number in sorted(numbers)}

    def near(self, entry: Entry) -> dict[int, Entry]:
        """All that bear on its admission: those alike, and those that tell which grades were on board."""
        at_s = entry.end if isinstance(entry, Delivery | Movement) else getattr(entry, "at", 0)
        others = self.alike(entry) | {number: self._entries[number] for number in self._reported.values()}
        for tank in [entry.tank] if isinstance(entry, Sounding) else self._graded:
            steps = self._graded.get(tank, [])
            if position := bisect_right(steps, at_s, key=lambda step: step[0]):
                others[steps[position - 1][1]] = self._entries[steps[position - 1][1]]
        return others

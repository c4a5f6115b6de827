"""Sorting what a file holds against what is entered, so that nothing is counted twice or replaced unseen."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel

from ..errors import ConflictError, InputError
from ..ledger.entries import Delivery, Entry, ReportedRob, Sounding, parse_entry
from ..ledger.fields import to_fields
from ..ledger.repeats import EntryIndex, is_repeat, may_repeat, same_mass, subject_of
from .reading import Item

Content = TypeVar("Content", bound=BaseModel)
Admit = Callable[[Content, Mapping[int, Content]], None]

# A row that differs from its entry in one of these contradicts it. Any other difference is a detail.
_READINGS = ("sounding_mm", "ullage_mm", "volume_m3", "mass_t")
_ESSENTIAL = (*_READINGS, "fuel", "at", "start", "end", "temperature_c", "trim_m")
_MOST_OFFSET_S = 14 * 3600


@dataclass(frozen=True)
class History(Generic[Content]):
    """What stands under one number: every revision, the latest last."""

    revisions: Sequence[Content]
    withdrawn: bool


@dataclass(frozen=True)
class Outcome(Generic[Content]):
    """What becomes of one entry or voyage of a file."""

    item: Item[Content]
    action: Literal["add", "correct", "pass over"]
    number: int
    reason: str = ""
    differs: bool = False  # passed over, though it is not just as entered


@contextmanager
def at_place(place: str) -> Iterator[None]:
    """Puts the place before the cause of a refusal."""
    try:
        yield
    except (InputError, ConflictError) as error:
        raise type(error)(f"{place}: {error}" if place else str(error)) from error


def row_of(place: str, beside: str) -> str:
    """A place without the file and sheet, where they are those of `beside`."""
    sheet, _, row = place.rpartition(", row ")
    return f"row {row}" if sheet == beside.rpartition(", row ")[0] else place


def _differences(entry: Entry, known: Entry) -> dict[str, str]:
    """By field, how the row differs from the entry in what the row states."""
    if entry == known:
        return {}
    own, other = to_fields(entry), to_fields(known)
    return {
        name: f"{name} {text}, not {other.get(name) or 'empty'}"
        for name, text in own.items()
        if name.partition(".")[0] in entry.model_fields_set and text != other.get(name)
    }


def _contradicts(entry: Entry, known: Entry) -> bool:
    essential = {
        name
        for name in _differences(entry, known)
        if name in _READINGS or (name in _ESSENTIAL and getattr(known, name) is not None)
    }
    if isinstance(entry, Delivery) and isinstance(known, Delivery):
        # One list has the date alone, and another the hours.
        essential -= {"start", "end"} if entry.start < known.end and known.start < entry.end else set()
        essential -= {"mass_t"} if same_mass(entry, known) else set()
    return bool(essential)


def _corrected(entry: Entry, known: Entry) -> Entry:
    stated = entry.model_dump(include=entry.model_fields_set)
    return parse_entry(known.model_dump(exclude=set(_READINGS)) | stated)


def _without_repeats(items: Sequence[Item[Entry]]) -> Iterator[tuple[Item[Entry], Item[Entry] | None]]:
    """Each item, with the earlier one of the file that it repeats exactly."""
    index = EntryIndex()
    for position, item in enumerate(items):
        entry = item.content
        first = next((items[n] for n, other in index.alike(entry).items() if is_repeat(entry, other)), None)
        if first and first.content != entry:
            rows = f"{row_of(first.place, item.place)} and {row_of(item.place, item.place)}"
            cause = f"both give {subject_of(entry)}, and they differ; keep one"
            if isinstance(entry, Delivery) and entry.note:
                rows = (
                    rows.replace("row ", "rows ", 1).replace("and row ", "and ")
                    if rows.count("row ") == 2 and rows.startswith("row ")
                    else rows
                )
                cause = (
                    f"have one number, {entry.note}, and one grade; add them up, or number the parcels apart"
                )
            raise InputError(f"{item.place.rpartition(', row ')[0]}: {rows} {cause}")
        if not first:
            index.put(position, entry)
        yield item, first


def _in_another_zone(items: Sequence[Item[Entry]], known: Mapping[int, History[Entry]]) -> dict[int, int]:
    """By position, the entries that a log's readings are, if it was entered before with another offset."""

    def figures(entry: Sounding | ReportedRob) -> tuple[object, ...]:
        return tuple(getattr(entry, name, None) for name in ("tank", "fuel", *_READINGS, "temperature_c"))

    entered = {
        (figures(entry), entry.at): number
        for number, history in known.items()
        if not history.withdrawn and isinstance(entry := history.revisions[-1], Sounding | ReportedRob)
    }
    rows = {
        position: (figures(item.content), item.content.at)
        for position, item in enumerate(items if entered else ())
        if isinstance(item.content, Sounding | ReportedRob)
    }
    # A reading that the log has only once is of a tank in use, which would not read the same hours later.
    counts = Counter(reading for reading, _ in rows.values())
    telling = [(reading, at_s) for reading, at_s in rows.values() if counts[reading] == 1]
    for shift_s in range(-_MOST_OFFSET_S, _MOST_OFFSET_S + 1, 1800):
        times = {at_s for reading, at_s in telling if (reading, at_s + shift_s) in entered}
        if shift_s and len(times) >= max(3, len({at_s for _, at_s in telling}) // 2):
            shifted = {position: (reading, at_s + shift_s) for position, (reading, at_s) in rows.items()}
            return {position: entered[key] for position, key in shifted.items() if key in entered}
    return {}


class _Ledger:
    """The entries as they stand, and as they would after the rows sorted so far."""

    def __init__(self, known: Mapping[int, History[Entry]], admit: Admit[Entry], correcting: bool) -> None:
        self.known, self.admit, self.correcting = known, admit, correcting
        self.next_number = len(known) + 1
        self.in_force, self.ever = EntryIndex(), EntryIndex()
        self.numbers: list[int] = []  # of each revision in `ever`
        self.claimed: set[int] = set()  # entries that some row of the file surely is
        self.corrected: set[int] = set()
        for number, history in known.items():
            if not history.withdrawn:
                self.in_force.put(number, history.revisions[-1])
            for revision in history.revisions:
                self.ever.put(len(self.numbers), revision)
                self.numbers.append(number)

    def matches(self, entry: Entry, test: Callable[[Entry, Entry], bool]) -> list[tuple[int, Entry]]:
        """Revisions with their entries' numbers: those in force first, and the latest first."""
        alike = [(self.numbers[key], other) for key, other in self.ever.alike(entry).items()][::-1]
        matches = [(number, other) for number, other in alike if test(entry, other)]
        return sorted(matches, key=lambda match: self.known[match[0]].withdrawn)

    def _enter(self, item: Item[Entry], number: int) -> None:
        others = self.in_force.near(item.content)
        others.pop(number, None)
        self.admit(item.content, others)
        self.in_force.put(number, item.content)

    def repeat(self, item: Item[Entry], number: int) -> Outcome[Entry]:
        """What becomes of a row that is this entry in force."""
        entry, (*earlier, latest) = item.content, self.known[number].revisions
        if not (differences := _differences(entry, latest)):
            return Outcome(item, "pass over", number, f"it is entry {number}")
        if self.correcting and number not in self.corrected:
            corrected = Item(item.place, _corrected(entry, latest), item.rows)
            self._enter(corrected, number)
            self.corrected.add(number)
            return Outcome(corrected, "correct", number)
        listed = "; ".join(differences.values())
        if any(not _contradicts(entry, revision) and is_repeat(entry, revision) for revision in earlier):
            return Outcome(
                item, "pass over", number, f"it is entry {number}, which was corrected since", True
            )
        if _contradicts(entry, latest) or not is_repeat(entry, latest):
            doubtful = may_repeat(entry, latest) and not is_repeat(entry, latest)
            advice = "; if they are two deliveries, give each its number" * doubtful
            raise ConflictError(
                f"{subject_of(latest)} is entry {number} already, but this row has {listed}. Mend the row, "
                f"or give --correct with a reason to replace the entry{advice}"
            )
        reason = f"it is entry {number}, but has {listed}; --correct would enter that"
        return Outcome(item, "pass over", number, reason, differs=True)

    def sort(self, item: Item[Entry], repeats: list[tuple[int, Entry]]) -> Outcome[Entry]:
        """Raises where the row contradicts an entry, or does not fit the ship."""
        entry = item.content
        doubts = [match for match in self.matches(entry, may_repeat) if match[0] not in self.claimed]
        for number, other in repeats or doubts:
            history = self.known[number]
            if history.withdrawn and not _contradicts(entry, other):
                reason = f"it is entry {number}, which was withdrawn; correcting that entry restores it"
                return Outcome(item, "pass over", number, reason, differs=True)
            latest = history.revisions[-1]
            if not history.withdrawn and (
                is_repeat(entry, latest) or may_repeat(entry, latest) or not _contradicts(entry, other)
            ):
                return self.repeat(item, number)
        self._enter(item, self.next_number)
        self.next_number += 1
        return Outcome(item, "add", self.next_number - 1)


def sort_entries(
    items: Sequence[Item[Entry]], known: Mapping[int, History[Entry]], admit: Admit[Entry], correcting: bool
) -> list[Outcome[Entry]]:
    """With `correcting`, a row that differs from its entry corrects it. Raises with the place at a fault."""
    if not items:
        return []
    ledger = _Ledger(known, admit, correcting)
    rows = [(item, first, ledger.matches(item.content, is_repeat)) for item, first in _without_repeats(items)]
    ledger.claimed = {number for _, _, repeats in rows for number, _ in repeats}
    outcomes, shifted = [], _in_another_zone(items, known)
    for position, (item, first, repeats) in enumerate(rows):
        with at_place(item.place):
            if first:
                reason = f"it repeats {row_of(first.place, item.place)}"
                outcomes.append(Outcome(item, "pass over", 0, reason, differs=True))
            elif position in shifted:
                outcomes.append(ledger.repeat(item, shifted[position]))
            else:
                outcomes.append(ledger.sort(item, repeats))
    return outcomes

"""Sorting a file's voyages against those entered. A log's passages continue the voyage that they join."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ..errors import ConflictError, InputError
from ..voyages.ports import doubt_about
from ..voyages.voyage import Voyage, VoyageIndex
from .passages import Passage, Step, is_stay, voyage_of
from .reading import Item, Reading
from .sorting import Admit, History, Outcome, at_place

_ROUNDING_S = 360  # a log gives the time since its last report in tenths of an hour


def _identity(voyage: Voyage) -> tuple[str, str, int]:
    return voyage.from_port, voyage.to_port, voyage.start


def _is_edit(voyage: Voyage, entered: Voyage) -> bool:
    """Of two that overlap: whether they share their route, or most of their time and a port or a name."""
    shared_s = min(voyage.end, entered.end) - max(voyage.start, entered.start)
    mostly = 2 * shared_s > max(voyage.end - voyage.start, entered.end - entered.start)
    kept = (
        voyage.from_port == entered.from_port
        or voyage.to_port == entered.to_port
        or "" != voyage.name == entered.name
    )
    return (mostly and kept) or (
        voyage.route == entered.route
        and 2 * shared_s > min(voyage.end - voyage.start, entered.end - entered.start)
    )


class _Voyages:
    """The voyages as they stand, and as they would after those sorted so far."""

    def __init__(self, known: Mapping[int, History[Voyage]], admit: Admit[Voyage], correcting: bool) -> None:
        self.known, self.admit, self.correcting = known, admit, correcting
        self.next_number = len(known) + 1
        self.in_force = self._index(without=())
        self.past: dict[tuple[str, str, int], list[tuple[int, Voyage]]] = {}
        for number, history in known.items():
            for revision in history.revisions:
                self.past.setdefault(_identity(revision), []).append((number, revision))

    def _index(self, without: Collection[int]) -> VoyageIndex:
        index = VoyageIndex()
        for number, history in self.known.items():
            if not history.withdrawn and number not in without:
                index.put(number, history.revisions[-1])
        return index

    def edits(self, voyages: Sequence[Voyage]) -> list[int | None]:
        """Return, for each of a sheet's voyages, the number of the entered one of which it is an edit.

        If those are to be corrected they step aside, so that two neighbours can move their common boundary.
        """
        nearby = [self.in_force.near(voyage) for voyage in voyages]
        taken = {
            number
            for voyage, near in zip(voyages, nearby, strict=True)
            for number in near
            if near[number] == voyage
        }
        edited: list[int | None] = []
        for voyage, near in zip(voyages, nearby, strict=True):
            alike = [number for number in near if number not in taken and _is_edit(voyage, near[number])]
            edited.append(alike[0] if len(alike) == 1 and voyage not in near.values() else None)
            taken.update(filter(None, edited[-1:]))
        if self.correcting:
            self.in_force = self._index(without=set(filter(None, edited)))
        return edited

    def _enter(self, item: Item[Voyage], number: int | None) -> Outcome[Voyage]:
        others = self.in_force.near(item.content)
        others.pop(number or 0, None)
        self.admit(item.content, others)
        self.in_force.put(number or self.next_number, item.content)
        self.next_number += not number
        return Outcome(item, "correct" if number else "add", number or self.next_number - 1)

    def sort(self, item: Item[Voyage], edited: int | None = None) -> Outcome[Voyage]:
        """Raises where the voyage overlaps another, or does not fit the ship."""
        voyage, overlapped = item.content, self.in_force.near(item.content)
        for number, other in overlapped.items():
            if other == voyage:
                return Outcome(item, "pass over", number, f"it is voyage {number}")
        if edited and self.correcting:
            return self._enter(item, edited)
        for number, revision in self.past.get(_identity(voyage), []):
            if revision == voyage:
                fate = "withdrawn" if self.known[number].withdrawn else "corrected since"
                return Outcome(
                    item, "pass over", number, f"it is voyage {number}, which was {fate}", differs=True
                )
        if edited:
            entered = dict(self.known[edited].revisions[-1])
            changed = ", ".join(name for name, value in voyage if value != entered[name])
            raise ConflictError(
                f"this is voyage {edited} with a change to its {changed}; "
                "give --correct with a reason to replace the voyage"
            )
        return self._enter(item, None)

    def _begun(self, passage: Passage, steps: Sequence[Step]) -> tuple[int, Voyage] | None:
        """The voyage of which these steps are a part, or the rest."""
        start_s = steps[0].start_s - (not passage.departs)
        for number, voyage in self.in_force.between(start_s, steps[-1].report.at_s).items():
            ends_there = voyage.to_port == "".join(passage.to_port.split()).upper()
            if ends_there or (is_stay(steps) and voyage.end >= steps[-1].report.at_s):
                return number, voyage
        return None

    def _with_lead_in(self, passage: Passage) -> list[Step]:
        if lead_in := passage.lead_in:
            for voyage in self.in_force.between(lead_in.start_s - _ROUNDING_S, lead_in.start_s).values():
                if abs(voyage.end - lead_in.start_s) <= _ROUNDING_S and voyage.end < lead_in.report.at_s:
                    return [replace(lead_in, start_s=voyage.end), *passage.steps]
        return list(passage.steps)

    def sort_passage(self, passage: Passage, waiting: list[Step], is_last: bool) -> Outcome[Voyage] | None:
        """A first stay in port that continues no voyage goes into `waiting`, to open the next."""
        steps = self._with_lead_in(passage)
        if not steps:
            return None
        begun = self._begun(passage, steps)
        if not begun and is_stay(steps) and not is_last:
            waiting += steps
            return None
        steps[:0], waiting[:] = waiting, []
        rows = (passage.place, *(step.report.place for step in steps))
        if not begun:
            return self.sort(Item(passage.place, voyage_of(passage, steps), rows))
        number, voyage = begun
        rest = [step for step in steps if step.start_s >= voyage.end and step.report.at_s > voyage.end]
        if not rest or rest[0].start_s != voyage.end:
            return Outcome(
                Item(passage.place, voyage, rows), "pass over", number, f"it is in voyage {number}"
            )
        item = Item(
            passage.place, voyage_of(passage, rest, voyage), tuple(step.report.place for step in rest)
        )
        return replace(self._enter(item, number), reason="continued from the log")


def sort_voyages(
    reading: Reading, known: Mapping[int, History[Voyage]], admit: Admit[Voyage]
) -> list[Outcome[Voyage]]:
    """A fault in a sheet of voyages stops the import. A passage that makes no voyage is only noted."""
    voyages, outcomes = _Voyages(known, admit, bool(reading.options.correct)), []
    edits = voyages.edits([item.content for item in reading.voyages])
    for item, edited in zip(reading.voyages, edits, strict=True):
        with at_place(item.place):
            outcomes.append(voyages.sort(item, edited))
    waiting: list[Step] = []
    for passage in reading.passages:
        try:
            outcome = voyages.sort_passage(passage, waiting, passage is reading.passages[-1])
            outcomes += [outcome] if outcome else []
        except (InputError, ConflictError) as error:
            cause = str(error).removeprefix(f"{passage.place}: ")
            reading.note(f"the voyage from here is not entered: {cause}", passage.place)
    for outcome in outcomes:
        for doubt in filter(None, map(doubt_about, outcome.item.content.ports)):
            reading.note(doubt, outcome.item.place)
    return outcomes

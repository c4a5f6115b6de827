"""The part of a ship's log that a period's bundle holds.

It is whole from an earlier closing on. Before that it leaves out the lines about entries and voyages that are
not in the bundle, which on a ship kept by hand are nearly all.
"""

from collections.abc import Collection, Sequence

from ..changelog import GENESIS, LogLine, next_head
from ..ledger.entries import KINDS, Entry, parse_entry
from ..times import parse_time
from .contents import CLOSE, REVISE

Subject = tuple[str, int]  # "entry" or "voyage", and its number


def subject_of(line: LogLine) -> Subject | None:
    """The entry or the voyage that the line enters, corrects or withdraws."""
    verb, _, kind = line.action.partition(" ")
    if verb in ("enter", "correct", "withdraw") and (kind in KINDS or kind == "voyage"):
        return "voyage" if kind == "voyage" else "entry", line.facts["number"]
    return None


def logged_entries(log: Sequence[LogLine]) -> dict[int, Entry]:
    """Those that the lines leave in force, by number."""
    last = {subject[1]: line for line in log if (subject := subject_of(line)) and subject[0] == "entry"}
    return {
        number: parse_entry(line.facts["entry"])
        for number, line in last.items()
        if not line.action.startswith("withdraw")
    }


def voyages_outside(log: Sequence[LogLine], start_s: int, end_s: int) -> set[Subject]:
    """Those that, as the lines leave them, do not touch the period."""
    last = {subject: line for line in log if (subject := subject_of(line)) and subject[0] == "voyage"}
    stretches = {subject: line.facts["voyage"]["stretches"] for subject, line in last.items()}
    return {
        subject
        for subject, own in stretches.items()
        if parse_time(own[-1]["end"]) < start_s or parse_time(own[0]["start"]) > end_s
    }


def cut_log(log: Sequence[LogLine], held: Collection[Subject], periods: Collection[int]) -> list[LogLine]:
    """Whole from the latest closing, or from the last of one of the `periods` if that is earlier."""
    closings = {line.facts["period"]: line.number for line in log if line.action in (CLOSE, REVISE)}
    latest = max(closings.values(), default=log[-1].number)
    first_whole = min([latest, *(closings[period] for period in periods)])
    return [
        line
        for line in log
        if line.number >= first_whole or (subject := subject_of(line)) is None or subject in held
    ]


def whole_from(log: Sequence[LogLine]) -> int:
    """The number of the line from which none is left out."""
    offset = log[-1].number - len(log)
    return next(line.number for place, line in enumerate(log, 1) if line.number - place == offset)


def first_cut_break(ship_id: str, log: Sequence[LogLine]) -> int | None:
    """As `first_break`, where lines may be left out. The line after such a place cannot be checked."""
    head, number = GENESIS, 0
    for line in log:
        due = next_head(head, ship_id, line.number, line.time_s, line.actor, line.action, line.detail)
        if line.number <= number or (line.number == number + 1 and line.head != due):
            return number + 1
        head, number = line.head, line.number
    return None

"""Importing a ship's logs. All is read and checked outside the write lock, which is held only to store."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal

from pydantic import BaseModel

from ..changelog import canonical
from ..errors import ConflictError, InputError
from ..ledger.entries import ReportedRob
from ..logs.options import KIND_NAMES, ImportOptions, Kind
from ..logs.reading import Answers, Question, Reading
from ..logs.recognition import read_log
from ..logs.sorting import Outcome, sort_entries
from ..logs.unburnt import drop_booked
from ..logs.voyage_sorting import sort_voyages
from ..packs.history import table_at
from .changes import checked_reason, log_changes, log_length, logged_facts
from .gateways import gateways_of
from .ledger import ENTRY_REGISTER, Revision
from .packs import publications_of
from .revisions import Draft
from .ships import get_ship
from .shore import Shore, Work
from .voyages import VOYAGE_REGISTER, VoyageRevision

_ANSWER = "explain name"  # the ship's log is the memory of answers, so an auditor sees them
_ATTEMPTS = 3
_COUNTED = {"delivery": "delivery note", "rob": "ROB figure"}

Fate = Literal["added", "corrected", "passed over", "unused"]


class RowFate(BaseModel):
    """Why a row, or a part of it, was not entered."""

    place: str
    fate: Fate
    reason: str


class Imported(BaseModel):
    """What an import did, or would do. Each row under a header is in one of the four counts."""

    kinds: list[Kind]
    stored: bool = False
    added: int = 0
    corrected: int = 0
    passed_over: int = 0
    unused: int = 0
    known: int = 0  # entries and voyages passed over; a row may hold several
    rows: list[RowFate] = []  # those unused, and those passed over that are not just as entered
    notes: list[str] = []
    tanks: dict[str, str | None] = {}  # by the sheet's name for it, the tank that was taken
    questions: list[Question] = []  # while there are any, nothing is counted or stored
    entries: list[Revision] = []
    voyages: list[VoyageRevision] = []

    @property
    def read_as(self) -> str:
        """The kinds of sheet, in words."""
        return " and ".join(KIND_NAMES[kind] for kind in self.kinds)

    @property
    def made(self) -> str:
        """What the rows give, such as "70 soundings, 1 voyage"."""
        counts = Counter(_COUNTED.get(made.entry.kind, made.entry.kind) for made in self.entries)
        counts.update("voyage" for _ in self.voyages)
        return ", ".join(f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items())


def _remembered(work: Work, ship_id: str) -> Answers:
    return {(facts["topic"], facts["name"]): facts["means"] for facts in logged_facts(work, ship_id, _ANSWER)}


def _count(reading: Reading, outcomes: Sequence[Outcome[Any]]) -> dict[str, object]:
    """A row that gave several things counts by the most that was done with it."""
    fates: dict[str, Fate] = dict.fromkeys(reading.rows, "unused")
    ranked: tuple[tuple[str, Fate], ...] = (
        ("pass over", "passed over"),
        ("correct", "corrected"),
        ("add", "added"),
    )
    for action, fate in ranked:
        fates |= {row: fate for outcome in outcomes if outcome.action == action for row in outcome.item.rows}
    rows = [
        RowFate(place=outcome.item.place, fate="passed over", reason=outcome.reason)
        for outcome in outcomes
        if outcome.differs
    ]
    rows += [
        RowFate(place=place, fate=fate, reason=reading.unused.get(place, "nothing to enter"))
        for place, fate in fates.items()
        if fate == "unused"
    ]
    counts = {fate.replace(" ", "_"): count for fate, count in Counter(fates.values()).items()}
    return {**counts, "rows": rows, "known": sum(outcome.action == "pass over" for outcome in outcomes)}


def _changes(outcomes: Iterable[Outcome[Any]], reason: str) -> list[tuple[int, Any, str]]:
    return [
        (outcome.number, outcome.item.content, outcome.reason or reason)
        for outcome in outcomes
        if outcome.action != "pass over"
    ]


class _Plan:
    """An import worked out against the ship as she stood when her log had `log_length` lines."""

    def __init__(
        self, shore: Shore, actor: str, ship_id: str, file: tuple[str, bytes], options: ImportOptions
    ) -> None:
        reason = checked_reason(options.correct, "correct entries") if options.correct else ""
        with shore.reading() as work:
            ship, publications = get_ship(work, ship_id), publications_of(work, ship_id)
            self.log_length, remembered = log_length(work, ship_id), _remembered(work, ship_id)
            entries, voyages = (
                ENTRY_REGISTER.histories(work, ship_id),
                VOYAGE_REGISTER.histories(work, ship_id),
            )
            gauged = bool(gateways_of(work, ship_id))
            admit_entry = ENTRY_REGISTER.admission(work, ship_id)
            admit_voyage = VOYAGE_REGISTER.admission(work, ship_id)

        def has_table(tank_id: str, at_s: int) -> bool:
            return table_at(publications, ship.tank(tank_id).number, at_s) is not None

        entered = [history.revisions[-1] for history in entries.values() if not history.withdrawn]
        self.reading = reading = Reading(ship, options, remembered, has_table)
        reading.first_rob_s = min((rob.at for rob in entered if isinstance(rob, ReportedRob)), default=None)
        read_log(*file, reading)
        drop_booked(reading, entered, gauged)
        self.answers = [
            {"topic": topic, "name": name, "means": answer}
            for (topic, name), answer in reading.answers.items()
            if remembered.get((topic, name)) != answer
        ]
        self.entries: list[Draft[Revision]] = []
        self.voyages: list[Draft[VoyageRevision]] = []
        counts = {}
        if not reading.questions:
            of_entries = sort_entries(reading.entries, entries, admit_entry, bool(reason))
            of_voyages = sort_voyages(reading, voyages, admit_voyage)
            self.entries = ENTRY_REGISTER.drafts(entries, _changes(of_entries, reason), work.now_s, actor)
            self.voyages = VOYAGE_REGISTER.drafts(voyages, _changes(of_voyages, reason), work.now_s, actor)
            counts = _count(reading, [*of_entries, *of_voyages])
        self.result = Imported.model_validate(
            counts
            | {
                "kinds": reading.kinds,
                "notes": reading.note_lines(),
                "tanks": {name: tank for (topic, name), tank in reading.matches.items() if topic == "tank"},
                "questions": list(reading.questions.values()),
                "entries": [draft.revised for draft in self.entries],
                "voyages": [draft.revised for draft in self.voyages],
            }
        )


def import_log(
    shore: Shore,
    actor: str,
    ship_id: str,
    file: tuple[str, bytes],
    options: ImportOptions,
    preview: bool = False,
    writing: Callable[[], AbstractContextManager[Work]] | None = None,
) -> Imported:
    """Enters all that a file, given by name and content, holds, or nothing.

    A preview stores nothing, and returns the questions that an import would raise as InputError.
    `writing` opens the transaction, where that must check more than the shore's own does.
    """
    for _ in range(_ATTEMPTS):
        plan = _Plan(shore, actor, ship_id, file, options)
        if preview:
            return plan.result
        plan.reading.refuse_if_unanswered()
        with writing() if writing else shore.writing(actor) as work:
            if log_length(work, ship_id) == plan.log_length:  # every change to a ship is logged
                log_changes(work, ship_id, [(_ANSWER, canonical(answer)) for answer in plan.answers])
                ENTRY_REGISTER.store(work, ship_id, plan.entries)
                VOYAGE_REGISTER.store(work, ship_id, plan.voyages)
                return plan.result.model_copy(update={"stored": True})
    raise ConflictError(f"ship {ship_id} kept being changed while {file[0]} was read; import it again")


def parse_answers(pairs: Iterable[str], flag: str) -> dict[str, str]:
    """Answers that are written as NAME=MEANING."""
    answers = {}
    for pair in pairs:
        name, _, meaning = pair.rpartition("=")
        if not name.strip():
            raise InputError(f"{flag}: {pair!r} is not a name in the sheet, then = and what it means")
        answers[name.strip()] = meaning.strip()
    return answers

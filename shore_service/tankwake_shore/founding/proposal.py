"""From a sounding book to a proposed ship: every tank accounted for, and all open questions at once."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from pydantic import BaseModel

from tankwake_tables.record import MAX_TANKS

from ..capacity.checks import open_suspects
from ..capacity.importing import ImportOptions
from ..capacity.importing.blocks import AmbiguousCellError
from ..capacity.importing.opening import Files
from ..capacity.importing.settling import CHOICES, QUESTIONS, flag
from ..capacity.importing.volume_unit import could_be_a_tank, only_mark_note
from ..capacity.importing.whole import HEIGHT, Outcome, WholeBook
from ..capacity.model import CapacityTable
from ..capacity.review import settle_all
from ..documents import validate
from ..errors import InputError
from ..metrology.fuel import GAUGEABLE_CODES, Fuel
from ..ships.description import ShipDescription
from .choosing import Choice, choose_tanks
from .request import ShipRequest

_MOST_NAMED = 20


class TankListing(BaseModel):
    """What became of one tank of the book."""

    number: int  # in the book
    name: str
    place: str
    status: Literal["taken", "no table", "left out"]
    why: str
    id: str | None
    fuel: str | None
    role: str
    capacity_m3: float | None = None
    suspects: int = 0  # open ones
    notes: list[str] = []
    is_asked_about: bool = False  # an answer would give it a table


@dataclass
class Proposal:
    """The ship is None while any question is open."""

    listing: list[TankListing]
    tables: dict[str, CapacityTable]  # by tank id
    notes: list[str]
    layout_questions: list[str] = field(default_factory=list)
    ship_questions: list[str] = field(default_factory=list)
    profile: str = ""  # a draft, with what was given and what is open
    profile_is_needed: bool = False  # flags cannot answer the questions
    ship: ShipDescription | None = None

    @property
    def questions(self) -> list[str]:
        """All that must be answered before there is a ship."""
        return self.layout_questions + self.ship_questions

    def with_tables(self, tables: dict[str, CapacityTable]) -> "Proposal":
        """The same ship, once cells of her tables have been corrected or accepted."""
        listing = [entry.model_copy(update=_figures(tables.get(entry.id or ""))) for entry in self.listing]
        return replace(self, tables=tables, listing=listing)


def _figures(table: CapacityTable | None) -> dict[str, Any]:
    return {"capacity_m3": table.capacity_m3, "suspects": len(open_suspects(table))} if table else {}


def _names(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _layout_question(group: list[Outcome], names: list[str]) -> str:
    first = group[0]
    if first.needs_blocks:
        return f"for {_names(names)}: {first.problem}"
    if first.asked == [HEIGHT]:
        return f"for {_names(names)}: {first.problem}: give {flag(HEIGHT)}, or each tank's in the profile"
    if not first.flags_settle:
        return f"for {_names(names)}: {first.problem}: give this layout's in the profile"
    asks = "".join(f"\n    {QUESTIONS[key]}: give {flag(key)} {CHOICES[key]}" for key in first.asked)
    return f"for {_names(names)} ({first.entry.place}), the book does not state{asks}"


def _ship_questions(taken: list[Choice], tables: dict[str, CapacityTable], request: ShipRequest) -> list[str]:
    questions = []
    if not taken:
        questions.append("no tank's name says that it holds fuel: give --fuel NAME=GRADE for each that does")
    if len(taken) > MAX_TANKS:
        questions.append(f"a ship has up to {MAX_TANKS} tanks, not {len(taken)}: give --leave-out for some")
    if orphans := [choice.name for choice in taken if choice.entry.has_only_corrections and tables]:
        questions.append(
            f"{_names(orphans)}: these corrections have no volumes under their name. If they are another "
            "tank's, name the two alike in the book; or else leave them out: give --leave-out"
        )
    if doubtful := [choice.name for choice in taken if choice.fuel is None]:
        questions.append(f"the grade of fuel in {_names(doubtful)}: give --fuel NAME=GRADE")
    for grade in dict.fromkeys(choice.fuel for choice in taken):
        if grade and grade not in request.density:
            questions.append(f"the density of her {grade} at 15 C: give --density {grade}=KG_M3")
        elif grade in GAUGEABLE_CODES:
            Fuel(grade, request.density[grade])
    if any(table.expanded_uncertainty_pct is None for table in tables.values()):
        questions.append("the tables' expanded uncertainty, from their certificate: give --uncertainty-pct")
    return questions


def _described(
    taken: list[Choice], tables: dict[str, CapacityTable], request: ShipRequest
) -> ShipDescription:
    powers = {"main": request.main_engine_kw, "auxiliary": request.auxiliary_kw}
    particulars = request.model_dump(
        include={"ship_type", "gross_tonnage", "deadweight_t"}, exclude_none=True
    )
    if engines := [{"role": role, "power_kw": power} for role, power in powers.items() if power]:
        particulars["engine"] = engines
    tanks = [
        {
            "number": number,
            "id": choice.id,
            "name": choice.name,
            "fuel": choice.fuel,
            "density_kg_m3": request.density[choice.fuel or ""],
            "role": choice.role,
            "table": f"{choice.id}.json" if choice.id in tables else None,
        }
        for number, choice in enumerate(taken, 1)
    ]
    content: dict[str, object] = {"id": request.id, "name": request.name or request.id, "imo": request.imo}
    content |= {"length_between_marks_m": request.length_m, "particulars": particulars, "tank": tanks}
    return validate(ShipDescription, content, "the ship")


def _listing(choice: Choice, outcome: Outcome | None, table: CapacityTable | None) -> TankListing:
    entry = choice.entry
    problem = outcome.problem if outcome else ""
    return TankListing(
        number=entry.number,
        name=choice.name,
        place=entry.place,
        status="taken" if table else "no table" if choice.id else "left out",
        why="; ".join(filter(None, [" ".join(problem.split()), choice.why])),
        id=choice.id,
        fuel=choice.fuel,
        role=choice.role,
        **_figures(table),
        notes=outcome.result.notes if outcome and outcome.result else [],
        is_asked_about=bool(outcome and (outcome.asked or outcome.needs_blocks)),
    )


def _check_flags_used(outcomes: list[Outcome]) -> None:
    """A flag that some tanks contradict and none needs is a mistake, as it is for one table."""
    settlers = [outcome.settler for outcome in outcomes if outcome.settler]
    needed = {key for settler in settlers for key in settler.needed}
    for settler in settlers:
        for key in settler.yielded.keys() - needed:
            raise InputError(settler.yielded[key])


def propose_ship(
    files: Files, options: ImportOptions, request: ShipRequest, *, draft_blocks: bool = False
) -> Proposal:
    """Reads the book's fuel tanks. Raises InputError only if the book or the request cannot be used at all.

    A fuel tank whose table cannot be read is still one of the ship's, to be read in m3. With
    `draft_blocks` the drafted profile spells out even the layouts that need none.
    """
    try:
        return _propose(files, options, request, draft_blocks)
    except AmbiguousCellError:
        by_mark = {mark: _by_mark(files, options, request, mark) for mark in ".,"}
        possible = {mark: proposal for mark, proposal in by_mark.items() if proposal}
        if len(possible) != 1 or draft_blocks:
            raise
        mark, proposal = possible.popitem()
        if any(entry.suspects for entry in proposal.listing):
            raise
        return replace(proposal, notes=[only_mark_note(mark), *proposal.notes])


def _by_mark(files: Files, options: ImportOptions, request: ShipRequest, mark: str) -> Proposal | None:
    """What the book makes with this decimal mark, unless that gives figures that no tank has."""
    unsettled = request.model_copy(update={"suspects": None})
    proposal = _propose(
        files, options.model_copy(update={"decimal_mark": mark}), unsettled, draft_blocks=False
    )
    unread = any(entry.status == "no table" for entry in proposal.listing)
    return None if unread or False in map(could_be_a_tank, proposal.tables.values()) else proposal


def _propose(files: Files, options: ImportOptions, request: ShipRequest, draft_blocks: bool) -> Proposal:
    book = WholeBook(files, options)
    choices = choose_tanks(book.entries, request)
    taken = [choice for choice in choices if choice.id]
    outcomes = {choice.entry: book.read(choice.entry) for choice in taken}
    _check_flags_used(list(outcomes.values()))
    tables = {
        choice.id: settle_all(result.table.model_copy(update={"name": choice.name}), request.suspects)
        for choice in taken
        if choice.id and (result := outcomes[choice.entry].result)
    }
    listing = [
        _listing(choice, outcomes.get(choice.entry), tables.get(choice.id or "")) for choice in choices
    ]
    proposal = Proposal(listing, tables, book.notes)

    names = {choice.entry: choice.name for choice in taken}
    unread = [outcome for outcome in outcomes.values() if outcome.asked or outcome.needs_blocks]
    # A layout that only a profile can describe stops the ship only if no table at all is to be had.
    stopping = book.by_layout([outcome for outcome in unread if outcome.asked or not tables])
    proposal.layout_questions = [
        _layout_question(group, [names[own.entry] for own in group]) for group in stopping
    ]
    proposal.profile = book.draft(list(outcomes.values()), draft_blocks)
    proposal.profile_is_needed = len(stopping) > 1 or not all(outcome.flags_settle for outcome in unread)
    if taken and not tables and not stopping:
        proposal.ship_questions.append("no fuel tank's table could be read")
    proposal.ship_questions += _ship_questions(taken, tables, request)
    if not proposal.questions:
        proposal.ship = _described(taken, tables, request)
    return proposal

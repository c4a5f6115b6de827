"""What has been read of a file so far, with what must be asked before it can be entered."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel

from ..errors import InputError
from ..ledger.entries import Entry
from ..sheets.headings import plain_key
from ..sheets.records import Record
from ..ships.description import ShipDescription
from ..voyages.voyage import Voyage
from .grades import CODES, possible_codes
from .options import LEAVE_OUT, ImportOptions, Kind
from .passages import Passage
from .tank_names import by_likeness, holds_no_fuel, name_words, sure_match

Topic = Literal["tank", "grade"]
Answers = Mapping[tuple[Topic, str], str]  # by the name in a sheet, oldest first
Content = TypeVar("Content")

_MOST_QUESTIONS = 100


class Question(BaseModel):
    """A name in the sheet that may mean several things, or none."""

    topic: Topic
    name: str
    place: str
    choices: dict[str, str]  # answers with their labels, the likeliest first


@dataclass(frozen=True)
class Item(Generic[Content]):
    """An entry or a voyage, with the place that messages name and those of all its rows."""

    place: str
    content: Content
    rows: tuple[str, ...]


def _key(topic: Topic, name: str) -> tuple[Topic, str]:
    return topic, (topic == "tank" and " ".join(name_words(name))) or plain_key(name)


@dataclass
class Reading:
    """The readers of each kind of sheet add to this. Without a ship, only names that need none are known."""

    ship: ShipDescription | None = None
    options: ImportOptions = field(default_factory=ImportOptions)
    remembered: Answers = field(default_factory=dict)
    has_table: Callable[[str, int], bool] = lambda _tank, _at_s: True
    kinds: list[Kind] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)  # the place of every row under a header
    entries: list[Item[Entry]] = field(default_factory=list)
    voyages: list[Item[Voyage]] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)  # why a row gave nothing, by its place
    notes: dict[str, list[str]] = field(default_factory=dict)  # with the places that each is about
    questions: dict[tuple[Topic, str], Question] = field(default_factory=dict)
    matches: dict[tuple[Topic, str], str | None] = field(default_factory=dict)
    first_rob_s: int | None = None  # of the ROBs that the ship has reported already

    def __post_init__(self) -> None:
        self.answers = self._checked_answers()
        self._known = {_key(*name): answer for name, answer in self.remembered.items()}
        self._known |= {_key(*name): answer for name, answer in self.answers.items()}

    def _checked_answers(self) -> dict[tuple[Topic, str], str]:
        answers: dict[tuple[Topic, str], str] = {}
        tanks = self.ship.tanks if self.ship else []
        for name, answer in self.options.tanks.items():
            tank = sure_match(answer, tanks)
            if not tank and answer not in (LEAVE_OUT, ""):
                known = ", ".join(tank.id for tank in tanks)
                raise InputError(f"--tank: the ship has no tank {answer!r}; she has {known}")
            answers["tank", name] = tank.id if tank else LEAVE_OUT
        for name, answer in self.options.grades.items():
            if answer.upper() not in (*self._codes(), LEAVE_OUT, ""):
                raise InputError(f"--grade: {answer!r} is not one of {', '.join(self._codes())}")
            answers["grade", name] = answer.upper() or LEAVE_OUT
        return answers

    def _carried(self) -> list[str]:
        return [tank.fuel for tank in self.ship.tanks] if self.ship else []

    def _codes(self) -> list[str]:
        return list(dict.fromkeys([*self._carried(), *CODES]))

    def note(self, text: str, place: str = "") -> None:
        """Tell the user something once, however many rows it is about."""
        self.notes.setdefault(text, []).extend([place] if place else [])

    def note_lines(self) -> list[str]:
        """Each note after the first place that it is about."""
        return [
            f"{places[0]}{f' and {len(places) - 1} more' * (len(places) > 1)}: {text}" if places else text
            for text, places in self.notes.items()
        ]

    def add(self, record: Record, entry: Entry, subject: str = "") -> None:
        """`subject` tells the entry from others of the same row."""
        place = record.place
        self.entries.append(Item(f"{place}, {subject}" if subject else place, entry, (place,)))

    def _ask(self, topic: Topic, name: str, place: str, choices: dict[str, str]) -> None:
        if len(self.questions) >= _MOST_QUESTIONS or len(name) > 100:
            raise InputError(f"{place}: {name[:40]!r} is no {topic} of this ship; is this her sheet?")
        question = Question(
            topic=topic, name=name, place=place, choices=choices | {LEAVE_OUT: "Leave it out"}
        )
        self.questions.setdefault(_key(topic, name), question)

    def is_tank(self, name: str) -> bool:
        """Whether the name is surely a tank's, or has been asked about."""
        return _key("tank", name) in self._known or bool(self.ship and sure_match(name, self.ship.tanks))

    def is_open(self, grade: str) -> bool:
        """Whether neither an answer nor the ship's tanks settle which code a trade name stands for."""
        carried = set(possible_codes(grade)) & set(self._carried())
        return _key("grade", grade) not in self._known and len(carried) != 1

    def tank(self, name: str, place: str) -> str | None:
        """The tank's id. None where it is left out, or has become a question."""
        if self.ship is None:
            return name
        if ("tank", name) not in self.matches:
            tanks, answer = self.ship.tanks, self._known.get(_key("tank", name))
            sure = sure_match(name, tanks)
            if answer == LEAVE_OUT and (not sure or ("tank", name) in self.answers):
                answer = None
            elif answer not in [tank.id for tank in tanks]:
                answer = sure.id if sure else None
                if not sure and not holds_no_fuel(name):
                    likeliest = by_likeness(name[:100], tanks)
                    self._ask("tank", name, place, {tank.id: tank.name or tank.id for tank in likeliest})
            self.matches["tank", name] = answer
        return self.matches["tank", name]

    def grade(self, name: str, place: str) -> str | None:
        """The grade's code. None where it is left out, or has become a question."""
        if ("grade", name) not in self.matches:
            answer, codes = self._known.get(_key("grade", name)), possible_codes(name)
            carried = [code for code in codes if code in self._carried()]
            if answer is None and name.upper() in self._codes():
                answer = name.upper()
            elif answer is None and 1 in (len(codes), len(carried)):
                answer = (carried or codes)[0]
                if len(codes) > 1:
                    other = "".join(set(codes) - {answer})
                    self.note(f"{name} is taken as {answer}, since the ship has no tank for {other}")
            elif answer is None:
                self._ask("grade", name, place, {code: code for code in (*codes, *self._codes())})
            self.matches["grade", name] = None if answer == LEAVE_OUT else answer
        return self.matches["grade", name]

    def refuse_if_unanswered(self) -> None:
        """Raises InputError with every question, and how to answer it."""
        lines = [
            f"{question.place}: which {question.topic} is {question.name!r}? Give --{question.topic} "
            f'"{question.name}={first}" if it is {question.choices[first]}; there are also '
            f"{', '.join(others[:-1]) or 'no others'}, and {LEAVE_OUT} leaves it out"
            for question in self.questions.values()
            for first, *others in [list(question.choices)]
        ]
        if lines:
            raise InputError("\n".join(lines) + ". Answers are remembered")

"""Which of a book's tanks are the ship's fuel tanks, with the grade, role and id of each."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ..capacity.importing.layouts import is_called
from ..capacity.importing.names import Role, name_key, name_words, purpose_of
from ..capacity.importing.whole import Entry
from ..errors import InputError
from .request import ShipRequest

_MOST_LISTED = 40


@dataclass(frozen=True)
class Choice:
    """A tank that is taken has an id. Its fuel is None while the grade is in doubt."""

    entry: Entry
    name: str
    id: str | None = None
    fuel: str | None = None
    role: Role = "storage"
    why: str = ""  # it is left out, or the grade is only proposed


def _matches(entries: list[Entry], wanted: str) -> list[Entry]:
    matches = [
        entry
        for entry in entries
        if any(is_called(name, entry.number, wanted) for name in (entry.name, entry.code))
    ] or [entry for entry in entries if wanted == str(entry.number)]
    if not matches:
        listing = "".join(
            f"\n  #{entry.number} {entry.name or 'no name'}" for entry in entries[:_MOST_LISTED]
        )
        raise InputError(f"the book has no tank called {wanted!r}; it has{listing}")
    return matches


def _named(entries: list[Entry], names: Iterable[str]) -> dict[Entry, str]:
    """Each tank that one of the names means, with the last that does."""
    return {entry: wanted for wanted in names for entry in _matches(entries, wanted)}


def _new_id(entry: Entry, taken: set[str]) -> str:
    own = [entry.code.lower()] if entry.code else name_words(entry.name)
    stem = re.sub(r"[^a-z0-9]+", "-", " ".join(own))[:34].strip("-")
    stem = stem if re.search("[a-z]", stem) else f"tank-{stem or entry.number}"
    taken.add(tank_id := stem if stem not in taken else f"{stem}-{entry.number}")
    return tank_id


def _grade(grades: tuple[str, ...], densities: Iterable[str]) -> tuple[str | None, str]:
    """Of the grades that a name may mean, the likeliest that the ship has a density for; and a remark."""
    carried = list(densities)
    if len(grades) == 1:
        return grades[0], ""
    grade = next((grade for grade in grades if grade in carried), grades[0] if grades else None)
    grade = grade or (carried[0] if len(carried) == 1 else None)
    return grade, f"its name does not give the exact grade, and {grade} is proposed (--fuel)" if grade else ""


def choose_tanks(entries: list[Entry], request: ShipRequest) -> list[Choice]:
    """A choice for every tank of the book. Raises InputError for a name that is not in it."""
    fuels, roles = _named(entries, request.fuel), _named(entries, request.role)
    only, left_out = _named(entries, request.only), _named(entries, request.leave_out)
    namesakes = Counter(name_key(entry.name) for entry in entries)
    choices, ids = [], set[str]()
    for entry in entries:
        purpose = purpose_of(entry.name, entry.contents)
        name = entry.name[:90] or f"Tank {entry.number}"
        shared = bool(entry.name) and namesakes[name_key(entry.name)] > 1
        name += f" #{entry.number}" * shared
        why = ""
        if entry in left_out or (only and entry not in only):
            why = "as you asked"
        elif entry in fuels or entry in only:
            pass
        elif purpose.holds:
            why = f"by its name it holds {purpose.holds}"
        elif entry.only_listed:
            why = "the book names it, but has no table under that name (--fuel takes it)"
        elif not purpose.is_fuel:
            why = "no name says that it holds fuel (--fuel takes it)"
        role = request.role[roles[entry]] if entry in roles else purpose.role
        if why:
            choices.append(Choice(entry, name, role=role, why=why))
            continue
        fuel, why = (
            (request.fuel[fuels[entry]], "") if entry in fuels else _grade(purpose.grades, request.density)
        )
        remarks = [why, "the book has another table under this name" * shared]
        choices.append(Choice(entry, name, _new_id(entry, ids), fuel, role, "; ".join(filter(None, remarks))))
    return choices

"""Where two reports differ."""

import math
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from ..ledger.opening import Opening
from .figures import Figures, read_figures
from .statement import Statement

# Another processor, or another build of numpy, may differ in a sum's last bits.
RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-6

_NAMING_KEYS = ("key", "id", "fuel", "component", "tank", "name")
_WORKINGS = {"quality", "budget", "uncertainty", "stocktakes", "batches", "opening", "closing", "check"}
# Where one report lacks these, the other's figures are still shown one by one.
_ITEMISED = (["uk_ets"], ["uk_ets", "allowances_t"], ["fueleu", "settlement"])

Value = float | int | str | bool | None


class Difference(BaseModel):
    path: list[str]
    before: Value
    after: Value

    @property
    def place(self) -> str:
        return "/".join(self.path)

    @property
    def is_working(self) -> bool:
        """A step on the way to a figure, rather than a figure."""
        return not _WORKINGS.isdisjoint(self.path)

    @property
    def change(self) -> float | None:
        if isinstance(self.before, int | float) and isinstance(self.after, int | float):
            return self.after - self.before
        return None


def _by_name(items: list[Any]) -> dict[str, Any]:
    """So that an added delivery is one difference, and does not shift all that follow it."""
    for key in _NAMING_KEYS:
        if all(isinstance(item, dict) and key in item for item in items):
            named = {str(item[key]): item for item in items}
            if len(named) == len(items):
                return named
    return {str(number): item for number, item in enumerate(items, 1)}


def _shown(value: Any) -> Value:
    if isinstance(value, dict) and isinstance(value.get("kind"), str):
        return str(value["kind"]).replace("_", " ")
    return "present" if isinstance(value, dict | list) else value


def _compare(path: list[str], before: Any, after: Any) -> Iterator[Difference]:
    if before == after:
        return
    if path[-2:] in _ITEMISED or path[-1:] in _ITEMISED:
        before, after = before or {}, after or {}
    if isinstance(before, list) and isinstance(after, list):
        before, after = _by_name(before), _by_name(after)
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before | after:
            yield from _compare([*path, key], before.get(key), after.get(key))
    elif isinstance(before, float) and isinstance(after, float):
        if not math.isclose(before, after, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE):
            yield Difference(path=path, before=before, after=after)
    else:
        yield Difference(path=path, before=_shown(before), after=_shown(after))


def state_differences(before: Opening | None, after: Opening | None) -> list[Difference]:
    """Where two states of the ledger differ."""
    first, second = (state and state.model_dump(mode="json") for state in (before, after))
    return list(_compare([], first, second))


def record_differences(before: Any, after: Any) -> list[Difference]:
    """Where two entries, voyages or ship files differ, each in its JSON form."""
    return list(_compare([], before, after))


def stray_fields(text: bytes, stated: Statement | Figures) -> list[str]:
    """What a reader of the file would see, and a comparison of its figures would pass over."""
    compared = stated.model_dump(mode="json") if isinstance(stated, Statement) else stated
    return [one.place for one in _compare([], read_figures(text), compared) if one.after is None]


def compare(before: Figures, after: Figures) -> list[Difference]:
    """Where the signed parts of two reports differ: the figures first, then the workings."""
    apart = [
        *_compare([], before["ledger"], after["ledger"]),
        *_compare(["sections"], before.get("sections"), after.get("sections")),
    ]
    return sorted(apart, key=lambda one: one.is_working)


def differences(before: Statement, after: Statement) -> list[Difference]:
    """As `compare`, of two statements. Their wording is no difference."""
    return compare(before.figures, after.figures)

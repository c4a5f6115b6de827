"""A table of results, as pages, the command line and exports all show it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..emissions.burnt import Figure

_MAX_REASONS = 6


@dataclass(frozen=True)
class Mark:
    text: str
    tone: Literal["", "good", "warn", "bad"] = ""


@dataclass(frozen=True)
class VoyageLink:
    text: str
    number: int


Cell = str | float | Figure | Mark | VoyageLink | None


def _digits(value: float, decimals: int) -> str:
    return f"{round(value, decimals):z,.{max(decimals, 0)}f}".replace(",", "\u202f")


def _decimals(value: float, significant: int) -> int:
    return significant - 1 - math.floor(math.log10(abs(value)))


def _figure_text(value: float, expanded: float, *, floor: bool) -> str:
    if expanded < 1e-15:
        return text_of(round(value, 2) if abs(value) >= 1 else value)
    decimals = _decimals(expanded, 2)
    if floor and value:
        shown = _digits(value, min(decimals, _decimals(value, 3)))
        return f"{shown} (uncertain by {100 * expanded / abs(value):.1f} % or more)"
    return f"{_digits(value, decimals)} ± {_digits(expanded, decimals)}"


def text_of(cell: Cell) -> str:
    """A figure is rounded to the second digit of its expanded uncertainty."""
    if isinstance(cell, Mark | VoyageLink):
        return cell.text
    if isinstance(cell, float | int):
        return f"{cell:z.6g}" if abs(cell) < 1 else _digits(cell, 5).rstrip("0").rstrip(".")
    if not isinstance(cell, Figure):
        return "–" if cell is None else cell
    if cell.value is None:
        return "not estimated"
    text = _figure_text(cell.value, cell.expanded or 0, floor=cell.u_is_a_floor)
    return text + " (partial)" * bool(cell.missing)


@dataclass(frozen=True)
class Table:
    name: str  # short, for a sheet
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    left_out: Sequence[str] = ()
    detail: bool = False  # folded away on pages, and printed only on request

    @property
    def numeric(self) -> list[bool]:
        """For each column."""
        columns = zip(*self.rows, strict=True)
        return [any(isinstance(cell, Figure | float | int) for cell in column) for column in columns]

    @property
    def remarks(self) -> list[str]:
        """What the figures lack, what is noted of them, and what the method leaves out."""
        figures = [(row, cell) for row in self.rows for cell in row if isinstance(cell, Figure)]
        lacking = list(dict.fromkeys(reason for _, figure in figures for reason in figure.missing))
        if len(lacking) > _MAX_REASONS:
            lacking[_MAX_REASONS:] = [f"and {len(lacking) - _MAX_REASONS} more"]
        noted: dict[str, dict[str, None]] = {}
        for row, figure in figures:
            for note in figure.notes:
                noted.setdefault(note, {})[text_of(row[0])] = None
        everywhere = len({text_of(row[0]) for row in self.rows})
        notes = [
            note if len(rows) == everywhere else f"{', '.join(rows)}: {note}" for note, rows in noted.items()
        ]
        found = [f"Lacking: {'; '.join(lacking)}"] * bool(lacking) + [*self.notes, *notes]
        found += [f"Left out: {'. '.join(self.left_out)}"] * bool(self.left_out)
        return [text[0].upper() + text[1:].rstrip(".") + "." * (not text.endswith("?")) for text in found]

"""Which columns of a run are levels, and so where each of the tables side by side begins."""

from itertools import pairwise

from . import words
from .options import LENGTHS_MM
from .parts import constant_sum, numbers_in
from .runs import Run

Panel = tuple[list[int], list[int]]  # a table's level columns, and its others


def is_monotone(values: list[float]) -> bool:
    """Whether the figures mostly go one way."""
    steps = [(b > a) - (b < a) for a, b in pairwise(values) if a != b]
    return bool(steps) and abs(sum(steps)) >= 0.5 * len(steps)


def _could_be_level(run: Run, column: int) -> bool:
    """Under a heading that is not in the vocabulary, such as `Stick (cm)`."""
    heading = run.heading(column)
    known = (words.VOLUME, words.CORRECTION, words.EXTRA, words.TRIM, words.LIST)
    return (
        bool(heading)
        and not any(pattern.search(heading) for pattern in known)
        and not any(map(words.point_in, run.headings(column)))
        and set(words.units_in(heading)) <= set(LENGTHS_MM)
        and is_monotone(list(numbers_in(run, column, 200).values()))
    )


def _counts_rows(run: Run, column: int) -> bool:
    heading, figures = run.heading(column), list(numbers_in(run, column).values())
    if words.is_level(heading) or words.units_in(heading):
        return False
    counting = bool(figures) and figures[0] > 0 and all(b - a == 1 for a, b in pairwise(figures))
    return counting or bool(heading and words.COUNTER.fullmatch(heading))


def _named_levels(run: Run) -> list[int]:
    """The columns headed as levels, and those that can only be levels."""
    indices = list(run.filled)
    named = [
        at
        for at in indices
        if words.is_level(run.heading(at)) and not words.CORRECTION.search(run.heading(at))
    ]
    if named:
        before = [at for at in indices if at < named[0] and _could_be_level(run, at)]
        return [at for at in before if constant_sum(run, at, named[0])] + named
    if len(indices) > 2 and _could_be_level(run, indices[1]):
        only_length = words.units_in(run.heading(indices[1])) and not words.units_in(run.heading(indices[0]))
        if _counts_rows(run, indices[0]) or (only_length and not constant_sum(run, *indices[:2])):
            return [indices[1]]
    return []


def _alike(first: int, second: int) -> bool:
    return abs(first - second) <= 0.05 * max(first, second)


def side_by_side(run: Run) -> list[Panel]:
    """The tables of a run, from left to right."""
    panels: list[Panel] = []
    counts = run.filled
    indices = list(counts)
    named = _named_levels(run)
    before = [index for index in indices if named and index < named[0]]
    counters = [index for index in before[:1] if len(before) == 1 and _counts_rows(run, index)]
    leading = [index for index in before if run.heading(index)]
    levels_last = indices[len(before) :] == named and all(words.axis_in(run.heading(at)) for at in leading)
    if (len(leading) > 3 and not levels_last) or any(words.is_unit(run.heading(index)) for index in leading):
        leading = []
    for at, index in enumerate(indices):
        if index in leading or index in counters:
            continue
        sizes = [counts[one] for one in indices[max(at - 1, 0) : at + 2]]
        own_grid = at > 0 and len(sizes) == 3 and _alike(*sizes[1:]) and max(sizes) > 2 * min(sizes)
        inches = bool(panels) and not panels[-1][1] and words.units_in(run.heading(index)) == ["in"]
        starts = own_grid and (index in named or not run.heading(index))
        if index in named and panels and panels[-1][1] and _closes(run, panels[-1], index, named):
            panels[-1][0].append(index)
        elif not panels or starts or (index in named and panels[-1][1]):
            panels.append(([index], [] if panels else leading[:]))
        elif (index in named or inches) and not panels[-1][1]:
            panels[-1][0].append(index)
        else:
            panels[-1][1].append(index)
    if len(panels) > 1 and not panels[-1][1] and counts[panels[-1][0][0]] == counts[panels[-2][0][0]]:
        last = panels.pop()
        panels[-1][0].extend(last[0])
    return panels


def _closes(run: Run, panel: Panel, column: int, named: list[int]) -> bool:
    """A table's other level, printed at its right edge, where the next table has a level of its own."""
    following = next((at for at in run.filled if at > column), None)
    if following is None or following not in named or len(panel[0]) > 1:
        return False
    ends_with_it = run.filled[column] == run.filled[panel[0][0]] != run.filled[following]
    return ends_with_it or bool(constant_sum(run, panel[0][0], column))

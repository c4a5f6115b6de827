"""Giving each tank of a book the layout of the profile that describes it."""

from fnmatch import fnmatchcase

from ...errors import InputError
from .names import name_key
from .opening import Book, profiled_parts
from .options import Layout, Profile
from .runs import Run
from .tanks import Tank, sort_into_tanks


def is_called(tank_name: str, number: int, wanted: str) -> bool:
    """Whether `wanted` is the tank's name in any spelling, a pattern such as `*SERVICE*`, or `#3`."""
    if wanted.startswith("#") and wanted[1:].isdecimal():
        return wanted == f"#{number}"
    if "*" in wanted:
        return fnmatchcase(tank_name.casefold(), wanted.casefold().replace("[", "[[]"))
    return name_key(tank_name) == name_key(wanted) != ()


def _cells(tank: Tank) -> set[tuple[Run, int]]:
    return {(part.run, series.column) for part in tank.parts for series in part.series}


def _by_blocks(book: Book, tanks: list[Tank], profile: Profile) -> dict[Tank, list[Tank]]:
    """What the blocks make of each tank that has them all; nothing, of one that they join to another."""
    runs = {run for tank in tanks for run in tank.runs}
    cut = [(run, parts) for run in book.runs if run in runs and (parts := profiled_parts(run, profile.block))]
    owners = {cell: tank for tank in tanks for cell in _cells(tank)}
    made: dict[Tank, list[Tank]] = {}
    for tank in sort_into_tanks(cut, profile.volume_unit):
        sources = list(
            dict.fromkeys(filter(None, map(owners.get, sorted(_cells(tank), key=lambda at: at[1]))))
        )
        if sources and all(any(part.spec is spec for part in tank.parts) for spec in profile.block):
            first = min(sources, key=tanks.index)
            tank.profile, tank.label = profile, tank.label if not first.shares_rows else first.name
            for source in sources:
                made.setdefault(source, [])
            made[first].append(tank)
    return made


def tanks_by_layout(book: Book) -> list[Tank]:
    """Every tank of the book, each under the first layout that names it or whose blocks it has."""
    top, tanks = book.profile, book.tanks()
    numbers = {tank: number for number, tank in enumerate(tanks, 1)}
    made: dict[Tank, list[Tank]] = {}
    for at, layout in enumerate(
        [*top.layout, *[Layout(tanks=top.tanks, block=top.block)] * bool(top.block)], 1
    ):
        for wanted in layout.tanks:
            if not any(is_called(tank.name, numbers[tank], wanted) for tank in tanks):
                raise InputError(
                    f"the profile's layout {at} is for {wanted!r}, but the book has no such tank"
                )
        named = [
            tank
            for tank in tanks
            if tank not in made
            and any(is_called(tank.name, numbers[tank], wanted) for wanted in layout.tanks or ["*"])
        ]
        profile = top.under(layout)
        made |= _by_blocks(book, named, profile) if layout.block else {}
        for tank in named:
            if tank not in made and (layout.tanks or not layout.block):
                tank.profile, made[tank] = profile, [tank]
    # Units at the top of a profile with blocks are those blocks' units, and say nothing of other layouts.
    rest = Profile(**top.model_dump(include={"stern_trim", "starboard_list", "uncertainty_pct"}))
    for tank in tanks:
        if tank not in made:
            tank.profile = rest if top.block else top.under(Layout())
    return [own for tank in tanks for own in made.get(tank, [tank])]

"""Which grade each tank counts as from when, and when what it holds is declared anew."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ..packs.history import Stretch
from ..ships.description import Tank
from .batches import Batch
from .entries import Contents, Delivery, Entry


@dataclass(frozen=True)
class Grading:
    """Holds from `from_s` until the next."""

    from_s: int
    fuel: str
    batch: Batch | None  # all that the tank then holds; None if it keeps its mix
    entry: int | None = None


def gradings(
    tank: Tank,
    history: Sequence[Stretch],
    entries: Mapping[int, Entry],
    described: Sequence[tuple[int, Tank]] = (),
    standing: Grading | None = None,
    noted_before: Collection[str] = (),
) -> list[Grading]:
    """The first is from time 0 and has a batch.

    `described` are the tank's dated descriptions; without them, those of its gauge's `history` serve.
    `standing` is the grading at a cut, by when the grades `noted_before` had notes.
    Once notes say what a gauged tank's grade is made of, a pack's new density serves the gateway alone.
    """
    packed = [(from_s, Batch.on_board(then), then.gauge is not None) for from_s, then in described]
    packed = packed or [(stretch.from_s, Batch.on_board(stretch.tank.fuel), True) for stretch in history]
    first = packed[0][1] if packed else Batch.on_board(tank)
    told = [
        (Grading(from_s, batch.fuel, batch), gauged)
        for (_, before, _), (from_s, batch, gauged) in pairwise(packed)
        if batch != before
    ]
    noted = [(0, fuel) for fuel in noted_before]
    for number, entry in entries.items():
        if isinstance(entry, Contents) and entry.tank == tank.id:
            declared = Batch.entered(number, entry, entry.density_kg_m3) if entry.density_kg_m3 else None
            told.append((Grading(entry.at, entry.fuel, declared, number), False))
        elif isinstance(entry, Delivery) and tank.id in entry.tanks:
            told.append((Grading(entry.start + 1, entry.fuel, None, number), False))
    noted += notes_of(entries)
    steps = [replace(standing, from_s=0) if standing else Grading(0, first.fuel, first)]
    for step, gauged in sorted(told, key=lambda pair: (pair[0].from_s, pair[0].entry or 0)):
        if standing and step.from_s <= standing.from_s:
            continue
        overruled = gauged and any(at_s <= step.from_s and fuel == step.fuel for at_s, fuel in noted)
        if step.fuel != steps[-1].fuel or (step.batch and not overruled):
            steps.append(step)
    return steps


def notes_of(entries: Mapping[int, Entry]) -> list[tuple[int, str]]:
    """When a note or a declaration says what a grade is made of, and which grade."""
    return [
        (entry.at if isinstance(entry, Contents) else entry.start, entry.fuel)
        for entry in entries.values()
        if isinstance(entry, Contents | Delivery)
    ]

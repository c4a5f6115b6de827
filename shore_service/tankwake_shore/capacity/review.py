"""Settling many suspect cells in one step, of one table or of all a ship's."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Literal

from ..errors import InputError
from .checks import Suspect, accept, correct_cells, find_suspects, open_suspects
from .model import CapacityTable

ForAll = Literal["correct", "accept"]

# No blanket acceptance covers a volume that is out by this share of what the tank holds.
_GROSS = 0.1
# Correcting a cell can show up its neighbour, so correcting them all takes a few rounds.
_ROUNDS = 5


def settle(
    table: CapacityTable, values: Mapping[str, float | None], accepted: Sequence[str]
) -> CapacityTable:
    """The table with these cells corrected and those accepted. None takes a suspect's likely value."""
    if both := sorted(set(values) & set(accepted)):
        raise InputError(f"{both[0]} cannot be both corrected and accepted")
    likely = {suspect.name: suspect.likely for suspect in find_suspects(table)}
    changes = {}
    for name, given in values.items():
        value = likely.get(name) if given is None else given
        if value is None:
            raise InputError(f"{name} is not a suspect with a likely value; give its value")
        changes[name] = value
    return correct_cells(accept(table, *accepted), changes)


def _is_gross(suspect: Suspect, table: CapacityTable) -> bool:
    ends_m3 = (median(table.volume_m3.values[row]) for row in (0, -1))
    out_by = 0 if suspect.likely is None else abs(suspect.value - suspect.likely)
    return suspect.unit == "m3" and out_by > _GROSS * max(ends_m3)


def settle_all(table: CapacityTable, how: ForAll | None) -> CapacityTable:
    """Every open suspect given its likely value, or accepted unless it is grossly out."""
    for _ in range(_ROUNDS if how else 0):
        suspects = [
            suspect for suspect in open_suspects(table) if how == "correct" or not _is_gross(suspect, table)
        ]
        if not suspects:
            break
        values = {
            suspect.name: suspect.likely
            for suspect in suspects
            if how == "correct" and suspect.likely is not None
        }
        table = settle(table, values, [suspect.name for suspect in suspects if suspect.name not in values])
    return table


def settle_tables(
    tables: Mapping[str, CapacityTable],
    values: Mapping[str, float | None],
    accepted: Sequence[str],
    rest: ForAll | None,
) -> dict[str, CapacityTable]:
    """The tables, by tank id, with cells such as `hfo:volume:1440mm` settled, and then the rest."""
    for name in (*values, *accepted):
        if name.partition(":")[0] not in tables:
            raise InputError(f"{name}: a cell's name begins with its tank, one of {', '.join(tables)}")
    settled = {}
    for tank_id, table in tables.items():
        prefix = f"{tank_id}:"
        own = {name.removeprefix(prefix): value for name, value in values.items() if name.startswith(prefix)}
        kept = [name.removeprefix(prefix) for name in accepted if name.startswith(prefix)]
        try:
            settled[tank_id] = settle_all(settle(table, own, kept) if own or kept else table, rest)
        except InputError as error:
            raise InputError(f"tank {tank_id}: {error}") from error
    return settled

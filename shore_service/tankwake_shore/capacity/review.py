"""Settling many suspect cells in one step, of one table or of all a ship's."""

from collections.abc import Mapping, Sequence
from typing import Literal

from ..errors import InputError
from .checks import accept, correct_cells, find_suspects, open_suspects
from .model import CapacityTable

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


def settle_all(table: CapacityTable, how: Literal["correct", "accept"] | None) -> CapacityTable:
    """Every open suspect given its likely value, or accepted as it stands. Missing rows are accepted."""
    for _ in range(_ROUNDS if how else 0):
        suspects = open_suspects(table)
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
    rest: Literal["correct", "accept"] | None,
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

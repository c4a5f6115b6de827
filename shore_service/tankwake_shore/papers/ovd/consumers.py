"""The tanks' consumption shared among its consumers: by meters, the log, or the model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...emissions.engine_shares import split
from ...emissions.factors import Factors
from ...emissions.pollutants import FUEL_CLASS
from ...ships.particulars import Engine, Particulars
from .balance import Balance, apportion
from .events import Watch

Stated = Mapping[tuple[str, str], float]  # tonnes, by consumer and fuel
_MAIN, _AUXILIARY, _MODEL = "main", "auxiliary", "model"
_NEGLIGIBLE = 0.02  # of a row's fuel, which the model may place without being named


@dataclass(frozen=True)
class Shared:
    """One grade's consumption in one row."""

    kg: dict[str, int]  # by consumer
    source: str


def _modelled(
    watch: Watch, burnt_kg: Mapping[str, int], ship: Particulars, factors: Factors
) -> dict[str, Shared]:
    """The main engine's share of all the fuel is taken from the residual grades first."""
    main_kg = 0
    if not watch.is_stopped:
        shares = split(watch.stage.stretch.engine_phase if watch.stage else "sea", "residual", ship, factors)
        main_kg = round(sum(burnt_kg.values()) * sum(s.share for s in shares.shares if s.role == _MAIN))
    shared = {}
    for fuel in sorted(burnt_kg, key=lambda fuel: FUEL_CLASS.get(fuel) == "distillate"):
        own_kg = min(burnt_kg[fuel], main_kg)
        shared[fuel] = Shared({_MAIN: own_kg, _AUXILIARY: burnt_kg[fuel] - own_kg}, _MODEL)
        main_kg -= own_kg
    return shared


def _as_stated(
    stated: Stated, source: str, fuel: str, watches: Sequence[Watch], burnt_kg: Sequence[int]
) -> Iterator[Shared]:
    """A statement of the main engine and others is scaled to the tanks' total.

    One of either alone stands as it is, and the rest goes to the other.
    """
    kg = {consumer: 1000 * tonnes for (consumer, grade), tonnes in stated.items() if grade == fuel and tonnes}
    named, whole_kg = {consumer == _MAIN for consumer, _ in stated}, sum(burnt_kg)
    others = {consumer: own_kg for consumer, own_kg in kg.items() if consumer != _MAIN}
    if len(named) == 2:
        main_kg = whole_kg * kg.get(_MAIN, 0) / sum(kg.values())
    else:
        main_kg = kg[_MAIN] if _MAIN in kg else max(whole_kg - sum(kg.values()), 0)
    always_stopped = all(watch.is_stopped for watch in watches)
    driving = [not watch.is_stopped or (always_stopped and _MAIN in kg) for watch in watches]
    driving_kg = sum(own_kg for own_kg, drives in zip(burnt_kg, driving, strict=True) if drives)
    for own_kg, drives in zip(burnt_kg, driving, strict=True):
        main = min(main_kg / driving_kg, 1) if drives and driving_kg else 0
        weights = {name: (1 - main) * part / sum(others.values()) for name, part in others.items()}
        weights = {_MAIN: main} | (weights or {_AUXILIARY: 1 - main})
        guessed = sum(weight for consumer, weight in weights.items() if consumer not in kg)
        label = source if guessed <= _NEGLIGIBLE else _MODEL if guessed == 1 else f"{source} and {_MODEL}"
        yield Shared(apportion(own_kg, weights), label)


def _statements(
    watches: Sequence[Watch], metered: Callable[[int, int], Stated | None]
) -> Iterator[tuple[list[int], Stated, str]]:
    """Each with the rows that it covers, the least telling first; if cut, its share by time."""
    rows = [(row, watch.stage) for row, watch in enumerate(watches) if watch.stage and watch.seconds]
    for _, group in groupby(rows, lambda pair: id(pair[1].voyage)):
        own = list(group)
        voyage = own[0][1].voyage
        silent = [row for row, stage in own if not stage.stretch.fuel_by_consumer]
        silent_h = sum(stretch.hours for stretch in voyage.stretches if not stretch.fuel_by_consumer)
        if silent:
            share = sum(watches[row].seconds for row in silent) / 3600 / silent_h
            yield silent, {use: share * t for use, t in voyage.unplaced_consumers_t().items()}, "log"
    for stage, group in groupby(rows, lambda pair: pair[1]):
        covered = [row for row, _ in group]
        share = sum(watches[row].seconds for row in covered) / 3600 / stage.stretch.hours
        uses = stage.stretch.fuel_by_consumer
        yield covered, {(use.consumer, use.fuel): share * use.tonnes for use in uses}, "log"
    for row, watch in enumerate(watches):
        if watch.seconds and (stated := metered(watch.start_s, watch.end.at_s)):
            yield [row], stated, "meters"


def by_consumer(
    watches: Sequence[Watch],
    balances: Sequence[Balance],
    metered: Callable[[int, int], Stated | None],
    ship: Particulars,
    factors: Factors,
) -> list[dict[str, Shared]]:
    """For each row, by grade. The consumers always add up to what the tanks gave."""
    engines = [
        engine.model_copy(update={"type": engine.type or "slow_speed"}) for engine in ship.engines_of("main")
    ]
    ship = ship.model_copy(
        update={"engines": (engines or [Engine(type="slow_speed")]) + ship.engines_of("auxiliary")}
    )
    shared = [
        _modelled(watch, {balance.fuel: balance.burnt_kg[row] for balance in balances}, ship, factors)
        for row, watch in enumerate(watches)
    ]
    for rows, stated, source in _statements(watches, metered):
        for balance in balances:
            if any(fuel == balance.fuel and tonnes > 0 for (_, fuel), tonnes in stated.items()):
                covered, burnt_kg = [watches[row] for row in rows], [balance.burnt_kg[row] for row in rows]
                for row, share in zip(
                    rows, _as_stated(stated, source, balance.fuel, covered, burnt_kg), strict=True
                ):
                    shared[row][balance.fuel] = share
    return shared

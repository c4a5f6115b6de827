"""The tanks' consumption shared among its consumers: by meters, the log, or the model."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...emissions.engine_shares import split
from ...emissions.factors import Factors
from ...emissions.pollutants import FUEL_CLASS
from ...ships.particulars import Engine, Particulars
from .balance import Balance, apportion
from .events import Watch

Stated = Mapping[tuple[str, str], float]  # tonnes, by consumer and fuel
_MAIN, _AUXILIARY, _BOILER, _MODEL = "main", "auxiliary", "boiler", "model"
_CHANGE_OVER = 0.25  # of the main engine's modelled fuel; a smaller lack of its grade is the model's error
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
    shared, least_kg = {}, _CHANGE_OVER * main_kg
    for fuel in sorted(burnt_kg, key=lambda fuel: FUEL_CLASS.get(fuel) == "distillate"):
        own_kg = min(burnt_kg[fuel], main_kg) if main_kg > least_kg else 0
        shared[fuel] = Shared({_MAIN: own_kg, _AUXILIARY: burnt_kg[fuel] - own_kg}, _MODEL)
        main_kg -= own_kg
    return shared


def _completed(stated: Stated, fuel: str, whole_kg: int, has_boiler: bool) -> dict[str, float]:
    """A grade's kilograms by consumer. What the statement leaves over goes to a consumer that it omits."""
    kg = {consumer: 1000 * t for (consumer, grade), t in stated.items() if grade == fuel and t > 0}
    named = {consumer for consumer, _ in stated}
    omitted = [consumer for consumer in (_MAIN, _AUXILIARY, *[_BOILER] * has_boiler) if consumer not in named]
    rest_kg = whole_kg - sum(kg.values())
    if omitted and rest_kg > 0:
        return kg | {omitted[0]: rest_kg}
    return {consumer: own_kg * whole_kg / sum(kg.values()) for consumer, own_kg in kg.items()}


def _as_stated(
    kg: Mapping[str, float],
    named: Collection[str],
    source: str,
    watches: Sequence[Watch],
    burnt_kg: Sequence[int],
) -> Iterator[Shared]:
    """Lays those kilograms along the rows, with the main engine's only where the ship moves."""
    others = {consumer: own_kg for consumer, own_kg in kg.items() if consumer != _MAIN and own_kg}
    runs_at_a_stop = _MAIN in named and all(watch.is_stopped for watch in watches)
    driving = [runs_at_a_stop or not watch.is_stopped for watch in watches]
    driving_kg = sum(own_kg for own_kg, drives in zip(burnt_kg, driving, strict=True) if drives)
    for own_kg, drives in zip(burnt_kg, driving, strict=True):
        main = min(kg.get(_MAIN, 0) / driving_kg, 1) if drives and driving_kg else 0
        weights = {name: (1 - main) * part / sum(others.values()) for name, part in others.items()}
        weights = {_MAIN: main} | (weights or {_AUXILIARY: 1 - main})
        guessed = sum(weight for consumer, weight in weights.items() if consumer not in named)
        both = f"{source} and {_MODEL}"
        label = source if guessed <= _NEGLIGIBLE else _MODEL if guessed >= 1 - _NEGLIGIBLE else both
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
    has_boiler = bool(ship.engines_of("boiler") or ship.boiler_kg_per_h)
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
        covered = [watches[row] for row in rows]
        for balance in balances:
            burnt_kg = [balance.burnt_kg[row] for row in rows]
            named = {consumer for consumer, fuel in stated if fuel == balance.fuel}
            # Of a grade that it omits, a statement tells only that the main engine had none.
            only_model = all(shared[row][balance.fuel].source == _MODEL for row in rows)
            if named or (only_model and any(consumer == _MAIN for consumer, _ in stated)):
                kg = _completed(stated, balance.fuel, sum(burnt_kg), has_boiler)
                for row, share in zip(rows, _as_stated(kg, named, source, covered, burnt_kg), strict=True):
                    shared[row][balance.fuel] = share
    return shared

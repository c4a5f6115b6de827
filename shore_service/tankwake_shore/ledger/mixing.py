"""Following batches through the tanks to the burners.

Tanks are taken as well mixed. In each step of a few hours, what the falling tanks of a fuel gave goes to
its rising tanks, and the rest through its settling and then its service tanks to be burnt.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import mul

import numpy as np

from ..arrays import Floats, Ints
from .batches import Batch, Mix, blend
from .entries import Delivery
from .opening import Opening
from .operations import NOISE, Operation
from .stocks import FuelStock
from .tanks import TankSeries

STEP_S = 6 * 3600
_ROLES = ("storage", "settling", "service")
_WANDER = 0.002  # of its volume, a still tank may seem to gain or lose as it warms and the ship trims


class TankMix:
    """A tank's mix at the moments when it was worked out, and so at every moment."""

    def __init__(self, series: TankSeries) -> None:
        self.series = series
        self.moments = [0]
        self.mixes: list[Mix] = [series.state.mix if series.state else {series.first_batch.id: 1.0}]
        self.now = self.mixes[0]
        self.held_m3 = series.state.held_m3 if series.state else None  # as last taken account of
        self.held_at_cuts_m3: dict[int, float | None] = {}  # by moment
        self._before: Ints = np.zeros(0, dtype=np.int64)
        self._weight: Floats = np.zeros(0)

    def become(self, mix: Mix, since: int, moment: int) -> None:
        if not mix or mix == self.now:
            return
        if self.moments[-1] < since:
            self.moments.append(since)
            self.mixes.append(self.now)
        if self.moments[-1] < moment:
            self.moments.append(moment)
            self.mixes.append(mix)
        self.now = self.mixes[-1] = mix

    def finish(self) -> None:
        """Between two known mixes, a tank that fills changes with its volume, and any other with time."""
        time_s, m3, known = self.series.time_s, self.series.base_m3, np.array(self.moments)
        if len(known) == 1:
            return
        before = known.searchsorted(np.arange(len(time_s)), side="right") - 1
        first, last = known[before], known[np.minimum(before + 1, len(known) - 1)]
        first_s, first_m3, last_m3 = time_s[first], m3[first], m3[last]
        with np.errstate(divide="ignore", invalid="ignore"):
            by_time = (time_s - first_s) / (time_s[last] - first_s)
            by_volume = (1 - first_m3 / m3) / (1 - first_m3 / last_m3)
        fills = (last_m3 > first_m3 * (1 + _WANDER)) & (self.series.tank.role == "storage")
        weight = np.where(fills & np.isfinite(by_volume), by_volume, by_time)
        self._before, self._weight = before, np.where(np.isfinite(weight), weight, 0).clip(0, 1)

    def at(self, moment: int) -> Mix:
        if len(self.mixes) == 1:
            return self.now
        before, weight = int(self._before[moment]), float(self._weight[moment])
        return blend(zip(self.mixes[before : before + 2], (1 - weight, weight), strict=False))

    def along(self, of_batch: Mapping[str, float]) -> Floats:
        """A property that mixes by volume, at every moment."""
        count = len(self.series.time_s)
        if not any(of_batch.values()):
            return np.zeros(count)
        known = np.array([sum(map(mul, mix.values(), map(of_batch.__getitem__, mix))) for mix in self.mixes])
        if len(known) == 1:
            return np.full(count, known[0])
        changes = np.append(known[1:] - known[:-1], 0)
        return np.asarray(known[self._before] + self._weight * changes[self._before])


@dataclass
class Burning:
    """What a fuel's burners got in each step: `mixes[n]` from `edges_s[n]` to `edges_s[n + 1]`."""

    edges_s: list[int] = field(default_factory=list)
    mixes: list[Mix] = field(default_factory=list)
    before: Mix = field(default_factory=dict)  # what they got up to the first edge

    def up_to(self, time_s: int) -> Mix:
        """What they got in the step that ends at this edge."""
        step = bisect_left(self.edges_s, time_s) - 1
        return self.mixes[step] if step >= 0 else self.before


def _pass_through(
    tanks: list[TankMix], changes_m3: list[float], flow: tuple[Mix, float], since: int, moment: int
) -> tuple[Mix, float]:
    """What tanks of one role pass on, given the `flow` that reaches them."""
    arriving, flow_m3 = flow
    risen_m3 = sum(m3 for m3 in changes_m3 if m3 > 0)
    if risen_m3 > flow_m3:
        own = blend((tank.now, -m3) for tank, m3 in zip(tanks, changes_m3, strict=True))
        arriving = blend([flow, (own, risen_m3 - flow_m3)])
    in_use = sum(m3 != 0 for m3 in changes_m3)
    through_m3 = max(flow_m3 - risen_m3, 0) / (in_use or len(tanks))
    leaving = []
    for tank, change_m3 in zip(tanks, changes_m3, strict=True):
        taken_m3 = max(change_m3, 0) + (through_m3 if change_m3 or not in_use else 0)
        held_m3 = tank.held_m3 or 0.0
        if taken_m3:
            tank.become(blend([(tank.now, held_m3), (arriving, taken_m3)]), since, moment)
        tank.held_m3 = held_m3 + change_m3
        leaving.append((tank.now, taken_m3 - change_m3))
    return blend(leaving), max(flow_m3 - sum(changes_m3), 0)


def _pump(
    one: Operation, tanks: list[TankMix], batches: Mapping[int, Batch], since: int, moment: int
) -> None:
    notes = {number: entry for number, entry in one.entries.items() if isinstance(entry, Delivery)}
    noted_m3 = {number: 1000 * note.mass_t / batches[number].density_kg_m3 for number, note in notes.items()}
    involved = [tank for tank in tanks if tank.series.tank.id in one.tanks]
    if not one.measured:
        involved = involved or [tank for tank in tanks if tank.series.tank.role == "storage"] or tanks
    ends_m3 = [float(tank.series.base_m3[moment]) for tank in involved]
    rises_m3 = [max(end - (tank.held_m3 or 0), 0) for tank, end in zip(involved, ends_m3, strict=True)]
    if not one.measured:
        weights = rises_m3 if any(rises_m3) else [end + 1e-9 for end in ends_m3]
        rises_m3 = [sum(noted_m3.values()) * weight / sum(weights) for weight in weights]
    for tank, end_m3, rise_m3 in zip(involved, ends_m3, rises_m3, strict=True):
        held_m3 = tank.held_m3 or 0.0
        own = [n for n, note in notes.items() if not note.tanks or tank.series.tank.id in note.tanks]
        if rise_m3 > _WANDER * held_m3:
            arriving = blend(({batches[number].id: 1.0}, noted_m3[number]) for number in own or notes)
            tank.become(blend([(tank.now, held_m3), (arriving, rise_m3)]), since, moment)
        tank.held_m3 = end_m3 if one.measured else held_m3 + rise_m3


def _burn(tanks: list[TankMix], since: int, moment: int) -> Mix:
    flow: tuple[Mix, float] = ({}, 0.0)
    for role in _ROLES:
        stage = [tank for tank in tanks if tank.series.tank.role == role]
        changes_m3 = []
        for tank in stage:
            series = tank.series
            now_m3, kg = series.base_m3.item(moment), series.mass_kg.item(moment)
            change_m3 = now_m3 - (tank.held_m3 or 0.0)
            noise_m3 = NOISE * series.random_kg.item(moment) * (now_m3 / kg if kg else 1e-3)
            changes_m3.append(change_m3 if abs(change_m3) > _WANDER * now_m3 + noise_m3 else 0.0)
        if stage and (flow[1] or any(changes_m3)):
            flow = _pass_through(stage, changes_m3, flow, since, moment)
    return flow[0] if flow[1] else {}


def _at_rest(tanks: list[TankMix]) -> Mix:
    """What the burners get when too little moves to see where it comes from."""
    last = [tank for tank in tanks if tank.series.tank.role == "service"] or tanks
    return blend((tank.now, (tank.held_m3 or 0) + 1e-9) for tank in last)


def _hand_over(old: list[TankMix], new: list[TankMix], since: int, moment: int) -> None:
    """Between reports and tanks. Tanks keep their mix, unless they were read before and missed a note."""
    aboard = blend((tank.now, (tank.held_m3 or 0) + 1e-9) for tank in old)
    missed = aboard.keys() - {batch for tank in new for batch in tank.now}
    for tank in new:
        if tank.series.is_report or (missed and tank.held_m3 is not None):
            tank.become(aboard, since, moment)
        tank.held_m3 = float(tank.series.base_m3[moment])


def _book_step(burning: Burning, end_s: int, burnt: Mix, resting: Mix, arrivals_s: Mapping[str, int]) -> None:
    """No batch is burnt before the time at which its note says that it began to arrive."""
    if burnt and not arrivals_s:
        burning.mixes.append(burnt)
        burning.edges_s.append(end_s)
        return
    start_s, fallback = burning.edges_s[-1], resting or burning.up_to(burning.edges_s[-1])
    for edge_s in sorted({end_s, *(at_s for at_s in arrivals_s.values() if start_s < at_s < end_s)}):
        aboard = {batch: share for batch, share in burnt.items() if arrivals_s.get(batch, 0) < edge_s}
        burning.mixes.append(
            (burnt if aboard == burnt else blend(({b: 1.0}, share) for b, share in aboard.items()))
            or fallback
        )
        burning.edges_s.append(edge_s)


def _knots(
    stock: FuelStock, marks: Ints, operations: Sequence[Operation], regraded_s: list[int], cuts: Ints
) -> Ints:
    """The stocktakes that end a step. They are fixed by the clock, not by where the readings begin."""
    if not len(marks):
        return marks
    time_s = stock.time_s[marks]
    turns = np.flatnonzero(np.diff(time_s // STEP_S)) + 1
    around = np.concatenate(
        [np.searchsorted(time_s, regraded_s), np.flatnonzero(np.diff(stock.reported[marks])) + 1]
    )
    places = np.clip(np.concatenate([[0, len(marks) - 1], turns, around - 1, around]), 0, len(marks) - 1)
    edges = [index for one in operations for index in (one.before, one.after)]
    cuts = cuts[cuts >= stock.moment[0]]
    return np.union1d(marks[places], np.array([*edges, *np.searchsorted(stock.moment, cuts)], dtype=np.int64))


_REGRADE, _STEP, _CUT = range(3)  # what happens at one moment, in this order


def follow_batches(
    tanks: Sequence[TankSeries],
    fuels: Sequence[tuple[FuelStock, Ints, Sequence[Operation]]],
    delivered: Mapping[int, Batch],
    opening: Opening | None = None,
    cuts: Sequence[int] = (),
) -> tuple[dict[str, TankMix], dict[str, Burning]]:
    """By tank id and by fuel. Each fuel comes with its stocktakes outside operations, and the operations.

    `cuts` are stocktakes of every fuel, by moment, at which the state is kept.
    """
    mixes = {series.tank.id: TankMix(series) for series in tanks}
    before = {code: fuel.burnt_mix for code, fuel in opening.fuels.items()} if opening else {}
    burning = {stock.fuel: Burning(before=before.get(stock.fuel, {})) for stock, _, _ in fuels}
    regraded_s = [one.from_s for series in tanks for one in series.gradings[1:]]
    agenda: list[tuple[int, int, int, int]] = [
        (int(np.searchsorted(series.time_s, one.from_s)), _REGRADE, which, index)
        for which, series in enumerate(tanks)
        for index, one in enumerate(series.gradings)
        if index
    ]
    agenda += [(moment, _CUT, 0, 0) for moment in cuts]
    for which, (stock, marks, operations) in enumerate(fuels):
        knots = _knots(stock, marks, operations, regraded_s, np.array(cuts, dtype=np.int64)).tolist()
        agenda += [
            (moment, _STEP, which, knot)
            for moment, knot in zip(stock.moment[knots].tolist(), knots, strict=True)
        ]
    grades = [series.gradings[0].fuel for series in tanks]
    ending = [{one.after: one for one in operations} for _, _, operations in fuels]
    previous: dict[int, tuple[int, bool, list[TankMix]]] = {}
    for moment, what, which, index in sorted(agenda):
        if what == _CUT:
            for tank in mixes.values():
                tank.held_at_cuts_m3[moment] = tank.held_m3
            continue
        if what == _REGRADE:
            series, tank = tanks[which], mixes[tanks[which].tank.id]
            grades[which] = series.gradings[index].fuel
            if moment < len(series.time_s) and (batch := series.gradings[index].batch):
                tank.become({batch.id: 1.0}, moment - 1, moment)
            if (read := series.last_read_before(moment)) is not None:
                tank.held_m3 = float(series.base_m3[read])
            continue
        stock, steps = fuels[which][0], burning[fuels[which][0].fuel]
        graded = zip(mixes.values(), grades, strict=True)
        mine = [tank for tank, grade in graded if grade == stock.fuel and tank.series.counts[moment]]
        since, was_reported, others = previous.get(which, (-1, False, []))
        previous[which] = (moment, reported := bool(stock.reported[index]), mine)
        if handed_over := since >= 0 and reported != was_reported:
            _hand_over(others, mine, since, moment)
        for tank in mine:
            if tank.held_m3 is None or (since < 0 and not opening):
                empty = tank.series.began_empty and since >= 0
                tank.held_m3 = 0.0 if empty else float(tank.series.base_m3[moment])
        if since < 0:
            steps.edges_s.append(int(stock.time_s[index]))
            continue
        resting, arrivals_s = Mix(), {}
        if (operation := ending[which].get(index)) and not (handed_over and not reported):
            resting = _at_rest(mine)
            arrivals_s = {delivered[n].id: e.start for n, e in operation.entries.items() if n in delivered}
            _pump(operation, mine, delivered, since, moment)
        burnt = _burn(mine, since, moment) or _at_rest(mine)
        _book_step(steps, int(stock.time_s[index]), burnt, resting, arrivals_s)
    for tank in mixes.values():
        tank.finish()
    return mixes, burning

"""Steps of a storage tank that no other tank shows: its gauge was moved, or a drain tank was pumped back."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import Mask
from ..entries import Entry, Movement
from .balance import BURNING_SIDE_H, MATCHED, Balance
from .feeding import Feeding
from .hours import DAY_S, HEATED, HOUR_S, Hours, so_far
from .locks import Jump
from .steps import SIDE_H, Step, Steps, suddenness

MOST_RETURNED_KG = 3600  # from a drain tank
_DRAIN_TANK_M3 = 30
_SIZE_MM = (26, 120)
_LEAST_MISSED = 0.61  # hours
_SPARSEST_S = 12 * HOUR_S  # for the seven hours with scans around a step
_TRIED_MM = 40  # at a gap in a gauge's readings
_ABRUPT, _SUDDEN = 4, 3  # in chi squared
_SURE, _LIKELY, _POSSIBLE = 9, 2, -3  # logarithms of odds
_EMPTIED_KG_M3 = 140  # of the tank's capacity
_FIRST_H = SIDE_H + 6  # earlier hours lack what a step is judged by


def _off_line(hours: Hours) -> Mask:
    """By tank and hour: its gauge gave nothing for an hour or two just then, and was sound otherwise."""
    missed, hour = so_far(hours.missed), np.arange(len(hours.time_s))
    near, far = (
        missed[:, np.minimum(hour + after, len(hour))] - missed[:, np.maximum(hour - before, 0)]
        for before, after in ((3, 2), (9, 8))
    )
    alone = ((far > 0.01) & (far < 8)).sum(axis=0) <= 2  # a gale takes echoes from the others too
    return np.asarray((near > _LEAST_MISSED) & (far - near < _LEAST_MISSED / 2.1) & hours.storage & alone)


def _excused(hours: Hours, entries: Mapping[int, Entry]) -> Mask:
    """By tank and hour: an entry says that the tank changed, or the scans are too few to tell."""
    time_s = np.pad(hours.time_s, 3, mode="edge")
    excused = np.tile(time_s[6:] - time_s[:-6] > _SPARSEST_S, (len(hours.tanks), 1))
    for entry in entries.values():
        if isinstance(entry, Movement) and entry.end - entry.start <= DAY_S:
            first, end = np.searchsorted(hours.time_s, [entry.start - 6 * HOUR_S, entry.end + 6 * HOUR_S])
            named = [series.tank.id in (entry.tanks or [series.tank.id]) for series in hours.tanks]
            excused[named, first:end] = True
    return excused


class Shifts:
    """`moved` are the gauges' steps, and `returned` what came back from a drain tank that is not read."""

    def __init__(self, feeding: Feeding, entries: Mapping[int, Entry], blind: Mask) -> None:
        """In the `blind` hours the trim is not to be trusted."""
        self._feeding, self._hours, self._steps = feeding, feeding.hours, Steps(feeding, _FIRST_H)
        self._off_line, self._excused = _off_line(self._hours), _excused(self._hours, entries) | blind
        self._explained_h: list[int] = []
        self.moved: list[tuple[Step, Jump]] = []
        self.returned: list[tuple[Step, Jump]] = []
        for step in (*self._at_rest(), *self._in_use()):
            if self._is_return(step):
                self.returned.append((step, self._jump(step)))
            elif self._is_sized(step):
                self.moved.append((step, self._jump(step)))

    def _is_sized(self, step: Step) -> bool:
        return bool(_SIZE_MM[0] <= abs(step.kg) / self._feeding.kg_mm[step.row, step.hour] <= _SIZE_MM[1])

    def _is_return(self, step: Step) -> bool:
        """Pumping a drain tank back takes some time, and takes no gauge off line."""
        feeding, at = self._feeding, (step.row, step.hour)
        hours = self._hours
        heated = hours.tanks[step.row].fuel_held(hours.first[step.hour]) in HEATED
        stores = np.flatnonzero(feeding.tanks_with(*at) & hours.storage[:, 0]).tolist()
        if any((hours.tanks[row].capacity_m3 or np.inf) <= _DRAIN_TANK_M3 for row in stores):
            return False  # her drain tank is gauged
        small = 0 < step.kg < MOST_RETURNED_KG + 2 * step.doubt_kg
        idle = step.still_h == SIDE_H and feeding.unbunkered[at] and feeding.given_kg[at] < 0.3 * step.kg
        if not heated or not small or self._off_line[at]:
            return False
        sudden = suddenness(hours.tanks[step.row], int(hours.time_s[step.hour]), step)
        return not (self._is_sized(step) and sudden >= _SUDDEN / (1 + idle))

    def _jump(self, step: Step) -> Jump:
        time_s, hour = self._hours.time_s, step.hour
        edges = np.minimum([hour - 2, hour + 2, hour - _FIRST_H, hour + SIDE_H], len(time_s) - 1)
        from_s, to_s, first_s, last_s = time_s[edges].tolist()
        size_mm = float(step.kg / self._feeding.kg_mm[step.row, hour])
        tank_id = self._hours.tanks[step.row].tank.id
        return Jump(tank_id, False, from_s, to_s, size_mm, float(step.kg), (first_s, last_s))

    def _is_unmatched(self, balance: Balance, step: Step) -> bool:
        """Of a tank at rest: whether no other tank took or gave the step."""
        row, hour, side_h = step.row, step.hour, max(step.still_h, 4)
        lost = bool(self._off_line[row, hour])
        if balance.abruptness(side_h) < _ABRUPT * (not lost):
            return False
        if not balance.is_whole:
            return step.kg > 0 or lost
        steady = np.asarray(self._feeding.steady[:, hour - SIDE_H : hour + 1].any(axis=1))
        drawn = steady[row] or (step.still_h < SIDE_H and steady[self._feeding.tanks_with(row, hour)].any())
        odds, placed = balance.stock(2).odds(step.kg), balance.placed(side_h)
        if drawn and step.kg < 0:
            return odds > (_LIKELY if lost else _SURE)
        fed = balance.fed_kg(*placed) / -step.kg
        if step.kg > 0 or fed < 0.7 * MATCHED:
            return odds > _POSSIBLE
        if fed < 1 + MATCHED:
            return odds > (0 if lost else _LIKELY)
        # The day tanks were being filled just then. A tank's last or first drops can look the same.
        if not balance.movers.any() or step.still_h < SIDE_H / 2:
            return odds > (0 if lost else 0.6 * _SURE)
        left_kg = np.nanmin(self._hours.mass_kg[row, hour : hour + 6], initial=np.inf)
        idle = step.still_h == SIDE_H and left_kg > _EMPTIED_KG_M3 * (self._hours.tanks[row].capacity_m3 or 0)
        return odds + min(balance.odds_of_feed(*placed), _SURE / 2) > (
            _POSSIBLE if lost else -1 if idle else _SURE / 2
        )

    def _at_rest(self) -> Iterator[Step]:
        for step in self._steps.at_rest():
            if self._excused[step.row, step.hour] or not (step.kg > 0 or self._is_sized(step)):
                continue
            balance = Balance(self._feeding, self._steps, step.row, step.hour, step.kg)
            if balance.is_mirrored:
                self._explained_h += [step.hour] * bool(step.kg > 0)
            elif self._is_unmatched(balance, step):
                self._explained_h.append(step.hour)
                yield step

    def _in_use(self) -> Iterator[Step]:
        """A tank that is being drawn on shows its step only in the sum with the day tanks."""
        missed, kg_mm = self._hours.missed, self._feeding.kg_mm
        back = self._off_line[:, :-1] & (missed[:, :-1] > 0) & (missed[:, 1:] == 0)
        back[:, :_FIRST_H] = False
        gaps = [(row, hour, _TRIED_MM * kg_mm[row, hour]) for row, hour in np.argwhere(back).tolist()]
        for row, hour, rough_kg in (*gaps, *self._steps.in_use()):
            lost = self._off_line[row, hour]
            if self._excused[row, hour] or any(abs(at - hour) <= BURNING_SIDE_H for at in self._explained_h):
                continue
            balance = Balance(self._feeding, self._steps, row, hour, rough_kg)
            if not balance.is_whole or (balance.movers.any() and not lost):
                continue
            fits = [balance.stock(1, centre_h) for centre_h in ((0,) if lost else (-1, 0, 1))]
            odds, kg = max((fit.odds(fit.kg), fit.kg) for fit in fits)
            from_day_tank = balance.fed_kg(SIDE_H - 1, SIDE_H + 1) < -MATCHED * abs(kg)
            # Where one tank takes over from another, a part of a batch may have come from the other.
            needed = _SURE if balance.is_drawn_throughout else 1.4 * _SURE if balance.stood_by(kg) else np.inf
            if odds >= (_LIKELY if lost else needed) and not from_day_tank:
                self._explained_h.append(hour)
                yield Step(row, hour, round(kg, 1), abs(kg) / (2 * odds) ** 0.5, 0)

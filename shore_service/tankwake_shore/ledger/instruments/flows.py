"""A few days of one fuel's tanks: what they read, and roughly what was burnt, fed, and from where."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from .feeding import Feeding
from .hours import HOUR_S, so_far
from .steps import BATCHED, block_means, blocks, day_tanks_fall_kg_h

_WANDER_MM = 1.0  # of an idle storage tank's hourly mean
_DAY_TANK_WANDER = 0.002  # of their contents, as they are heated
_LEAST_BURNT = 0.95  # of what the stock says, however slowly the day tanks fall
_SAME_RATE = 0.2  # two rates of burning that differ by less may be one
_IN_USE = 0.33  # of the feed
_FREE_MM = 400  # the error of a level that is not known


class Circumstances(NamedTuple):
    """What a few days' readings do not show by themselves."""

    bunkered_s: Ints  # by tank and hour: when it last was
    frozen_probes: Mask  # by tank and step
    ungauged: Collection[str]  # the fuels that may come from a storage tank without a gauge


def read_tanks(feeding: Feeding, fuel: str, span: slice) -> Mask:
    """Those that hold the fuel throughout, less the storage tanks whose gauges give nothing."""
    own = feeding.fuels[fuel][:, span.start : span.stop - 1].all(axis=1)
    return np.asarray(own & (~feeding.hours.storage[:, 0] | (feeding.kg_mm[:, span] > 0).any(axis=1)))


class Flows:
    """Arrays are by storage tank, in the order of `rows`, and by hour or step from the start of `span`."""

    def __init__(self, feeding: Feeding, fuel: str, span: slice, circumstances: Circumstances) -> None:
        """A storage tank of the fuel must have been read; see `read_tanks`."""
        hours, steps = feeding.hours, slice(span.start, span.stop - 1)
        self.feeding, self.span, self.steps, self.time_s = feeding, span, steps, hours.time_s[span]
        own, self.circumstances = read_tanks(feeding, fuel, span), circumstances
        self.time_h: Floats = (self.time_s - self.time_s[0]) / HOUR_S
        self.step_h = np.diff(self.time_h)
        self.rows = rows = np.flatnonzero(own & hours.storage[:, 0])
        self.day_rows = day = np.flatnonzero(own & ~hours.storage[:, 0])
        kg_mm = feeding.kg_mm[rows, span]
        self.kg_mm: Floats = np.where(kg_mm > 0, kg_mm, kg_mm.max(axis=1, keepdims=True))
        self.slosh = feeding.slosh.share(span.start, span.stop)  # for every tank of the ship
        slosh_kg2 = (hours.scatter_kg[:, span] * self.slosh[:, None]) ** 2
        # Each storage tank, and the day tanks' sum: the level, its variance, and that of a level not known.
        self.kg = so_far(feeding.unfilled_kg[rows, steps])
        self.free_kg2: Floats = (_FREE_MM * self.kg_mm.max(axis=1, keepdims=True)) ** 2
        self.kg2: Floats = np.fmin(slosh_kg2[rows] + (_WANDER_MM * self.kg_mm) ** 2, self.free_kg2)
        self.day_kg = so_far(feeding.unfilled_kg[day, steps].sum(axis=0))
        self.day_held_kg = float(np.nansum(hours.mass_kg[day, span], axis=0).max())
        self.day_free_kg2 = max(self.day_held_kg**2 / 10, float(self.free_kg2.max()) / 10)
        day_kg2 = slosh_kg2[day].sum(axis=0) + (_DAY_TANK_WANDER * self.day_held_kg) ** 2 + 1
        self.day_kg2: Floats = np.fmin(day_kg2, self.day_free_kg2)
        # By step:
        self.unwatched: Mask = np.asarray(feeding.unknown_or_filled[day, steps].any(axis=0) | (not len(day)))
        self.burnt_kg_h, self.changed_kg_h = self._burning()
        self.fed_kg: Floats = np.maximum(np.diff(self.day_kg) + self.burnt_kg_h * self.step_h, 0)
        self.in_use, self.unseen = self._in_use(), self._unseen(fuel)

    def _means(self, values: Floats, kg2: Floats, *edges_h: tuple[int, int]) -> tuple[Floats, Floats]:
        """By block and step: the mean over those hours from it, or the nearest ones; and its variance."""
        first, end = blocks(self.time_s, np.array(edges_h).T)[..., 1:]
        first = np.minimum(first, len(self.time_s) - 2)
        return block_means(values, 1 / kg2, np.array([first, np.maximum(end, first + 2)]))

    def _fall_kg(self, kg: Floats, near_h: int, far_h: int) -> tuple[Floats, Floats]:
        """By storage tank and step: from the hours before to those after, and the uncertainty."""
        kg, kg2 = self._means(kg, self.kg2, (-far_h, -near_h), (near_h, far_h))
        return kg[:, 0] - kg[:, 1], np.sqrt(kg2.sum(axis=1))

    def _burning(self) -> tuple[Floats, Floats]:
        """By step: the most that may be burnt in an hour, and how far that differs before it and after."""
        given_kg, doubt_kg = self._fall_kg(self.kg, 14, 30)
        moving = (np.abs(given_kg) > 3 * doubt_kg).any(axis=1)
        kg, kg2 = self.kg[moving].sum(axis=0) + self.day_kg, self.kg2[moving].sum(axis=0) + self.day_kg2
        fall_kg, apart_h = (
            np.diff(self._means(values, kg2, (-17, -9), (-4, 4), (9, 17))[0], axis=0)
            for values in (-kg, self.time_h)
        )
        whole_kg_h = fall_kg.sum(axis=0) / np.maximum(apart_h.sum(axis=0), 1)
        rates_kg_h = np.where(apart_h > 5, fall_kg / np.maximum(apart_h, 1), whole_kg_h)
        least_kg_h, most_kg_h = np.sort(np.maximum(rates_kg_h, 0), axis=0)
        # Day tanks that are filled in batches tell it better, by their fall in between.
        falls_kg_h = day_tanks_fall_kg_h(self.day_kg, self.step_h)
        batched = falls_kg_h > BATCHED * (least_kg_h + most_kg_h) / 2
        burnt_kg_h = np.where(batched, np.maximum(falls_kg_h, _LEAST_BURNT * least_kg_h), most_kg_h)
        return burnt_kg_h, np.maximum((1 - _SAME_RATE) * most_kg_h - least_kg_h, 0)

    def _unseen(self, fuel: str) -> Mask:
        """By step: a storage tank that is not read may be feeding, if only from under its sensor."""
        hours = self.feeding.hours
        unread = ~(self.feeding.kg_mm[:, self.span] > 0) & hours.storage
        unread = (unread[:, 1:] | unread[:, :-1]) & self.feeding.fuels[fuel][:, self.steps]
        return np.asarray(unread[~hours.drains].any(axis=0) | (fuel in self.circumstances.ungauged))

    def _in_use(self) -> Mask:
        """By storage tank and step: it gave a good part of what was fed in the hours around, or may have."""
        in_use = np.zeros((len(self.rows), len(self.step_h)), dtype=bool)
        for near_h, far_h in ((4, 8), (10, 22)):
            given_kg, doubt_kg = self._fall_kg(self.kg, near_h, far_h)
            fed_kg, _ = self._fall_kg(-so_far(self.fed_kg), near_h, far_h)
            least_kg = _IN_USE * np.maximum(fed_kg, self.burnt_kg_h * (near_h + far_h))
            in_use |= given_kg > np.maximum(least_kg, 3 * doubt_kg)
        # Where slosh hides it, a tank that is in use both before and after may be so in between.
        since = np.cumsum(in_use, axis=1)
        return np.asarray(
            in_use | ((since > 0) & (since < since[:, -1:]) & (given_kg + 2 * doubt_kg > least_kg))
        )

"""What went into and out of each tank hour by hour, and which storage tanks were feeding the day tanks."""

from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from .close_up import Slosh
from .hours import FASTEST_BULK_K, HOUR_S, Hours, so_far

_BRIDGED_S = 6 * HOUR_S  # an hour without a reading takes the next one within this time
_AHEAD_S = 54 * HOUR_S  # outlasts most stays in port; see `Evidence.needed_until_s` for its limit
_BATCHED = 0.35  # of what is burnt, that shows as a fall of the day tanks if they are filled in batches
_SWELLING = 0.002  # of a day tank in an hour, as it is heated
_FILLED_MM, _TRICKLE_MM = 130, 3  # in an hour
_FEEDER = 0.2  # of what the storage tanks give


def _ahead(steps: Floats, time_s: Ints) -> Floats:
    """By step: the sum of those of the next days."""
    total, end = so_far(steps), np.searchsorted(time_s[:-1], time_s[:-1] + _AHEAD_S)
    return np.asarray(total[..., end] - total[..., :-1])


class Feeding:
    """Arrays are by tank, and by hour or step. What a doubted probe does to a mass is left out of it."""

    def __init__(self, hours: Hours) -> None:
        self.hours, count = hours, len(hours.time_s)
        read = np.where(np.isnan(hours.mass_kg), count - 1, np.arange(count))
        read = np.minimum.accumulate(read[:, ::-1], axis=1)[:, ::-1]
        read = np.where(hours.time_s[read] - hours.time_s <= _BRIDGED_S, read, np.arange(count))
        mass_kg, self._scatter_kg, celsius, self.kg_mm, self.kg_deg, kg_k = (
            np.take_along_axis(values, read, axis=1)
            for values in (hours.mass_kg, hours.scatter_kg, hours.celsius, *hours.slopes[[0, 1, 3]])
        )
        step_k = np.nan_to_num(np.diff(celsius))
        doubted = ~hours.storage | (np.abs(step_k) > FASTEST_BULK_K)
        step_kg = np.diff(mass_kg) - doubted * kg_k[:, :-1] * step_k
        self.unknown: Mask = np.isnan(step_kg) | hours.broken | hours.pumped
        self.step_kg: Floats = np.where(self.unknown, 0, step_kg)
        # A bunkering fills one tank after another, and each lies still before its turn and after it.
        gushing = np.pad(step_kg > _FILLED_MM * self.kg_mm[:, :-1], ((0, 0), (1, 1)))
        filled = gushing[:, :-2] | gushing[:, 1:-1] | gushing[:, 2:] | (hours.missed[:, 1:] == 0)
        filled &= step_kg > _TRICKLE_MM * self.kg_mm[:, :-1]
        self.unknown_or_filled: Mask = np.isnan(step_kg) | hours.broken | (hours.pumped & filled)
        self.unfilled_kg: Floats = np.where(self.unknown_or_filled, 0, step_kg)
        self.by_probe_kg: Floats = ~doubted * kg_k[:, :-1] * step_k  # of that
        self.probe_doubt_kg: Floats = np.abs(kg_k[:, :-1] * np.where(doubted, 1, 0.4 * step_k))
        fuels = sorted({grading.fuel for series in hours.tanks for grading in series.gradings})
        self.fuels = {fuel: hours.holding(fuel) for fuel in fuels}

    def tanks_with(self, row: int, step: int) -> Mask:
        """Those that then hold the same fuel as this one."""
        return next(own[:, step] for own in self.fuels.values() if own[row, step])

    @cached_property
    def slosh(self) -> Slosh:
        """How far each tank's scans really scatter."""
        return Slosh(self.hours)

    @cached_property
    def given_kg(self) -> Floats:
        """By step: what each tank gives in the next days."""
        return -_ahead(self.step_kg, self.hours.time_s)

    @cached_property
    def unbunkered(self) -> Mask:
        """By step: the tank is not bunkered in those days."""
        return np.asarray(_ahead(self.hours.pumped.astype(np.float64), self.hours.time_s) == 0)

    @cached_property
    def _feed(self) -> tuple[Mask, Mask, Mask]:
        hours, given_kg, scatter_kg2 = self.hours, self.given_kg, np.nan_to_num(self._scatter_kg) ** 2
        feeders, unbatched, filling = np.zeros((3, *self.step_kg.shape), dtype=bool)
        for own in self.fuels.values():
            day_tanks = own & ~hours.storage
            day_kg = (self.step_kg * day_tanks).sum(axis=0)
            noise_kg = np.sqrt(((scatter_kg2[:, :-1] + scatter_kg2[:, 1:]) * day_tanks).sum(axis=0))
            fallen_kg = _ahead(np.maximum(-day_kg - noise_kg, 0), hours.time_s)
            stored_kg = np.maximum(given_kg, 0) * (own & hours.storage)
            feeders |= stored_kg > _FEEDER * stored_kg.sum(axis=0) + 1
            unbatched |= own & (fallen_kg < _BATCHED * (given_kg * own).sum(axis=0) - 1)
            held_kg = np.nansum(hours.mass_kg[:, :-1] * day_tanks, axis=0)
            filling |= own & (day_kg > 2 * np.hypot(noise_kg, _SWELLING * held_kg) + 1)
        return feeders, feeders & unbatched, filling

    @property
    def feeders(self) -> Mask:
        """By step: the storage tanks that are in use in the next days."""
        return self._feed[0]

    @property
    def steady(self) -> Mask:
        """By step: those of them that may be drawn on without a pause."""
        return self._feed[1]

    @property
    def filling(self) -> Mask:
        """By step: the tank's fuel is coming into the day tanks in a batch."""
        return self._feed[2]

    @cached_property
    def giving(self) -> Mask:
        """By step: the storage tanks that may be giving fuel."""
        return self.steady | (self.feeders & self.filling)

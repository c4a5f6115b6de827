"""The ship's stock of one fuel over time. Transfers between its tanks cancel in it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from ..arrays import Floats, Ints, Mask
from .reported import near
from .tanks import TankSeries
from .timeline import HAND_GAP_S, Timeline


def _nowhere() -> Mask:
    return np.zeros(0, dtype=bool)


@dataclass(frozen=True)
class FuelStock:
    """One value per stocktake: a moment at which every tank of the fuel has a mass."""

    fuel: str
    moment: Ints
    time_s: Ints
    tanks_kg: Mapping[str, Floats]  # zero while a tank counts as another fuel
    tanks_random_kg: Mapping[str, Floats]
    mass_kg: Floats
    standard_kg: Floats
    random_kg: Floats
    by_hand: Mask  # whether any of the masses is
    sounded: Mask = field(default_factory=_nowhere)  # or was taken by hand, or reported, just then
    reported: Mask = field(default_factory=_nowhere)
    aboard: Mask = field(default_factory=_nowhere)  # whether any tank counts as this fuel
    play_kg: Floats | float = 0.0  # how far the tanks that are carried or bounded could be off at most
    tanks_age_s: Mapping[str, Ints] = field(default_factory=dict)  # how long those have been carried

    def gaps(self, scan_gap_s: int) -> Mask:
        """Whether each stocktake is followed by a longer wait than its kind should have."""
        by_hand = self.sounded[:-1] | self.sounded[1:]
        usual_s = np.where(by_hand, max(HAND_GAP_S, scan_gap_s), scan_gap_s)
        # Next to a reading of the tanks, the reports of a day and a half give way to it.
        handed_over = self.reported[:-1] != self.reported[1:]
        return np.diff(self.time_s) > np.where(handed_over, usual_s + HAND_GAP_S, usual_s)


def _stocktakes(fuel: str, line: Timeline, tanks: Sequence[TankSeries], noted_s: float) -> Ints:
    whole, held, unsounded = np.ones(len(line), dtype=bool), *np.zeros((2, len(line)), dtype=bool)
    reports_s = line.time_s[:0]
    for series in tanks:
        holds = series.holds(fuel)
        whole &= ~holds | ~np.isnan(series.mass_kg)
        held |= holds
        unsounded |= series.left_out & series.graded(fuel)
        if series.is_report:
            reports_s = line.time_s[holds]
    # A fuel that no tank holds has a stock of nothing, unless a report or a note says that some is aboard.
    known_aboard = near(line.time_s, reports_s) | (unsounded & (line.time_s > noted_s))
    moment = np.flatnonzero(whole & (held | ~known_aboard))
    return moment[np.diff(line.time_s[moment], prepend=-1) > 0]  # two gateways may scan in one second


def fuel_stock(fuel: str, line: Timeline, tanks: Sequence[TankSeries], noted_s: float = np.inf) -> FuelStock:
    """`noted_s` is when a note or a report first showed this fuel on board."""
    mine = [series for series in tanks if any(grade.fuel == fuel for grade in series.gradings)]
    moment = _stocktakes(fuel, line, mine, noted_s)
    taken: Ints | slice = slice(None) if len(moment) == len(line) else moment
    holding = [(series, series.holds(fuel)[taken]) for series in mine]
    time_s, nothing = line.time_s[moment], np.zeros(len(moment))

    def held(name: str) -> dict[str, Floats]:
        return {one.tank.id: np.where(holds, getattr(one, name)[taken], 0) for one, holds in holding}

    def anywhere(masks: Iterable[Mask]) -> Mask:
        return reduce(np.logical_or, masks, nothing > 0)

    masses, randoms = held("mass_kg"), held("random_kg")
    hand = [(series, holds & series.by_hand[taken]) for series, holds in holding if series.by_hand.any()]
    carried = [(series, holds & series.carried[taken]) for series, holds in hand]
    return FuelStock(
        fuel,
        moment,
        time_s,
        masses,
        randoms,
        sum(masses.values(), nothing),
        np.sqrt(sum((one**2 for one in held("standard_kg").values()), nothing)),
        np.sqrt(sum((one**2 for one in randoms.values()), nothing)),
        anywhere(holds for _, holds in hand),
        anywhere(
            [line.scan[taken] < 0, *(holds & (series.read_s[taken] == time_s) for series, holds in hand)]
        ),
        anywhere(holds for series, holds in hand if series.is_report),
        anywhere(holds for _, holds in holding),
        sum((holds * series.play_kg[taken] for series, holds in holding if series.play_kg.any()), nothing),
        {series.tank.id: holds * (time_s - series.read_s[taken]) for series, holds in carried},
    )

"""A fuel's reported ROB, kept as one tank that stands in for all of them while they are not read."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Ints, Mask
from ..metrology.budget import RECTANGULAR
from ..metrology.propagation import Source, Term
from ..readings.unpack import Scans
from ..ships.description import ShipDescription, Tank
from .entries import Entry, ReportedRob
from .opening import Opening, TankState
from .pieces import Piece
from .tanks import TankSeries
from .timeline import HAND_GAP_S, Timeline

_WHOLE_SHARE = 0.9  # of a reported ROB; a round that finds less has missed tanks with fuel in them
_ANY_DENSITY_KG_M3 = 900.0  # a mass needs none; it only weights the batches, for a fuel that has no tank


def near(time_s: Ints, others_s: Ints) -> Mask:
    """Whether any of the others lies within a day and a half of each time."""
    return np.searchsorted(others_s, time_s - HAND_GAP_S) < np.searchsorted(
        others_s, time_s + HAND_GAP_S, "right"
    )


def _partial_rounds(
    fuel: str,
    tanks: Sequence[TankSeries],
    line: Timeline,
    taken: Mask,
    reports_kg: Mapping[int, float],
    opening: Opening | None,
) -> Mask:
    """The rounds that miss tanks never sounded, and find far less than the ROB reported around them.

    `reports_kg` are by time. No report is looked at from before a round that was whole.
    """
    partial, reports_s = np.zeros(len(line), dtype=bool), sorted(reports_kg)
    missing = np.any([series.left_out & series.graded(fuel) for series in tanks], axis=0)
    rounds, whole_s = np.flatnonzero(taken & (line.scan < 0)), -1
    if not missing[rounds].any():
        return partial
    held_kg = np.sum([np.where(series.holds(fuel), series.mass_kg, 0) for series in tanks], axis=0)
    for moment, at_s in zip(rounds.tolist(), line.time_s[rounds].tolist(), strict=True):
        after = bisect_left(reports_s, at_s)
        around_s = [
            report_s
            for report_s in reports_s[max(after - 1, 0) : after + 1]
            if report_s > whole_s and abs(report_s - at_s) <= HAND_GAP_S
        ]
        if at_s in reports_kg:
            around_s = [at_s]
        elif opening and at_s <= opening.at:  # a cut is a stocktake
            around_s = []
        least_kg = min((reports_kg[report_s] for report_s in around_s), default=0)
        partial[moment] = missing[moment] and held_kg[moment] < _WHOLE_SHARE * least_kg
        whole_s = whole_s if partial[moment] else at_s
    return partial


class ReportedSeries(TankSeries):
    """The reports of one fuel. Making it takes the fuel's tanks out of the stock wherever a report counts."""

    is_report = True

    def __init__(
        self,
        ship: ShipDescription,
        fuel: str,
        tanks: Sequence[TankSeries],
        scans: Scans,
        line: Timeline,
        entries: Mapping[int, Entry],
        opening: Opening | None = None,
    ) -> None:
        like = next((series.first_batch for series in tanks if series.first_batch.fuel == fuel), None)
        stand_in = Tank.model_construct(
            number=0,
            id=f"{fuel} ROB",
            fuel=fuel,
            density_kg_m3=like.density_kg_m3 if like else _ANY_DENSITY_KG_M3,
            density_base_c=like.base_c if like else 15,
            density_limit_kg_m3=like.density_limit_kg_m3 if like else 50,
            fame_pct=like.fame_pct if like else 0,
            sulphur_pct=like.sulphur_pct if like else None,
        )
        super().__init__(ship, stand_in, scans, line, (), {}, opening)
        holding = [(series, series.holds(fuel)) for series in tanks]
        taken = line.at_tanks & np.any([holds for _, holds in holding], axis=0)
        for series, holds in holding:
            taken &= ~holds | (series.piece >= 0)
        reports = {
            number: entry
            for number, entry in entries.items()
            if isinstance(entry, ReportedRob) and entry.fuel == fuel
        }
        reports_kg = {line.reported_s[number]: 1000 * entry.mass_t for number, entry in reports.items()}
        partial = _partial_rounds(fuel, tanks, line, taken, reports_kg, opening)
        unread = ~near(line.time_s, line.time_s[taken & ~partial])
        for number, entry in reports.items():
            moment = int(np.searchsorted(line.time_s, line.reported_s[number]))
            if unread[moment]:
                standard_kg = 10 * entry.mass_t * entry.mass_limit_pct * RECTANGULAR
                term = Term.stated(
                    1000 * entry.mass_t, Source("reported_rob", fuel, f"entry {number}"), standard_kg
                )
                self.piece[moment], self.entry[moment] = len(self.pieces), number
                self.pieces.append(Piece(term, np.array([moment]), number))
        self.unread = self.left_out = np.zeros(len(line), dtype=bool)
        self.counts = self.piece >= 0
        stands_in = self.counts | (partial & near(line.time_s, line.time_s[self.counts]))
        for series, holds in holding:
            series.counts = series.counts & ~(holds & stands_in)
        self._gather()

    def _state(self, opening: Opening) -> TankState | None:
        fuel = opening.fuels.get(self.tank.fuel)
        return fuel.reported if fuel else None

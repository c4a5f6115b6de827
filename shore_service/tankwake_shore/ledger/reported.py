"""A fuel's reported ROB, kept as one tank that stands in for all of them while they are not read."""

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

_ANY_DENSITY_KG_M3 = 900.0  # a mass needs none; it only weights the batches, for a fuel that has no tank


def near(time_s: Ints, others_s: Ints) -> Mask:
    """Whether any of the others lies within a day and a half of each time."""
    return np.searchsorted(others_s, time_s - HAND_GAP_S) < np.searchsorted(
        others_s, time_s + HAND_GAP_S, "right"
    )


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
        unread = ~near(line.time_s, line.time_s[taken])
        for number, entry in entries.items():
            if not isinstance(entry, ReportedRob) or entry.fuel != fuel:
                continue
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
        for series, holds in holding:
            series.counts = series.counts & ~(holds & self.counts)
        self._gather()

    def _state(self, opening: Opening) -> TankState | None:
        fuel = opening.fuels.get(self.tank.fuel)
        return fuel.reported if fuel else None

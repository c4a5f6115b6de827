"""The fastest that a ship can burn fuel. A stock that falls faster has lost it, or was misread."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..packs.history import Publication, table_timeline
from ..ships.description import ShipDescription
from ..ships.particulars import EngineRole, Particulars

_DAY_S = 86_400
_DIESEL_KG_KWH, _TURBINE_KG_KWH = 0.25, 0.32  # the thirstiest of each kind
_MARGIN = 1.25
_UNSTATED_SHARES: dict[EngineRole, float] = {"auxiliary": 0.15, "boiler": 0.10}  # of the main engines' power
_FOR_THE_ENERGY_OF_OIL = {"MEOH": 2.1, "NH3": 2.3, "ETOH": 1.6}  # times the mass
# Without engines in the ship file, the lower of:
_LEAST_ENDURANCE_S = 10 * _DAY_S  # full tanks last this long
_KG_S_PER_M = 2000 / _DAY_S  # of her length; above a fast ferry's at full power


@dataclass(frozen=True)
class BurnLimit:
    """`kg_s[n]` holds from `from_s[n]`; the first holds from the start."""

    from_s: Sequence[int]
    kg_s: Sequence[float]

    @classmethod
    def given(cls, limit: "float | BurnLimit") -> "BurnLimit":
        """A plain number holds at all times."""
        return limit if isinstance(limit, BurnLimit) else cls([0], [limit])

    def at(self, time_s: int) -> float:
        """In kg a second."""
        return self.kg_s[max(int(np.searchsorted(self.from_s, time_s, side="right")) - 1, 0)]

    def allowed_kg(self, time_s: Ints) -> Floats:
        """What can have been burnt since the first of these times."""
        allowed_kg = np.zeros(len(time_s))
        for from_s, step_kg_s in zip(self.from_s, np.diff(self.kg_s, prepend=0), strict=True):
            allowed_kg += step_kg_s * np.maximum(time_s - np.maximum(time_s[:1], from_s), 0)
        return allowed_kg


def _by_engines_kg_s(particulars: Particulars) -> float | None:
    if not (main_kw := particulars.power_kw("main")):
        return None
    power_kw = main_kw + sum(
        particulars.power_kw(role) or share * main_kw for role, share in _UNSTATED_SHARES.items()
    )
    engines = particulars.engines_of("main")
    usual = _TURBINE_KG_KWH if any("turbine" in (engine.type or "") for engine in engines) else _DIESEL_KG_KWH
    kg_kwh = max(usual, *((engine.sfc_g_kwh or 0) / 1000 for engine in engines))
    return _MARGIN * power_kw * kg_kwh / 3600


def burn_limit(ship: ShipDescription, publications: Sequence[Publication], fuel: str) -> BurnLimit:
    """As the ship file states it, or by her engines, or else by her length and her tables of the time."""
    if ship.max_burn_t_h:
        return BurnLimit.given(ship.max_burn_t_h / 3.6)
    if kg_s := _by_engines_kg_s(ship.particulars):
        return BurnLimit.given(kg_s * _FOR_THE_ENERGY_OF_OIL.get(fuel, 1))
    capacities_m3 = [
        [
            (from_s, pack.tables[tank.number].lookup.capacity_m3)
            for from_s, pack in table_timeline(publications, tank.number)
        ]
        for tank in ship.tanks
    ]
    times_s, limits = sorted({0, *(from_s for steps in capacities_m3 for from_s, _ in steps)}), []
    for time_s in times_s:
        ruling_m3 = [
            next((m3 for from_s, m3 in reversed(steps) if from_s <= time_s), np.inf)
            for steps in capacities_m3
        ]
        limits.append(
            min(1000 * sum(ruling_m3) / _LEAST_ENDURANCE_S, _KG_S_PER_M * ship.length_between_marks_m)
        )
    return BurnLimit(times_s, limits)

"""What is in a tank: fuel that mixes, heat, and air that works its way out."""

import math
from dataclasses import dataclass

from ..ship.expansion import AIR_KG_M3
from .design import Tank
from .passage import STEP_S
from .troubles import HOUR_S, Fate

_STEP_H = STEP_S / HOUR_S
_SWELL_PER_K = 7e-4  # the crew's rule of thumb, which decides when a pump stops and nothing else
# By role: the thermostat's setting in C, the coil's power in K/h and the hours in which a tank cools by 1/e.
_HEATING = {
    "storage": ((34, 48), (0.5, 1.1), (90, 300)),
    "settling": ((58, 80), (3, 6), (40, 90)),
    "service": ((75, 92), (2, 4), (40, 90)),
}


@dataclass
class Parcel:
    """Fuel on the move. Tonnes are in air."""

    mass_t: float
    standard_m3: float  # at 15 C
    celsius: float
    air_m3: float = 0.0

    @classmethod
    def of(cls, standard_m3: float, density_kg_m3: float, celsius: float, air_share: float = 0) -> "Parcel":
        """So much fuel of this density at 15 C."""
        return cls(
            standard_m3 * (density_kg_m3 - AIR_KG_M3) / 1000, standard_m3, celsius, standard_m3 * air_share
        )


class Contents:
    """One tank's state, step by step."""

    def __init__(self, fate: Fate, tank: Tank, filled: float, sea_c: float) -> None:
        chance = fate.chance(f"heating {tank.id}")
        self.tank = tank
        self.heated = tank.fuel == "HFO" and tank.role in _HEATING
        self._set_c, self._coil_k_h, cooling_h = (
            chance.uniform(*bounds) for bounds in _HEATING.get(tank.role, _HEATING["service"])
        )
        self._band_k = chance.uniform(1.5, 4)
        self._cooling = _STEP_H / cooling_h
        self._above_sea_k = chance.uniform(1, 6) if tank.role == "storage" else chance.uniform(12, 20)
        self._air_kept = math.exp(-_STEP_H / chance.uniform(7, 12))
        self._layer_kept = math.exp(-_STEP_H / chance.uniform(2, 5))
        self.steam = False
        self.cold_layer_k = 0.0
        celsius = self._set_c if self.heated else sea_c + self._above_sea_k
        volume_m3 = tank.heel_m3 + filled * (tank.full_m3 - tank.heel_m3)
        self.fuel = Parcel.of(volume_m3 / (1 + _SWELL_PER_K * (celsius - 15)), tank.density_kg_m3, celsius)
        self.states: list[tuple[float, ...]] = []

    @property
    def spare_m3(self) -> float:
        """What can be drawn, at 15 C."""
        return max(self.fuel.standard_m3 - self.tank.heel_m3, 0)

    @property
    def filled(self) -> float:
        """0 at the heel and 1 when full."""
        return self.spare_m3 / max(self.spare_m3 + self.room_m3(self.tank.full_m3), 1e-9)

    def room_m3(self, full_m3: float) -> float:
        """What can be added, at 15 C, before it takes up this volume when warm."""
        warm_c = self._set_c + self._band_k if self.heated else 40
        return max(full_m3 / (1 + _SWELL_PER_K * (warm_c - 15)) - self.fuel.standard_m3, 0)

    def draw(self, standard_m3: float) -> Parcel:
        """Take out this much, or what there is above the heel."""
        fuel, standard_m3 = self.fuel, min(standard_m3, self.spare_m3)
        share = standard_m3 / fuel.standard_m3
        parcel = Parcel(fuel.mass_t * share, standard_m3, fuel.celsius)
        fuel.mass_t -= parcel.mass_t
        fuel.standard_m3 -= standard_m3
        fuel.air_m3 *= 1 - share
        return parcel

    def receive(self, parcel: Parcel) -> None:
        """Mix a parcel in. A colder one lies at the bottom for a while."""
        fuel = self.fuel
        fuel.mass_t += parcel.mass_t
        fuel.standard_m3 += parcel.standard_m3
        fuel.air_m3 += parcel.air_m3
        cooled_k = (fuel.celsius - parcel.celsius) * parcel.mass_t / fuel.mass_t
        fuel.celsius -= cooled_k
        self.cold_layer_k += max(cooled_k, 0)

    def pass_step(self, sea_c: float, steam_allowed: bool) -> None:
        """Record the state, then heat, cool and settle for a step."""
        fuel = self.fuel
        self.states.append(
            (fuel.mass_t, fuel.standard_m3, fuel.celsius, fuel.air_m3, self.steam, self.cold_layer_k)
        )
        wanted_c = self._set_c + (self._band_k if self.steam else -self._band_k)
        self.steam = self.heated and steam_allowed and fuel.celsius < wanted_c
        fuel.celsius += (sea_c + self._above_sea_k - fuel.celsius) * self._cooling
        fuel.celsius += self.steam * self._coil_k_h * _STEP_H
        fuel.air_m3 *= self._air_kept
        self.cold_layer_k *= self._layer_kept

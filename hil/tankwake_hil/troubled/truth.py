"""What a perfect instrument would see in each tank."""

from dataclasses import dataclass

import numpy as np

from tankwake_shore.arrays import Floats

from ..ship.expansion import AIR_KG_M3, log_fuel_swell, steel_swell
from .design import STANDARD_GRAVITY_M_S2, Tank
from .passage import Passage
from .shapes import soundings_m
from .troubles import Fate, either_way


@dataclass(frozen=True)
class TankTruth:
    """A tank at some moments."""

    sounding_m: Floats
    celsius: Floats  # the mean of the fuel
    pa_per_m: Floats  # of sounding
    steam: Floats
    cold_layer_k: Floats


def _gravity_m_s2(latitude_deg: Floats) -> Floats:
    """The international gravity formula of 1980."""
    latitude = np.radians(latitude_deg)
    return np.asarray(
        9.780327 * (1 + 0.0053024 * np.sin(latitude) ** 2 - 0.0000058 * np.sin(2 * latitude) ** 2)
    )


def tank_truth(
    fate: Fate,
    passage: Passage,
    tank: Tank,
    states: Floats,
    time_s: Floats,
    pitch_deg: Floats,
    list_deg: Floats,
) -> TankTruth:
    """The tank's state when the ship has these angles at her inclinometer."""
    mass_t, standard_m3, celsius, air_m3, steam, layer_k = (passage.at(time_s, row) for row in states)
    if "hogging" in fate:
        bend_deg = either_way(fate.chance("hogging"), 0.1, 0.3)
        own_deg = np.clip(abs(bend_deg) * fate.chance(f"hogging {tank.id}").uniform(0.8, 1.2), 0.1, 0.3)
        pitch_deg = pitch_deg + np.sign(bend_deg) * np.minimum(
            own_deg * passage.at(time_s, passage.laden), 0.3
        )
    trim_slope, list_slope = np.tan(np.radians(pitch_deg)), np.tan(np.radians(list_deg))
    vacuum_kg = 1000 * mass_t + AIR_KG_M3 * standard_m3
    volume_m3 = standard_m3 * np.exp(log_fuel_swell(vacuum_kg / standard_m3, celsius)) + air_m3
    gravity_m_s2 = np.full(len(time_s), STANDARD_GRAVITY_M_S2)
    if "gravity" in fate:
        gravity_m_s2 = _gravity_m_s2(passage.at(time_s, passage.latitude_deg))
    plumb = 1 / np.sqrt(1 + trim_slope**2 + list_slope**2)
    return TankTruth(
        soundings_m(tank.shape, volume_m3 / steel_swell(celsius), trim_slope, list_slope),
        celsius,
        (vacuum_kg / volume_m3 - AIR_KG_M3) * gravity_m_s2 * plumb,
        steam,
        layer_k,
    )

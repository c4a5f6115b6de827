"""What a tank's gauge and thermometer report, with their errors, their faults and the gateway's flags."""

import numpy as np

from tankwake_shore.arrays import Floats, Mask
from tankwake_shore.readings.unpack import Rows, absent_readings
from tankwake_tables import flags, record

from .design import PROBE_HEIGHT_M, Design, Tank
from .passage import Passage, wander
from .troubles import DAY_S, HOUR_S, START_S, Fate, either_way
from .truth import TankTruth

SAMPLES = 24
_STUCK_SCANS = 3


def onset_s(fate: Fate, fault: str) -> int:
    """When a fault that lasts begins: early enough to matter, and after some sound days."""
    return START_S + round(fate.chance(f"onset {fault}").uniform(0.08, 0.45) * fate.days * DAY_S)


def frozen(values: Floats, time_s: Floats, since_s: int) -> Floats:
    """The values, with the one of that moment repeated ever after."""
    return np.where(time_s >= since_s, values[np.searchsorted(time_s, since_s)], values)


class TankInstruments:
    """One tank's readings. `fault_since_s` is when its fault, if any, first showed."""

    def __init__(
        self, fate: Fate, design: Design, passage: Passage, tank: Tank, truth: TankTruth, time_s: Floats
    ) -> None:
        self._fate, self._design, self._passage = fate, design, passage
        self._tank, self._truth, self._time_s = tank, truth, time_s
        self._roll_deg = passage.at(time_s, passage.roll_deg)
        self._flags = np.zeros(len(time_s), np.uint16)
        self.fault_since_s = onset_s(fate, tank.fault) if tank.fault else None

    def _chance(self, subject: str) -> np.random.Generator:
        return self._fate.chance(f"{subject} {self._tank.id}")

    def _first(self, happening: Mask) -> None:
        self.fault_since_s = int(self._time_s[happening][0]) if happening.any() else None

    def _surface_m(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of the burst, as the ship rolls and pitches."""
        shape, chance = self._tank.shape, self._chance("slosh")
        across_m = [y for y, _ in shape.outline_m]
        lever_m = np.linalg.norm(
            [
                shape.gauge_y_m - (min(across_m) + max(across_m)) / 2,
                0.25 * (shape.gauge_x_m - shape.length_m / 2),
                0.1 * np.ptp(across_m),
            ]
        )
        count = len(self._time_s)
        spread_m = lever_m * np.radians(self._roll_deg) * chance.uniform(0.8, 1.2, count)
        off_m = spread_m / np.sqrt(SAMPLES) * chance.uniform(0.4, 1) * chance.standard_normal(count)
        return self._truth.sounding_m + off_m, spread_m

    def _data_sheet_error(self) -> Floats:
        """In mm or Pa. Ageing spends half of the limit on a bow in the scale."""
        tank, chance = self._tank, self._chance("gauge")
        bias, noise = chance.uniform(-0.9, 0.9), chance.uniform(-0.1, 0.1, len(self._time_s))
        if "ageing" not in self._fate:
            return tank.limit * (bias + noise)
        turns = chance.uniform(0.5, 2) * self._truth.sounding_m / tank.shape.height_m + chance.random()
        error = tank.limit * (bias / 2 + noise + 0.45 * np.sin(2 * np.pi * turns))
        if tank.measures == "pressure":
            aged = (self._time_s - START_S) / (45 * DAY_S)
            moved = either_way(chance, 0.4, 0.8) * np.minimum(aged, 1) + 0.2 * wander(
                chance, self._time_s, 5 * DAY_S
            )
            return np.asarray(error + 0.001 * tank.span_pa * moved)
        housing_c = 0.75 * self._passage.at(self._time_s, self._passage.air_c) + 0.25 * self._truth.celsius
        return np.asarray(error + either_way(chance, 0.15, 0.3) * (housing_c - 20))

    def _pressure_pa(self) -> tuple[Floats, Floats]:
        tank, pa_per_m = self._tank, self._truth.pa_per_m
        surface_m, spread_m = self._surface_m()
        covered = self._truth.sounding_m > tank.gauge_height_m
        pressure_pa = (
            np.maximum(surface_m - tank.gauge_height_m, 0) * covered * pa_per_m + self._data_sheet_error()
        )
        if tank.fault == "gauge_creep":
            days = np.maximum(self._time_s - onset_s(self._fate, tank.fault), 0) / DAY_S
            pressure_pa += either_way(self._chance("creep"), 0.002, 0.002) * days * pa_per_m.mean()
        if tank.fault == "stripped_tank":
            self._first(~covered)
            if self._chance("cut-off").random() < 0.5:  # some transmitters show nothing under zero
                pressure_pa = np.maximum(pressure_pa, 0)
        return pressure_pa, np.hypot(spread_m * covered * pa_per_m, 2)

    def _ullage_mm(self) -> tuple[Floats, Floats]:
        """NaN where the radar has no echo."""
        tank, time_s, chance = self._tank, self._time_s, self._chance("radar")
        surface_m, spread_m = self._surface_m()
        ullage_mm = 1000 * (tank.gauge_height_m - surface_m) + self._data_sheet_error()
        spread_mm = np.hypot(1000 * spread_m, 0.3)
        lost_share = chance.uniform(0.1, 0.5) * self._passage.at(time_s, self._passage.gale)
        luck = chance.random(len(time_s))
        self._flags[luck < 1.5 * lost_share] |= flags.FEW_SAMPLES
        hopping = (luck >= lost_share) & (luck < 1.1 * lost_share)  # too many samples are outliers
        self._flags[hopping] |= flags.IMPLAUSIBLE
        ullage_mm[hopping] *= chance.uniform(0.5, 1, hopping.sum())
        ullage_mm[luck < lost_share] = np.nan
        if tank.fault == "gauge_shift":
            since_s = onset_s(self._fate, tank.fault)
            ullage_mm[time_s >= since_s] += either_way(chance, 40, 40)
            ullage_mm[(time_s < since_s) & (time_s > since_s - chance.choice([0, 1, 2]) * HOUR_S)] = np.nan
        if tank.fault == "gauge_lock":
            self._lock(ullage_mm, spread_mm)
        if tank.fault == "dead_zone":
            blind = self._truth.sounding_m > tank.range_top_m
            self._first(blind)
            nearest_mm = 1000 * (tank.gauge_height_m - tank.range_top_m)
            ullage_mm[blind] = nearest_mm if chance.random() < 0.5 else np.nan
            spread_mm[blind], self._flags[blind] = 0, 0
        return ullage_mm, spread_mm

    def _lock(self, ullage_mm: Floats, spread_mm: Floats) -> None:
        """For six hours the echo comes from a stiffener above the surface."""
        tank, time_s, chance = self._tank, self._time_s, self._chance("lock")
        headroom_m = tank.range_top_m - self._truth.sounding_m
        inside = (time_s > START_S + 3 * DAY_S) & (time_s < self._fate.end_s - 5 * DAY_S)
        since_s = chance.choice(time_s[inside & (headroom_m >= min(0.5, headroom_m[inside].max()))])
        locked = (time_s >= since_s) & (time_s < since_s + 6 * HOUR_S)
        self._first(locked)
        above_m = min(headroom_m[locked][0], 2.5) * chance.uniform(0.4, 0.95)
        jitter_mm = chance.choice([0, 0.3, 1])
        stiffener_mm = 1000 * (tank.gauge_height_m - self._truth.sounding_m[locked][0] - above_m)
        ullage_mm[locked] = stiffener_mm + jitter_mm / 3 * chance.standard_normal(locked.sum())
        spread_mm[locked], self._flags[locked] = jitter_mm, 0

    def _celsius(self) -> Floats:
        tank, truth, chance = self._tank, self._truth, self._chance("probe")
        celsius = truth.celsius + self._design.thermometer_limit_k * chance.uniform(-0.85, 0.85)
        celsius += 0.02 * chance.standard_normal(len(celsius))
        resolution_k = chance.choice([0.01, 0.1, 0.1])
        if "one_probe" in self._fate and tank.fuel == "HFO" and tank.role != "drain":
            high_k = chance.uniform(5.5, 9.5) + 0.5 * wander(chance, self._time_s, DAY_S)
            low_k = chance.uniform(1.5, 3.5) + 0.5 * wander(chance, self._time_s, DAY_S)
            celsius += truth.steam * high_k - (1 - truth.steam) * low_k
            if tank.role == "settling":
                celsius -= chance.uniform(0.4, 1) * truth.cold_layer_k
        dry = truth.sounding_m < PROBE_HEIGHT_M
        celsius[dry] = ((celsius + self._passage.at(self._time_s, self._passage.air_c)) / 2)[dry]
        if tank.fault == "frozen_thermometer":
            celsius = frozen(celsius, self._time_s, onset_s(self._fate, tank.fault))
        return np.asarray(np.round(celsius / resolution_k) * resolution_k)

    def _stuck(self, value: Floats, spread: Floats, rolling: Mask) -> Mask:
        """The gateway's rule: one value without spread through three rolling scans, until it moves."""
        moved = (spread > 0) | (value != np.roll(value, 1))
        count = np.cumsum(~moved & rolling)
        return np.asarray(count - np.maximum.accumulate(count * moved) >= _STUCK_SCANS)

    def readings(self, number: int, inclinometer_alive: Mask) -> Rows:
        """The tank's part of every record."""
        tank, rows = self._tank, absent_readings(len(self._time_s))
        if tank.measures == "pressure":
            kind, (value, spread) = record.PRESSURE, self._pressure_pa()
            level_m = tank.gauge_height_m + value / self._truth.pa_per_m
        else:
            kind, (value, spread) = record.ULLAGE, (10 * series for series in self._ullage_mm())
            level_m = tank.gauge_height_m - value / 10_000
        value, spread, lost = np.round(value), np.round(spread), np.isnan(value)
        self._flags[self._stuck(value, spread, inclinometer_alive & (self._roll_deg >= 1))] |= flags.STUCK
        self._flags[level_m < PROBE_HEIGHT_M] |= flags.TEMPERATURE_DRY
        self._flags[level_m < -0.1] |= flags.IMPLAUSIBLE
        self._flags[lost] = flags.LEVEL_FAULT
        rows["tank"], rows["bits"] = number, kind << record.KIND_SHIFT | self._flags
        rows["value"] = np.where(lost, record.MISSING_32, value)
        rows["spread"] = np.where(lost, 0, np.minimum(spread, 0xFFFF))
        rows["temperature_cc"] = np.round(100 * self._celsius())
        return rows

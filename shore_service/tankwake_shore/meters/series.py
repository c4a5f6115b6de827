"""The mass that has passed one meter at any time, with the sources of its error."""

import math

import numpy as np

from tankwake_tables import record

from ..arrays import Floats, Ints
from ..ledger.evidence import Evidence
from ..ledger.tanks import MAX_DOUBT_S, TankSeries
from ..metrology.budget import RECTANGULAR
from ..metrology.fuel import AIR_KG_M3, GAUGEABLE_CODES, buoyancy_kg_m3, correction
from ..metrology.propagation import Source, Sum, Term
from ..readings.unpack import METER, in_units
from ..ships.flow_meters import Meter
from ..ships.request_plan import counter_span
from .totals import BreakKind, Counter, judge

_SHORT_S = 2 * 3600  # within a step this long, the flow is taken as steady
_DENSITIES_KG_M3 = (650, 1200)  # beyond these the meter's tube holds air or water
_LINE_TEMPERATURES_C = (-30, 150)
_USUAL_KG_M3 = 920  # serves only for the air's buoyancy, which it then gets right to 0.02 % of the mass
_USUAL_LIMIT = 0.0002
_EXPANSION_PER_K = 0.0009  # no fuel oil's is larger
_TANK_DENSITY_LIMIT_KG_M3 = 2  # the fuel in the line lags that in the tank


def _held(time_s: Ints, values: Floats, reach_s: float) -> Floats:
    """Fill each missing value from its neighbours, if one is within reach."""
    known = ~np.isnan(values)
    if known.all() or not known.any():
        return values
    known_s = time_s[known]
    after = np.searchsorted(known_s, time_s)
    sides_s = known_s[np.clip([after - 1, after], 0, len(known_s) - 1)]
    near = np.abs(sides_s - time_s).min(axis=0) <= reach_s
    return np.where(near, np.interp(time_s, known_s, values[known]), np.nan)


def _within(values: Floats, limits: tuple[float, float]) -> Floats:
    return np.where((values >= limits[0]) & (values <= limits[1]), values, np.nan)


class MeterSeries:
    """Masses are in the ship's basis. A short step that a reset has spoilt gets the flow on either side."""

    def __init__(self, evidence: Evidence, meter: Meter) -> None:
        self.meter = meter
        scans, settings = evidence.all_scans, evidence.ship.gateway
        self._short_s = max(_SHORT_S, 2 * settings.scan_interval_s)
        self._lag_s = settings.burst_s / 2  # a scan is dated in its burst's middle, and meters are read after
        rows = scans.meters.get(meter.number, np.zeros(len(scans), METER))
        usable = (rows["meter"] != 0) & (rows["kind"] == meter.kind) & (rows["total"] != record.MISSING_64)
        which = np.flatnonzero(usable & (scans.time_doubt_s <= MAX_DOUBT_S))
        which = which[np.unique(scans.time_s[which], return_index=True)[1]]

        # A total is in kg or in litres, and a litre is near enough a kilogram for judging it.
        span = meter.rolls_over_at or counter_span(evidence.ship, meter)
        turn = span and span * (1 if meter.measures == "mass" else 1000)
        counter = Counter(meter.most_kg_h / 3600, meter.resolution, turn, meter.consumer == "bunker")
        steps = judge(counter, scans.time_s[which], rows["total"][which] / 1000)
        self.stray_readings = len(which) - len(steps.kept)
        which = which[steps.kept]
        self.time_s, self._totals = scans.time_s[which], rows["total"][which] / 1000
        self.breaks: list[tuple[int, int, BreakKind]] = [
            (int(self.time_s[step]), int(self.time_s[step + 1]), kind) for step, kind in steps.breaks
        ]
        celsius = _within(in_units(rows["temperature_cc"][which], 100), _LINE_TEMPERATURES_C)
        density_kg_m3 = _within(in_units(rows["density_hg_m3"][which], 10), _DENSITIES_KG_M3)
        kg_per_unit, self._weighing_limit = self._weighing(evidence, celsius, density_kg_m3)
        self._lay_out(steps.passed, kg_per_unit)

    def _weighing(self, evidence: Evidence, celsius: Floats, density_kg_m3: Floats) -> tuple[Floats, float]:
        """Return the kilograms in a unit of the total at each reading, and the relative limit of that."""
        meter, basis = self.meter, evidence.ship.mass_basis
        if meter.measures == "mass" and meter.mass_basis == basis:
            return np.ones(len(celsius)), 0
        series = next((series for series in evidence.tanks if series.tank.id == meter.tank), None)
        base_kg_m3 = self._density_in(series) if series else np.full(len(celsius), float(_USUAL_KG_M3))
        if meter.measures == "mass":
            in_air = 1 - AIR_KG_M3 / base_kg_m3
            return (in_air if basis == "air" else 1 / in_air), 0 if meter.tank else _USUAL_LIMIT
        if meter.density or not series:
            weighing_kg_m3 = _held(self.time_s, density_kg_m3, self._short_s) - buoyancy_kg_m3(basis)
            return weighing_kg_m3 / 1000, meter.density_limit_kg_m3 / _USUAL_KG_M3
        celsius = _held(self.time_s, celsius, self._short_s)
        grading = np.searchsorted([grade.from_s for grade in series.gradings], self.time_s, side="right") - 1
        vcf = np.full(len(celsius), np.nan)
        for index, grade in enumerate(series.gradings):
            if grade.fuel in GAUGEABLE_CODES and (own := grading == index).any():
                fame_pct = series.fuel_at(grade.from_s).fame_pct
                vcf[own] = correction(grade.fuel, base_kg_m3[own], series.base_c, fame_pct, celsius[own])[0]
        density_limit = max(_TANK_DENSITY_LIMIT_KG_M3, series.tank.density_limit_kg_m3) / _USUAL_KG_M3
        limit = math.hypot(density_limit, meter.temperature_limit_k * _EXPANSION_PER_K)
        return vcf * (base_kg_m3 - buoyancy_kg_m3(basis)) / 1000, limit

    def _density_in(self, series: TankSeries) -> Floats:
        """In vacuum at the base temperature, as the ledger has mixed the tank's fuel by each reading."""
        filled = (series.base_m3 > 0) & (series.mass_kg > 0)
        if not filled.any():
            return np.full(len(self.time_s), series.first_batch.density_kg_m3)
        weighing_kg_m3 = series.mass_kg[filled] / series.base_m3[filled]
        return np.asarray(
            np.interp(self.time_s, series.time_s[filled], weighing_kg_m3) + buoyancy_kg_m3(series.basis)
        )

    def _lay_out(self, passed: Floats, kg_per_unit: Floats) -> None:
        seconds = np.diff(self.time_s)
        step_kg = np.where(passed == 0, 0, passed * (kg_per_unit[:-1] + kg_per_unit[1:]) / 2)
        rates = np.concatenate([[np.nan], step_kg / seconds, [np.nan]])
        lower, upper = np.fmin(rates[:-2], rates[2:]), np.fmax(rates[:-2], rates[2:])
        guessed = np.isnan(step_kg) & (seconds <= self._short_s) & ~np.isnan(upper)
        step_kg = np.where(guessed, (lower + upper) / 2 * seconds, step_kg)
        self._unknown = np.isnan(step_kg)
        self._kg_s = np.nan_to_num(step_kg) / seconds
        self._kg = np.concatenate([[0], np.cumsum(np.nan_to_num(step_kg))])
        # The flow in a guessed step may have been anything from none to twice the faster neighbour's.
        self._guessed, self._guess_limit_kg = guessed, np.where(guessed, np.abs(upper) * seconds, 0)
        # Within a step the flow may have changed by as much as it did from its neighbours.
        changes = np.abs(np.diff(self._kg_s, prepend=self._kg_s[:1], append=self._kg_s[-1:]))
        self._change_kg_s = np.maximum(changes[:-1], changes[1:]) if len(seconds) else self._kg_s
        self._kg_per_unit = np.nan_to_num(kg_per_unit, nan=1)

    def spans_s(self) -> list[tuple[int, int]]:
        """Return the stretches of time through which the meter's count is unbroken."""
        edges = np.flatnonzero(np.diff(np.concatenate([[True], self._unknown, [True]])))
        return [(int(self.time_s[first]), int(self.time_s[last])) for first, last in edges.reshape(-1, 2)]

    def placed_s(self, at_s: int, later: bool) -> int:
        """Return `at_s`, or if that lies in a long silence, the reading that ends or begins it."""
        after = int(np.searchsorted(self.time_s, at_s))
        if not 0 < after < len(self.time_s) or self.time_s[after] == at_s:
            return at_s
        silent = self.time_s[after] - self.time_s[after - 1] > self._short_s
        return int(self.time_s[after if later else after - 1]) if silent and self._kg_s[after - 1] else at_s

    def passed_kg(self, start_s: int, end_s: int) -> Sum | None:
        """Return the mass that passed in the interval, or None if the readings do not cover all of it."""
        time_s, meter = self.time_s, self.meter
        if len(time_s) < 2 or not time_s[0] <= start_s <= end_s <= time_s[-1]:
            return None
        first, last = (
            int(np.searchsorted(time_s, start_s, side="right")) - 1,
            int(np.searchsorted(time_s, end_s)),
        )
        if self._unknown[first:last].any() or any(
            self.placed_s(at_s, True) != at_s for at_s in (start_s, end_s)
        ):
            return None
        mass_kg = self._at_kg(end_s) - self._at_kg(start_s)
        limits_kg = {
            "calibration": mass_kg * meter.limit_pct / 100,
            "weighing": mass_kg * self._weighing_limit,
            "zero": meter.zero_limit_kg_h * (end_s - start_s) / 3600,
        }
        for step in (first + np.flatnonzero(self._guessed[first:last])).tolist():
            inside_s = min(end_s, time_s[step + 1]) - max(start_s, time_s[step])
            limits_kg[f"step {time_s[step]}"] = (
                self._guess_limit_kg[step] * inside_s / (time_s[step + 1] - time_s[step])
            )
        if start_s < end_s:
            limits_kg |= {
                f"at {start_s}": -self._reading_limit_kg(start_s),
                f"at {end_s}": self._reading_limit_kg(end_s),
            }
        errors_kg = {
            Source("meter", meter.id, name): float(kg) * RECTANGULAR for name, kg in limits_kg.items()
        }
        return Sum.of("", [Term(mass_kg, errors_kg, meter.id, {"meter": math.hypot(*errors_kg.values())})])

    def _step_at(self, at_s: int) -> int:
        return min(int(np.searchsorted(self.time_s, at_s, side="right")) - 1, len(self._kg_s) - 1)

    def _at_kg(self, at_s: int) -> float:
        step = self._step_at(at_s)
        return float(self._kg[step] + self._kg_s[step] * (at_s - self.time_s[step]))

    def _reading_limit_kg(self, at_s: int) -> float:
        """Of the total at one time: its last digit, a 32-bit float's, its lag, and interpolation."""
        step = self._step_at(at_s)
        since_s, until_s = at_s - self.time_s[step], self.time_s[step + 1] - at_s
        digit = max(self.meter.resolution / 2, abs(self._totals[step]) * 2**-24) * self._kg_per_unit[step]
        between_kg = self._change_kg_s[step] * min(since_s, until_s, self._short_s)
        return math.hypot(digit, self._kg_s[step] * self._lag_s, between_kg)

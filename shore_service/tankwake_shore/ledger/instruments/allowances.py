"""The parts of a fuel's budget that no data sheet states: floors, what the ship's readings show, and faults.

Sizes are standard uncertainties. A part named `..._assumed` is a default, for want of evidence.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import Floats
from ...metrology.propagation import Source
from ..entries import Delivery, Entry
from .air import ASSUMED_AIR, BESIDE, SETTLING_S
from .days import Days
from .doubts import Doubt
from .hours import DAY_S, HEATED
from .memory import Settling

# Times an error that the readings show and that is not corrected. They show only most of it, and such errors
# often pull the same way.
SEEN = 1.15
_BENDING_SEEN = 1.05  # the idle tanks show nearly all of the hull's bending
_PROBE_FLOOR_K, _PROBE_ASSUMED_K, _PROBE_SHARE = 0.8, 3.0, 0.6
_ONE_READING_K = 3.0  # the least for one reading of a probe in a heated tank
_STEAMED_C = 25  # heavy fuel that is warmer has been heated, and lies in layers
_LEAST_STANDING_DEG = 0.1  # how far she may be bent while she bunkers, whatever she has shown
_AGEING_S = 15 * DAY_S  # in which a gauge's zero moves by:
_RADAR_AGEING_MM, _PRESSURE_AGEING = 1.5, 3e-4
_NON_LINEARITY = 0.5  # of the gauge's limit, over half of a pressure gauge's span, or this change of level:
_CURVED_MM = 4000
_SLUDGE = 0.001  # of the heavy fuel burnt
_GRAVITY, _GRAVITY_CHANGE = 0.0015, 0.0007  # of what pressure gauges give, and in 15 days of what they hold
_STRIPPING_S = DAY_S
_RETURN_S = 10 * DAY_S
_FROZEN_K, _FROZEN_S, _FROZEN_DEG = 10.0, 10 * DAY_S, 0.5
# The most that a stock can be off without any fuel having moved:
_PROBE_PLAY_K, _BENDING_PLAY_DEG, _FROZEN_PLAY_K, _FROZEN_PLAY_DEG = 5.0, 0.15, 25.0, 1.0


class Allowances:
    """For one fuel. Arrays are by tank and step, and nothing for a tank of another fuel."""

    def __init__(self, days: Days, fuel: str, placed: Floats) -> None:
        self._days, self._hours, self._fuel = days, days.hours, fuel
        hours, self._own = days.hours, days.hours.holding(fuel)
        self._kg_mm, self._kg_deg, self._kg_list, self._kg_k, self._limit_mm, self._span_mm = (
            hours.slopes[:, :, :-1] * self._own
        )
        self._mass_kg = np.nan_to_num(hours.mass_kg[:, :-1]) * self._own
        self._step_kg = np.nan_to_num(days.odd_kg) * (self._own & ~hours.pumped)
        self._per_k = np.divide(
            self._kg_k, self._mass_kg, out=np.zeros(self._kg_k.shape), where=self._mass_kg > 0
        )
        self._unplaced = hours.pressure[:, :-1] * (1 - placed[:-1])
        self._back_kg, most_kg = days.returns(fuel)
        self._returned_kg = np.array(most_kg)[days.calendar.of_step]
        self._steamed = (hours.celsius[:, :-1] >= _STEAMED_C) & (fuel in HEATED)
        shown_k = np.maximum(
            _PROBE_FLOOR_K, _PROBE_SHARE * np.array(days.probes.largest_k)[days.calendar.of_step]
        )
        assumed_k = _PROBE_ASSUMED_K * self._steamed * days.probes_untried
        self._is_assumed = assumed_k > shown_k
        self._probe_k = (fuel in HEATED) * np.maximum(shown_k, assumed_k)

    def _doubt(self, component: str, steps: Floats, of: str = "ship", independent: bool = False) -> Doubt:
        """A signed part shares its source with the other fuels' unless it names its own."""
        return Doubt(
            Source(component, self._fuel if independent else of), self._hours.time_s, steps, independent
        )

    def _probes(self) -> Iterator[Doubt]:
        days, scale_kg = self._days, self._probe_k * self._per_k * self._step_kg
        yield self._doubt("probe_position", (scale_kg * ~self._is_assumed).sum(axis=0))
        yield self._doubt("probe_position_assumed", (scale_kg * self._is_assumed).sum(axis=0))
        hours, read = self._hours, ~np.isnan(self._hours.step_kg)
        changes_kg = np.diff(hours.slopes[3] * days.probes.offset_k) * (self._own & read & ~hours.pumped)
        yield self._doubt("probe_changes", SEEN * changes_kg.sum(axis=0))
        if days.frozen_probes.any():
            frozen_k = _FROZEN_K * days.frozen_probes
            yield self._doubt("frozen_thermometer", (frozen_k * self._per_k * self._step_kg).sum(axis=0))
            variances = ((frozen_k * self._kg_k) ** 2).sum(axis=0) * self._hours.step_s / _FROZEN_S
            yield self._doubt("frozen_thermometer", variances, independent=True)

    def _attitude(self) -> Iterator[Doubt]:
        pitch, frozen = self._days.pitch, self._days.frozen_inclinometer
        kg_deg = (self._kg_deg * ~self._hours.pumped).sum(axis=0)
        yield self._doubt("hull_bending", _BENDING_SEEN * kg_deg * pitch.error_deg * ~frozen)
        yield self._doubt("hull_bending_assumed", kg_deg * pitch.assumed_deg * ~frozen)
        # A bend that stays acts through the tanks' slope by trim, which changes as they are drawn on.
        turned_kg_deg = (np.diff(self._days.feeding.kg_deg) * (self._own & ~self._hours.pumped)).sum(axis=0)
        yield self._doubt("hull_bending_assumed", turned_kg_deg * pitch.standing_deg, "standing")
        if frozen.any():
            yield self._doubt("frozen_inclinometer", SEEN * kg_deg * pitch.error_deg * frozen)
            tilting = (
                (kg_deg**2 + self._kg_list.sum(axis=0) ** 2)
                * _FROZEN_DEG**2
                / 4
                * self._hours.step_s
                / _FROZEN_S
            )
            yield self._doubt("frozen_inclinometer", tilting * frozen, independent=True)

    def _gauges(self) -> Iterator[Doubt]:
        hours, share = self._hours, self._hours.step_s / _AGEING_S
        zero_mm = np.where(
            hours.pressure[:, :-1],
            _PRESSURE_AGEING * self._span_mm,
            np.minimum(_RADAR_AGEING_MM, self._limit_mm),
        )
        # Slosh hides a steady draw from hour to hour, but not from day to day.
        calendar = self._days.calendar
        daily_kg = calendar.summed(self._days.feeding.step_kg * (self._own & hours.storage))
        day_share = calendar.summed(share[None])[:, calendar.of_step]
        moved_kg = np.abs(daily_kg)[:, calendar.of_step] * share / day_share
        curves = moved_kg * self._kg_mm / np.where(self._span_mm > 0, self._span_mm / 2, _CURVED_MM)
        variances = (zero_mm * self._kg_mm) ** 2 * share + (_NON_LINEARITY * self._limit_mm) ** 2 * curves
        yield self._doubt("gauge_ageing", variances.sum(axis=0), independent=True)
        yield self._doubt("gravity_assumed", _GRAVITY * (self._unplaced * self._step_kg).sum(axis=0))
        held_kg = (self._unplaced * self._mass_kg).sum(axis=0)
        yield self._doubt("gravity_assumed", (_GRAVITY_CHANGE * held_kg) ** 2 * share, independent=True)
        crept_kg = (self._days.creep_kg + self._days.crept_kg) * self._own
        for row in np.flatnonzero(crept_kg.any(axis=1)).tolist():
            yield self._doubt("gauge_fault", SEEN * crept_kg[row], hours.tanks[row].tank.id)

    def _stripping(self) -> Iterator[Doubt]:
        """A tank that has just gone below its sensor is drawn on further, unseen."""
        days, time_s = self._days, self._hours.time_s[:-1]
        for row, series in enumerate(self._hours.tanks):
            if series.dry.any():
                below_s = np.array([memory.below_s * memory.in_range for memory in days.tanks[row]])
                age_s = time_s - below_s[days.calendar.of_step]
                stripping = (age_s >= 0) & (age_s < _STRIPPING_S) & self._own[row]
                half_heel_kg = np.maximum.reduceat(series.play_kg * series.dry, self._hours.first)[:-1]
                steps = half_heel_kg * stripping * self._hours.step_s / _STRIPPING_S
                yield self._doubt("beyond_range", SEEN * steps, series.tank.id)

    def _aerated(self, at_s: int) -> float:
        """The share of the fuel's storage tanks whose gauges take air for fuel."""
        step = min(int(np.searchsorted(self._hours.time_s, at_s)), len(self._hours.step_s) - 1)
        gauges = [
            series.tank.gauge
            for series, own in zip(self._hours.tanks, self._own[:, step], strict=True)
            if own and series.tank.role == "storage"
        ]
        return sum(bool(gauge and gauge.measures != "pressure") for gauge in gauges) / max(len(gauges), 1)

    def _fuel_itself(self, entries: Mapping[int, Entry], settling: Mapping[int, Settling]) -> Iterator[Doubt]:
        time_s, (shown_kg, assumed_kg) = self._hours.time_s, np.zeros((2, len(self._hours.step_s)))
        for number, note in entries.items():
            if isinstance(note, Delivery) and note.fuel == self._fuel:
                gone_kg = (
                    1000 * note.mass_t * np.diff((1 - np.clip((time_s - note.end) / SETTLING_S, 0, 1)) ** 2)
                )
                if number in settling:
                    shown_kg += gone_kg * settling[number].unbooked
                else:
                    assumed_kg += gone_kg * ASSUMED_AIR * self._aerated(note.end)
        yield self._doubt("air_in_delivery", shown_kg)
        yield self._doubt("air_in_delivery_assumed", assumed_kg)
        if self._fuel in HEATED:
            yield self._doubt("water_and_sludge_assumed", _SLUDGE * self._step_kg.sum(axis=0))
        collecting = self._returned_kg**2 / 6 * self._hours.step_s / _RETURN_S
        yield self._doubt("unread_drain_tank", collecting + (SEEN * self._back_kg / 2) ** 2, independent=True)

    def doubts(self, entries: Mapping[int, Entry], settling: Mapping[int, Settling]) -> list[Doubt]:
        """Those that are not nothing throughout."""
        every = (
            *self._probes(),
            *self._attitude(),
            *self._gauges(),
            *self._stripping(),
            *self._fuel_itself(entries, settling),
        )
        return [doubt for doubt in every if np.any(doubt.steps)]

    def creep(self) -> Doubt:
        """In full: what creeping gauges have added to the stock."""
        return self._doubt("gauge_fault", (self._days.creep_kg * self._own).sum(axis=0))

    def play_kg(self) -> Floats:
        """By step: how far the stock may be off by these parts, beyond its readings' own uncertainty."""
        days = self._days
        kelvins = np.maximum(_PROBE_PLAY_K * self._steamed, np.abs(days.probes.offset_k[:, :-1]) / 2)
        kelvins = np.where(days.frozen_probes, _FROZEN_PLAY_K, kelvins)
        degrees = np.where(days.frozen_inclinometer, _FROZEN_PLAY_DEG, _BENDING_PLAY_DEG)
        tilt_kg = np.abs(self._kg_deg.sum(axis=0)) + days.frozen_inclinometer * np.abs(
            self._kg_list.sum(axis=0)
        )
        gravity_kg = _GRAVITY * (self._unplaced * self._mass_kg).sum(axis=0)
        probes_kg = (kelvins * np.abs(self._kg_k)).sum(axis=0)
        return np.asarray(probes_kg + degrees * tilt_kg + gravity_kg + self._returned_kg / 2)

    def of_delivery(self, received_kg: Mapping[str, float], start_s: int, end_s: int) -> dict[Source, float]:
        """What these parts add to the uncertainty of what the tanks received between those times."""
        hours, days = self._hours, self._days
        before = max(int(np.searchsorted(hours.time_s, start_s, side="right")) - 2, 0)
        step = min(int(np.searchsorted(hours.time_s, end_s)), len(hours.step_s) - 1)
        taken_kg = np.array([received_kg.get(series.tank.id, 0) for series in hours.tanks])
        filled, pitch, meanwhile = taken_kg != 0, days.pitch, slice(before, step)
        first_kg_deg, last_kg_deg = filled @ days.feeding.kg_deg[:, [before, step]]
        bent_deg = np.hypot(
            _BENDING_SEEN * pitch.error_deg[meanwhile].sum(), pitch.assumed_deg[meanwhile].sum()
        )
        standing_deg = max(pitch.standing_deg[step], _LEAST_STANDING_DEG)
        frozen_kg = self._kg_k[:, step] * days.frozen_probes[:, step] @ filled
        # A delivery rests on one reading of each probe, for which steam may just have been turned on.
        probe_k = np.maximum(self._probe_k[:, step], _ONE_READING_K * self._steamed[:, step])
        held_kg = np.linalg.norm(probe_k * self._kg_k[:, before] * filled) / np.sqrt(2)
        # What the tanks beside the hose gained may have come from a drain tank, or from one beyond its range.
        beside_kg = max(taken_kg @ (taken_kg < BESIDE * taken_kg.sum()), 0)
        parts_kg = {
            "probe_position": np.hypot(probe_k * self._per_k[:, step] @ taken_kg, held_kg),
            "frozen_thermometer": 1.5 * _FROZEN_K * frozen_kg,
            "frozen_inclinometer": _FROZEN_DEG * days.frozen_inclinometer[step] * last_kg_deg,
            "hull_bending": np.hypot(bent_deg * last_kg_deg, standing_deg * (last_kg_deg - first_kg_deg)),
            "gauge_ageing": np.linalg.norm(_NON_LINEARITY * (self._limit_mm * self._kg_mm)[:, step] * filled),
            "air_in_delivery_assumed": ASSUMED_AIR * taken_kg @ (self._kg_mm[:, step] > 0),
            "unread_transfer": beside_kg / np.sqrt(3),
            "gravity_assumed": _GRAVITY * taken_kg @ self._unplaced[:, step],
        }
        return {Source(name, "delivery"): float(kg) for name, kg in parts_kg.items() if kg}

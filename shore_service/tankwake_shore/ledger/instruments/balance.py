"""A few days of one fuel's tanks, reconciled: what the storage tanks give, the day tanks get.

The model is linear, with normal errors. A storage tank holds still, unless it is in use while the day tanks
are being fed. The rate of burning changes slowly. What that leaves over can be tried against any step.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .flows import Flows
from .hours import HOUR_S, so_far

# Of an idle storage tank:
_DRIFT_MM, _SLOPE_MM_H = 0.3, 0.15  # from hour to hour; for days on end
_LEAK_OFF_KG_H = 20  # into a drain tank
_BENDING, _BENDING_H = 0.3, 8  # of a change of trim, and how long that share lasts
_PROBE, _PROBE_H = 0.7, 4  # of what is doubtful in its probe, and how long that lasts
_UNSEEN_K = 1.2  # in an hour, that steam may do behind a frozen thermometer
_AIR, _AIR_H = 0.0008, 20  # of its contents in an hour, just after bunkering; fading in this time
# Of the flows:
_DAY_TANK_DRIFT = 0.001  # of their contents in an hour, as they are heated
_FEED_H = 12  # for so long a tank keeps its share of the feed
_TRANSFER = 0.02  # how well two tanks agree on one
_UNSEEN_FEED = 3  # times an hour's feed, if that may come from a tank that is not read
_TIMING, _TIMING_MISSED = 0.03, 0.7  # of an hour: how far a mean may lie from its middle; with scans lost
_RATE_WANDER, _CHANGING_H = 0.017, 8  # of the rate of burning, in an hour; when a change of it may have come
_PUMPED_MM = 250  # in an hour, which no error of a gauge is


class Leftover(NamedTuple):
    """By series (each storage tank, then the day tanks' sum) and step: what a step of 1 kg would explain."""

    seen: Floats  # its product with the readings, weighted by the model
    weights: Floats  # the same of two steps with each other: by the two series, then by the two steps


def _walk(variances: Floats) -> Floats:
    """The covariance of a random walk with these steps, along the last axis."""
    total = so_far(variances)
    return np.asarray(np.minimum(total[..., :, None], total[..., None, :]))


def _sums(steps: Floats, alike: Floats) -> Floats:
    """The covariance of the running sum of steps of these sizes and correlations."""
    summing = np.tri(len(alike) + 1, len(alike), -1) * steps[..., None, :]
    return np.asarray(summing @ alike @ summing.swapaxes(-1, -2))


def _hourly(kg2: Floats, flow_kg: Floats, missed: Floats) -> Floats:
    """The covariance of hourly means with this scatter, of a level that moves so much from hour to hour."""
    flow_kg = np.concatenate([flow_kg[..., :1], flow_kg, flow_kg[..., -1:]], axis=-1)
    late_kg = (_TIMING + _TIMING_MISSED * missed) * np.maximum(flow_kg[..., 1:], flow_kg[..., :-1])
    return np.asarray((kg2 + late_kg**2)[..., None] * np.eye(kg2.shape[-1]))


def _storage_tanks(flows: Flows) -> tuple[Floats, Floats]:
    """By tank, between its hours: the covariance of what it has given, and that of its errors."""
    feeding, hours, at = flows.feeding, flows.feeding.hours, (flows.rows, flows.steps)
    kg_mm, step_h, apart_h = (
        flows.kg_mm[:, 1:],
        flows.step_h,
        np.abs(flows.time_h[1:, None] - flows.time_h[1:]),
    )
    bunkered_s, frozen, _ = flows.circumstances
    moved_kg = np.abs(np.diff(flows.kg))
    moved_kg *= moved_kg > 3 * np.sqrt(flows.kg2[:, 1:] + flows.kg2[:, :-1])
    # A day tank's hour without a reading shows the flow of the next.
    late_kg = np.append(0, flows.fed_kg[:-1] * (flows.day_kg2[1:-1] >= flows.day_free_kg2))
    given_kg = flows.in_use * np.maximum(flows.fed_kg, late_kg)
    given = _sums(given_kg, np.exp(-apart_h / _FEED_H))
    given += _walk(given_kg**2 / 2 + moved_kg**2 * (moved_kg > _PUMPED_MM * kg_mm))

    pitch_deg = so_far(np.nan_to_num(np.diff(hours.pitch_deg[flows.span])))
    ends = np.clip(np.arange(len(step_h)) + np.array([[-5], [6]]), 0, len(step_h))
    bent_kg = _BENDING * feeding.kg_deg[at] * np.diff(pitch_deg[ends], axis=0) / np.diff(ends, axis=0)
    aerated_kg = np.nan_to_num(hours.mass_kg[at]) * ~hours.pressure[at]
    air_kg = _AIR * aerated_kg * np.exp((bunkered_s[at] - flows.time_s[:-1]) / HOUR_S / _AIR_H) * step_h
    slope_kg_h = np.hypot(_SLOPE_MM_H * kg_mm.mean(axis=1), _LEAK_OFF_KG_H * hours.drains[flows.rows])
    errors = _sums(np.hypot(bent_kg, air_kg), np.exp(-apart_h / _BENDING_H))
    unseen_kg = _UNSEEN_K * np.abs(hours.slopes[3][at]) * frozen[flows.rows, flows.span.start, None]
    errors += _sums(_PROBE * np.maximum(feeding.probe_doubt_kg[at], unseen_kg), np.exp(-apart_h / _PROBE_H))
    errors += _hourly(flows.kg2, np.maximum(given_kg, moved_kg), hours.missed[flows.rows, flows.span])
    errors += _walk((_DRIFT_MM * kg_mm) ** 2 * step_h + feeding.unknown_or_filled[at] * flows.free_kg2)
    errors += flows.free_kg2[:, :, None] + slope_kg_h[:, None, None] ** 2 * np.outer(
        flows.time_h, flows.time_h
    )
    return given, errors


def _day_tanks(flows: Flows) -> Floats:
    """Between hours: the covariance of what has been burnt, with the errors of the day tanks' sum."""
    rate_kg2 = (_RATE_WANDER * flows.burnt_kg_h) ** 2 + flows.changed_kg_h**2 / _CHANGING_H
    rates = _walk(rate_kg2 * flows.step_h)[1:, 1:] + (2 * flows.burnt_kg_h.max()) ** 2 + 1
    missed = flows.feeding.hours.missed[flows.day_rows, flows.span].max(axis=0, initial=0)
    drift_kg2 = (_DAY_TANK_DRIFT * flows.day_held_kg) ** 2 * flows.step_h + (_TRANSFER * flows.fed_kg) ** 2
    drift_kg2 += (_UNSEEN_FEED * flows.fed_kg * flows.unseen) ** 2
    errors = _walk(drift_kg2 + flows.unwatched * flows.day_free_kg2 * bool(len(flows.day_rows)))
    errors += flows.day_free_kg2 + _hourly(flows.day_kg2, flows.fed_kg, missed)
    return errors + _sums(flows.step_h, rates)


def leftover(flows: Flows) -> Leftover:
    """What the model does not explain: in each storage tank by itself, and in the day tanks given those."""
    (given, errors), (count, length) = _storage_tanks(flows), flows.kg.shape
    own = np.linalg.inv(errors + given)
    gains = given @ own  # from a tank's readings to what it has given
    stock = np.linalg.inv(_day_tanks(flows) + (gains @ errors).sum(axis=0))
    stock_kg = flows.day_kg + (gains @ flows.kg[:, :, None]).sum(axis=0)[:, 0]
    steps = np.tri(length, length - 1, -1).T
    passed = np.concatenate([steps @ gains.swapaxes(1, 2), steps[None]])
    weighed, own_steps = passed @ stock, steps @ own
    weights, seen = weighed[:, None] @ passed.swapaxes(1, 2), weighed @ stock_kg
    weights[np.arange(count), np.arange(count)] += own_steps @ steps.T
    seen[:count] += (own_steps @ flows.kg[:, :, None])[:, :, 0]
    return Leftover(seen, weights)

"""Loading bends the hull, so the tanks pitch by more or less than the inclinometer. Idle tanks show it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Mask
from .calendar import FORGETTING_S
from .cargo_work import BENDING
from .feeding import Feeding
from .hours import HOUR_S, WATCH_S, means, so_far, starts, weighted
from .idle import transfers
from .memory import Bending

_MOST_DEG, _MOST_FROZEN_DEG = 0.25, 1.5  # in six hours
_TELLING_DEG = 0.08  # a tank that cannot see this much pitch says nothing of it
_TRUSTED_DEG = 0.015  # tanks that see just this much leave half of what is assumed
_WANDER_MM, _WANDER = 0.7, 1.5e-4  # what an idle tank's level, and its mass, may do in six hours
_TRICKLE_KG = 75  # such as leak-off; while the inclinometer is frozen it would pass for an endless tilt
_SETTLING, _SETTLING_S = 0.001, 12 * HOUR_S  # what the mass of one just bunkered may do, fading in this time
_COOLING_K, _PROBE = 1.0, 0.5  # of a probe's change beyond this in six hours, such a share may be its own
_TRIMMED_DEG, _PACE_DEG = 0.018, 0.08  # of trim in six hours of cargo work: the least, and the usual
_LEAST_IDLE = 0.5  # of a watch
_PERSISTING = 0.6  # of a watch's uncertainty; the next watch takes back the rest
_FINEST_DEG, _UNEVEN = 0.004, 0.2  # no watch tells the ratio better than this, and this share of its angle
_TRIED_DEG, _MOST_TRIED_DEG = 0.15, 8.0  # the weight of the assumption, and the most that the past has
_AHEAD_S = 3 * WATCH_S  # `Feeding` looks on from there; see `Evidence.needed_until_s` for the limit of both
_SURPRISE_DEG = 0.06  # a watch that is further from the ratio is no likelier to be right
_STANDING_DEG = 0.3  # of trim: how far her loading usually is from that at which she does not bend


@dataclass(frozen=True)
class Pitch:
    """By step between hours: how the inclinometer moved against the tanks' own pitch."""

    error_deg: Floats
    assumed_deg: Floats  # a signed standard uncertainty, while no idle tank could tell
    standing_deg: Floats  # a standard uncertainty, for how far she is bent all the while
    watches_s: Ints
    learnt: list[Bending]  # by the start of each watch

    def learnt_by(self, time_s: int) -> Bending:
        """At the start of a day."""
        return self.learnt[int(np.searchsorted(self.watches_s, time_s))]


def _agreed(angles_deg: Floats, doubts_deg: Floats) -> tuple[Floats, Floats]:
    """By column, the weighted mean of those near the weighted median, and its uncertainty."""
    order, weights = np.argsort(angles_deg, axis=0, kind="stable"), 1 / doubts_deg
    ranked_deg, ranked = (np.take_along_axis(array, order, axis=0) for array in (angles_deg, weights))
    middle = (np.cumsum(ranked, axis=0) >= ranked.sum(axis=0) / 2).argmax(axis=0)[None]
    middle_deg = np.take_along_axis(ranked_deg, middle, axis=0)
    weights = weights**2 * (np.abs(angles_deg - middle_deg) <= 3 * doubts_deg + 0.3 * np.abs(middle_deg))
    variance = 1 / np.maximum(weights.sum(axis=0), 1e-9)
    return (weights * angles_deg).sum(axis=0) * variance, np.sqrt(variance)


def _told_deg(
    feeding: Feeding, probe_kg: Floats, first: Ints, frozen: Mask, bunkered_s: Ints
) -> tuple[Floats, Floats]:
    """From each watch to the next: the angle that the idle storage tanks show, and its uncertainty."""
    hours, blind = feeding.hours, frozen[first[:-1]]
    odd_kg, trimming_deg = hours.step_kg - probe_kg, np.nan_to_num(np.abs(np.diff(hours.pitch_deg)))
    idle = ~transfers(hours, odd_kg, np.where(frozen[:-1], 0.2, 0.006 + trimming_deg))
    idle &= ~np.isnan(odd_kg) & ~feeding.giving
    # A transfer's first and last hours may be too gentle to show.
    idle[:, :-1] &= idle[:, 1:]
    scatter_kg = hours.scatter_kg + 1e-6
    (held_kg, scatter_kg), (idle_s, _), (all_s, _) = (
        weighted(so_far(steps.astype(np.float64)), np.nan_to_num(scatter_kg, nan=np.inf), first)
        for steps in (
            np.where(idle, odd_kg, 0),
            idle * hours.step_s,
            np.broadcast_to(hours.step_s, idle.shape),
        )
    )
    share, step_kg = np.diff(idle_s) / np.diff(all_s), np.diff(held_kg)
    kg_mm, kg_deg, kg_k, mass_kg = (
        means(values, first)[:, :-1] for values in (*hours.slopes[[0, 1, 3]], hours.mass_kg)
    )
    settling = _SETTLING * np.exp((bunkered_s - hours.time_s) / _SETTLING_S) * ~hours.pressure
    warmed_k = np.maximum(np.abs(np.nan_to_num(np.diff(means(hours.celsius, first)))) - _COOLING_K, 0)
    # The scatter of an hour in which a tank falls idle, or ceases to be, is not taken back by the next.
    edges_kg2 = np.zeros(hours.scatter_kg.shape)
    edges_kg2[:, :-2] = np.diff(idle) * np.nan_to_num(hours.scatter_kg[:, 1:-1]) ** 2
    watch_kg2 = scatter_kg**2 + np.add.reduceat(edges_kg2, first, axis=1)
    scatter_kg = np.sqrt(
        watch_kg2[:, :-1]
        + watch_kg2[:, 1:]
        + _TRICKLE_KG**2 * blind
        + (_WANDER_MM * kg_mm) ** 2
        + ((_WANDER + means(settling, first)[:, :-1]) * mass_kg) ** 2
        + (_PROBE * warmed_k * kg_k) ** 2
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        angle_deg, doubt_deg = step_kg / (kg_deg * share), scatter_kg / np.abs(kg_deg * share)
    telling = hours.storage & (doubt_deg < _TELLING_DEG) & (share >= _LEAST_IDLE - 1e-6)
    telling &= np.abs(angle_deg) <= np.where(blind, _MOST_FROZEN_DEG, _MOST_DEG)
    return _agreed(np.where(telling, angle_deg, 0), np.where(telling, doubt_deg, np.inf))


def _ratios(
    told_deg: Floats, doubt_deg: Floats, lasting_deg: Floats, trimming: Mask, time_s: Ints, learnt: Bending
) -> tuple[Floats, Floats, list[Bending]]:
    """By watch: how far she bends for a degree of trim, its uncertainty, and what was learnt by its start.

    It is a weighted regression on the past, which fades, and on the next watches.
    """
    variance = (_PERSISTING * doubt_deg) ** 2 + _FINEST_DEG**2 + (_UNEVEN * told_deg) ** 2
    weights = _TRIED_DEG * BENDING**2 * lasting_deg / variance
    shown_deg, history = np.array([weights * told_deg, weights * lasting_deg]), [learnt]
    kept = 0.5 ** (np.diff(time_s) / FORGETTING_S)
    for (bent_deg, tried_deg), share, trimmed in zip(
        shown_deg.T.tolist(), kept.tolist(), trimming.tolist(), strict=True
    ):
        tried_deg += learnt.trimmed_deg
        share *= _MOST_TRIED_DEG / max(tried_deg, _MOST_TRIED_DEG)
        history.append(learnt := Bending((learnt.bent_deg + bent_deg) * share, tried_deg * share, trimmed))
    total_deg, end = so_far(shown_deg), np.searchsorted(time_s[:-1], time_s[:-1] + _AHEAD_S, side="right")
    bent_deg, tried_deg = np.array(history[:-1]).T[:2] + total_deg[:, end] - total_deg[:, :-1]
    return bent_deg / (tried_deg + _TRIED_DEG), BENDING / np.sqrt(1 + tried_deg / _TRIED_DEG), history


def pitch_errors(
    feeding: Feeding, probe_kg: Floats, turns_s: Ints, frozen: Mask, bunkered_s: Ints, learnt: Bending
) -> Pitch:
    """Every six hours while the trim changes. `frozen` and `bunkered_s` are by hour."""
    hours = feeding.hours
    first, count = starts(hours.time_s, WATCH_S, turns_s), len(hours.step_s)
    time_s, blind = hours.time_s[first], frozen[first[:-1]]
    if len(first) < 2:
        return Pitch(np.zeros(count), np.zeros(count), np.zeros(count), time_s, [learnt])
    told_deg, doubt_deg = _told_deg(feeding, probe_kg, first, frozen, bunkered_s)
    trimmed_deg = np.nan_to_num(np.diff(means(hours.pitch_deg, first)))
    trimming = np.abs(trimmed_deg) > _TRIMMED_DEG
    # Cargo work may bend her for a watch without changing her trim.
    loading = trimming | np.append(trimming[1:], False) | np.append(learnt.trimming, trimming[:-1])
    # Cargo work rocks her to and fro as well; only the lasting change of trim says that her loading changed.
    lasting_deg = loading * ~blind * np.convolve(trimmed_deg, np.ones(3) / 3)[2:]
    ratio, ratio_doubt, history = _ratios(told_deg, doubt_deg, lasting_deg, trimming, time_s, learnt)
    # On a hull that has shown itself stiff, what one watch tells is noise unless it is well beyond its doubt.
    size, expected_deg = np.hypot(ratio, ratio_doubt), ratio * trimmed_deg
    surprise_deg = np.minimum(np.abs(told_deg - expected_deg), _SURPRISE_DEG)
    free_deg2 = np.maximum((size * _PACE_DEG) ** 2, surprise_deg**2 - (3 * doubt_deg) ** 2)
    trust = free_deg2 / (free_deg2 + (_PERSISTING * doubt_deg) ** 2)
    error_deg = np.where(
        blind,
        told_deg * (doubt_deg < _TELLING_DEG),
        loading * (trust * told_deg + (1 - trust) * expected_deg),
    )
    assumed_deg = loading * ratio_doubt * trimmed_deg / (1 + (_TRUSTED_DEG / doubt_deg) ** 2)
    watch = np.searchsorted(first, np.arange(count), side="right") - 1
    share = hours.step_s / np.append(np.diff(time_s), np.inf)[watch]
    error_deg, assumed_deg = (np.append(values, 0)[watch] * share for values in (error_deg, assumed_deg))
    return Pitch(error_deg, assumed_deg, _STANDING_DEG * np.append(size, size[-1])[watch], time_s, history)

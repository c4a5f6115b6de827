"""Loading bends the hull, so the tanks pitch by more or less than the inclinometer. Idle tanks show it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Mask
from .calendar import FORGETTING_S
from .feeding import Feeding
from .hours import HOUR_S, WATCH_S, means, so_far, starts, weighted
from .idle import transfers
from .memory import Bending

_MOST_DEG, _MOST_FROZEN_DEG = 0.45, 1.5  # in six hours
_TELLING_DEG = 0.08  # a tank that cannot see this much pitch says nothing of it
_TRUSTED_DEG = 0.015  # tanks that see just this much count as much as what is known already
_WANDER_MM, _WANDER = 0.7, 1.5e-4  # what an idle tank's level, and its mass, may do in six hours
_SETTLING, _SETTLING_S = 0.001, 12 * HOUR_S  # and that of one just bunkered, fading in this time
_TRIMMED_DEG = 0.018  # a change of trim that cargo work makes in six hours
_LEAST_IDLE = 0.5  # of a watch
_ASSUMED, _LEAST_ASSUMED = 0.3, 0.04  # of a change of trim, with no evidence and with much
_TRIED_DEG = 0.15  # once this much change of trim has been watched, half of the assumption is left


@dataclass(frozen=True)
class Pitch:
    """By step between hours: how the inclinometer moved against the tanks' own pitch."""

    error_deg: Floats
    assumed_deg: Floats  # a signed standard uncertainty, while no idle tank could tell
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
    kg_mm, kg_deg, mass_kg = (means(values, first)[:, :-1] for values in (*hours.slopes[:2], hours.mass_kg))
    settling = _SETTLING * np.exp((bunkered_s - hours.time_s) / _SETTLING_S) * ~hours.pressure
    wander_kg = np.hypot(_WANDER_MM * kg_mm, (_WANDER + means(settling, first)[:, :-1]) * mass_kg)
    scatter_kg = np.hypot(np.hypot(scatter_kg[:, :-1], scatter_kg[:, 1:]), wander_kg)
    with np.errstate(divide="ignore", invalid="ignore"):
        angle_deg, doubt_deg = step_kg / (kg_deg * share), scatter_kg / np.abs(kg_deg * share)
    telling = hours.storage & (doubt_deg < _TELLING_DEG) & (share >= _LEAST_IDLE - 1e-6)
    telling &= np.abs(angle_deg) <= np.where(blind, _MOST_FROZEN_DEG, _MOST_DEG)
    return _agreed(np.where(telling, angle_deg, 0), np.where(telling, doubt_deg, np.inf))


def pitch_errors(
    feeding: Feeding, probe_kg: Floats, turns_s: Ints, frozen: Mask, bunkered_s: Ints, learnt: Bending
) -> Pitch:
    """Every six hours while the trim changes. `frozen` and `bunkered_s` are by hour."""
    hours = feeding.hours
    first, count = starts(hours.time_s, WATCH_S, turns_s), len(hours.step_s)
    time_s, blind, history = hours.time_s[first], frozen[first[:-1]], [learnt]
    if len(first) < 2:
        return Pitch(np.zeros(count), np.zeros(count), time_s, history)
    told_deg, doubt_deg = _told_deg(feeding, probe_kg, first, frozen, bunkered_s)
    trust = np.where(blind, doubt_deg < _TELLING_DEG, 1 / (1 + (doubt_deg / _TRUSTED_DEG) ** 2))
    told_deg = told_deg * trust
    trimmed_deg = np.nan_to_num(np.diff(means(hours.pitch_deg, first)))
    loading = np.abs(trimmed_deg) > _TRIMMED_DEG
    loading[:-1] |= loading[1:]
    # Cargo work rocks her to and fro as well; only the lasting change of trim says that her loading changed.
    lasting_deg = loading * np.convolve(trimmed_deg, np.ones(3) / 3)[2:]
    watched_deg, kept = lasting_deg * trust * ~blind, 0.5 ** (np.diff(time_s) / FORGETTING_S)
    for watched, angle_deg, share in zip(watched_deg.tolist(), told_deg.tolist(), kept.tolist(), strict=True):
        bent_deg = learnt.bent_deg + angle_deg * ((watched > 0) - (watched < 0))
        history.append(learnt := Bending(bent_deg * share, (learnt.trimmed_deg + abs(watched)) * share))
    bent_deg, tried_deg = np.array(history[1:]).T
    unseen_deg = trimmed_deg * loading * (1 - trust)
    error_deg = told_deg * (loading | blind) + unseen_deg * bent_deg / (tried_deg + _TRIED_DEG)
    assumed_deg = unseen_deg * np.maximum(_ASSUMED * _TRIED_DEG / (tried_deg + _TRIED_DEG), _LEAST_ASSUMED)
    watch = np.searchsorted(first, np.arange(count), side="right") - 1
    share = hours.step_s / np.append(np.diff(time_s), np.inf)[watch]
    error_deg, assumed_deg = (np.append(values, 0)[watch] * share for values in (error_deg, assumed_deg))
    return Pitch(error_deg, assumed_deg, time_s, history)

"""The ways in which cargo work may bend the hull around a bunkering. The trim only hints at them."""

import numpy as np

from ...arrays import Floats
from .hours import HOUR_S, so_far

BENDING = 0.3  # of a change of trim, as a standard uncertainty
_TRIMMED_DEG, _WORKING_DEG_H = 0.05, 0.012  # the least that is cargo work, and its usual pace
_ENDS_H = np.arange(-3, 16, 3)  # after the trim has come to rest
_UNEVEN = np.array([0.1, 1.0])  # how far the pace of bending may vary, as a share of itself
_WAVES = np.arange(1, 6)[:, None]  # in which it varies
_ROCKING = 0.6  # of an uneven bending: how far it also follows the trim from hour to hour


def bendings_deg(pitch_deg: Floats, age_s: Floats, start_s: int) -> Floats:
    """By way, shape and step: the hull bends by one way's shapes, each times a standard normal number.

    The ways differ in when the work begins and ends, and in how even it is. The first shape is the even one.
    `age_s` is by hour, from the end of pumping; `start_s`, on that scale, is when pumping began.
    """
    step_deg = np.nan_to_num(np.diff(pitch_deg))
    pitch_deg = so_far(step_deg)
    apart_deg = np.abs(np.convolve(pitch_deg - pitch_deg[-6:].mean(), np.ones(3) / 3, "same"))
    worked_s = age_s[apart_deg > _TRIMMED_DEG].max(initial=0)
    size_deg = max(np.ptp(pitch_deg), _WORKING_DEG_H * (worked_s - age_s[0]) / HOUR_S)
    begins_s = np.array([min(age_s[0], start_s), start_s])[:, None, None]
    ends_s = np.maximum(worked_s + HOUR_S * _ENDS_H, HOUR_S)[:, None]
    done = np.clip((age_s - begins_s) / (ends_s - begins_s), 0, 1).reshape(-1, 1, len(age_s))
    even_deg = size_deg * np.diff(done)
    waves_deg = size_deg * np.diff(np.sin(np.pi * _WAVES * done)) / (np.pi * _WAVES**1.5)
    uneven_deg = np.hstack([waves_deg, np.broadcast_to(_ROCKING * step_deg, even_deg.shape)])
    return np.vstack([BENDING * np.hstack([even_deg, share * uneven_deg]) for share in _UNEVEN])

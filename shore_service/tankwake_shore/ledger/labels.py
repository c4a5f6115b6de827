"""Findings that label a period's figures: what its opening and closing stocks rest on, beside readings."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..times import readable
from .account import FuelAccount
from .evidence import Evidence
from .finding import Finding

_MISSED_ROUND_S = 20 * 3600


def carried_since(evidence: Evidence, fuel: str, moments: Mapping[int, float]) -> dict[str, int]:
    """When each tank was last sounded that missed the round at these stocktakes."""
    return {
        series.tank.id: int(series.read_s[moment])
        for series in evidence.tanks
        for moment in moments
        if series.carried[moment]
        and series.fuel_held(moment) == fuel
        and series.time_s[moment] - series.read_s[moment] >= _MISSED_ROUND_S
    }


def labels_of(
    carried_at_start: Mapping[str, Mapping[str, int]],
    last: Evidence,
    fuels: Mapping[str, FuelAccount],
    start_s: int,
    end_s: int,
    reported_robs: int,
) -> Iterator[Finding]:
    """`carried_at_start` has `carried_since` by fuel. `last` is the evidence around the period's end."""
    for fuel, account in fuels.items():
        since_s = {**carried_since(last, fuel, account.closing.moments), **carried_at_start[fuel]}
        if since_s:
            tanks = ", ".join(f"{tank} (sounded {readable(read_s)})" for tank, read_s in since_s.items())
            message = f"the opening or closing stock of {fuel} carries these tanks forward as idle: {tanks}"
            yield Finding.of("carried_tank", fuel, start_s, end_s, message, tanks=list(since_s))
    if len(last.timeline):
        moment = max(int(np.searchsorted(last.timeline.time_s, end_s, side="right")) - 1, 0)
        reported = {fuel for fuel, tank in last.books.reported.items() if tank.series.counts[moment]}
        unsounded = [
            series.tank.id
            for series in last.tanks
            if series.left_out[moment] and series.grading_at(end_s).fuel not in reported
        ]
        if unsounded:
            message = (
                "these tanks have never been sounded, so no figure has what they hold or gave: "
                f"{', '.join(unsounded)}; sound them, even if empty, or take them out of the ship file"
            )
            yield Finding.of("unsounded_tank", None, start_s, end_s, message, tanks=unsounded)
    by_volume = [
        series.tank.id
        for series in last.tanks
        if any(
            stretch and stretch.tank.gauge.measures == "volume"
            for stretch in (
                series.stretch_at(start_s),
                *(own for own in series.history if start_s < own.from_s <= end_s),
            )
        )
    ]
    if by_volume:
        message = (
            f"the volumes of {', '.join(by_volume)} come from the ship's own system, so they rest on "
            "its table and its corrections for trim and list, which cannot be checked here"
        )
        yield Finding.of("system_volume", None, start_s, end_s, message, tanks=by_volume)
    if reported_robs:
        message = f"{reported_robs} of the stocks are ROBs as reported, and were not read from the tanks"
        yield Finding.of("reported_stock", None, start_s, end_s, message)

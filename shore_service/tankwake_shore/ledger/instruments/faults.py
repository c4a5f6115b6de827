"""Findings that name an instrument: which, since when, how much it is worth, and what to do."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...times import readable
from ..finding import Finding, Instrument, Kind
from ..tanks import TankSeries
from .days import Days
from .hours import DAY_S, HOUR_S
from .locks import Jump
from .memory import Returned

_LASTING: tuple[Kind, ...] = ("gauge_creep", "frozen_thermometer", "frozen_inclinometer", "beyond_range")
_LEAST_HEEL_KG = 500
_LIKELY_K, _LIKELY_DEG = 10, 0.5  # what a frozen instrument may miss


def _finding(
    kind: Kind,
    instrument: Instrument,
    series: TankSeries | None,
    span_s: tuple[int, int],
    since_s: int,
    kg: float,
    message: str,
) -> Finding:
    fuel, tanks = (series.grading_at(span_s[0]).fuel, [series.tank.id]) if series else (None, [])
    finding = Finding.of(
        kind, fuel, *span_s, message, instrument=instrument, tanks=tanks, mass_t=abs(kg) / 1000
    )
    finding.key = f"{kind}:{''.join(tanks)}:{since_s}"
    return finding


def jump_finding(jump: Jump, series: TankSeries) -> Finding:
    """Of a gauge that locked on a false echo, or was moved."""
    gauge = f"the gauge of tank {jump.tank_id}"
    if jump.locked:
        message = (
            f"{gauge} stood on a false echo from {readable(jump.from_s)} to {readable(jump.to_s)}, "
            f"{jump.size_mm:.0f} mm off, and those readings are set aside; have that echo, "
            "probably a stiffener's, suppressed in the radar's settings"
        )
        span_s = (jump.from_s - 1, jump.to_s + 1)
        return _finding("gauge_lock", "level", series, span_s, jump.from_s, jump.size_kg, message)
    otherwise = (
        "a drain tank was pumped into it, add that tank to the ship file"
        if jump.size_kg > 0
        else "fuel did leave the tank, enter a loss"
    )
    message = (
        f"{gauge} jumped {jump.size_mm:+.0f} mm near {readable((jump.from_s + jump.to_s) // 2)}, and no "
        "other tank shows that fuel; check it against a sounding: if it was remounted, publish its new "
        f"height from that time, and if {otherwise}"
    )
    return _finding(
        "gauge_shift", "level", series, (jump.from_s, jump.to_s), jump.from_s, jump.size_kg, message
    )


def mistaken_finding(rise: Returned, shown_s: int, series: TankSeries) -> Finding:
    """Of a rise that passed for a drain tank's return, until the next return came too soon after it."""
    message = (
        f"the gauge of tank {rise.tank_id} jumped {rise.size_mm:+.0f} mm near {readable(rise.at_s)}, which "
        f"was hardly the drain tank, since that was pumped back at {readable(shown_s)}; check the gauge "
        "against a sounding: if it was remounted, publish its new height from the earlier time"
    )
    return _finding(
        "gauge_shift", "level", series, (shown_s - HOUR_S, shown_s + HOUR_S), rise.at_s, rise.kg, message
    )


def overfill_findings(series: TankSeries) -> Iterator[Finding]:
    """Of a tank that was filled into its radar's dead zone."""
    for _, from_s, to_s, room_kg in series.overfills_s:
        message = (
            f"tank {series.tank.id} was filled into its radar's dead zone at {readable(from_s)}, so "
            "it is taken "
            "as midway between the last reading and full; enter a sounding, with the time until which "
            "it stays shut"
        )
        yield _finding("beyond_range", "level", series, (from_s, to_s), from_s, room_kg / 2, message)


def daily_findings(days: Days) -> Iterator[Finding]:
    """One for each day of a lasting fault; see `gathered`."""
    hours = days.hours
    for day, span_s in enumerate(pairwise(days.calendar.edges_s)):
        hour = days.calendar.first[day]
        if (state := days.inclinometer[day]).frozen:
            message = (
                "the inclinometer has given the same trim and list since "
                f"{readable(state.since_s)}, while the "
                "ship moves; repair it, and until then enter soundings with the draughts"
            )
            kg = _LIKELY_DEG * np.abs(hours.slopes[1, :, hour]).sum()
            finding = _finding(
                "frozen_inclinometer", "inclinometer", None, span_s, state.since_s, kg, message
            )
            yield finding.model_copy(update={"tanks": [series.tank.id for series in hours.tanks]})
        for row, series in enumerate(hours.tanks):
            memory, tank = days.tanks[row][day], f"tank {series.tank.id}"
            if (state := memory.thermometer).frozen:
                message = (
                    f"the thermometer of {tank} has stood at {state.value:g} C since "
                    f"{readable(state.since_s)}; repair it"
                )
                kg = _LIKELY_K * hours.slopes[3, row, hour]
                yield _finding(
                    "frozen_thermometer", "temperature", series, span_s, state.since_s, kg, message
                )
            if memory.creeping_s:
                mm_day = memory.creep_mm_day
                message = (
                    f"the gauge of {tank} has crept {mm_day:+.1f} mm a day since "
                    f"{readable(memory.creeping_s)} "
                    "while the tank lay idle; check it against a sounding and zero it, and if it is right, "
                    "look for a leak"
                )
                kg = mm_day * hours.slopes[0, row, hour] * (span_s[1] - span_s[0]) / DAY_S
                kg += days.crept_kg[row, hour : hour + 1].sum()
                yield _finding("gauge_creep", "level", series, span_s, memory.creeping_s, kg, message)
            if memory.below_s and memory.in_range:
                moments = slice(hours.first[hour], np.searchsorted(series.time_s, span_s[1]) + 1)
                if (kg := series.play_kg[moments].max()) >= _LEAST_HEEL_KG / 2:
                    message = (
                        f"{tank} went below its pressure sensor at {readable(memory.below_s)}, and while it "
                        "lies there is taken as midway between that level and empty; enter a sounding, with "
                        "the time until which it stays shut"
                    )
                    yield _finding("beyond_range", "level", series, span_s, memory.below_s, kg, message)


def blame_instruments(findings: Sequence[Finding]) -> None:
    """A rise of the stock while an instrument of its tanks is faulty is that instrument's, and no gain."""
    faults = [finding for finding in findings if finding.instrument]
    for rise in (finding for finding in findings if finding.kind == "unexplained_rise" and not finding.entry):
        for fault in faults:
            if fault.start < rise.end and fault.end > rise.start and set(fault.tanks) & set(rise.tanks):
                rise.instrument = fault.instrument
                rise.message = (
                    f"{rise.message.partition(';')[0]}, while {fault.message.partition(';')[0]}; "
                    "enter a gauge fault for that time, and soundings in its place"
                )
                break


def gathered(findings: Iterable[Finding]) -> list[Finding]:
    """With each lasting fault's days as one finding from its beginning, and its size in words."""
    by_key: dict[object, Finding] = {}
    for place, finding in enumerate(findings):
        if finding.kind not in _LASTING or not (before := by_key.get(finding.key)):
            by_key[finding.key if finding.kind in _LASTING else place] = finding
            continue
        sizes_t = (before.mass_t or 0, finding.mass_t or 0)
        mass_t = sum(sizes_t) if finding.kind == "gauge_creep" else max(sizes_t)
        by_key[finding.key] = finding.model_copy(update={"mass_t": mass_t})
    return [
        _sized(finding) if finding.instrument and not finding.blocking else finding
        for finding in by_key.values()
    ]


def _sized(finding: Finding) -> Finding:
    what, _, advice = finding.message.partition("; ")
    allowed = "" if finding.kind == "gauge_lock" else ", which the uncertainty allows for"
    start_s = int(finding.key.rpartition(":")[2]) if finding.kind != "gauge_lock" else finding.start
    message = f"{what}; that is about {finding.mass_t:.1f} t{allowed}; {advice}"
    return finding.model_copy(update={"message": message, "start": start_s})

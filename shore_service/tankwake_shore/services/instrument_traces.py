"""The readings around a finding, from which a person can judge it."""

from collections.abc import Collection, Iterator
from typing import Literal

import numpy as np
from pydantic import BaseModel

from tankwake_tables import record

from ..arrays import Floats, Ints
from ..errors import NotFoundError
from ..ledger.entries import Moment
from ..ledger.finding import Finding, Instrument
from ..readings.unpack import in_units
from .history import History
from .instrument_health import instrument_findings, read_period_s

_DAY_S = 86_400
_MARGINS_S = (_DAY_S, 4 * _DAY_S)  # the least and the most that is shown either side
_MOST_S = 14 * _DAY_S  # of the finding itself
_MOST_TANKS = 4
_IDLE_STEP_S = 2 * 3600
_IDLE_SHARE = 0.0015  # of a tank's capacity: more in one such step is pumping

Quantity = Literal[
    "sounding_mm",
    "ullage_mm",
    "pressure_pa",
    "volume_m3",
    "temperature_c",
    "trim_m",
    "list_deg",
    "mass_t",
    "idle_change_t",
]
_GAUGED: dict[int, tuple[Quantity, int]] = {  # with how many of a record's units make one
    record.SOUNDING: ("sounding_mm", 10),
    record.ULLAGE: ("ullage_mm", 10),
    record.PRESSURE: ("pressure_pa", 1),
    record.VOLUME: ("volume_m3", 1000),
}


class Trace(BaseModel):
    """A value for each moment, or null. Tonnes are the ledger's; all else is as the gateway recorded it."""

    quantity: Quantity
    tank: str | None
    time_s: list[int]
    values: list[float | None]


class Traces(BaseModel):
    """The readings from `start` to `end`, and the finding that they are the evidence of, if any."""

    finding: Finding | None
    start: Moment
    end: Moment
    traces: list[Trace]


def _trace(quantity: Quantity, tank_id: str | None, time_s: Ints, values: Floats) -> Trace:
    listed = [None if np.isnan(value) else value for value in np.round(values, 4).tolist()]
    return Trace(quantity=quantity, tank=tank_id, time_s=time_s.tolist(), values=listed)


def _idle_change(mass: Trace, capacity_m3: float) -> Trace:
    """The running sum of the changes too slow to be pumping, which shows a creep that the mass hides."""
    mass_t = np.array(mass.values, float)
    time_s, mass_t = np.array(mass.time_s, np.int64)[~np.isnan(mass_t)], mass_t[~np.isnan(mass_t)]
    firsts = np.unique(time_s // _IDLE_STEP_S, return_index=True)[1]
    medians_t = np.array([np.median(part) for part in np.split(mass_t, firsts)[1:]])
    steps_t = np.diff(medians_t, prepend=medians_t[:1])
    idle = np.abs(steps_t) <= _IDLE_SHARE * capacity_m3
    return _trace(
        "idle_change_t", mass.tank, time_s[firsts], np.where(idle, np.cumsum(steps_t * idle), np.nan)
    )


def _traces(
    history: History,
    instrument: Instrument | None,
    tank_ids: Collection[str],
    from_s: int,
    to_s: int,
    creep: bool = False,
) -> Iterator[Trace]:
    evidence = history.evidence(from_s, to_s)
    scans, line_s = evidence.scans, evidence.timeline.time_s
    scans = scans.select((scans.time_s >= from_s) & (scans.time_s <= to_s))
    shown = (line_s >= from_s) & (line_s <= to_s)
    tanks = [series for series in evidence.tanks if series.tank.id in tank_ids]
    if instrument == "inclinometer":
        yield _trace("trim_m", None, scans.time_s, in_units(scans.rows["trim_mm"], 1000))
        yield _trace("list_deg", None, scans.time_s, in_units(scans.rows["list_mdeg"], 1000))
        tanks = tanks or [series for series in evidence.tanks if series.tank.gauge]
    for series in sorted(tanks, key=lambda series: -(series.capacity_m3 or 0))[:_MOST_TANKS]:
        rows, tank_id = scans.readings.get(series.tank.number), series.tank.id
        if rows is not None and instrument != "inclinometer":
            for kind, (quantity, per_unit) in _GAUGED.items():
                if (own := (rows["bits"] >> record.KIND_SHIFT == kind) & (rows["tank"] != 0)).any():
                    yield _trace(quantity, tank_id, scans.time_s[own], in_units(rows["value"][own], per_unit))
            yield _trace("temperature_c", tank_id, scans.time_s, in_units(rows["temperature_cc"], 100))
        yield (mass := _trace("mass_t", tank_id, line_s[shown], series.mass_kg[shown] / 1000))
        if creep and series.capacity_m3:
            yield _idle_change(mass, series.capacity_m3)
    if instrument != "inclinometer":  # a level that moves with the trim is no fault
        yield _trace("trim_m", None, scans.time_s, in_units(scans.rows["trim_mm"], 1000))


def traces_of(history: History, finding: Finding) -> Traces:
    """The raw values and the masses of the finding's tanks, from before its start."""
    lasting_s = min(finding.end - finding.start, _MOST_S)
    margin_s = int(np.clip(lasting_s // 2, *_MARGINS_S))
    from_s, to_s = max(finding.start - margin_s, 0), finding.start + lasting_s + margin_s
    traces = list(
        _traces(history, finding.instrument, finding.tanks, from_s, to_s, finding.kind == "gauge_creep")
    )
    return Traces(finding=finding, start=from_s, end=to_s, traces=traces)


def chosen_traces(
    history: History, key: str, tank_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Traces]:
    """Of the period's findings with that key; else of its last two weeks, for a tank or the inclinometer."""
    if key:
        report = history.report(start_s, end_s)
        findings = instrument_findings(history, report, start_s is None and end_s is None)
        if keyed := [finding for finding in findings if finding.key == key]:
            return [traces_of(history, finding) for finding in keyed]
        raise NotFoundError(f"there is no finding {key} about an instrument; an entry may have settled it")
    tank_ids = [history.ship.tank(tank_id).id] if tank_id else []
    _, from_s, to_s = read_period_s(history, start_s, end_s, _MOST_S)
    traces = list(_traces(history, "level" if tank_id else "inclinometer", tank_ids, from_s, to_s))
    return [Traces(finding=None, start=from_s, end=to_s, traces=traces)]

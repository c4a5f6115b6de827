"""The state of each gauge, each thermometer and the inclinometer in a period."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel

from tankwake_tables import flags, record

from ..arrays import Ints, Mask
from ..ledger.entries import Moment
from ..ledger.evidence import Evidence
from ..ledger.finding import Finding, Instrument
from ..ledger.report import Report
from ..ledger.tanks import UNUSABLE
from .history import History

FLAGS_DAYS = 31  # flags are counted over the end of a longer period, so that few scans are read
_FAILING_AFTER_S = 6 * 3600  # a gale takes single echoes, but not hours of them
_ASSUMED = "_assumed"
_FLAGS_OF: dict[Instrument, int] = {
    "level": UNUSABLE | flags.FEW_SAMPLES | flags.TABLE_EDGE | flags.OUTSIDE_TABLE | flags.NO_TABLE,
    "temperature": flags.TEMPERATURE_FAULT | flags.TEMPERATURE_DRY,
    "inclinometer": flags.NO_ATTITUDE | flags.STEEP,
}

State = Literal["faulty", "failing", "settled", "unread", "sound"]


class InstrumentState(BaseModel):
    """`faulty` has an open finding and `settled` only findings with a remark; `failing` has stopped giving
    usable values, and `unread` was in no scan.
    """

    instrument: Instrument
    tank: str | None
    state: State
    since: Moment | None  # that it is faulty or failing
    findings: list[Finding]
    readings: int
    usable_readings: int
    flagged_readings: dict[str, int]


class BudgetPart(BaseModel):
    """A named part of the GUM's figure. One that is `assumed` is a default, for want of evidence."""

    component: str
    assumed: bool
    expanded_uncertainty_t: float
    share_pct: float


class InstrumentHealth(BaseModel):
    """Readings and their flags are counted from `counted_from` to `end`."""

    ship_id: str
    start: Moment
    end: Moment
    counted_from: Moment
    instruments: list[InstrumentState]
    tanks_by_hand: list[str]
    findings: list[Finding]  # against an instrument, or of air in a delivery; open ones and new ones first
    co2_t: float | None
    gum_t: float | None
    budget: list[BudgetPart]


def read_period_s(
    history: History, start_s: int | None, end_s: int | None, most_s: int
) -> tuple[int, int, int]:
    """The period's start, that of its last `most_s` of readings, and its end.

    An open end is the first or last reading, and not a stocktake: a dead gauge ends those early.
    """
    first_s, last_s = history.read_span_s() or (0, 0)
    to_s = max(last_s, start_s or 0) if end_s is None else end_s
    from_s = min(first_s, to_s) if start_s is None else start_s
    return from_s, max(from_s, min(to_s, last_s) - most_s), to_s


def instrument_findings(history: History, report: Report, whole_life: bool) -> list[Finding]:
    """The findings whose evidence can be plotted. A whole life has those outside its total's span too."""
    findings = [*report.blockers, *report.findings]
    if whole_life:
        keys = {finding.key for finding in findings}
        findings += (finding for finding in history.book_findings() if finding.key not in keys)
    return sorted(
        (finding for finding in findings if finding.instrument or finding.kind == "air_in_delivery"),
        key=lambda finding: (finding.remark is not None, -finding.start),
    )


def _state(
    instrument: Instrument,
    tank_id: str | None,
    findings: Sequence[Finding],
    time_s: Ints,
    bits: Ints,
    usable: Mask,
) -> InstrumentState:
    own = [
        finding
        for finding in findings
        if finding.instrument == instrument and (tank_id is None or tank_id in finding.tanks)
    ]
    since_s = min((finding.start for finding in own if not finding.remark), default=None)
    silent_s = time_s[~np.logical_or.accumulate(usable[::-1])[::-1]]
    state: State = "settled" if own else "sound" if len(time_s) else "unread"
    if since_s is not None:
        state = "faulty"
    elif len(silent_s) and (not usable.any() or silent_s[-1] - silent_s[0] >= _FAILING_AFTER_S):
        state, since_s = "failing", int(silent_s[0])
    counts = {
        name: int(np.count_nonzero(bits & bit & _FLAGS_OF[instrument])) for bit, name in flags.READING_NAMES
    }
    return InstrumentState(
        instrument=instrument,
        tank=tank_id,
        state=state,
        since=since_s,
        findings=own,
        readings=len(time_s),
        usable_readings=int(usable.sum()),
        flagged_readings={name: count for name, count in counts.items() if count},
    )


def _states(
    evidence: Evidence, findings: Sequence[Finding], from_s: int, to_s: int
) -> Iterator[InstrumentState]:
    scans, line = evidence.scans, evidence.timeline
    moments = np.flatnonzero((line.scan >= 0) & (line.time_s >= from_s) & (line.time_s <= to_s))
    which, time_s = line.scan[moments], line.time_s[moments]
    any_bits = np.zeros(len(moments), np.int64)
    accused = {tank for finding in findings if finding.instrument == "level" for tank in finding.tanks}
    for series in evidence.tanks[: len(evidence.ship.tanks)]:
        tank = series.tank
        rows = scans.readings.get(tank.number)
        scanned = np.zeros(len(which), bool) if rows is None else rows["tank"][which] != 0
        if tank.gauge or scanned.any() or tank.id in accused:
            read_s, bits = time_s[scanned], series.flags[moments][scanned]
            any_bits[scanned] |= bits
            yield _state("level", tank.id, findings, read_s, bits, bits & UNUSABLE == 0)
            yield _state("temperature", tank.id, findings, read_s, bits, bits & flags.TEMPERATURE_FAULT == 0)
    rows = scans.rows[which]
    angled = (rows["trim_mm"] != record.MISSING_16) | (rows["list_mdeg"] != record.MISSING_16)
    wanted = any_bits & flags.NO_ATTITUDE > 0
    if angled.any() or wanted.any() or any(finding.instrument == "inclinometer" for finding in findings):
        yield _state("inclinometer", None, findings, time_s, any_bits, angled & ~wanted)


def instrument_health(
    history: History, start_s: int | None = None, end_s: int | None = None
) -> InstrumentHealth:
    """What the period's readings say of the instruments that took them."""
    report = history.report(start_s, end_s)
    findings = instrument_findings(history, report, start_s is None and end_s is None)
    from_s, counted_s, to_s = read_period_s(history, start_s, end_s, FLAGS_DAYS * 86_400)
    states = list(_states(history.evidence(counted_s, to_s), findings, counted_s, to_s))
    gauged = {state.tank for state in states}
    return InstrumentHealth(
        ship_id=history.ship.id,
        start=from_s,
        end=to_s,
        counted_from=counted_s,
        instruments=states,
        tanks_by_hand=[tank.id for tank in history.ship.tanks if tank.id not in gauged],
        findings=findings,
        co2_t=report.co2_t,
        gum_t=report.uncertainty.gum_t if report.uncertainty else None,
        budget=[
            BudgetPart(
                component=line.component.removesuffix(_ASSUMED),
                assumed=line.component.endswith(_ASSUMED),
                expanded_uncertainty_t=line.expanded_uncertainty_t,
                share_pct=line.share_pct,
            )
            for line in (report.uncertainty.budgets["gum"] if report.uncertainty else ())
        ],
    )

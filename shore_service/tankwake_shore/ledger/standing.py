"""How a ship's books stand at their last reading, in few enough figures to be stored."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime

from pydantic import BaseModel

from tankwake_tables import flags

from ..emissions.factors import Factors
from ..times import LAST_S
from .entries import Moment
from .evidence import Evidence
from .findings import Finding
from .report import Report, build_report, period_of

FINDINGS_KEPT = 20  # of each kind
_OF_REPORT = ("start", "end", "co2_t", "co2_expanded_uncertainty_t")


class FuelInStock(BaseModel):
    fuel: str
    mass_t: float
    at: Moment  # its last stocktake
    by_hand: bool


class YearSoFar(BaseModel):
    """The part of a calendar year for which the stock is known. The year is that of the last stocktake."""

    year: int
    start: Moment
    end: Moment
    co2_t: float | None  # null while something blocks it
    co2_expanded_uncertainty_t: float | None


class DeadGauge(BaseModel):
    tank_id: str
    since: Moment
    causes: list[str]


class Standing(BaseModel):
    last_reading: Moment | None
    stock: list[FuelInStock]
    year: YearSoFar | None
    dead_gauges: list[DeadGauge]
    findings: list[Finding]  # the newest of those that are not settled
    findings_by_kind: dict[str, int]  # of all that are not settled


def _dead_gauges(evidence: Evidence) -> Iterator[DeadGauge]:
    scans = evidence.scans
    for series in evidence.tanks:
        if series.tank.gauge and (since_s := series.faulty_since(scans)):
            readings = scans.readings.get(series.tank.number)
            faults = (
                0 if readings is None or not len(scans) else int(readings["bits"][-1]) & flags.GAUGE_FAULTS
            )
            yield DeadGauge(tank_id=series.tank.id, since=since_s, causes=flags.names(faults) or ["not_read"])


def last_stocks(evidence: Evidence, end_s: int = LAST_S) -> list[FuelInStock]:
    """Each grade's ROB at its last stocktake up to that time. A grade that no tank counts as has none."""
    robs = []
    for stock in (book.stock for book in evidence.books.fuels.values()):
        last = int(stock.time_s.searchsorted(end_s, side="right")) - 1
        if last >= 0 and stock.aboard[last]:
            mass_t, at_s = stock.mass_kg[last] / 1000, int(stock.time_s[last])
            robs.append(
                FuelInStock(fuel=stock.fuel, mass_t=mass_t, at=at_s, by_hand=bool(stock.by_hand[last]))
            )
    return robs


def standing_of(evidence: Evidence, factors: Factors) -> Standing:
    """From all of a ship's evidence."""
    return standing_from(
        evidence, evidence.books.findings, lambda start_s: build_report(evidence, start_s, factors=factors)
    )


def standing_from(
    evidence: Evidence, findings: Iterable[Finding], report_from: Callable[[int], Report]
) -> Standing:
    """From the newest evidence, all the books' findings, and a way to report up to the last stocktake."""
    read_s = evidence.timeline.time_s
    found, year = {one.key: one for one in findings}, None
    if len(read_s) and read_s[-1] > read_s[0]:
        last_s = period_of(evidence, None, None)[1]
        new_year = datetime(datetime.fromtimestamp(last_s - 1, UTC).year, 1, 1, tzinfo=UTC)
        report = report_from(max(evidence.known_from_s, int(new_year.timestamp())))
        found |= {one.key: one for one in report.blockers + report.findings}
        year = YearSoFar(year=new_year.year, **{name: getattr(report, name) for name in _OF_REPORT})
    counts, kept = Counter[str](), []
    for one in sorted(found.values(), key=lambda one: (one.start, one.key), reverse=True):
        if one.blocking or one.remark is None:
            counts[one.kind] += 1
            if counts[one.kind] <= FINDINGS_KEPT:
                kept.append(one)
    return Standing(
        last_reading=int(read_s[-1]) if len(read_s) else None,
        stock=last_stocks(evidence),
        year=year,
        dead_gauges=list(_dead_gauges(evidence)),
        findings=kept,
        findings_by_kind=counts,
    )

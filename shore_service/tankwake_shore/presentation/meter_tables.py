"""The flow meters' part of a report, as tables."""

from ..emissions.burnt import Figure, not_estimated
from ..meters.reconciliation import CAUSES, Break, Comparison, Mass, MeterReport
from ..metrology.budget import COVERAGE_FACTOR
from ..times import readable
from .cells import Cell, Mark, Table

_CONSUMERS = {
    "main": "Main engine",
    "auxiliary": "Auxiliary engines",
    "boiler": "Boiler",
    "combined": "All consumers",
    "bunker": "Bunker line",
}
_VERDICTS = {
    "agree": Mark("Agree", "good"),
    "meters_higher": Mark("Meters higher", "bad"),
    "tanks_higher": Mark("Tanks higher", "bad"),
    "rest_unmetered": Mark("Not all is metered"),
}
_BREAKS = {
    "roll_over": "Rolled over",
    "reset": "Reset",
    "preset": "Set to another total",
    "long_silence": "Unread for long enough to roll over",
}
_MOST_BREAKS = 50


def _figure(mass: Mass | None) -> Figure:
    if mass is None:
        return not_estimated("no two readings of its meters")
    return Figure(mass.mass_t, mass.expanded_uncertainty_t / COVERAGE_FACTOR)


def _comparisons(
    name: str, title: str, lines: list[Comparison], notes: list[str], detail: bool = False
) -> Table:
    rows: list[list[Cell]] = [
        [
            readable(line.start),
            readable(line.end),
            round(line.hours, 1),
            *map(_figure, (line.meters, line.tanks, line.difference)),
            _VERDICTS[line.verdict],
        ]
        for line in lines
    ]
    headings = ["From", "To", "Hours compared", "Meters, t", "Tanks, t", "Difference, t", "Result"]
    return Table(name, title, headings, rows, notes, detail=detail)


def _advice(report: MeterReport, burnt: Comparison) -> list[str]:
    notes = [
        "the reported fuel is the tanks'; the two agree if their difference is within its uncertainty (k = 2)"
    ]
    if report.unmetered:
        names = " and ".join(_CONSUMERS[consumer].lower() for consumer in report.unmetered)
        notes.append(f"there is no meter on the {names}, so the tanks should show more than the meters")
    if burnt.verdict in CAUSES:
        notes.append(f"look for {CAUSES[burnt.verdict]}")
    return notes


def _outcome(gap: Break) -> str:
    if gap.kind == "roll_over":
        return "Counted"
    return "Estimated from the flow before and after" if gap.estimated else "Left out"


def meter_tables(report: MeterReport) -> list[Table]:
    """Return the tables of a period's meters; one that would be empty is left out."""
    rows: list[list[Cell]] = [
        [_CONSUMERS[line.consumer], Mark(", ".join(line.meter_ids)), round(line.hours, 1), _figure(line.net)]
        for line in report.consumers
    ]
    notes = [f"supply less return, in the hours that the meters cover of the period's {report.hours:.1f}"]
    tables = [Table("Meters", "Fuel by flow meter", ["Consumer", "Meters", "Hours", "Fuel, t"], rows, notes)]
    if burnt := report.burnt:
        tables.append(
            _comparisons("Meters and tanks", "Meters against tanks", [burnt], _advice(report, burnt))
        )
    if report.weeks:
        notes = ["a difference that keeps its sign from week to week points to an instrument"]
        tables.append(
            _comparisons("Meters by week", "Meters against tanks, by week", report.weeks, notes, True)
        )
    if report.bunkerings:
        notes = ["where the tanks did not measure a delivery, their figure is the BDN's"]
        tables.append(_comparisons("Bunker meter", "Bunker meter against tanks", report.bunkerings, notes))
    if report.breaks:
        rows = [
            [Mark(gap.meter_id), readable(gap.start), readable(gap.end), _BREAKS[gap.kind], _outcome(gap)]
            for gap in report.breaks[:_MOST_BREAKS]
        ]
        notes = [f"and {len(report.breaks) - len(rows)} more"] * (len(report.breaks) > len(rows))
        headings = ["Meter", "From", "To", "Its total", "The fuel meanwhile"]
        tables.append(
            Table("Meter breaks", "Breaks in the meters' totals", headings, rows, notes, detail=True)
        )
    return tables

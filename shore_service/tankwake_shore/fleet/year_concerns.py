"""What needs attention in a ship's year: sulphur, the CII, ports, voyages and closed periods."""

from collections.abc import Iterator, Sequence

from ..times import day_of
from ..voyages.report import EmissionsReport, YearReport
from .concerns import Concern
from .year import ClosedPeriod, exemption_in

VOYAGE_OVERDUE_S = 45 * 86_400  # a voyage is entered when it ends, and few last longer


def _about_sulphur(report: EmissionsReport, year: YearReport) -> Iterator[Concern]:
    legs = {leg.id: leg for leg in report.legs}
    for check in year.sulphur:
        if check.verdict == "above":
            leg = legs[check.leg_id or ""]
            when = f"on voyage {leg.number} ({leg.route})" if leg.number else "outside any voyage"
            area = {"global": "global", "eu_berth": "EU berth"}.get(check.area or "", "control area's")
            yield Concern(
                kind="sulphur_breach",
                urgent=True,
                message=(
                    f"{check.tonnes:.1f} t of {check.fuel} with {check.sulphur_pct:.3g} % sulphur was burnt "
                    f"{when}, from {day_of(leg.start)}. The {area} limit is {check.limit_pct:.2f} %."
                ),
                since=leg.start,
                year=year.id,
                subject=f"{check.fuel}/{leg.number or leg.start}/{check.area}",
            )


def _about_cii(year: YearReport) -> Iterator[Concern]:
    cii = year.cii
    if cii.rating in ("D", "E") and not exemption_in(cii.notes):
        message = (
            f"The CII rating for {year.id}{'' if year.whole_year else ' so far'} is {cii.rating}: "
            f"{cii.attained.value:.2f} attained against {cii.required.value:.2f} required."
        )
        if cii.provisional or not cii.attained.complete:
            message += " It is provisional, as some fuel or miles may be missing."
        yield Concern(
            kind="poor_cii", urgent=cii.rating == "E", message=message, year=year.id, subject=cii.rating
        )


def _about_voyages(report: EmissionsReport, year: int) -> Iterator[Concern]:
    last = report.legs[-1]
    if last.number is None and len(report.legs) > 1 and last.end - last.start > VOYAGE_OVERDUE_S:
        message = f"No voyage is entered for {year} after {day_of(last.start)}."
        yield Concern(kind="overdue_log", urgent=False, message=message, since=last.start, year=year)
    for port in report.unknown_ports:
        named = f" (voyage{'s' * (len(port.voyages) > 1)} {', '.join(map(str, port.voyages))})" * bool(
            port.voyages
        )
        message = f"In {year}{named}: {port.message}" + "." * (not port.message.endswith("?"))
        yield Concern(kind="unknown_port", urgent=False, message=message, year=year, subject=port.code)


def compliance_concerns(report: EmissionsReport) -> Iterator[Concern]:
    """Those of a year's report. One that is blocked shows none."""
    for year in report.years:
        yield from _about_sulphur(report, year)
        yield from _about_cii(year)
        yield from _about_voyages(report, year.id)


def period_concerns(closed: Sequence[ClosedPeriod]) -> Iterator[Concern]:
    """One for each closed period whose signed figures are not today's."""
    for period in closed:
        if not period.matches_today:
            message = (
                f"Closed period {period.period} ({day_of(period.start)} to {day_of(period.end)}) "
                "no longer matches today's figures."
            )
            yield Concern(kind="changed_period", urgent=True, message=message, period=period.period)

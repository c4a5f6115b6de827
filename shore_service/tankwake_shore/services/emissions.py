"""Emissions from a ship's measured fuel, for a period, a voyage or a comparison of two periods."""

from collections.abc import Sequence

from ..errors import ConflictError, InputError
from ..ledger.evidence import Evidence
from ..times import optional_time, parse_time
from ..voyages.change import Change, Interval, explain_change
from ..voyages.report import EmissionsReport, build_emissions_report, period_in_year
from ..voyages.spans import new_year_s
from .claims import claims_of
from .history import History
from .kept_emissions import period_emissions, year_emissions
from .ledger import evidence_of
from .overrides import factors_of
from .shore import Work
from .voyages import history_of, voyages_bearing_on, voyages_of


def _year(text: str, name: str) -> int:
    if not (text.strip().isdecimal() and len(text.strip()) == 4 and 1970 <= int(text) <= 2100):
        raise InputError(f"{name}: {text!r} is not a year from 1970 to 2100")
    return int(text)


def period_asked(start: str = "", end: str = "", year: str = "") -> tuple[int | None, int | None]:
    """The times that a user's words name."""
    if year and (start or end):
        raise InputError("give a year, or a start and an end, but not both")
    if year:
        return new_year_s(_year(year, "year")), new_year_s(_year(year, "year") + 1)
    return optional_time(start, "start"), optional_time(end, "end")


def year_shown(history: History, start: str, end: str, year: str) -> str:
    """For a page: the year that was asked for, or the latest if nothing was and the history is long."""
    return year if start or end or year else str(history.recent_year() or "")


def report_from(
    work: Work, evidence: Evidence, start: str = "", end: str = "", year: str = ""
) -> EmissionsReport:
    """From that evidence alone. Without a period, as far as the stock is known."""
    ship_id, period_s = evidence.ship.id, period_asked(start, end, year)
    if year:
        period_s = period_in_year(evidence, _year(year, "year"))
    claims = claims_of(work, ship_id)
    voyages = voyages_bearing_on(work, ship_id, *period_s, claims)
    return build_emissions_report(evidence, voyages, factors_of(work, ship_id), *period_s, claims=claims)


def emissions_in(history: History, start: str = "", end: str = "", year: str = "") -> EmissionsReport:
    """The report of the period that a user's words name; without any, as far as the stock is known."""
    period_s = period_asked(start, end, year)
    return year_emissions(history, _year(year, "year")) if year else period_emissions(history, *period_s)


def emissions_of(work: Work, ship_id: str, start: str = "", end: str = "", year: str = "") -> EmissionsReport:
    return emissions_in(History(work, ship_id), start, end, year)


def voyage_report(work: Work, ship_id: str, number: int) -> EmissionsReport:
    last = history_of(work, ship_id, number)[-1]
    if last.withdrawn:
        raise ConflictError(f"voyage {number} is withdrawn")
    return period_emissions(History(work, ship_id), last.voyage.start, last.voyage.end)


def parse_interval(
    text: str, name: str, gdp: float | None = None, population: float | None = None
) -> Interval:
    """A year, or START/END."""
    start, slash, end = text.partition("/")
    if slash:
        return Interval(parse_time(start, name), parse_time(end, name), gdp, population)
    if not text.strip().isdecimal():
        raise InputError(f"{name}: {text!r} is not a year, or a period like 2026-01-01/2026-07-01")
    year = _year(text, name)
    return Interval(new_year_s(year), new_year_s(year + 1), gdp, population)


def change_of(work: Work, ship_ids: Sequence[str], before: Interval, after: Interval) -> Change:
    span_s = min(before.start_s, after.start_s), max(before.end_s, after.end_s, before.start_s, after.start_s)
    ships = (
        (evidence_of(work, id_, *span_s), voyages_of(work, id_, *span_s), factors_of(work, id_))
        for id_ in ship_ids
    )
    return explain_change(ships, before, after)

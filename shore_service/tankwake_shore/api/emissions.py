"""Emissions and compliance from measured fuel, a ship's factor overrides, and LMDI."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Response

from ..documents import Document
from ..emissions.factors import Override
from ..presentation.exports import sheets_of, write_sheets
from ..presentation.voyage_tables import all_tables
from ..services import overrides
from ..services.emissions import change_of, emissions_of, parse_interval
from ..services.overrides import StoredOverride
from ..voyages.change import Change, Interval
from ..voyages.report import EmissionsReport
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import PagingDep
from .voyages import download

router = APIRouter(tags=["emissions"])


class Restoration(Document):
    key: str
    reason: str


def _periods(
    before: str,
    after: str,
    gdp_before: float | None = None,
    gdp_after: float | None = None,
    population_before: float | None = None,
    population_after: float | None = None,
) -> tuple[Interval, Interval]:
    return (
        parse_interval(before, "before", gdp_before, population_before),
        parse_interval(after, "after", gdp_after, population_after),
    )


Periods = Annotated[tuple[Interval, Interval], Depends(_periods)]


@router.get("/ships/{ship_id}/emissions")
def emissions(
    work: ReadingDep, ship_id: str, start: str = "", end: str = "", year: str = ""
) -> EmissionsReport:
    """A figure's `u` is its standard uncertainty and `expanded` twice that; with `missing` it is partial."""
    return emissions_of(work, ship_id, start, end, year)


@router.get("/ships/{ship_id}/emissions/export/{form}")
def export_emissions(
    work: ReadingDep,
    ship_id: str,
    form: Literal["xlsx", "csv", "json"],
    start: str = "",
    end: str = "",
    year: str = "",
) -> Response:
    """Every table of the emissions report, as a file."""
    report, stem = emissions_of(work, ship_id, start, end, year), f"{ship_id}-emissions"
    if form == "json":
        return download(report.model_dump_json(indent=2).encode(), stem, form)
    return download(write_sheets(sheets_of(all_tables(report)), form), stem, form)


@router.get("/ships/{ship_id}/emissions/change")
def ship_change(work: ReadingDep, ship_id: str, periods: Periods) -> Change:
    """LMDI. `before` and `after` are each a year, or START/END."""
    return change_of(work, [ship_id], *periods)


@router.get("/fleet/change")
def fleet_change(visitor: VisitorDep, work: ReadingDep, periods: Periods) -> Change:
    """LMDI over every ship that the user may see."""
    return change_of(work, [ship.id for ship in visitor.fleet(work)], *periods)


@router.get("/ships/{ship_id}/overrides")
def list_overrides(work: ReadingDep, paging: PagingDep, ship_id: str) -> list[StoredOverride]:
    return paging.of(overrides.overrides_of(work, ship_id))


@router.post("/ships/{ship_id}/overrides")
def set_override(
    visitor: VisitorDep, ship_id: str, override: Override, confirm: bool = False
) -> list[StoredOverride]:
    """It replaces an earlier override of the same factor. Closed periods keep the factors they had.

    A carbon factor far from the published one needs `confirm=true`.
    """
    with visitor.writing() as work:
        overrides.set_override(work, ship_id, override, confirm)
        return overrides.overrides_of(work, ship_id)


@router.post("/ships/{ship_id}/overrides/withdrawal")
def remove_override(visitor: VisitorDep, ship_id: str, restoration: Restoration) -> list[StoredOverride]:
    with visitor.writing() as work:
        overrides.remove_override(work, ship_id, restoration.key, restoration.reason)
        return overrides.overrides_of(work, ship_id)

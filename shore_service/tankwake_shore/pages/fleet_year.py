"""The fleet's table for a year."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request, Response

from ..fleet.table import FILTERS, Choice, SortKey
from ..presentation.fleet_table import closed_words, ship_remarks, total_remarks
from ..services.fleet_year import fleet_year, years_with_figures
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import Offset
from ..web.rendering import page

router = APIRouter()

PAGE = 200
_NAMED = 10  # of the ships that a total lacks

# Each column's heading, and whether its first sorting puts the largest on top.
_COLUMNS: dict[SortKey, tuple[str, bool]] = {
    "name": ("Ship", False),
    "fuel_t": ("Fuel, t", True),
    "co2_t": ("CO₂, t", True),
    "cii_rating": ("CII", True),
    "ets_allowances_t": ("ETS allowances", True),
    "fueleu_balance_t": ("FuelEU balance, t\u00a0CO₂e", False),
    "fueleu_penalty_eur": ("FuelEU penalty, €", True),
    "coverage_pct": ("Data coverage", False),
    "closed_pct": ("Closed", False),
}


@router.get("/fleet/year")
def fleet_year_page(
    request: Request,
    visitor: VisitorDep,
    work: ReadingDep,
    choice: Annotated[Choice, Depends()],
    year: str = "",
    offset: Offset = 0,
) -> Response:
    ship_ids = [ship.id for ship in visitor.fleet(work)]
    fleet = fleet_year(work, ship_ids, year, choice)
    asked = {"year": fleet.year, **choice.model_dump()}
    columns = []
    for key, (heading, descending) in _COLUMNS.items():
        order = {"sort": key, "descending": not choice.descending if key == choice.sort else descending}
        columns.append((key, heading, urlencode(asked | order)))
    return page(
        request,
        "fleet_year.html",
        fleet=fleet,
        fleet_size=len(ship_ids),
        years=sorted({fleet.year, *years_with_figures(work, ship_ids)}, reverse=True),
        choice=choice,
        filters=FILTERS,
        columns=columns,
        query=urlencode(asked),
        rows=[(ship, closed_words(ship), ship_remarks(ship)) for ship in fleet.ships[offset : offset + PAGE]],
        lacks=total_remarks(fleet, _NAMED),
        paging=(offset, PAGE, len(fleet.ships)),
    )

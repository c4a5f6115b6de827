"""The fleet's table for a year, and what needs attention."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response

from ..fleet.concerns import Kind
from ..fleet.table import Choice, FleetYear
from ..presentation.exports import SheetForm, write_sheets
from ..presentation.fleet_table import fleet_sheet
from ..services.attention import Glance, glances
from ..services.fleet_year import fleet_year
from ..services.ships import get_ship
from ..web.access import ReadingDep, VisitorDep
from ..web.paging import PagingDep
from .voyages import download

router = APIRouter(tags=["fleet"])

ChoiceDep = Annotated[Choice, Depends()]


@router.get("/fleet")
def fleet_table(visitor: VisitorDep, work: ReadingDep, choice: ChoiceDep, year: str = "") -> FleetYear:
    """A year by ship and in total; by default the latest. `lacks` names the ships that each total lacks."""
    return fleet_year(work, [ship.id for ship in visitor.fleet(work)], year, choice)


@router.get("/fleet/export/{form}")
def export_fleet_table(
    visitor: VisitorDep, work: ReadingDep, form: SheetForm, choice: ChoiceDep, year: str = ""
) -> Response:
    """The same table as a file."""
    fleet = fleet_table(visitor, work, choice, year)
    return download(write_sheets([fleet_sheet(fleet)], form), f"fleet-{fleet.year}", form)


@router.get("/fleet/attention")
def fleet_attention(
    visitor: VisitorDep, work: ReadingDep, paging: PagingDep, kind: Kind | None = None, urgent: bool = False
) -> list[Glance]:
    """The ships that need attention, each with her concerns: all of them, or of one `kind`, or the urgent."""
    fleet = glances(work, [ship.id for ship in visitor.fleet(work)])
    for ship in fleet:
        ship.concerns = [
            concern for concern in ship.concerns if kind in (None, concern.kind) and concern.urgent >= urgent
        ]
    return paging.of([ship for ship in fleet if ship.concerns])


@router.get("/ships/{ship_id}/attention")
def ship_attention(work: ReadingDep, ship_id: str) -> Glance:
    """One ship at a glance. Without `concerns`, all was checked and is well."""
    return glances(work, [get_ship(work, ship_id).id])[0]

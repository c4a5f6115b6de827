"""The Emissions tab, and why a ship's or the fleet's CO2 changed."""

import re
from collections import Counter
from collections.abc import Mapping

from fastapi import APIRouter, Request, Response

from ..errors import InputError
from ..presentation.voyage_tables import basis_of, change_tables, emission_tables, factors_table
from ..services.emissions import change_of, emissions_in, parse_interval, year_shown
from ..services.history import History
from ..services.ships import get_ship
from ..services.shore import Work
from ..ships.description import ShipDescription
from ..voyages.change import Change, Interval
from ..web.access import ReadingDep, VisitorDep
from ..web.bars import waterfall
from ..web.failures import status_of
from ..web.rendering import Tab, page

TAB = Tab(23, "Emissions", "/emissions")

router = APIRouter()


@router.get("/ships/{ship_id}/emissions")
def emissions_page(
    request: Request, work: ReadingDep, ship_id: str, start: str = "", end: str = "", year: str = ""
) -> Response:
    history = History(work, ship_id)
    report = emissions_in(history, start, end, year_shown(history, start, end, year))
    tables = [*emission_tables(report), factors_table(report.factors)]
    ship = get_ship(work, ship_id)
    return page(request, "emissions.html", ship=ship, report=report, basis=basis_of(report), tables=tables)


def _interval(request: Request, side: str, name: str) -> Interval:
    query, economy = request.query_params, []
    for term in ("gdp", "population"):
        text = query.get(f"{term}_{side}", "").strip()
        try:
            economy.append(float(text) if text else None)
        except ValueError as error:
            raise InputError(f"{term}: {text!r} is not a number") from error
    return parse_interval(query.get(side, ""), name, *economy)


def _by_name(change: Change, names: Mapping[str, str]) -> Change:
    """Ships are called by their names, and by their ids too where two share one."""
    count = Counter(names.values())
    called = {id_: name if count[name] == 1 else f"{name} ({id_})" for id_, name in names.items()}

    def renamed(text: str) -> str:
        return re.sub(r"^[^\s:]+", lambda first: called.get(first[0], first[0]), text)

    update = {
        "left_out": [*map(renamed, change.left_out)],
        "notes": [*map(renamed, change.notes)],
        "by_ship_t": {called[id_]: effects for id_, effects in change.by_ship_t.items()},
        "factors": {called[id_]: used for id_, used in change.factors.items()},
    }
    return change.model_copy(update=update)


def _change(request: Request, work: Work, names: Mapping[str, str], ship: ShipDescription | None) -> Response:
    change, problem = None, None
    if request.query_params:
        try:
            periods = (
                _interval(request, "before", "first period"),
                _interval(request, "after", "second period"),
            )
            change = _by_name(change_of(work, list(names), *periods), names)
        except InputError as error:
            problem = error
    content = {
        "change": change,
        "bars": change and waterfall(change),
        "tables": change and change_tables(change),
    }
    return page(
        request, "change.html", status_of(problem) if problem else 200, ship=ship, error=problem, **content
    )


@router.get("/ships/{ship_id}/emissions/change")
def ship_change_page(request: Request, work: ReadingDep, ship_id: str) -> Response:
    ship = get_ship(work, ship_id)
    return _change(request, work, {ship_id: ship.name}, ship)


@router.get("/fleet/change")
def fleet_change_page(request: Request, visitor: VisitorDep, work: ReadingDep) -> Response:
    return _change(request, work, {ship.id: ship.name for ship in visitor.fleet(work)}, None)

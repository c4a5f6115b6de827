"""The fleet's table for a year, from the stored figures. It reads no scan."""

from collections.abc import Iterator, Sequence

from sqlalchemy.orm import defer
from sqlmodel import col, select

from ..fleet.table import Choice, FleetYear, ShipRow, tabulate
from ..fleet.year import YearFigures, without_figures
from ..storage.models.ships import Ship
from ..storage.models.summaries import ShipYear, Summary
from ..times import day_of
from .bases import bases_of
from .emissions import period_asked
from .shore import Work
from .summaries import AT_ONCE, freshness_of, year_freshness

_WHY_NONE = {
    "missing": "they have not been worked out yet",
    "outdated": "the ship's data have changed, and they have not been worked out again yet",
}


def years_with_figures(work: Work, ship_ids: Sequence[str]) -> list[int]:
    """The years that are stored for any of the ships, in order."""
    years, query = set[int](), select(ShipYear.year).distinct()
    for first in range(0, len(ship_ids), AT_ONCE):
        years.update(
            work.session.exec(query.where(col(ShipYear.ship_id).in_(ship_ids[first : first + AT_ONCE])))
        )
    return sorted(years)


def _rows(work: Work, ship_ids: Sequence[str], year: int) -> Iterator[ShipRow]:
    bases = bases_of(work, ship_ids)
    query = (
        select(Ship.id, Ship.name, Summary, ShipYear)
        .outerjoin(Summary, col(Summary.ship_id) == Ship.id)
        .outerjoin(ShipYear, (col(ShipYear.ship_id) == Ship.id) & (col(ShipYear.year) == year))
        .where(col(Ship.id).in_(ship_ids))
        .options(defer(ShipYear.concerns), defer(ShipYear.basis))  # type: ignore[arg-type]
    )
    for ship_id, name, summary, stored in work.session.exec(query):
        freshness = freshness_of(summary, bases[ship_id], work.now_s)
        freshness, as_of = year_freshness(freshness, stored.due_s if stored else None, work.now_s), None
        if freshness in _WHY_NONE:
            failure = summary.failure if summary and summary.settings == bases[ship_id].settings else ""
            figures = without_figures(failure or _WHY_NONE[freshness])
        elif stored is None:
            figures = without_figures(f"there are no readings in {year}")
        else:
            figures = YearFigures.model_validate_json(stored.figures)
            as_of = stored.made_s if stored.due_s else summary.made_s
        yield ShipRow(**dict(figures), ship_id=ship_id, name=name, freshness=freshness, as_of=as_of)


def fleet_year(
    work: Work, ship_ids: Sequence[str], year: str = "", choice: Choice | None = None
) -> FleetYear:
    """By default for the latest year in which any of the ships has readings."""
    if (start_s := period_asked(year=year)[0]) is not None:
        number = day_of(start_s).year
    else:
        number = max(years_with_figures(work, ship_ids), default=day_of(work.now_s).year)
    rows: list[ShipRow] = []
    for first in range(0, len(ship_ids), AT_ONCE):
        rows += _rows(work, ship_ids[first : first + AT_ONCE], number)
    return tabulate(number, rows, choice or Choice())

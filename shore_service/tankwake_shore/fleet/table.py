"""The fleet's table for a year: its rows, chosen and sorted, and their totals."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import fsum
from typing import Literal

from pydantic import BaseModel

from ..ledger.entries import Moment
from .year import AMOUNTS, Amount, YearFigures

# "recent": scans have come since, and are not in yet. "outdated": something else has changed, or long ago.
Freshness = Literal["current", "recent", "outdated", "missing"]
SortKey = Literal[
    "name",
    "fuel_t",
    "co2_t",
    "cii_rating",
    "ets_allowances_t",
    "fueleu_balance_t",
    "fueleu_penalty_eur",
    "coverage_pct",
    "closed_pct",
]
Only = Literal["all", "poor_cii", "deficit", "incomplete", "open"]

_SLACK_S = 7 * 86_400


class ShipRow(YearFigures):
    """A ship's year. One that is outdated or missing has no figures."""

    ship_id: str
    name: str
    freshness: Freshness
    as_of: Moment | None


class Choice(BaseModel):
    """Which ships to list, and in what order."""

    find: str = ""  # part of a name or an id
    only: Only = "all"
    sort: SortKey = "name"
    descending: bool = False


class FleetYear(BaseModel):
    """The totals are of the ships that are listed. One to which no ship adds anything is null."""

    year: int
    start: Moment | None  # the earliest of any ship
    end: Moment | None  # and the latest
    fuel_t: float | None
    co2_t: float | None
    co2_expanded_uncertainty_t: float | None  # the ships' added up, since they share factors and methods
    ets_allowances_t: float | None
    fueleu_balance_t: float | None
    fueleu_penalty_eur: float | None
    cii_ratings: dict[str, int]  # the number of ships with each
    lacks: dict[Amount, list[str]]  # for each total, the ships that it lacks wholly or in part
    part_year: list[str]  # the ships whose figures cover over a week less than from start to end
    ships: list[ShipRow]


FILTERS: dict[Only, tuple[str, Callable[[ShipRow], bool]]] = {
    "all": ("All ships", lambda _: True),
    "poor_cii": (
        "CII of D or E",
        lambda ship: ship.cii_rating in ("D", "E") and "cii_rating" not in ship.exempt,
    ),
    "deficit": ("FuelEU deficit", lambda ship: (ship.fueleu_balance_t or 0) < 0),
    "incomplete": ("Figures lacking", lambda ship: bool(ship.lacking)),
    "open": (
        "Not closed, or differing",
        lambda ship: (
            round(ship.closed_pct, 1) < 100 or not all(period.matches_today for period in ship.closed)
        ),
    ),
}


def _chosen(ships: Sequence[ShipRow], choice: Choice) -> list[ShipRow]:
    wanted, admits = choice.find.strip().casefold(), FILTERS[choice.only][1]
    ships = [ship for ship in ships if wanted in f"{ship.name} {ship.ship_id}".casefold() and admits(ship)]
    by_name = sorted(ships, key=lambda ship: (ship.name.casefold(), ship.ship_id))
    if choice.sort == "name":
        return by_name[::-1] if choice.descending else by_name
    known = [ship for ship in by_name if getattr(ship, choice.sort) is not None]
    known.sort(key=lambda ship: getattr(ship, choice.sort), reverse=choice.descending)
    return known + [ship for ship in by_name if getattr(ship, choice.sort) is None]


def _total(ships: Sequence[ShipRow], name: str) -> float | None:
    amounts = [amount for ship in ships if (amount := getattr(ship, name)) is not None]
    return fsum(amounts) if amounts else None


def tabulate(year: int, ships: Sequence[ShipRow], choice: Choice) -> FleetYear:
    """The chosen ships with their totals. Those without the figure that is sorted by come last."""
    ships = _chosen(ships, choice)
    spans_s = {ship.ship_id: (ship.start, ship.end) for ship in ships if ship.start and ship.end}
    first_s = min((start_s for start_s, _ in spans_s.values()), default=0)
    last_s = max((end_s for _, end_s in spans_s.values()), default=0)
    return FleetYear(
        year=year,
        start=first_s or None,
        end=last_s or None,
        part_year=[
            ship_id
            for ship_id, (start_s, end_s) in spans_s.items()
            if start_s - first_s + last_s - end_s > _SLACK_S
        ],
        **{name: _total(ships, name) for name in (*AMOUNTS, "co2_expanded_uncertainty_t")},
        cii_ratings=dict(sorted(Counter(ship.cii_rating for ship in ships if ship.cii_rating).items())),
        lacks={name: [ship.ship_id for ship in ships if name in ship.lacking] for name in AMOUNTS},
        ships=ships,
    )

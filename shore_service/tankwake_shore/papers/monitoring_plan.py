"""The monitoring plan's page on method, instruments and uncertainty."""

from collections.abc import Sequence
from contextlib import suppress

from pydantic import BaseModel

from ..capacity.model import Certificate
from ..errors import InputError
from ..ledger.entries import HAND_LIMIT_K, HAND_LIMIT_MM, REPORTED_LIMIT_PCT, Moment
from ..ledger.planning import Pattern, Plan, plan
from ..ledger.report import Report
from ..packs.history import Publication, table_at
from ..ships.description import ShipDescription
from ..times import day_of
from .letterhead import Letterhead, Paper


class TableInUse(BaseModel):
    """A tank's capacity table."""

    version: int
    capacity_m3: float
    expanded_uncertainty_pct: float
    assumed: bool  # the table states no uncertainty
    certificate: Certificate
    expired: bool


class MonitoringPlan(Paper):
    """The uncertainty is that of `report` or, while that has no total, the `forecast`."""

    template = "monitoring_plan.html"
    ship: ShipDescription
    at: Moment  # the tables are those in force then
    tables: dict[str, TableInUse]  # by tank
    report: Report | None
    forecast: Plan | None
    hand_limit_mm: float = HAND_LIMIT_MM
    hand_limit_k: float = HAND_LIMIT_K
    reported_limit_pct: float = REPORTED_LIMIT_PCT


def monitoring_plan_of(
    head: Letterhead, ship: ShipDescription, publications: Sequence[Publication], report: Report, at_s: int
) -> MonitoringPlan:
    """With the tables in force at `at_s`."""
    published = {
        tank.id: table for tank in ship.tanks if (table := table_at(publications, tank.number, at_s))
    }
    tables = {}
    for tank_id, table in published.items():
        source = table.lookup.source
        valid_until = source.certificate.valid_until
        tables[tank_id] = TableInUse(
            version=table.version,
            capacity_m3=source.capacity_m3,
            expanded_uncertainty_pct=table.lookup.expanded_uncertainty_pct,
            assumed=source.expanded_uncertainty_pct is None,
            certificate=source.certificate,
            expired=valid_until is not None and valid_until < day_of(at_s),
        )
    forecast = None
    if not report.co2_t:
        with suppress(InputError):  # a tank lacks its table
            forecast = plan(ship, {id_: table.lookup.source for id_, table in published.items()}, Pattern())
    return MonitoringPlan(
        head=head,
        ship=ship,
        at=at_s,
        tables=tables,
        report=report if report.co2_t else None,
        forecast=forecast,
    )

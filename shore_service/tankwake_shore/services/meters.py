"""A ship's flow meters against her tanks, for a period or for her last month."""

from ..fleet.concerns import Concern
from ..fleet.meter_concerns import MONTH_S, meter_concerns
from ..meters.reconciliation import MeterReport, meters_between
from .history import History


def last_month_s(history: History, start_s: int | None = None, end_s: int | None = None) -> tuple[int, int]:
    """Return the period's last month, or all of it if it is shorter."""
    start_s, end_s = history.period_s(start_s, end_s)
    return max(start_s, end_s - MONTH_S), end_s


def meters_of(history: History, start_s: int | None, end_s: int | None) -> MeterReport:
    """Return what the meters say of the period; an end that is not given is the ledger's."""
    return meters_between(history.evidence(start_s, end_s), *history.period_s(start_s, end_s))


def recent_meter_concerns(history: History) -> list[Concern]:
    """Return the disagreements between meters and tanks in the ship's last month."""
    if not history.ship.meters:
        return []
    period_s = last_month_s(history)
    return list(meter_concerns(history.evidence(*period_s), *period_s))

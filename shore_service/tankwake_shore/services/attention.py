"""Each ship at a glance, and what about it needs attention.

Gateways, packs, certificates and gaps are as they are now. What takes a ship's books comes from its stored
summary, and where that is missing or outdated, this is itself something that needs attention.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pydantic import BaseModel
from sqlmodel import col, func, select

from ..fleet.concerns import Concern as Concern
from ..fleet.concerns import Kind as Kind
from ..fleet.concerns import sentence
from ..fleet.table import Freshness as Freshness
from ..ledger.entries import Moment
from ..ledger.findings import Finding
from ..ledger.standing import FINDINGS_KEPT, FuelInStock, Standing, YearSoFar
from ..storage.models.gateways import Gap, Gateway
from ..storage.models.packs import Pack
from ..storage.models.ships import Ship
from ..storage.models.summaries import ShipYear, Summary
from ..times import readable
from .bases import bases_of
from .gateway_health import health_of
from .gateways import GatewayState
from .ship_years import CONCERNS
from .shore import Work
from .summaries import AT_ONCE, Summarised, freshness_of, year_freshness
from .summaries import OUTDATED_S as OUTDATED_S
from .table_states import Expiry, expiring_tables

DAY_S = 86_400
GAP_SHOWN_S = 30 * DAY_S
LOG_OVERDUE_S = 3 * DAY_S  # a weekend's logs may come on Monday
LOG_URGENT_S = 7 * DAY_S

_WITHOUT_SUMMARY: tuple[Kind, ...] = (
    "silent_gateway",
    "gateway_trouble",
    "expiring_certificate",
    "pack_not_taken",
    "recorded_gap",
)
_OF_FINDING: dict[str, Kind] = {
    "proposed_bunkering": "unexplained_stock",
    "unexplained_rise": "unexplained_stock",
    "sudden_loss": "unexplained_stock",
    "short_delivery": "short_delivery",
}


class _Year(NamedTuple):
    year: int
    made_s: int
    due_s: int | None
    concerns: str


class Glance(BaseModel):
    """One ship: what needs attention, her ROB and her year so far."""

    ship_id: str
    name: str
    last_contact: Moment | None
    concerns: list[Concern]  # urgent ones first; empty only if all was checked and is well
    # The rest is from the stored summary. "recent": scans have come since. "outdated": do not rely on it.
    freshness: Freshness
    as_of: Moment | None
    stock: list[FuelInStock] = []
    year: YearSoFar | None = None

    def is_sure_of(self, concern: Concern) -> bool:
        """Whether the concern's presence or absence here tells how things stand now."""
        if concern.kind in _WITHOUT_SUMMARY:
            return True
        checked = self.freshness in ("current", "recent")
        if concern.kind == "not_checked":  # which is no news while the summary is merely being renewed
            return concern.urgent and (checked or concern in self.concerns)
        if concern.finding and concern not in self.concerns:  # newer ones may have crowded it out
            kind = concern.finding.partition(":")[0] + ":"
            return (
                checked and sum((own.finding or "").startswith(kind) for own in self.concerns) < FINDINGS_KEPT
            )
        return checked


def _about_gateways(gateways: Sequence[Gateway], now_s: int) -> Iterator[Concern]:
    for gateway in gateways:
        since_s = gateway.enrolled_s if gateway.contact_s is None else gateway.contact_s
        silent = now_s - since_s > DAY_S
        if silent or gateway.contact_s is None:
            what = "has not been heard since" + (" its enrolment at" if gateway.contact_s is None else "")
            message = f"The gateway {what} {readable(since_s)}."
            yield Concern(
                kind="silent_gateway", urgent=silent, message=message, since=since_s, subject=gateway.id
            )
        if health := health_of(gateway):
            for text in health.concerns:
                subject = re.sub(r"\d+|:.*", "", text)
                yield Concern(
                    kind="gateway_trouble",
                    urgent=False,
                    message=text,
                    since=gateway.health_s,
                    subject=subject,
                )


def _about_pack(gateways: Sequence[Gateway], version: int, due_s: int, now_s: int) -> Iterator[Concern]:
    if gateways and max(one.pack_version for one in gateways) < version:
        message = f"The gateway has not taken pack {version}, which is due since {readable(due_s)}."
        yield Concern(kind="pack_not_taken", urgent=now_s - due_s > DAY_S, message=message, since=due_s)


def _about_table(expiry: Expiry) -> Concern:
    message, urgent = sentence(expiry.message), expiry.days_left < 0
    return Concern(kind="expiring_certificate", urgent=urgent, message=message, tank_id=expiry.tank_id)


def _about_finding(finding: Finding) -> Concern:
    kind = "faulty_instrument" if finding.instrument else _OF_FINDING.get(finding.kind, "ledger_finding")
    return Concern(
        kind=kind,
        urgent=finding.blocking or kind != "ledger_finding",
        message=sentence(finding.message),
        since=finding.start,
        tank_id=finding.tanks[0] if len(finding.tanks) == 1 else None,
        entry=finding.entry,
        finding=finding.key,
    )


def _about_books(standing: Standing) -> Iterator[Concern]:
    for gauge in standing.dead_gauges:
        causes = ", ".join(gauge.causes).replace("_", " ")
        message = f"Tank {gauge.tank_id} has had no good reading since {readable(gauge.since)}: {causes}."
        yield Concern(
            kind="dead_gauge", urgent=True, message=message, since=gauge.since, tank_id=gauge.tank_id
        )
    yield from map(_about_finding, standing.findings)
    if unlisted := sum(standing.findings_by_kind.values()) - len(standing.findings):
        yield Concern(kind="ledger_finding", urgent=False, message=f"Older findings still open: {unlisted}.")


def _about_logs(standing: Standing, now_s: int) -> Iterator[Concern]:
    """A gateway's silence is a concern of its own, so only what is sounded by hand counts."""
    known_s = {rob.fuel: rob.at for rob in standing.stock if rob.by_hand}
    if late := {fuel: at_s for fuel, at_s in known_s.items() if now_s - at_s > LOG_OVERDUE_S}:
        since_s = min(late.values())
        message = (
            f"The ROB of {', '.join(late)} is overdue: no round of soundings or noon report gives it "
            f"after {readable(since_s)}, {(now_s - since_s) // DAY_S} days ago."
        )
        urgent = now_s - since_s > LOG_URGENT_S
        yield Concern(kind="overdue_log", urgent=urgent, message=message, since=since_s)


def _about_years(years: Sequence[_Year]) -> list[Concern]:
    """Compliance counts for the ship's last two years, and a closed period for ever."""
    from_year = max((year.year for year in years), default=0) - 1
    concerns = (
        concern
        for year in years
        if year.concerns != "[]"
        for concern in CONCERNS.validate_json(year.concerns)
    )
    return list(
        {concern.key: concern for concern in concerns if (concern.year or from_year) >= from_year}.values()
    )


def _with_summary(glance: Glance, row: Summary | None, years: Sequence[_Year], now_s: int) -> None:
    message = "Its gauges and stock have not been checked yet."
    if row and row.content and glance.freshness != "missing":
        standing = Summarised.model_validate_json(row.content)
        glance.as_of, glance.stock, glance.year = row.made_s, standing.stock, standing.year
        glance.concerns += [*_about_logs(standing, now_s), *_about_years(years), *standing.concerns]
        glance.concerns += _about_books(standing)
        checked_s = row.made_s or 0
        for year in years:
            if year_freshness("current", year.due_s, now_s) == "outdated":
                glance.freshness, checked_s = "outdated", min(checked_s, year.made_s)
        message = f"Its gauges and stock were last checked at {readable(checked_s)}, before newer data."
    elif row and row.failure:
        message = sentence(f"its gauges and stock cannot be checked: {row.failure}")
    if glance.freshness in ("missing", "outdated"):
        glance.concerns.append(Concern(kind="not_checked", urgent=bool(row and row.failure), message=message))


def _glances(work: Work, ship_ids: Sequence[str], tables: Sequence[Expiry]) -> Iterator[Glance]:
    run, now_s, bases = work.session.exec, work.now_s, bases_of(work, ship_ids)
    names = dict(run(select(Ship.id, Ship.name).where(col(Ship.id).in_(ship_ids))).all())
    summaries = {row.ship_id: row for row in run(select(Summary).where(col(Summary.ship_id).in_(ship_ids)))}
    years = defaultdict[str, list[_Year]](list)
    of_years = select(ShipYear.ship_id, *(getattr(ShipYear, name) for name in _Year._fields))
    for ship_id, *year in run(
        of_years.where(col(ShipYear.ship_id).in_(ship_ids)).order_by(col(ShipYear.year).desc())
    ):
        years[ship_id].append(_Year(*year))
    gateways, concerns = defaultdict(list), defaultdict[str, list[Concern]](list)
    for gateway in run(select(Gateway).where(col(Gateway.ship_id).in_(ship_ids))):
        gateways[gateway.ship_id].append(gateway)
    at_work = {
        ship_id: [one for one in own if GatewayState.of(one).condition not in ("replaced", "revoked")]
        for ship_id, own in gateways.items()
    }
    for ship_id, own in at_work.items():
        concerns[ship_id] += _about_gateways(own, now_s)
        if not own:
            message = "Its gateway is revoked or replaced, and no other is at work."
            concerns[ship_id].append(Concern(kind="no_gateway", urgent=True, message=message))
    packs = select(Pack.ship_id, func.max(Pack.version), func.max(Pack.due_s), func.max(Pack.published_s))
    packs = packs.where(col(Pack.ship_id).in_(ship_ids), Pack.fate == "", Pack.due_s <= now_s)
    for ship_id, version, *since_s in run(packs.group_by(col(Pack.ship_id))):
        concerns[ship_id] += _about_pack(at_work.get(ship_id, ()), version, max(since_s), now_s)
    gaps = select(Gateway.ship_id, func.count(), func.max(Gap.noted_s)).join(Gap)
    gaps = gaps.where(col(Gateway.ship_id).in_(ship_ids), Gap.noted_s > now_s - GAP_SHOWN_S)
    for ship_id, count, noted_s in run(gaps.group_by(col(Gateway.ship_id))):
        message = f"Gaps recorded in the gateway's records in the last {GAP_SHOWN_S // DAY_S} days: {count}."
        concerns[ship_id].append(Concern(kind="recorded_gap", urgent=False, message=message, since=noted_s))
    for expiry in tables:
        concerns[expiry.ship_id].append(_about_table(expiry))
    for ship_id in (one for one in ship_ids if one in names):
        glance = Glance(
            ship_id=ship_id,
            name=names[ship_id],
            last_contact=max((one.contact_s or 0 for one in gateways[ship_id]), default=0) or None,
            concerns=concerns[ship_id],
            freshness=freshness_of(summaries.get(ship_id), bases[ship_id], now_s),
            as_of=None,
        )
        _with_summary(glance, summaries.get(ship_id), years[ship_id], now_s)
        if not gateways[ship_id] and not glance.stock:
            message = "No gateway is enrolled."
            glance.concerns.append(Concern(kind="no_gateway", urgent=False, message=message))
        glance.concerns.sort(key=lambda one: not one.urgent)
        yield glance


def glances(work: Work, ship_ids: Sequence[str]) -> list[Glance]:
    """In the order given. It takes a few queries for each 500 ships, and reads no scan."""
    tables = expiring_tables(work, ship_ids[0] if len(ship_ids) == 1 else None)
    found: list[Glance] = []
    for first in range(0, len(ship_ids), AT_ONCE):
        some = ship_ids[first : first + AT_ONCE]
        found += _glances(work, some, [one for one in tables if one.ship_id in some])
    return found

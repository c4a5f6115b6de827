"""The first page: what needs attention, and then the ships."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response

from ..fleet.concerns import TITLES, Concern, Kind
from ..services.attention import Glance, glances
from ..services.recipients import list_recipients
from ..services.ships import get_ship
from ..services.shore import Work
from ..web.access import ReadingDep, Visitor, VisitorDep
from ..web.paging import Offset
from ..web.rendering import page

router = APIRouter()

PAGE = 50
FOREMOST = 8  # ships in need of attention on the first page
_EACH = 5  # concerns of one ship there

# The link to where each kind is dealt with.
_PLACES: dict[Kind, tuple[str, str]] = {
    "silent_gateway": ("See the gateway", "/gateway"),
    "dead_gauge": ("See the tank", "#tanks"),
    "faulty_instrument": ("See the instruments", "/instruments"),
    "overdue_log": ("See the ledger", "/ledger"),
    "sulphur_breach": ("See the sulphur check", "/compliance"),
    "changed_period": ("See what differs", "/periods"),
    "unexplained_stock": ("See the ledger", "/ledger#findings"),
    "short_delivery": ("See the ledger", "/ledger#findings"),
    "meters_disagree": ("See the meters", "/instruments#meters"),
    "poor_cii": ("See the rating", "/compliance"),
    "unknown_port": ("See the voyages", "/voyages"),
    "expiring_certificate": ("See the tables", "/tables"),
    "pack_not_taken": ("See the packs", "/tables#packs"),
    "gateway_trouble": ("See the gateway", "/gateway"),
    "no_gateway": ("See the gateways", "/gateway"),
    "recorded_gap": ("See the breaks", "/gateway#breaks"),
    "ledger_finding": ("See the ledger", "/ledger#findings"),
    "not_checked": ("See the ship as it is now", ""),
}
KINDS: dict[Kind, tuple[str, str, str]] = {kind: (title, *_PLACES[kind]) for kind, title in TITLES.items()}


@dataclass(frozen=True)
class Item:
    title: str
    urgent: bool
    message: str
    links: list[tuple[str, str]]  # label and address


def _items(work: Work, visitor: Visitor, ship_id: str, concerns: Sequence[Concern]) -> list[Item]:
    ship, items = get_ship(work, ship_id), []
    for concern in concerns:
        title, label, path = KINDS[concern.kind]
        if concern.kind == "overdue_log" and concern.year:
            label, path = _PLACES["unknown_port"]
        path += (
            f"?year={concern.year}" if concern.year else f"#period-{concern.period}" if concern.period else ""
        )
        message, links = concern.naming_tank(ship), [(label, f"/ships/{ship_id}{path}")]
        if visitor.may_change and concern.kind == "dead_gauge":
            query = urlencode({"tank": concern.tank_id})
            links.append(("Enter a hand sounding", f"/ships/{ship_id}/ledger/new/sounding?{query}"))
        if visitor.may_change and concern.kind == "expiring_certificate":
            query = urlencode({"tank_id": concern.tank_id})
            links.append(("Upload a new table", f"/ships/{ship_id}/tables/upload?{query}"))
        items.append(Item(title, concern.urgent, message, links))
    return items


def _worst_first(fleet: Sequence[Glance]) -> list[Glance]:
    troubled = [ship for ship in fleet if ship.concerns]
    return sorted(troubled, key=lambda ship: -sum(concern.urgent for concern in ship.concerns))


def _counts(fleet: Sequence[Glance]) -> list[tuple[str, str, int]]:
    """How many ships have each kind of concern."""
    counts = Counter(kind for ship in fleet for kind in {concern.kind for concern in ship.concerns})
    return [(kind, about[0], counts[kind]) for kind, about in KINDS.items() if counts[kind]]


@router.get("/")
def fleet_page(
    request: Request, visitor: VisitorDep, work: ReadingDep, find: str = "", offset: Offset = 0
) -> Response:
    fleet = glances(work, [ship.id for ship in visitor.fleet(work)])
    troubled, wanted = _worst_first(fleet), find.strip().casefold()
    found = [ship for ship in fleet if wanted in f"{ship.name} {ship.ship_id}".casefold()]
    return page(
        request,
        "fleet.html",
        fleet_size=len(fleet),
        failing=visitor.is_administrator
        and any(recipient.failure for recipient in list_recipients(work, visitor.ships)),
        troubled=len(troubled),
        counts=_counts(fleet),
        foremost=[
            (ship, _items(work, visitor, ship.ship_id, ship.concerns[:_EACH])) for ship in troubled[:FOREMOST]
        ],
        ships=found[offset : offset + PAGE],
        find=find,
        paging=(offset, PAGE, len(found)),
    )


@router.get("/fleet/attention")
def attention_page(
    request: Request,
    visitor: VisitorDep,
    work: ReadingDep,
    kind: Kind | None = None,
    only: Annotated[str, Query(alias="ship")] = "",
    offset: Offset = 0,
) -> Response:
    fleet = glances(work, [ship.id for ship in visitor.fleet(work) if only in ("", ship.id)])
    counts = _counts(fleet)
    for ship in fleet:
        ship.concerns = [concern for concern in ship.concerns if kind in (None, concern.kind)]
    troubled = _worst_first(fleet)
    shown = [(ship, _items(work, visitor, ship.ship_id, ship.concerns)) for ship in troubled[offset:][:PAGE]]
    paging = (offset, PAGE, len(troubled))
    return page(request, "attention.html", counts=counts, kind=kind, shown=shown, paging=paging)

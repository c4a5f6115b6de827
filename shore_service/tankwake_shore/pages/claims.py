"""A ship's claims for a year, and the fleet's FuelEU pools."""

import re

from fastapi import APIRouter, Request, Response

from ..compliance.claims import Claims
from ..documents import validate
from ..errors import ConflictError, InputError
from ..presentation.step_tables import pool_table
from ..services import balances
from ..services.claims import claims_for, state_claims
from ..services.ships import get_ship
from ..services.shore import Work
from ..times import day_of
from ..web.access import ReadingDep, VisitorDep
from ..web.forms import Posted, PostedDep
from ..web.rendering import page
from ..web.submitting import refuse, submit

router = APIRouter()

_LABELS = {
    "EU ETS": {
        "ets_ice_class": "Claim 5 % off for ice class IA or IA Super",
        "ets_exempt_routes": "A ferry's exempt routes, as GRPIR-GRAEG",
    },
    "FuelEU": {
        "fueleu_allocation": "Allocation of fuel",
        "wind_power_ratio": "Wind over propulsion power, 0 to 1",
        "fueleu_exempt_routes": "Exempt routes, as ESLPA-ESSCT",
        "penalties_before": "Years in a row with a penalty, up to the last",
        "bank_t": "Bank for the next year, t CO₂e",
        "borrow_t": "Borrow from the next year, t CO₂e",
        "berth_demand_kw": "Power demand at berth, kW",
        "unconnected_h": "At berth without the shore power due (from 2030), h",
    },
    "CII": {
        "cii_shuttle_tanker": "Shuttle tanker with dynamic positioning",
        "cii_ice_capacity_factor": "Capacity factor for ice class, fi",
        "cii_ice_class_factor": "Factor for IA and IA Super, fm",
        "cii_cubic_capacity_factor": "Cubic capacity factor, fc",
        "cii_structure_factor": "Factor for a strengthened hull, fiVSE",
    },
}
_NAMES = [name for labels in _LABELS.values() for name in labels]
_YES_OR_NO = {"": "no", "True": "yes"}
_CHOICES = {
    "ets_ice_class": _YES_OR_NO,
    "cii_shuttle_tanker": _YES_OR_NO,
    "fueleu_allocation": {"": "the cleanest first", "proportional": "in proportion"},
}


def _as_fields(claims: Claims) -> dict[str, str]:
    return {
        name: ", ".join(value) if isinstance(value, list) else str(value).removesuffix(".0")
        for name, value in claims.model_dump(exclude_defaults=True, include=set(_NAMES)).items()
    }


@router.get("/ships/{ship_id}/compliance/claims/{year}")
def claims_page(request: Request, work: ReadingDep, ship_id: str, year: int) -> Response:
    """The form, with the pool that she is in."""
    claims = claims_for(work, ship_id, year)
    return page(
        request,
        "claims.html",
        ship=get_ship(work, ship_id),
        year=year,
        stored=_as_fields(claims),
        groups=_LABELS,
        choices=_CHOICES,
        pool=claims.pool and pool_table(claims.pool, year),
    )


@router.post("/ships/{ship_id}/compliance/claims/{year}")
def save_claims(
    request: Request, visitor: VisitorDep, ship_id: str, year: int, posted: PostedDep
) -> Response:
    """An empty field restores its default."""
    changes = {name: posted.text(name) or None for name in _NAMES if name in posted.fields}
    with visitor.shore.reading() as work:
        try:
            balances.check_amounts(work, ship_id, year, changes)
        except (InputError, ConflictError) as error:
            refuse(request, error, posted.fields)
            return claims_page(request, work, ship_id, year)
    return submit(
        request,
        visitor,
        posted,
        lambda work: state_claims(work, ship_id, year, changes, posted.text("why")),
        lambda work: claims_page(request, work, ship_id, year),
        then=f"/ships/{ship_id}/compliance/claims/{year}",
    )


@router.get("/fleet/pools")
def pools_page(request: Request, visitor: VisitorDep, work: ReadingDep, year: int | None = None) -> Response:
    """The year's pools, and the form for one."""
    year, ships = year or max(day_of(work.now_s).year, 2025), visitor.fleet(work)
    pools = balances.pools_of(work, [ship.id for ship in ships], year)
    tables = [(pool.name, pool_table(pool, year)) for pool in pools]
    return page(request, "pools.html", year=year, ships=ships, pools=tables)


def _asked(posted: Posted, year: int) -> balances.PoolRequest:
    ships = [name.removeprefix("member-") for name in posted.fields if name.startswith("member-")]
    outside_t = {}
    for item in filter(str.strip, re.split("[;\n]", posted.text("outside"))):
        name, equals, tonnes = item.rpartition("=")
        if not equals:
            raise InputError(
                f"{item.strip()[:60]!r} is not a ship and her balance, like 'IMO 9074729 = 120.5'"
            )
        outside_t[name.strip()] = tonnes.strip()
    if not ships:
        raise InputError("tick at least one of the fleet's ships")
    content = {
        "year": year,
        "name": posted.text("name"),
        "ships": ships,
        "outside_t": outside_t,
        "after_t": {ship: text for ship in ships if (text := posted.text(f"after-{ship}"))},
        "reason": posted.text("why"),
    }
    return validate(balances.PoolRequest, content, "the pool")


@router.post("/fleet/pools/{year}")
def save_pool(request: Request, visitor: VisitorDep, year: int, posted: PostedDep) -> Response:
    """Forms a pool on today's balances."""
    with visitor.shore.reading() as work:
        try:
            pool = balances.plan_pool(work, _asked(posted, year), visitor.ship_ids(work))
        except (InputError, ConflictError) as error:
            refuse(request, error, posted.fields)
            return pools_page(request, visitor, work, year)
    return submit(
        request,
        visitor,
        posted,
        lambda work: balances.form_pool(work, year, pool, visitor.ship_ids(work), posted.text("why")),
        lambda work: pools_page(request, visitor, work, year),
        then=f"/fleet/pools?year={year}",
    )


@router.post("/fleet/pools/{year}/withdrawal")
def drop_pool(request: Request, visitor: VisitorDep, year: int, posted: PostedDep) -> Response:
    """Dissolves a pool."""

    def change(work: Work) -> str:
        ship_ids = visitor.ship_ids(work)
        balances.dissolve_pool(work, year, posted.text("name"), ship_ids, posted.text("why"))
        return f"/fleet/pools?year={year}"

    return submit(request, visitor, posted, change, lambda work: pools_page(request, visitor, work, year))

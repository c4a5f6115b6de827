"""The published emission factors, and a ship's overrides of them."""

from fastapi import APIRouter, Request, Response

from ..documents import validate
from ..emissions.factors import Factors, Override
from ..services import overrides
from ..services.ships import get_ship
from ..services.shore import Work
from ..web.access import ReadingDep, VisitorDep
from ..web.forms import PostedDep
from ..web.rendering import page
from ..web.submitting import submit

router = APIRouter()

_MAX_LISTED = 200


def _listing(factors: Factors, find: str) -> dict[str, object]:
    words = find.casefold().split()
    keys = [f"{one.prefix}.{rest}" for one in factors.sets for rest in factors.under(one.prefix)]
    found = [key for key in keys if words and all(word in key.casefold() for word in words)]
    described = [factors.describe(key) for key in found[:_MAX_LISTED]]
    return {"sets": factors.sets, "find": find, "found": described, "count": len(found)}


@router.get("/fleet/factors")
def published_factors(request: Request, find: str = "") -> Response:
    return page(request, "fleet_factors.html", **_listing(Factors(), find))


@router.get("/ships/{ship_id}/emissions/factors")
def factors_page(request: Request, work: ReadingDep, ship_id: str, find: str = "", key: str = "") -> Response:
    factors = overrides.factors_of(work, ship_id)
    return page(
        request,
        "factors.html",
        ship=get_ship(work, ship_id),
        overrides=[(one, factors.describe(one.key)) for one in overrides.overrides_of(work, ship_id)],
        key=key,
        **_listing(factors, find),
    )


@router.post("/ships/{ship_id}/emissions/factors")
def set_override(request: Request, visitor: VisitorDep, ship_id: str, form: PostedDep) -> Response:
    def change(work: Work) -> str:
        given = {name: form.text(name) for name in Override.model_fields}
        asked = f"{given['key']}={given['value']}"
        try:
            overrides.set_override(
                work,
                ship_id,
                validate(Override, given, "the override"),
                form.text("confirm") == asked,
                typed=True,
            )
        except overrides.UnusualFactorError:
            form.fields["to_confirm"] = asked
            raise
        return f"/ships/{ship_id}/emissions/factors"

    return submit(request, visitor, form, change, lambda work: factors_page(request, work, ship_id))


@router.post("/ships/{ship_id}/emissions/factors/withdrawal")
def remove_override(request: Request, visitor: VisitorDep, ship_id: str, form: PostedDep) -> Response:
    def change(work: Work) -> str:
        overrides.remove_override(work, ship_id, form.text("key"), form.text("why"))
        return f"/ships/{ship_id}/emissions/factors"

    return submit(request, visitor, form, change, lambda work: factors_page(request, work, ship_id))

"""Distance, time and transport work of legs, and emissions for each unit of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..emissions.burnt import Burnt, Figure, Leg, not_estimated
from ..emissions.carbon import co2_t
from ..emissions.factors import Factors


def over_legs(legs: Sequence[Leg], name: str, of: Callable[[Leg], tuple[float | None, float]]) -> Figure:
    """The sum of what `of` gives for each leg, a value and its uncertainty. A leg without one is named."""
    found = [(leg, *of(leg)) for leg in legs]
    missing = tuple(f"leg {leg.id}: its {name} is not known" for leg, value, _ in found if value is None)
    known = [(value, u) for _, value, u in found if value is not None]
    if not known:
        return not_estimated(*missing or ["there are no legs"])
    return Figure(math.fsum(value for value, _ in known), sum(u for _, u in known), missing)


def distance_nm(legs: Sequence[Leg]) -> Figure:
    return over_legs(legs, "distance", lambda leg: (leg.distance_nm, leg.u_distance_nm))


def hours_under_way(legs: Sequence[Leg]) -> Figure:
    return over_legs(legs, "time under way", lambda leg: (leg.hours_under_way, 0))


def transport_work_t_nm(legs: Sequence[Leg]) -> Figure:
    def work(leg: Leg) -> tuple[float | None, float]:
        if leg.cargo_t is None or leg.distance_nm is None:
            return None, 0
        return leg.cargo_t * leg.distance_nm, leg.cargo_t * leg.u_distance_nm

    return over_legs(legs, "cargo or distance", work)


def per(amount: Figure, base: Figure, base_name: str) -> Figure:
    """A ratio of partial sums would mislead, so it is not estimated unless both are whole."""
    if amount.value is None or base.value is None or amount.missing or base.missing:
        return not_estimated(*amount.missing, *base.missing)
    if base.value <= 0:
        return not_estimated(f"the {base_name} is zero")
    if amount.value < 0:
        return not_estimated("the measured consumption is negative")
    value = amount.value / base.value
    return Figure(value, math.hypot(amount.u or 0, value * (base.u or 0)) / base.value, notes=amount.notes)


def co2_over(burnt: Burnt, legs: Sequence[Leg], factors: Factors, year: int | None) -> Figure:
    """CO2 by the IMO's factors. Miles with no fuel on record would flatter a ship, so they are admitted."""
    if not burnt.lines:
        return not_estimated("no fuel is on record")
    found = co2_t(burnt, factors, year, measured=False)
    if any(burn.leg is None and burn.phase != "berth" for burn in burnt.lines):
        return found
    fuelled = {burn.leg.id for burn in burnt.lines if burn.leg}
    lacking = [
        f"leg {leg.id}: no fuel is on record" for leg in legs if leg.distance_nm and leg.id not in fuelled
    ]
    return replace(found, missing=(*found.missing, *lacking))


def off_legs(burnt: Burnt, legs: Sequence[Leg]) -> tuple[str, ...]:
    """A warning where fuel was burnt on none of the legs, since their distance may then be short."""
    ids = {leg.id for leg in legs}
    stray = [burn for burn in burnt.lines if burn.phase != "berth" and not (burn.leg and burn.leg.id in ids)]
    tonnes = sum(burn.tonnes for burn in stray)
    if tonnes <= 0 or not legs:
        return ()
    return (f"{tonnes:.1f} t of fuel belong to no leg; any distance sailed on them is not counted",)

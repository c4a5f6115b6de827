"""Sulphur against the limit in force, and each engine's NOx limit."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

from ..emissions.burnt import Burn, Burnt
from ..emissions.factors import Factors, NotEstimatedError
from ..errors import InputError
from ..ships.particulars import Engine, Particulars
from .eea import in_eea, is_outermost

SULPHUR_LEFT_OUT = (
    "Exhaust gas cleaning, which permits fuel above the limit",
    "Time allowed for changing fuel, and stays at berth under two hours",
    "National and port rules other than the EU's at berth",
)
NOX_LEFT_OUT = (
    "The engine's certified emission: this is the limit, not a test against it",
    "Tier I for large engines of 1990 to 1999 that have an approved method",
)

Verdict = Literal["within", "above", "unknown"]


def control_areas(factors: Factors) -> list[str]:
    """The names that `Burn.eca` may take, besides "none"."""
    return [area for area in factors.rows("marpol.sulphur") if area not in ("global", "eu_berth")]


def sulphur_limit_pct(
    factors: Factors, day: date, eca: str | None = None, berth_port: str | None = None
) -> tuple[float, str] | None:
    """The strictest limit that holds, and the area that it comes from."""
    areas = ["global"]
    if eca not in (None, "none"):
        if eca not in control_areas(factors):
            raise InputError(f"{eca!r} is not one of the control areas {', '.join(control_areas(factors))}")
        areas.append(eca)
    if berth_port and in_eea(berth_port, factors, day.year):
        areas.append("eu_berth")
    limits = [(factors.in_force(f"marpol.sulphur.{area}", day.isoformat()), area) for area in areas]
    return min(((limit, area) for limit, area in limits if limit is not None), default=None)


@dataclass(frozen=True)
class SulphurCheck:
    fuel: str
    leg_id: str | None
    sulphur_pct: float | None
    limit_pct: float | None
    area: str | None
    verdict: Verdict
    note: str
    tonnes: float
    u_t: float  # standard uncertainty


def _judge(burn: Burn, factors: Factors) -> tuple[float | None, str | None, Verdict, str]:
    if burn.day is None:
        return None, None, "unknown", "the date is not known"
    try:
        found = sulphur_limit_pct(factors, burn.day, burn.eca, burn.berth_port)
    except NotEstimatedError as error:
        return None, None, "unknown", str(error)
    if found is None:
        return None, None, "unknown", "no limit is on record for that date"
    limit, area = found
    if burn.sulphur_pct is None:
        return limit, area, "unknown", "the sulphur content is not known"
    if burn.sulphur_pct > limit:
        if area == "eu_berth" and is_outermost(burn.berth_port or "", factors):
            elsewhere_pct, _ = sulphur_limit_pct(factors, burn.day, burn.eca) or (limit, area)
            if burn.sulphur_pct <= elsewhere_pct:
                return limit, area, "unknown", "above the limit, unless it is waived in this outermost region"
        return limit, area, "above", ""
    if burn.eca is None:
        elsewhere = (sulphur_limit_pct(factors, burn.day, eca) for eca in control_areas(factors))
        if any(other and burn.sulphur_pct > other[0] for other in elsewhere):
            return limit, area, "unknown", "within this limit, but above it if burnt in a control area"
    return limit, area, "within", ""


def _mean_sulphur_pct(burns: Iterable[Burn]) -> float | None:
    known = [(max(burn.tonnes, 0), burn.sulphur_pct) for burn in burns if burn.sulphur_pct is not None]
    whole_t = sum(tonnes for tonnes, _ in known)
    return round(sum(tonnes * pct for tonnes, pct in known) / whole_t, 9) if whole_t else None


def check_sulphur(burnt: Burnt, factors: Factors) -> list[SulphurCheck]:
    """One row for each fuel, leg, limit and verdict, with its mean sulphur.

    Consumption within its expanded uncertainty proves no breach, nor does a batch that may have been diluted.
    """
    groups: dict[tuple[str, str | None, float | None, str | None], dict[tuple[Verdict, str], list[Burn]]] = {}
    for burn in burnt.lines:
        limit, area, verdict, note = _judge(burn, factors)
        place = burn.fuel, burn.leg.id if burn.leg else None, limit, area
        groups.setdefault(place, {}).setdefault((verdict, note), []).append(burn)
    rows = []
    for (fuel, leg_id, limit, area), judged in groups.items():
        mixed_pct = _mean_sulphur_pct(burn for burns in judged.values() for burn in burns)
        for (verdict, note), burns in judged.items():
            tonnes, members = sum(burn.tonnes for burn in burns), set(map(id, burns))
            if tonnes <= 0:
                continue
            u_t = burnt.u_of_sum([float(id(burn) in members) for burn in burnt.lines])
            if verdict == "above" and tonnes <= 2 * u_t:
                verdict, note = "unknown", "above the limit, but the amount burnt is within its uncertainty"
            elif verdict == "above" and (mixed_pct or 0) <= (limit or 0):
                verdict, note = "unknown", "above the limit, unless it was mixed with the rest of this fuel"
            sulphur_pct = _mean_sulphur_pct(burns)
            rows.append(SulphurCheck(fuel, leg_id, sulphur_pct, limit, area, verdict, note, tonnes, u_t))
    return rows


def nox_limit_g_kwh(factors: Factors, tier: int, rated_rpm: float) -> float:
    row = f"marpol.nox.{tier}"
    if rated_rpm < factors.need("marpol.nox_scope.slow_below_rpm"):
        return factors.need(f"{row}.slow")
    if rated_rpm >= factors.need("marpol.nox_scope.fast_from_rpm"):
        return factors.need(f"{row}.fast")
    return float(factors.need(f"{row}.a") * rated_rpm ** -factors.need(f"{row}.b"))


@dataclass(frozen=True)
class NoxLimit:
    engine: str
    tier: int | None = None
    limit_g_kwh: float | None = None
    tier3_limit_g_kwh: float | None = None
    tier3_areas: tuple[str, ...] = ()  # where that stricter limit holds for this engine
    note: str = ""


def _nox_limit(name: str, engine: Engine, factors: Factors) -> NoxLimit:
    if engine.role == "boiler" or engine.type in ("gas_turbine", "steam_turbine"):
        return NoxLimit(name, note="no limit: not a diesel engine")
    if engine.power_kw and engine.power_kw <= (least := factors.need("marpol.nox_scope.above_kw")):
        return NoxLimit(name, note=f"no limit: not above {least:g} kW")
    if engine.built is None or engine.rated_rpm is None:
        return NoxLimit(name, note="not estimated: it needs the building date and the rated speed")
    built = engine.built.isoformat()
    tiers = {
        area: factors.in_force(f"marpol.nox_tier.{area}", built) for area in factors.rows("marpol.nox_tier")
    }
    tier = tiers.pop("global")
    if tier is None:
        return NoxLimit(name, note="no limit: built before Tier I")
    areas = tuple(area for area, there in tiers.items() if there == 3)
    strict = nox_limit_g_kwh(factors, 3, engine.rated_rpm) if areas else None
    return NoxLimit(name, int(tier), nox_limit_g_kwh(factors, int(tier), engine.rated_rpm), strict, areas)


def nox_limits(ship: Particulars, factors: Factors) -> list[NoxLimit]:
    return [
        _nox_limit(engine.name or f"{engine.role} {number}", engine, factors)
        for number, engine in enumerate(ship.engines, 1)
    ]

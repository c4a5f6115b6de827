"""The annual summary for the IMO's data collection system (MARPOL Annex VI, appendix IX)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..emissions.burnt import BY_FUEL_AND_PHASE, U_NOT_KNOWN, Burn, Burnt, Figure, Leg, Rate, not_estimated
from ..emissions.engine_shares import split
from ..emissions.factors import Factors, NotEstimatedError
from ..emissions.pollutants import FUEL_CLASS
from ..ships.particulars import Particulars
from .activity import co2_over, distance_nm, hours_under_way, off_legs, transport_work_t_nm

METHOD = "3: bunker fuel oil tank monitoring"
LEFT_OUT = (
    "A measured split by consumer, which shared tanks cannot give",
    "Time at anchor counts as not under way only where it is recorded as berth",
    "The flag's own form, and submission to it",
)


class EnteredFuel(NamedTuple):
    consumer: str
    fuel: str
    tonnes: float
    prorated: bool = False  # a share by time of what was entered


@dataclass(frozen=True)
class DcsSummary:
    year: int
    imo: int | None
    ship_type: str | None
    gross_tonnage: float | None
    net_tonnage: float | None
    deadweight_t: float | None
    eedi_g_t_nm: float | None
    ice_class: str | None
    main_power_kw: float | None
    auxiliary_power_kw: float | None
    distance_nm: Figure
    hours_under_way: Figure
    fuel_t: dict[str, Figure]
    co2_t: Figure
    # Asked for from the year 2026:
    fuel_not_under_way_t: dict[str, Figure]
    fuel_by_consumer_t: dict[str, dict[str, Figure]]  # as entered; "unassigned" is measured less entered
    transport_work_t_nm: Figure
    shore_power_kwh: float | None
    not_given: tuple[str, ...]  # the fields above that the form needs and the ship's file lacks
    notes: tuple[str, ...]
    method: str = METHOD
    left_out: tuple[str, ...] = LEFT_OUT


def _not_under_way(burnt: Burnt, fuel: str) -> Figure:
    of_fuel = burnt.where(lambda burn: burn.fuel == fuel)
    found = of_fuel.where(lambda burn: burn.phase == "berth").tonnes()
    if not any(burn.phase is None and burn.tonnes for burn in of_fuel.lines):
        return found
    reason = f"{fuel}: some was burnt in an unknown phase"
    return Figure(found.value, found.u, (reason,)) if found.value else not_estimated(reason)


def _by_consumer(burnt: Burnt, entered: Sequence[EnteredFuel]) -> dict[str, dict[str, Figure]]:
    found = {"unassigned": burnt.tonnes_by_fuel()} if burnt.lines else {}
    for one in entered:
        for name, tonnes in ((one.consumer, one.tonnes), ("unassigned", -one.tonnes)):
            old = found.setdefault(name, {}).get(one.fuel, Figure(0))
            found[name][one.fuel] = old if old.value is None else replace(old, value=old.value + tonnes)
    return dict(sorted(found.items()))


def _entry_notes(unassigned: dict[str, Figure], entered: Sequence[EnteredFuel]) -> tuple[str, ...]:
    notes = [
        f"{-rest.value:.2f} t more {fuel} is entered for the consumers than the tanks show"
        for fuel, rest in unassigned.items()
        if rest.value and -rest.value > (rest.expanded or 0) and any(one.fuel == fuel for one in entered)
    ]
    if any(one.prorated for one in entered):
        notes.append("where the period cuts a voyage, the fuel entered for its consumers is shared by time")
    return tuple(notes)


def modelled_consumers_t(burnt: Burnt, ship: Particulars, factors: Factors) -> dict[str, Figure]:
    """Measured fuel shared between main and auxiliary engines by installed power and default loads."""
    note = f"by default loads, with the boiler's fuel among it; the split's {U_NOT_KNOWN}"

    def of(role: str) -> Figure:
        def share(burn: Burn) -> Rate:
            found = split(burn.phase, FUEL_CLASS.get(burn.fuel, "distillate"), ship, factors)
            if found.tier < 3:
                raise NotEstimatedError("the split by consumer needs the phase and the engines' types")
            return Rate(sum(one.share for one in found.shares if one.role == role), notes=(note,))

        return burnt.total(share, BY_FUEL_AND_PHASE)

    return {role: of(role) for role in ("main", "auxiliary")}


def dcs_summary(
    burnt: Burnt,
    legs: Sequence[Leg],
    ship: Particulars,
    factors: Factors,
    year: int,
    imo: int | None = None,
    shore_power_kwh: float | None = None,
    entered: Sequence[EnteredFuel] = (),
) -> DcsSummary:
    fuel_t, by_consumer = burnt.tonnes_by_fuel(), _by_consumer(burnt, entered)
    main_kw, auxiliary_kw = ship.power_kw("main"), ship.power_kw("auxiliary")
    needed = {"imo": imo, "main_power_kw": main_kw, "auxiliary_power_kw": auxiliary_kw}
    needed |= ship.model_dump(include={"ship_type", "gross_tonnage", "net_tonnage", "deadweight_t"})
    notes = off_legs(burnt, legs) + _entry_notes(by_consumer.get("unassigned", {}), entered)
    if ship.gross_tonnage and ship.gross_tonnage < (least := factors.need("cii.scope.from_gt")):
        notes += (f"for information: the scheme applies from {least:g} GT",)
    return DcsSummary(
        year=year,
        imo=imo,
        ship_type=ship.ship_type,
        gross_tonnage=ship.gross_tonnage,
        net_tonnage=ship.net_tonnage,
        deadweight_t=ship.deadweight_t,
        eedi_g_t_nm=ship.eedi_g_t_nm,
        ice_class=ship.ice_class,
        main_power_kw=main_kw,
        auxiliary_power_kw=auxiliary_kw,
        distance_nm=distance_nm(legs),
        hours_under_way=hours_under_way(legs),
        fuel_t=fuel_t,
        co2_t=co2_over(burnt, legs, factors, year),
        fuel_not_under_way_t={fuel: _not_under_way(burnt, fuel) for fuel in fuel_t},
        fuel_by_consumer_t=by_consumer,
        transport_work_t_nm=transport_work_t_nm(legs),
        shore_power_kwh=shore_power_kwh,
        not_given=tuple(name for name, value in needed.items() if value is None),
        notes=notes,
    )

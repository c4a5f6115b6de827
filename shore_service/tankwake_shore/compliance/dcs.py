"""The annual summary for the IMO's data collection system (MARPOL Annex VI, appendix IX)."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..emissions.burnt import BY_FUEL_AND_PHASE, U_NOT_KNOWN, Burn, Burnt, Figure, Leg, Rate, not_estimated
from ..emissions.engine_shares import split
from ..emissions.factors import Factors, NotEstimatedError
from ..emissions.inputs import Phase
from ..emissions.pollutants import FUEL_CLASS
from ..ships.particulars import Particulars
from .activity import co2_over, distance_nm, hours_under_way, off_legs, over_legs, transport_work_t_nm

METHOD = "3: bunker fuel oil tank monitoring"
LEFT_OUT = ("The flag's own form, and submission to it",)


class EnteredFuel(NamedTuple):
    consumer: str
    fuel: str
    tonnes: float
    prorated: bool = False  # a share by time of what was entered
    phase: Phase | None = None  # None if it is stated of a whole voyage
    metered: bool = False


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
    fuel_by_consumer_t: dict[str, dict[str, Figure]]  # "unassigned" is what the tanks show beyond the rest
    transport_work_t_nm: Figure
    shore_power_kwh: float | None
    not_given: tuple[str, ...]  # the fields above that the form needs and the ship's file lacks
    notes: tuple[str, ...]
    method: str = METHOD
    left_out: tuple[str, ...] = LEFT_OUT
    fuel_not_under_way_by_consumer_t: dict[str, dict[str, Figure]] = field(default_factory=dict)
    laden_distance_nm: Figure | None = None
    teu_nm: Figure | None = None  # None where no voyage counts containers
    passenger_nm: Figure | None = None
    innovative_technology: str | None = None
    metered_consumers: tuple[str, ...] = ()


def phases_not_under_way(factors: Factors, year: int) -> tuple[Phase, ...]:
    """From 2026, a ship is under way only from full ahead on passage to the end of sea passage."""
    return ("berth", "manoeuvring") if factors.in_force("cii.dcs_manoeuvring", year) == 0 else ("berth",)


def _not_under_way(burnt: Burnt, fuel: str, idle: Collection[Phase]) -> Figure:
    of_fuel = burnt.where(lambda burn: burn.fuel == fuel)
    found = of_fuel.where(lambda burn: burn.phase in idle).tonnes()
    if not any(burn.phase is None and burn.tonnes for burn in of_fuel.lines):
        return found
    reason = f"{fuel}: some was burnt in an unknown phase"
    return Figure(found.value, found.u, (reason,)) if found.value else not_estimated(reason)


def _by_consumer(
    measured_t: dict[str, Figure], entered: Sequence[EnteredFuel]
) -> dict[str, dict[str, Figure]]:
    found = {"unassigned": dict(measured_t)} if measured_t else {}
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
    if metered := sorted({use.consumer for use in entered if use.metered}):
        notes.append(f"from flow meters, with the grades that the tanks lost: {', '.join(metered)}")
    if any(one.prorated for one in entered):
        notes.append("where the period cuts a voyage, the fuel entered for its consumers is shared by time")
    return tuple(notes)


def _laden(leg: Leg) -> float | None:
    carried = [amount for amount in (leg.cargo_t, leg.teu, leg.passengers) if amount is not None]
    return float(any(carried)) if carried else None


def _miles_times(legs: Sequence[Leg], name: str, count_of: Callable[[Leg], float | None]) -> Figure | None:
    """The sum of distance times a count; None if no leg states the count."""
    if all(count_of(leg) is None for leg in legs):
        return None

    def product(leg: Leg) -> tuple[float | None, float]:
        if leg.distance_nm == 0:
            return 0, 0
        if (count := count_of(leg)) is None or leg.distance_nm is None:
            return None, 0
        return count * leg.distance_nm, count * leg.u_distance_nm

    return over_legs(legs, f"{name} or distance", product)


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
    fuel_t = burnt.tonnes_by_fuel()
    idle, timed = phases_not_under_way(factors, year), legs
    if "manoeuvring" in idle:
        timed = [
            leg if leg.hours_on_passage is None else replace(leg, hours_under_way=leg.hours_on_passage)
            for leg in legs
        ]
    idle_t = {fuel: _not_under_way(burnt, fuel, idle) for fuel in fuel_t}
    by_consumer = _by_consumer(fuel_t, entered)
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
        hours_under_way=hours_under_way(timed),
        fuel_t=fuel_t,
        co2_t=co2_over(burnt, legs, factors, year),
        fuel_not_under_way_t=idle_t,
        fuel_by_consumer_t=by_consumer,
        transport_work_t_nm=transport_work_t_nm(legs),
        shore_power_kwh=shore_power_kwh,
        metered_consumers=tuple(sorted({use.consumer for use in entered if use.metered})),
        not_given=tuple(name for name, value in needed.items() if value is None),
        notes=notes,
        fuel_not_under_way_by_consumer_t=_by_consumer(idle_t, [use for use in entered if use.phase in idle]),
        laden_distance_nm=_miles_times(legs, "cargo", _laden),
        teu_nm=_miles_times(legs, "count of containers", lambda leg: leg.teu),
        passenger_nm=_miles_times(legs, "count of passengers", lambda leg: leg.passengers),
        innovative_technology=ship.innovative_technology,
    )

"""EU MRV for each voyage and for the year, and the share that needs ETS allowances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..emissions.burnt import BY_FUEL, Burn, Burnt, Figure, Leg, Rate, not_estimated
from ..emissions.factors import Factors, NotEstimatedError
from ..emissions.greenhouse import Component, Gases, gases, regime_rate
from ..ships.particulars import Particulars
from .activity import transport_work_t_nm
from .eea import by_fuel_and_countries, covered, exemption, passage_scope, scope_of

METHOD = "B: bunker fuel tank monitoring on board"
LEFT_OUT = (
    "Every call counts as a port of call; stops only for bunkers, repairs or shelter, and container ships' "
    "stops in listed transhipment ports, should not be entered as calls",
    "ETS derogations for ice class, small islands, public service routes and outermost regions",
    "Manoeuvring counts with its voyage, not as movement within a port",
    "Captured carbon, and measured carbon content",
)


@dataclass(frozen=True)
class MrvVoyage:
    leg: Leg
    scope: str | None  # of the passage: within, one_end or outside
    fuel_t: dict[str, Figure]
    under_way: Gases
    at_berth: Gases
    transport_work_t_nm: Figure
    ets_covered_t: Figure  # of the gases that count that year, before the phase-in
    ets_allowances_t: Figure


@dataclass(frozen=True)
class Mrv:
    year: int
    voyages: tuple[MrvVoyage, ...]
    reported: Gases  # all that touches the EEA, in full
    ets_phase_in_pct: float | None
    ets_covered_t: Figure
    ets_allowances_t: Figure
    notes: tuple[str, ...]
    method: str = METHOD
    left_out: tuple[str, ...] = LEFT_OUT


def _ets(burnt: Burnt, factors: Factors, year: int) -> tuple[Figure, Figure]:
    phase_in_pct = factors.in_force("mrv.ets_phase_in", year)
    if phase_in_pct is None:
        lacking = not_estimated(f"the ETS does not cover shipping in {year}")
        return lacking, lacking

    def counted_t(fuel: Component) -> float:
        others = fuel.other_gases_co2e_t() if factors.in_force("mrv.ets_other_gases", year) else 0
        return others + (0 if fuel.part.certificate.ets_zero_rated else fuel.co2_t())

    def rate(burn: Burn) -> Rate:
        share = covered(burn, "mrv.ets_scope", factors, year)
        if not share:
            return Rate(0)
        return factors.derived(
            (_ets, year, share, BY_FUEL(burn)),
            lambda: regime_rate(burn, "mrv", factors, year, lambda fuel: share * counted_t(fuel)),
        )

    found = burnt.total(rate, by_fuel_and_countries)
    return found, found.times(phase_in_pct / 100)


def mrv_voyage(burnt: Burnt, leg: Leg, factors: Factors, year: int) -> MrvVoyage:
    """`burnt` may hold other legs' lines too."""
    own = burnt.on(leg)
    try:
        scope = passage_scope(leg.from_port, leg.to_port, factors, year)
    except NotEstimatedError:
        scope = None
    work = transport_work_t_nm([leg])
    if not own.lines:
        lacking = not_estimated(f"leg {leg.id}: no fuel is on record")
        nothing = Gases(lacking, lacking, lacking, lacking)
        return MrvVoyage(leg, scope, {}, nothing, nothing, work, lacking, lacking)
    under_way = gases(own.where(lambda burn: burn.phase != "berth"), factors, year)
    at_berth = gases(own.where(lambda burn: burn.phase == "berth"), factors, year)
    return MrvVoyage(leg, scope, own.tonnes_by_fuel(), under_way, at_berth, work, *_ets(own, factors, year))


def mrv(burnt: Burnt, legs: Sequence[Leg], ship: Particulars, factors: Factors, year: int) -> Mrv:
    voyages = tuple(mrv_voyage(burnt, leg, factors, year) for leg in legs)
    unfuelled = tuple(
        reason
        for voyage in voyages
        if not voyage.fuel_t and voyage.scope != "outside"
        for reason in voyage.ets_covered_t.missing
    )

    def admitting(figure: Figure) -> Figure:
        return replace(figure, missing=figure.missing + unfuelled)

    def reported(quantity: Callable[[Component], float]) -> Figure:
        def rate(burn: Burn) -> Rate:
            if scope_of(burn, factors, year) == "outside":
                return Rate(0)
            return regime_rate(burn, "mrv", factors, year, quantity)

        return admitting(burnt.total(rate, by_fuel_and_countries))

    notes = list(exemption(ship))
    if ship.gross_tonnage and ship.gross_tonnage < (least := factors.need("mrv.ets_size.from_gt")):
        notes.append(f"for information: the ETS applies from {least:g} GT")
    if any(burn.leg and burn.phase is None for burn in burnt.lines):
        notes.append("fuel of unknown phase takes its voyage's share, even if it was burnt at berth")
    covered_t, allowances_t = _ets(burnt, factors, year)
    return Mrv(
        year=year,
        voyages=voyages,
        reported=Gases(*map(reported, (Component.co2_t, Component.ch4_t, Component.n2o_t, Component.ttw_t))),
        ets_phase_in_pct=factors.in_force("mrv.ets_phase_in", year),
        ets_covered_t=admitting(covered_t),
        ets_allowances_t=admitting(allowances_t),
        notes=tuple(notes),
    )

"""EU MRV for each voyage and for the year, and the share that needs ETS allowances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..emissions.burnt import Burn, Burnt, Figure, Leg, Rate, not_estimated
from ..emissions.factors import Factors, NotEstimatedError
from ..emissions.greenhouse import Component, Gases, gases, regime_rate
from ..ships.particulars import Particulars
from .activity import transport_work_t_nm
from .allowances import AllowanceLine, EuEts
from .claims import Claims
from .eea import by_fuel_and_countries, exemption, passage_scope, past_transhipment, scope_of

METHOD = "B: bunker fuel tank monitoring on board"
LEFT_OUT = ("Captured carbon, and measured carbon content",)


@dataclass(frozen=True)
class MrvVoyage:
    leg: Leg
    scope: str | None  # of the passage: within, one_end or outside
    fuel_t: dict[str, Figure]
    under_way: Gases
    at_berth: Gases  # all within a port of call, shifting too
    transport_work_t_nm: Figure
    ets_covered_t: Figure  # of the gases that count that year, before the phase-in
    ets_allowances_t: Figure
    from_call: str | None = None  # the ports of call, which lie beyond the leg's ports if those are none
    to_call: str | None = None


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
    ets_ice_rebate_pct: float = 0
    ets_lines: tuple[AllowanceLine, ...] = ()


def _is_in_port(burn: Burn) -> bool:
    return burn.route.in_port if burn.route else burn.phase == "berth"


def mrv_voyage(burnt: Burnt, leg: Leg, factors: Factors, year: int, ets: EuEts | None = None) -> MrvVoyage:
    """`burnt` may hold other legs' lines too."""
    own = burnt.on(leg)
    under_way, at_berth = own.where(lambda burn: not _is_in_port(burn)), own.where(_is_in_port)
    route = leg.calls or next((burn.route for burn in under_way.lines if burn.route), None)
    calls = (route.from_port, route.to_port) if route else (leg.from_port, leg.to_port)
    try:
        scope = passage_scope(*calls, factors, year)
    except NotEstimatedError:
        scope = None
    work = transport_work_t_nm([leg])
    if not own.lines:
        lacking = not_estimated(f"leg {leg.id}: no fuel is on record")
        nothing = Gases(lacking, lacking, lacking, lacking)
        return MrvVoyage(leg, scope, {}, nothing, nothing, work, lacking, lacking, *calls)
    emitted = gases(under_way, factors, year), gases(at_berth, factors, year)
    due_t = (ets or EuEts(factors, year, Particulars())).due_t(own)
    return MrvVoyage(leg, scope, own.tonnes_by_fuel(), *emitted, work, *due_t, *calls)


def _size_notes(ship: Particulars, factors: Factors, year: int) -> list[str]:
    notes = list(exemption(ship))
    if ship.gross_tonnage and ship.gross_tonnage < (least := factors.need("mrv.ets_size.from_gt")):
        notes.append(f"for information: the ETS applies from {least:g} GT")
        is_small_kind = ship.ship_type in ("general_cargo", "offshore") and year >= 2025
        if is_small_kind and ship.gross_tonnage >= (small := factors.need("mrv.ets_size.small_from_gt")):
            notes.append(f"MRV applies to her, as it does to her type from {small:g} GT")
    elif ship.ship_type == "offshore" and not factors.in_force("mrv.ets_offshore", year):
        notes.append(f"for information: offshore ships need no allowances for {year}")
    return notes


def mrv(
    burnt: Burnt,
    legs: Sequence[Leg],
    ship: Particulars,
    factors: Factors,
    year: int,
    claims: Claims | None = None,
) -> Mrv:
    """`claims` give the rebate for ice class and the exempt routes."""
    burnt, ets = past_transhipment(burnt, ship, factors, year), EuEts(factors, year, ship, claims)
    voyages = tuple(mrv_voyage(burnt, leg, factors, year, ets) for leg in legs)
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

    notes = _size_notes(ship, factors, year)
    if any(burn.leg and burn.phase is None for burn in burnt.lines):
        notes.append("fuel of unknown phase takes its voyage's share, even if it was burnt at berth")
    covered_t, allowances_t = ets.due_t(burnt)
    return Mrv(
        year=year,
        voyages=voyages,
        reported=Gases(*map(reported, (Component.co2_t, Component.ch4_t, Component.n2o_t, Component.ttw_t))),
        ets_phase_in_pct=ets.phase_in_pct,
        ets_covered_t=admitting(covered_t),
        ets_allowances_t=admitting(allowances_t),
        notes=tuple(notes),
        ets_ice_rebate_pct=ets.ice_rebate_pct,
        ets_lines=ets.lines(burnt),
    )

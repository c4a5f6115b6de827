"""How much of a line of fuel the EU's and the UK's schemes cover."""

from collections.abc import Collection, Hashable
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Literal, NamedTuple

from ..emissions.burnt import BY_FUEL, Burnt
from ..emissions.factors import Factors, NotEstimatedError
from ..emissions.inputs import Burn, Route
from ..ships.particulars import Particulars

Scope = Literal["within", "one_end", "outside"]
Cover = Literal["within", "in_port", "one_end", "outermost", "irish_sea", "exempt", "outside"]
Pairs = Collection[frozenset[str]]  # routes, each in both directions

_PORTS_NOT_KNOWN = "some was burnt where the ports are not known"


class Share(NamedTuple):
    """Why fuel counts under a scheme, and the fraction of it that does."""

    cover: Cover
    fraction: float = 0


def exemption(ship: Particulars) -> tuple[str, ...]:
    if ship.nfr_use == "transport":
        return ()
    return (f"for information: the scheme does not apply to {ship.nfr_use} ships",)


def is_transhipment(port: str | None, ship: Particulars, factors: Factors, year: int | None = None) -> bool:
    """Whether this is a container ship's stop at a port that the EU lists as no port of call."""
    return ship.ship_type == "container" and bool(factors.get(f"eea.transhipment.{port}", year))


def in_eea(port: str, factors: Factors, year: int) -> bool:
    key = f"eea.country.{port[:2]}"
    return port[:2] in factors.under("eea.country") and bool(factors.need(key, year))


def is_outermost(port: str, factors: Factors) -> bool:
    """Whether the port lies in one of the EU's outermost regions."""
    listed = factors.get(f"eea.outermost.{port}")
    return bool(factors.get(f"eea.outermost.{port[:2]}") if listed is None else listed)


def is_outermost_home_trade(from_port: str, to_port: str, factors: Factors) -> bool:
    """Whether one port is in an outermost region, and the other in the same state."""
    ports = (from_port, to_port)
    states = {"FR" if factors.get(f"eea.outermost.{port[:2]}") else port[:2] for port in ports}
    return len(states) == 1 and any(is_outermost(port, factors) for port in ports)


def passage_scope(from_port: str | None, to_port: str | None, factors: Factors, year: int) -> Scope:
    if not from_port or not to_port:
        raise NotEstimatedError(_PORTS_NOT_KNOWN)
    scopes: tuple[Scope, ...] = ("outside", "one_end", "within")
    return scopes[in_eea(from_port, factors, year) + in_eea(to_port, factors, year)]


def route_of(burn: Burn) -> Route:
    """The line's ports of call. Raises `NotEstimatedError` where they are not known."""
    if route := burn.calls:
        return route
    raise NotEstimatedError(_PORTS_NOT_KNOWN)


def scope_of(burn: Burn, factors: Factors, year: int) -> Scope:
    """Within a port of call that port alone decides; otherwise the calls at the voyage's two ends."""
    route = route_of(burn)
    return passage_scope(route.from_port, route.to_port, factors, year)


def by_fuel_and_countries(burn: Burn) -> Hashable:
    """A key for `Burnt.total` that lines share if they are of one fuel and sure to be of one scope."""
    route = burn.calls
    return BY_FUEL(burn), route and (route.from_port[:2], route.to_port[:2])


def covered(burn: Burn, table: str, factors: Factors, year: int) -> float:
    """The fraction that counts by a scheme's table of scopes, before any of its exceptions."""
    scope = scope_of(burn, factors, year)
    return 0.0 if scope == "outside" else factors.need(f"{table}.{scope}", year) / 100


def _voyages(route: Route) -> list[tuple[str, str]]:
    """The voyage itself, or those before and after a stay."""
    if route.in_port:
        return [(route.to_port, port) for port in route.linked]
    return [(route.from_port, route.to_port)]


def ets_share(route: Route, factors: Factors, year: int, exempt: Pairs = ()) -> Share:
    """What the EU's ETS covers, where `exempt` are the routes that the company claims."""
    scope = passage_scope(route.from_port, route.to_port, factors, year)
    if scope == "outside":
        return Share("outside")

    def holds(derogation: str) -> bool:
        return bool(factors.get(f"mrv.ets_derogation.{derogation}", year))

    is_free = any(
        (is_outermost_home_trade(*ports, factors) and holds("outermost"))
        or (frozenset(ports) in exempt and holds("routes"))
        for ports in _voyages(route)
    )
    if is_free and (not route.in_port or holds("stays")):
        return Share("exempt")
    return Share("in_port" if route.in_port else scope, factors.need(f"mrv.ets_scope.{scope}", year) / 100)


def fueleu_share(route: Route, factors: Factors, day: date, exempt: Pairs = ()) -> Share:
    """What FuelEU covers, where `exempt` are the routes that a state has exempted."""
    inside = [
        port
        for port in (route.from_port, route.to_port)
        if in_eea(port, factors, day.year)
        and factors.in_force(f"fueleu.member.{port[:2]}", day.isoformat()) != 0
    ]
    if not inside:
        return Share("outside")
    is_claimed = any(frozenset(ports) in exempt for ports in _voyages(route))
    if is_claimed and factors.get("fueleu.derogation.routes", day.year):
        return Share("exempt")
    cover: Cover = "in_port" if route.in_port else "one_end" if len(inside) == 1 else "within"
    if cover == "within" and any(is_outermost(port, factors) for port in inside):
        cover = "outermost"
    return Share(cover, factors.need(f"fueleu.scope.{cover}", day.year) / 100)


def uk_share(route: Route, factors: Factors, day: date) -> Share:
    """What the UK's ETS covers."""
    ports = (route.from_port, route.to_port)
    if not all(factors.in_force(f"uk.member.{port[:2]}", day.isoformat()) for port in ports):
        return Share("outside")
    crosses = sum(bool(factors.get(f"uk.northern_ireland.{port}")) for port in ports) == 1
    cover: Cover = "in_port" if route.in_port else "irish_sea" if crosses else "within"
    return Share(cover, factors.need(f"uk.scope.{cover}", day.year) / 100)


def past_transhipment(burnt: Burnt, ship: Particulars, factors: Factors, year: int) -> Burnt:
    """For lines that have legs but no routes: joins the legs that meet at a transhipment port."""
    legs = {burn.leg.id: burn.leg for burn in burnt.lines if burn.leg and not burn.route}
    chains = [[leg] for leg in list(legs.values())[:1]]
    for before, leg in pairwise(legs.values()):
        if before.to_port == leg.from_port and is_transhipment(leg.from_port, ship, factors, year):
            chains[-1].append(leg)
        else:
            chains.append([leg])
    routes = {
        leg.id: Route(start, end)
        for chain in chains
        if len(chain) > 1 and (start := chain[0].from_port) and (end := chain[-1].to_port)
        for leg in chain
    }

    def routed(burn: Burn) -> Burn:
        at_call = burn.phase == "berth" and not is_transhipment(burn.berth_port, ship, factors, year)
        return burn if at_call or not burn.leg else replace(burn, route=routes.get(burn.leg.id, burn.route))

    return Burnt(map(routed, burnt.lines), burnt.u_of_sum, burnt.missing) if routes else burnt

"""How much of a line of fuel the EU's schemes cover."""

from collections.abc import Hashable
from typing import Literal

from ..emissions.burnt import BY_FUEL
from ..emissions.factors import Factors, NotEstimatedError
from ..emissions.inputs import Burn
from ..ships.particulars import Particulars

Scope = Literal["within", "one_end", "outside"]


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


def passage_scope(from_port: str | None, to_port: str | None, factors: Factors, year: int) -> Scope:
    if not from_port or not to_port:
        raise NotEstimatedError("some was burnt where the ports are not known")
    scopes: tuple[Scope, ...] = ("outside", "one_end", "within")
    return scopes[in_eea(from_port, factors, year) + in_eea(to_port, factors, year)]


def scope_of(burn: Burn, factors: Factors, year: int) -> Scope:
    """At berth the port alone decides; otherwise the leg's two ends."""
    if burn.phase == "berth":
        return passage_scope(burn.berth_port, burn.berth_port, factors, year)
    ports = (burn.leg.from_port, burn.leg.to_port) if burn.leg else (None, None)
    return passage_scope(*ports, factors, year)


def by_fuel_and_countries(burn: Burn) -> Hashable:
    """A key for `Burnt.total` that lines share if they are of one fuel and sure to be of one scope."""
    ports = (burn.leg.from_port, burn.leg.to_port) if burn.leg else (None, None)
    start, end = (burn.berth_port,) * 2 if burn.phase == "berth" else ports
    return BY_FUEL(burn), start and start[:2], end and end[:2]


def covered(burn: Burn, table: str, factors: Factors, year: int) -> float:
    """The fraction that counts, by a scheme's table of scopes."""
    scope = scope_of(burn, factors, year)
    return 0.0 if scope == "outside" else factors.need(f"{table}.{scope}", year) / 100

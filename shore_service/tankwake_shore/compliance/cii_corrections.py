"""What MEPC.355(78) takes out of a ship's CII: time in ice or danger, and fuel burnt for the cargo."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..emissions.burnt import Burn, Burnt, Leg
from ..emissions.carbon import carbon_rate
from ..emissions.factors import Factors
from ..ships.particulars import Particulars


class CargoFuel(NamedTuple):
    """Fuel that is stated to have been burnt for the cargo."""

    use: str
    fuel: str
    tonnes: float


@dataclass(frozen=True)
class Adjustments:
    """What is stated for CII beside the marks on the lines of fuel. Mappings are by the leg's id."""

    excluded_nm: Mapping[str, float] = field(default_factory=dict)
    cargo_fuel: Mapping[str, Sequence[CargoFuel]] = field(default_factory=dict)
    shuttle_tanker: bool = False
    capacity_factor: float = 1
    outside_h: Mapping[str, float] = field(default_factory=dict)  # short times that are in no voyage


@dataclass(frozen=True)
class Correction:
    """Tonnes of one fuel, of which a share comes out for one cause."""

    cause: str
    fuel: str
    tonnes: float
    share: float
    co2_t: float  # that comes out


def _tanker_share(kind: str, ship: Particulars, factors: Factors, year: int) -> float:
    if ship.ship_type != "tanker" or not ship.deadweight_t:
        return 0
    a, c = (factors.need(f"cii.correction.{kind}.{name}", year) for name in "ac")
    return max(0.0, 1 - a * float(ship.deadweight_t**-c))


def corrections(
    burnt: Burnt, legs: Sequence[Leg], ship: Particulars, factors: Factors, year: int, stated: Adjustments
) -> tuple[list[Correction], tuple[str, ...]]:
    """Each cause's fuel and CO2, and notes on what was stated but cannot count in full."""
    amounts: dict[tuple[str, str, float], list[float]] = defaultdict(lambda: [0.0, 0.0])
    notes = []

    def emitted_t(burn: Burn) -> float:
        return burn.tonnes * carbon_rate(burn, factors, year, measured=False).value

    def add(cause: str, fuel: str, share: float, tonnes: float, co2_t: float) -> None:
        amounts[cause, fuel, share][0] += tonnes
        amounts[cause, fuel, share][1] += share * co2_t

    for burn in burnt.lines:
        cause: str | None = burn.cii_adjustment
        if cause in ("ice", "danger"):
            add(cause, burn.fuel, 1, burn.tonnes, emitted_t(burn))
        elif cause := "shuttle" if stated.shuttle_tanker else cause:
            add(cause, burn.fuel, _tanker_share(cause, ship, factors, year), burn.tonnes, emitted_t(burn))
    if stated.shuttle_tanker and stated.cargo_fuel:
        notes.append("a shuttle tanker's correction takes the place of those for her cargo")
    for leg in (leg for leg in legs if leg.id in stated.cargo_fuel and not stated.shuttle_tanker):
        first, step = (factors.need(f"cii.correction.cargo_{name}", year) for name in ("share", "step"))
        for fuel in sorted({use.fuel for use in stated.cargo_fuel[leg.id]}):
            uses = [use for use in stated.cargo_fuel[leg.id] if use.fuel == fuel and use.tonnes]
            lines = [burn for burn in burnt.on(leg).lines if burn.fuel == fuel and not burn.cii_adjustment]
            stated_t, burnt_t = sum(use.tonnes for use in uses), max(sum(burn.tonnes for burn in lines), 0)
            if stated_t > burnt_t:
                notes.append(
                    f"voyage {leg.id} states {stated_t:.2f} t of {fuel} for the cargo, "
                    f"but only the {burnt_t:.2f} t that she burnt can count"
                )
            for use in uses if burnt_t else ():
                part = use.tonnes / max(stated_t, burnt_t)
                co2_t = part * sum(map(emitted_t, lines))
                add(use.use, fuel, first - step * (year - 2023), part * burnt_t, co2_t)
    return [
        Correction(cause, fuel, tonnes, share, co2_t)
        for (cause, fuel, share), (tonnes, co2_t) in sorted(amounts.items())
        if tonnes
    ], tuple(notes)

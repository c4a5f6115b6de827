"""Batches of fuel: each delivery, and what was on board without a note."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ..emissions.burnt import Burn, Carbon, Certificate
from ..metrology.budget import RECTANGULAR
from ..metrology.fuel import FAME, FAME_AT_15C_KG_M3, GAUGEABLE_CODES, Fuel
from ..ships.description import Tank
from .entries import Contents, Delivery, FuelCertificate

_TRACE = 1e-7  # a smaller share of a tank is dropped


@dataclass(frozen=True)
class Batch:
    id: str
    fuel: str
    density_kg_m3: float  # in vacuum, at base_c
    base_c: float
    density_limit_kg_m3: float
    fame_pct: float = 0  # by volume
    sulphur_pct: float | None = None
    carbon_pct: float | None = None
    carbon_limit_pct: float = 0
    certificate: FuelCertificate | None = None
    entry: int | None = None
    note: str = ""

    @classmethod
    def on_board(cls, fuel: Fuel | Tank) -> "Batch":
        """Tanks described alike hold one batch, and so share the error of its density."""
        code, base_c = (
            (fuel.code, fuel.base_c) if isinstance(fuel, Fuel) else (fuel.fuel, fuel.density_base_c)
        )
        name = (
            f"{code} on board, {fuel.density_kg_m3:.10g} ± {fuel.density_limit_kg_m3:g} kg/m3 at {base_c:g} C"
        )
        name += f", {fuel.fame_pct:g} % FAME" if fuel.fame_pct else ""
        name += "" if fuel.sulphur_pct is None else f", {fuel.sulphur_pct:g} % S"
        limit = fuel.density_limit_kg_m3
        return cls(name, code, fuel.density_kg_m3, base_c, limit, fuel.fame_pct, fuel.sulphur_pct)

    @classmethod
    def entered(cls, number: int, entry: Delivery | Contents, density_kg_m3: float) -> "Batch":
        return cls(
            f"entry {number}",
            entry.fuel,
            density_kg_m3,
            entry.density_base_c,
            entry.density_limit_kg_m3,
            entry.fame_pct,
            entry.sulphur_pct,
            entry.carbon_pct,
            entry.carbon_limit_pct,
            entry.certificate,
            number,
            entry.note if isinstance(entry, Delivery) else "",
        )

    @classmethod
    def delivered(cls, number: int, note: Delivery) -> "Batch":
        return cls.entered(number, note, note.lab_density_kg_m3 or note.density_kg_m3)

    def density_at(self, base_c: float) -> float:
        if base_c == self.base_c or self.fuel not in GAUGEABLE_CODES:
            return self.density_kg_m3
        return _density_at(self.fuel, self.density_kg_m3, self.base_c, self.fame_pct, base_c)

    @property
    def ester_pct(self) -> float:
        """FAME by volume, be the batch a blend or neat."""
        return 100.0 if self.fuel == FAME else self.fame_pct

    def burn(self, tonnes: float, u_t: float = 0.0) -> Burn:
        """So much of this batch, as the emission calculations take it."""
        carbon = None
        if self.carbon_pct is not None:
            carbon = Carbon(self.carbon_pct / 100, self.carbon_limit_pct / 100 * RECTANGULAR)
        return Burn(
            self.fuel,
            tonnes,
            u_t=u_t,
            sulphur_pct=self.sulphur_pct,
            carbon=carbon,
            blend_fuel=FAME if self.fame_pct else None,
            blend_share=min(self.fame_pct / 100 * FAME_AT_15C_KG_M3 / self.density_at(15), 1),
            certificate=Certificate(**self.certificate.model_dump()) if self.certificate else None,
        )


@lru_cache(maxsize=4096)
def _density_at(code: str, density_kg_m3: float, base_c: float, fame_pct: float, wanted_c: float) -> float:
    return density_kg_m3 * float(Fuel(code, density_kg_m3, base_c, fame_pct=fame_pct).correction(wanted_c)[0])


Mix = dict[str, float]  # shares of the volume, by batch id; never changed once made


def blend(parts: Iterable[tuple[Mix, float]]) -> Mix:
    """Of mixes and their volumes. Empty if there is no volume."""
    present = [(mix, m3) for mix, m3 in parts if m3 > 0 and mix]
    if not present:
        return {}
    (first, first_m3), others = present[0], present[1:]
    if not others or (others[0][0] is first and all(mix is first for mix, _ in others)):
        return first
    volumes = {batch: share * first_m3 for batch, share in first.items()}
    for mix, m3 in others:
        for batch, share in mix.items():
            volumes[batch] = volumes.get(batch, 0.0) + share * m3
    total_m3 = sum(volumes.values())
    if min(volumes.values()) <= (least_m3 := _TRACE * total_m3):
        volumes = {batch: m3 for batch, m3 in volumes.items() if m3 > least_m3}
        total_m3 = sum(volumes.values())
    return {batch: m3 / total_m3 for batch, m3 in volumes.items()}

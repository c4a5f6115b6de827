"""A fuel as the mass calculation sees it: a density and a temperature law."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tankwake_tables.mass import AIR_G_M3

from ..arrays import Floats, Numbers
from ..errors import InputError
from . import petroleum

AIR_KG_M3 = AIR_G_M3 / 1000
PETROLEUM_CODES = ("HFO", "LFO", "MDO", "MGO")
METHANOL, FAME = "MEOH", "FAME"
GAUGEABLE_CODES = (*PETROLEUM_CODES, METHANOL, FAME)

MassBasis = Literal["air", "vacuum"]


@dataclass(frozen=True)
class _LinearLaw:
    kg_m3_per_k: float
    range_c: tuple[float, float]
    range_kg_m3: tuple[float, float]

    def correction(self, density_kg_m3: Numbers, base_c: float, celsius: Numbers) -> tuple[Floats, Floats]:
        holds = (celsius >= self.range_c[0]) & (celsius <= self.range_c[1])
        slope = np.where(holds, -self.kg_m3_per_k / density_kg_m3, np.nan)
        return 1 + slope * (celsius - base_c), slope


_LINEAR_LAWS = {
    METHANOL: _LinearLaw(0.94, (-30, 60), (780, 815)),
    FAME: _LinearLaw(0.723, (-10, 100), (850, 910)),
}
# Splits a blend's density between its two parts. The result hardly depends on either figure.
FAME_AT_15C_KG_M3 = 883.0
_BLENDED_PETROLEUM_KG_M3 = (780.0, 1050.0)


def correction(
    code: str, density_kg_m3: Numbers, base_c: float, fame_pct: Numbers, temperature_c: Numbers
) -> tuple[Floats, Floats]:
    """The volume correction factor and its slope per kelvin; NaN where the fuel's law does not hold."""
    if code in _LINEAR_LAWS:
        return _LINEAR_LAWS[code].correction(density_kg_m3, base_c, temperature_c)
    if not np.count_nonzero(fame_pct):
        return petroleum.correction(density_kg_m3, base_c, temperature_c)
    share, law = np.asarray(fame_pct) / 100, _LINEAR_LAWS[FAME]
    ester_kg_m3 = FAME_AT_15C_KG_M3 - law.kg_m3_per_k * (base_c - 15)
    oil_kg_m3 = (density_kg_m3 - share * ester_kg_m3) / np.maximum(1 - share, 1e-9)
    oil_kg_m3 = np.where(share > 0, np.clip(oil_kg_m3, *_BLENDED_PETROLEUM_KG_M3), density_kg_m3)
    oil, oil_slope = petroleum.correction(oil_kg_m3, base_c, temperature_c)
    ester_slope = -law.kg_m3_per_k / ester_kg_m3
    ester = 1 + ester_slope * (temperature_c - base_c)
    # The parts' volumes add, and each swells by its own law.
    factor = 1 / (share / ester + (1 - share) / oil)
    return factor, factor**2 * (share * ester_slope / ester**2 + (1 - share) * oil_slope / oil**2)


@dataclass(frozen=True)
class Fuel:
    code: str
    density_kg_m3: float  # in vacuum, at base_c
    base_c: float = 15
    density_limit_kg_m3: float = 0.5
    fame_pct: float = 0  # by volume, in a petroleum fuel
    sulphur_pct: float | None = None

    def __post_init__(self) -> None:
        if self.code not in GAUGEABLE_CODES:
            raise InputError(
                f"fuel {self.code} cannot be gauged: there is a temperature law only for "
                + ", ".join(GAUGEABLE_CODES)
            )
        if self.code in PETROLEUM_CODES:
            petroleum.density_at_60f(self.density_kg_m3, self.base_c)
            if not 0 <= self.fame_pct <= 100:
                raise InputError(f"a FAME share of {self.fame_pct:g} % is not between 0 and 100")
            return
        low, high = _LINEAR_LAWS[self.code].range_kg_m3
        if not low <= self.density_kg_m3 <= high:
            raise InputError(
                f"a density of {self.density_kg_m3:g} kg/m3 is not that of {self.code} ({low:g} to {high:g})"
            )
        if self.fame_pct:
            raise InputError(f"fame_pct is for blends with a petroleum fuel, not for {self.code}")

    @property
    def range_c(self) -> tuple[float, float]:
        """The temperatures between which the law holds."""
        law = _LINEAR_LAWS.get(self.code)
        return law.range_c if law else (petroleum.MIN_C, petroleum.MAX_C)

    def correction(self, temperature_c: Numbers) -> tuple[Floats, Floats]:
        return correction(self.code, self.density_kg_m3, self.base_c, self.fame_pct, temperature_c)

    def weighing_kg_m3(self, basis: MassBasis) -> float:
        """What a cubic metre at the base temperature weighs."""
        return self.density_kg_m3 - buoyancy_kg_m3(basis)


def typical_fuel(code: str, base_c: float) -> Fuel:
    """The grade's temperature law, with a density that will do until the real one is known."""
    return Fuel(code, {METHANOL: 796.0, FAME: FAME_AT_15C_KG_M3}.get(code, 900.0), base_c)


def buoyancy_kg_m3(basis: MassBasis) -> float:
    return AIR_KG_M3 if basis == "air" else 0.0


@dataclass(frozen=True)
class WeighedVolume:
    vcf: float
    base_volume_m3: float
    mass_air_kg: float
    mass_vacuum_kg: float


def weigh(volume_m3: float, temperature_c: float, fuel: Fuel) -> WeighedVolume:
    """The mass of a volume measured at `temperature_c`, with no correction for the tank's steel."""
    if not 0 <= volume_m3 <= 1e9:
        raise InputError(f"a volume of {volume_m3:g} m3 is not between 0 and 1e9")
    vcf = float(fuel.correction(temperature_c)[0])
    if math.isnan(vcf):
        raise InputError(
            f"a temperature of {temperature_c:g} C is outside the volume correction's range, "
            f"{fuel.range_c[0]:g} to {fuel.range_c[1]:g} C"
        )
    base_m3 = volume_m3 * vcf
    return WeighedVolume(vcf, base_m3, base_m3 * fuel.weighing_kg_m3("air"), base_m3 * fuel.density_kg_m3)

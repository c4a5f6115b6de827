"""Air pollutants from fuel burnt, by the EMEP/EEA guidebook's Tiers 1, 2 and 3."""

from dataclasses import dataclass, replace
from operator import attrgetter

from ..ships.particulars import Particulars
from .burnt import BY_FUEL_AND_PHASE, U_NOT_KNOWN, Burn, Burnt, Figure, Part, Rate, over_parts
from .engine_shares import EngineShare, split, tier3_row
from .factors import Factors, NotEstimatedError

POLLUTANTS = (
    *("NOx", "SOx", "CO", "NMVOC", "TSP", "PM10", "PM2.5", "BC", "NH3"),
    *("Pb", "Cd", "Hg", "As", "Cr", "Cu", "Ni", "Se", "Zn"),
    *("PCB", "PCDD/F", "HCB", "PAH"),
)
FUEL_CLASS = {
    "HFO": "residual",
    "LFO": "residual",
    "MDO": "distillate",
    "MGO": "distillate",
    "PETROL": "petrol",
}
NFR_NAMES = {
    "1.A.3.d.i": "International navigation",
    "1.A.3.d.ii": "National navigation",
    "1.A.4.c.iii": "Fishing",
    "1.A.5.b": "Military",
    "unassigned": "Ports not known",
}

_PARTICLES = ("TSP", "PM10", "PM2.5", "BC")
_KG = {"kg": 1, "g": 1e-3, "mg": 1e-6}
_K_95 = 1.96
_BY_SULPHUR = attrgetter("fuel", "sulphur_pct", "phase")


def kg_per_t(factors: Factors, key: str, year: int | None = None) -> float:
    """A factor for each tonne of fuel, in kilograms whatever its table's unit."""
    return factors.need(key, year) * _KG[factors.describe(key).unit.split("/")[0].split()[0]]


@dataclass(frozen=True)
class Pollutant:
    kg: Figure
    tiers: tuple[int, ...]  # more than one where the lines of fuel allow different ones


@dataclass(frozen=True)
class _Lookup:
    """Finds one pollutant's rates, and gathers the tiers that they came from."""

    name: str
    factors: Factors
    ship: Particulars
    year: int | None
    tiers: set[int]

    def _engine_key(self, tier: int, burn: Burn, engine: EngineShare, fuel_class: str) -> str:
        if tier == 3 and burn.phase:
            row = "emep.tier3." + tier3_row(engine.role, burn.phase, engine.type, fuel_class)
            column = "PM" if self.name in _PARTICLES else self.name
        else:
            row = f"emep.tier2.{engine.type}.{fuel_class}"
            column = {"TSP": "PM10", "BC": "PM2.5"}.get(self.name, self.name)
        return self.factors.latest(f"{row}.NOx", self.year) if column == "NOx" else f"{row}.{column}"

    def _part_rate(self, burn: Burn, part: Part) -> Rate:
        fuel_class = FUEL_CLASS.get(part.fuel)
        if fuel_class is None:
            raise NotEstimatedError(f"the guidebook has no factors for {part.fuel}")
        tier, notes = 1, []
        keys = [(1.0, f"emep.tier1.{'PM2.5' if self.name == 'BC' else self.name}.{fuel_class}")]
        if self.name in ("NOx", "NMVOC", *_PARTICLES):
            found = split(burn.phase, fuel_class, self.ship, self.factors)
            if found.tier >= (3 if self.name == "NMVOC" else 2):  # Tier 2's table has no NMVOC
                tier, notes = found.tier, list(found.notes)
                keys = [(each.share, self._engine_key(tier, burn, each, fuel_class)) for each in found.shares]
        value = sum(share * kg_per_t(self.factors, key, self.year) for share, key in keys)
        if self.name == "BC":
            value *= self.factors.need(f"emep.black_carbon.{fuel_class}", self.year)
        self.tiers.add(tier)
        return Rate(value, notes=(*notes, *(note for _, key in keys for note in self.factors.remarks(key))))

    def rate(self, burn: Burn) -> Rate:
        if self.name != "SOx":
            rate = over_parts(burn, lambda part: self._part_rate(burn, part))
        elif burn.sulphur_pct is None:
            raise NotEstimatedError("its sulphur content is not known")
        else:
            rate = Rate(burn.sulphur_pct * self.factors.need("emep.sulphur.SOx", self.year))
            self.tiers.add(1)
        row = "PM" if self.name in _PARTICLES else self.name
        half_width_pct = self.factors.get(f"emep.uncertainty.{row}.{burn.phase or 'sea'}")
        if half_width_pct is None:
            return replace(rate, notes=(*rate.notes, f"the factor's {U_NOT_KNOWN}"))
        return replace(rate, u=rate.value * half_width_pct / 100 / _K_95)


def pollutants(
    burnt: Burnt, factors: Factors, ship: Particulars | None = None, year: int | None = None
) -> dict[str, Pollutant]:
    """Each pollutant at the highest tier that each line allows. Without a ship that is Tier 1."""
    found = {}
    for name in POLLUTANTS:
        lookup = _Lookup(name, factors, ship or Particulars(), year, set())
        kg = burnt.total(lookup.rate, _BY_SULPHUR if name == "SOx" else BY_FUEL_AND_PHASE)
        found[name] = Pollutant(kg, tuple(sorted(lookup.tiers)))
    return found


def nfr_code(from_port: str | None, to_port: str | None, use: str = "transport") -> str:
    if use != "transport":
        return "1.A.4.c.iii" if use == "fishing" else "1.A.5.b"
    if not from_port or not to_port:
        return "unassigned"
    return "1.A.3.d.ii" if from_port[:2] == to_port[:2] else "1.A.3.d.i"


def pollutants_by_nfr(
    burnt: Burnt, factors: Factors, ship: Particulars, year: int | None = None
) -> dict[str, dict[str, Pollutant]]:
    def code_of(burn: Burn) -> str:
        ports = (burn.leg.from_port, burn.leg.to_port) if burn.leg else (None, None)
        return nfr_code(*ports, ship.nfr_use)

    def under(code: str) -> dict[str, Pollutant]:
        return pollutants(burnt.where(lambda burn: code_of(burn) == code), factors, ship, year)

    return {code: under(code) for code in sorted({code_of(burn) for burn in burnt.lines})}

"""Readings of one tank by one set of instruments, each as a term with the sources of its error."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import count

import numpy as np

from ..arrays import Floats, Ints, Numbers
from ..capacity.lookup import Volume
from .budget import COMPONENTS, COVERAGE_FACTOR, RECTANGULAR
from .fuel import MassBasis, correction
from .propagation import Draw, Source, Term
from .stock import GaugedTank, Mixture, Stock, measure

# A gauge's error is taken as fixed, but for this share of its limit, which differs from reading to reading.
REPEATABILITY = 0.1
_DENSITY_STEP_KG_M3 = 0.05
# Correcting all of a tank's readings at once costs as much as a few singly, and one more for each 500.
_FEW, _AS_ONE = 4, 500
_PA_PER_MM = 9  # of fuel oil, near enough to size an error by


@lru_cache(maxsize=4096)
def _density_source(batch_id: str) -> Source:
    return Source("density", batch_id)


@dataclass(frozen=True, eq=False)
class Gauging:
    tank_id: str
    tank: GaugedTank
    table_version: int
    basis: MassBasis
    value: Floats
    temperature_c: Floats
    trim_m: Floats
    list_deg: Floats
    slosh: Floats  # standard uncertainty of the burst's mean, in the unit of `value`
    density_kg_m3: Floats
    fame_pct: Floats
    hand: str = ""  # names a sounding taken by hand, whose errors are its own
    looked_up: Volume | None = None
    hands: Sequence[str] = ()  # with several such soundings, the name of each

    @cached_property
    def stock(self) -> Stock:
        raw = (self.value, self.temperature_c, self.trim_m, self.list_deg)
        return measure(
            self.tank, *raw, self.basis, Mixture(self.density_kg_m3, self.fame_pct), self.looked_up
        )

    def holding(self, density_kg_m3: Floats, fame_pct: Floats) -> "Gauging":
        if (density_kg_m3 == self.density_kg_m3).all() and (fame_pct == self.fame_pct).all():
            return self
        made = replace(self, density_kg_m3=density_kg_m3, fame_pct=fame_pct, looked_up=self.stock.looked_up)
        # A pressure gauge's level moves with the density. One that would leave its table keeps its mass.
        if (lost := np.isnan(made.stock.budget.mass_kg) & ~np.isnan(self.stock.budget.mass_kg)).any():
            return replace(made, density_kg_m3=np.where(lost, self.density_kg_m3, density_kg_m3))
        return made

    def only(self, index: int) -> "Gauging":
        names = ("value", "temperature_c", "trim_m", "list_deg", "slosh", "density_kg_m3", "fame_pct")
        kept = {name: getattr(self, name)[index : index + 1] for name in (*names, "hands")}
        return replace(self, looked_up=None, **kept)

    @cached_property
    def slosh_kg(self) -> Floats:
        return np.asarray(self.stock.budget.components_kg[1] / self._gauge_standard * self.slosh)

    @property
    def random_kg(self) -> Floats:
        """The standard uncertainty that no other reading shares."""
        share = 1 if self.hand else REPEATABILITY
        return np.asarray(np.hypot(self.slosh_kg, share * self.stock.budget.components_kg[1]))

    @property
    def _gauge_standard(self) -> float:
        return self.tank.gauge.limit * RECTANGULAR

    def _vcf_rise(self, density_kg_m3: Numbers, fame_pct: Numbers, celsius: Numbers) -> Floats:
        """From a step lighter to a step denser."""
        fuel = self.tank.fuel
        denser, lighter = (
            correction(fuel.code, density_kg_m3 + step_kg_m3, fuel.base_c, fame_pct, celsius)[0]
            for step_kg_m3 in (_DENSITY_STEP_KG_M3, -_DENSITY_STEP_KG_M3)
        )
        return denser - lighter

    @cached_property
    def _vcf_rises(self) -> Floats:
        return self._vcf_rise(self.density_kg_m3, self.fame_pct, self.temperature_c)

    @cached_property
    def _terms_made(self) -> Iterator[int]:
        return count()

    def _kg_per_kg_m3(self, index: int, rows: Sequence[float]) -> float:
        """Unlike the specification's component, this follows density into the volume correction too."""
        fuel, held = self.tank.fuel, (self.density_kg_m3, self.fame_pct, self.temperature_c)
        if next(self._terms_made) < _FEW + len(self.value) // _AS_ONE:
            rise = self._vcf_rise(*(values.item(index) for values in held))
        else:
            rise = self._vcf_rises[index]
        vcf_per_k = np.asarray(self.stock.state.vcf_per_k)[index]
        kg_per_vcf = rows[5] / (vcf_per_k * self.tank.temperature_limit_k * RECTANGULAR)
        direct = rows[6] / (fuel.density_limit_kg_m3 * RECTANGULAR)
        return float(direct + kg_per_vcf * rise / (2 * _DENSITY_STEP_KG_M3))

    def slopes(self, which: Ints) -> Floats:
        """Rows of kg for each mm, degree of trim, degree of list and kelvin, at those readings.

        Two more give the gauge's limit in mm, and the depth that a pressure gauge spans, or 0 for another.
        """
        tank, state, rows = self.tank, self.stock.state, self.stock.budget.components_kg[:, which]
        kg_mm = np.asarray(state.per_mm)[which] * np.asarray(state.weighing_kg_m3)[which]
        angle_deg, kelvin = (
            limit * RECTANGULAR for limit in (tank.angle_limit_deg, tank.temperature_limit_k)
        )
        limit_mm, span_mm = tank.gauge.limit, 0.0
        if tank.gauge.measures == "pressure":
            levels_mm = tank.table.source.volume_m3.level_mm
            limit_mm, span_mm = limit_mm / _PA_PER_MM, levels_mm[-1] - levels_mm[0]
        elif tank.gauge.measures == "volume":  # its area is the same at every reading
            limit_mm /= float(np.max(state.per_mm))
        slopes = np.empty((6, len(which)))
        slopes[0], slopes[1:3], slopes[3] = kg_mm, rows[2:4] / angle_deg, (rows[4] + rows[5]) / kelvin
        slopes[4], slopes[5] = limit_mm, span_mm
        return slopes

    def _instruments(self, index: int) -> tuple[Source, Source, Source, Source, Source]:
        """Table, gauge, thermometer, trim and list."""
        table = Source("table", self.tank_id, str(self.table_version))
        if self.hand:
            name = self.hands[index] if self.hands else self.hand
            level, thermometer, trim, heel = (
                Source("hand_entry", self.tank_id, f"{name} {part}")
                for part in ("level", "temperature", "trim", "list")
            )
            return table, level, thermometer, trim, heel
        gauge = self.tank.gauge
        return (
            table,
            Source("level", self.tank_id, f"{gauge.measures} {gauge.height_mm} {gauge.limit}"),
            Source("temperature", self.tank_id),
            Source("trim", "inclinometer"),
            Source("list", "inclinometer"),
        )

    def term(self, index: int, time_s: int, batches_kg_m3: Mapping[str, float]) -> Term:
        """`batches_kg_m3`: what each batch's standard uncertainty adds to the density in the tank."""
        rows = self.stock.budget.components_kg[:, index].tolist()
        mass_kg = float(self.stock.budget.mass_kg[index])
        table, gauge, thermometer, trim, heel = self._instruments(index)
        slosh, scatter = (Source(name, self.tank_id, str(time_s)) for name in ("slosh", "repeatability"))
        repeatability = 0.0 if self.hand else REPEATABILITY
        batches = {_density_source(name): size for name, size in batches_kg_m3.items()}
        per_kg_m3 = self._kg_per_kg_m3(index, rows)
        errors_kg = {
            table: rows[0],
            gauge: rows[1],
            trim: rows[2],
            heel: rows[3],
            thermometer: rows[4] + rows[5],  # one thermometer serves for the steel and the fuel
            slosh: float(self.slosh_kg[index]),
            scatter: repeatability * rows[1],
            **{source: per_kg_m3 * size for source, size in batches.items()},
        }
        rows[6] *= sum(batches.values()) / (self.tank.fuel.density_limit_kg_m3 * RECTANGULAR)
        components_kg = dict(zip(COMPONENTS, rows, strict=True))
        if self.hand:
            components_kg["hand_entry"] = components_kg.pop("level")

        def model(draw: Draw) -> Floats:
            tank = self.tank
            off = self._gauge_standard * (draw(gauge) + repeatability * draw(scatter))
            off = (off + self.slosh[index] * draw(slosh)) * (-1 if tank.gauge.measures == "ullage" else 1)
            angle_deg, length_m = tank.angle_limit_deg * RECTANGULAR, tank.length_between_marks_m
            pitch = np.arctan(self.trim_m[index] / length_m) + np.radians(angle_deg) * draw(trim)
            density = self.density_kg_m3[index] + sum(size * draw(one) for one, size in batches.items())
            found_kg = measure(
                tank,
                self.value[index] + off,
                self.temperature_c[index] + tank.temperature_limit_k * RECTANGULAR * draw(thermometer),
                length_m * np.tan(pitch),
                self.list_deg[index] + angle_deg * draw(heel),
                self.basis,
                Mixture(density, float(self.fame_pct[index])),
            ).budget.mass_kg
            found_kg = found_kg * (
                1 + tank.table.expanded_uncertainty_pct / 100 / COVERAGE_FACTOR * draw(table)
            )
            if not np.isnan(found_kg).any():
                return found_kg
            # A trial that falls off the table's edge has no mass there; the slopes stand in for it.
            linear_kg = mass_kg + sum(kg * draw(source) for source, kg in errors_kg.items())
            return np.where(np.isnan(found_kg), linear_kg, found_kg)

        return Term(mass_kg, errors_kg, time_s, components_kg, model)

"""A tank's readings as terms, each for the mix that the tank then held."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..metrology.budget import RECTANGULAR
from ..metrology.fuel import GAUGEABLE_CODES
from ..metrology.gauging import Gauging
from ..metrology.propagation import Draw, Source, Term
from .batches import Batch, Mix
from .mixing import TankMix
from .soundings import OBSERVED
from .tanks import TankSeries


@dataclass(frozen=True)
class Restatement:
    """One reading, as it counted before a change of grade, contents or table and as it counts after.

    The difference is no fuel burnt, and a heel that changes grade leaves one fuel as it joins the other.
    """

    tank_id: str
    at_s: int
    moment: int  # of the reading
    old: tuple[str, Term]  # with its fuel
    new: tuple[str, Term]
    entry: int | None


class WeighedTank:
    def __init__(self, series: TankSeries, batches: Mapping[str, Batch], mix: TankMix | None = None) -> None:
        """Without a `mix`, the tank holds what it was described with."""
        self.series, self.batches, self._mix = series, batches, mix
        self._terms: dict[tuple[int, int], Term] = {}
        self._carried: dict[int, Term] = {}
        self._standing = series.state and series.state.standing
        if mix:
            before = self.mix_at(-1) if self._standing else {}
            densities, esters = (
                np.append(mix.along(of), sum(part * of[id_] for id_, part in before.items()))
                for of in (self._densities, self._esters)
            )
            series.weigh(densities, esters)

    @cached_property
    def _densities(self) -> dict[str, float]:
        return {id_: batch.density_at(self.series.base_c) for id_, batch in self.batches.items()}

    @cached_property
    def _esters(self) -> dict[str, float]:
        return {id_: batch.ester_pct for id_, batch in self.batches.items()}

    def mix_at(self, moment: int) -> Mix:
        """Moment -1 is that of the sounding which stood at the cut."""
        if not self._mix:
            return {self.series.first_batch.id: 1.0}
        return self._standing.mix if moment < 0 and self._standing else self._mix.at(moment)

    def weighed_s(self, moment: int) -> int:
        """The time of a moment, as `mix_at` counts them."""
        return self._standing.weighed_at if moment < 0 and self._standing else int(self.series.time_s[moment])

    def _term(self, made: Gauging, offset: int, moment: int, mix: Mix | None) -> Term:
        """Without a `mix`, the reading has a density of its own."""
        tank = self.series.tank
        errors = {
            f"{tank.id} at {made.density_kg_m3[offset]:.10g} kg/m3": tank.density_limit_kg_m3 * RECTANGULAR
        }
        if mix is not None:
            errors = {
                id_: part * self.batches[id_].density_limit_kg_m3 * RECTANGULAR for id_, part in mix.items()
            }
        return made.term(offset, self.weighed_s(moment), errors)

    def _carried_term(self, read: Term, moment: int) -> Term:
        series = self.series
        time_s, shift_kg, doubt_kg = (
            int(series.time_s[moment]),
            series.shift_kg.item(moment),
            series.doubt_kg.item(moment),
        )
        source = Source("carried_tank", series.tank.id, str(time_s))
        if series.bounded[moment]:  # a stripped tank stays as it is, but a full one is drawn on unseen
            source = Source(
                "beyond_range", series.tank.id, "under" if shift_kg < 0 else f"over, day {time_s // 86_400}"
            )

        def model(draw: Draw) -> Floats:
            return read.trials_kg(draw) + shift_kg + doubt_kg * draw(source)

        errors_kg, components_kg = (
            {**read.errors_kg, source: doubt_kg},
            {**read.components_kg, source.component: doubt_kg},
        )
        return Term(read.mass_kg + shift_kg, errors_kg, time_s, components_kg, model)

    def term(self, moment: int) -> Term:
        """The tank must have a mass then."""
        key = (int(self.series.piece[moment]), int(self.series.offset[moment]))
        if key not in self._terms:
            piece = self.series.pieces[key[0]]
            made, read = piece.made, int(piece.moments[key[1]])
            if not isinstance(made, Term):
                made = self._term(made, key[1], read, None if piece.own_density else self.mix_at(read))
            self._terms[key] = made
        if not (self.series.carried[moment] or self.series.bounded[moment]):
            return self._terms[key]
        if moment not in self._carried:
            self._carried[moment] = self._carried_term(self._terms[key], moment)
        return self._carried[moment]

    def _anew(self, moment: int, at_s: int, mix: Mix) -> Term:
        """The reading at `moment` by the grade and the table that hold from `at_s`."""
        series = self.series
        piece = series.pieces[series.piece[moment]]
        made = piece.made
        if isinstance(made, Term) or series.grading_at(at_s).fuel not in GAUGEABLE_CODES:
            return self.term(moment)
        made, fuel = made.only(int(series.offset[moment])), series.fuel_at(at_s)
        made = replace(made, tank=replace(made.tank, fuel=fuel))
        if made.table_version != OBSERVED.version and (table := series.table_at(at_s)):
            made = replace(made, tank=replace(made.tank, table=table.lookup), table_version=table.version)
        density, ester = fuel.density_kg_m3, fuel.fame_pct
        if self._mix:
            density, ester = (
                sum(part * of[id_] for id_, part in mix.items()) for of in (self._densities, self._esters)
            )
        density = made.density_kg_m3[0] if piece.own_density else density
        made = replace(made, density_kg_m3=np.array([density]), fame_pct=np.array([ester], dtype=np.float64))
        # A reading that the new table does not cover keeps its mass.
        if np.isnan(made.stock.budget.mass_kg[0]):
            return self.term(moment)
        return self._term(made, 0, moment, None if piece.own_density else mix)

    def joining(self) -> Restatement | None:
        """The first reading of a tank that was left out of the stock: what it holds was not bunkered then."""
        series, moment = self.series, self.series.joins_at
        if moment is None or (fuel := series.fuel_held(moment)) is None:
            return None
        nothing, at_s = (fuel, Term(0.0, {}, None, {})), int(series.time_s[moment])
        return Restatement(series.tank.id, at_s, moment, nothing, (fuel, self.term(moment)), None)

    def restatements(self) -> list[Restatement]:
        series, mix = self.series, Mix()
        found: list[Restatement] = []
        for at_s in series.edges_s():
            edge = int(np.searchsorted(series.time_s, at_s))
            moment = series.last_read_before(edge)
            if moment is None or edge == len(series.time_s):
                continue
            if found and found[-1].moment == moment:
                old = found[-1].new
            else:
                old, mix = (series.grading_at(at_s - 1).fuel, self.term(moment)), self.mix_at(moment)
            told = [one for one in series.gradings if one.from_s == at_s]
            mix = next(({one.batch.id: 1.0} for one in reversed(told) if one.batch), mix)
            new = (series.grading_at(at_s).fuel, self._anew(moment, at_s, mix))
            if (new[1].mass_kg, new[1].errors_kg) == (old[1].mass_kg, old[1].errors_kg):
                new = (new[0], old[1])  # so that it cancels, and adds no uncertainty
            found.append(
                Restatement(series.tank.id, at_s, moment, old, new, told[-1].entry if told else None)
            )
        return found

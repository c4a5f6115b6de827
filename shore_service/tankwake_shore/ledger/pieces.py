"""Readings of a tank that were made alike, and their figures side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..metrology.gauging import Gauging
from ..metrology.propagation import Term


@dataclass(frozen=True)
class Piece:
    """Readings that were made alike. A hand sounding is one reading, however many moments it serves."""

    made: Gauging | Term  # a term is a mass that someone stated
    moments: Ints  # at which each reading is weighed; -1 for one from before the cut
    sounding: int | None = None  # the number of its first entry, if it was entered by hand
    own_density: bool = False  # the entries give the density, so the tank's mix does not

    @cached_property
    def figures(self) -> Floats:
        """Rows of mass, its standard and its random uncertainty, base volume, volume and temperature."""
        made = self.made
        if isinstance(made, Term):
            standard_kg = made.by_specification.standard
            return np.array([[made.mass_kg, standard_kg, standard_kg, math.nan, math.nan, math.nan]]).T
        stock, kg = made.stock, made.stock.budget.mass_kg
        standard = np.hypot(stock.budget.standard_kg, made.slosh_kg)
        base_m3 = kg / stock.state.weighing_kg_m3
        figures = np.array((kg, standard, made.random_kg, base_m3, stock.volume_m3, made.temperature_c))
        figures.flags.writeable = False  # see `laid_out`
        return figures


def laid_out(pieces: Sequence[Piece], piece: Ints, offset: Ints) -> Floats:
    """The rows of `Piece.figures` along a timeline; NaN where `piece` names none.

    They may be a piece's own, so copy them before changing any.
    """
    columns = [each.figures for each in pieces]
    if len(columns) == 1 and not piece.any() and np.array_equal(offset, np.arange(columns[0].shape[1])):
        return columns[0]
    starts = np.cumsum([0, *(figures.shape[1] for figures in columns)])
    every = np.concatenate([*columns, np.full((6, 1), np.nan)], axis=1)
    return every.take(np.where(piece < 0, -1, starts[piece] + offset), axis=1)

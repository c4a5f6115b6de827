"""Looking up a capacity table in float64, many readings at a time, with the slopes a budget needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tankwake_tables import flags

from ..arrays import Floats, Ints, Mask
from ..errors import InputError
from .model import GAUGE_MARGIN_MM, CapacityTable, Grid

# Between neighbouring rows of a finely stepped table, the slope is mostly the rounding of the print.
_SLOPE_REACH_MM = 25
# Keeps a value that lies exactly on a limit inside it after conversion of units.
_SLACK = 1e-9


@dataclass(frozen=True)
class Volume:
    """NaN where the table gives nothing; `flags` says why, unless the level itself was missing."""

    m3: Floats
    per_mm: Floats
    per_trim_m: Floats
    per_list_deg: Floats
    flags: Ints


class _Axis:
    """The levels, trims or lists of a grid."""

    def __init__(self, values: Floats) -> None:
        self._values, self._inner, self._steps = values, values[1:-1], np.diff(values)
        self._lowest, self._highest = float(values[0]) - _SLACK, float(values[-1]) + _SLACK

    def covers(self, at: Floats) -> Mask:
        return (at >= self._lowest) & (at <= self._highest)

    def place(self, at: Floats) -> tuple[Ints, Floats, Floats]:
        """The step that each value lies in, how far along it, and its length."""
        index = self._inner.searchsorted(at, side="right")
        step = self._steps[index]
        return index, (at - self._values[index]) / step, step


class _Surface:
    """A grid as arrays."""

    def __init__(self, grid: Grid) -> None:
        self.levels = np.array(grid.level_mm)
        self.trims = np.array(grid.trim_m)
        self.lists = np.array(grid.list_deg)
        values = np.array(grid.values)
        last = len(self.levels) - 1
        middles = (self.levels[:-1] + self.levels[1:]) / 2
        low = np.clip(np.searchsorted(self.levels, middles - _SLOPE_REACH_MM, side="right") - 1, 0, last)
        high = np.clip(np.searchsorted(self.levels, middles + _SLOPE_REACH_MM), 0, last)
        self.slopes = ((values[high] - values[low]) / (self.levels[high] - self.levels[low])[:, None]).ravel()
        self.bases = values[:-1].ravel()
        self.rises = np.diff(values, axis=0).ravel()
        self.width = values.shape[1]
        self._rows = _Axis(self.levels)
        # Trim (0) and list (1), as far as the grid has them, each with the cells to its next column.
        self._columns = [
            (which, _Axis(axis), stride)
            for which, (axis, stride) in enumerate(((self.trims, len(self.lists) or 1), (self.lists, 1)))
            if len(axis)
        ]

    def covers(self, trim_m: Floats, list_deg: Floats) -> list[Mask]:
        """For each of trim and list that the grid has, where it lies within the columns."""
        return [axis.covers((trim_m, list_deg)[which]) for which, axis, _ in self._columns]

    def at(self, level_mm: Floats, trim_m: Floats, list_deg: Floats) -> list[Floats]:
        """The value, and its slopes by level, trim and list."""
        row, up, _ = self._rows.place(level_mm)
        cell, corners, axes = row * self.width, [0], []
        for which, axis, stride in self._columns:
            column, along, step = axis.place((trim_m, list_deg)[which])
            cell += column if stride == 1 else column * stride
            corners = [corner + side for corner in corners for side in (0, stride)]
            axes.append((along, step))
        found = [
            [self.bases[corner:][cell] + self.rises[corner:][cell] * up, self.slopes[corner:][cell]]
            for corner in corners
        ]
        for along, step in reversed(axes):
            found = [
                [a + (b - a) * along for a, b in zip(low, high, strict=True)] + [(high[0] - low[0]) / step]
                for low, high in zip(found[::2], found[1::2], strict=True)
            ]
        value, by_level, *by_axis = found[0]
        by_trim = by_axis.pop() if len(self.trims) else np.zeros(())
        by_list = by_axis.pop() if len(self.lists) else np.zeros(())
        return [value, by_level, by_trim, by_list]


class TableLookup:
    def __init__(self, table: CapacityTable) -> None:
        self.source = table
        self._corrections = [(_Surface(one), one.read_at == "raw") for one in table.level_corrections]
        self._volumes = [_Surface(one) for one in (table.volume_m3, table.volume_correction_m3) if one]
        self._under_mm, self._over_mm = table.margins_mm
        surfaces = [surface for surface, _ in self._corrections] + self._volumes
        self.needs_trim = any(len(surface.trims) for surface in surfaces)
        self.needs_list = any(len(surface.lists) for surface in surfaces)

    @cached_property
    def capacity_m3(self) -> float:
        """The largest volume in the table."""
        return self.source.capacity_m3

    @property
    def expanded_uncertainty_pct(self) -> float:
        if self.source.expanded_uncertainty_pct is None:
            raise InputError("the table lacks expanded_uncertainty_pct, which its certificate states")
        return self.source.expanded_uncertainty_pct

    @property
    def reference_height_mm(self) -> float:
        if self.source.reference_height_mm is None:
            raise InputError("the table lacks reference_height_mm, which turns ullage into sounding")
        return self.source.reference_height_mm

    def at_sounding(self, sounding_mm: Floats, trim_m: Floats, list_deg: Floats) -> Volume:
        if self.source.level == "sounding":
            return self.at_level(sounding_mm, trim_m, list_deg)
        found = self.at_level(self.reference_height_mm - sounding_mm, trim_m, list_deg)
        return Volume(found.m3, -found.per_mm, found.per_trim_m, found.per_list_deg, found.flags)

    def corrections_at(self, level_mm: float, trim_m: float, list_deg: float) -> list[float]:
        """Return the millimetres that each of the table's level corrections adds to one level, in turn."""
        added_mm: list[float] = []
        for surface, at_raw in self._corrections:
            read_mm = np.clip(
                [level_mm + (0 if at_raw else sum(added_mm))], surface.levels[0], surface.levels[-1]
            )
            added_mm.append(float(surface.at(read_mm, np.array([trim_m]), np.array([list_deg]))[0][0]))
        return added_mm

    def volumes_at(self, corrected_mm: float, trim_m: float, list_deg: float) -> list[float]:
        """Return the volume at a level that is already corrected, then any correction to that volume."""
        attitude = np.array([trim_m]), np.array([list_deg])
        return [
            float(surface.at(np.clip([corrected_mm], surface.levels[0], surface.levels[-1]), *attitude)[0][0])
            for surface in self._volumes
        ]

    def at_level(self, level_mm: Floats, trim_m: Floats, list_deg: Floats) -> Volume:
        """`level_mm` is a sounding or an ullage, whichever the table is indexed by."""
        rows = self._volumes[0].levels
        reach = GAUGE_MARGIN_MM + _SLACK
        inside = (level_mm >= rows[0] - reach) & (level_mm <= rows[-1] + reach)
        edge = np.zeros(level_mm.shape, dtype=bool)

        def read(surface: _Surface, where: list[Floats]) -> list[Floats]:
            """The surface at a level that itself depends on level, trim and list."""
            held = np.minimum(np.maximum(where[0], surface.levels[0]), surface.levels[-1])
            past = where[0] - held
            for covered in surface.covers(trim_m, list_deg):
                inside[...] &= covered
            if np.count_nonzero(past):
                inside[...] &= (past >= -self._under_mm - _SLACK) & (past <= self._over_mm + _SLACK)
                edge[...] |= np.abs(past) > _SLACK
            value, by_level, by_trim, by_list = surface.at(held, trim_m, list_deg)
            return [value, by_level * where[1], by_trim + by_level * where[2], by_list + by_level * where[3]]

        raw = [level_mm, np.ones(()), np.zeros(()), np.zeros(())]
        level = raw
        for surface, at_raw in self._corrections:
            level = [a + b for a, b in zip(level, read(surface, raw if at_raw else level), strict=True)]
        volume = read(self._volumes[0], level)
        for surface in self._volumes[1:]:
            volume = [a + b for a, b in zip(volume, read(surface, level), strict=True)]

        if inside.all():
            return Volume(np.maximum(volume[0], 0), volume[1], volume[2], volume[3], edge * flags.TABLE_EDGE)
        blind = (self.needs_trim & np.isnan(trim_m)) | (self.needs_list & np.isnan(list_deg))
        found = np.where(
            blind, flags.NO_ATTITUDE, np.where(inside, edge * flags.TABLE_EDGE, flags.OUTSIDE_TABLE)
        )
        m3 = np.where(inside, np.maximum(volume[0], 0), np.nan)
        return Volume(m3, volume[1], volume[2], volume[3], np.where(np.isnan(level_mm), 0, found))

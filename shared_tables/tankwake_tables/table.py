"""A compiled capacity table: level corrections, then volume, then a volume correction."""

import struct

from . import flags, grid
from .errors import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

MAGIC = b"TKWT\x01"
# magic, grids, temperature, and how far under the first row and over the last a corrected level may lie
HEADER = "<5sBhII"
HEADER_BYTES = 16

# An empty tank's gauge reads a little under zero half of the time. That is not a missing reading.
GAUGE_MARGIN_UM = 10_000


class Table:
    """The part's layout. Every lookup is handed the open part again."""

    def __init__(self, part: "BinaryIO", known_axes: "dict[grid.Axis, grid.Axis] | None" = None) -> None:
        magic, count, temperature_cc, under_um, over_um = struct.unpack(
            HEADER, grid.read(part, 0, HEADER_BYTES)
        )
        if magic != MAGIC:
            raise FormatError("not a compiled table of version 1")
        self.temperature_cc: int = temperature_cc
        self.under_um: int = under_um
        self.over_um: int = over_um
        grids, offset = [], HEADER_BYTES
        for _ in range(count):
            last = grid.load(part, offset, {} if known_axes is None else known_axes)
            grids.append(last)
            offset = last.levels_at + last.rows * (4 + last.row_bytes)
        self.grids = tuple(grids)
        volumes = [block for block in grids if block.role == grid.VOLUME]
        if len(volumes) != 1:
            raise FormatError("a table has one volume grid, not %d" % len(volumes))
        self.first_um: int = volumes[0].first_um
        self.last_um: int = volumes[0].last_um

    def volume_ml(
        self, part: "BinaryIO", level_nm: int, trim_mm: int | None, list_mdeg: int | None
    ) -> tuple[int | None, int]:
        """The volume at the table's own temperature, or None, and the flags that go with it."""
        if trim_mm is None or list_mdeg is None:
            for block in self.grids:
                if (trim_mm is None and block.trim_um) or (list_mdeg is None and block.list_udeg):
                    return None, flags.NO_ATTITUDE
        if (
            not (self.first_um - GAUGE_MARGIN_UM) * 1000
            <= level_nm
            <= (self.last_um + GAUGE_MARGIN_UM) * 1000
        ):
            return None, flags.OUTSIDE_TABLE
        trim_um, list_udeg = (trim_mm or 0) * 1000, (list_mdeg or 0) * 1000
        corrected_nm, volume, found = level_nm, 0, 0
        for one in self.grids:
            at_nm = level_nm if one.role == grid.CORRECTION_AT_RAW else corrected_nm
            held_nm = min(max(at_nm, one.first_um * 1000), one.last_um * 1000)
            if held_nm != at_nm:
                if not -self.under_um * 1000 <= at_nm - held_nm <= self.over_um * 1000:
                    return None, flags.OUTSIDE_TABLE
                found = flags.TABLE_EDGE
            value = grid.value(one, part, held_nm, trim_um, list_udeg)
            if value is None:
                return None, flags.OUTSIDE_TABLE
            if one.role < grid.VOLUME:
                corrected_nm += value
            else:
                volume += value
        return max(volume, 0), found

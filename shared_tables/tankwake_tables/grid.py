"""One block of a compiled table: integers by level, trim and list, read from a file by offset."""

import struct
from collections import namedtuple

from .errors import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

    Axis = tuple[int, ...]

# role, cell width, trim columns, list columns, rows, cell unit
HEADER = "<BBBBHI"
HEADER_BYTES = 10

_LEVELS_AT_ONCE = 64  # a board reads this many about as fast as one

# A grid's role.
CORRECTION_AT_RAW = 0  # nm to add to the level, read at the gauge's level
CORRECTION_IN_SEQUENCE = 1  # the same, read at the level corrected so far
VOLUME = 2  # mL, read at the corrected level
VOLUME_CORRECTION = 3  # mL to add, read at the corrected level

# The axes of trim and list, and where in the file the rows are. The cells follow the rows' levels.
# A tuple takes a board half an object's heap, and ten fields just fill three of its blocks.
Grid = namedtuple("Grid", "role width rows unit trim_um list_udeg levels_at row_bytes first_um last_um")


def read(part: "BinaryIO", offset: int, length: int) -> bytes:
    part.seek(offset)
    data = part.read(length)
    if len(data) != length:
        raise FormatError("the part ends before byte %d" % (offset + length))
    return data


def between(low: int, high: int, along: int, span: int) -> int:
    """The value `along / span` of the way from `low` to `high`, halves rounded up."""
    return low + ((high - low) * along + (span >> 1)) // span if along else low


def load(part: "BinaryIO", offset: int, known_axes: "dict[Axis, Axis]") -> Grid:
    """Grids with equal axes share the one in `known_axes`: a ship's tables mostly have the same."""
    role, width, trims, lists, rows, unit = struct.unpack(HEADER, read(part, offset, HEADER_BYTES))
    if role > VOLUME_CORRECTION or not 1 <= width <= 4 or rows < 2 or 1 in (trims, lists):
        raise FormatError("the grid at byte %d has an impossible header" % offset)
    axes_bytes = 4 * (trims + lists)
    columns = struct.unpack("<%di" % (trims + lists), read(part, offset + HEADER_BYTES, axes_bytes))
    axes = []
    for axis in (columns[:trims], columns[trims:]):
        if any(axis[index] >= axis[index + 1] for index in range(len(axis) - 1)):
            raise FormatError("the grid at byte %d has columns that do not rise" % offset)
        axes.append(known_axes.setdefault(axis, axis))
    levels_at = offset + HEADER_BYTES + axes_bytes
    cells_at, row_bytes = levels_at + 4 * rows, 4 + width * (trims or 1) * (lists or 1)
    first_um, last_um = _level_um(part, levels_at), _level_um(part, cells_at - 4)
    return Grid(role, width, rows, unit, axes[0], axes[1], levels_at, row_bytes, first_um, last_um)


def value(one: Grid, part: "BinaryIO", level_nm: int, trim_um: int, list_udeg: int) -> int | None:
    """Interpolate along list, then trim, then level. None beyond the trim or list columns.

    The level must lie within the rows.
    """
    _, width, rows, unit, trims, lists, levels_at, row_bytes, _, _ = one
    trim, heel = _place(trims, trim_um), _place(lists, list_udeg)
    if trim is None or heel is None:
        return None
    row, low_um, high_um = _find_row(part, levels_at, rows, level_nm // 1000)
    cells = read(part, levels_at + 4 * rows + row * row_bytes, 2 * row_bytes)
    stride = width * (len(lists) or 1)
    found = []
    for start in (0, row_bytes):
        at = start + 4 + trim[0] * stride + heel[0] * width
        rest = _along_list(cells, at, width, unit, heel)
        if trim[1]:
            rest = between(rest, _along_list(cells, at + stride, width, unit, heel), trim[1], trim[2])
        found.append(struct.unpack_from("<i", cells, start)[0] * unit + rest)
    return between(found[0], found[1], level_nm - low_um * 1000, (high_um - low_um) * 1000)


def _level_um(part: "BinaryIO", offset: int) -> int:
    level: int = struct.unpack("<i", read(part, offset, 4))[0]
    return level


def _place(axis: "Axis", at: int) -> tuple[int, int, int] | None:
    """The column at or before `at`, how far past it that lies, and the distance to the next."""
    if not axis:
        return 0, 0, 1
    if not axis[0] <= at <= axis[-1]:
        return None
    index = len(axis) - 2
    while axis[index] > at:
        index -= 1
    return index, at - axis[index], axis[index + 1] - axis[index]


def _find_row(part: "BinaryIO", levels_at: int, rows: int, level_um: int) -> tuple[int, int, int]:
    """The row at or under a level, but never the last; its level, and that of the next."""
    low, high = 0, rows - 1
    while high - low >= _LEVELS_AT_ONCE:
        middle = (low + high) >> 1
        if _level_um(part, levels_at + 4 * middle) <= level_um:
            low = middle
        else:
            high = middle
    start, levels = low, read(part, levels_at + 4 * low, 4 * (high - low + 1))
    unpack = struct.unpack_from
    while high - low > 1:
        middle = (low + high) >> 1
        if unpack("<i", levels, 4 * (middle - start))[0] <= level_um:
            low = middle
        else:
            high = middle
    low_um, high_um = unpack("<ii", levels, 4 * (low - start))
    if high_um <= low_um:
        raise FormatError("the levels of rows %d and %d do not rise" % (low, high))
    return low, low_um, high_um


def _along_list(cells: bytes, at: int, width: int, unit: int, heel: tuple[int, int, int]) -> int:
    after = at + width
    found = int.from_bytes(cells[at:after], "little") * unit
    if heel[1]:
        found = between(
            found, int.from_bytes(cells[after : after + width], "little") * unit, heel[1], heel[2]
        )
    return found

"""A pack's small parts in one file, each after its length in two bytes.

littlefs takes longer to open a file than a board takes to weigh a tank, and rounds each up to a block.
The shelf holds no names: a part is known by what it hashes to, so a damaged one is simply not there.
"""

import hashlib
import struct

from . import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO

_OFFSET_BITS = 17  # a part's place is its offset with its length above that, which is mostly a small integer
MOST_BYTES = (1 << _OFFSET_BITS) - 1  # all of which a new pack writes again
MOST_PART_BYTES = 0xFFFF
LENGTH_BYTES = 2
NAME_BYTES = 16  # of a part's SHA-256

_PIECE_BYTES = 512


def pour(source: "Any", length: int, into: "Callable[[bytes], object]", tick: "Callable[[], object]") -> None:
    """Hand over a file's next bytes, a piece at a time."""
    while length and (piece := source.read(min(length, _PIECE_BYTES))):
        into(piece)
        length -= len(piece)
        tick()


class Shelf:
    """Reads as the part last chosen. The file stays open until the outermost `with` ends."""

    def __init__(self, path: str, tick: "Callable[[], object]") -> None:
        self._path = path
        self._tick = tick
        self._file: Any = None
        self._depth = self._place = self._left = 0

    def __enter__(self) -> "Shelf":
        self._depth += 1
        return self

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if self._file and not self._depth:
            file, self._file = self._file, None
            file.close()

    def choose(self, place: int) -> "Shelf":
        """Return the shelf, to be read as the part at a place that `index` gave."""
        if not self._file:
            self._tick()
            self._file = open(self._path, "rb")
        self._place = place
        return self

    def seek(self, offset: int) -> None:
        self._file.seek((self._place & MOST_BYTES) + offset)
        self._left = (self._place >> _OFFSET_BITS) - offset

    def read(self, length: int) -> bytes:
        """Nothing, if that would run past the part's end."""
        self._left -= length
        data: bytes = self._file.read(length) if self._left >= 0 else b""
        return data

    def index(self) -> "Callable[[bytes], Any]":
        """Return what gives a part's place by its SHA-256, or gives that back if the part is not here."""
        entries = b""  # a third of a dictionary's heap
        if flash.size(self._path):
            with open(self._path, "rb") as file:
                while len(head := file.read(LENGTH_BYTES)) == LENGTH_BYTES:
                    length, offset, state = head[0] | head[1] << 8, file.tell(), hashlib.sha256()
                    pour(file, length, state.update, self._tick)
                    if length:
                        entries += state.digest()[:NAME_BYTES] + struct.pack("<IH", offset, length)

        def key_of(digest: bytes) -> "Any":
            if (at := entries.find(digest[:NAME_BYTES])) < 0:
                return digest
            offset, length = struct.unpack_from("<IH", entries, at + NAME_BYTES)
            return offset | length << _OFFSET_BITS

        return key_of

    def refill(self, parts: "list[tuple[int, Any]]", open_part: "Callable[[Any], BinaryIO]") -> None:
        """Replace it, atomically, by these parts, each given by its length and what opens it."""
        fresh = self._path + ".new"
        with open(fresh, "wb") as file, self:
            for length, key in parts:
                file.write(struct.pack("<H", length))
                with open_part(key) as part:
                    part.seek(0)
                    pour(part, length, file.write, self._tick)
        flash.write(fresh, b"", "ab")  # which commits it
        flash.rename(fresh, self._path)

"""The pack in use and the one on its way.

`active` and `staged` hold a manifest's body. A part is a file named by its SHA-256, which it gets only
once it is whole and hashes to it. Saving `active` is the switch, after which small parts go on the shelf.
"""

import binascii
import gc
import hashlib
import os

from tankwake_tables import batch, manifest, mass

from . import flash, shelf
from .errors import RefusedError, SetupError
from .journal import RESERVE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO

    KeyOf = Callable[[bytes], Any]  # from a part's SHA-256 to its place on the shelf, if it has one

_PARTIAL = ".part"
_SHELF = "shelf"


def _name(digest: bytes) -> str:
    return binascii.hexlify(digest[: shelf.NAME_BYTES]).decode()


def _unshelved(body: bytes, key_of: "KeyOf") -> dict[bytes, int]:
    return {digest: length for digest, length in manifest.parts_of(body) if key_of(digest) is digest}


class PackStore:
    """Is given only manifests whose signature has been checked."""

    def __init__(self, root: str, tick: "Callable[[], object]") -> None:
        self._folder = root + "/packs"
        self._parts = root + "/parts"
        self._tick = tick
        self.shelf = shelf.Shelf(self._parts + "/" + _SHELF, tick)
        flash.make_folder(self._folder)
        flash.make_folder(self._parts)
        self.pack: mass.Pack | None = None
        self.digest = b""
        self.staged_version = 0
        self.problem = ""  # why the staged pack is not in use although all of it is here
        self._staged_parts: dict[bytes, int] = {}  # those that are not on the shelf

        self._resume(self._load("/active"), self._load("/staged"))
        if not self.install_if_complete():
            self._remove_unused()

    def _resume(self, active: bytes, staged: bytes) -> None:
        key_of = self.shelf.index()
        kept = (
            [self._keep_if_whole(digest, "") for digest in _unshelved(active, key_of)] if active else [False]
        )
        newer = staged and manifest.version_of(staged) > (manifest.version_of(active) if all(kept) else 0)
        if all(kept):
            self._use(active, key_of, not newer)  # the shelf may hold what only the staged pack needs
        if newer:
            self._note_staged(staged, key_of)
        elif active and not self.pack:
            self.stage(active)  # fetch the damaged parts again

    def version(self) -> int:
        return self.pack.version if self.pack else 0

    def stage(self, body: bytes) -> None:
        version, newest = manifest.version_of(body), max(self.version(), self.staged_version)
        if version <= newest:
            raise RefusedError("pack %d is not newer than pack %d" % (version, newest))
        flash.save(self._folder + "/staged", body)
        self._note_staged(body, self.shelf.index())
        self._remove_unused()

    def wants(self, start: tuple[bytes, int] = (b"", 0)) -> list[tuple[bytes, int]]:
        """Parts still to come, with the bytes already held; or those from a part and offset on."""
        found = []
        for digest in sorted(self._staged_parts):
            self._tick()
            if digest >= start[0] and flash.size(self._path(digest)) is None:
                held = flash.size(self._path(digest) + _PARTIAL) or 0
                if held >= self._staged_parts[digest]:  # power was cut before it was checked
                    if self._keep_if_whole(digest, _PARTIAL):
                        continue
                    held = 0
                if digest == start[0]:
                    held = max(held, start[1])
                if held < self._staged_parts[digest]:
                    found.append((digest, held))
                if len(found) == batch.MAX_WANTS:
                    break
        return found

    def position_after(self, wants: list[tuple[bytes, int]], room_bytes: int) -> tuple[bytes, int]:
        """Where a reply that fills its room with these wants will end."""
        position = wants[0]
        for digest, offset in wants:
            length = min(self._staged_parts[digest] - offset, room_bytes)
            if length:
                position, room_bytes = (digest, offset + length), room_bytes - length
        return position

    def add_piece(self, digest: bytes, offset: int, data: bytes) -> bool:
        """False for a piece that is not the next of a wanted part."""
        self._tick()
        path, length = self._path(digest), self._staged_parts.get(digest, 0)
        if offset + len(data) > length or flash.size(path) is not None:
            return False
        if offset != (flash.size(path + _PARTIAL) or 0):
            return False
        if flash.free_bytes(self._parts) < 2 * RESERVE_BYTES + length - offset:
            raise RefusedError("no room for pack %d beside the journal" % self.staged_version)
        flash.write(path + _PARTIAL, data, "ab")
        if offset + len(data) == length and not self._keep_if_whole(digest, _PARTIAL):
            raise RefusedError("part %s does not match its hash" % _name(digest))
        return True

    def install_if_complete(self) -> bool:
        """A pack that fails its self-check stays staged, so that the shore does not send it again."""
        if not self.staged_version or self.problem or self.wants():
            return False
        body, key_of = self._load("/staged"), self.shelf.index()
        self._note_staged(body, key_of)  # the shelf may have been damaged since
        if self.wants():
            return False
        try:
            self._self_check(body, key_of)
        except (ValueError, LookupError, ArithmeticError) as error:
            self.problem = "pack %d: %s" % (self.staged_version, error)
            return False
        flash.save(self._folder + "/active", body)
        self._use(body, key_of, True)
        del body, key_of
        self.staged_version, self._staged_parts = 0, {}
        self._remove_unused()
        for name in ("/staged.2", "/staged"):
            self._tick()
            flash.remove(self._folder + name)
        return True

    def _self_check(self, body: bytes, key_of: "KeyOf") -> None:
        def open_part(digest: bytes) -> "BinaryIO":
            self._tick()
            return self._open(key_of(digest))

        with self.shelf:
            for contents in manifest.tank_by_tank(body):  # the heap never holds two whole packs
                mass.Pack(contents, open_part).self_check()

    def _use(self, body: bytes, key_of: "KeyOf", may_shelve: bool) -> None:
        self.pack = None
        if may_shelve and self._shelve(manifest.outline(body, key_of).parts()):
            key_of = self.shelf.index()
        gc.collect()  # what comes next lives long, and should not be strewn among garbage
        self.pack = mass.Pack(manifest.outline(body, key_of), self._open)
        self.digest = hashlib.sha256(body).digest()
        with self.shelf:
            self.pack.load_layouts(gc.collect)
        self._tick()

    def _shelve(self, lengths: "dict[Any, int]") -> bool:
        """What is on the shelf stays, and the smallest files join it. False if it is left alone."""
        parts, total_bytes = [], 0
        for key in sorted(lengths, key=lambda key: (not isinstance(key, int), lengths[key])):
            room_bytes = min(shelf.MOST_PART_BYTES, shelf.MOST_BYTES - shelf.LENGTH_BYTES - total_bytes)
            if lengths[key] <= room_bytes:
                parts.append((lengths[key], key))
                total_bytes += shelf.LENGTH_BYTES + lengths[key]
        if not parts or isinstance(parts[-1][1], int):
            return False
        try:
            if flash.free_bytes(self._parts) >= RESERVE_BYTES + total_bytes:
                self.shelf.refill(parts, self._open)
        except OSError:
            pass  # no part's file is removed until it is found on the shelf
        return True

    def _note_staged(self, body: bytes, key_of: "KeyOf") -> None:
        self.staged_version, self.problem = manifest.version_of(body), ""
        self._staged_parts = _unshelved(body, key_of)

    def _load(self, name: str) -> bytes:
        try:
            return flash.load(self._folder + name) or b""
        except SetupError:
            return b""  # the shore sends it again

    def _keep_if_whole(self, digest: bytes, suffix: str) -> bool:
        """Give the file the part's name if it hashes to `digest`, and remove it if not."""
        path = self._path(digest)
        if (length := flash.size(path + suffix)) is None:
            return False
        found = hashlib.sha256()
        with open(path + suffix, "rb") as file:
            shelf.pour(file, length, found.update, self._tick)
        if found.digest() != digest:
            os.remove(path + suffix)
            return False
        if suffix:
            flash.rename(path + suffix, path)
        return True

    def _remove_unused(self) -> None:
        used = [_name(digest) for digest in self._staged_parts]
        if self.pack:
            used += [_name(key) for key in self.pack.manifest.parts() if not isinstance(key, int)]
        for name in os.listdir(self._parts):
            if name != _SHELF and name.split(".")[0] not in used:
                self._tick()
                os.remove(self._parts + "/" + name)

    def _path(self, digest: bytes) -> str:
        return self._parts + "/" + _name(digest)

    def _open(self, key: "Any") -> "BinaryIO":
        if isinstance(key, int):
            return self.shelf.choose(key)  # type: ignore[return-value]
        self._tick()
        part: BinaryIO = open(self._path(key), "rb")
        return part

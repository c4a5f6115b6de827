"""The pack in use and the one on its way.

`active` and `staged` hold a manifest's body. A part is a file named by its SHA-256, which it gets only
once it is whole and hashes to it. Saving `active` is the switch.
"""

import binascii
import gc
import hashlib
import os

from tankwake_tables import batch, manifest, mass

from . import flash
from .errors import RefusedError, SetupError
from .journal import RESERVE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

_PARTIAL = ".part"
_NAME_BYTES = 16  # of the hash


def _name(digest: bytes) -> str:
    return binascii.hexlify(digest[:_NAME_BYTES]).decode()


class PackStore:
    """Is given only manifests whose signature has been checked."""

    def __init__(self, root: str, tick: "Callable[[], object]") -> None:
        self._folder = root + "/packs"
        self._parts = root + "/parts"
        self._parts_prefix = (self._parts + "/").encode()
        self._tick = tick
        flash.make_folder(self._folder)
        flash.make_folder(self._parts)
        self.pack: mass.Pack | None = None
        self.digest = b""
        self.staged_version = 0
        self.problem = ""  # why the staged pack is not in use although all of it is here
        self._staged_parts: dict[bytes, int] = {}

        active = self._load("/active")
        if active:
            whole = [self._keep_if_whole(digest, "") for digest in manifest.outline(active).parts()]
            if all(whole):
                self._use(active)
                self._load_layouts()
        staged = self._load("/staged")
        if staged and manifest.version_of(staged) > self.version():
            self._note_staged(staged)
        elif active and not self.pack:
            self.stage(active)  # fetch the damaged parts again
        if not self.install_if_complete():
            self._remove_unused()

    def version(self) -> int:
        return self.pack.version if self.pack else 0

    def stage(self, body: bytes) -> None:
        version, newest = manifest.version_of(body), max(self.version(), self.staged_version)
        if version <= newest:
            raise RefusedError("pack %d is not newer than pack %d" % (version, newest))
        flash.save(self._folder + "/staged", body)
        self._note_staged(body)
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
        body = self._load("/staged")
        try:
            for contents in manifest.tank_by_tank(body):  # the heap never holds two whole packs
                mass.Pack(contents, self._open).self_check()
        except (ValueError, LookupError, ArithmeticError) as error:
            self.problem = "pack %d: %s" % (self.staged_version, error)
            return False
        flash.save(self._folder + "/active", body)
        self._use(body)
        self.staged_version, self._staged_parts = 0, {}
        del body
        self._remove_unused()
        self._load_layouts()
        return True

    def _use(self, body: bytes) -> None:
        gc.collect()  # what comes next lives long, and should not be strewn among garbage
        self.pack, self.digest = mass.Pack(manifest.outline(body), self._open), hashlib.sha256(body).digest()

    def _load_layouts(self) -> None:
        """Made later, among the buffers of closed files, they would leave no large piece of the heap free."""
        if self.pack:
            self.pack.load_layouts(gc.collect)

    def _note_staged(self, body: bytes) -> None:
        contents = manifest.outline(body)
        self.staged_version, self._staged_parts, self.problem = contents.version, contents.parts(), ""

    def _load(self, name: str) -> bytes:
        try:
            return flash.load(self._folder + name) or b""
        except SetupError:
            return b""  # the shore sends it again

    def _keep_if_whole(self, digest: bytes, suffix: str) -> bool:
        """Give the file the part's name if it hashes to `digest`, and remove it if not."""
        path = self._path(digest)
        if flash.size(path + suffix) is None:
            return False
        found = hashlib.sha256()
        with open(path + suffix, "rb") as file:
            while block := file.read(512):
                found.update(block)
                self._tick()
        if found.digest() != digest:
            os.remove(path + suffix)
            return False
        if suffix:
            flash.rename(path + suffix, path)
        return True

    def _remove_unused(self) -> None:
        used = [_name(digest) for digest in self._staged_parts]
        if self.pack:
            used += [_name(digest) for digest in self.pack.manifest.parts()]
        for name in os.listdir(self._parts):
            if name.split(".")[0] not in used:
                self._tick()
                os.remove(self._parts + "/" + name)

    def _path(self, digest: bytes) -> str:
        return self._parts + "/" + _name(digest)

    def _open(self, digest: bytes) -> "BinaryIO":
        """By a path in bytes, since MicroPython looks each new string up among all of its names."""
        self._tick()
        part: BinaryIO = open(self._parts_prefix + binascii.hexlify(digest[:_NAME_BYTES]), "rb")
        return part

"""The zip itself. Nothing is ever unpacked to disk, and nothing is read past its stated size."""

import io
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, TooLargeError
from .contents import BATCHES, HISTORY, MANIFEST, SIGNATURE, Listed, Members, sha256

MAX_BYTES = 1_000_000_000  # of the zip, and of its members together
MAX_MEMBER_BYTES = 64_000_000
MAX_MEMBERS = 10_000
MAX_MANIFEST_BYTES = 4_000_000  # and of the zip's own directory

_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError, NotImplementedError)


def check_limits(sizes: list[tuple[str, int]]) -> None:
    if len(sizes) > MAX_MEMBERS:
        raise TooLargeError(f"a bundle holds at most {MAX_MEMBERS} members, not {len(sizes)}")
    for name, size in sizes:
        limit = MAX_MANIFEST_BYTES if name in (MANIFEST, SIGNATURE) else MAX_MEMBER_BYTES
        if size > limit:
            raise TooLargeError(f"{name[:100]!r} unpacks to more than the limit of {limit / 1e6:g} MB")
    if sum(size for _, size in sizes) > MAX_BYTES:
        raise TooLargeError(f"the bundle unpacks to more than the limit of {MAX_BYTES / 1e6:g} MB")


def write_zip(members: Members) -> bytes:
    """The same members give the same zip."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name in sorted(members, key=lambda name: ("/" in name, name)):
            info = zipfile.ZipInfo(name)
            info.external_attr = 0o100644 << 16
            archive.writestr(
                info,
                members[name],
                zipfile.ZIP_DEFLATED,
                1 if name.endswith(".bin") and name.startswith((BATCHES, HISTORY)) else 6,
            )
    return out.getvalue()


class _Rationed(io.BufferedReader):
    """zipfile takes a zip's directory in one read and parses all of it, however long it is."""

    opening = True

    def read(self, size: int | None = -1, /) -> bytes:
        if self.opening and (size or 0) > MAX_MANIFEST_BYTES:
            raise TooLargeError(f"the zip's directory is over the limit of {MAX_MANIFEST_BYTES / 1e6:g} MB")
        return super().read(size)


class Archive:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip = archive
        self._infos = {info.orig_filename: info for info in archive.infolist()}
        self._counts = Counter(info.orig_filename for info in archive.infolist())

    def read(self, name: str) -> bytes:
        if (info := self._infos.get(name)) is None:
            raise InputError(f"{name}: missing")
        if info.flag_bits & 1 or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name}: encrypted, or packed by another method than deflate")
        if info.external_attr >> 28 == 0o12:
            raise InputError(f"{name}: a link, not a file")
        try:
            with self._zip.open(info) as file:
                return file.read(info.file_size + 1)
        except _DAMAGE as error:
            raise InputError(f"{name}: damaged in the zip ({error})") from error

    def history(self) -> dict[str, bytes]:
        """The members that hold what lies before the opening state, if the auditor asked for them."""
        return {name: self.read(name) for name in self._infos if name.startswith(HISTORY) and name != HISTORY}

    def read_listed(self, listed: Mapping[str, Listed]) -> tuple[dict[str, bytes], list[str]]:
        """The members that can be read, and every way in which the zip departs from the list."""
        problems = [f"{name}: {count} times in the zip" for name, count in self._counts.items() if count > 1]
        folders = {name.partition("/")[0] + "/" for name in listed if "/" in name}  # as other tools add
        for name, info in self._infos.items():
            if not (
                name in listed
                or name in (MANIFEST, SIGNATURE)
                or name.startswith(HISTORY)
                or (name in folders and not info.file_size)
            ):
                problems.append(f"{name[:200]}: added; the manifest does not list it")
        members = {}
        for name, wanted in listed.items():
            try:
                content = members[name] = self.read(name)
            except InputError as error:
                problems.append(str(error))
                continue
            if (len(content), sha256(content)) != (wanted.size, wanted.sha256):
                problems.append(
                    f"{name}: changed; the manifest lists {wanted.size} bytes with SHA-256 {wanted.sha256}, "
                    f"found {len(content)} with {sha256(content)}"
                )
        return members, problems


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    if not path.is_file():
        raise InputError(f"{path}: {'not a file; give the zip' if path.exists() else 'no such file'}")
    if path.stat().st_size > MAX_BYTES:
        raise TooLargeError(f"{path}: larger than the limit of {MAX_BYTES / 1e6:g} MB")
    with _Rationed(io.FileIO(path)) as file:
        try:
            archive = zipfile.ZipFile(file)
        except TooLargeError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{path}: not a zip, or one that was cut short ({error})") from error
        file.opening = False
        with archive:
            check_limits([(info.filename, info.file_size) for info in archive.infolist()])
            yield Archive(archive)

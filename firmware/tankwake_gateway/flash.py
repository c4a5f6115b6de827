"""Files that survive a power cut: replaced atomically, checked by CRC, and kept twice."""

import binascii
import errno
import os
import struct

from .errors import SetupError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

CRC_BYTES = 4

# littlefs commits a file as it is closed, and a name as it changes. Any other file system must be told to:
# this then makes one file's content, or one folder's names, outlast a power cut.
sync: "Callable[[str], object] | None" = None


def _commit_name(path: str) -> None:
    if sync:
        sync(path[: path.rfind("/")])


def write(path: str, data: bytes, mode: str = "wb") -> None:
    """Write or append. Both content and name are committed once this returns."""
    with open(path, mode) as file:
        if file.write(data) != len(data):
            raise OSError(errno.EIO)
    if sync:
        sync(path)
    _commit_name(path)


def rename(old: str, new: str) -> None:
    """Within one folder. It is committed once this returns."""
    os.rename(old, new)
    _commit_name(new)


def seal(data: bytes) -> bytes:
    return data + struct.pack("<I", binascii.crc32(data))


def unseal(sealed: bytes) -> bytes | None:
    data = sealed[:-CRC_BYTES]
    return data if data and struct.pack("<I", binascii.crc32(data)) == sealed[-CRC_BYTES:] else None


def size(path: str) -> int | None:
    """None only for a file that does not exist: any other error must not pass for that."""
    try:
        return int(os.stat(path)[6])
    except OSError as error:
        if error.errno != errno.ENOENT:
            raise
        return None


def read(path: str) -> bytes | None:
    if size(path) is None:
        return None
    with open(path, "rb") as file:
        data: bytes = file.read()
    return data


def remove(path: str) -> None:
    if size(path) is not None:
        os.remove(path)


def make_folder(path: str) -> None:
    if size(path) is None:
        os.mkdir(path)
    _commit_name(path)


def free_bytes(path: str) -> int:
    found = os.statvfs(path)
    return int(found[1] * found[4])


def save(path: str, data: bytes) -> None:
    """Until the last rename `load` gives the old content, or the new if there was none."""
    sealed = seal(data)
    for name in (path + ".2", path):
        write(path + ".new", sealed)
        rename(path + ".new", name)


def load(path: str) -> bytes | None:
    """None if it was never saved. Damage to both copies is an error, never a fresh start."""
    damaged = False
    for name in (path, path + ".2"):
        sealed = read(name)
        if sealed is not None:
            data = unseal(sealed)
            if data is not None:
                return data
            damaged = True
    if damaged:
        raise SetupError("%s is damaged" % path)
    return None

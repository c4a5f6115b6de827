"""The shore's signing keys. They live in files of their own, so a copy of the database cannot sign.

The first is shore-key.pem, and each rotation adds shore-key-2.pem and so on. None is ever removed: a ship
that has been away can be told of the newest key only under the one that it still trusts.
"""

import os
import re
import shlex
import tempfile
from contextlib import suppress
from pathlib import Path

from cryptography.hazmat.primitives import serialization

from tankwake_tables import envelope

from .. import signing
from ..documents import read_bytes
from ..errors import InputError, MissingKeyError


def key_path(folder: Path, number: int) -> Path:
    """Return the file of the key with this number, counted from 1."""
    return folder / ("shore-key.pem" if number == 1 else f"shore-key-{number}.pem")


def missing_key(path: Path, evidence: str) -> MissingKeyError:
    """Return the error for a lost key, which says how to get it back."""
    return MissingKeyError(
        f"{path}: this signing key is missing; restore it from a backup ({evidence}). "
        "Check --data-dir, or as the service's user run "
        f"`unzip BACKUP.zip {path.name} -d {shlex.quote(str(path.parent))}`. "
        "If no copy is left, see `tankwake key replace-lost --help`"
    )


def _newest_number(folder: Path) -> int:
    names = (re.fullmatch(r"shore-key-(\d+)\.pem", name) for name in os.listdir(folder))
    return max((int(name[1]) for name in names if name), default=0)


def fill_gaps(folder: Path) -> list[Path]:
    """Make the first key, and any before the newest, where missing, and return the new files."""
    paths = [key_path(folder, number + 1) for number in range(_newest_number(folder) or 1)]
    missing = [path for path in paths if not path.exists()]
    for path in missing:
        _create(path)
    return missing


def _create(path: Path) -> None:
    pem = signing.new_key().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    with tempfile.NamedTemporaryFile(dir=path.parent) as draft:
        if os.name == "posix" and os.geteuid() == 0:  # or the service could not read what root made
            owner = path.parent.stat()
            os.fchown(draft.fileno(), owner.st_uid, owner.st_gid)
        draft.write(pem)
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):  # another process was first, and its key stands
            os.link(draft.name, path)
    if os.name == "posix":  # a gateway that pinned a key lost in a power cut could not be answered
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _load(path: Path) -> signing.PrivateKey:
    data = read_bytes(path)
    try:
        key = serialization.load_pem_private_key(data, password=None)
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: not an unencrypted private key in PEM") from error
    if not isinstance(key, signing.PrivateKey) or key.curve.name != "secp256r1":
        raise InputError(f"{path}: not a P-256 key")
    return key


class Keyring:
    """Every use looks for a newer file, so running workers see a rotation at once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded: tuple[tuple[bytes, signing.PrivateKey], ...] = ()
        newest = _newest_number(folder)
        if not newest and not self._path(1).exists():
            _create(self._path(1))
        if (count := len(self._keys())) < newest:
            raise missing_key(self._path(count + 1), "the folder holds a later key")

    def _path(self, number: int) -> Path:
        return key_path(self._folder, number)

    def _keys(self) -> tuple[tuple[bytes, signing.PrivateKey], ...]:
        keys = self._loaded
        while (path := self._path(len(keys) + 1)).exists():
            key = _load(path)
            keys = self._loaded = (*keys, (signing.public_point(key), key))
        return keys

    @property
    def current(self) -> signing.PrivateKey:
        return self._keys()[-1][1]

    @property
    def public_key(self) -> bytes:
        return self._keys()[-1][0]

    def public_keys(self) -> list[bytes]:
        """Oldest first."""
        return [point for point, _ in self._keys()]

    def files(self) -> list[Path]:
        return [self._path(number + 1) for number in range(len(self._keys()))]

    def find(self, key_id: bytes) -> signing.PrivateKey | None:
        return next((key for point, key in reversed(self._keys()) if envelope.key_id(point) == key_id), None)

    def rotate(self) -> None:
        _create(self._path(len(self._keys()) + 1))

"""The folder that is to a computer what flash is to a board: private, locked, and written through."""

import fcntl
import json
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from tankwake_gateway import flash, identity
from tankwake_shore.errors import ConflictError, InputError
from tankwake_tables.envelope import key_id

_PRIVATE = 0o077


def fsync(path: str) -> None:
    """Put a file's content, or a folder's names, on the disk."""
    descriptor = os.open(path or "/", os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class StateFolder:
    """Made by `held`. The firmware's own files lie in it as they do on a board."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self, name: str) -> dict[str, Any]:
        """Empty for a file that is absent or damaged."""
        try:
            content = json.loads(flash.read(f"{self.path}{name}") or b"{}")
        except ValueError:
            return {}
        return content if isinstance(content, dict) else {}

    def write(self, name: str, content: dict[str, Any] | bytes) -> None:
        """Replace a file in one step, unless it already has this content."""
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        path = f"{self.path}{name}"
        if flash.read(path) != data:
            flash.write(path + ".new", data)
            flash.rename(path + ".new", path)

    def trust(self, shore_key: bytes, replace: bool) -> None:
        """Pin the key. The one given before still passes after the shore has moved on to its next."""
        pin = f"{self.path}/identity/shore"
        pinned, given_before = flash.load(pin), flash.read(f"{self.path}{identity.SHORE_KEY_FILE}")
        if pinned and pinned != shore_key:
            if replace:
                flash.save(pin, shore_key)
            elif given_before != shore_key:
                raise ConflictError(
                    f"{self.path}: this gateway trusts the shore key {key_id(pinned).hex()}, not "
                    f"{key_id(shore_key).hex()}; give that key, or add --replace-shore-key"
                )
        self.write(identity.SHORE_KEY_FILE, shore_key)


def _make(path: Path) -> None:
    if not path.is_dir():
        _make(path.parent)
        path.mkdir(exist_ok=True)
        fsync(str(path.parent))


def _hide_key(folder: Path, log: Callable[[str], None]) -> None:
    """A restored backup may have lost its permissions."""
    for path in (folder, *folder.glob("key*")):
        if path.exists() and (mode := stat.S_IMODE(path.stat().st_mode)) & _PRIVATE:
            path.chmod(mode & ~_PRIVATE)
            log(f"warning: {path} was open to other users, and is now private")


@contextmanager
def held(path: Path, log: Callable[[str], None]) -> Iterator[StateFolder]:
    """The folder, for this process alone. The lock ends with the process, however that ends."""
    path = path.absolute()
    with ExitStack() as stack:
        stack.callback(os.umask, os.umask(_PRIVATE))
        try:
            _make(path)
            lock = stack.enter_context((path / "lock").open("a"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise ConflictError(f"{path}: another gateway is running on this folder") from error
        except OSError as error:
            cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"{path}: cannot hold the gateway's state: {cause}") from error
        _hide_key(path / "identity", log)
        stack.callback(setattr, flash, "sync", flash.sync)
        flash.sync = fsync
        yield StateFolder(path)

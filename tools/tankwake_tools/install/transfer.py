"""Changing a set of files on a board so that a power cut leaves all the old ones or all the new.

New files wait in a staging folder, named by their hash, so a second try sends only what is missing. The
switch is one rename: it makes `main.py` a script that moves them into place, and that runs at every boot
until it has replaced itself with the new `main.py`.
"""

import base64
import hashlib
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

from .console import BoardError, Console, ask

MAIN = "/main.py"
STAGING = "/next"

_CHUNK_BYTES = 1536
_BLOCK_BYTES = 4096
_SPARE_BLOCKS = 6  # littlefs needs some to rewrite its folders

_TOOLS = """
import binascii, hashlib, os
def _kind(path):
    try:
        return os.stat(path)[0] & 0xC000
    except OSError:
        return 0
def _read(path):
    if _kind(path):
        with open(path, "rb") as file:
            return binascii.b2a_base64(file.read()).decode()
def _hashes(path, found, kind=0):
    kind = kind or _kind(path)
    if kind == 0x4000:
        for entry in os.ilistdir(path):
            _hashes(path + "/" + entry[0], found, entry[1])
    elif kind:
        state = hashlib.sha256()
        with open(path, "rb") as file:
            while block := file.read(512):
                state.update(block)
        found[path] = binascii.hexlify(state.digest()[:8]).decode()
    return found
def _put(path, mode, text):
    with open(path, mode) as file:
        file.write(binascii.a2b_base64(text))
"""

_SWITCH_MARK = "# Finishes an installation of Tankwake."
_SWITCH = """
import os
def exists(path):
    try:
        return os.stat(path)
    except OSError:
        return None
for path in {folders!r}:
    if not exists(path):
        os.mkdir(path)
for path in {obsolete!r}:
    if exists(path):
        os.remove(path)
for path in {emptied!r}:
    try:
        os.rmdir(path)
    except OSError:
        pass
for staged, path in {moves!r}:
    if exists(staged):
        os.rename(staged, path)
if not os.listdir({staging!r}):
    os.rmdir({staging!r})
if __name__ == "__main__":
    import machine
    machine.reset()
"""


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _folders(paths: Iterable[str]) -> set[str]:
    return {str(folder) for path in paths for folder in PurePosixPath(path).parents} - {"/"}


class BoardFiles:
    """Making one finishes any switch that was under way."""

    def __init__(self, console: Console) -> None:
        self._console = console
        console.run(_TOOLS)
        if (self.read(MAIN) or b"").startswith(_SWITCH_MARK.encode()):
            self._switch()

    def exists(self, path: str) -> bool:
        return bool(ask(self._console, f"_kind({path!r})"))

    def read(self, path: str) -> bytes | None:
        text = ask(self._console, f"_read({path!r})")
        return None if text is None else base64.b64decode(text)

    def replace(self, files: dict[str, bytes], owned: Iterable[str], report: Callable[[str], None]) -> int:
        """`files` has a `main.py`. Whatever else is in the `owned` folders goes. Returns how many changed."""
        owned = tuple(owned)
        inside = tuple(f"{folder}/" for folder in owned)
        present = self._hashes([*owned, *(path for path in files if not path.startswith(inside))])
        changed = [path for path in files if present.get(path) != _hash(files[path])]
        obsolete = sorted(set(present) - set(files))
        if not changed and not obsolete:
            return 0
        order = [*(path for path in changed if path != MAIN), MAIN]
        moves = [(f"{STAGING}/{_hash(path.encode() + files[path])}", path) for path in order]
        folders, emptied = (
            sorted(_folders(changed)),
            sorted(_folders(obsolete) - _folders(files), reverse=True),
        )
        script = _SWITCH_MARK + _SWITCH.format(
            folders=folders, obsolete=obsolete, emptied=emptied, moves=moves, staging=STAGING
        )
        staged = {name: files[path] for name, path in moves} | {f"{STAGING}/switch": script.encode()}
        self._stage(staged, len(folders), report)
        self._console.run(f"os.rename('{STAGING}/switch', {MAIN!r})")
        self._switch()
        return len(changed)

    def _hashes(self, paths: Iterable[str]) -> dict[str, str]:
        found: dict[str, str] = {}
        for path in paths:
            found |= ask(self._console, f"_hashes({path!r}, {{}})")
        return found

    def _stage(self, files: dict[str, bytes], folders: int, report: Callable[[str], None]) -> None:
        whole = set()
        for name, found in self._hashes([STAGING]).items():
            if name in files and found == _hash(files[name]):
                whole.add(name)
            else:
                self._console.run(f"os.remove({name!r})")
        missing = {name: data for name, data in files.items() if name not in whole}
        self._check_room(missing.values(), folders)
        self._console.run(f"_kind({STAGING!r}) or os.mkdir({STAGING!r})")
        for count, (name, data) in enumerate(missing.items()):
            report(f"Copying file {count + 1} of {len(missing)}")
            for start in range(0, len(data) or 1, _CHUNK_BYTES):
                text = base64.b64encode(data[start : start + _CHUNK_BYTES])
                self._console.run(f"_put({name!r}, '{'a' if start else 'w'}b', {text!r})")
        if self._hashes([STAGING]) != {name: _hash(data) for name, data in files.items()}:
            raise BoardError("a file was damaged on its way; nothing was changed: run the command again")

    def _check_room(self, contents: Iterable[bytes], folders: int) -> None:
        blocks = sum(len(data) // _BLOCK_BYTES + 1 for data in contents) + 2 * folders + _SPARE_BLOCKS
        found = ask(self._console, "os.statvfs('/')")
        needed_kb, free_kb = blocks * _BLOCK_BYTES // 1000, found[1] * found[4] // 1000
        if needed_kb > free_kb:
            raise BoardError(
                f"the new files need {needed_kb} kB of flash and {free_kb} kB is free; nothing was changed. "
                "Let the gateway send its scans to the shore first"
            )

    def _switch(self) -> None:
        self._console.run(
            f"with open({MAIN!r}) as _file:\n    _script = _file.read()\n"
            "exec(_script, {'__name__': 'deploy'})\ndel _script"
        )

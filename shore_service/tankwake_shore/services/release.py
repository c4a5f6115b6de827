"""Telling what this code has stored from what any other build has."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import tankwake_tables

from ..ledger.report import METHOD_VERSION

_SUFFIXES = (".py", ".toml", ".tsv")  # the code, the factors and the ports


@cache
def release_mark() -> str:
    """The release with a digest of its files, so that no cache outlives a change of method or of format."""
    digest = hashlib.sha256()
    for folder in (Path(__file__).parents[1], Path(tankwake_tables.__file__).parent):
        for path in sorted(name for name in map(str, folder.rglob("*")) if name.endswith(_SUFFIXES)):
            digest.update(Path(path).read_bytes())
    return f"{version('tankwake')}+{digest.hexdigest()[:16]}/{METHOD_VERSION}"

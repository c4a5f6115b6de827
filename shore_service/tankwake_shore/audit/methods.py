"""Which code verifies, reads, follows and exports a closed period: that of the method that made it.

A released method is an archive in `released/`, made by `tankwake_tools.method_archive` and pinned here by its
hash. It is loaded under a name of its own. A bundle only ever chooses among these; no code comes from it.
"""

import importlib
import importlib.util
import sys
import threading
import zipimport
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from .. import errors
from ..ledger.report import METHOD_VERSION
from . import interface
from .contents import sha256

ARCHIVES = {1: "8ed622605f350f80f7f1c3b33092226e9069d95bee5452264754bf9f9e6bff3c"}
KNOWN = (*ARCHIVES, METHOD_VERSION)

_loading = threading.Lock()


def archive_path(version: int) -> Path:
    """Where a released method's archive lies."""
    return Path(__file__).with_name("released") / f"method-{version}.zip"


def package_name(version: int) -> str:
    """The name under which a released method is imported."""
    return f"tankwake_method_{version}"


def _archived(version: int) -> ModuleType:
    name, path = package_name(version), archive_path(version)
    with _loading:
        if name not in sys.modules:
            intact = path.is_file() and sha256(path.read_bytes()) == ARCHIVES[version]
            spec = zipimport.zipimporter(str(path)).find_spec(name) if intact else None
            if spec is None or spec.loader is None:
                raise errors.UnavailableError(f"{path} is missing or damaged; install Tankwake again")
            sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
        return importlib.import_module(f"{name}.audit.interface")


@contextmanager
def method(version: int) -> Iterator[Any]:
    """The method's `interface` module. Its errors leave this block as the shore's own."""
    if version not in KNOWN:
        raise errors.InputError(
            f"it was made by method {version}, and this release of Tankwake knows only the methods "
            + " and ".join(map(str, KNOWN))
        )
    try:
        yield interface if version == METHOD_VERSION else _archived(version)
    except Exception as error:
        for kind in type(error).__mro__:
            if kind.__module__ == f"{package_name(version)}.errors":
                raise getattr(errors, kind.__name__)(str(error)) from error
        raise

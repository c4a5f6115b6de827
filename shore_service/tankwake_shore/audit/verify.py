"""Verifying a bundle with nothing but the shore's public key, by the method that made it."""

import json
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, UnavailableError
from ..ledger.report import METHOD_VERSION
from . import contents
from .archive import open_archive
from .methods import KNOWN, method
from .verdict import GatewaySeen as GatewaySeen
from .verdict import Verdict as Verdict
from .verdict import parse_fingerprint as parse_fingerprint


def _method_named(path: Path) -> int:
    """Where the manifest cannot be read, today's method will say what is wrong with it."""
    with open_archive(path) as archive:
        try:
            named = json.loads(archive.read(contents.MANIFEST))["method_version"]
        except (InputError, ValueError, LookupError, TypeError, RecursionError):
            return METHOD_VERSION
    return named if type(named) is int and named in KNOWN else METHOD_VERSION


def verify_bundle(
    path: Path, shore_keys: Sequence[bytes], pins: Sequence[str] = (), earlier: Path | None = None
) -> Verdict:
    """Raises only if a file is no zip or past a limit, or if this computer cannot finish the work.

    With `pins`, the gateways must be just those. The bundle must continue the `earlier` one.
    """
    pins = [parse_fingerprint(pin) for pin in pins]
    try:
        with method(_method_named(path)) as made_by:
            return Verdict.model_validate_json(made_by.verify(path, shore_keys, pins, earlier))
    except MemoryError as error:
        raise UnavailableError(
            f"{path}: this computer has too little free memory to verify the bundle, which says nothing "
            "against it; close other programs, or use another computer"
        ) from error

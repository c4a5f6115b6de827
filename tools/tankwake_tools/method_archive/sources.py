"""The modules and factor data that a released method needs, from its commit, under the archive's name."""

import ast
import io
import re
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path

from tankwake_shore.audit.methods import package_name

COMMITS = {1: "8f4875dcd80ad8efb83244bc5adc572959324772"}

_ENTRY = "tankwake_shore.audit.interface"
_FACTORS = "emissions/data"
# Each package's folder in a checkout, and its place in the archive's package.
_PACKAGES = {
    "tankwake_shore": ("shore_service", ""),
    "tankwake_tables": ("shared_tables", "/tankwake_tables"),
}


def _source(tree: Path, module: str) -> Path | None:
    names = module.split(".")
    if names[0] not in _PACKAGES:
        return None
    stem = tree.joinpath(_PACKAGES[names[0]][0], *names)
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _imported(module: str, path: Path) -> Iterator[str]:
    """Its package, and every name that it imports, some of which are no modules."""
    parent = module.rpartition(".")[0]
    yield parent
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module if path.stem == "__init__" else parent
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield from (origin, *(f"{origin}.{alias.name}" for alias in node.names))


def _needed(tree: Path) -> Iterator[Path]:
    waiting, seen = [_ENTRY], set[str]()
    while waiting:
        module = waiting.pop()
        if module not in seen and (path := _source(tree, module)):
            seen.add(module)
            waiting += _imported(module, path)
            yield path
    yield from (tree / "shore_service" / "tankwake_shore" / _FACTORS).iterdir()


def archive_members(version: int, checkout: Path) -> dict[str, bytes]:
    """The archive's files by name. `method-VERSION.patch`, if there is one, is applied to the commit."""
    name, patch = package_name(version), Path(__file__).with_name(f"method-{version}.patch")
    folders = [folder for folder, _ in _PACKAGES.values()]
    command = ["git", "-C", str(checkout), "archive", COMMITS[version], *folders]
    committed = subprocess.run(command, check=True, capture_output=True).stdout
    members = {}
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(fileobj=io.BytesIO(committed)) as tar:
        tree = Path(scratch)
        tar.extractall(tree, filter="data")
        if patch.exists():
            subprocess.run(["git", "apply", str(patch)], check=True, cwd=tree)
        for path in _needed(tree):
            _, package, *rest = path.relative_to(tree).parts
            content = re.sub(
                rb"(?m)^(\s*from )(tankwake_tables\b)", rf"\1{name}.\2".encode(), path.read_bytes()
            )
            members["/".join([name + _PACKAGES[package][1], *rest])] = content
    return members

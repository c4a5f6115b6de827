"""The firmware's sources as a board and the bench get them, without what they would load and never use.

Stock MicroPython keeps every function and every name of a module in its heap. So what only the shore uses is
dropped from the shared package, and private constants become `const`, which needs no name.
"""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import tankwake_gateway
import tankwake_tables

from .namespaces import is_for_type_checkers

PACKAGES = (tankwake_gateway, tankwake_tables)
_SHARED = tankwake_tables.__name__
_LITERAL = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)

Name = tuple[str, str]  # a module, and something defined at its top


@cache
def written_sources() -> dict[str, str]:
    """By dotted module name, unchanged."""
    found = {}
    for package in PACKAGES:
        root = Path(package.__path__[0])
        for path in sorted(root.rglob("*.py")):
            parts = path.relative_to(root.parent).with_suffix("").parts
            if "_root" not in parts:
                found[".".join(parts)] = path.read_text(encoding="utf-8")
    return found


@cache
def board_sources() -> dict[str, str]:
    return slimmed(written_sources())


def slimmed(sources: dict[str, str]) -> dict[str, str]:
    """By dotted module name. `sources` must be all that runs on the board."""
    trees = {module: ast.parse(source) for module, source in sources.items()}
    for tree in trees.values():
        tree.body = [node for node in tree.body if not is_for_type_checkers(node)]
    while _drop_unused(trees):
        pass
    for tree in trees.values():
        _mark_constants(tree)
    return {module: ast.unparse(tree) for module, tree in trees.items()}


def _defined(node: ast.stmt) -> str | None:
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
            return name
    return None


def _used(module: str, tree: ast.Module) -> Iterator[Name]:
    """Shared modules are used as `from tankwake_tables import record`, or have names imported from them."""
    modules = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import) and any(one.name.startswith(_SHARED) for one in node.names):
            raise ValueError(f"{module}, line {node.lineno}: expected `from {_SHARED} import ...`")
        if isinstance(node, ast.ImportFrom):
            origin = ".".join(filter(None, [module.partition(".")[0] if node.level else "", node.module]))
            for one in node.names:
                modules[one.asname or one.name] = f"{origin}.{one.name}"
                yield origin, one.name
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(value=ast.Name(id=owner)) if owner in modules:
                yield modules[owner], node.attr
            case ast.Name(ctx=ast.Load()):
                yield module, node.id


def _drop_unused(trees: dict[str, ast.Module]) -> bool:
    """True if anything went, which may leave more unused."""
    used = {name for module, tree in trees.items() for name in _used(module, tree)}
    dropped = False
    for module, tree in trees.items():
        if module.startswith(_SHARED):
            kept = [node for node in tree.body if not (name := _defined(node)) or (module, name) in used]
            dropped, tree.body = dropped or len(kept) < len(tree.body), kept
    return dropped


def _mark_constants(tree: ast.Module) -> None:
    for node in tree.body:
        private = (_defined(node) or "").startswith("_")
        if private and isinstance(node, ast.Assign) and _all_literal(ast.walk(node.value)):
            node.value = ast.Call(ast.Name("const"), [node.value], [])


def _all_literal(nodes: Iterable[ast.AST]) -> bool:
    return all(isinstance(node, _LITERAL) for node in nodes)

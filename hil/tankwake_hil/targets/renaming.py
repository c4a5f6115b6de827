"""Gives a linked program few and short names. Each costs a board heap once, and a byte or two at each use."""

import ast
import builtins
import io
import socket
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from .namespaces import bound_names, short_names

# Names that a port's own objects have too, and so must stay. A test holds this to the ports' stubs.
PORT_MEMBERS = frozenset(
    {name for kind in (bytearray, dict, io.BytesIO, list, set, socket.socket, str) for name in dir(kind)}
    | {"data", "digest", "errors", "feed", "flags", "head", "host", "idle", "ioctl", "log", "pack", "peek"}
    | {"pin", "poll", "readblocks", "request", "reset_cause", "round", "rounds", "scan", "sleep_ms", "step"}
    | {"ticks_ms", "version", "writeblocks"}
)

_ONE_BYTE_NAMES = 127  # bytecode refers to a name by its place in the file's table
_ANY_CLASS = ""


def walk(trees: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """Every node of every tree."""
    return (node for tree in trees for node in ast.walk(tree))


def _rename(nodes: Iterable[ast.AST], names: Mapping[str, str]) -> None:
    for node in nodes:
        match node:
            case ast.Name():
                node.id = names.get(node.id, node.id)
            case ast.FunctionDef() | ast.ClassDef():
                node.name = names.get(node.name, node.name)
            case ast.Attribute():
                node.attr = names.get(node.attr, node.attr)
            case ast.alias(asname=str(name)):
                node.asname = names.get(name, name)
            case ast.Global():
                node.names = [names.get(name, name) for name in node.names]


def shorten_symbols(trees: list[ast.Module], offered: set[str]) -> None:
    """A symbol is `module:name` until here. Errors keep their names, since messages show them."""
    names: dict[str, str] = {}
    symbols = [symbol for tree in trees for symbol in sorted(bound_names(tree.body))]
    for symbol in (*sorted(offered), *(symbol for symbol in symbols if symbol.endswith("Error"))):
        if (name := symbol.partition(":")[2]) not in names.values():
            names[symbol] = name
        elif symbol in offered:
            raise ValueError(f"{symbol}: another output offers that name")
    uses = Counter(node.id for node in ast.walk(trees[0]) if isinstance(node, ast.Name))
    symbols = sorted((symbol for symbol in symbols if symbol not in names), key=lambda symbol: -uses[symbol])
    _rename(walk(trees), names | dict(zip(symbols, short_names(), strict=False)))


def _families(classes: list[ast.ClassDef]) -> dict[str, str]:
    """For each class, a name that it shares with all that it inherits from or passes on to."""
    families = {node.name: node.name for node in classes}
    for node in classes:
        joined = {families.get(ast.unparse(base)) for base in node.bases} | {families[node.name]}
        families |= {name: node.name for name, family in families.items() if family in joined}
    return families


def _of_self(owner: ast.ClassDef) -> Iterator[ast.Attribute]:
    for method in owner.body:
        if isinstance(method, ast.FunctionDef) and not method.decorator_list:
            itself = method.args.args[0].arg
            for node in ast.walk(method):
                if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == itself:
                    yield node


def _owners(trees: list[ast.Module], classes: list[ast.ClassDef]) -> dict[str, set[str]]:
    """For each member, the families of the objects that it is looked for in."""
    families, owners = _families(classes), defaultdict(set)
    of_self = {attribute: families[node.name] for node in classes for attribute in _of_self(node)}
    for node in classes:
        for name in bound_names(node.body):
            owners[name].add(families[node.name])
    for attribute in (node for node in walk(trees) if isinstance(node, ast.Attribute)):
        named = families.get(getattr(attribute.value, "id", ""), _ANY_CLASS)
        owners[attribute.attr].add(of_self.get(attribute, named))
    return owners


def own_members(trees: list[ast.Module]) -> set[str]:
    """The members that the program's classes give themselves, and that it never names in a string."""
    nodes, members = list(walk(trees)), set()
    for owner in (node for node in nodes if isinstance(node, ast.ClassDef)):
        members |= bound_names(owner.body)
        members |= {node.attr for node in _of_self(owner) if isinstance(node.ctx, ast.Store)}
    for node in nodes:
        match node:
            case ast.Constant(value=str(text)):
                members.discard(text)
            case ast.Call(func=ast.Name(id=name), args=[_, ast.Constant(str(fields))]) if (
                "namedtuple" in name
            ):
                members -= set(fields.split())
    return {name for name in members if not name.startswith("__")}


def shorten_members(trees: list[ast.Module], kept: Collection[str]) -> None:
    """They reuse the symbols' names, and members that no object has together share one."""
    classes = [node for node in walk(trees) if isinstance(node, ast.ClassDef)]
    attributes = [node for node in walk(trees) if isinstance(node, ast.Attribute)]
    uses = Counter(node.attr for node in ast.walk(trees[0]) if isinstance(node, ast.Attribute))
    owners, names = _owners(trees, classes), {}
    taken: dict[str, set[str]] = defaultdict(set)
    for member in sorted(own_members(trees) - PORT_MEMBERS - set(kept), key=lambda name: (-uses[name], name)):
        wanted = owners[member]
        for name in short_names():
            if not taken[name] or not (_ANY_CLASS in taken[name] | wanted or taken[name] & wanted):
                names[member] = name
                taken[name] |= wanted
                break
    _rename(attributes, names)
    for statement in (statement for node in classes for statement in node.body):
        inside = [statement] if isinstance(statement, ast.FunctionDef) else ast.walk(statement)
        _rename(inside, names)


def list_commonest_first(tree: ast.Module) -> None:
    """The compiler numbers names as it meets them, so a statement that never runs shows it these first."""
    symbols, uses = bound_names(tree.body), Counter[str]()
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        local = bound_names(function.body) | {
            node.arg for node in ast.walk(function) if isinstance(node, ast.arg)
        }
        uses[function.name] += 1
        for node in ast.walk(function):
            match node:
                case ast.Attribute(attr=name) | ast.arg(arg=name):
                    uses[name] += 1
                case ast.Name(id=name) if name in symbols or (name not in local and hasattr(builtins, name)):
                    uses[name] += 1
    names = ".".join(name for name, _ in uses.most_common(_ONE_BYTE_NAMES - 1))
    tree.body[:0] = ast.parse(f"if not __name__: __name__.{names or '__name__'}").body

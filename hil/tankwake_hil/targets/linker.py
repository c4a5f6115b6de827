"""Joins the firmware's modules into a few, without what a given board would load and never use.

Stock MicroPython keeps every module, function and name in its heap, and littlefs gives a file whole blocks.
So modules share one namespace, constants are written in where they are used, what nothing reaches is dropped,
and names that no one outside can see are shortened. Classes keep their names, since errors show them.
"""

import ast
from collections.abc import Collection, Iterable, Iterator, Mapping

from .namespaces import Namespaces, bound_names, short_names

_LITERAL = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)
_CALLED_BY_THE_PORT = ("readblocks", "writeblocks", "ioctl", "readinto", "write")  # of a device or a stream


def link(
    sources: Mapping[str, str], entries: Mapping[str, str], absent: Collection[str] = ()
) -> dict[str, str]:
    """The source of each output, by its name.

    `entries` gives each output the module that it starts from, whose public functions it offers by name. A
    later output imports what an earlier one has. Importing an `absent` module raises ImportError.
    """
    namespaces = Namespaces(sources, absent)
    outputs = {name: ast.Module(namespaces.statements(entry), []) for name, entry in entries.items()}
    offered = {symbol for entry in entries.values() for symbol in namespaces.public_functions(entry)}
    trees = list(outputs.values())
    _write_constants_in(trees)
    while _drop_unused(trees, offered):
        pass
    _shorten_symbols(trees, offered)
    _shorten_members(trees)
    _import_from_earlier(outputs)
    return {name: ast.unparse(ast.fix_missing_locations(tree)) for name, tree in outputs.items()}


def _nodes(trees: Iterable[ast.AST]) -> Iterator[ast.AST]:
    return (node for tree in trees for node in ast.walk(tree))


def _defined(node: ast.stmt) -> str | None:
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
            return name
        case ast.Import(names=[alias]) | ast.ImportFrom(names=[alias]):
            return alias.asname
    return None


class _Constants(ast.NodeTransformer):
    def __init__(self) -> None:
        self.values: dict[str, int | str | bytes | None] = {}

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if isinstance(node.ctx, ast.Load) and node.id in self.values:
            value = self.values[node.id]
            if isinstance(value, int) and value < 0:  # or `X ** 2` would lose its brackets
                return ast.UnaryOp(ast.USub(), ast.Constant(-value))
            return ast.Constant(value)
        return node


def _write_constants_in(trees: list[ast.Module]) -> None:
    stores = [
        node.id for node in _nodes(trees) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    ]
    constants = _Constants()
    for statement in (statement for tree in trees for statement in tree.body):
        if isinstance(statement, ast.Assign) and (name := _defined(statement)) and stores.count(name) == 1:
            expression = constants.visit(statement.value)
            if all(isinstance(node, _LITERAL) for node in ast.walk(expression)):
                value = eval(ast.unparse(expression), {})
                if not isinstance(value, float):  # a board's are shorter
                    constants.values[name] = value
    for tree in trees:
        constants.visit(tree)


def _drop_unused(trees: list[ast.Module], offered: set[str]) -> bool:
    """True if anything went, which may leave more unused. A member is in use if any object's is."""
    names, members, classes = set(offered), set(_CALLED_BY_THE_PORT), []
    for node in _nodes(trees):
        match node:
            case ast.Name(ctx=ast.Load()):
                names.add(node.id)
            case ast.Attribute(attr=member) | ast.Constant(value=str(member)):
                members.add(member)
            case ast.ClassDef():
                classes.append(node)
    dropped = False
    bodies: list[tuple[ast.Module | ast.ClassDef, set[str]]] = [(tree, names) for tree in trees]
    for owner, used in bodies + [(node, members | names) for node in classes]:
        kept = [
            node for node in owner.body if not (name := _defined(node)) or name in used or name[:2] == "__"
        ]
        dropped, owner.body = dropped or len(kept) < len(owner.body), kept or [ast.Pass()]
    return dropped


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


def _shorten_symbols(trees: list[ast.Module], offered: set[str]) -> None:
    """A symbol is `module:name` until here."""
    names: dict[str, str] = {}
    shown = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    for symbol in (*sorted(offered), *shown):
        if (name := symbol.partition(":")[2]) not in names.values():
            names[symbol] = name
        elif symbol in offered:
            raise ValueError(f"{symbol}: another output offers that name")
    symbols = [symbol for tree in trees for symbol in sorted(bound_names(tree.body)) if symbol not in names]
    _rename(_nodes(trees), names | dict(zip(symbols, short_names(), strict=False)))


def _shorten_members(trees: list[ast.Module]) -> None:
    """Only private ones: a public name may also be a library's. They reuse the symbols' short names."""
    nodes = list(_nodes(trees))
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    members = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    members = members.union(*(bound_names(node.body) for node in classes))
    members -= {node.value for node in nodes if isinstance(node, ast.Constant)}
    private = sorted(name for name in members if name[0] == "_" and name[:2] != "__")
    names = dict(zip(private, short_names(), strict=False))
    _rename(attributes, names)
    for statement in (statement for node in classes for statement in node.body):
        inside = [statement] if isinstance(statement, ast.FunctionDef) else ast.walk(statement)
        _rename(inside, names)


def _import_from_earlier(outputs: Mapping[str, ast.Module]) -> None:
    defined: dict[str, set[str]] = {}
    for output, tree in outputs.items():
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        own = bound_names(tree.body)
        for earlier, names in defined.items():
            if wanted := sorted(used & names):
                tree.body.insert(0, ast.ImportFrom(earlier, [ast.alias(name) for name in wanted], 0))
        defined[output] = own

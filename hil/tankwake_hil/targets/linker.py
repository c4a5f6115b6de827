"""Joins the firmware's modules into a few, without what a given board would load and never use.

Stock MicroPython keeps every module, function and name in its heap, and littlefs gives a file whole blocks.
So modules share one namespace, constants are written in where they are used, what nothing reaches is dropped,
names that no one outside can see are shortened, and what only the start uses is deleted after it.
"""

import ast
from collections.abc import Collection, Mapping

from .namespaces import Namespaces, bound_names
from .renaming import list_commonest_first, shorten_members, shorten_symbols, walk
from .start_only import forget_after

START = "tankwake_gateway.gateway:start"

_STRINGS = "linker:strings"
_LONGEST_NAME = 10  # the compiler keeps a string up to this length among the names
_LITERAL = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)
_CALLED_BY_THE_PORT = ("readblocks", "writeblocks", "ioctl", "readinto", "write")  # of a device or a stream


def link(
    sources: Mapping[str, str],
    entries: Mapping[str, str],
    absent: Collection[str] = (),
    kept: Collection[str] = (),
    start: str = START,
) -> dict[str, str]:
    """The source of each output, by its name.

    `entries` gives each output the module that it starts from, whose public functions it offers by name. A
    later output imports what an earlier one has. Importing an `absent` module raises ImportError. `kept` are
    members that code outside the outputs has too. The first output calls the function `start` once at most.
    """
    namespaces = Namespaces(sources, absent)
    outputs = {name: ast.Module(namespaces.statements(entry), []) for name, entry in entries.items()}
    offered = {symbol for entry in entries.values() for symbol in namespaces.public_functions(entry)}
    trees = list(outputs.values())
    _write_constants_in(trees)
    _drop_unreachable(trees)
    while _drop_unused(trees, offered):
        pass
    outside = {"." + member for member in (*_CALLED_BY_THE_PORT, *kept)}
    forget_after(trees[0], start, offered | outside)
    shorten_members(trees, (*_CALLED_BY_THE_PORT, *kept))
    _join_strings(trees[0])
    shorten_symbols(trees, offered)
    _import_from_earlier(outputs)
    list_commonest_first(trees[0])
    return {name: ast.unparse(ast.fix_missing_locations(tree)) for name, tree in outputs.items()}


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
        node.id for node in walk(trees) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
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


def _is_abstract(node: ast.stmt) -> bool:
    match node:
        case ast.FunctionDef(body=[ast.Raise(exc=ast.Name(id="NotImplementedError"))]):
            return True
    return False


class _Slices(ast.NodeTransformer):
    def __init__(self, joined: str) -> None:
        self._joined = joined

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if not (text := _long_string(node)):
            return node
        start = self._joined.index(text)
        place = ast.Slice(ast.Constant(start), ast.Constant(start + len(text)))
        return ast.Subscript(ast.Name(_STRINGS, ast.Load()), place, ast.Load())


def _long_string(node: ast.AST) -> str:
    match node:
        case ast.Constant(value=str(text)) if len(text) > _LONGEST_NAME:
            return text
    return ""


def _join_strings(tree: ast.Module) -> None:
    """Make each a slice of one, since a string of its own takes some 25 bytes more of the heap."""
    functions, joined = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)], ""
    # A slice is found by counting characters, so messages, which are seldom wanted, go last.
    for text in sorted(set(map(_long_string, walk(functions))), key=lambda text: (" " in text, text)):
        joined += text * (text not in joined)
    for function in functions:
        _Slices(joined).visit(function)
    tree.body.insert(0, ast.Assign([ast.Name(_STRINGS, ast.Store())], ast.Constant(joined), lineno=0))


def _drop_unreachable(trees: list[ast.Module]) -> None:
    """What follows the import of an absent module, and methods that are there only to be overridden."""
    for node in walk(trees):
        if isinstance(node, ast.ClassDef):
            node.body = [member for member in node.body if not _is_abstract(member)] or [ast.Pass()]
        if isinstance(body := getattr(node, "body", None), list):
            raises = [at for at, statement in enumerate(body) if isinstance(statement, ast.Raise)]
            del body[raises[0] + 1 if raises else len(body) :]


def _drop_unused(trees: list[ast.Module], offered: set[str]) -> bool:
    """True if anything went, which may leave more unused. A member is in use if any object's is."""
    names, members, classes = set(offered), set(_CALLED_BY_THE_PORT), []
    for node in walk(trees):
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


def _import_from_earlier(outputs: Mapping[str, ast.Module]) -> None:
    defined: dict[str, set[str]] = {}
    for output, tree in outputs.items():
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        own = bound_names(tree.body)
        for earlier, names in defined.items():
            if wanted := sorted(used & names):
                tree.body.insert(0, ast.ImportFrom(earlier, [ast.alias(name) for name in wanted], 0))
        defined[output] = own

"""Makes a linked program delete, once it has started, the functions that only its start uses."""

import ast
from collections.abc import Collection, Iterator

Definition = tuple[str, str]  # a class and its method, or a function at the top and ""

_LATER = (ast.FunctionDef, ast.Lambda, ast.GeneratorExp)


def _names(node: ast.AST) -> Iterator[str]:
    """The symbols that it uses, and the members, each after a full stop."""
    for inner in ast.walk(node):
        match inner:
            case ast.Name(ctx=ast.Load()):
                yield inner.id
            case ast.Attribute(attr=member, ctx=ast.Load()):
                yield "." + member
            case ast.Call(func=ast.Name(id="getattr" | "hasattr"), args=[_, ast.Constant(str(member)), *_]):
                yield "." + member


def _handed_on(function: ast.FunctionDef) -> Iterator[str]:
    """What may run after the function has returned: all but what it calls there and then."""
    called = [node.func for node in ast.walk(function) if isinstance(node, ast.Call)]
    is_generator = any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function))
    for node in (node for part in (function.args, *function.body) for node in ast.walk(part)):
        if (
            is_generator
            or isinstance(node, _LATER)
            or (isinstance(node, ast.Call) and getattr(node.func, "id", "") == "getattr")
        ):
            yield from _names(node)
        elif isinstance(node, ast.Name | ast.Attribute) and node not in called:
            yield node.id if isinstance(node, ast.Name) else "." + node.attr


def forget_after(tree: ast.Module, start: str, offered: Collection[str]) -> None:
    """Add the deletions to the function `start`, which runs once and ends in `return name`.

    A method stays if any object's member of that name is used, and an `__init__` if its class is.
    """
    functions: dict[Definition, ast.FunctionDef] = {}
    bases: dict[str, set[str]] = {}
    used = set(offered)
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            bases[node.name] = {name for base in node.bases for name in _names(base)}
        for statement in node.body if isinstance(node, ast.ClassDef) else [node]:
            if not isinstance(statement, ast.FunctionDef):
                used.update(_names(statement))
            elif isinstance(node, ast.ClassDef):
                functions[node.name, statement.name] = statement
            else:
                functions[statement.name, ""] = statement
    if (starter := functions.get((start, ""))) is None:
        return
    if not (isinstance(last := starter.body[-1], ast.Return) and isinstance(last.value, ast.Name)):
        raise ValueError(f"{start} must end by returning a name")
    for function in functions.values():
        used.update(_handed_on(function))

    def is_used(owner: str, member: str) -> bool:
        if member in ("", "__init__"):
            return owner in used and owner != start
        return "." + member in used or member.startswith("__")

    count = 0
    while count < (count := len(used)):
        used.update(*(bases[name] for name in used & set(bases)))
        for definition in [definition for definition in functions if is_used(*definition)]:
            used.update(_names(functions.pop(definition)))
    targets: list[ast.expr] = [
        ast.Attribute(ast.Name(owner, ast.Load()), member, ast.Del())
        if member
        else ast.Name(owner, ast.Del())
        for owner, member in functions
    ]
    starter.body[-1:-1] = [
        ast.Global([owner for owner, member in functions if not member]),
        ast.Delete(targets),
    ]

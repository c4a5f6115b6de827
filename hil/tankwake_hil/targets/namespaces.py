"""Rewrites modules so that they can share one namespace: what a module defines is called `module:name`."""

import ast
import string
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import count, product

_SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)

Scope = dict[str, str]  # from a name as written to a symbol, a local name, or a module's name after an @


def short_names() -> Iterator[str]:
    """Names that no source uses: an underscore, perhaps letters, and a digit."""
    for length in count():
        for letters in product(*[string.ascii_letters] * length, string.digits):
            yield "_" + "".join(letters)


def _in_scope(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    for node in nodes:
        yield node
        if not isinstance(node, (ast.FunctionDef, ast.ClassDef, *_SCOPES)):
            yield from _in_scope(ast.iter_child_nodes(node))


def bound_names(body: Iterable[ast.AST]) -> set[str]:
    """What these statements give a value in their own scope."""
    names, elsewhere = set(), set()
    for node in _in_scope(body):
        match node:
            case ast.Name(id=name, ctx=ast.Store() | ast.Del()) | ast.ExceptHandler(name=str(name)):
                names.add(name)
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                names.add(name)
            case ast.alias():
                names.add(node.asname or node.name)
            case ast.Global() | ast.Nonlocal():
                elsewhere.update(node.names)
    return names - elsewhere


def is_for_type_checkers(node: ast.stmt) -> bool:
    """Whether this is `TYPE_CHECKING = False`, or a block under it."""
    match node:
        case ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=[]):
            return True
        case ast.Assign(targets=[ast.Name(id="TYPE_CHECKING")]):
            return True
    return False


class Namespaces:
    """`sources` are by dotted name, a package's ending in `.__init__`. Any other module is the port's own."""

    def __init__(self, sources: Mapping[str, str], absent: Collection[str]) -> None:
        self._packages = {name.removesuffix(".__init__") for name in sources if name.endswith(".__init__")}
        self._trees = {name.removesuffix(".__init__"): ast.parse(text) for name, text in sources.items()}
        for tree in self._trees.values():
            tree.body = [node for node in tree.body if not is_for_type_checkers(node)]
        nodes = (node for tree in self._trees.values() for node in ast.walk(tree))
        self.keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
        self.absent = absent
        self._scopes: dict[str, Scope] = {}
        self._taken: set[str] = set()
        self._imported: set[str] = set()

    def statements(self, module: str) -> list[ast.stmt]:
        """Those of a module and of all that it imports, in an order that runs. None is given twice."""
        later = [module]
        bodies = [self._loaded(name, later) for name in later]
        # The entry's own statements may call anything, so they follow what only a function imports.
        calls = [statement for statement in self._trees[module].body if isinstance(statement, ast.Expr)]
        return [statement for body in bodies for statement in body if statement not in calls] + calls

    def _loaded(self, module: str, later: list[str]) -> list[ast.stmt]:
        if module in self._taken or module not in self._trees:
            return []
        self._taken.add(module)
        tree = self._trees[module]
        at_once = [module.rpartition(".")[0], *self._imports(module, _in_scope(tree.body))]
        if missing := [name for name in at_once if name in self.absent]:
            raise ValueError(f"{module} cannot do without {missing[0]}")
        later += [name for name in self._imports(module, ast.walk(tree)) if name not in self.absent]
        scope = self.scope_of(module)
        body = [statement for name in at_once for statement in self._loaded(name, later)]
        _Rewriter(self, module, scope).visit(tree)
        return body + tree.body

    def public_functions(self, module: str) -> list[str]:
        """Their symbols, once `statements` has been asked for the module."""
        names = (node.name for node in self._trees[module].body if isinstance(node, ast.FunctionDef))
        return [name for name in names if ":_" not in name]

    def scope_of(self, module: str) -> Scope:
        """What each of a module's global names stands for."""
        if module not in self._scopes:
            body = self._trees[module].body
            self._scopes[module] = scope = {name: f"{module}:{name}" for name in bound_names(body)}
            scope |= self.aliases(module, body)
            for node in body:
                if isinstance(node, ast.Import | ast.ImportFrom) and not self.is_ours(module, node):
                    origin = getattr(node, "module", "")
                    scope |= {alias.asname or alias.name: f"{origin}.:{alias.name}" for alias in node.names}
        return self._scopes[module]

    def is_new(self, symbol: str) -> bool:
        """True the first time that one of the port's names is imported."""
        new = symbol not in self._imported
        self._imported.add(symbol)
        return new

    def is_ours(self, module: str, node: ast.Import | ast.ImportFrom) -> bool:
        """Whether a statement imports from the sources."""
        if isinstance(node, ast.ImportFrom):
            return self.origin(module, node) in self._trees
        if any(alias.name in self._trees for alias in node.names):
            raise ValueError(f"{module}, line {node.lineno}: expected `from ... import ...`")
        return False

    def origin(self, module: str, node: ast.ImportFrom) -> str:
        """The module that a statement imports from."""
        parts = module.split(".") + ["__init__"] * (module in self._packages)
        return ".".join(filter(None, [*(parts[: -node.level] if node.level else []), node.module]))

    def member(self, module: str, name: str) -> str:
        """What `module.name` stands for."""
        return f"@{module}.{name}" if f"{module}.{name}" in self._trees else self.scope_of(module)[name]

    def aliases(self, module: str, body: list[ast.stmt]) -> Scope:
        """The names that a body imports from the sources."""
        return {
            alias.asname or alias.name: self.member(self.origin(module, node), alias.name)
            for node in _in_scope(body)
            if isinstance(node, ast.ImportFrom) and self.is_ours(module, node)
            for alias in node.names
        }

    def _imports(self, module: str, nodes: Iterable[ast.AST]) -> Iterator[str]:
        for node in nodes:
            if isinstance(node, ast.ImportFrom):
                yield (origin := self.origin(module, node))
                yield from (f"{origin}.{alias.name}" for alias in node.names)


class _Rewriter(ast.NodeTransformer):
    """Also drops annotations and docstrings, and numbers the parameters that no call names."""

    def __init__(self, namespaces: Namespaces, module: str, scope: Scope) -> None:
        self._namespaces = namespaces
        self._module = module
        self._scope = self._globals = self._outer = scope  # a method sees `_outer`, not its class's names
        self._parameters = 0

    def _block(self, node: ast.AST, scope: Scope, is_class: bool = False) -> None:
        before = self._scope, self._outer
        self._scope, self._outer = scope, self._outer if is_class else scope
        self.generic_visit(node)
        self._scope, self._outer = before

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if getattr(node, "body", None) == [] and not isinstance(node, ast.Module):
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = self._scope[node.name]
        self._block(node, self._outer | {name: name for name in bound_names(node.body)}, is_class=True)
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.name, node.returns = self._scope[node.name], None
        own = {name: name for name in bound_names(node.body)}
        return self._function(node, own | self._namespaces.aliases(self._module, node.body))

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        return self._function(node, {})

    def _function(self, node: ast.FunctionDef | ast.Lambda, own: Scope) -> ast.AST:
        arguments, before = node.args, self._parameters
        self.generic_visit(arguments)  # the defaults belong to the scope outside
        for parameter in (node for node in ast.iter_child_nodes(arguments) if isinstance(node, ast.arg)):
            self._parameters += 1
            name, named = parameter.arg, parameter.arg in self._namespaces.keywords
            own[name] = parameter.arg = name if named else f"p{self._parameters}_"
        del node.args
        self._block(node, self._outer | own)
        node.args, self._parameters = arguments, before
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def _comprehension(self, node: ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp) -> ast.AST:
        first = node.generators[0]
        source, first.iter = self.visit(first.iter), ast.Constant(None)
        self._block(
            node, self._outer | {name: name for name in bound_names(g.target for g in node.generators)}
        )
        first.iter = source
        return node

    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp = _comprehension

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self._scope.get(node.id, node.id)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.value, ast.Name) and node.value.id[0] == "@":
            if not isinstance(node.ctx, ast.Load):
                raise ValueError(f"{self._module}, line {node.lineno}: cannot set a name in another module")
            return ast.Name(self._namespaces.member(node.value.id[1:], node.attr), node.ctx)
        return node

    def visit_Global(self, node: ast.Global | ast.Nonlocal) -> ast.AST:
        node.names = [self._scope[name] for name in node.names]
        return node

    visit_Nonlocal = visit_Global

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return self.generic_visit(ast.Assign([node.target], node.value, lineno=0)) if node.value else None

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> list[ast.stmt]:
        namespaces = self._namespaces
        if namespaces.is_ours(self._module, node) and isinstance(node, ast.ImportFrom):
            origin = namespaces.origin(self._module, node)
            wanted = [origin, *(f"{origin}.{alias.name}" for alias in node.names)]
            if not any(name in namespaces.absent for name in wanted):
                return []
            self._scope.update({alias.asname or alias.name: "NotImplemented" for alias in node.names})
            return ast.parse("raise ImportError('deployed without it')").body
        statements: list[ast.stmt] = []
        for alias in node.names:
            symbol = alias.asname = self._scope[alias.asname or alias.name]
            if ".:" not in symbol or namespaces.is_new(symbol):
                is_from = isinstance(node, ast.ImportFrom)
                statements.append(
                    ast.ImportFrom(getattr(node, "module", ""), [alias], 0)
                    if is_from
                    else ast.Import([alias])
                )
        return statements

    visit_ImportFrom = visit_Import

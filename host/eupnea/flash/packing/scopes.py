"""Finds every mention of a name in a module, and the scope that the name belongs to."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@dataclass(eq=False)
class Scope:
    """A module, a class's body, a function or a comprehension."""

    node: ast.AST
    parent: "Scope | None" = None
    bound: set[str] = field(default_factory=set)
    declared_global: set[str] = field(default_factory=set)
    declared_nonlocal: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return getattr(self.node, "name", "")

    @property
    def is_class(self) -> bool:
        return isinstance(self.node, ast.ClassDef)

    def outwards(self) -> Iterator["Scope"]:
        """This one and those around it, short of the module."""
        if self.parent:
            yield self
            yield from self.parent.outwards()


@dataclass(eq=False)
class Mention:
    node: ast.AST
    name: str
    scope: Scope  # where it is written
    binds: bool
    of_class: bool  # the name is an attribute of the class in whose body it is written
    attribute: ast.Attribute | None = None  # if it is written `name.attribute`

    @property
    def owner(self) -> Scope | None:
        """The scope whose variable this is. None for the module's, and for a builtin."""
        if self.of_class:
            return self.scope
        for scope in self.scope.outwards():
            if self.name in scope.declared_global:
                break
            if self.name in scope.bound and not scope.is_class:
                return scope
        return None

    def rename(self, name: str) -> None:
        match self.node:
            case ast.Name():
                self.node.id = name
            case ast.arg():
                self.node.arg = name
            case ast.alias():
                self.node.asname = None if name == self.node.name else name
            case ast.FunctionDef() | ast.ClassDef() | ast.ExceptHandler():
                self.node.name = name
            case ast.Global() | ast.Nonlocal():
                self.node.names[self.node.names.index(self.name)] = name
        self.name = name


def mentions(tree: ast.Module) -> list[Mention]:
    finder = _Finder(tree)
    finder.visit(tree)
    return finder.found


def rewrite(tree: ast.AST, changes: Mapping[ast.AST, ast.AST | None]) -> None:
    """Replace nodes, or with None remove them. A block that would be empty gets a `pass`."""
    _Rewriter(changes).visit(tree)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, changes: Mapping[ast.AST, ast.AST | None]) -> None:
        self._changes = changes

    def visit(self, node: ast.AST) -> ast.AST | None:
        if node in self._changes:
            return self._changes[node]
        self.generic_visit(node)
        if isinstance(node, ast.Import | ast.ImportFrom) and not node.names:
            return None
        return filled(node)


def filled(node: ast.AST) -> ast.AST:
    """Give a statement whose block has been emptied a `pass`."""
    if getattr(node, "body", None) == [] and not isinstance(node, ast.Module):
        vars(node)["body"] = [ast.copy_location(ast.Pass(), node)]
    return node


class _Finder(ast.NodeVisitor):
    """It visits in the order of running, which is what decides a name in a class's body."""

    def __init__(self, tree: ast.Module) -> None:
        self.found: list[Mention] = []
        self._scope = Scope(tree)

    def visit_Constant(self, node: ast.Constant) -> None:
        pass

    def visit_Name(self, node: ast.Name) -> None:
        self._note(node, node.id, binds=not isinstance(node.ctx, ast.Load))

    def visit_Attribute(self, node: ast.Attribute) -> None:
        self.visit(node.value)
        if isinstance(node.value, ast.Name):
            self.found[-1].attribute = node

    def visit_arg(self, node: ast.arg) -> None:
        self._note(node, node.arg)

    def visit_alias(self, node: ast.alias) -> None:
        self._note(node, node.asname or node.name.partition(".")[0])

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> None:
        if node.name:
            self._note(node, node.name)
        self.generic_visit(node)

    def visit_Global(self, node: ast.Global | ast.Nonlocal) -> None:
        scope = self._scope
        names = scope.declared_global if isinstance(node, ast.Global) else scope.declared_nonlocal
        names.update(node.names)
        for name in node.names:
            self._note(node, name)

    def visit_Nonlocal(self, node: ast.Nonlocal) -> None:
        self.visit_Global(node)

    def visit_Assign(self, node: ast.Assign) -> None:
        self._visit_all([node.value, *node.targets])

    def visit_NamedExpr(self, node: ast.NamedExpr) -> None:
        self.visit(node.value)
        self._note(node.target, node.target.id)
        scope = self._scope
        while scope.parent and isinstance(scope.node, _COMPREHENSIONS):
            scope.bound.discard(node.target.id)
            scope = scope.parent
        scope.bound.add(node.target.id)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> None:
        self._visit_all(node.decorator_list)
        self._function(node, node.args, node.body)
        self._note(node, node.name)

    def visit_Lambda(self, node: ast.Lambda) -> None:
        self._function(node, node.args, [node.body])

    def visit_ClassDef(self, node: ast.ClassDef) -> None:
        self._visit_all([*node.decorator_list, *node.bases, *node.keywords])
        self._inside(node, node.body)
        self._note(node, node.name)

    def generic_visit(self, node: ast.AST) -> None:
        if isinstance(node, _COMPREHENSIONS):
            first, *others = node.generators
            self.visit(first.iter)
            results = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
            self._inside(node, [first.target, *first.ifs, *others, *results])
        else:
            super().generic_visit(node)

    def _function(self, node: ast.AST, args: ast.arguments, body: Iterable[ast.AST]) -> None:
        self._visit_all([*args.defaults, *args.kw_defaults])
        names = [*args.posonlyargs, *args.args, args.vararg, *args.kwonlyargs, args.kwarg]
        self._inside(node, [*names, *body])

    def _inside(self, node: ast.AST, parts: Iterable[ast.AST | None]) -> None:
        outer, self._scope = self._scope, Scope(node, self._scope)
        self._visit_all(parts)
        self._scope = outer

    def _visit_all(self, nodes: Iterable[ast.AST | None]) -> None:
        for node in filter(None, nodes):
            self.visit(node)

    def _note(self, node: ast.AST, name: str, binds: bool = True) -> None:
        scope = self._scope
        if binds and name not in scope.declared_global and name not in scope.declared_nonlocal:
            scope.bound.add(name)
        self.found.append(Mention(node, name, scope, binds, scope.is_class and name in scope.bound))

"""Gives the firmware's local variables and private names one or two letters, used over and over.

MicroPython keeps every distinct name that it has ever compiled, at about 25 bytes each. Public
functions, classes and attributes keep theirs, so that a traceback from a board can be followed.
"""

import ast
import itertools
import keyword
import string
from collections.abc import Collection, Iterable, Iterator

_FUNCTIONS = (ast.FunctionDef, ast.Lambda)


def shorten(trees: Collection[ast.Module]) -> None:
    """In place. All files are needed together, to know what the others use."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    _members([node for node in nodes if isinstance(node, ast.ClassDef)])
    for tree in trees:
        outer = {name for statement in tree.body for name in defined(statement)}
        for function in _outermost_functions(tree):
            _locals(function, keywords | outer)
        _rename(tree, _short(filter(_is_private, sorted(outer)), prefix="_"))


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _short(names: Iterable[str], taken: Collection[str] = (), prefix: str = "") -> dict[str, str]:
    letters = (itertools.product(string.ascii_lowercase, repeat=size) for size in (1, 2))
    offers = (prefix + "".join(one) for one in itertools.chain(*letters))
    free = (offer for offer in offers if offer not in taken and not keyword.iskeyword(offer))
    return dict(zip(dict.fromkeys(names), free, strict=False))


def defined(statement: ast.stmt) -> Iterator[str]:
    """The names that a statement binds, without looking inside a function or a class."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        yield statement.name
    elif isinstance(statement, ast.Import | ast.ImportFrom):
        yield from (alias.asname or alias.name for alias in statement.names)
    elif isinstance(statement, ast.Assign):
        yield from (one.id for one in statement.targets if isinstance(one, ast.Name))
    elif isinstance(statement, ast.Try):
        for inner in statement.body:
            yield from defined(inner)


def _outermost_functions(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        yield from [child] if isinstance(child, _FUNCTIONS) else _outermost_functions(child)


def _locals(function: ast.AST, kept: Collection[str]) -> None:
    """Nested scopes share the one list, so no name can come to hide another."""
    nodes = list(ast.walk(function))
    bound = [node.arg for node in nodes if isinstance(node, ast.arg)]
    bound += [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    bound = [name for name in bound if name not in kept]
    others = {node.id for node in nodes if isinstance(node, ast.Name)}.difference(bound)
    names = _short(bound, others.union(kept))
    for node in nodes:
        if isinstance(node, ast.arg):
            node.arg = names.get(node.arg, node.arg)
        elif isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)


def _rename(tree: ast.Module, names: dict[str, str]) -> None:
    """A module's own top-level names."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            statement.name = names.get(statement.name, statement.name)
        elif isinstance(statement, ast.Import | ast.ImportFrom):
            for alias in statement.names:
                alias.asname = names.get(alias.asname or alias.name, alias.asname)


def _members(classes: list[ast.ClassDef]) -> None:
    """Private attributes and methods. A class carries on from its base's list."""
    by_name = {one.name: one for one in classes}
    found: dict[ast.ClassDef, dict[str, str]] = {}

    def names_of(one: ast.ClassDef) -> dict[str, str]:
        if one not in found:
            bases = (by_name.get(ast.unparse(base).rpartition(".")[2]) for base in one.bases)
            inherited = [name for base in bases if base for name in names_of(base)]
            own = [name for statement in one.body for name in defined(statement)]
            own += [node.attr for node in ast.walk(one) if isinstance(node, ast.Attribute)]
            found[one] = _short(filter(_is_private, inherited + own), prefix="_")
        return found[one]

    for one, names in [(one, names_of(one)) for one in classes]:
        for node in ast.walk(one):
            if isinstance(node, ast.Attribute):
                node.attr = names.get(node.attr, node.attr)
        for statement in one.body:
            if isinstance(statement, ast.FunctionDef):
                statement.name = names.get(statement.name, statement.name)

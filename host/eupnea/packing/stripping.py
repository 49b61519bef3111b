"""Takes out of the firmware's source whatever would cost a board RAM and do nothing there.

Docstrings, annotations and `if TYPE_CHECKING` blocks go, and whatever no firmware file names. A
constant's value is written where it is used: MicroPython keeps every name that it has compiled.
"""

import ast
import copy
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

Trees = Mapping[str, ast.Module]  # by path
Constants = dict[str, dict[str, ast.Constant]]  # by path, then by name


def strip(trees: Trees) -> None:
    """In place. All files are needed together, to know what the others use."""
    for tree in trees.values():
        _Untyped().visit(tree)
    constants: Constants = {}
    for path in trees:
        _inline(path, trees, constants)
    used: set[object] = set()
    # What only unused code uses is unused too.
    while used != (used := {_name(node) for tree in trees.values() for node in ast.walk(tree)}):
        for tree in trees.values():
            _Unused(used).visit(tree)
    for tree in trees.values():
        ast.fix_missing_locations(tree)


class _Filled(ast.NodeTransformer):
    """Leaves no body empty."""

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.body:
            node.body = [ast.Pass()]
        return node


class _Untyped(_Filled):
    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and ast.copy_location(ast.Assign([node.target], node.value), node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node.targets[0]) in ("TYPE_CHECKING", "__all__") else node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        branches = {"TYPE_CHECKING": node.orelse, "not TYPE_CHECKING": node.body}
        return branches.get(ast.unparse(node.test), node)


class _Values(ast.NodeTransformer):
    """Writes in the values of `NAME` and of `module.NAME`."""

    def __init__(self, values: Mapping[str, ast.Constant]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        name = node.id if isinstance(node, ast.Name) else f"{_name(node.value)}.{node.attr}"
        value = self._values.get(name) if isinstance(node.ctx, ast.Load) else None
        return ast.copy_location(copy.copy(value), node) if value else self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self.visit_Name(node)


def _inline(path: str, trees: Trees, constants: Constants) -> None:
    """A constant is an upper-case name that a module's top level sets to a number or short text."""
    if path in constants:
        return
    own = constants[path] = {}
    known: dict[str, ast.Constant] = {}
    body = []
    for statement in trees[path].body:
        if isinstance(statement, ast.ImportFrom) and statement.level:
            known |= _imported(statement, path, trees, constants)
            if not statement.names:
                continue
        body.append(_Values(known).visit(statement))
        if found := _constant(statement):
            known[found[0]] = own[found[0]] = found[1]
    trees[path].body = body


def import_base(statement: ast.ImportFrom, path: str) -> PurePosixPath:
    """What a relative import in `path` takes its names from: a folder, or a file less `.py`."""
    folder = PurePosixPath(path).parents[statement.level - 1]
    return folder.joinpath(*(statement.module or "").split("."))


def _imported(
    statement: ast.ImportFrom, path: str, trees: Trees, constants: Constants
) -> dict[str, ast.Constant]:
    """The constants that a relative import brings, which it then need not name."""
    base = import_base(statement, path)
    known: dict[str, ast.Constant] = {}
    for alias in list(statement.names):
        local = alias.asname or alias.name
        if (module := f"{base}/{alias.name}.py") in trees:
            _inline(module, trees, constants)
            known |= {f"{local}.{name}": value for name, value in constants[module].items()}
        elif (module := f"{base}.py") in trees:
            _inline(module, trees, constants)
            if alias.name in constants[module]:
                known[local] = constants[module][alias.name]
                statement.names.remove(alias)
    return known


def _constant(statement: ast.stmt) -> tuple[str, ast.Constant] | None:
    match statement:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value]) | value):
            found = _value(value)
            if name.isupper() and found is not None and len(repr(found)) < 24:
                return name, ast.Constant(found)
    return None


def _value(node: ast.expr) -> Any:
    """Of a literal, or of a sum or a product of whole numbers; otherwise None."""
    match node:
        case ast.Constant(value):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(int(number) | float(number))):
            return -number
        case ast.BinOp(ast.Constant(int(left)), ast.Add() | ast.Mult(), ast.Constant(int(right))):
            return left + right if isinstance(node.op, ast.Add) else left * right
    return None


def _name(node: ast.AST) -> object:
    """The name that a node uses, if any. Text counts, since `getattr` may be given it."""
    match node:
        case ast.Name(name, ast.Load()) | ast.Attribute(_, name):
            return name
        case ast.Constant(value):
            return value
    return None


class _Unused(_Filled):
    def __init__(self, used: set[object]) -> None:
        self._used = used

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.ClassDef) -> ast.AST | None:
        kept = node.name in self._used or node.name == "__init__"
        return self.generic_visit(node) if kept else None

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST | None:
        return self.visit_FunctionDef(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        name = getattr(node.targets[0], "id", "")
        return None if name.isupper() and name not in self._used else node

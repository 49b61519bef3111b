"""Writes each constant's value where it is used: a board keeps every name that it has loaded.

A constant is an upper-case name that a module's top level sets, once, to a number or a short text.
"""

import ast
import operator
from collections.abc import Callable, Iterator
from typing import Any

from eupnea.flash.packing.modules import Firmware, Symbol, Trees
from eupnea.flash.packing.scopes import rewrite

_LONGEST_LITERAL = 23  # characters. A longer one is better shared than repeated in each file
# For whole numbers only: a board rounds floats differently.
_ARITHMETIC: dict[type[ast.operator], Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.BitOr: operator.or_,
}


def inline(trees: Trees) -> None:
    """In place. The definitions are left for pruning to remove."""
    firmware = Firmware(trees)
    constants = _Constants(firmware)
    changes: dict[ast.AST, ast.AST | None] = {}
    for node in constants.meanings:
        if (value := constants.value(node)) is not None:
            changes[node] = ast.copy_location(_literal(value), node)
    for tree in trees.values():
        rewrite(tree, changes)


class _Constants:
    def __init__(self, firmware: Firmware) -> None:
        self.meanings: dict[ast.AST, Symbol | None] = {}  # of each global that is read
        self._expressions: dict[Symbol | None, ast.expr] = {}
        for path, module in firmware.modules.items():
            for mention in module.globals:
                node, symbol = firmware.meaning(module, mention)
                if isinstance(getattr(node, "ctx", None), ast.Load):
                    self.meanings[node] = symbol
            for statement in module.tree.body:
                for name, expression in _assignments(statement):
                    if name.isupper() and len(module.bindings[name]) == 1:
                        self._expressions[path, name] = expression

    def value(self, node: ast.AST | None) -> Any:
        """None if it is not a constant."""
        match node:
            case ast.Constant(value):
                return value if len(repr(value)) <= _LONGEST_LITERAL else None
            case ast.Name() | ast.Attribute():
                return self.value(self._expressions.get(self.meanings.get(node)))
            case ast.Call(ast.Name("const"), [argument]):
                return self.value(argument)
            case ast.UnaryOp(ast.USub(), operand):
                number = self.value(operand)
                return -number if isinstance(number, int | float) else None
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                numbers = self.value(left), self.value(right)
                if all(type(number) is int for number in numbers):
                    return _ARITHMETIC[type(sign)](*numbers)
        return None


def _assignments(statement: ast.stmt) -> Iterator[tuple[str, ast.expr]]:
    """From `A = x`, `A, B = x, y` and `A, B = range(2)`."""
    match statement:
        case ast.Assign([ast.Name(name)], value):
            yield name, value
        case ast.Assign([ast.Tuple(targets)], value):
            values: list[ast.expr] = []
            match value:
                case ast.Tuple(items) if not any(isinstance(one, ast.Starred) for one in items):
                    values = items
                case ast.Call(ast.Name("range"), [_]):
                    values = [ast.Constant(index) for index in range(len(targets))]
            names = [target.id for target in targets if isinstance(target, ast.Name)]
            if len(names) == len(targets) == len(values):
                yield from zip(names, values, strict=True)


def _literal(value: Any) -> ast.expr:
    """A negative number as Python parses it, so that `X ** 2` is written with its brackets."""
    if isinstance(value, int | float) and value < 0:
        return ast.UnaryOp(ast.USub(), ast.Constant(-value))
    return ast.Constant(value)

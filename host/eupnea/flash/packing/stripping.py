"""Takes out docstrings, annotations and what no board runs: `if TYPE_CHECKING` and `if ON_HOST`."""

import ast

from eupnea.flash.packing.modules import Trees
from eupnea.flash.packing.scopes import filled


def strip(trees: Trees) -> None:
    """In place."""
    for tree in trees.values():
        _Untyped().visit(tree)


class _Untyped(ast.NodeTransformer):
    def generic_visit(self, node: ast.AST) -> ast.AST:
        return filled(super().generic_visit(node))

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
        return None if getattr(node.targets[0], "id", "") in ("TYPE_CHECKING", "__all__") else node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        branches = {"TYPE_CHECKING": node.orelse, "not TYPE_CHECKING": node.body}
        branches["ON_HOST"] = node.orelse
        return branches.get(ast.unparse(node.test), node)

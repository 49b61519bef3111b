"""The files that go on a board, in the form that they go: stripped, to spare its RAM.

`eupnea flash`, the virtual board and the MicroPython tests all take them from here.
"""

import ast
import importlib.util
from pathlib import Path

import eupnea_node
from eupnea.errors import EupneaError

NODE_PACKAGE = Path(eupnea_node.__file__).parent

_PACKAGED = Path(__file__).with_name("drive")
_IN_CHECKOUT = (NODE_PACKAGE.parent / "boot.py").exists()

SCRIPTS = NODE_PACKAGE.parent if _IN_CHECKOUT else _PACKAGED  # code.py, boot.py, settings.toml
BOARDS = (NODE_PACKAGE.parents[1] if _IN_CHECKOUT else _PACKAGED) / "boards"

_LIBRARIES = ("adafruit_lis3dh",)


def sources() -> dict[str, Path]:
    """Each Python file, by its path on the board's drive."""
    found = {name: SCRIPTS / name for name in ("boot.py", "code.py")}
    for path in sorted(NODE_PACKAGE.rglob("*.py")):
        found[f"lib/{path.relative_to(NODE_PACKAGE.parent).as_posix()}"] = path
    for name in _LIBRARIES:
        spec = importlib.util.find_spec(name)
        if spec is None or spec.origin is None:
            raise EupneaError(f"the library {name} is missing: install eupnea again")
        found[f"lib/{name}.py"] = Path(spec.origin)
    return found


def stripped_tree(path: Path) -> ast.Module:
    """Without docstrings, annotations or `if TYPE_CHECKING` blocks. Line numbers are kept."""
    return ast.fix_missing_locations(_Stripper().visit(ast.parse(path.read_bytes())))


def stripped_text(path: Path) -> str:
    """As source, keeping a library's licence lines."""
    lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
    licence = "".join(line for line in lines if line.startswith("# SPDX"))
    return f"{licence}{ast.unparse(stripped_tree(path))}\n"


class _Stripper(ast.NodeTransformer):
    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if isinstance(node, ast.arg):
            node.annotation = None
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.body:
            node.body = [ast.Pass()]
        return node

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

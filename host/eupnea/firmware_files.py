"""The files that go on a board, in the form that they go: stripped, to spare its RAM.

`eupnea flash`, the virtual board and the MicroPython tests all take them from here.
"""

import ast
import importlib.util
from functools import cache
from pathlib import Path

import eupnea_node
from eupnea.errors import EupneaError
from eupnea.stripping import strip

NODE_PACKAGE = Path(eupnea_node.__file__).parent

_PACKAGED = Path(__file__).with_name("drive")
_IN_CHECKOUT = (NODE_PACKAGE.parent / "boot.py").exists()

SCRIPTS = NODE_PACKAGE.parent if _IN_CHECKOUT else _PACKAGED  # code.py, boot.py, settings.toml
BOARDS = (NODE_PACKAGE.parents[1] if _IN_CHECKOUT else _PACKAGED) / "boards"

_LIBRARIES = ("adafruit_lis3dh",)


@cache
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


@cache
def stripped() -> dict[str, ast.Module]:
    """As `sources`, parsed and stripped."""
    trees = {name: ast.parse(path.read_bytes()) for name, path in sources().items()}
    strip(trees)
    return trees


def stripped_text(name: str) -> str:
    """As source, keeping a library's licence lines."""
    lines = sources()[name].read_text(encoding="utf-8").splitlines(keepends=True)
    licence = "".join(line for line in lines if line.startswith("# SPDX"))
    return f"{licence}{ast.unparse(stripped()[name])}\n"

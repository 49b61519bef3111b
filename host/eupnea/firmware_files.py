"""The files that go on a board, in the form that they go: packed, to spare its RAM.

`eupnea flash`, the virtual board and the MicroPython tests all take them from here.
"""

import ast
import importlib.util
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import eupnea_node
from eupnea.errors import EupneaError
from eupnea.packing.merging import merge
from eupnea.packing.shortening import shorten
from eupnea.packing.stripping import strip

NODE_PACKAGE = Path(eupnea_node.__file__).parent

_PACKAGED = Path(__file__).with_name("drive")
_IN_CHECKOUT = (NODE_PACKAGE.parent / "boot.py").exists()

SCRIPTS = NODE_PACKAGE.parent if _IN_CHECKOUT else _PACKAGED  # and settings.toml
BOARDS = (NODE_PACKAGE.parents[1] if _IN_CHECKOUT else _PACKAGED) / "boards"

CIRCUITPYTHON = "circuitpython"
MICROPYTHON = "micropython"
START_SCRIPTS = {CIRCUITPYTHON: ("boot.py", "code.py"), MICROPYTHON: ("main.py",)}
MARK = "# Written by `eupnea flash`.\n"

LIBRARIES = {"lib/adafruit_lis3dh.py": "adafruit_lis3dh"}

_CUT_DOWN = "# Cut down to what Eupnea uses. Remove it to use the whole library again.\n"


def board_ids() -> list[str]:
    return sorted((path.stem for path in BOARDS.glob("*.json")), key=str.lower)


def runtime_of(board: str) -> str:
    return str(json.loads(_description(board)).get("runtime", CIRCUITPYTHON))


def for_board(board: str) -> dict[str, str]:
    """The text of every file but the settings, by its path on the board's drive."""
    return {description_path(board): _description(board), **packed(runtime_of(board))}


def description_path(board: str) -> str:
    return f"boards/{board}.json"


def sources(runtime: str = CIRCUITPYTHON) -> dict[str, Path]:
    """Each Python file as it is written, by the path that it would have on the drive."""
    found = {}
    for path in sorted(NODE_PACKAGE.rglob("*.py")):
        if path.parent.name == runtime or path.parent.name not in START_SCRIPTS:
            found[f"lib/{path.relative_to(NODE_PACKAGE.parent).as_posix()}"] = path
    for on_drive, name in LIBRARIES.items():
        spec = importlib.util.find_spec(name)
        if spec is None or spec.origin is None:
            raise EupneaError(f"the library {name} is missing: install eupnea again")
        found[on_drive] = Path(spec.origin)
    return found | {name: SCRIPTS / name for name in START_SCRIPTS[runtime]}


@cache
def packed(runtime: str = CIRCUITPYTHON) -> Mapping[str, str]:
    texts = {name: path.read_text(encoding="utf-8") for name, path in sources(runtime).items()}
    trees = {name: ast.parse(text) for name, text in texts.items()}
    strip(trees)
    trees = merge(trees)
    shorten(trees.values())
    files = {}
    for name, tree in trees.items():
        lines = texts.get(name, "").splitlines(keepends=True)
        licence = "".join(line for line in lines if line.startswith("# SPDX"))
        mark = MARK + _CUT_DOWN if name in LIBRARIES else MARK * (name in START_SCRIPTS[runtime])
        files[name] = f"{mark}{licence}{ast.unparse(tree)}\n"
    return files


def _description(board: str) -> str:
    if board not in board_ids():
        raise EupneaError(f"no board is called {board!r}: choose from {', '.join(board_ids())}")
    return (BOARDS / f"{board}.json").read_text(encoding="utf-8")

"""The files that go on a board, in the form that they go: packed, to spare its RAM.

`eupnea flash`, the virtual board and the MicroPython tests all take them from here.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import eupnea_node
from eupnea.errors import EupneaError
from eupnea.flash.packing import PackedFile, pack
from eupnea.flash.packing.compiling import compile_all

NODE_PACKAGE = Path(eupnea_node.__file__).parent

_PACKAGED = Path(__file__).parents[1] / "drive"
_IN_CHECKOUT = (NODE_PACKAGE.parent / "boot.py").exists()

SCRIPTS = NODE_PACKAGE.parent if _IN_CHECKOUT else _PACKAGED  # and settings.toml
BOARDS = (NODE_PACKAGE.parents[1] if _IN_CHECKOUT else _PACKAGED) / "boards"

CIRCUITPYTHON = "circuitpython"
MICROPYTHON = "micropython"
SAFE_MODE_SCRIPT = "safemode.py"  # which runs in place of the others
START_SCRIPTS = {CIRCUITPYTHON: (SAFE_MODE_SCRIPT, "boot.py", "code.py"), MICROPYTHON: ("main.py",)}
MICROPYTHON_BOARD = "esp32s3_micropython"  # whatever the board, since it does not tell
MARK = "# Written by `eupnea flash`.\n"


def board_ids() -> list[str]:
    return sorted((path.stem for path in BOARDS.glob("*.json")), key=str.lower)


def runtime_of(board: str) -> str:
    return str(json.loads(description_of(board)).get("runtime", CIRCUITPYTHON))


def for_board(board: str, source_names: bool = False) -> dict[str, str]:
    """The text of every file but the settings, by its path on the board's drive.

    `source_names` keeps public names, for tests and tools that reach into the running firmware.
    """
    return {
        description_path(board): description_of(board),
        **packed(runtime_of(board), source_names),
    }


def compiled_for_board(board: str, loader: str | None = None) -> dict[str, bytes]:
    """The same with its modules as .mpy files, for the board's runtime or else for `loader`."""
    runtime = runtime_of(board)
    description = {description_path(board): description_of(board).encode()}
    return description | compiled(runtime, loader)


def compiled(runtime: str, loader: str | None = None) -> dict[str, bytes]:
    """The start scripts as text, and the modules as .mpy files."""
    scripts = {name: packed(runtime)[name].encode() for name in START_SCRIPTS[runtime]}
    return scripts | _compiled(runtime, loader or runtime)


def compiled_path(path: str) -> str:
    return path.removesuffix(".py") + ".mpy"


def description_path(board: str) -> str:
    return f"boards/{board}.json"


def sources(runtime: str = CIRCUITPYTHON) -> dict[str, Path]:
    """Each Python file as it is written, by the path that it would have on the drive."""
    found = {}
    for path in sorted(NODE_PACKAGE.rglob("*.py")):
        if path.parent.name == runtime or path.parent.name not in START_SCRIPTS:
            found[f"lib/{path.relative_to(NODE_PACKAGE.parent).as_posix()}"] = path
    return found | {name: SCRIPTS / name for name in START_SCRIPTS[runtime]}


def packed(runtime: str = CIRCUITPYTHON, source_names: bool = False) -> Mapping[str, str]:
    """The text of each Python file."""
    return {name: file.text for name, file in _packed(runtime, source_names).items()}


def packed_files(runtime: str) -> Mapping[str, PackedFile]:
    return _packed(runtime, False)


@cache
def _packed(runtime: str, source_names: bool) -> Mapping[str, PackedFile]:
    texts = {name: path.read_text(encoding="utf-8") for name, path in sources(runtime).items()}
    headers = dict.fromkeys(START_SCRIPTS[runtime], MARK)
    return pack(texts, headers, source_names)


@cache
def _compiled(runtime: str, loader: str) -> dict[str, bytes]:
    """A board takes any folder as a package, and an empty `__init__` would cost it RAM."""
    texts = {
        name: text
        for name, text in packed(runtime).items()
        if name.startswith("lib/") and text.strip()
    }
    files = compile_all(texts, circuitpython=loader == CIRCUITPYTHON)
    return {compiled_path(name): content for name, content in files.items()}


def description_of(board: str) -> str:
    if board not in board_ids():
        raise EupneaError(
            f"no board is called {board!r}: choose from {', '.join(board_ids())}, or describe "
            "yours with --board FILE.json"
        )
    return (BOARDS / f"{board}.json").read_text(encoding="utf-8")

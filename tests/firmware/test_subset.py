"""The firmware keeps to what CircuitPython and its ulab 6.5.3 have."""

import ast
import re
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from eupnea.flash import firmware_files
from eupnea.virtual import ulab
from eupnea_node.vitals.workspace import Workspace

SOURCES = sorted(firmware_files.NODE_PACKAGE.rglob("*.py"))
STUBS = Path(sysconfig.get_path("purelib"))

# In 6.5.3 but not in its stubs; each has been in ulab since version 2.3 or earlier.
UNSTUBBED = {"all", "any", "convolve", "frombuffer"}
NUMPY = {*ulab.FUNCTIONS, *ulab.CONSTANTS, "float", "linalg"}
KEYWORDS = {name: {"out"} for name in ulab.ELEMENTWISE} | {
    "frombuffer": {"count", "offset"},
    "interp": {"left", "right"},
}
NEWER_ATTRIBUTES = {"astype", "ndim", "real", "imag", "cumsum", "ravel", "item"}
MATH = {"ceil", "cos", "exp", "floor", "isfinite", "log", "pi", "sin", "sqrt", "tan", "atan2"}
# What only main.py turns on, once it has found that its ulab has it.
TRIED_FIRST = {"workspace": ["out", "scratchpad"]}
PORTABLE = {"array", "binascii", "gc", "json", "math", "micropython", "struct", "sys"}


def on_board(tree):
    """Every node but those that only a type checker or a laptop runs."""
    for node in ast.iter_child_nodes(tree):
        typing_only = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
        fallback = isinstance(node, ast.ExceptHandler) and "import numpy" in ast.unparse(node)
        if not (typing_only or fallback):
            yield node
            yield from on_board(node)


def breaches(source):
    yield from memoryview_breaches(source)
    for node in on_board(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            allowed = {"np": NUMPY, "math": MATH}.get(ast.unparse(node.value))
            if node.attr in NEWER_ATTRIBUTES or (allowed and node.attr not in allowed):
                yield ast.unparse(node)
        elif isinstance(node, ast.Call):
            name = ast.unparse(node.func)
            if name.startswith("np.") or name in ("spectrogram", "sosfilt"):
                yield from {word.arg for word in node.keywords} - keywords_of(name)


def keywords_of(function):
    name = function.removeprefix("np.")
    return {"axis", "dtype", "zi"} | KEYWORDS.get(name, set())


def memoryviews(tree):
    """The names that this source gives to memoryviews, or declares as one."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("memoryview("):
            yield from map(ast.unparse, node.targets)
        elif isinstance(node, (ast.arg, ast.AnnAssign)) and node.annotation:
            declared = ast.unparse(node.annotation).strip("'")
            if declared == "memoryview":
                yield node.arg if isinstance(node, ast.arg) else ast.unparse(node.target)


def memoryview_breaches(source):
    """One that works on both platforms has no attributes, and its slices have no step."""
    tree = ast.parse(source)
    names = set(memoryviews(tree))

    def is_view(node):
        if isinstance(node, ast.Subscript):
            return isinstance(node.slice, ast.Slice) and is_view(node.value)
        made = isinstance(node, ast.Call) and ast.unparse(node.func) == "memoryview"
        return made or ast.unparse(node) in names

    for node in on_board(tree):
        stepped = isinstance(node, ast.Subscript) and getattr(node.slice, "step", None)
        if (stepped or isinstance(node, ast.Attribute)) and is_view(node.value):
            yield ast.unparse(node)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_it_uses_nothing_that_ulab_6_5_3_lacks(path):
    assert sorted(breaches(path.read_text())) == TRIED_FIRST.get(path.stem, [])


def test_a_dft_does_without_a_scratchpad_where_there_is_none():
    workspace = Workspace(1)
    workspace.keep_scratchpad()
    assert workspace.spectrum(np.ones(4))[0] == 4


@pytest.mark.parametrize(
    "line",
    [
        "np.take(a, b)",
        "np.fft.fft(a)",
        "np.cumsum(a)",
        "a.ndim",
        "np.sum(a, keepdims=True)",
        "spectrogram(a, log=True)",
        "math.log10(a)",
        "np.maximum(a, b, out=a)",
        "memoryview(a).cast('B')",
        "self._view = memoryview(a); self._view[2:].tolist()",
        "def f(view: memoryview): return view.nbytes",
        "view = memoryview(a); view[::2]",
    ],
)
def test_the_check_catches(line):
    assert list(breaches(line))


@pytest.mark.parametrize(
    "line",
    [
        "np.exp(a, out=a)",
        "np.frombuffer(a, dtype=np.int16, count=2, offset=4)",
        "view = memoryview(a); view[:2][:] = view[2:]; a.tolist(); a[::2]",
    ],
)
def test_the_check_lets_through(line):
    assert list(breaches(line)) == []


def test_the_virtual_ulab_has_only_what_circuitpythons_stubs_list():
    stubs = (STUBS / "ulab-stubs" / "numpy" / "__init__.pyi").read_text()
    assert set(ulab.FUNCTIONS) - set(re.findall(r"^def (\w+)", stubs, re.M)) == UNSTUBBED


def test_the_virtual_ulab_is_single_precision_and_lacks_the_remainder_operator():
    """No look at the source can tell an array's `%` from a number's, so every run checks it."""
    array = ulab.module().numpy.arange(4) * 0.1
    assert array.itemsize == 4
    with pytest.raises(TypeError):
        array % 2


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_only_ports_import_board_modules_and_nothing_imports_the_host(path):
    imported = set()
    for node in on_board(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            imported.add(node.module)
    if "ports" in path.parts:
        assert not {name for name in imported if name.startswith("eupnea")}
    elif "vitals" in path.parts:
        assert imported <= {"math", "struct", "ulab"}
    else:
        assert imported <= PORTABLE


@pytest.mark.parametrize("board", [b for b in firmware_files.board_ids() if "micropython" not in b])
def test_a_board_description_names_only_pins_that_the_board_has(board):
    path = firmware_files.BOARDS / f"{board}.json"
    definition = (STUBS / "board_definitions" / path.stem / "__init__.pyi").read_text()
    pins = set(re.findall(r'"([A-Z][A-Z0-9_]*)"', path.read_text()))
    assert pins
    if "esp32" in board:
        pins -= {"GPIO0"}  # the chip's name for BOOT, which not every board names
    assert pins <= set(re.findall(r"^(\w+): microcontroller.Pin", definition, re.M))

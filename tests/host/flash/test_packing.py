"""Packing must keep the meaning of whatever the firmware may be written with."""

import array
import ast
import binascii
import collections
import io
import json
import math
import struct
from pathlib import Path
from textwrap import dedent

import pytest

from eupnea import EupneaError, virtual
from eupnea.flash import firmware_files
from eupnea.flash.packing import grouping, pack
from eupnea.flash.packing.compiling import compile_all
from eupnea.flash.packing.inlining import inline
from eupnea.flash.packing.merging import merge
from eupnea.flash.packing.pruning import prune
from eupnea.flash.packing.scopes import mentions
from eupnea.flash.packing.shortening import shorten_locals, shorten_shared
from eupnea.flash.packing.stripping import strip

LAZILY = """
    def lazily(module, name):
        return lambda: getattr(__import__("eupnea_node.vitals." + module, None, None, (name,)), name)()
"""  # noqa: E501

# Each is some modules, and what `run()` in node.py returns.
PROGRAMS = {
    "sub-packages, loaded on demand, with classes of one name": (
        {
            "link/wire.py": "CODES = (7, 8)\nWIDTH = 4",
            "vitals/shared.py": "class Auto:\n    def value(self):\n        return 1",
            "vitals/heart/__init__.py": "from .limits import TOP as HIGHEST\nLOW = [40]",
            "vitals/heart/limits.py": "TOP = [220]",
            "vitals/heart/auto.py": """
                from ...link import wire
                from .. import shared
                from . import HIGHEST, LOW
                class Auto(shared.Auto):
                    def value(self):
                        return super().value(), wire.CODES[0], wire.WIDTH, LOW, HIGHEST
            """,
            "vitals/breath/parts.py": "class Auto:\n    size = 3",
            "vitals/breath/auto.py": """
                from .. import heart
                from .parts import Auto as Part
                class Auto:
                    def value(self):
                        return Part.size, heart.LOW
            """,
            "node.py": LAZILY
            + """
    def run():
        makers = lazily("heart.auto", "Auto"), lazily("breath.auto", "Auto")
        return [make().value() for make in makers]
            """,
        },
        [[1, 7, 4, [40], [220]], [3, [40]]],
    ),
    "a module that is both always loaded and asked for by name": (
        {
            "vitals/heart/auto.py": "class Auto:\n    size = 1",
            "vitals/other.py": "class Auto:\n    size = 2",
            "node.py": LAZILY
            + """
    from .vitals import other
    from .vitals.heart.auto import Auto
    def run():
        from .vitals.other import Auto as Late
        lazy = lazily("heart.auto", "Auto")()
        return Auto.size, other.Auto.size, lazy.size, Late is other.Auto
            """,
        },
        [1, 2, 1, True],
    ),
    "private names across a base and its subclass": (
        {
            "vitals/base.py": """
                _TABLE = [5]
                class _Base:
                    _limit = 10
                    def __init__(self):
                        self._total = 1
                    def _hook(self):
                        return 0
                    def ask(self, more=_TABLE):
                        return self._hook(), self._total, self._limit, more
                class Mixin:
                    def mix(self):
                        self._mixed = 6
            """,
            "vitals/decoy.py": "class Child:\n    def __init__(self):\n        self._own = 9",
            "vitals/heart/child.py": """
                from ..base import _TABLE, Mixin, _Base as Parent
                class Child(Parent, Mixin):
                    _limit = 20
                    def _hook(self):
                        self._extra = 2
                        self.mix()
                        self._total += self._extra + _TABLE[0]
                        return self._mixed, self._extra
            """,
            "node.py": """
                from .vitals.decoy import Child as Decoy
                def run():
                    from .vitals.heart.child import Child
                    child = Child()
                    child._note = 4
                    return child.ask(), child._note, child._total, getattr(Decoy(), "_own")
            """,
        },
        [[[6, 2], 8, 20, [5]], 4, 8, 9],
    ),
    "generators, closures and special methods": (
        {
            "vitals/steps.py": """
                def count(limit: int) -> "Iterator[int]":
                    "Doc."
                    total = 0
                    def add(amount):
                        nonlocal total
                        total += amount
                    for index in range(limit):
                        add(index)
                        yield
                    return total
                class Window:
                    def __len__(self):
                        return 4
                    def __iter__(self):
                        result = yield from count(len(self))
                        yield result
            """,
            "node.py": """
                from .vitals.steps import Window
                def run():
                    error = None
                    try:
                        raise ValueError(3)
                    except ValueError as error:
                        found = error.args[0]
                    if found:
                        unused: int
                    return [one for one in Window()], found
            """,
        },
        [[None, None, None, None, 6], 3],
    ),
    "constants and class attributes": (
        {
            "vitals/limits.py": """
                RATE = 25
                FALL = -3
                SPAN = 8 * RATE // 2
                POWER, PEAK, SLOPE = range(3)
                LOW, HIGH = [1], [2]
                size = [0]
            """,
            "node.py": """
                from .vitals import limits
                from .vitals.limits import FALL, RATE, SLOPE
                LOW, HIGH = [3], [4]
                size = [1]
                class Band:
                    RATE = RATE * 2
                    DOUBLE = RATE * 2
                    size = 7
                    def rate(self, size=0):
                        return RATE, self.DOUBLE, self.size, size
                def run():
                    others = limits.LOW, HIGH, limits.size, size
                    return Band().rate(size=9), FALL**2, limits.SPAN, SLOPE, others
            """,
        },
        [[25, 100, 7, 9], 9, 100, 2, [[1], [4], [0], [1]]],
    ),
    "public attributes, shared between classes and with the platform": (
        {
            "vitals/parts.py": """
                class TooFarError(Exception):
                    pass
                class Queue:
                    def __init__(self):
                        self.waiting, self.longest = [], 1
                    def append(self, item):
                        self.waiting.append(item)
                    @property
                    def depth(self):
                        return len(self.waiting)
                class Stack:
                    def __init__(self):
                        self.height, self.depth, self.marked = 5, 6, 7
            """,
            "node.py": """
                from .vitals.parts import Queue, Stack, TooFarError
                def run():
                    queue, stack = Queue(), Stack()
                    queue.append(2)
                    queue.marked = 8
                    depths = [one.depth for one in (queue, stack)]
                    others = queue.waiting, queue.longest, queue.marked, stack.height, stack.marked
                    return depths, others, type(TooFarError()).__name__
            """,
        },
        [[1, 6], [[2], 1, 8, 5, 7], "TooFarError"],
    ),
    "names that would hide one another": (
        {
            "a.py": "from math import floor\ndef frame():\n    return floor(2.5) + min(1, 2)",
            "b.py": "def floor():\n    return 10\ndef min():\n    return 20",
            "node.py": """
                from . import a, b
                def other(a):
                    return a.count(1)
                def run():
                    frame = a.frame()
                    return frame, b.floor(), b.min(), other([1, 1])
            """,
        },
        [3, 10, 20, 2],
    ),
}


def sources(modules):
    folders = ("", "link/", "vitals/", "vitals/heart/", "vitals/breath/")
    modules = {f"{folder}__init__.py": "" for folder in folders} | modules
    package = {f"lib/eupnea_node/{name}": dedent(text) for name, text in modules.items()}
    return package | {"code.py": "from eupnea_node.node import run\nrun()"}


def packed(modules, source_names=False):
    return {path: file.text for path, file in pack(sources(modules), {}, source_names).items()}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_gives_the_same_as_written_packed_and_compiled(micropython, monkeypatch, name):
    modules, expected = PROGRAMS[name]
    forms = [sources(modules), packed(modules)]
    monkeypatch.setattr(grouping, "_MOST_NODES", 1)  # a file for each module
    forms.append(packed(modules))
    drives = [{path: text.encode() for path, text in form.items()} for form in forms]
    compiled = compile_all({path: text for path, text in forms[1].items() if text.strip()}, False)
    drives.append({firmware_files.compiled_path(path): compiled[path] for path in compiled})
    for number, files in enumerate(drives):
        for path, content in files.items():
            micropython.write(f"/{number}/{path}", content)
        micropython.run(
            f"import sys\nsys.modules.clear()\nsys.path[:] = ['/{number}/lib']\n"
            "from eupnea_node.node import run"
        )
        assert micropython.value("run()") == expected


def test_a_pair_is_assigned_without_making_a_tuple(micropython):
    source = "def run(x):\n    a, b = (x + 1) * 2, (x, 'é')[0] if not x else 5\n    return a + b"
    script = "from eupnea_node.node import run\nrun(1)"
    text = pack(sources({"node.py": source}) | {"code.py": script}, {})[
        "lib/eupnea_node/node.py"
    ].text
    printed = micropython.run(
        f"import gc\n{text}\ndef measure():\n    before = gc.mem_alloc()\n    total = run(1)\n"
        "    print(total, gc.mem_alloc() - before)\nmeasure()"
    )
    assert printed == ["9 0"]


def test_a_long_word_that_two_files_hold_is_mentioned_by_the_start_script():
    node = "def run():\n    from .late import why\n    return why(), 'out_of_range', 'only_in_one'"
    late = "def why():\n    return 'out_of_range'"
    script = pack(sources({"node.py": node, "late.py": late}), {})["code.py"].text
    assert script.startswith("if False:\n    out_of_range\n")


def test_what_only_the_host_uses_is_left_out():
    files = packed(
        {
            "vitals/heart/host.py": "from ..shared import spare\nTABLE = print(spare())",
            "vitals/helper.py": "def helps():\n    return 1",
            "vitals/shared.py": "from .helper import helps\ndef spare():\n    return helps()\n"
            "def used():\n    return 2",
            "node.py": "from .vitals.shared import used\ndef run():\n    return used()",
        },
        source_names=True,
    )
    assert sorted(files) == ["code.py", "lib/eupnea_node/__init__.py", "lib/eupnea_node/node.py"]
    assert not any(name in "".join(files.values()) for name in ("spare", "helps"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from .nowhere import x\nrun = x", "names no module"),
        ("from .a import nothing\nrun = nothing", "nothing is imported from it"),
        ("from . import a\ndef run():\n    return [a]", "only as a.name"),
        ("from . import a\ndef run():\n    a.items = 2", "must not change"),
        ("def run():\n    from . import a", "import a at the top"),
        ("def run(name):\n    return lazily(name, 'A')", "must spell out"),
        ("from .b import back\ndef run():\n    return back()", "import each other"),
    ],
)
def test_what_cannot_be_packed_is_named(text, cause):
    modules = {"a.py": "items = []", "b.py": "from .node import run\ndef back():\n    run()"}
    with pytest.raises(EupneaError, match=cause):
        packed(modules | {"node.py": text})


def test_a_file_holds_several_modules_only_up_to_5500_nodes():
    big = "def f{}():\n    return [" + "1, " * 2200 + "]"
    modules = {f"m{number}.py": big.format(number) for number in range(5)}
    imports = "".join(f"from .m{number} import f{number}\n" for number in range(5))
    files = packed(modules | {"node.py": f"{imports}def run():\n    return f0, f1, f2, f3, f4"})
    assert [text.count("return [") for text in files.values() if "return [" in text] == [2, 2, 1]


def test_merging_and_shortening_keep_the_meaning():
    sources = {
        "__init__.py": "",
        "a.py": "_LIST = [1]\ndef size(items, more=0):\n    return len(items + _LIST) + more",
        "b.py": "_LIST = [1, 2]\ndef size():\n    return len(_LIST)",
        "node.py": "from . import b\nfrom .a import size\nclass A:\n"
        "    def _own(self, count):\n        self._kept = [b.size()] * count\n"
        "        return size(self._kept, more=10)\n"
        "    def ask(self):\n        return self._own(3), b.size()",
    }
    trees = merge({f"lib/eupnea_node/{name}": ast.parse(text) for name, text in sources.items()})
    shorten_shared(trees, source_names=True)
    shorten_locals(trees)
    assert sorted(trees) == ["lib/eupnea_node/__init__.py", "lib/eupnea_node/node.py"]
    text, names = ast.unparse(trees["lib/eupnea_node/node.py"]), {}
    exec(text, names)
    assert names["A"]().ask() == (14, 2)
    assert not any(name in text for name in ("_LIST", "_kept", "items", "self"))


def attributes(texts):
    nodes = [node for text in texts for node in ast.walk(ast.parse(text))]
    return {node.attr for node in nodes if isinstance(node, ast.Attribute)}


def platform_attributes():
    """Those of Python's own objects, and whatever the virtual board's modules define."""
    kinds = [str, bytes, bytearray, memoryview, int, float, list, dict, set, range, slice, property]
    kinds += [OSError, StopIteration, (_ for _ in ()), io.BytesIO, array.array, collections.deque]
    names = {name for kind in (*kinds, binascii, json, math, struct) for name in dir(kind)}
    folder = Path(virtual.__file__).parent
    stems = "bleio", "bluetooth", "circuitpython", "micropython", "drive", "runtime", "ulab/*"
    for path in (path for stem in stems for path in folder.glob(f"{stem}.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        names |= {one.name for one in mentions(tree) if one.of_class or not one.owner}
        for node in ast.walk(tree):
            match node:
                case ast.keyword(name) | ast.Attribute(_, name, ast.Store()):
                    names.add(name)
    return names


@pytest.mark.parametrize("runtime", firmware_files.START_SCRIPTS)
def test_no_attribute_of_a_platform_is_renamed(runtime):
    written = attributes(firmware_files.packed(runtime, source_names=True).values())
    renamed = written - attributes(firmware_files.packed(runtime).values())
    assert len(renamed) > 50
    missing = sorted(renamed & platform_attributes())
    assert not missing, f"add to PLATFORM_ATTRIBUTES: {' '.join(missing)}"


def test_a_class_in_a_start_script_is_run_though_nothing_names_it():
    script = "from eupnea_node.node import run\nclass _Roots:\n    run()"
    files = pack(sources({"node.py": "def run(): ..."}) | {"code.py": script}, {})
    assert "    run()" in files["code.py"].text


def test_stripping_leaves_only_what_runs():
    sources = {
        "p/a.py": '"""Doc."""\nRATE = 25\nLIST = [RATE]\ndef spare(): ...\nclass A:\n    x: int\n',
        "p/b.py": "from . import a\nfrom .a import A, RATE\nTYPE_CHECKING = False\n"
        "if TYPE_CHECKING:\n    import typing\n_HALF = const(2)\n"
        'def f(n: "A" = RATE) -> int:\n    m: int = a.RATE // _HALF  # why\nf(a.LIST, A)\n',
    }
    trees = {name: ast.parse(text) for name, text in sources.items()}
    strip(trees)
    inline(trees)
    trees = prune(trees)
    assert [ast.unparse(tree) for tree in trees.values()] == [
        "LIST = [25]\n\nclass A:\n    pass",
        "from . import a\nfrom .a import A\n\ndef f(n=25):\n    m = 25 // 2\nf(a.LIST, A)",
    ]

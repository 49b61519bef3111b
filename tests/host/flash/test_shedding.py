"""Code that runs once is let go, and code that may run again is not."""

import ast
from textwrap import dedent

import pytest

from eupnea.flash.packing.shedding import shed

PART = "class Part:\n    def __init__(self):\n        self.size = 1\n"


def shed_methods(constructor, more=""):
    node = f"{PART}{dedent(more)}\nclass Node:\n    def __init__(self):\n        {constructor}\n"
    trees = {
        "code.py": ast.parse("from eupnea_node.node import Node\nNode()"),
        "lib/eupnea_node/node.py": ast.parse(node),
    }
    shed(trees)
    names = {}
    exec(ast.unparse(trees["lib/eupnea_node/node.py"]), names)
    names["Node"]()
    classes = [one for one in names.values() if isinstance(one, type)]
    return {
        f"{one.__name__}.{name}"
        for one in classes
        for name, code in vars(one).items()
        if code is None and name != "__doc__"
    }


def test_a_chain_of_single_calls_is_shed():
    more = """
        class Whole:
            def assemble(self):
                return Part().size
    """
    found = shed_methods("assert Whole().assemble() == 1", more)
    assert found == {"Node.__init__", "Whole.assemble", "Part.__init__"}


@pytest.mark.parametrize(
    ("constructor", "more"),
    [
        ("Part(), Part()", ""),
        ("[Part() for _ in 'ab']", ""),
        ("for _ in 'ab': Part()", ""),
        ("make = lambda: Part(); make(), make()", ""),
        ("make = Part; make(), make()", ""),
        ("Part(), Kind()", "class Kind(Part): pass"),
        ("make(), make()", "def make(): return Part()"),
        ("Maker().make(), Maker().make()", "class Maker:\n def make(self): return Part()"),
    ],
)
def test_what_may_run_again_is_kept(constructor, more):
    assert shed_methods(constructor, more) == {"Node.__init__"}

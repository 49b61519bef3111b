"""A cut line table, as real MicroPython reads it."""

import pytest

from eupnea.flash.packing.compiling import compile_all

FUNCTIONS = """
VALUES = (None, True, ..., 2**70, 1.5, b"", b"bytes", "a text too long to be a name", (1, (2.5,)))
def many(a, b, c, d, e, f=6, *, g=7, h=8):
    total = a + b + c + d + e + f + g + h
    def inner():
        return total, a, h
    return inner()
def fails(items):
    count = len(items)
    count += 1
    return items[count]
"""


@pytest.mark.parametrize("blank_lines", [0, 5, 5000])
def test_code_runs_as_before_and_a_traceback_gives_its_functions_first_line(
    micropython, blank_lines
):
    text = "\n" * blank_lines + FUNCTIONS
    micropython.write("/lib/cut.mpy", compile_all({"lib/cut.py": text}, False)["lib/cut.py"])
    micropython.run("import cut")
    assert micropython.value("cut.many(1, 2, 3, 4, e=5, h=10)") == [38, 1, 10]
    assert micropython.value("cut.VALUES[-2:]") == ["a text too long to be a name", [1, [2.5]]]
    with pytest.raises(RuntimeError, match=f"line {blank_lines + 9}, in fails"):
        micropython.run("cut.fails([])")

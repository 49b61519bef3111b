"""CircuitPython's ulab 6.5.3 as the virtual board has it: only its names, and in float32.

The device engine runs the same firmware on numpy. So where the two would silently give different
numbers, this raises `Divergence`; where ulab raises, so does this; and the rest is as in ulab.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from eupnea.virtual.heap import Heap
from eupnea.virtual.ulab import functions, signal
from eupnea.virtual.ulab.buffers import board_memoryview
from eupnea.virtual.ulab.ndarray import Array
from eupnea.virtual.ulab.rules import Divergence

__all__ = ("CONSTANTS", "ELEMENTWISE", "FUNCTIONS", "Divergence", "board_memoryview", "module")

ELEMENTWISE = ("ceil", "cos", "exp", "floor", "log", "log10", "sin", "sqrt", "tanh")  # take `out`
_PLAIN = (
    *("arange", "argsort", "around", "array", "clip", "concatenate", "diff", "eye", "flip"),
    *("frombuffer", "full", "isfinite", "linspace", "mean", "median", "nonzero", "ones", "sort"),
    *("std", "zeros"),
)
# `where` is left out although 6.5.3 has it, because it crashes the MicroPython that tests run.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(functions, name) for name in _PLAIN},
    **{name: getattr(signal, name) for name in ("convolve", "dot", "interp")},
    **{name: partial(functions.elementwise, getattr(np, name)) for name in ELEMENTWISE},
    **{name: partial(functions.pairwise, getattr(np, name)) for name in ("maximum", "minimum")},
    **{name: partial(functions.extreme, name) for name in ("argmax", "argmin", "max", "min")},
    **{name: partial(functions.truth, name) for name in ("all", "any")},
    "sum": functions.total,
}
CONSTANTS = ("bool", "e", "inf", "int8", "int16", "nan", "ndarray", "pi", "uint8", "uint16")


def module(heap: Heap | None = None) -> SimpleNamespace:
    """One board's ulab, which counts its calls and allocations in `heap`."""
    counted = heap or Heap()
    kind = type("ndarray", (Array,), {"heap": counted})

    def bound(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **kwargs: Any) -> Any:
            counted.usage.calls += 1
            return function(kind, *args, **kwargs)

        return call

    names: dict[str, object] = {name: getattr(np, name) for name in CONSTANTS}
    names |= {name: bound(function) for name, function in FUNCTIONS.items()}
    names |= {"float": np.float32, "linalg": SimpleNamespace(inv=bound(signal.inv))}
    return SimpleNamespace(
        numpy=SimpleNamespace(**names),
        scipy=SimpleNamespace(signal=SimpleNamespace(sosfilt=bound(signal.sosfilt))),
        utils=SimpleNamespace(spectrogram=bound(signal.spectrogram)),
    )

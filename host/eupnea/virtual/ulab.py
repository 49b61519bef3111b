"""CircuitPython's ulab 6.5.3 as the virtual board has it: only its names, and in float32."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import signal

# `where` is left out although 6.5.3 has it, because it crashes the MicroPython that tests run.
FUNCTIONS = (
    *("all", "any", "arange", "argmax", "argmin", "argsort", "around", "array", "ceil", "clip"),
    *("concatenate", "convolve", "cos", "diff", "dot", "exp", "eye", "flip", "floor", "frombuffer"),
    *("full", "interp", "isfinite", "linspace", "log", "log10", "max", "maximum", "mean", "median"),
    *("min", "minimum", "nonzero", "ones", "sin", "sort", "sqrt", "std", "sum", "tanh", "zeros"),
)
CONSTANTS = ("e", "inf", "int8", "int16", "nan", "ndarray", "pi", "uint8", "uint16")


def _single(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    result = function(*args, **kwargs)
    if isinstance(result, np.ndarray):
        return result.astype(np.float32) if result.dtype == np.float64 else result
    return result.item() if isinstance(result, np.generic) else result


def _array(values: Any, *, dtype: Any = None) -> Any:
    """Python numbers become floats, whole or not."""
    return np.array(values, dtype or getattr(values, "dtype", np.float32))


def _sosfilt(sos: Any, x: Any, *, zi: Any) -> Any:
    return signal.sosfilt(*(np.asarray(one, np.float32) for one in (sos, x)), zi=zi)


def _spectrogram(samples: Any, /) -> Any:
    if len(samples) & (len(samples) - 1):
        raise ValueError("input array length must be power of 2")
    return abs(np.fft.fft(np.asarray(samples, np.float32)))


def module() -> SimpleNamespace:
    names: dict[str, object] = {name: getattr(np, name) for name in CONSTANTS}
    names |= {name: partial(_single, getattr(np, name)) for name in FUNCTIONS}
    names |= {"array": partial(_single, _array), "float": np.float32}
    return SimpleNamespace(
        numpy=SimpleNamespace(**names),
        scipy=SimpleNamespace(signal=SimpleNamespace(sosfilt=_sosfilt)),
        utils=SimpleNamespace(spectrogram=_spectrogram),
    )

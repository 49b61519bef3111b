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


class _Array(np.ndarray):
    """Rounds every result to float32."""

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return _narrowed(array[()] if return_scalar else array)

    def __mod__(self, other: Any) -> Any:
        raise TypeError("ulab 6.5.3 has no % for arrays")


def _narrowed(result: Any) -> Any:
    if isinstance(result, np.ndarray):
        return (result.astype(np.float32) if result.dtype == np.float64 else result).view(_Array)
    return result.item() if isinstance(result, np.generic) else result


def _single(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    return _narrowed(function(*args, **kwargs))


def _array(values: Any, *, dtype: Any = None) -> Any:
    """Python numbers become floats, whole or not."""
    return np.array(values, dtype or getattr(values, "dtype", np.float32))


def _sosfilt(sos: Any, x: Any, *, zi: Any) -> Any:
    sos, x, zi = (np.asarray(one, np.float32) for one in (sos, x, zi))
    return tuple(map(_narrowed, signal.sosfilt(sos, x, zi=zi)))


def _spectrogram(samples: Any, /) -> Any:
    if len(samples) & (len(samples) - 1):
        raise ValueError("input array length must be power of 2")
    return _narrowed(abs(np.fft.fft(np.asarray(samples, np.float32))))


def module() -> SimpleNamespace:
    names: dict[str, object] = {name: getattr(np, name) for name in CONSTANTS}
    names |= {name: partial(_single, getattr(np, name)) for name in FUNCTIONS}
    names |= {"array": partial(_single, _array), "float": np.float32}
    names["linalg"] = SimpleNamespace(inv=partial(_single, np.linalg.inv))
    return SimpleNamespace(
        numpy=SimpleNamespace(**names),
        scipy=SimpleNamespace(signal=SimpleNamespace(sosfilt=_sosfilt)),
        utils=SimpleNamespace(spectrogram=_spectrogram),
    )

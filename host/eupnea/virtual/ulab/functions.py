"""ulab's functions, with its signatures. Each takes the board's array type first."""

import math
from typing import Any

import numpy as np

from eupnea.virtual.ulab import rules
from eupnea.virtual.ulab.ndarray import Array, combined, operand
from eupnea.virtual.ulab.rules import BOOL, FLOAT, INT16, UINT8, UINT16, Divergence, plain

Kind = type[Array]

_SURELY_EXACT_SUM = 2**16


def only_array(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        raise TypeError("arguments must be ndarrays")
    return operand(value)


def _made(kind: Kind, values: Any) -> Any:
    if values.ndim > 2:
        raise TypeError("too many dimensions")
    if values.dtype not in rules.DTYPES:
        raise TypeError(f"ulab has no {values.dtype}")
    return kind.new(values)


def array(kind: Kind, values: Any, /, *, dtype: Any = FLOAT) -> Any:
    """Without a `dtype` it gives floats, even from an array of integers."""
    if isinstance(values, (bytes, bytearray)):
        values = list(values)
    if not hasattr(values, "__len__"):
        raise Divergence("ulab makes an array only from something with a length")
    source = np.asarray(values)
    python_floats = source.dtype.kind == "f" and not isinstance(values, np.ndarray)
    if python_floats and source.size and dtype != FLOAT:
        raise TypeError("can't convert float to int")
    return _made(kind, rules.converted(source, np.dtype(dtype)))


def full(kind: Kind, shape: Any, value: Any, /, *, dtype: Any = FLOAT) -> Any:
    return _made(kind, np.full(shape, value, dtype))


def zeros(kind: Kind, shape: Any, /, *, dtype: Any = FLOAT) -> Any:
    return _made(kind, np.zeros(shape, dtype))


def ones(kind: Kind, shape: Any, /, *, dtype: Any = FLOAT) -> Any:
    return _made(kind, np.ones(shape, dtype))


def eye(kind: Kind, size: int, /, *, k: int = 0, dtype: Any = FLOAT) -> Any:
    return _made(kind, np.eye(size, k=k, dtype=dtype))


def arange(kind: Kind, *bounds: Any, dtype: Any = None) -> Any:
    whole = all(isinstance(one, int) and abs(one) <= 2**15 for one in bounds)
    dtype = np.dtype(dtype or (INT16 if whole else FLOAT))
    values = np.arange(*bounds)
    if len(bounds) == 3 and not whole:  # all but the last are reached by adding up the steps
        steps = np.full(values.shape, bounds[2], FLOAT)
        steps[:1] = bounds[0]
        values = np.concatenate((steps.cumsum()[:-1], values[-1:]))
    return _made(kind, rules.unwrapped(values, dtype))


def linspace(kind: Kind, start: Any, stop: Any, /, num: int = 50, *, endpoint: bool = True) -> Any:
    if num < 2:
        raise ValueError("number of points must be at least 2")
    return kind.new(np.linspace(start, stop, num, endpoint, dtype=FLOAT))


def frombuffer(
    kind: Kind, buffer: Any, /, *, dtype: Any = FLOAT, count: int = -1, offset: int = 0
) -> Any:
    if not count:
        raise Divergence("count=0 means the whole buffer in ulab, and nothing in numpy")
    if isinstance(buffer, Array):
        if not rules.is_dense(plain(buffer)):
            raise Divergence("ulab's frombuffer gives None for a view that is not dense")
        buffer = plain(buffer)
    values = np.frombuffer(buffer, dtype, offset=offset)  # all the rest must be whole elements
    if len(values) < count:
        raise ValueError("buffer is smaller than requested size")
    if values.dtype == FLOAT and not values.flags.aligned:
        raise Divergence("floats must start at a multiple of 4 bytes, or a Cortex-M4 faults")
    return kind.over(values[:count] if count > 0 else values)


def concatenate(kind: Kind, parts: Any, /, *, axis: int = 0) -> Any:
    if not isinstance(parts, tuple):
        raise TypeError("first argument must be a tuple of ndarrays")
    arrays = [only_array(part) for part in parts]
    if len({UINT8 if one.dtype == BOOL else one.dtype for one in arrays}) > 1:
        raise ValueError("input arrays are not compatible")
    for one in arrays:
        rules.check_filled(one, "concatenating")
    joined = np.ascontiguousarray(np.concatenate(arrays, axis))
    return kind.new(joined.view(UINT8) if joined.dtype == BOOL else joined)


def elementwise(ufunc: Any, kind: Kind, x: Any, /, *, out: Any = None) -> Any:
    values = operand(x)
    if not isinstance(values, np.ndarray):
        return rules.board_number(float(ufunc(values, dtype=FLOAT)))
    rules.check_filled(values, f"{ufunc.__name__} of")
    if out is None:
        return kind.new(ufunc(values, dtype=FLOAT, order="C"))
    target = only_array(out)
    if target.dtype != FLOAT:
        raise ValueError("out must be of float dtype")
    if target.shape != values.shape:
        raise ValueError("input and output shapes differ")
    if not target.flags.c_contiguous:
        raise Divergence("ulab ignores the strides of `out`, and writes over its neighbours")
    if out is not x:
        rules.check_overlap(target, values)
    kind.heap.request(0)
    ufunc(values, out=target, dtype=FLOAT)
    return out


def isfinite(kind: Kind, x: Any, /) -> Any:
    result = np.isfinite(operand(x), order="C")
    return kind.new(result) if result.ndim else bool(result)


def around(kind: Kind, x: Any, /, *, decimals: int = 0) -> Any:
    scale = np.float32(10.0**decimals)
    values = np.multiply(only_array(x), scale, dtype=FLOAT, order="C")
    nearest = np.rint(values)
    if ((abs(values - nearest) == 0.5) & (abs(nearest) < abs(values))).any():
        raise Divergence("ulab rounds a half away from zero, and numpy to the even number")
    return kind.new(nearest / scale)


def pairwise(ufunc: Any, kind: Kind, left: Any, right: Any, /) -> Any:
    """`maximum` and `minimum`."""
    result = combined(ufunc, operand(left), operand(right))
    if not result.ndim:
        return rules.board_number(result.item())
    rules.check_filled(result, f"{ufunc.__name__} of")
    rules.check_numbers(result, ufunc.__name__)
    return kind.new(result)


def clip(kind: Kind, x: Any, low: Any, high: Any, /) -> Any:
    if isinstance(x, (int, float)):
        return low if x < low else high if x > high else x
    return pairwise(np.maximum, kind, low, pairwise(np.minimum, kind, x, high))


def _reduced(kind: Kind, result: Any, dtype: Any) -> Any:
    if result.ndim:
        return kind.new(rules.unwrapped(result, dtype))
    return rules.board_number(result.item())


def extreme(name: str, kind: Kind, x: Any, /, axis: int | None = None) -> Any:
    """`max`, `min`, `argmax` and `argmin`."""
    values = operand(x)
    values = values.view(UINT8) if values.dtype == BOOL else values
    rules.check_numbers(values, name)
    result = getattr(values, name)(axis)
    if result.shape == (1,):
        raise Divergence(f"ulab's {name} gives a number where numpy gives an array of one")
    return _reduced(kind, result, INT16 if name.startswith("arg") else values.dtype)


def total(kind: Kind, x: Any, /, axis: int | None = None) -> Any:
    values = operand(x)
    kind.heap.request(0)
    if values.dtype == FLOAT:
        result = np.add.reduce(values, axis)
        if not result.ndim and math.isinf(result):
            raise Divergence("a sum with inf in it is nan in ulab, which keeps a running mean")
        return _reduced(kind, result, FLOAT)
    result = np.add.reduce(values, axis, np.int64)
    if axis is not None:
        dtype = UINT8 if values.dtype == BOOL else values.dtype
        return _reduced(kind, rules.unwrapped(result, dtype), dtype)
    if abs(values.astype(np.int64)).sum() > _SURELY_EXACT_SUM:
        return _by_running_mean(values)
    return int(result)


def _by_running_mean(values: Any) -> int:
    """ulab's sum is a float32 mean times the count, so a large one is not exact."""
    mean = np.float32(0)
    for count, value in enumerate(values.ravel().tolist(), 1):
        mean += (value - mean) / count
    return round(float(mean * values.size))


def mean(kind: Kind, x: Any, /, axis: int | None = None) -> Any:
    values = operand(x)
    rules.check_filled(values, "the mean of")
    kind.heap.request(0)
    count = values.size if axis is None else values.shape[axis]
    return _reduced(kind, np.add.reduce(values, axis, FLOAT) / count, FLOAT)


def std(kind: Kind, x: Any, /, axis: int | None = None, *, ddof: int = 0) -> Any:
    values = operand(x)
    rules.check_filled(values, "the std of")
    if axis not in (None, 0, 1):
        raise ValueError("axis must be None, or an integer")
    kind.heap.request(0)
    return _reduced(kind, values.std(axis, FLOAT, ddof=ddof), FLOAT)


def truth(name: str, kind: Kind, x: Any, /, axis: int | None = None) -> Any:
    """`all` and `any`."""
    return _reduced(kind, getattr(operand(x), name)(axis), BOOL)


def median(kind: Kind, x: Any, /, *, axis: int | None = None) -> Any:
    values = plain(_sorted(kind, x, axis))
    if not values.size:
        return np.nan
    middles = values.shape[axis or 0] - 1, values.shape[axis or 0]
    low, high = (values.take(at // 2, axis or 0) for at in middles)
    return _reduced(kind, np.add(low, high, dtype=FLOAT) / 2, FLOAT)


def sort(kind: Kind, x: Any, /, *, axis: int | None = None) -> Any:
    if axis is None and only_array(x).ndim > 1:
        raise Divergence("without an axis, ulab's sort flattens a matrix")
    return _sorted(kind, x, axis)


def _sorted(kind: Kind, x: Any, axis: int | None) -> Any:
    values = only_array(x)
    rules.check_numbers(values, "sort")
    return kind.new(np.ascontiguousarray(np.sort(values, axis)))


def argsort(kind: Kind, x: Any, /, *, axis: int | None = None) -> Any:
    values = only_array(x)
    if axis is None:
        raise NotImplementedError("argsort is not implemented for flattened arrays")
    rules.check_numbers(values, "argsort")
    return kind.new(values.argsort(axis).astype(UINT16, order="C"))


def diff(kind: Kind, x: Any, /, *, n: int = 1, axis: int = -1) -> Any:
    values = only_array(x)
    if values.dtype == BOOL:
        raise Divergence("ulab subtracts bools, and numpy compares them")
    exact = np.diff(values if values.dtype == FLOAT else values.astype(np.int64), n, axis)
    rules.check_filled(exact, "a diff that gives")
    return kind.new(np.ascontiguousarray(rules.unwrapped(exact, values.dtype)))


def flip(kind: Kind, x: Any, /, *, axis: int | None = None) -> Any:
    values = only_array(x)
    if axis is not None:
        return kind.over(np.flip(values, axis))
    if values.ndim > 1:
        raise Divergence("without an axis, ulab's flip flattens a matrix")
    return kind.new(values.copy()[::-1])


def nonzero(kind: Kind, x: Any, /) -> Any:
    values = operand(x)
    kind.heap.request(values.size)  # a mask
    return tuple(kind.new(places.astype(UINT16)) for places in values.nonzero())

"""Where ulab 6.5.3 parts from numpy: its types, its numbers, and the checks that find a case."""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np

FLOAT, BOOL = np.dtype(np.float32), np.dtype(np.bool_)
UINT8, INT8, UINT16, INT16 = map(np.dtype, ("uint8", "int8", "uint16", "int16"))
DTYPES = (FLOAT, BOOL, UINT8, INT8, UINT16, INT16)

_AS_FLOAT, _AS_BITS = struct.Struct("f"), struct.Struct("I")
_LARGEST_INT = 32767  # a Python int beyond it joins an operation as a float

plain: Callable[[Any], Any] = np.asarray  # the same memory, as numpy's own kind of array


class Divergence(BaseException):
    """ulab and numpy would silently disagree here.

    It is no `Exception`, so that firmware which survives a failed estimator cannot hide it.
    """


def board_number(value: Any) -> Any:
    """A value as it leaves an array.

    CircuitPython's floats lack the last two bits of a float32, and repeat the two before them.
    """
    if type(value) is not float:
        return value
    bits = _AS_BITS.unpack(_AS_FLOAT.pack(value))[0]
    return _AS_FLOAT.unpack(_AS_BITS.pack(bits & ~3 | bits >> 2 & 3))[0]


def dtype_of(operand: Any, left: Any = None) -> Any:
    """A Python int takes the smallest type that holds it, signed if the `left` operand is."""
    if isinstance(operand, np.ndarray):
        return operand.dtype
    if isinstance(operand, float) or abs(operand) > _LARGEST_INT:
        return FLOAT
    if operand < 0 or (left is not None and left.kind == "i"):
        return INT8 if abs(operand) < 128 else INT16
    return UINT8 if operand < 256 else UINT16


def promoted(left: Any, right: Any) -> Any:
    """The type of a sum, a difference or a product. There is nothing wider than 16 bits."""
    pair = {UINT8 if one == BOOL else one for one in (left, right)}
    if FLOAT in pair or pair == {UINT16, INT16}:
        return FLOAT
    if len(pair) == 1:
        return pair.pop()
    return UINT16 if pair == {UINT8, UINT16} else INT16


def fits(values: Any, dtype: Any) -> bool:
    bounds = np.iinfo(UINT8 if dtype == BOOL else dtype)
    return not values.size or bool(bounds.min <= values.min() and values.max() <= bounds.max)


def unwrapped(values: Any, dtype: Any) -> Any:
    """An exact result, in the type that ulab gives it."""
    if dtype != FLOAT and not fits(values, dtype):
        raise Divergence(f"this result wraps around in ulab's {dtype}: make an operand float")
    return values.astype(dtype)


def converted(values: Any, dtype: Any) -> Any:
    """A dense copy in another type."""
    if dtype != FLOAT and dtype != values.dtype:
        if values.dtype.kind == "f" and (values != np.floor(values)).any():
            raise Divergence("ulab rounds a float into an integer and numpy truncates: floor it")
        if not fits(values, dtype):
            raise OverflowError(f"value must fit in {dtype.itemsize} byte(s)")
    return values.astype(dtype, order="C")


def is_dense(array: Any) -> bool:
    """As ulab judges it, by the first stride alone."""
    if array.strides[0] != array.itemsize * (array.shape[1] if array.ndim == 2 else 1):
        return not array.size
    if not array.flags.c_contiguous:
        raise Divergence("ulab takes this view for dense, and ignores the order of its columns")
    return True


def check_filled(array: Any, what: str) -> None:
    """ulab's loops test their count at the end, so they run once over nothing."""
    if not array.size:
        raise Divergence(f"{what} an empty array: ulab touches the element after it")


def check_numbers(array: Any, what: str) -> None:
    if array.dtype.kind == "f" and array.size:
        highest = array.item(array.argmax())
        if highest != highest:
            raise Divergence(f"{what} passes over nan in ulab, and not in numpy")


def check_overlap(target: Any, source: Any) -> None:
    """numpy buffers a source that overlaps its target. ulab goes through both from the start."""
    if source is target or not np.may_share_memory(target, source):
        return
    if target.shape == source.shape and target.strides == source.strides:
        ahead = source.ctypes.data - target.ctypes.data
        in_order = target.ndim == 1 or target.flags.c_contiguous
        if not ahead or (in_order and ahead * target.strides[0] > 0):
            return  # each element is read before it is written
    if np.shares_memory(target, source):
        raise Divergence("the operands overlap, and ulab reads what it has just written")

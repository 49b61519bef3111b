"""ulab's array: its operators, subscripts and methods."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from eupnea.virtual.heap import Heap
from eupnea.virtual.ulab import rules
from eupnea.virtual.ulab.buffers import SharedBytes
from eupnea.virtual.ulab.rules import BOOL, FLOAT, Divergence, plain

_ATTRIBUTES = {"dtype", "flat", "itemsize", "shape", "size", "strides"}  # left as numpy has them
_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
_BITWISE = {np.bitwise_and, np.bitwise_or, np.bitwise_xor}


def operand(value: Any) -> Any:
    """A Python number or a plain array. None for what is neither."""
    if isinstance(value, Array):
        return plain(value)
    if type(value) is float or type(value) is int:
        return value
    if isinstance(value, np.ndarray):
        return plain(value) if value.dtype.itemsize < 8 else np.asarray(value, FLOAT)
    if isinstance(value, (list, tuple, range)):
        return np.array(value, FLOAT)
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, bool) else None


def combined(ufunc: Any, left: Any, right: Any) -> Any:
    """The result of a binary operator, on what `operand` gives."""
    left_type = rules.dtype_of(left)
    right_type = rules.dtype_of(right, left_type)
    if ufunc in _COMPARISONS:
        return ufunc(left, right, order="C")
    if ufunc in _BITWISE:
        if left_type == BOOL and right_type == BOOL:
            return ufunc(left, right, order="C")
    elif left_type == FLOAT or right_type == FLOAT or ufunc is np.power:
        return ufunc(left, right, dtype=FLOAT, order="C")
    elif ufunc is np.true_divide:
        raise Divergence("integer / integer truncates in ulab: make an operand float")
    elif ufunc is np.floor_divide and np.ndim(right):
        raise Divergence("ulab's // divides each row of integers by its first divisor")
    elif left_type == BOOL and right_type == BOOL and ufunc is not np.multiply:
        raise Divergence("ulab counts with two bool arrays, and numpy does not: use | or &")
    exact = ufunc(left, right, dtype=np.int64, order="C")
    return rules.unwrapped(exact, rules.promoted(left_type, right_type))


def _binary(ufunc: Any, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "Array", other: Any) -> Any:
        kind = type(self)
        if self.dtype is FLOAT and (type(other) is float or type(other) is kind):
            # Most calls are these, and numpy's own rules give what `combined` would.
            left, right = (other, self) if reflected else (self, other)
            result = ufunc(left, right, order="C", subok=False)
            kind.heap.usage.calls += 1
            kind.heap.request(result.nbytes)
            return result.view(kind)
        values = operand(other)
        if values is None:
            if other is None:
                raise Divergence("ulab takes None for an array: test it with `is`")
            return NotImplemented
        self.heap.usage.calls += 1
        if reflected:
            return self.new(combined(ufunc, values, plain(self)))
        return self.new(combined(ufunc, plain(self), values))

    return method


def _in_place(ufunc: Any) -> Callable[..., Any]:
    def method(self: "Array", other: Any) -> Any:
        target, values = plain(self), operand(other)
        if values is None:
            return NotImplemented
        self.heap.usage.calls += 1
        self.heap.request(values.nbytes if isinstance(other, (list, tuple, range)) else 0)
        if other is not self and type(values) is np.ndarray:
            rules.check_overlap(target, values)
        if target.dtype == FLOAT:
            ufunc(target, values, out=target)
        elif ufunc in (np.true_divide, np.power) or rules.dtype_of(values) == FLOAT:
            raise TypeError("cannot cast output with casting rule")
        elif target.dtype == BOOL and ufunc is not np.multiply:
            raise Divergence("ulab counts in a bool array, and numpy does not")
        else:
            target[...] = rules.unwrapped(ufunc(target, values, dtype=np.int64), target.dtype)
        return self

    return method


def _refused(error: type[BaseException], why: str) -> Callable[..., Any]:
    def method(*_: object) -> Any:
        raise error(why)

    return method


class Array(np.ndarray):
    """Each board has a subclass, with its own `heap`."""

    heap: ClassVar[Heap]

    @classmethod
    def new(cls, values: Any) -> Any:
        """An array with data of its own."""
        cls.heap.request(values.nbytes)
        return values.view(cls)

    @classmethod
    def over(cls, values: Any) -> Any:
        """An array that shares its data."""
        cls.heap.request(0)
        return values.view(cls)

    __add__, __radd__, __iadd__ = _binary(np.add), _binary(np.add, True), _in_place(np.add)
    __sub__, __rsub__ = _binary(np.subtract), _binary(np.subtract, True)
    __mul__, __rmul__ = _binary(np.multiply), _binary(np.multiply, True)
    __truediv__, __rtruediv__ = _binary(np.true_divide), _binary(np.true_divide, True)
    __pow__, __rpow__, __ipow__ = _binary(np.power), _binary(np.power, True), _in_place(np.power)
    __isub__, __imul__ = _in_place(np.subtract), _in_place(np.multiply)
    __itruediv__, __floordiv__ = _in_place(np.true_divide), _binary(np.floor_divide)
    __lt__, __le__, __eq__ = _binary(np.less), _binary(np.less_equal), _binary(np.equal)
    __gt__, __ge__, __ne__ = _binary(np.greater), _binary(np.greater_equal), _binary(np.not_equal)
    __and__, __or__ = _binary(np.bitwise_and), _binary(np.bitwise_or)
    __xor__ = _binary(np.bitwise_xor)

    __iand__ = __ior__ = __ixor__ = __ifloordiv__ = _refused(
        Divergence, "ulab makes a new array for this operator, and leaves the old one as it was"
    )
    __bool__ = _refused(Divergence, "an array is true in ulab unless it is empty: use np.any")
    __mod__ = __rmod__ = __imod__ = _refused(TypeError, "ulab 6.5.3 has no % for arrays")
    __matmul__ = __rmatmul__ = __imatmul__ = _refused(TypeError, "ulab has no @: use np.dot")
    __lshift__ = __rshift__ = __ilshift__ = __irshift__ = _refused(TypeError, "ulab has no shifts")
    __rfloordiv__ = __rand__ = __ror__ = __rxor__ = _refused(TypeError, "put the array first")
    __float__ = __int__ = _refused(ValueError, "can't convert ndarray to a number")

    def __neg__(self) -> Any:
        self.heap.usage.calls += 1
        values = plain(self)
        if values.dtype == FLOAT:
            return self.new(np.negative(values, order="C"))
        return self.new(rules.unwrapped(-values.astype(np.int64, order="C"), values.dtype))

    def __abs__(self) -> Any:
        self.heap.usage.calls += 1
        if self.dtype.kind in "ub":
            raise Divergence("ulab's abs takes unsigned data for floats, and runs past its end")
        return self.new(np.abs(plain(self), order="C"))

    def __invert__(self) -> Any:
        self.heap.usage.calls += 1
        return self.new(np.invert(plain(self), order="C"))

    def __getitem__(self, index: Any) -> Any:
        masked = self._is_mask(index)
        found = plain(self)[index]
        if type(found) is np.ndarray:
            return self.new(found) if masked else self.over(found)
        self.heap.request(0)
        return rules.board_number(found.item())

    def __setitem__(self, index: Any, value: Any) -> None:
        target = plain(self)
        if type(index) is int and type(value) is float and target.dtype is FLOAT:
            self.heap.usage.subscripts += 1
            self.heap.request(FLOAT.itemsize)
            target[index] = value
            return
        values = np.asarray(operand(value))
        if self._is_mask(index):
            self.heap.request(0)
            rules.check_overlap(target, values)
        elif values.size:
            if type(index) is not int:
                rules.check_filled(target[index], "assigning to")
            self.heap.request(values.size * target.itemsize)  # it converts by way of a copy
        target[index] = rules.converted(values, target.dtype)

    def _is_mask(self, index: Any) -> bool:
        """Count a subscript, and refuse any kind that ulab lacks."""
        self.heap.usage.subscripts += 1
        if type(index) is slice or type(index) is int:
            return False
        if type(index) is tuple:
            if not all(type(part) is slice or type(part) is int for part in index):
                raise IndexError("indices must be integers, slices, or Boolean lists")
            return False
        if not isinstance(index, np.ndarray):
            raise Divergence(f"ulab ignores a subscript of {type(index).__name__}, and gives None")
        if index.dtype != BOOL or len(index.shape) > 1:
            raise NotImplementedError("operation is implemented for 1D Boolean arrays only")
        if len(self.shape) > 1:
            raise Divergence("ulab masks a matrix as if it were a vector")
        return True

    def __iter__(self) -> Iterator[Any]:
        values = plain(self)
        if values.ndim == 1:
            return (rules.board_number(values.item(at)) for at in range(len(values)))
        return map(self.over, values)

    def copy(self) -> Any:  # type: ignore[override]
        self.heap.usage.calls += 1
        return self.new(plain(self).copy())

    def flatten(self, *, order: Any = "C") -> Any:  # type: ignore[override]
        self.heap.usage.calls += 1
        return self.new(plain(self).flatten(order))

    def reshape(self, shape: Any, /) -> Any:  # type: ignore[override]
        self.heap.usage.calls += 1
        if not isinstance(shape, (int, tuple)):
            raise TypeError("shape must be integer or tuple of integers")
        values = plain(self)
        shaped = values.reshape(shape)
        if shaped.ndim > 2:
            raise ValueError("maximum number of dimensions is 2")
        if rules.is_dense(values):
            return self.over(shaped)
        if np.may_share_memory(shaped, values):
            raise Divergence("reshaping this view copies in ulab and not in numpy: copy it first")
        return self.new(shaped)

    def transpose(self) -> Any:  # type: ignore[override]
        self.heap.usage.calls += 1
        return self.over(plain(self).T)

    T = property(transpose)

    def sort(self, *, axis: int = -1) -> None:  # type: ignore[override]
        self.heap.usage.calls += 1
        self.heap.request(0)
        rules.check_numbers(plain(self), "sort")
        plain(self).sort(axis)

    def byteswap(self, *, inplace: bool = False) -> Any:  # type: ignore[override]
        self.heap.usage.calls += 1
        return (self.over if inplace else self.new)(plain(self).byteswap(inplace))

    def tolist(self) -> Any:
        self.heap.usage.calls += 1
        self.heap.request(4 * len(self))
        return [one.tolist() if isinstance(one, Array) else one for one in self]

    def tobytes(self) -> Any:  # type: ignore[override]
        self.heap.usage.calls += 1
        if not rules.is_dense(plain(self)):
            raise ValueError("tobytes can be invoked for dense arrays only")
        self.heap.request(0)
        return plain(self).reshape(-1).view(np.uint8).view(SharedBytes)

    def __array_function__(self, function: Any, _types: Any, args: Any, kwargs: Any) -> Any:
        """Host code may hand one to the real numpy, which needs the methods that ulab lacks."""
        return function(*_for_numpy(args), **{key: _for_numpy(kwargs[key]) for key in kwargs})

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return plain(array)[()] if return_scalar else plain(array)

    def __repr__(self) -> str:
        return repr(plain(self))

    __str__ = __repr__


def _for_numpy(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_for_numpy, value))
    return plain(value) if isinstance(value, Array) else value


for _name in set(dir(np.ndarray)) - set(vars(Array)) - _ATTRIBUTES:
    if not _name.startswith("_"):
        setattr(Array, _name, property(_refused(AttributeError, f"ulab's arrays have no {_name}")))

"""An array's memory, seen as bytes or through a memoryview."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from eupnea.virtual.ulab import rules
from eupnea.virtual.ulab.rules import BOOL, Divergence, plain


class SharedBytes(np.ndarray):
    """What `tobytes` gives: a bytearray on the array's own memory, which changes with it."""

    def __add__(self, other: Any) -> Any:
        return bytearray(self.data) + memoryview(other)

    def __radd__(self, _other: Any) -> Any:
        return NotImplemented  # so that bytes join it as they would any buffer

    def __eq__(self, other: Any) -> Any:
        return self.data == other

    def __ne__(self, other: Any) -> Any:
        return self.data != other

    def __getitem__(self, index: Any) -> Any:
        return bytearray(self.data)[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.data)

    def __bool__(self) -> bool:
        return len(self) > 0


def board_memoryview(source: Any) -> memoryview:
    """A board's `memoryview`, which has one dimension and no strides."""
    if not isinstance(source, np.ndarray):
        return memoryview(source)
    values = plain(source)
    if not rules.is_dense(values):
        raise TypeError("object with buffer protocol required")
    if values.ndim > 1:
        raise Divergence("a memoryview of a matrix is flat in ulab and not in numpy: reshape it")
    return memoryview(values.view(np.uint8) if values.dtype == BOOL else values)

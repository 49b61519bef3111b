"""Columns that come as arrays, from Parquet or MATLAB: of numbers, of times, or of text."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.read.account import Account
from eupnea.formats.read.layout import Layout
from eupnea.formats.read.table.cells import number
from eupnea.formats.read.table.timing import TimeColumn
from eupnea.signals import Floats

_FIRST_ROWS = 2000
_SECOND = np.timedelta64(1, "s")

Arrays = Sequence[NDArray[Any] | None]


def with_time_units(layout: Layout, columns: Arrays) -> Layout:
    """A duration is read in seconds."""
    units = [*layout.units, *[""] * (len(columns) - len(layout.units))]
    for at, column in enumerate(columns):
        if column is not None and column.dtype.kind == "m":
            units[at] = "s"
    return replace(layout, units=units)


def first_rows(columns: Arrays) -> list[list[str]]:
    """As they would be in text."""
    starts = [() if one is None else _plain(one[:_FIRST_ROWS]) for one in columns]
    return [[_text(cell) for cell in row] for row in zip_longest(*starts)]


def numbers(columns: Arrays, at: int, time: TimeColumn | None, account: Account) -> Floats:
    """A copy of one column. One that holds anything else is rejected, and is all NaN."""
    column = columns[at]
    if column is None:
        return np.full(max(len(one) for one in columns if one is not None), np.nan)
    try:
        if time and time.stamp and at == time.at:
            parts = (columns[one] for one in time.dated)
            return _stamped([one for one in parts if one is not None], time)
        if column.dtype.kind in "OUS":
            return np.array([number(_text(cell)) for cell in column])
        return np.array(_plain(column), float)
    except (ValueError, TypeError) as error:
        if time and at == time.at:
            raise EupneaError(
                f"column {account.label(at)} has a cell that is not a time ({error})"
            ) from None
        account.reject([at], f"column {account.label(at)} must hold numbers ({error})")
        return np.full(len(column), np.nan)


def _stamped(parts: Sequence[NDArray[Any]], time: TimeColumn) -> Floats:
    stamp = time.stamp
    assert stamp
    if parts[-1].dtype.kind == "M":
        first = parts[-1][~np.isnat(parts[-1])][0]
        return (parts[-1] - first) / _SECOND + stamp(_text(first))
    cells = (" ".join(map(_text, row)).strip() for row in zip(*parts, strict=True))
    return np.array([stamp(cell) if cell else np.nan for cell in cells])


def _plain(column: NDArray[Any]) -> NDArray[Any]:
    return column / _SECOND if column.dtype.kind == "m" else column


def _text(cell: object) -> str:
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return "" if cell is None or text == "NaT" else text.strip()

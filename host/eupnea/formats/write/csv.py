"""Vitals and raw signals as CSV."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError, about
from eupnea.formats.replacing import NOT_OURS, VIRTUAL, replacing
from eupnea.formats.write.columns import MARKER, signal_columns, vital_columns
from eupnea.metrics import METRICS
from eupnea.signals import Signals
from eupnea.vitals import Vitals

_ROWS_AT_ONCE = 32_768
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def write_vitals(path: Path, vitals: Vitals, markers: Iterable[tuple[float, str]] = ()) -> None:
    columns = dict(vital_columns(vitals, markers))
    for row in np.flatnonzero(columns[MARKER]):
        columns[MARKER][row] = _as_text(columns[MARKER][row])
    decimals = {metric.name: metric.decimals for metric in METRICS} | {"time_s": 0}
    _write(path, columns, {name: decimals.get(name, 2) for name in columns})


def write_signals(path: Path, signals: Signals) -> None:
    _write(path, dict(signal_columns(signals)), {"time_s": 4})


def check_replaceable(path: Path, raw: bool = False) -> None:
    """Only an earlier output of the same kind may be replaced; anything else may be a recording."""
    with about(path):
        if not path.exists():
            return
        with path.open("rb") as file:
            header = file.readline(4096).decode("utf-8-sig", errors="replace").strip().split(",")
        if raw:
            ours = header[0] == "time_s" and header[-1] == VIRTUAL and MARKER not in header
        else:
            ours = header[0] == "time_s" and (MARKER, VIRTUAL) in pairwise(header)
        if path.stat().st_size and not ours:
            raise EupneaError(NOT_OURS)


def _cells(values: NDArray[Any], decimals: int | None) -> list[str]:
    """A column has few distinct cells, so each is spelled out only once."""
    if values.dtype == object:
        cells: list[str] = values.tolist()
        if not _NEEDS_QUOTES.search("".join(set(cells))):
            return cells
        return list(map(_quoted, cells))
    if values.dtype == bool:
        return [("false", "true")[flag] for flag in values.tolist()]
    known = ~np.isnan(values)
    numbers = values[known]
    if decimals is not None:  # close to a half, only `format` rounds exactly
        tied = abs(numbers * 10.0**decimals % 1 - 0.5) < 1e-3
        numbers = np.where(tied, numbers, numbers.round(decimals))
    distinct, inverse = np.unique(numbers, return_inverse=True)
    form = ".7g" if decimals is None else f".{decimals}f"
    spelled = np.array(["", *(format(number, form) for number in distinct.tolist())], object)
    places = np.zeros(len(values), np.intp)
    places[known] = inverse + 1
    return spelled[places].tolist()


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _as_text(marker: str) -> str:
    """The apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{marker}" if marker.lstrip().startswith(("=", "+", "-", "@")) else marker


def _write(path: Path, columns: Mapping[str, NDArray[Any]], decimals: Mapping[str, int]) -> None:
    """A number whose `decimals` are not given has seven digits."""
    check_replaceable(path, raw=MARKER not in columns)
    with replacing(path) as file:
        file.write(",".join(map(_quoted, columns)) + "\n")
        for at in range(0, len(columns[VIRTUAL]), _ROWS_AT_ONCE):
            cells = (
                _cells(values[at : at + _ROWS_AT_ONCE], decimals.get(name))
                for name, values in columns.items()
            )
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")

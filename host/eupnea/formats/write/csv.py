"""Vitals and raw signals as CSV."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eupnea.errors import EupneaError, about
from eupnea.formats.replacing import NOT_OURS, replacing
from eupnea.formats.write.columns import LAST, MARKER, signal_columns, vital_columns
from eupnea.metrics import METRICS
from eupnea.signals import Signals
from eupnea.vitals import Vitals

_ROWS_AT_ONCE = 5000


def write_vitals(path: Path, vitals: Vitals, markers: Iterable[tuple[float, str]] = ()) -> None:
    forms = {metric.name: f".{metric.decimals}f" for metric in METRICS} | {"time_s": "d"}
    _write(path, dict(vital_columns(vitals, markers)), forms, ".2f")


def write_signals(path: Path, signals: Signals) -> None:
    _write(path, dict(signal_columns(signals)), {"time_s": ".4f"}, ".7g")


def check_replaceable(path: Path, raw: bool = False) -> None:
    """Only an earlier output of the same kind may be replaced; anything else may be a recording."""
    with about(path):
        if not path.exists():
            return
        with path.open("rb") as file:
            header = file.readline(4096).decode("utf-8-sig", errors="replace").strip().split(",")
        ours = header[0] == "time_s" and header[-1] == LAST and raw != (MARKER in header)
        if path.stat().st_size and not ours:
            raise EupneaError(NOT_OURS)


def _cells(values: Any, form: str) -> list[str]:
    if not isinstance(values, np.ndarray):
        return [text or "" for text in values]
    if values.dtype == bool:
        return [str(flag).lower() for flag in values.tolist()]
    return [format(value, form) if value == value else "" for value in values.tolist()]


def _as_text(marker: str | None) -> str | None:
    """The apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{marker}" if marker and marker.lstrip().startswith(("=", "+", "-", "@")) else marker


def _write(path: Path, columns: dict[str, Any], forms: Mapping[str, str], other_form: str) -> None:
    check_replaceable(path, raw=MARKER not in columns)
    if MARKER in columns:
        columns[MARKER] = list(map(_as_text, columns[MARKER]))
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for at in range(0, len(columns[LAST]), _ROWS_AT_ONCE):
            cells = (
                _cells(values[at : at + _ROWS_AT_ONCE], forms.get(name, other_form))
                for name, values in columns.items()
            )
            writer.writerows(zip(*cells, strict=True))

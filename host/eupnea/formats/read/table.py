"""Signal tables: finds the header, and the columns that Eupnea knows."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.read import channels, stamps
from eupnea.formats.read.cells import DELIMITERS, Grid, split
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.names import TIME, identify
from eupnea.formats.text import decode, read_text
from eupnea.signals import Signals

_HEADER_LINES = 100
_NUMBER_OR_STAMP = r"[-+\u2212]?\.?\d(?:[\d.eE+-]*|[\d/. T-]*:[\d.:Z+ APM-]+)"
_CELL = rf"""\s*["']?{_NUMBER_OR_STAMP}"?\s*($|[,;\t|]| +[-+.\d])"""
_SKIP = ("", "_", "skip")


@dataclass(frozen=True)
class _Header:
    end: int  # the index of the line after it
    delimiter: str
    labels: list[str]
    units: Sequence[str] = ()


def head(source: Path | bytes) -> list[str]:
    """The first lines."""
    return _text(source)[:1_000_000].split("\n")[:200]


def _text(source: Path | bytes) -> str:
    return decode(source) if isinstance(source, bytes) else read_text(source)


def read_rows(rows: Iterable[Sequence[object]], hints: Hints) -> Signals:
    """A sheet's cells, read as the same table in text would be."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(rows)
    return read_table(text.getvalue().encode(), hints)


def read_arrays(layout: Layout, arrays: Sequence[NDArray[Any] | None], hints: Hints) -> Signals:
    """One array for each label, or None for a column that was not loaded."""
    length = max(len(array) for array in arrays if array is not None)
    text = io.StringIO()
    csv.writer(text).writerows(
        zip(*([""] * length if one is None else one for one in arrays), strict=True)
    )
    return read_table(text.getvalue().encode(), hints, replace(layout, first_row=0, delimiter=","))


def read_table(source: Path | bytes, hints: Hints, layout: Layout | None = None) -> Signals:
    text = _text(source)
    if not text or text.isspace():
        raise EupneaError("it is empty")
    lines = text[:1_000_000].split("\n")[:200]
    rate_hz, columns = hints.rate_hz, hints.columns
    if columns or layout is None:
        top = lines[:_HEADER_LINES]
        header = _renamed(top, columns) if columns else _with_units(_find_header(top), top)
        layout = Layout(header.labels, None, header.units, header.end, header.delimiter)
    header = _Header(layout.first_row, layout.delimiter, list(layout.labels), layout.units)
    if layout.meanings is None:
        chosen, clock = channels.choose_in_table(header.labels, header.units)
    else:
        chosen = {at: one for at, one in layout.meanings.items() if not isinstance(one, str)}
        clock = next((at for at, one in chosen.items() if one.name == TIME), None)
    if clock is None:
        rate_hz = rate_hz or layout.rate_hz
    cells = _first_row(lines[header.end :], header.delimiter, clock)
    dated = stamps.Stamps() if clock is not None and stamps.is_stamp(cells.get(clock, "")) else None
    if clock is not None and cells and not (dated or chosen[clock].exact or _is_data(cells[clock])):
        if rate_hz is None:
            raise EupneaError(
                f"{cells[clock][:40]!r} in column {header.labels[clock]} is not a time: use "
                "seconds or 2026-03-01 22:00:00.040, or give --rate HZ"
            )
        del chosen[clock]  # a date alone, say
        clock = None

    grid = Grid(header.delimiter, header.labels, list(chosen), clock if dated else None, dated)
    start = sum(len(line) + 1 for line in lines[: header.end])
    found = dict(zip(chosen.values(), grid.read(text, start), strict=True))
    del text
    for at, convert in layout.conversions.items():
        found[chosen[at]] = convert(found[chosen[at]])
    notes = list(layout.notes)
    times_s, started_at = None, None
    if clock is not None:
        times = found.pop(chosen[clock])
        column = replace(chosen[clock], unit="s") if dated else chosen[clock]
        label = header.labels[clock]
        times_s, started_at = stamps.in_seconds(times, column, label, rate_hz, list(found), notes)
    labels = [label.lower() for label in header.labels]
    virtual = "virtual" in labels and cells.get(labels.index("virtual"), "").lower() == "true"
    signals = channels.signals_from_table(found, times_s, rate_hz, virtual, notes)
    started_at = dated.started_at if dated else started_at
    return replace(signals, started_at=started_at or layout.started_at)


def _first_row(lines: Sequence[str], delimiter: str, clock: int | None) -> dict[int, str]:
    """The cells of the first row of numbers that has a time, by position."""
    for line in lines:
        cells = dict(enumerate(split(line, delimiter)))
        if _is_data(line, anywhere=True) and (
            clock is None or re.search(r"\d", cells.get(clock, ""))
        ):
            return cells
    return {}


def _find_header(lines: Sequence[str]) -> _Header:
    candidates: list[tuple[tuple[int, ...], _Header]] = []
    for index, line in enumerate(lines):
        if _is_data(line) and candidates:
            break
        for delimiter in DELIMITERS:
            cells = [cell.strip() for cell in split(line[:20_000], delimiter)]
            # Spaces may also lie within a name, so they separate only where nothing else does.
            if delimiter == " " and any(mark in line for mark in DELIMITERS[:-1]):
                continue
            names = {column.name for cell in cells if len(cell) < 60 and (column := identify(cell))}
            if names - {TIME}:
                candidates.append(
                    ((len(names), index, len(cells)), _Header(index + 1, delimiter, cells))
                )
    if candidates:
        # A title may mention a signal too: take the line that names most, and the last such.
        return max(candidates, key=lambda candidate: candidate[0])[1]
    first = next((line for line in lines if line.strip()), "")
    if _is_data(first):
        raise EupneaError(
            "it has no header: name its columns with --columns (such as red,ir) and, unless one "
            "is time_s, give --rate HZ"
        )
    raise EupneaError(
        f"no signal column in {first[:80]!r}: name them {channels.KNOWN}, in the file or with "
        "--columns"
    )


def _with_units(header: _Header, lines: Sequence[str]) -> _Header:
    """A line of words straight under the header gives the units."""
    line = lines[header.end] if header.end < len(lines) else ""
    cells = [cell.strip() for cell in split(line, header.delimiter)]
    worded = any(re.search(r"[^\W\d_]|%|--", cell) for cell in cells)
    if worded and not _is_data(line, anywhere=True) and not line.lower().count("nan"):
        return replace(header, end=header.end + 1, units=cells)
    return header


def _renamed(lines: Sequence[str], columns: Sequence[str]) -> _Header:
    """The columns are named in order by the user."""
    for name in columns:
        if name not in _SKIP and not identify(name):
            raise EupneaError(
                f"--columns has {name!r}: use time_s, {channels.KNOWN}, or _ to skip one"
            )
    if not any((column := identify(name)) and column.name != TIME for name in columns):
        raise EupneaError(f"--columns names no signal: use {channels.KNOWN}")
    start = next((index for index, line in enumerate(lines) if _is_data(line)), None)
    if start is None:
        raise EupneaError(f"no row of numbers in its first {_HEADER_LINES} lines")
    line = lines[start].strip()
    delimiter = next((mark for mark in ";\t|, " if mark in line), ",")
    width = len(split(lines[start], delimiter))
    if width < len(columns):
        raise EupneaError(
            f"--columns names {len(columns)} columns but line {start + 1} has {width}"
        )
    return _Header(start, delimiter, [*columns, *["_"] * (width - len(columns))])


def _is_data(line: str, anywhere: bool = False) -> bool:
    """Whether it begins with a number or a time stamp, or with `anywhere` has one in any cell."""
    return bool(re.search(f"(?:^|[,;\t|]){_CELL}", line) if anywhere else re.match(_CELL, line))

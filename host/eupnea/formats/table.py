"""Signal tables: finds the header and the columns that Eupnea knows."""

import re
from collections.abc import Sequence
from pathlib import Path

from eupnea.errors import EupneaError
from eupnea.formats import text as delimited
from eupnea.formats.tracks import CHANNELS, signals_from_columns, site_of
from eupnea.signals import Signals

_TIME = "time_s"
_HEADER_LINES = 50
_KNOWN = ", ".join(name for name in CHANNELS if not name.startswith("sound_"))


def read_table(path: Path, rate_hz: float | None, columns: Sequence[str] | None) -> Signals:
    text = delimited.read_text(path)
    if not text.strip():
        raise EupneaError("it is empty")
    lines = text.split("\n", _HEADER_LINES)[:_HEADER_LINES]
    start, delimiter, header = _renamed(lines, columns) if columns else _find_header(lines)
    names = [_tidy(name) for name in header]
    wanted = [index for index, name in enumerate(names) if name == _TIME or _is_signal(name)]
    for index in wanted:
        if names.count(names[index]) > 1:
            raise EupneaError(f"two columns are called {names[index]}: rename or remove one")

    body = text[sum(len(line) + 1 for line in lines[:start]) :]
    values = delimited.read_numbers(body, start + 1, delimiter, header, wanted)
    found = {names[index]: values[:, at] for at, index in enumerate(wanted)}
    times_s = found.pop(_TIME, None)
    if times_s is None and rate_hz is None:
        raise EupneaError(
            "it has no time_s column: add one, or give the sample rate with --rate HZ"
        )
    first_row = dict(zip(names, delimited.split(body.partition("\n")[0], delimiter), strict=False))
    virtual = first_row.get("virtual", "").lower() == "true"
    return signals_from_columns(found, times_s, rate_hz, virtual)


def _tidy(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip('#"\ufeff\u200b\u00a0 \t').lower())


def _is_signal(name: str) -> bool:
    return site_of(name) is not None


def _find_header(lines: Sequence[str]) -> tuple[int, str, list[str]]:
    """The index of the first line after the header, the delimiter, and the header's cells."""
    candidates = []
    for index, line in enumerate(lines):
        for delimiter in delimited.DELIMITERS:
            cells = [cell.strip() for cell in delimited.split(line, delimiter)]
            names = [_tidy(cell) for cell in cells]
            if signals := sum(map(_is_signal, names)):
                candidates.append((signals + (_TIME in names), index + 1, delimiter, cells))
    if candidates:
        # A title may mention a signal too: take the line that names most, and the last such.
        return max(candidates, key=lambda candidate: candidate[:2])[1:]
    first = next((line for line in lines if line.strip()), "")
    if _is_data(first):
        raise EupneaError(
            "it has no header: name its columns with --columns (such as red,ir) and, unless one "
            "is time_s, give --rate HZ"
        )
    raise EupneaError(
        f"no signal column in {first[:80]!r}: name them {_KNOWN}, in the file or with --columns"
    )


def _renamed(lines: Sequence[str], columns: Sequence[str]) -> tuple[int, str, list[str]]:
    """As `_find_header`, but the columns are named in order by the user."""
    for name in columns:
        if name not in ("", "_", "skip", _TIME) and not _is_signal(_tidy(name)):
            raise EupneaError(f"--columns has {name!r}: use time_s, {_KNOWN}, or _ to skip one")
    if not any(_is_signal(_tidy(name)) for name in columns):
        raise EupneaError(f"--columns names no signal: use {_KNOWN}")
    start = next((index for index, line in enumerate(lines) if _is_data(line)), None)
    if start is None:
        raise EupneaError(f"no row of numbers in its first {_HEADER_LINES} lines")
    line = lines[start].strip()
    delimiter = next((mark for mark in ";\t|, " if mark in line), ",")
    width = len(delimited.split(lines[start], delimiter))
    if width < len(columns):
        raise EupneaError(
            f"--columns names {len(columns)} columns but line {start + 1} has {width}"
        )
    return start, delimiter, [*columns, *["_"] * (width - len(columns))]


def _is_data(line: str) -> bool:
    return re.match(r'\s*"?[-+]?\.?\d[\d.eE+-]*"?\s*($|[,;\t|]| +[-+.\d])', line) is not None

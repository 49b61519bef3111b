"""Delimited text as people save it: gzip, encodings, separators and decimal marks."""

import codecs
import csv
import gzip
import io
import math
import re
import warnings
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from eupnea.errors import EupneaError
from eupnea.signals import Floats

LARGEST_BYTES = 1 << 30
DELIMITERS = ",;\t| "

_LONGEST_LINE = 100_000
_BLANKS = {"", "-", "na", "n/a", "#n/a", "null", "none"}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_TIDY = str.maketrans({"\u2212": "-", "\u00a0": None, "\u202f": None, "'": None, "\u200b": None})


def read_text(path: Path) -> str:
    """The file's text, with plain newlines."""
    too_large = f"it is larger than the limit of {LARGEST_BYTES >> 30} GiB of text: split it"
    if path.stat().st_size > LARGEST_BYTES:
        raise EupneaError(too_large)
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        # A gzip file ends with its unpacked size, but that wraps at 4 GiB and can lie.
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                data = file.read(LARGEST_BYTES + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise EupneaError("the gzip file is cut short or damaged: copy it again") from None
        if len(data) > LARGEST_BYTES:
            raise EupneaError(too_large)
    return decode(data)


def decode(data: bytes) -> str:
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text[:4096].rstrip("\0"):
        raise EupneaError("not a text table, WAV, FLAC or .eupnea file: save it as CSV")
    return text.rstrip("\0\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    """Digits and column names are ASCII, so any single-byte code page reads well as UTF-8."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[1:8:2] == bytes(4):
        return "utf-16-le"
    return "utf-16-be" if data[0:8:2] == bytes(4) else "utf-8-sig"


def split(line: str, delimiter: str) -> list[str]:
    if len(line) > _LONGEST_LINE:
        raise EupneaError(f"a line is longer than {_LONGEST_LINE} characters: give a row a sample")
    if delimiter == " ":
        return line.split()
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def read_numbers(
    body: str, first_line: int, delimiter: str, header: Sequence[str], wanted: Sequence[int]
) -> Floats:
    """The `wanted` columns of the rows in `body`, with NaN for an empty cell."""
    if wanted[-1] < len(header) == len(split(body[: body.find("\n")], delimiter)):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about an empty body, which the caller reports
                by = None if delimiter == " " else delimiter
                return np.loadtxt(io.StringIO(body), delimiter=by, ndmin=2)[:, wanted]
        except (ValueError, IndexError):
            pass  # not a clean grid of numbers: go cell by cell

    def rows() -> Iterator[tuple[int, list[str]]]:
        return _rows(body, first_line, delimiter, header, wanted)

    decimal = _decimal_mark(rows()) if delimiter != "," or '"' in body else "."
    values = (
        _number(cell, decimal, number, header[column])
        for number, cells in rows()
        for cell, column in zip(cells, wanted, strict=True)
    )
    return np.fromiter(values, np.float64).reshape(-1, len(wanted))


def _rows(
    body: str, first_line: int, delimiter: str, header: Sequence[str], wanted: Sequence[int]
) -> Iterator[tuple[int, list[str]]]:
    width = len(header)
    for number, line in enumerate(io.StringIO(body), first_line):
        cells = [cell.strip() for cell in split(line.rstrip("\n"), delimiter)]
        if not any(cells) or line.startswith("# ") or cells == list(header):
            continue
        if any(cells[width:]):
            raise EupneaError(
                f"line {number} has {len(cells)} cells but there are {width} columns: "
                "with decimal commas, separate the cells by semicolons"
            )
        if len(cells) < width and not line.endswith("\n"):
            return  # the last line, cut short
        cells += [""] * (width - len(cells))
        yield number, [cells[column].translate(_TIDY) for column in wanted]


def _decimal_mark(rows: Iterator[tuple[int, list[str]]]) -> str:
    """The first cell that can be read only one way decides. `1,234` alone cannot."""
    doubtful = None
    for number, cells in rows:
        for cell in cells:
            mark = max(",.", key=cell.rfind)
            if mark not in cell:
                continue
            if not _GROUPED[mark].fullmatch(cell):
                return mark
            if mark == ",":
                doubtful = doubtful or f"line {number}: {cell!r}"
    if doubtful:
        raise EupneaError(
            f"{doubtful} may have a decimal comma or a thousands separator: save it with "
            "decimal points and no separators"
        )
    return "."


def _number(cell: str, decimal: str, line: int, column: str) -> float:
    if cell.lower() in _BLANKS:
        return math.nan
    group = "," if decimal == "." else "."
    whole, mark, fraction = cell.partition(decimal)
    if _GROUPED[group].fullmatch(whole):
        whole = whole.replace(group, "")
    try:
        return float(whole + "." * len(mark) + fraction)
    except ValueError:
        raise EupneaError(
            f"line {line}: {cell[:40]!r} in column {column} is not a number: correct or empty it"
        ) from None

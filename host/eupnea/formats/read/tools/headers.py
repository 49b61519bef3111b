"""The lines at the top of a table that may be its header, with the rows that belong to it."""

import csv
import re
from collections.abc import Iterator, Sequence

from eupnea.formats.read.tools.tool import Header

_TOP_LINES = 20
_LONGEST_LINE = 20_000
_FORMS = {"CAL", "RAW", "UNCAL"}  # a row of these follows the names in ShimmerCapture's files
_SAID = re.compile(r'(?!"?sep=).*?\w')  # not blank, nor the line that tells Excel the separator
_NUMBER = re.compile(r"[-+]?[.,]?\d|nan$", re.IGNORECASE)


def headers_in(lines: Sequence[str]) -> Iterator[Header]:
    top = [(at, line) for at, line in enumerate(lines[:_TOP_LINES]) if _SAID.match(line)]
    for index, (_, line) in enumerate(top):
        delimiter = delimiter_of(line)
        (_, labels), *below = ((at, _cells(one, delimiter)) for at, one in top[index : index + 4])
        if len(labels) < 2 or _has_numbers(labels):
            continue
        if below and set(filter(None, below[0][1])) <= _FORMS:
            forms = below.pop(0)[1]
            labels = [f"{name} {form}".strip() for name, form in zip(labels, forms, strict=False)]
        units = below.pop(0)[1] if below and not _has_numbers(below[0][1]) else []
        first_row, first_cells = below[0] if below else (len(lines), [])
        yield Header(labels, units, first_row, delimiter, first_cells)


def delimiter_of(line: str) -> str:
    return max("\t;,", key=line.count)


def first_samples(lines: Sequence[str]) -> tuple[int, str]:
    """The index of the first line that begins with a number, and what separates its cells."""
    at = next((at for at, line in enumerate(lines) if _NUMBER.match(line.strip(' "'))), len(lines))
    line = lines[at] if at < len(lines) else ""
    return at, next((mark for mark in "\t;, " if mark in line.strip(" ")), "\t")


def _cells(line: str, delimiter: str) -> list[str]:
    row = next(csv.reader([line[:_LONGEST_LINE]], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _has_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(bool(_NUMBER.match(cell)) for cell in cells) >= sum(map(bool, cells))

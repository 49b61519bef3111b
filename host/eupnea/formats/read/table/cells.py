"""One cell's number, as people save it: decimal marks, groups of digits, words for none."""

import csv
import math
import re
from collections.abc import Iterable
from unicodedata import normalize

DELIMITERS = ",;\t| "

_BLANKS = {"", "-", "--", "---", "na", "n/a", "null", "none", "ovf"}
_BLANKS |= {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}  # a spreadsheet's
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_TIDY = str.maketrans({"\u2212": "-", **dict.fromkeys("\u00a0\u202f\u2009'\u2019\u200b\ufeff")})
_DIGITS = re.compile(r"[-+]?[\d., ]+(?:[eE][-+]?\d+)?")
_OWN_UNIT = re.compile(r"(?<=\d) ?(?:%|bpm)$", re.IGNORECASE)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def number(cell: str, decimal: str = ".") -> float:
    """NaN for a blank, and `ValueError` for anything else that is not a number."""
    if decimal == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    if is_blank(cell):
        return math.nan
    group = "," if decimal == "." else "."
    cell = _OWN_UNIT.sub("", normalize("NFKC", cell.translate(_TIDY)))
    whole, mark, fraction = cell.replace("_", "?").partition(decimal)
    if _GROUPED[group].fullmatch(spaced := whole.replace(" ", group)):
        whole = spaced.replace(group, "")
    return float(whole + "." * len(mark) + fraction)


def number_or_nan(cell: str) -> float:
    """For a first look at a table, whose decimal mark is not yet known."""
    try:
        return number(cell.strip(), "," if cell.rfind(",") > cell.rfind(".") else ".")
    except ValueError:
        return math.nan


def decimal_mark(cells: Iterable[tuple[int, str]]) -> tuple[str | None, str | None]:
    """The mark of the first cell that can be read only one way, or else one such as `1,234`."""
    doubtful = None
    for line, cell in cells:
        cell = cell.translate(_TIDY)
        mark = max(",.", key=cell.rfind)
        if mark not in cell or not _DIGITS.fullmatch(cell):
            continue
        if not _GROUPED[mark].fullmatch(cell):
            return mark, None
        if mark == ",":
            doubtful = doubtful or f"line {line}: {cell!r}"
    return None, doubtful

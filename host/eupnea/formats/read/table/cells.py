"""One cell's number, as people save it: decimal marks, groups of digits, words for none."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from unicodedata import normalize

DELIMITERS = ",;\t| "
UNIT = r"m/s\^?[2²]|rad/s|[mµμu]?[sS]|m?g|k?[Oo]hms?|k?Ω|Hz|m?V|°?C|%|bpm|BPM"

_LARGEST = 1e20  # beyond nanoseconds since 1970
_BLANKS = {"", "na", "n/a", "null", "none", "ovf"}
_BLANKS |= {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}  # a spreadsheet's
_DASHES = re.compile(rf"(?:[-\u2013\u2014*?._] ?){{1,3}}(?:{UNIT})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_OTHER_MARK = {",": ".", ".": ","}
_TIDY = str.maketrans({"\u2212": "-", **dict.fromkeys("\u00a0\u202f\u2009'\u2019\u200b\ufeff")})
_DIGITS = re.compile(r"[-+]?[\d., ]+(?:[eE][-+]?\d+)?")
_WITH_UNIT = re.compile(rf"(?<=\d)\s?({UNIT})$")
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")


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
    return cell.lower() in _BLANKS or _DASHES.fullmatch(cell) is not None


def unit_in(cells: Sequence[str]) -> str:
    """The unit that follows the numbers of a column, as in `96 %`."""
    worded = (cell for cell in cells if cell and not cell[-1].isdecimal())
    found = Counter(match[1] for cell in worded if (match := _WITH_UNIT.search(cell)))
    return max(found, key=found.__getitem__, default="")


def number(cell: str, decimal: str = ".", unit: str = "") -> float:
    """NaN for a blank, and `ValueError` for anything else that is not a number."""
    if decimal == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    if is_blank(cell):
        return math.nan
    group = "," if decimal == "." else "."
    cell = normalize("NFKC", cell.removesuffix(unit).strip().translate(_TIDY))
    if negative := _ACCOUNTANTS_MINUS.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    whole, mark, fraction = cell.replace("_", "?").partition(decimal)
    if _GROUPED[group].fullmatch(spaced := whole.replace(" ", group)):
        whole = spaced.replace(group, "")
    return float(whole + "." * len(mark) + fraction)


def number_or_nan(cell: str) -> float:
    """For a first look at a table, whose decimal mark is not yet known."""
    try:
        last = max(".,", key=cell.rfind)
        decimal = last if cell.count(last) < 2 else _OTHER_MARK[last]
        value = number(_WITH_UNIT.sub("", cell.strip()), decimal)
    except ValueError:
        return math.nan
    return value if abs(value) < _LARGEST else math.nan


def decimal_mark(cells: Iterable[tuple[int, int, str]]) -> tuple[str | None, str | None]:
    """From each cell's line, column and text: the mark, or else a doubtful cell such as `1,234`.

    The first cell that can be read only one way decides. Failing that, `987` beside `1,008` does.
    """
    doubtful = None
    hundreds, thousands = set(), {}
    for line, column, text in cells:
        cell = _WITH_UNIT.sub("", text).translate(_TIDY)
        mark = max(",.", key=cell.rfind)
        if len(cell) == 3 and cell.isdigit():
            hundreds.add(column)
        if mark not in cell or not _DIGITS.fullmatch(cell):
            continue
        if not _GROUPED[mark].fullmatch(cell):
            return mark, None
        if cell.count(mark) > 1:
            return _OTHER_MARK[mark], None
        if cell[1] == mark:
            thousands[column] = mark
        if mark == ",":
            doubtful = doubtful or f"line {line}: {cell!r}"
    groups = {thousands[column] for column in hundreds.intersection(thousands)}
    return (".", None) if groups == {","} else (None, doubtful)

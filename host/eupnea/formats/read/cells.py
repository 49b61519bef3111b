"""The numbers in delimited text, as people save them: separators, decimal marks, odd rows."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from eupnea.errors import EupneaError
from eupnea.signals import Floats

DELIMITERS = ",;\t| "

_PIECE = 1 << 16  # characters. Each piece is read quickly if it is clean, or else cell by cell
_LONGEST_LINE = 100_000
_FOOTER_LINES = 20
_JUDGED_ROWS = 200  # against which the last is judged
_NEWLINE = ord("\n")
_BLANKS = {"", "-", "--", "na", "n/a", "null", "none"}
_BLANKS |= {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}  # a spreadsheet's
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_TIDY = str.maketrans({"\u2212": "-", **dict.fromkeys("\u00a0\u202f\u2009'\u2019\u200b\ufeff")})


def split(line: str, delimiter: str) -> list[str]:
    if len(line) > _LONGEST_LINE:
        raise EupneaError(f"a line is longer than {_LONGEST_LINE} characters: save it as CSV")
    if delimiter == " ":
        return line.split()
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


@dataclass(frozen=True)
class Grid:
    """Reads the `wanted` columns, with NaN for an empty cell. `stamp` reads column `clock`."""

    delimiter: str
    header: Sequence[str]
    wanted: Sequence[int]
    clock: int | None = None
    stamp: Callable[[str], float] | None = None

    def read(self, text: str, start: int) -> list[Floats]:
        """Each column is an array of its own, so that it can be let go alone."""
        end = self._before_footer(text, start)
        commas = text.find(",", start) >= 0 and (
            self.delimiter != "," or text.find('"', start) >= 0
        )
        pieces = (self._rows(*piece) for piece in _pieces(text, start, end))
        decimal = _decimal_mark(self._plain_cells(pieces)) if commas else "."
        most = text.count("\n", start, end) + 1
        columns = [np.empty(most) for _ in self.wanted]
        count = 0
        for piece, line in _pieces(text, start, end):
            found = self._quickly(piece, decimal)
            found = self._slowly(piece, line, decimal) if found is None else found
            for column, values in zip(columns, found.T, strict=True):
                column[count : count + len(found)] = values
            count += len(found)
        last_rows = np.column_stack([column[:count][-_JUDGED_ROWS:] for column in columns])
        count -= end == len(text) and _ends_cut(text, last_rows)
        return [column[:count] for column in columns]

    def _before_footer(self, text: str, start: int) -> int:
        """Totals and remarks under a table begin with a word where its rows have a number."""
        end = len(text)
        if 0 not in self.wanted and not re.match(r'\s*"?[-+.\d]', text[start : start + 200]):
            return end
        at = end
        for _ in range(_FOOTER_LINES):
            begin = text.rfind("\n", start, at) + 1
            first = split(text[begin:at].strip(" "), self.delimiter)[:1] or [""]
            if begin <= start or re.match(r"[-+.\d]|nan", first[0].strip().translate(_TIDY), re.I):
                break
            end = begin if first[0].strip() else end
            at = begin - 1
        return end

    def _quickly(self, piece: str, decimal: str) -> Floats | None:
        """None if the piece has anything but plain numbers in whole rows."""
        if not piece.strip() or (decimal == "," and "." in piece):
            return None
        piece = piece.replace(",", ".") if decimal == "," else piece
        with suppress(ValueError, IndexError):
            if self.delimiter == " ":
                grid = np.loadtxt(piece.split("\n"), comments=None, ndmin=2)
                return grid[:, self.wanted] if grid.shape[1] == len(self.header) else None
            # `stamp` keeps count of midnights, so it must see each cell once.
            if self.stamp is None and '"' not in piece:
                return self._filled_cells(piece.removesuffix("\n") + "\n")
        return None

    def _filled_cells(self, lines: str) -> Floats | None:
        """Parses only the wanted cells that are not empty, which in a table of streams are few."""
        codes = np.frombuffer(lines.encode(), np.uint8)
        newlines = codes == _NEWLINE
        ends = np.flatnonzero(newlines | (codes == ord(self.delimiter)))
        width = len(self.header)
        rows = np.count_nonzero(newlines)
        if len(ends) != rows * width or not newlines[ends[width - 1 :: width]].all():
            return None
        sizes = np.diff(ends, prepend=-1)  # each with the mark that ends it
        filled = (sizes > 1).reshape(rows, width)
        if not (filled.all() or filled.any(axis=1).all()):
            return None
        filled &= [column in self.wanted for column in range(width)]
        if not filled.all():
            lines = codes[np.repeat(filled.ravel(), sizes)].tobytes().decode()
        grid = np.full((rows, width), np.nan)
        if lines:
            line = lines[:-1].replace("\n", self.delimiter)
            grid[filled] = np.loadtxt([line], delimiter=self.delimiter, comments=None)
        return grid[:, self.wanted]

    def _slowly(self, piece: str, first_line: int, decimal: str) -> Floats:
        values = (
            self._value(cell, column, decimal, line)
            for line, cells in self._rows(piece, first_line)
            for cell, column in zip(cells, self.wanted, strict=True)
        )
        return np.fromiter(values, np.float64).reshape(-1, len(self.wanted))

    def _rows(self, piece: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
        width = len(self.header)
        lines = piece.split("\n")
        for index, line in enumerate(lines):
            cells = [cell.strip() for cell in split(line, self.delimiter)]
            if not any(cells) or line.startswith("# ") or cells == list(self.header):
                continue
            if any(cells[width:]):
                raise EupneaError(
                    f"line {first_line + index} has {len(cells)} cells but there are {width} "
                    "columns: with decimal commas, separate the cells by semicolons"
                )
            if len(cells) < width and index == len(lines) - 1:
                return  # the last line, cut short
            cells += [""] * (width - len(cells))
            yield first_line + index, [cells[column] for column in self.wanted]

    def _plain_cells(
        self, pieces: Iterator[Iterator[tuple[int, list[str]]]]
    ) -> Iterator[tuple[int, str]]:
        for line, cells in (row for rows in pieces for row in rows):
            for cell, column in zip(cells, self.wanted, strict=True):
                if column != self.clock:
                    yield line, cell.translate(_TIDY)

    def _value(self, cell: str, column: int, decimal: str, line: int) -> float:
        try:
            if decimal == "." and column != self.clock and "_" not in cell:
                with suppress(ValueError):
                    return float(cell)
            if cell.lower() in _BLANKS:
                return math.nan
            return (
                self.stamp(cell) if self.stamp and column == self.clock else _number(cell, decimal)
            )
        except ValueError:
            kind = "time" if column == self.clock else "number"
            raise EupneaError(
                f"line {line}: {cell[:40]!r} in column {self.header[column]} is not a {kind}: "
                "correct or empty it"
            ) from None


def _pieces(text: str, start: int, end: int) -> Iterator[tuple[str, int]]:
    """Whole lines, and the number of the first."""
    line = text.count("\n", 0, start) + 1
    while start < end:
        stop = text.find("\n", start + _PIECE, end) + 1 or end
        yield text[start:stop], line
        line += text.count("\n", start, stop)
        start = stop


def _ends_cut(text: str, values: Floats) -> bool:
    """Whether the last line lacks its newline and has a number far outside those before it."""
    if text.endswith("\n") or len(values) < 20:
        return False
    before, last = values[:-1], values[-1]
    low, high = np.fmin.reduce(before), np.fmax.reduce(before)
    return bool(np.any((last < 2 * low - high) | (last > 2 * high - low)))


def _decimal_mark(cells: Iterator[tuple[int, str]]) -> str:
    """The first cell that can be read only one way decides. `1,234` alone cannot."""
    doubtful = None
    for line, cell in cells:
        mark = max(",.", key=cell.rfind)
        if mark not in cell:
            continue
        if not _GROUPED[mark].fullmatch(cell):
            return mark
        if mark == ",":
            doubtful = doubtful or f"line {line}: {cell!r}"
    if doubtful:
        raise EupneaError(
            f"{doubtful} may have a decimal comma or a thousands separator: save it with "
            "decimal points and no separators"
        )
    return "."


def _number(cell: str, decimal: str) -> float:
    group = "," if decimal == "." else "."
    whole, mark, fraction = (
        normalize("NFKC", cell.translate(_TIDY)).replace("_", "?").partition(decimal)
    )
    if _GROUPED[group].fullmatch(spaced := whole.replace(" ", group)):
        whole = spaced.replace(group, "")
    return float(whole + "." * len(mark) + fraction)

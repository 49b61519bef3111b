"""The rows of delimited text, read a piece at a time: at once if it is clean, else line by line."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.read.layout import Layout
from eupnea.formats.read.table.cells import decimal_mark, is_blank, number, split
from eupnea.formats.read.table.skipped import Skipped
from eupnea.signals import Floats

_NEWLINE = ord("\n")
_JUDGED_ROWS = 200  # against which the last is judged
_LEAST_HOLE = 3  # rows of empty cells: fewer only space a table out
_MOST_UNDECIDED = 256  # pieces that may wait for a cell that shows the decimal mark
_WORD = re.compile(r"[^\W\d_]{2}")
_MILLIONS = re.compile(r"\d\.\d{3}\.\d{3}")
_NUMBER_START = re.compile(r'\s*"?\s*(?:[-+.\u2212\d]|nan|$)', re.IGNORECASE)

Piece = tuple[str, int]  # whole lines, and the number of the first


@dataclass
class Grid:
    """Reads the `wanted` columns, with NaN for an empty cell.

    `stamp` reads the `dated` columns, put together, and its result is the first of `wanted`.
    A row has at least `least_cells`. In a table that is not `timed`, a spoiled line keeps its row.
    """

    layout: Layout
    wanted: Sequence[int]
    dated: Sequence[int] = ()
    stamp: Callable[[str], float] | None = None
    least_cells: int = 1
    timed: bool = False
    skipped: Skipped = field(default_factory=Skipped)
    units: Mapping[int, str] = field(default_factory=dict)  # that follow a column's numbers
    _decimal: str | None = None
    _begins_with_number: bool = False
    _empty_rows: int = 0  # since the last that held anything

    def read(self, pieces: Iterable[str]) -> list[Floats]:
        """Each column is an array of its own, so that it can be let go alone."""
        buffers = [bytearray() for _ in self.wanted]  # these grow in place
        piece = "\n"
        for piece, line in self._decided(self._from_first_row(pieces)):
            found = None if self._empty_rows else self._quickly(piece)
            if found is None:
                found = self._slowly(piece, line)
            elif len(found):
                self.skipped.row()
                self._begins_with_number |= bool(_NUMBER_START.match(piece))
            for buffer, values in zip(buffers, found.T, strict=True):
                buffer += values.tobytes()
        columns = [np.frombuffer(buffer) for buffer in buffers]
        if not piece.endswith("\n") and _ends_far_off(columns):
            return [column[:-1] for column in columns]
        return columns

    def _from_first_row(self, pieces: Iterable[str]) -> Iterator[Piece]:
        line, piece = 1, ""
        for piece in pieces:
            count = piece.count("\n")
            above = max(0, self.layout.first_row + 1 - line)
            if above <= count:
                yield piece.split("\n", above)[-1] if above else piece, line + above
            line += count
        lines = line - self.layout.first_row - piece.endswith("\n")
        self.skipped.lines = max(self.skipped.lines, lines)

    def _decided(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        """Holds back those with cells such as `1,234` until the decimal mark is known."""
        waiting: list[Piece] = []
        doubtful = None
        for piece, line in pieces:
            has_commas = "," in piece and (self.layout.delimiter != "," or '"' in piece)
            if self._decimal is None and (has_commas or waiting or _MILLIONS.search(piece, 0, 500)):
                self._decimal, doubt = decimal_mark(self._plain_cells(piece, line))
                doubtful = None if self._decimal else doubtful or doubt
            waiting.append((piece, line))
            if not doubtful:
                yield from waiting
                waiting.clear()
            elif len(waiting) > _MOST_UNDECIDED:
                break
        if doubtful:
            raise EupneaError(
                f"{doubtful} may have a decimal comma or a thousands separator: save it with "
                "decimal points and no separators"
            )

    def _plain_cells(self, piece: str, first_line: int) -> Iterator[tuple[int, int, str]]:
        for line, text in enumerate(piece.split("\n"), first_line):
            cells = split(text, self.layout.delimiter)
            for at in self.wanted:
                if at < len(cells) and at not in self.dated:
                    yield line, at, cells[at].strip()

    def _quickly(self, piece: str) -> Floats | None:
        """None if the piece has anything but plain numbers and stamps in whole rows."""
        delimiter = self.layout.delimiter
        if not piece.strip() or '"' in piece:
            return None
        with suppress(ValueError, IndexError):
            if delimiter == " ":
                piece = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", piece))
            return self._filled_cells(piece.removesuffix("\n") + "\n")
        return None

    def _filled_cells(self, lines: str) -> Floats | None:
        """Parses only the wanted cells that are not empty, which in a table of streams are few."""
        delimiter, width = self.layout.delimiter, len(self.layout.labels)
        codes = np.frombuffer(lines.encode(), np.uint8)
        newlines = codes == _NEWLINE
        ends = np.flatnonzero(newlines | (codes == ord(delimiter)))
        rows = np.count_nonzero(newlines)
        if len(ends) != rows * width or not newlines[ends[width - 1 :: width]].all():
            return None
        sizes = np.diff(ends, prepend=-1)  # each with the mark that ends it
        filled = (sizes > 1).reshape(rows, width)
        if not (filled.all() or filled.any(axis=1).all()) or self._has_words_first(lines):
            return None

        def text_of(cells: NDArray[np.bool_]) -> str:
            chosen = codes[np.repeat(cells.ravel(), sizes)].tobytes().decode()
            return chosen[:-1].replace("\n", delimiter)

        grid = np.full((rows, width), np.nan)
        filled &= [at in self.wanted and at not in self.dated for at in range(width)]
        if text := lines[:-1].replace("\n", delimiter) if filled.all() else text_of(filled):
            if self._decimal == ",":
                if "." in text or delimiter == ",":
                    return None
                text = text.replace(",", ".")
            grid[filled] = np.loadtxt([text], delimiter=delimiter, comments=None)
        if self.stamp:
            masks = (np.tile(np.arange(width) == at, rows) for at in self.dated)
            parts = [text_of(mask).split(delimiter) for mask in masks]
            cells = parts[0] if len(parts) == 1 else map(" ".join, zip(*parts, strict=True))
            grid[:, self.wanted[0]] = list(map(self.stamp, cells))
        return grid[:, self.wanted]

    def _has_words_first(self, lines: str) -> bool:
        """Whether a row of totals may hide behind a first column that is not read."""
        if 0 in self.wanted or not _NUMBER_START.match(lines):
            return False
        return re.search(r"\n[^-+.\d,;\t| ]", lines) is not None

    def _slowly(self, piece: str, first_line: int) -> Floats:
        lines = piece.split("\n")
        rows, last = [], first_line + len(lines) - 1
        for line, text in enumerate(lines, first_line):
            text = text.strip("\0\ufeff")
            if not re.search(r"[^\W_]", text):
                cells = [cell.strip() for cell in split(text, self.layout.delimiter)]
                if not (any(cells) and all(map(is_blank, cells))):
                    is_row = len(cells) == len(self.layout.labels) and line < last
                    self._empty_rows += is_row and not any(cells)
                    continue
            if self._empty_rows >= _LEAST_HOLE and self.skipped.has_rows and not self.timed:
                rows += [[math.nan] * len(self.wanted)] * self._empty_rows
            self._empty_rows = 0
            row = self._row(text, line, is_last=line == last)
            if row is not None:
                rows.append(row)
        return np.array(rows, float).reshape(-1, len(self.wanted))

    def _row(self, text: str, line: int, is_last: bool) -> list[float] | None:
        """None for a line that was no sample."""
        labels = self.layout.labels
        cells = [cell.strip() for cell in split(text, self.layout.delimiter)]
        if text.startswith("# ") or cells == [label.strip() for label in labels]:
            return None
        missing = None if self.timed else [math.nan] * len(self.wanted)
        fits = self.least_cells <= len(cells) and not any(cells[len(labels) :])
        padded = cells + [""] * (len(labels) - len(cells))
        row = [self._value(padded, at) for at in self.wanted]
        if self._is_remark(text, cells[0], row, fits):
            is_untimed_row = fits and self.timed and row[0] is None
            what = self._spoiled(padded, self.wanted[0], line) if is_untimed_row else None
            what = what or f"line {line} is {text.strip()[:40]!r}"
            return missing if self.skipped.remark(line, text, what) else None
        if is_last and len(cells) < len(labels):
            return None  # cut short as the logger stopped
        if not fits:
            what = f"line {line} has {len(cells)} cells but there are {len(labels)} columns"
            if self.layout.delimiter == "," and len(cells) > len(labels):
                what += " (decimal commas need semicolons between the cells)"
            self.skipped.fault(line, text, what)
            return missing
        self._begins_with_number |= cells[0][:1].isdigit()
        self.skipped.row()
        if bad := tuple(at for at, value in zip(self.wanted, row, strict=True) if value is None):
            self.skipped.fault(line, padded[bad[0]], self._spoiled(padded, bad[0], line), bad)
        if self.timed and row[0] is None:
            return None
        return [math.nan if value is None else value for value in row]

    def _is_remark(self, text: str, first: str, row: list[float | None], fits: bool) -> bool:
        """Whether a line is words, such as a total or a sketch's remark, and not a spoiled row."""
        if _NUMBER_START.match(first) or is_blank(first) or not _WORD.search(text):
            return False
        has_number = any(value is not None and not math.isnan(value) for value in row)
        is_row = fits and has_number and row[0] is not None
        return not is_row or (self._begins_with_number and 0 not in self.wanted)

    def _spoiled(self, cells: Sequence[str], at: int, line: int) -> str:
        kind = "time" if at in self.dated else "number"
        column = self.layout.labels[at] or at + 1
        return f"line {line}: {cells[at][:40]!r} in column {column} is not a {kind}"

    def _value(self, cells: Sequence[str], at: int) -> float | None:
        try:
            if self.stamp is None or at not in self.dated:
                return number(cells[at], self._decimal or ".", self.units.get(at, ""))
            if is_blank(cells[at]) or cells[at].lower() == "nan":
                return math.nan
            return self.stamp(" ".join(cells[one] for one in self.dated))
        except ValueError:
            return None


def _ends_far_off(columns: Sequence[Floats]) -> bool:
    """Whether the last row has a number far outside those before it, as when it is cut short."""
    if len(columns[0]) < 20:
        return False
    values = np.column_stack([column[-_JUDGED_ROWS:] for column in columns])
    before, last = values[:-1], values[-1]
    low, high = np.fmin.reduce(before), np.fmax.reduce(before)
    return bool(np.any((last < 2 * low - high) | (last > 2 * high - low)))

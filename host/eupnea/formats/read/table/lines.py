"""A text file as the lines of a table, whether it was saved as one or logged from a serial port."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats import text
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.names import TIME, Column, identify
from eupnea.formats.read.naming import meanings_of
from eupnea.formats.read.table import header, labelled, tagged
from eupnea.formats.read.table.cells import number_or_nan, split
from eupnea.formats.read.table.skipped import Skipped
from eupnea.formats.read.table.terminal import STAMP_LABEL, Terminal, without_controls

_HEAD_PIECES = 4
_FIRST_ROWS = 2000


def head_lines(path: Path) -> list[str]:
    return "".join(islice(_pieces(path), _HEAD_PIECES)).split("\n")


def _pieces(path: Path) -> Iterator[str]:
    return map(without_controls, text.pieces(path))


class Lines:
    """With a `layout`, the file is taken to be a plain table like that."""

    def __init__(self, path: Path, layout: Layout | None, hints: Hints) -> None:
        self._path = path
        self._terminal: Terminal | None = None
        self._log: labelled.LabelledLog | None = None
        self._delimiter = ","  # in what the board printed
        self._tagged: tagged.TaggedRows | None = None
        self.layout = layout or self._recognise(head_lines(path))
        if not (layout or self._log):
            lines = next(self.pieces(Skipped(), True)).split("\n")
            self._tagged = tagged.find(self.layout, lines, hints)
            self.layout = self._tagged.layout if self._tagged else self.layout

    def _recognise(self, lines: list[str]) -> Layout:
        if not any(line.strip() for line in lines):
            raise EupneaError("it is empty")
        terminal = Terminal(lines)
        bodies = [terminal.parts(line)[1] for line in lines] if terminal.adds_anything else lines
        self._terminal = terminal if terminal.adds_anything else None
        if labelled.is_labelled(bodies) and not header.has_numbers_under_names(bodies):
            log = labelled.LabelledLog(_pieces(self._path), terminal)
            if len(log.layout.labels) > terminal.stamps:
                self._log = log
                return log.layout
        layout = header.find(bodies)
        if not terminal.stamps:
            return layout
        self._delimiter = layout.delimiter
        return replace(
            layout,
            labels=[STAMP_LABEL, *layout.labels],
            meanings=dict(enumerate([Column(TIME), *meanings_of(layout, Hints())])),
            units=["", *layout.units],
            delimiter="\t",
        )

    @property
    def is_labelled(self) -> bool:
        return self._log is not None

    def pieces(self, skipped: Skipped, timed: bool) -> Iterator[str]:
        """Delimited text that goes by `layout`."""
        if self._log:
            return self._log.rows(_pieces(self._path), skipped, timed)
        found = map(self._bare, _pieces(self._path)) if self._terminal else _pieces(self._path)
        return self._tagged.rows(found, timed) if self._tagged else found

    def _bare(self, piece: str) -> str:
        """The same lines with nothing around them, and any stamp as their first cell."""
        assert self._terminal
        parts = map(self._terminal.parts, piece.split("\n"))
        if not self._terminal.stamps:
            return "\n".join(body for _, body in parts)
        return "\n".join(
            "\t".join((stamp, *split(body, self._delimiter)))
            if stamp and header.has_number(body)
            else body.replace("\t", " ")
            for stamp, body in parts
        )

    def first_rows(self) -> list[list[str]]:
        """The cells of the first lines of numbers, each row as wide as the table."""
        layout, rows = self.layout, []
        lines = (line for piece in self.pieces(Skipped(), True) for line in piece.split("\n"))
        for line in islice(lines, layout.first_row, layout.first_row + 50 * _FIRST_ROWS):
            cells = [cell.strip() for cell in split(line, layout.delimiter)]
            if header.has_number(line) and not any(cells[len(layout.labels) :]):
                rows.append(cells + [""] * (len(layout.labels) - len(cells)))
                if len(rows) == _FIRST_ROWS:
                    break
        return rows

    def with_stamp(self, hints: Hints, rows: Sequence[Sequence[str]]) -> Hints:
        """Columns that are named in order may or may not begin with the monitor's stamp."""
        names = list(hints.columns or ())
        if not (hints.in_order and self._terminal and self._terminal.stamps):
            return hints
        if len(names) >= len(self.layout.labels):
            return hints
        if (first := identify(names[0])) and first.name == TIME:
            steps = np.diff([number_or_nan(row[1]) for row in rows])
            is_own_clock = len(steps) and np.mean(steps >= 0) > 0.95
            if not is_own_clock:
                return hints
        return replace(hints, columns=["time", *names])

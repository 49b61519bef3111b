"""Finds a table among a file's first lines: its header if it has one, its units and its rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from eupnea.errors import EupneaError
from eupnea.formats.read.layout import Layout
from eupnea.formats.read.names import TIME, identify
from eupnea.formats.read.table.cells import DELIMITERS, UNIT, split

_MOST_TITLES = 200  # different lines of words, any of which may be the header
_MOST_STALE_ROWS = 100  # that a board may print before it restarts and prints its header
_LEAST_STALE_ROWS = 10  # fewer may be facts about the recording
_JUDGED_ROWS = 200
_NUMBER_OR_STAMP = r"[-+\u2212]?\.?\d(?:[\d.eE+\u00a0\u202f\u2009-]*|[\w/. -]*\d:\d[^,;\t|]*)"
_CELL = rf"""\s*["']?{_NUMBER_OR_STAMP}(?: ?(?:{UNIT}))?"?\s*($|[,;\t|]| +[-+.\d])"""
_BEGINS_WITH_NUMBER = re.compile(_CELL)
_NOT_SPACED = re.compile(r"[,;\t|]|^\S+ [(\[]\S+[)\]]$")  # the last is one name and its unit
_WITH_DECIMAL_COMMA = re.compile(r"-?\d{1,3}(?:,\d+)?")
_HAS_NUMBER = re.compile(rf"(?:^|[,;\t|]){_CELL}|^\$?[A-Z]+(?: +-?\d[\d.]*){{2,}}\s*$")


def find(lines: Sequence[str]) -> Layout:
    """By the line that names most signals, or failing that by the rows themselves."""
    # A title may mention a signal too: take the line that names most, and the last such.
    found = max(_headers(lines), key=lambda header: header[0], default=None)
    return _with_earlier_rows(_with_units(found[1], lines), lines) if found else _by_rows(lines)


def has_numbers_under_names(lines: Sequence[str]) -> bool:
    """Whether it is a table, though its rows may have a remark such as `gain=4` in a cell."""
    bare = [line if "=" not in line and ":" not in line else "" for line in lines[:_JUDGED_ROWS]]
    for index, line in enumerate(bare):
        for delimiter in DELIMITERS[:-1] * bool(line and not has_number(line)):
            named = [at for at, cell in enumerate(split(line, delimiter)) if _named([cell])]
            rows = [split(row, delimiter) for row in lines[index + 1 : index + _JUDGED_ROWS]]
            cells = [row[at] if at < len(row) else "" for row in rows for at in named]
            if named and 2 * sum(map(has_number, cells)) > len(cells):
                return True
    return False


def names_signals(line: str) -> bool:
    return any(_named(split(line, delimiter)) - {TIME} for delimiter in DELIMITERS)


def has_number(line: str) -> bool:
    """Whether any cell is a number or a time stamp."""
    return _HAS_NUMBER.search(line[:2000]) is not None


def _named(cells: Sequence[str]) -> set[str]:
    return {one.name for cell in cells if len(cell) < 60 and (one := identify(cell))}


def _headers(lines: Sequence[str]) -> Iterator[tuple[tuple[int, ...], Layout]]:
    titles: set[str] = set()
    rows, has_found = 0, False
    for index, line in enumerate(lines):
        if _BEGINS_WITH_NUMBER.match(line[:2000]):
            rows += 1
            if has_found or rows > _MOST_STALE_ROWS:
                return
            continue
        if line in titles:
            continue
        titles.add(line)
        if len(titles) > _MOST_TITLES:
            return
        for delimiter in DELIMITERS:
            # Spaces may also lie within a name, so they separate only where nothing else does.
            if delimiter == " " and _NOT_SPACED.search(line.strip()):
                continue
            cells = [cell.strip() for cell in split(line[:20_000], delimiter)]
            if _is_row(cells, lines[index + 1 : index + _LEAST_STALE_ROWS], delimiter):
                continue
            names = _named(cells)
            if names - {TIME} and (mark := _fitting(lines[index + 1 :], delimiter, len(cells))):
                has_found = True
                layout = Layout(cells, first_row=index + 1, delimiter=mark)
                yield (len(names), index, len(cells)), layout


def _is_row(cells: Sequence[str], below: Sequence[str], delimiter: str) -> bool:
    """A row may name a signal too, as `PPG` does. It is half numbers, or the rows below say so."""
    numbers = sum(map(has_number, cells))
    again = (cell for line in below for cell in split(line, delimiter) if cell in cells)
    return 2 * numbers >= len(cells) or bool(numbers and _named(list(again)))


def _fitting(below: Sequence[str], delimiter: str, width: int) -> str | None:
    """The rows' delimiter, if the line above them can be their header. It may be another."""
    rows = [below[at] for at in _row_indices(below)]
    if not rows:
        return delimiter
    if width == 1 and all(_WITH_DECIMAL_COMMA.fullmatch(row.strip()) for row in rows):
        return ";"
    usual = _usual_width(rows, delimiter)
    own, own_width = _shape(rows)
    if usual == width and (width > 1 or own_width == 1):
        return delimiter
    if usual > 1 and delimiter != " ":  # its rows may be ragged
        return delimiter
    return own if own_width == width else None


def _row_indices(lines: Sequence[str]) -> list[int]:
    """Of the first lines of numbers. They begin with a number, unless most do not."""
    found = []
    for at, line in enumerate(lines):
        if has_number(line):
            found.append(at)
            if len(found) == _JUDGED_ROWS:
                break
    leading = [at for at in found if _BEGINS_WITH_NUMBER.match(lines[at][:2000])]
    return leading if 2 * len(leading) > len(found) else found


def _usual_width(rows: Sequence[str], delimiter: str) -> int:
    return Counter(len(split(row, delimiter)) for row in rows).most_common(1)[0][0]


def _shape(rows: Sequence[str]) -> tuple[str, int]:
    """The delimiter of most rows, and their usual number of cells."""
    marks = Counter(next((one for one in ";\t|, " if one in row.strip()), ",") for row in rows)
    delimiter = marks.most_common(1)[0][0]
    return delimiter, _usual_width(rows, delimiter)


def _by_rows(lines: Sequence[str]) -> Layout:
    """Its labels are those of a line above the rows with as many cells, or else empty."""
    indices = _row_indices(lines)
    if not indices:
        first = next((line for line in lines if line.strip()), "")
        raise EupneaError(f"no signal column in {first[:80]!r}, and no row of numbers under it")
    delimiter, width = _shape([lines[at] for at in indices])
    layout = Layout([""] * width, first_row=indices[0], delimiter=delimiter)
    for index in range(max(0, indices[0] - 2), indices[0]):
        cells = [cell.strip() for cell in split(lines[index], delimiter)]
        is_sentence = width == 1 and not "".join(cells).isidentifier()
        is_remark = is_sentence or has_number(lines[index]) or lines[index].startswith("#")
        if len(cells) == width and 2 * sum(map(bool, cells)) >= width and not is_remark:
            return _with_units(replace(layout, labels=cells, first_row=index + 1), lines)
    return layout


def _with_earlier_rows(layout: Layout, lines: Sequence[str]) -> Layout:
    """A board that restarts prints its header under the rows that it had printed before."""
    above = lines[: layout.first_row]
    rows = [
        at
        for at in _row_indices(above)
        if len(split(above[at], layout.delimiter)) == len(layout.labels)
    ]
    is_log = len(rows) >= _LEAST_STALE_ROWS and _BEGINS_WITH_NUMBER.match(above[rows[0]])
    return replace(layout, first_row=rows[0]) if is_log else layout


def _with_units(layout: Layout, lines: Sequence[str]) -> Layout:
    """A line of words straight under the header gives the units."""
    line = lines[layout.first_row] if layout.first_row < len(lines) else ""
    cells = [cell.strip() for cell in split(line, layout.delimiter)]
    worded = any(re.search(r"[^\W\d_]|%|--", cell) for cell in cells)
    if worded and not has_number(line) and "nan" not in line.lower():
        return replace(layout, first_row=layout.first_row + 1, units=cells)
    return layout

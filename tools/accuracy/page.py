"""Puts a table in its marked place on the page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Kept:
    """Stands for the page's rows that start with this text, which stay as they are."""

    start: str


Row = list[str] | Kept


def with_table(page: str, name: str, rows: Iterable[Row]) -> str:
    """The first row is the header. Raises `LookupError` if the page lacks what is needed."""
    place = re.search(rf"<!-- {name} -->\n\n((?:\|.*\n)*)", page)
    if not place:
        raise LookupError(f"there is no place marked <!-- {name} -->")
    old = place[1].splitlines(keepends=True)
    header, *body = rows
    assert isinstance(header, list)
    lines = [_line(header), _line(["---"] * len(header))]
    for row in body:
        if not isinstance(row, Kept):
            lines.append(_line(row))
            continue
        kept = [line for line in old[2:] if line.startswith(f"| {row.start}")]
        if not kept or old[0] != lines[0]:
            raise LookupError(f"{name} has no row {row.start!r} to keep: run without --engine")
        lines += kept
    return page[: place.start(1)] + "".join(lines) + page[place.end(1) :]


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |\n"

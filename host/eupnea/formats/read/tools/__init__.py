"""Tables as other programs save them. `known.py` has an entry for each program."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from eupnea.errors import EupneaError
from eupnea.formats.read import table
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.tools.headers import headers_in
from eupnea.formats.read.tools.known import PREAMBLES, TOOLS
from eupnea.formats.read.tools.tool import Header
from eupnea.signals import Signals


def read_any_table(path: Path, hints: Hints) -> Signals:
    return table.read_table(path, hints, layout_of(path, hints))


def layout_of(path: Path, hints: Hints) -> Layout | None:
    """None if no known program saved it."""
    lines = table.head(path)
    try:
        layout = _recognised(lines, path, hints)
    except EupneaError:
        if hints.in_order:  # the user has said what the spoiled header would have
            return None
        raise
    if layout is None or layout.first_row >= len(lines):
        return layout
    # Rows that end in a separator are read many times faster if that last cell is expected.
    spare = lines[layout.first_row].split(layout.delimiter)[len(layout.labels) :]
    return layout if any(spare) else replace(layout, labels=[*layout.labels, *spare])


def _recognised(lines: Sequence[str], path: Path, hints: Hints) -> Layout | None:
    layouts = (read(lines) for read in PREAMBLES)
    if layout := next(filter(None, layouts), None):
        return layout
    for header in headers_in(lines):
        if tool := next((tool for tool in TOOLS if tool.wrote(header)), None):
            tool.check(header, path, hints)
            return tool.layout(header)
    return None


def layout_by_labels(labels: Sequence[str], units: Sequence[str] = ()) -> Layout | None:
    """The same for the variables or channels of a file that is not text."""
    header = Header(labels, units)
    return next((tool.layout(header) for tool in TOOLS if tool.wrote(header)), None)

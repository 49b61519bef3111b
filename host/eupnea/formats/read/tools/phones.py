"""The exports of phyphox and Sensor Logger, which have a table for each of a phone's sensors."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read import table
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.names import TIME, Column
from eupnea.formats.read.tools import layout_of
from eupnea.formats.read.tools.headers import delimiter_of
from eupnea.formats.read.tools.known import PHYPHOX, SENSOR_LOGGER
from eupnea.formats.text import read_text
from eupnea.signals import Floats, Signals

# The tables that may hold acceleration, by their names, best first.
_RANKS = (
    "totalacc",
    "accelerometer(.csv)?$",
    "acc",
    "raw",
    "linear",
    "wrist",
    "watch",
    "(?!gravity)",
    "",
)


@dataclass(frozen=True)
class Plan:
    """What to do with each table. One that it does not name is read as it would be alone."""

    layouts: Mapping[Path, Layout] = field(default_factory=dict)
    left_out: Mapping[Path, str] = field(default_factory=dict)
    consulted: Sequence[Path] = ()  # those whose numbers are already in the plan
    markers: Sequence[tuple[float, str]] = ()  # in seconds since 1970

    def marked(self, signals: Signals) -> Signals:
        start_s = signals.started_at.timestamp() if signals.started_at else np.inf
        markers = [(at - start_s, text) for at, text in self.markers if at >= start_s]
        return replace(signals, markers=markers)


def plan(files: Sequence[Path], hints: Hints) -> Plan:
    """Use the best acceleration, with gravity if it is to be had."""
    layouts = {}
    for file in files:
        with suppress(EupneaError):  # it is told when the file is read
            if (layout := layout_of(file, hints)) and _is_a_phones_motion(layout):
                layouts[file] = layout
    if not layouts or len({file.parent for file in layouts}) > 1:
        return Plan()
    best = min(layouts, key=_rank)
    if sum(_rank(file) == _rank(best) for file in layouts) > 1:
        return Plan()  # several recordings
    layout, named = layouts[best], {file.name.lower().removesuffix(".csv"): file for file in files}
    consulted, markers = [], []
    if layout.tool == PHYPHOX.name:
        if times := named.get("time") or named.get("metadata time"):
            layout = _on_the_clock(layout, times)
            consulted.append(times)
    else:
        if best == named.get("accelerometer") and (gravity := named.get("gravity")) in layouts:
            layout = _with_gravity(layout, gravity, layouts[gravity])
            consulted.append(gravity)
        if notes := named.get("annotation"):
            markers = _annotations(notes)
            consulted.append(notes)
    others = dict.fromkeys(layouts.keys() - {best, *consulted}, f"{best.name} is used instead")
    return Plan({best: layout}, dict(sorted(others.items())), consulted, markers)


def _axes(layout: Layout) -> dict[str, int]:
    meanings = (layout.meanings or {}).items()
    return {one.name: at for at, one in meanings if isinstance(one, Column) and "accel" in one.name}


def _clock(layout: Layout) -> int:
    return next(at for at, one in (layout.meanings or {}).items() if one == Column(TIME, "s"))


def _is_a_phones_motion(layout: Layout) -> bool:
    return layout.tool in (PHYPHOX.name, SENSOR_LOGGER.name) and len(_axes(layout)) == 3


def _rank(file: Path) -> int:
    return next(rank for rank, name in enumerate(_RANKS) if re.match(name, file.name.lower()))


def _with_gravity(layout: Layout, file: Path, gravity: Layout) -> Layout:
    """Sensor Logger saves acceleration and gravity apart."""
    axes = _axes(gravity)
    known, *columns = table.read_numbers(file, gravity, [_clock(gravity), *axes.values()])
    whole = np.isfinite(known + sum(columns))
    if not whole.any():
        return layout
    places = _axes(layout)

    def adding(column: Floats) -> Callable[[Floats, Floats], Floats]:
        return lambda own, times: own + np.interp(times, known[whole], column[whole])

    return replace(
        layout,
        conversions={places[name]: adding(one) for name, one in zip(axes, columns, strict=True)},
        operands=dict.fromkeys(places.values(), (_clock(layout),)),
        notes=[f"the gravity in {file.name} is added to the acceleration"],
    )


def _on_the_clock(layout: Layout, file: Path) -> Layout:
    """phyphox's time stands still in a pause. Another table tells when it was started each time."""
    lines = read_text(file).split("\n")
    rows = csv.reader(lines, delimiter=delimiter_of(lines[0]))
    with suppress(ValueError, IndexError, csv.Error):
        starts = [
            [float(row[at].replace(",", ".")) for at in (1, 2)]
            for row in rows
            if row[:1] == ["START"]
        ]
        own_s, clock_s = np.array(starts).T

        def since_1970(times_s: Floats) -> Floats:
            run = np.maximum(np.searchsorted(own_s, times_s, "right") - 1, 0)
            return times_s + (clock_s - own_s)[run]

        return replace(layout, conversions={_clock(layout): since_1970})
    return layout


def _annotations(file: Path) -> list[tuple[float, str]]:
    with suppress(ValueError, KeyError, TypeError, csv.Error):
        rows = csv.DictReader(read_text(file).splitlines())
        return [(float(row["time"]) / 1e9, row["text"] or "Annotation") for row in rows]
    return []

"""The device engine: a site's tracks played through the firmware's monitor, a second at a time."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eupnea.analysis.feeder import Feeder
from eupnea.profile import Line
from eupnea.signals import Track, stretches, with_green
from eupnea.vitals import Column, Cycle, Row, Table
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.monitor import Monitor
from eupnea_node.vitals.reading import GREEN, PPG

if TYPE_CHECKING:
    from eupnea_node.vitals.methods import Method

# These are true of the very second that gives them, and end the estimator's run.
_BREAKS = (names.NO_SIGNAL, names.NOT_WORN, names.SATURATED, names.SENSOR_FAULT, names.PAUSE)
_MEDIAN_REACH_S = 2
_SAME_RATE = 0.1  # two readings that differ by a smaller share may be averaged
_PAUSE_S = 10  # that have passed when one is reported


def play(
    tracks: Mapping[str, Track],
    count: int,
    heart_method: "Method",
    resp_method: "Method",
    line: Line,
    advance: Callable[[int], None],
    on_chest: bool = False,
) -> tuple[Table, dict[str, float]]:
    """What a board would have given, and how long each metric lags the middle of its window."""
    fed = {stream: track for stream, track in tracks.items() if stream != GREEN}
    fed |= {PPG: with_green(tracks)} if PPG in tracks else {}
    feeders = [Feeder(stream, track) for stream, track in fed.items()]
    monitor = Monitor(list(fed), heart_method, resp_method, line, on_chest=on_chest)
    rows = []
    for second in range(count):
        for feeder in feeders:
            feeder.feed(monitor, second)
        readings = monitor.read()
        rows.append(Row(second, readings, cycles=Cycle.announced(second, monitor.cycles)))
        advance(1)
    lags_s = {slot.metric: slot.estimator.lag_s for slot in monitor.slots if slot.estimator}
    return Table.of_rows(rows), {metric: float(lag_s) for metric, lag_s in lags_s.items()}


def centred(column: Column, lag_s: float) -> Column:
    """Live readings steadied by a median, and moved back to the middle of their windows.

    Near the ends of a run, the nearest window that covers the second is used. Nothing is carried
    across a break.
    """
    values, places = column.values.copy(), np.arange(len(column), dtype=float)
    for first, end in stretches(~np.isin(column.reasons, _BREAKS)):
        warm = np.flatnonzero(column.reasons[first:end] != names.WARMING_UP)
        earliest = first + warm[0] if len(warm) else end - 1
        places[first:end] = np.clip(places[first:end] + lag_s, earliest, end - 1)
        padded = np.pad(values[first:end], _MEDIAN_REACH_S, constant_values=np.nan)
        known = np.flatnonzero(~np.isnan(values[first:end]))
        near = sliding_window_view(padded, 2 * _MEDIAN_REACH_S + 1)[known]
        values[first + known] = np.nanmedian(near, axis=1) if len(known) else ()
    before = places.astype(np.intp)
    early, late = values[before], values[np.ceil(places).astype(np.intp)]
    steps = np.where(abs(late - early) < _SAME_RATE * early, late - early, 0)
    moved = column.take(before)
    paused = np.zeros(len(column), bool)
    for first, _ in stretches(column.reasons == names.PAUSE):
        paused[max(0, first - _PAUSE_S) : first] = True
    shifted = Column(
        early + steps * (places - before), moved.qualities, moved.reasons, moved.sources
    )
    return shifted.without(paused, names.PAUSE)

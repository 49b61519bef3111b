"""The columns of an exported table. Each is an array: of numbers, NaN where absent, or of texts."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from eupnea.formats.replacing import VIRTUAL
from eupnea.metrics import ADDED_METRICS, FIRST_METRICS, RESPONSE, Metric
from eupnea.signals import COLUMNS, Signals
from eupnea.vitals import Vitals
from eupnea.vitals.column import Texts, texts
from eupnea_node.vitals.reading import BEAT, BREATH, RESP_RATE

MARKER = "marker"

Columns = Iterator[tuple[str, Any]]


def vital_columns(vitals: Vitals, markers: Iterable[tuple[float, str]] = ()) -> Columns:
    table, count = vitals.table, len(vitals)
    yield "time_s", np.arange(count)
    yield from _metric_columns(vitals, FIRST_METRICS)
    for kind in (BEAT, BREATH, RESPONSE):
        cycles = table.cycles.take(table.cycles.kinds == kind)
        times = (f"{time_s:.3f}" for time_s in cycles.times_s.tolist())
        yield (
            f"{kind}_times_s",
            _gathered(zip(cycles.seconds.tolist(), times, strict=True), " ", count),
        )
    marked = ((max(0, min(round(at_s), count - 1)), text) for at_s, text in markers if count)
    yield MARKER, _gathered(marked, "; ", count)
    yield VIRTUAL, np.full(count, vitals.virtual)
    yield from _metric_columns(vitals, ADDED_METRICS)


def _metric_columns(vitals: Vitals, metrics: Iterable[Metric]) -> Columns:
    table = vitals.table
    for metric in metrics:
        column = table[metric.name]
        yield metric.name, table.labels(metric.name) if metric.choices else column.values
        yield f"{metric.stem}_quality", np.where(column.present, column.qualities, np.nan)
        yield f"{metric.stem}_reason", column.reasons
        if metric.name == RESP_RATE:
            yield "resp_source", column.sources


def _gathered(items: Iterable[tuple[int, str]], separator: str, count: int) -> Texts:
    """For each row, the texts that belong to it."""
    by_row: dict[int, str] = {}
    for row, text in items:
        by_row[row] = by_row[row] + separator + text if row in by_row else text
    column = texts(count)
    column[list(by_row)] = np.array(list(by_row.values()), object)
    return column


def signal_columns(signals: Signals) -> Columns:
    """One row a sample, in order of time; the cells of the other streams are empty."""
    tracks = [
        (f"{site}_" if len(signals.sites) > 1 else "", stream, streams[stream])
        for site, streams in signals.sites.items()
        for stream in filter(streams.__contains__, COLUMNS)
    ]
    times_s = np.concatenate([track.times_s for *_, track in tracks])
    order = np.argsort(times_s, kind="stable")
    owners = np.repeat(np.arange(len(tracks)), [len(track.times_s) for *_, track in tracks])[order]
    yield "time_s", times_s[order]
    for owner, (prefix, stream, track) in enumerate(tracks):
        for name, values in zip(COLUMNS[stream], track.values.T, strict=True):
            column = np.full(len(order), np.nan, np.float32)
            column[owners == owner] = values[np.argsort(track.times_s, kind="stable")]
            yield prefix + name, column
    yield VIRTUAL, np.full(len(order), signals.virtual)

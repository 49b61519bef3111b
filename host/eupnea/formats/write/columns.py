"""The columns of an exported table. Numbers are arrays, NaN where absent; words are lists."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from eupnea.formats.replacing import VIRTUAL
from eupnea.metrics import BREATHING_TYPE, METRICS, RESPONSE, STATE
from eupnea.signals import COLUMNS, Signals
from eupnea.vitals import Vitals
from eupnea_node.vitals.reading import BEAT, BREATH, RESP_RATE

MARKER = "marker"
LAST = VIRTUAL

Columns = Iterator[tuple[str, Any]]


def vital_columns(vitals: Vitals, markers: Iterable[tuple[float, str]] = ()) -> Columns:
    yield "time_s", np.arange(len(vitals))
    for metric in METRICS:
        readings = [row[metric.name] for row in vitals]
        if metric.name in (STATE, BREATHING_TYPE):
            yield metric.name, [getattr(reading, "label", None) for reading in readings]
        else:
            yield metric.name, np.array([reading.value for reading in readings], float)
        qualities = [None if one.value is None else one.quality for one in readings]
        yield f"{metric.stem}_quality", np.array(qualities, float)
        yield f"{metric.stem}_reason", [reading.reason for reading in readings]
        if metric.name == RESP_RATE:
            yield "resp_source", [reading.source for reading in readings]
    for kind in (BEAT, BREATH, RESPONSE):
        times = ((f"{c.time_s:.3f}" for c in row.cycles if c.kind == kind) for row in vitals)
        yield f"{kind}_times_s", [" ".join(found) or None for found in times]
    texts = defaultdict(list)
    for time_s, text in markers:
        texts[max(0, min(round(time_s), len(vitals) - 1))].append(text)
    yield MARKER, ["; ".join(texts.get(at, ())) or None for at in range(len(vitals))]
    yield LAST, np.array([row.virtual for row in vitals], bool)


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
    yield LAST, np.full(len(order), signals.virtual)

"""Vitals and raw signals as EDF+.

EDF has no empty sample. In ours the lowest value of a signal's range stands for none, and an
annotation marks each gap.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import edfio
import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.replacing import MAKER, VIRTUAL
from eupnea.metrics import METRICS, Metric
from eupnea.signals import COLUMNS, Floats, Signals, Track, stretches
from eupnea.vitals import Vitals

Annotations = Sequence[tuple[float, str]]

_UNITS = {"µS": "uS", "/min": "1/min", "steps/min": "1/min"}
_RAW_UNITS = {"g": "g", "us": "uS", "db": "dB", "pct": "%"}
# 1/64 s. edfio adds the start's fraction to each record's time as floats, and strict readers
# refuse a file whose sums are not exact.
_TICK_US = 15_625
_TRANSDUCER_LETTERS = 80


def write_vitals(path: Path, vitals: Vitals, notes: Annotations, start: datetime | None) -> None:
    columns = {metric: vitals.column(metric.name) for metric in METRICS}
    signals = [
        _signal(metric.name, _UNITS.get(metric.unit, metric.unit), values, 1, _key(metric))
        for metric, values in columns.items()
        if np.isfinite(values).any()
    ]
    if not signals:
        raise EupneaError("the recording has no value to export")
    lost = stretches(~vitals.table.received)
    _write(path, signals, notes, [(at, end - at, "gap") for at, end in lost], start, vitals.virtual)


def write_signals(path: Path, signals: Signals, notes: Annotations, start: datetime | None) -> None:
    seconds = math.ceil(signals.end_s)
    found, gaps = [], []
    for site, tracks in signals.sites.items():
        prefix = f"{site}_" if len(signals.sites) > 1 else ""
        for stream, track in tracks.items():
            rate_hz = round(1 / float(np.median(np.diff(track.times_s))))
            for name, values in zip(COLUMNS[stream], _even(track, seconds, rate_hz), strict=True):
                unit = _RAW_UNITS.get(name.rpartition("_")[2], "")
                found.append(_signal(_label(prefix, name), unit, values, rate_hz))
            for at in track.breaks:
                # They overlap where a node's clock was brought back to the recording's.
                before_s, after_s = sorted(track.times_s[at - 1 : at + 1].tolist())
                gaps.append((before_s, after_s - before_s, f"gap in {prefix}{stream}"))
    _write(path, found, notes, gaps, start, signals.virtual)


def _key(metric: Metric) -> str:
    """What its numbers stand for, such as "0 wake, 1 light", if that fits the header."""
    key = ", ".join(f"{place} {word}" for place, word in enumerate(metric.choices))
    return key if len(key) <= _TRANSDUCER_LETTERS else ""


def _label(prefix: str, name: str) -> str:
    """Within EDF's 16 characters, and in a spelling that is read back."""
    if len(prefix + name) <= 16 and not name.startswith("sound_"):
        return prefix + name
    return prefix + name.replace("accel_", "a").removeprefix("sound_").removesuffix("_db")


def _even(track: Track, seconds: int, rate_hz: int) -> Iterator[Floats]:
    """At a whole rate, which EDF needs and no chip keeps."""
    times_s = np.arange(seconds * rate_hz) / rate_hz
    after = np.searchsorted(track.times_s, times_s, side="right")
    missing = np.isin(after, (0, *track.breaks, len(track.times_s)))
    for column in track.values.T:
        yield np.where(missing, np.nan, np.interp(times_s, track.times_s, column))


def _signal(label: str, unit: str, values: Floats, rate_hz: int, key: str = "") -> edfio.EdfSignal:
    known = values[np.isfinite(values)]
    least, most = (known.min(), known.max()) if len(known) else (0, 1)
    low, high = math.floor(least - (most - least) / 1000) - 1, math.ceil(most)
    filled = np.where(np.isfinite(values), values, low)
    return edfio.EdfSignal(
        filled,
        rate_hz,
        label=label[:16],
        transducer_type=key,
        physical_dimension=unit,
        physical_range=(low, high),
    )


def _write(
    path: Path,
    signals: Sequence[edfio.EdfSignal],
    notes: Annotations,
    gaps: Sequence[tuple[float, float, str]],
    start: datetime | None,
    virtual: bool,
) -> None:
    marks = [(at_s, None, text) for at_s, text in notes]
    annotations = [
        edfio.EdfAnnotation(
            round(max(0, at_s), 3),
            length_s and round(length_s, 3),
            "".join(char if char.isprintable() else " " for char in text),
        )
        for at_s, length_s, text in (*marks, *gaps)
    ]
    recording = edfio.Recording(
        startdate=start and start.date(), equipment_code=MAKER, additional=[VIRTUAL] * virtual
    )
    time = (start - timedelta(microseconds=start.microsecond % _TICK_US)).time() if start else None
    edfio.Edf(signals, recording=recording, starttime=time, annotations=annotations).write(path)

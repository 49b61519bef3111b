"""A recording as another sensor would have given it."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import oaconvolve

from eupnea.analysis.heart.intervals import timed_beats
from eupnea.analysis.logged import logged_vitals
from eupnea.signals import INTERVALS, PULSE_RATE, Signals, Track
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import HEART_RATE, PPG
from tools.datasets import Record

_FINE = 10  # samples for each of the sensor's
_TRANSIT_S = 0.25
_TRANSIT_JITTER_S = 0.005
_NOISE = 0.03  # of a pulse's height
_MOVEMENT_EVERY_S = 600
_MOVEMENT_S = 12


def rate_alone(record: Record) -> Signals:
    """In whole beats a minute every 4 s, as an oximeter logs it."""
    signals = record.signals()
    rates_bpm = logged_vitals(signals.sites[""], signals.row_count)[HEART_RATE].values[::4]
    times_s = np.arange(0, signals.row_count, 4, dtype=float)
    return Signals({"": {PULSE_RATE: Track(times_s, np.nan_to_num(rates_bpm).round()[:, None])}})


def as_ppg(record: Record) -> Signals:
    """A pulse for each beat, late by a varying transit time, with noise and bouts of movement."""
    random, signals = np.random.default_rng(0), record.signals()
    beats_s = timed_beats(signals.sites[""][INTERVALS]).times_s
    filling_s = np.clip(np.diff(beats_s, prepend=-1), 0.3, 1.5)
    beats_s = beats_s + random.normal(_TRANSIT_S, _TRANSIT_JITTER_S, len(beats_s))
    heights = np.sqrt(filling_s / np.median(filling_s)) * random.lognormal(0, 0.08, len(beats_s))
    count, fine_hz = signals.row_count * RATE_HZ, _FINE * RATE_HZ
    since_s = np.arange(2 * fine_hz) / fine_hz
    shape = sum(
        size * (late := np.maximum(since_s - delay_s, 0) / width_s) ** 2 * np.exp(-late)
        for size, delay_s, width_s in ((1, 0, 0.06), (0.35, 0.25, 0.09))
    )
    train = np.bincount((beats_s * fine_hz).astype(np.intp), heights, count * _FINE)
    wave = (
        oaconvolve(train, np.asarray(shape, float) / float(np.max(shape)))[: count * _FINE]
        .reshape(count, -1)
        .mean(axis=1)
    )
    wave += random.normal(0, _NOISE, count)
    moving = np.zeros(count)
    for start in random.integers(0, count, signals.row_count // _MOVEMENT_EVERY_S):
        moving[start : start + round(random.exponential(_MOVEMENT_S) * RATE_HZ)] = 1
    wave += 6 * moving * gaussian_filter1d(random.normal(size=count), 3)
    return Signals({"": {PPG: Track(np.arange(count) / RATE_HZ, wave[:, None], raw=False)}})


VARIANTS: dict[str, Callable[[Record], Signals]] = {"rate": rate_alone, "ppg": as_ppg}

"""What the sound network sees of each candidate breathing rate.

Loudness alone cannot tell one sound a breath from two. The spectrum's shape can, since breathing
in and out sound different.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from eupnea.analysis.bulk.windows import (
    Ints,
    between,
    blocks,
    moving_means,
    stack_features,
    windows,
)
from eupnea.analysis.models import Features
from eupnea.signals import Floats
from eupnea_node.vitals.sound import FRAMES_PER_S, SILENCE_DB

FIRST_BPM = 3.9
LOG_STEP = 0.045
LEAST_S = 10

_BINS = np.arange(67)  # up to 76 a minute
_PERIODS = np.exp(_BINS * -LOG_STEP) * (60 * FRAMES_PER_S / FIRST_BPM)  # in frames
_SPAN = 28 * FRAMES_PER_S  # of the loudness
_RECENT = 20 * FRAMES_PER_S  # of the single bands
_POINTS = 512
_SEARCHED = slice(2, 96)  # bins of the envelope's spectrum
_RANGE_DB = 30  # a noise gate's silence is brought up to this far under the loudest
_OUTLIER_DEVIATIONS = 3
_SPREAD_FLOOR_DB = 0.05
_GRAIN_DB = 0.5
_LOOP_LAGS = np.arange(0.5 * FRAMES_PER_S, 10 * FRAMES_PER_S)


def features(levels_db: Floats, ends: Ints) -> Iterator[tuple[Floats, Features | None]]:
    """In blocks of the windows before `ends`: their loudness, and inputs once there is enough."""
    # Half decibels above silence are exact in float32, which is quicker to sort.
    levels: NDArray[Any] = np.empty(levels_db.shape, np.float32, order="F")
    for band, heard in zip(levels.T, levels_db.T, strict=True):
        band[:] = np.clip(np.floor((heard - SILENCE_DB) * 2 + 0.5), 0, 255) / 2
    lengths = np.minimum(ends, _SPAN)
    for block in blocks(lengths):
        bands = windows(levels, ends[block], lengths[block.start])
        loudness = _floored(bands).mean(axis=1, dtype=float)
        enough = bands.shape[2] >= LEAST_S * FRAMES_PER_S
        yield loudness, _extract(_floored(bands[..., -_RECENT:]), loudness) if enough else None


def _floored(bands: Floats) -> Floats:
    """Held to within `_RANGE_DB` of each band's 95th percentile."""
    tops = np.sort(bands)[..., -1 - bands.shape[-1] // 20, None]
    return np.maximum(bands, tops - _RANGE_DB)


def _extract(bands: Floats, loudness: Floats) -> Features:
    count = bands.shape[2]
    clipped = _winsorised(bands)
    low, middle, high = clipped.reshape(-1, 3, 3, count).mean(axis=2).swapaxes(0, 1)
    loud, slope = (low + middle + high) / 3, low - high
    loud_power, shape_power = _power(loud), _power(slope) + _power(1.5 * (middle - loud))

    inputs = _autocorrelations(loud_power, count, (1, 0.5, 2, 1 / 3, 1.5, 0.92, 1.08))
    inputs += _autocorrelations(shape_power, count, (1, 0.5, 2))
    quietest = clipped.min(axis=1)  # music raises some bands at a time, and a breath all of them
    for series in (low, high, quietest):
        inputs += _autocorrelations(_power(series), count, (1, 0.5))
    inputs += _autocorrelations(_power(_winsorised(loudness), 2 * _POINTS), loudness.shape[1], (1,))
    for power, multiples in ((loud_power, (1, 2, 0.5)), (shape_power, (1,))):
        top = power[:, _SEARCHED].max(axis=1, keepdims=True) + 1e-9
        levels = np.sqrt(power[:, : _SEARCHED.stop] / top)
        inputs += [between(levels, multiple * _POINTS / _PERIODS) for multiple in multiples]

    # Even the grain of a recorded loop repeats, and that of breathing never does. Clipping it
    # keeps the few large steps of a regular breath or stride from counting.
    grain = np.clip(np.diff(bands[:, 3] - bands[:, 4]), -_GRAIN_DB, _GRAIN_DB)
    (looping,) = _autocorrelations(np.square(abs(rfft(grain, _POINTS))), count, (1,), _LOOP_LAGS)
    spread, slope_spread = (series.std(axis=1) + _SPREAD_FLOOR_DB for series in (loud, slope))
    roughness = np.diff(loud).std(axis=1) / spread
    slope_roughness = np.diff(slope).std(axis=1) / slope_spread
    skewness = (loud * loud * loud).mean(axis=1) / spread**3
    by_second = (
        np.log(spread) / 2,
        roughness,
        np.log(slope_spread / spread),
        slope_roughness,
        2 * looping.max(axis=1),
        skewness / 2,
    )
    inputs += [*(one[:, None] for one in by_second), np.array(loudness.shape[1] / _SPAN)]
    inputs += [_BINS / _BINS.mean() - 1, np.minimum(_PERIODS / count, 1.0)]
    return stack_features(inputs)


def _winsorised(levels: Floats) -> Floats:
    """Around 0, and with a cough or a knock cut down to the size of the rest."""
    ranked, count = np.sort(levels), levels.shape[-1]
    levels = levels - (ranked[..., (count - 1) // 2, None] + ranked[..., count // 2, None]) / 2
    limits = _OUTLIER_DEVIATIONS * abs(levels).mean(axis=-1, keepdims=True) + 0.01
    levels = np.clip(levels, -limits, limits)
    return levels - levels.mean(axis=-1, keepdims=True)


def _power(series: Floats, points: int = _POINTS) -> Floats:
    """The power spectrum of each row, lightly smoothed in time, up to the middle bin."""
    smooth = moving_means(series - series.mean(axis=1, keepdims=True), 3)
    return np.square(abs(rfft(smooth, points)))


def _autocorrelations(
    power: Floats, count: int, multiples: tuple[float, ...], lags: Floats = _PERIODS
) -> list[Floats]:
    """At those multiples of each lag; 0 where the window of `count` frames is too short."""
    sums = irfft(power, norm="forward")
    end = min(sums.shape[1] - count, 3 * count // 4)
    overlaps = np.maximum(1 - np.arange(end) / count, 0.5)
    correlations = sums[:, :end] / (sums[:, :1] + 1e-9) / overlaps
    correlations[:, -1] = 0
    return [between(correlations, lags * multiple) for multiple in multiples]

"""What cadence and chest breathing share: whole windows of the three axes, and their spectra."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from eupnea.analysis.arrays.windows import Wave
from eupnea.signals import Floats, hann
from eupnea.vitals.column import Mask
from eupnea_node.vitals.workspace import POINTS

Indices = NDArray[np.intp]

_WHOLE = 0.9  # the share of a window's seconds that must be usable


def whole_windows(usable: Mask, span_s: int) -> Indices:
    """For each second, the middle of the nearest window that covers it and has no gap; or -1."""
    count, seconds = len(usable), np.arange(len(usable))
    heard_s = np.convolve(usable, np.ones(span_s))[span_s // 2 :][:count]
    middles = np.flatnonzero(heard_s >= _WHOLE * span_s)
    if not len(middles):
        return np.full(count, -1)
    nearest = middles[np.interp(seconds, middles, np.arange(len(middles))).round().astype(np.intp)]
    return np.where(abs(nearest - seconds) <= span_s // 2, nearest, -1)


def power_spectra(windows: Wave, bins: int) -> Wave:
    """Under a sine taper, on the firmware's bins. A sine peaks at its squared amplitude."""
    size = windows.shape[-1]
    taper = (np.sqrt(hann(size)) * (np.pi / size)).astype(np.float32)
    spectra = rfft((windows - windows.mean(axis=-1, keepdims=True)) * taper, POINTS)[..., :bins]
    return np.asarray(np.square(spectra.real) + np.square(spectra.imag))


def around(power: Wave, bins: Indices, reach: int = 1) -> Wave:
    """Of each row, that bin and its neighbours."""
    return np.take_along_axis(power, bins[:, None] + np.arange(-reach, reach + 1), axis=1)


def vertices(power: Wave, bins: Indices) -> Floats:
    """Where each row's peak really lies, from a parabola. NaN where that bin is no peak."""
    before, top, after = np.sqrt(around(power, bins), dtype=float).T
    bends = np.where(top >= np.maximum(before, after), before - 2 * top + after - 1e-30, np.nan)
    return np.asarray(bins + 0.5 * (before - after) / bends)

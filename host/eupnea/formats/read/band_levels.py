"""The band levels that a node records, from sound at any sample rate."""

import numpy as np

from eupnea.signals import Floats, hann
from eupnea_node.vitals.sound import BAND_EDGES_HZ, SILENCE_DB

_LEAST_FRAME = 256  # samples
_LEAST_FRAME_S = 0.024
_HANN_POWER = 3 / 8  # the share of a sine's power that the window passes


def frame_size(rate_hz: float) -> int:
    """The power of two of samples that lasts about 32 ms."""
    size = _LEAST_FRAME
    while size < _LEAST_FRAME_S * rate_hz:
        size *= 2
    return size


def band_levels(frames: Floats, rate_hz: float) -> Floats:
    """For each row of samples from -1 to 1, each band's level in dB. A full-scale sine reads 0."""
    size = frames.shape[1]
    edges = [round(edge_hz * size / rate_hz) for edge_hz in BAND_EDGES_HZ]
    taper = hann(size) * (2 / _HANN_POWER**0.5 / size)
    centred = frames - frames.mean(axis=1, keepdims=True)
    power = np.square(abs(np.fft.rfft(centred * taper)[:, : edges[-1]]))
    sums = np.add.reduceat(power, edges[:-1], axis=1)
    return np.asarray(10 * np.log10(sums + 10 ** (SILENCE_DB / 10)), float)

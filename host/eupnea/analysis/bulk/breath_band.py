"""The breathing band of a wave, 4 to 60 a minute, and its spectrum."""

import numpy as np

from eupnea.analysis.bulk.windows import Ints
from eupnea.analysis.filters import Filter, butterworth
from eupnea.signals import Floats, hann
from eupnea_node.vitals.filters import RATE_HZ

_DECIMATION = 8
_POINTS = 256
_EDGES_HZ = (0.06, 1.0)

BAND_RATE_HZ = RATE_HZ / _DECIMATION
SPAN = 96  # samples, 31 s
BIN_BPM = 60 * BAND_RATE_HZ / _POINTS
BINS = np.arange(_POINTS // 2)
FIRST_BIN = 5
END_BIN = 84
LIMITS_BPM = (3.9, 60.5)
# Drift and blood-pressure waves grow as the rate falls, so spectra are weighted up to this rate.
TILT_BPM = 18.0
TILT = np.minimum(BINS * BIN_BPM, TILT_BPM)


def breathing_band(wave: Floats) -> Floats:
    """A wave at `RATE_HZ`, band-passed and decimated to `BAND_RATE_HZ`."""
    low_hz, high_hz = _EDGES_HZ
    band = Filter(butterworth(2, low_hz, RATE_HZ, "high"), butterworth(4, high_hz, RATE_HZ))
    return band.run(wave)[::_DECIMATION].copy()


def decimated(totals: Ints) -> Ints:
    """How many samples of the band that many at `RATE_HZ` give."""
    return -(-totals // _DECIMATION)


def amplitude_spectra(rows: Floats) -> Floats:
    """Along the last axis, and scaled so that a sine peaks at about its amplitude."""
    size = rows.shape[-1]
    tapered = (rows - rows.mean(axis=-1, keepdims=True)) * np.sqrt(hann(size)) * (np.pi / size)
    return np.asarray(abs(np.fft.rfft(tapered, _POINTS))[..., :-1], float)

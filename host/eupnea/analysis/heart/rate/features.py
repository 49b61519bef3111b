"""What the heart-rate network sees: spectra of light and motion, on a grid of candidate rates."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.heart.rate.waves import FRAME, WAVE_HZ, Waves
from eupnea.signals import Floats, hann

BIN_BPM = 3
# Wider than what is reported, so that a rate outside is known for what it is.
RATES_BPM = np.arange(18, 256, BIN_BPM, dtype=np.float32)
BINS = len(RATES_BPM)

_SPECTRUM_BPM = np.arange(0, 30 * WAVE_HZ + 1, BIN_BPM, dtype=np.float32)
_CANDIDATES = slice(int(RATES_BPM[0]) // BIN_BPM, int(RATES_BPM[-1]) // BIN_BPM + 1)
_SLIGHT_MOTION_G = 0.03  # so that the spectrum of stillness is not scaled up to 1
_DEPTH = 0.004  # of the top: the faintest peak that a logarithmic spectrum shows
_TINY = 1e-6


class _Transform:
    """Amplitude spectra under one taper. At this size a matrix product beats an FFT."""

    def __init__(self, taper: Floats, rates_bpm: Wave) -> None:
        angles = np.outer(np.arange(len(taper)) / WAVE_HZ, 2 * np.pi * rates_bpm / 60)
        basis = np.hstack((np.cos(angles), np.sin(angles))) * (2 * taper / taper.sum())[:, None]
        self._basis = basis.astype(np.float32)

    def __call__(self, wave: Wave, frames: range) -> Wave:
        """A row for each frame, of the window centred on it."""
        half = len(self._basis) // 2
        first, end = frames.start * FRAME - half, frames[-1] * FRAME + half + 1
        padded = np.zeros(end - first, np.float32)
        part = wave[max(first, 0) : end]
        padded[max(-first, 0) :][: len(part)] = part
        parts = sliding_window_view(padded, len(self._basis))[::FRAME].copy() @ self._basis
        parts *= parts
        size = parts.shape[1] // 2
        return np.sqrt(parts[:, :size] + parts[:, size:])


def _sampler(*multiples: float) -> Wave:
    """Matrices that read a spectrum at each multiple of the candidates, as 0 beyond its end."""
    wanted_bpm = np.multiply.outer(multiples, RATES_BPM)[:, None]
    nearness = 1 - abs(wanted_bpm - _SPECTRUM_BPM[:, None]) / BIN_BPM
    return np.maximum(nearness, 0).astype(np.float32)


_SHORT = _Transform(np.minimum(5 * hann(4 * FRAME + 1), 1), _SPECTRUM_BPM)  # 8 s
_LONG = _Transform(hann(8 * FRAME + 1), RATES_BPM)  # 16 s, and little leakage
_OVERTONE = _sampler(2)
_RELATIVES = _sampler(2, 1 / 2, 2 / 3, 3 / 2)  # peaks here mean that the candidate is an overtone
_STRIDES = _sampler(2, 1 / 2, 1 / 3, 2 / 3)
_AT_PERIOD = np.cos(2 * np.pi * np.outer(_SPECTRUM_BPM, 1 / RATES_BPM)).astype(np.float32)


@dataclass(frozen=True)
class Features:
    cells: Wave  # by feature, frame and candidate rate
    context: Wave  # by feature and frame


def features(waves: Waves, frames: range) -> Features:
    """The network's inputs for those frames."""
    raw, raw_top = _scaled(_SHORT(waves.pulse, frames))
    steady, steady_top = _scaled(_SHORT(waves.less_steady_fit, frames))
    recent, recent_top = _scaled(_SHORT(waves.less_recent_fit, frames))
    motion = np.sqrt(sum(np.square(_SHORT(axis, frames)) for axis in waves.axes) + 0 * raw)
    # The root brings up the faint overtones of motion, which can be strong in the light.
    motion = np.sqrt(motion / (motion.max(axis=1, keepdims=True) + _SLIGHT_MOTION_G))
    power = steady * steady
    autocorrelation = power @ _AT_PERIOD / (power.sum(axis=1, keepdims=True) + _TINY)
    two_colours, two_colours_top = np.zeros_like(autocorrelation), np.zeros_like(raw_top)
    if waves.less_other_colour is not None:
        two_colours, two_colours_top = _logarithmic(_LONG(waves.less_other_colour, frames))
    cells = (
        *(levels[:, _CANDIDATES] for levels in (raw, steady, recent, motion)),
        *(raw @ _OVERTONE),
        *(steady @ _RELATIVES),
        *(motion @ _STRIDES),
        autocorrelation,
        _logarithmic(_LONG(waves.pulse, frames))[0],
        _logarithmic(_LONG(waves.less_steady_fit, frames))[0],
        two_colours,
    )
    left = np.hstack((steady_top, recent_top, two_colours_top)) / raw_top
    context = [row[frames.start : frames.stop] for row in waves.context]
    return Features(np.stack(cells), np.vstack((*context, np.sqrt(np.minimum(left.T, 2)))))


def _scaled(levels: Wave) -> tuple[Wave, Wave]:
    """Each spectrum over the height of its top, and that height."""
    top = levels.max(axis=1, keepdims=True) + _TINY
    return levels / top, top


def _logarithmic(levels: Wave) -> tuple[Wave, Wave]:
    """As `_scaled`, but from 0 at `_DEPTH` to 1 at the top in equal ratios."""
    levels, top = _scaled(levels)
    return np.log1p(levels / _DEPTH) / np.float32(np.log1p(1 / _DEPTH)), top

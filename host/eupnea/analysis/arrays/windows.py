"""Windows of a wave, centred on whole seconds, and their spectra. Time is a wave's last axis."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import rfft

from eupnea.signals import Floats, hann

Wave = NDArray[np.float32]

_PIECE_S = 512  # whose windows then stay in the processor's cache


def pieces(count: int, size: int = _PIECE_S) -> Iterator[slice]:
    """Consecutive slices that cover `count` items, so that no array grows with the recording."""
    for start in range(0, count, size):
        yield slice(start, min(count, start + size))


def frames(wave: NDArray[Any], length: int, hop: int) -> NDArray[Any]:
    """A view by frame and sample: frame `i` is centred on sample `i * hop`, with zeros outside.

    With `hop` as the wave's rate there is a frame for each second. Slice it before working on it.
    """
    padding = [(0, 0)] * (wave.ndim - 1) + [(length // 2, length - length // 2)]
    count = -(-wave.shape[-1] // hop)
    return sliding_window_view(np.pad(wave, padding), length, axis=-1)[..., ::hop, :][
        ..., :count, :
    ]


def spectra(windows: Wave, points: int, bins: slice = slice(None)) -> Wave:
    """The amplitudes of Hann-tapered windows, at which a sine peaks at its own amplitude."""
    taper = hann(windows.shape[-1])
    tapered = windows * (taper * (2 / taper.sum())).astype(np.float32)
    return np.asarray(abs(rfft(tapered, points)[..., bins]), np.float32)


def spectrogram(wave: Wave, length: int, hop: int, points: int, bins: slice = slice(None)) -> Wave:
    """The `spectra` of all `frames`, by frame and bin."""
    windows = frames(wave, length, hop)
    some = (windows[..., piece, :] for piece in pieces(windows.shape[-2]))
    return np.concatenate([spectra(one, points, bins) for one in some], axis=-2)


def sums_around(times_s: Floats, values: NDArray[Any], span_s: int, count: int) -> Floats:
    """Of the values whose times, which rise, lie in the span around each of `count` seconds."""
    seconds = np.arange(count)
    firsts, ends = times_s.searchsorted([seconds - span_s / 2, seconds + span_s / 2])
    sums = np.append(0.0, np.cumsum(values))
    return np.asarray(sums[ends] - sums[firsts])

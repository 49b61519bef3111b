"""Filters that delay nothing, along a wave's last axis."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.ndimage import uniform_filter1d

from eupnea.analysis.arrays.windows import Wave
from eupnea_node.vitals.filters import RATE_HZ

_RING_PERIODS = 1.5  # of the lowest edge, for each order: by then the response has died away
_BLOCK_MARGINS = 16


def moving_mean(wave: NDArray[Any], width: int) -> NDArray[Any]:
    """The centred mean over an odd `width`, with the wave mirrored at its ends."""
    return uniform_filter1d(wave, width)


def band_pass(
    wave: Wave,
    low_hz: float | None,
    high_hz: float | None,
    rate_hz: float = RATE_HZ,
    order: int = 2,
) -> Wave:
    """Like a Butterworth filter run forwards and backwards: half the amplitude at each edge.

    None leaves that side open. The wave counts as 0 beyond its ends.
    """

    def gains(hz: NDArray[Any]) -> NDArray[Any]:
        found = np.ones(len(hz))
        if low_hz:
            found -= 1 / (1 + (hz / low_hz) ** (2 * order))
        if high_hz:
            found /= 1 + (hz / high_hz) ** (2 * order)
        return found

    margin = int(_RING_PERIODS * order * rate_hz / (low_hz or high_hz or rate_hz)) + 1
    return shaped(wave, gains, margin, rate_hz)


def shaped(
    wave: Wave, gains: Callable[[NDArray[Any]], NDArray[Any]], margin: int, rate_hz: float = RATE_HZ
) -> Wave:
    """Each frequency in Hz is scaled by its gain. The response must end within `margin` samples."""
    size = wave.shape[-1]
    points = next_fast_len(min(size + 2 * margin, max(4096, _BLOCK_MARGINS * margin)), real=True)
    hop = points - 2 * margin
    scales = gains(rfftfreq(points, 1 / rate_hz)).astype(np.float32)
    padding = [(0, 0)] * (wave.ndim - 1) + [(margin, margin + -size % hop)]
    blocks = sliding_window_view(np.pad(wave, padding), points, axis=-1)[..., ::hop, :]
    passed = irfft(rfft(blocks) * scales, points)[..., margin:-margin]
    return np.asarray(passed.reshape(*wave.shape[:-1], -1)[..., :size], np.float32)

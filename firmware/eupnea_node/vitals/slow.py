"""The breathing band of a wave, 4-60 a minute, and its spectrum."""

import math

from .filters import RATE_HZ, Filter, Window, butterworth, hann, spectrum, vertex
from .numeric import Array, np

KEEP_EVERY = 8
SLOW_HZ = RATE_HZ / KEEP_EVERY
SPAN = 96  # samples, 31 s: the few seconds of the patents' windows cannot resolve breathing
POINTS = 256
BIN_BPM = 60 * SLOW_HZ / POINTS
FIRST_BIN = 5
END_BIN = 84
BAND = np.array(butterworth(2, 0.06, RATE_HZ, True) + butterworth(4, 1.0, RATE_HZ))

_LOBE = 3  # bins on each side that one steady rhythm fills


class SlowWave:
    """Follows a `Window` at `RATE_HZ`, through an IIR band-pass."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self._band = Filter(BAND)
        self._taken = 0

    def follow(self, source: Window) -> None:
        fresh = self._band.run(source.latest(source.total - self._taken))
        first = -self._taken % KEEP_EVERY
        if first < len(fresh):
            self.window.add(fresh[first::KEEP_EVERY])
        self._taken = source.total


def tapered(samples: Array) -> Array:
    """Scaled so that the DFT of a sine peaks at about its amplitude."""
    return (samples - np.mean(samples)) * np.sqrt(hann(len(samples))) * (math.pi / len(samples))


def swings(samples: Array) -> Array:
    """The amplitude at each bin."""
    return spectrum(tapered(samples), POINTS)[: POINTS // 2]


def tilted(power: Array) -> Array:
    """Weighted against drift and slow blood-pressure waves, which grow as the rate falls."""
    return power * np.minimum(np.arange(len(power)) * BIN_BPM, 18.0) ** 2


def strongest(power: Array, first: int = FIRST_BIN, end: int = END_BIN) -> "tuple[float, float]":
    """The rate of the top peak between two bins, and its share of their power (0 for no peak)."""
    peak = first + int(np.argmax(power[first:end]))
    total = float(np.sum(power[first:end]))
    if total <= 0 or power[peak] < max(power[peak - 1], power[peak + 1]):
        return 0.0, 0.0
    share = float(np.sum(power[max(first, peak - _LOBE) : min(end, peak + _LOBE + 1)])) / total
    rate = vertex(np.sqrt(power), peak) * BIN_BPM
    return (rate, share) if 3.9 <= rate <= 60.5 else (0.0, 0.0)

"""The microphone front end: 32 ms of sound in, the level of each band out."""

import math

from .numeric import Array, copy_into, np, spectrogram
from .shapes import hann
from .sound import BAND_EDGES_HZ, BANDS, SILENCE_DB
from .workspace import POINTS

BLOCK = 2 * POINTS  # samples

_FULL_SCALE = 32768
_STEPS_PER_NEPER = 20 / math.log(10)  # of power, in half decibels
_SILENCE = 10 ** (SILENCE_DB / 10)


class Bands:
    """One Hann-windowed DFT of `block`, which holds 16-bit samples at about 16 kHz.

    US 2018/0317846 A1 [0018] takes 256 points at 8 kHz, and so does this, through the filter
    (1, 3, 3, 1). Its droop is made up for in each band. Sound above 4 kHz folds back: 23 dB
    down into 2 kHz, but only 4 dB down into the top band.
    """

    def __init__(self, block: Array, rate_hz: float) -> None:
        self._taps = [block[tap : BLOCK - 3 + tap : 2] for tap in range(4)]
        self._frame = np.zeros(POINTS)
        self._filled = self._frame[: POINTS - 1]  # all that four taps leave of a block
        self._taper = hann(POINTS - 1)
        edges = [round(edge * BLOCK / rate_hz) for edge in BAND_EDGES_HZ]
        self._bands = [self._frame[edges[band] : edges[band + 1]] for band in range(BANDS)]
        # A full-scale sine reads 0 dB: the taper passes 3/8 of its power, and the filter has a
        # gain of 8 cos(pi f / rate) ** 3.
        self._scales = []
        for band in range(BANDS):
            angle = math.pi * (edges[band] + edges[band + 1] - 1) / (2 * BLOCK)
            gain = 8 * math.cos(angle) ** 3 * _FULL_SCALE
            self._scales.append(32 / 3 / (POINTS * (POINTS - 1)) / gain**2)

    def measure(self, levels: bytearray) -> None:
        """Write each band's level, in half decibels above silence, as the wire has it."""
        frame, filled, taps = self._frame, self._filled, self._taps
        frame *= 0.0
        filled += taps[1]
        filled += taps[2]
        filled *= 3.0
        filled += taps[0]
        filled += taps[3]
        filled -= np.mean(filled)
        filled *= self._taper
        copy_into(frame, spectrogram(frame))
        frame *= frame
        total, log, bands, scales = np.sum, math.log, self._bands, self._scales
        for band in range(BANDS):
            power = total(bands[band]) * scales[band] / _SILENCE + 1
            levels[band] = int(log(power) * _STEPS_PER_NEPER + 0.5)

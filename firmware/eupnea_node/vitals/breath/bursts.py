"""Breathing rate from bursts of sound: `bursts`, after US 2018/0317846 A1 [0017-0024].

The loudness of each 1/8 s is smoothed over three points. A peak tops its neighbours, a valley must
fall to 40 % of it, and a breath is two peaks, in and out. It starts on 800-2500 Hz, narrows toward
2000-2300 Hz as peaks arrive, and starts again after noise or a long pause. Departures:
- The threshold follows the noise floor and the other peaks, so the gain does not matter.
- Peaks need not be within 20 % of each other, as in and out seldom are. Outliers are rejected by
  their timing instead.
- The band narrows only while the narrower one hears the same rate.
- Bursts that are over in a moment, with long gaps between them, are ticks and not breaths.
"""

import math

from ..estimator import Estimator
from ..numeric import Array, items, np
from ..reading import NO_RHYTHM, OUT_OF_RANGE, PAUSE, SOUND, WARMING_UP, Reading, absent, present
from ..shapes import find_peaks, moving_mean, vertex
from ..sound import BAND_EDGES_HZ
from .envelope import ENVELOPE_HZ, RANGE_DB, SAMPLES, SoundEnvelope, autocorrelation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

BANDS_HZ = ((800, 2500), (1200, 2500), (1600, 2300), (2000, 2300))

_LEAST_SAMPLES = 12 * ENVELOPE_HZ
_NARROW_AFTER_S = 8
_VALLEY = 0.4
_LEAST_QUALITY = 0.55
_TICK_SAMPLES = 2.2  # a tick is loud for less than this, and for less than this share of the time:
_TICK_SHARE = 0.25
_NEPERS_PER_STEP = math.log(10) / 20  # of power, for half a decibel


def find_bursts(loudness: Array) -> "list[int]":
    """Indices of the peaks that stand clear of the floor and have a valley between them."""
    ordered = np.sort(loudness)
    floor = max(ordered[len(ordered) // 10] / _VALLEY, 0.08 * ordered[-len(ordered) // 10])
    heights = items(loudness)
    bursts: list[int] = []
    for index in find_peaks(loudness, 2, float(floor)):
        if not bursts:
            bursts.append(index)
            continue
        last = bursts[-1]
        if np.min(loudness[last:index]) < _VALLEY * min(heights[last], heights[index]):
            bursts.append(index)
        elif heights[index] > heights[last]:
            bursts[-1] = index
    return bursts


def _are_ticks(amplitudes: Array, bursts: "list[int]") -> bool:
    tops = sorted([float(np.max(amplitudes[index - 1 : index + 2])) for index in bursts])
    loud = float(np.sum(amplitudes > _VALLEY * tops[len(tops) // 2]))
    return loud < min(_TICK_SAMPLES * len(bursts), _TICK_SHARE * len(amplitudes))


class Bursts(Estimator):
    """Quality is the share of breaths of regular length, times how well the loudness repeats."""

    lag_s = 12

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._envelope = SoundEnvelope(front, SAMPLES)
        self.reset()

    def reset(self) -> None:
        self._envelope.reset()
        self.band = 0  # of `BANDS_HZ`
        self._steady_s = 0

    def read(self) -> "Work[Reading]":
        envelope = self._envelope
        envelope.update()
        if envelope.length() < _LEAST_SAMPLES:
            return absent(WARMING_UP)
        paused = envelope.paused()
        reading = absent(PAUSE) if paused else (yield from self._rate_in(self.band))
        if reading.value is None and self.band:
            self.band = 0
            reading = reading if paused else (yield from self._rate_in(0))
        self._steady_s = self._steady_s + 1 if reading.value else 0
        if reading.value and self._steady_s % _NARROW_AFTER_S == 0 and self.band < 3:
            narrower = (yield from self._rate_in(self.band + 1)).value
            self.band += bool(narrower and abs(narrower - reading.value) < 0.05 * narrower)
        envelope.note(reading)
        return reading

    def _loudness_in(self, band: int) -> Array:
        """The amplitude, relative to the loudest level and held within the range under it."""
        first, end = (BAND_EDGES_HZ.index(edge) for edge in BANDS_HZ[band])
        steps = self._envelope.steps()[-self._envelope.length() :, first:end]
        top = float(np.max(steps))
        power = np.zeros(len(steps))
        for index in range(end - first):
            levels = steps[:, index] - top
            levels *= _NEPERS_PER_STEP
            np.exp(levels, out=levels)
            power += levels
        floor = np.sort(power)[-1 - len(power) // 20] * 10 ** (-RANGE_DB / 10)
        return np.sqrt(np.maximum(power, floor))

    def _rate_in(self, band: int) -> "Work[Reading]":
        yield
        amplitudes = self._loudness_in(band)
        loudness = moving_mean(amplitudes, 3)
        yield
        bursts = find_bursts(loudness)
        peaks = [vertex(loudness, index) for index in bursts]
        breaths = [peaks[i + 2] - peaks[i] for i in range(len(peaks) - 2)]
        if len(breaths) < 3 or _are_ticks(amplitudes, bursts):
            return absent(NO_RHYTHM)
        median = sorted(breaths)[len(breaths) // 2]
        regular = [breath for breath in breaths if abs(breath - median) < 0.25 * median]
        period = sum(regular) / len(regular)
        shape = np.sqrt(loudness)
        whole, half = autocorrelation(shape, period), autocorrelation(shape, period / 2)
        quality = len(regular) / len(breaths) * (0.5 + 0.5 * whole)
        # If neighbouring peaks are as alike as alternate ones, each may be a whole breath.
        if quality < _LEAST_QUALITY or half >= whole or len(loudness) - peaks[-1] > 1.5 * period:
            return absent(NO_RHYTHM)
        rate = 60 * ENVELOPE_HZ / period
        return present(rate, quality, SOUND) if 4 <= rate <= 70.5 else absent(OUT_OF_RANGE)

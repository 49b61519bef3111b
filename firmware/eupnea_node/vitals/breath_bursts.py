"""Breathing rate from bursts of sound: `bursts`, after US 2018/0317846 A1 [0017-0024].

The loudness of each 1/8 s is smoothed over three points. A peak tops its neighbours, a valley must
fall to 40 % of it, and a breath is two peaks, in and out. It starts on 800-2500 Hz, narrows toward
2000-2300 Hz as peaks arrive, and starts again after noise or a long pause. Departures:
- The threshold follows the noise floor and the other peaks, so the gain does not matter.
- Peaks need not be within 20 % of each other, as in and out seldom are. Outliers are rejected by
  their timing instead.
- The band narrows only while the narrower one hears the same rate.
"""

from .breath_sound import Hearing
from .filters import correlation, moving_mean, summits, vertex
from .numeric import Array, np
from .reading import NO_RHYTHM, OUT_OF_RANGE, PAUSE, SOUND, WARMING_UP, Reading, absent, present
from .senses import Estimator, Senses
from .sound import BAND_EDGES_HZ, FRAMES_PER_S

BANDS_HZ = ((800, 2500), (1200, 2500), (1600, 2300), (2000, 2300))

_BATCHES_PER_S = FRAMES_PER_S // 2
_LEAST_FRAMES = 12 * FRAMES_PER_S
_NARROW_AFTER_S = 8
_VALLEY = 0.4
_LEAST_QUALITY = 0.55


def find_bursts(loudness: Array) -> "list[int]":
    """Indices of the peaks that stand clear of the floor and have a valley between them."""
    ordered = np.sort(loudness)
    floor = max(ordered[len(ordered) // 10] / _VALLEY, 0.08 * ordered[-len(ordered) // 10])
    bursts: list[int] = []
    for index in summits(loudness, 2, float(floor)):
        if not bursts:
            bursts.append(index)
            continue
        last = bursts[-1]
        if np.min(loudness[last:index]) < _VALLEY * min(loudness[last], loudness[index]):
            bursts.append(index)
        elif loudness[index] > loudness[last]:
            bursts[-1] = index
    return bursts


class Bursts(Estimator):
    """Quality is the share of breaths of regular length, times how well the loudness repeats."""

    lag_s = 12

    def __init__(self) -> None:
        self.band = 0  # of `BANDS_HZ`
        self._hearing = Hearing()
        self._steady_s = 0

    def read(self, senses: Senses) -> Reading:
        hearing = self._hearing
        hearing.listen(senses)
        if hearing.frames < _LEAST_FRAMES:
            return absent(WARMING_UP)
        loudness = hearing.loudness()
        paused = hearing.paused(loudness)
        reading = absent(PAUSE) if paused else self._rate_in(self.band)
        if reading.value is None and self.band:
            self.band = 0
            reading = reading if paused else self._rate_in(0)
        self._steady_s = self._steady_s + 1 if reading.value else 0
        if reading.value and self._steady_s % _NARROW_AFTER_S == 0 and self.band < 3:
            narrower = self._rate_in(self.band + 1).value
            self.band += bool(narrower and abs(narrower - reading.value) < 0.05 * narrower)
        hearing.note(reading, loudness, senses)
        return reading

    def _rate_in(self, band: int) -> Reading:
        first, end = (BAND_EDGES_HZ.index(edge) for edge in BANDS_HZ[band])
        count = self._hearing.frames // 2 * 2
        powers = [
            np.exp((self._hearing.band(at, count) - 60) * 0.2302585) for at in range(first, end)
        ]
        power = sum(powers[1:], powers[0])
        loudness = moving_mean(np.sqrt(power[0::2] + power[1::2]), 3)
        peaks = [vertex(loudness, index) for index in find_bursts(loudness)]
        breaths = [peaks[i + 2] - peaks[i] for i in range(len(peaks) - 2)]
        if len(breaths) < 3:
            return absent(NO_RHYTHM)
        median = sorted(breaths)[len(breaths) // 2]
        regular = [breath for breath in breaths if abs(breath - median) < 0.25 * median]
        period = sum(regular) / len(regular)
        lag, shape = round(period), np.sqrt(loudness)
        whole, half = (correlation(shape[at:], shape[:-at]) for at in (lag, round(period / 2)))
        quality = len(regular) / len(breaths) * (0.5 + 0.5 * whole)
        # If neighbouring peaks are as alike as alternate ones, each may be a whole breath.
        if quality < _LEAST_QUALITY or half >= whole or len(loudness) - peaks[-1] > 1.5 * period:
            return absent(NO_RHYTHM)
        rate = 60 * _BATCHES_PER_S / period
        return present(rate, quality, SOUND) if 4 <= rate <= 70.5 else absent(OUT_OF_RANGE)

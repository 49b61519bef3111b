"""Breathing rate from bursts of sound: `bursts`, after US 2018/0317846 A1 [0017-0024].

The loudness of each 1/8 s is smoothed over three points. A peak tops three points on each side,
a valley must fall to 40 % of it, and a breath is two peaks, in and out. Departures from the text:
- It listens on the text's starting band, 800-2500 Hz, throughout.
- The threshold follows the noise floor and the other peaks, so the gain does not matter.
- Peaks need not be within 20 % of each other, as breathing in and out seldom are.
"""

from .filters import Window, correlation, moving_mean, summits, vertex
from .numeric import Array, np
from .reading import NO_RHYTHM, OUT_OF_RANGE, PAUSE, SOUND, WARMING_UP, Reading, absent, present
from .senses import Estimator, Senses
from .sound import BAND_EDGES_HZ, FRAMES_PER_S

_BATCHES_PER_S = 8
_WINDOW = 30 * _BATCHES_PER_S
_LEAST = 12 * _BATCHES_PER_S
_PAUSE = 10 * _BATCHES_PER_S
_FIRST_BAND = BAND_EDGES_HZ.index(800)
_END_BAND = BAND_EDGES_HZ.index(2500)
_VALLEY = 0.4
_LEAST_QUALITY = 0.5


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
        self._loudness = Window(_WINDOW)
        self._powers: list[float] = []
        self._heard_breaths = False

    def read(self, senses: Senses) -> Reading:
        self._listen(senses.sound)
        if self._loudness.total < _LEAST:
            return absent(WARMING_UP)
        loudness = moving_mean(self._loudness.latest(_WINDOW), 3)
        bursts = find_bursts(loudness)
        if not bursts or len(loudness) - bursts[-1] > _PAUSE:
            return absent(PAUSE if self._heard_breaths else NO_RHYTHM)
        reading = _rate(loudness, [vertex(loudness, index) for index in bursts])
        self._heard_breaths = self._heard_breaths or reading.value is not None
        return reading

    def _listen(self, frames: "list[Array]") -> None:
        powers = self._powers
        for levels in frames:
            powers.append(float(np.sum(np.exp(levels[_FIRST_BAND:_END_BAND] * 0.2302585))))
        each = FRAMES_PER_S // _BATCHES_PER_S
        starts = range(0, len(powers) - each + 1, each)
        if starts:
            self._loudness.add(np.array([sum(powers[at : at + each]) ** 0.5 for at in starts]))
            self._powers = powers[len(starts) * each :]


def _rate(loudness: Array, peaks: "list[float]") -> Reading:
    breaths = [peaks[i + 2] - peaks[i] for i in range(len(peaks) - 2)]
    if len(breaths) < 3:
        return absent(NO_RHYTHM)
    median = sorted(breaths)[len(breaths) // 2]
    regular = [breath for breath in breaths if abs(breath - median) < 0.25 * median]
    period = sum(regular) / len(regular)
    if len(loudness) - peaks[-1] > 1.5 * period:
        return absent(NO_RHYTHM)
    lag = round(period)
    shape = np.sqrt(loudness)
    quality = len(regular) / len(breaths) * (0.5 + 0.5 * correlation(shape[lag:], shape[:-lag]))
    if quality < _LEAST_QUALITY:
        return absent(NO_RHYTHM)
    rate = 60 * _BATCHES_PER_S / period
    return present(rate, quality, SOUND) if 4 <= rate <= 70.5 else absent(OUT_OF_RANGE)

"""Beats and their rate, after US 2020/0069201 A1 [0026-0036].

Departures from the text:
- The moving averages act in time, and the short one is kept rather than subtracted.
- A beat is a peak of the wave's slope. The upstroke is steeper than the dicrotic wave even where
  it is hardly taller, and its steepness also tells which way up the wave is.
- The intervals are sorted, and those near the median are averaged.
"""

import math

from ..filters import RATE_HZ
from ..numeric import Array, items, np
from ..reading import NO_PULSE, OUT_OF_RANGE, Reading, absent, present
from ..shapes import find_peaks, vertex

LEAST_SAMPLES = 6 * RATE_HZ
STILL_G = 0.05

_LEAST_QUALITY = 0.5
_REACH = 3  # samples that an upstroke tops on each side
_LEAST_HEIGHT = 0.55  # of a typical upstroke's
_CHANCE_LIKENESS = 0.6  # what stretches of noise reach, once lined up on their peaks
_COMPARED = 11  # the latest beats, whose shapes are compared
_SHORT = 3  # samples of the two moving averages
_LONG = RATE_HZ


class Beats:
    """The beats in one window. Times are in samples from its end, and so negative.

    Quality is how much of the window regular beats fill, times how alike they look.
    """

    def __init__(self, times: "list[float]", period: float, quality: float) -> None:
        self.times = times
        self.period = period
        self.quality = quality

    def is_regular(self, interval: float) -> bool:
        return abs(interval - self.period) < 0.25 * self.period

    def reading(self) -> Reading:
        if self.quality < _LEAST_QUALITY:
            return absent(NO_PULSE)
        rate = 60 * RATE_HZ / self.period
        return present(rate, self.quality) if 29.5 <= rate <= 220.5 else absent(OUT_OF_RANGE)


def find_beats(wave: Array, pulse: Array) -> Beats:
    """In a window of either polarity. `pulse` is the same without its baseline.

    That filter would shift each beat by its own amount, and so `wave` gives the times.
    """
    times = _upstrokes(wave) if len(pulse) >= LEAST_SAMPLES else []
    beats = Beats(times, 0.0, 0.0)
    if len(times) < 4:
        return beats
    intervals = sorted([times[i + 1] - times[i] for i in range(len(times) - 1)])
    beats.period = intervals[len(intervals) // 2]
    regular = [interval for interval in intervals if beats.is_regular(interval)]
    beats.period = period = sum(regular) / len(regular)
    margin = 2 * period + 2 * _REACH  # what the window's two ends can hide
    if -times[-1] <= margin:  # otherwise the pulse has stopped showing
        filled = min(1.0, sum(regular) / max(len(pulse) - margin, times[-1] - times[0]))
        likeness = _likeness(pulse, times[-_COMPARED:], round(period))
        beats.quality = filled * (likeness - _CHANCE_LIKENESS) / (1 - _CHANCE_LIKENESS)
    return beats


def _upstrokes(wave: Array) -> "list[float]":
    # The slope of a moving average is the difference across it.
    slope = wave[_SHORT:] - wave[:-_SHORT]
    trend = wave[_LONG:] - wave[:-_LONG]
    trend *= _SHORT / _LONG
    edge = (_LONG - _SHORT) // 2
    for part, baseline in (
        (slope[:edge], items(trend)[0]),
        (slope[edge:-edge], trend),
        (slope[-edge:], items(trend)[-1]),
    ):
        part -= baseline
    slope /= float(np.std(slope)) or 1.0
    if np.dot(slope * slope, slope) < 0:
        slope *= -1.0
    found = find_peaks(slope, _REACH, float(np.mean(slope)))
    if not found:
        return []
    heights = items(slope)
    # Even at 30 a minute, a quarter of the peaks are beats.
    least = _LEAST_HEIGHT * sorted([heights[at] for at in found])[3 * len(found) // 4]
    end = len(wave) - _SHORT / 2
    return [vertex(slope, at) - end for at in found if heights[at] > least]


def _likeness(pulse: Array, times: "list[float]", length: int) -> float:
    """The mean correlation of each beat's shape with that of the next."""
    total, pairs = 0.0, 0
    last, last_mean, last_spread = None, 0.0, 0.0
    for time in times:
        start = len(pulse) + math.floor(time) - length // 4
        if 0 <= start <= len(pulse) - length:
            shape = pulse[start : start + length]
            mean, spread = np.mean(shape), np.std(shape)
            if last is not None:
                covariance = np.dot(shape, last) / length - mean * last_mean
                total += covariance / (spread * last_spread or 1.0)
                pairs += 1
            last, last_mean, last_spread = shape, mean, spread
    return float(total / pairs) if pairs else 0.0

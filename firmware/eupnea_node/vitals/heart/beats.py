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

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

LEAST_SAMPLES = 6 * RATE_HZ
SLOWEST_BPM = 29.5
FASTEST_BPM = 220.5
STILL_G = 0.05
SLOPE_SPAN = 3  # samples of the short moving average: about as long as an upstroke
FULL_HEIGHT = 0.55  # of a typical upstroke's: a beat wherever it comes
LEAST_SKEWNESS = 0.35  # of the slope. Raw pulses have about 1, and flicker and vibration none
STEADY = 0.5  # samples, from the shortest interval to the longest
JOLT = 2  # times the steepness of the tall upstrokes around it

_LEAST_QUALITY = 0.5
_REACH = 3  # samples that an upstroke tops on each side
_FAST = 10  # samples a beat, or 150 a minute
_REGULAR = 0.25  # of the median interval
_CHANCE_LIKENESS = 0.6  # what stretches of noise reach, once lined up on their peaks
_COMPARED = 11  # the latest beats, whose shapes are compared
_LONG = RATE_HZ  # samples of the long moving average


class Beats:
    """The beats in one window. Times are in samples from its end, and so negative.

    Quality is how much of the window regular beats fill, times how alike they look.
    """

    def __init__(self) -> None:
        self.times: Sequence[float] = ()
        self.period = self.quality = 0.0
        # Every peak of the slope, however weak: its time, and its height over a typical beat's.
        self.upstrokes: Sequence[tuple[float, float]] = ()
        self.skewness = 0.0  # of the slope, since a pulse rises faster than it falls
        self.steady = False  # the intervals are as even as a clock's
        self.jolted = False  # one upstroke dwarfs the others, and the skewness is then its own

    def reading(self) -> Reading:
        if self.quality < _LEAST_QUALITY:
            return absent(NO_PULSE)
        return in_range(60 * RATE_HZ / self.period, self.quality)

    def forget(self) -> None:
        """Let go of the lists, which would lie scattered over a board's free heap."""
        self.times = self.upstrokes = ()

    def detect(self, wave: Array, pulse: Array) -> None:
        """In a window of either polarity. `pulse` is the same without its baseline.

        That filter would shift each beat by its own amount, and so `wave` gives the times.
        """
        self.forget()
        self.period = self.quality = self.skewness = 0.0
        if len(pulse) >= LEAST_SAMPLES:
            self._find_upstrokes(wave)
        times = self.times
        if len(times) < 4:
            return
        intervals = sorted([times[i + 1] - times[i] for i in range(len(times) - 1)])
        self.steady = intervals[-1] - intervals[0] < STEADY
        median = intervals[len(intervals) // 2]
        regular = [interval for interval in intervals if abs(interval - median) < _REGULAR * median]
        self.period = period = sum(regular) / len(regular)
        if period < _FAST:  # so wide a slope leaves little but a sine
            self.skewness = _standardise(wave[1:] - wave[:-1])
        margin = 2 * period + 2 * _REACH  # what the window's two ends can hide
        if -times[-1] <= margin:  # otherwise the pulse has stopped showing
            filled = min(1.0, sum(regular) / max(len(pulse) - margin, times[-1] - times[0]))
            likeness = _likeness(pulse, times[-_COMPARED:], round(period))
            self.quality = filled * (likeness - _CHANCE_LIKENESS) / (1 - _CHANCE_LIKENESS)

    def _find_upstrokes(self, wave: Array) -> None:
        # The slope of a moving average is the difference across it.
        slope = wave[SLOPE_SPAN:] - wave[:-SLOPE_SPAN]
        trend = wave[_LONG:] - wave[:-_LONG]
        trend *= SLOPE_SPAN / _LONG
        edge = (_LONG - SLOPE_SPAN) // 2
        for part, baseline in (
            (slope[:edge], items(trend)[0]),
            (slope[edge:-edge], trend),
            (slope[-edge:], items(trend)[-1]),
        ):
            part -= baseline
        self.skewness = _standardise(slope)
        if self.skewness < 0:
            slope *= -1.0
        found = find_peaks(slope, _REACH, 0.0)
        heights = items(slope)
        ranked = sorted([heights[at] for at in found])
        if len(found) < 3 or not ranked[-3]:
            return
        # A quarter of the peaks are beats or, when the pulse is very slow, at least three.
        typical = max(ranked[3 * len(found) // 4], ranked[-3] / 2)
        self.jolted = ranked[-1] > JOLT * ranked[-3]
        end = len(wave) - SLOPE_SPAN / 2
        self.upstrokes = [(vertex(slope, at) - end, heights[at] / typical) for at in found]
        self.times = [time for time, height in self.upstrokes if height > FULL_HEIGHT]


def in_range(rate_bpm: float, quality: float) -> Reading:
    if SLOWEST_BPM <= rate_bpm <= FASTEST_BPM:
        return present(rate_bpm, quality)
    return absent(OUT_OF_RANGE)


def _standardise(slope: Array) -> float:
    """Scale it in place to a deviation of 1, and return its skewness. Its mean counts as 0."""
    slope /= float(np.std(slope)) or 1.0
    return float(np.dot(slope * slope, slope)) / len(slope)


def _likeness(pulse: Array, times: "Sequence[float]", length: int) -> float:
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

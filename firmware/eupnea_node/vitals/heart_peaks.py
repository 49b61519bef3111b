"""Heart rate from beat-to-beat intervals: `peaks`, after US 2020/0069201 A1 [0026-0036].

Departures from the text:
- The moving averages act in time, and the short one is kept rather than subtracted.
- A beat is a peak of the wave's slope. The upstroke is steeper than the dicrotic wave even where
  it is hardly taller, and its steepness also tells which way up the wave is.
- The intervals are sorted, and those near the median are averaged.
- Beats that fall in step with the accelerometer are not reported.
"""

from .filters import RATE_HZ, correlation, summits, vertex
from .motion import repetition
from .numeric import Array, np
from .reading import MOVING, NO_PULSE, OUT_OF_RANGE, WARMING_UP, Reading, absent, present
from .senses import Estimator, Senses

_LEAST_SAMPLES = 6 * RATE_HZ
_LEAST_QUALITY = 0.5
_STILL_G = 0.05


def find_beats(pulse: Array) -> "list[float]":
    """Beat times in samples, interpolated, in a pulse wave of either polarity."""
    slope = pulse[1:] - pulse[:-1]
    spread = float(np.std(slope))
    if spread <= 0:
        return []
    slope = slope / spread
    if np.dot(slope * slope, slope) < 0:
        slope = -slope
    found = summits(slope, 3, float(np.mean(slope)))
    if not found:
        return []
    # Even at 30 a minute, a quarter of the peaks are beats.
    typical = sorted(float(slope[index]) for index in found)[3 * len(found) // 4]
    return [vertex(slope, index) for index in found if slope[index] > 0.55 * typical]


def _likeness(pulse: Array, beats: "list[float]", length: int) -> float:
    """The mean correlation of each beat's shape with that of the next."""
    starts = [round(beat) - length // 4 for beat in beats]
    shapes = [pulse[at : at + length] for at in starts if 0 <= at <= len(pulse) - length]
    pairs = [correlation(shapes[i], shapes[i + 1]) for i in range(len(shapes) - 1)]
    return sum(pairs) / len(pairs) if pairs else 0.0


class Peaks(Estimator):
    """Quality is how much of the window regular beats fill, times how alike they look."""

    lag_s = 4

    def read(self, senses: Senses) -> Reading:
        channel = senses.infrared
        if channel is None or channel.wave.total < _LEAST_SAMPLES:
            return absent(WARMING_UP)
        moving = senses.motion_g > _STILL_G
        unclear = absent(MOVING if moving else NO_PULSE)
        pulse = channel.pulse()
        beats = find_beats(pulse)
        if len(beats) < 4:
            return unclear
        intervals = sorted(beats[i + 1] - beats[i] for i in range(len(beats) - 1))
        median = intervals[len(intervals) // 2]
        regular = [gap for gap in intervals if abs(gap - median) < 0.25 * median]
        period = sum(regular) / len(regular)
        if len(pulse) - beats[-1] > 2 * period + 6:  # the pulse has stopped showing
            return unclear

        filled = min(1.0, sum(regular) / max(len(pulse) - 2 * period - 6, beats[-1] - beats[0]))
        quality = filled * (_likeness(pulse, beats, round(period)) - 0.6) / 0.4
        if quality < _LEAST_QUALITY:
            return unclear
        if moving and _in_step(senses.swings, period):
            return absent(MOVING)
        rate = 60 * RATE_HZ / period
        return present(rate, quality) if 29.5 <= rate <= 220.5 else absent(OUT_OF_RANGE)


def _in_step(swings: "list[Array]", period: float) -> bool:
    """Whether the body moves at this rate, or at half of it as a runner's arms do."""
    return max(repetition(swings, round(period * beats)) for beats in (1, 2)) > 0.6

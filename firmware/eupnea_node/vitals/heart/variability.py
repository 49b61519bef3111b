"""Takes beats one by one, and gives their RMSSD: pulse-rate variability over the last minute.

Errors of timing would add to it, and are dealt with in three ways:
- A beat whose upstroke is unlike the one before is left out.
- What unlikeness remains tells how much noise there is, and the variance that it adds is removed.
- A lone interval that is off by about a sample, as when a sensor drops one, is put back in line.
"""

from ..estimator import Estimator
from ..filters import RATE_HZ, WINDOW
from ..numeric import items, lasting_zeros, np
from ..reading import (
    BEAT,
    HEART_RATE,
    IRREGULAR,
    MOVING,
    NO_PULSE,
    WARMING_UP,
    Reading,
    absent,
    present,
)
from .beats import SLOPE_SPAN, STILL_G, Beats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

SPAN_S = 60
LEAST_PAIRS = 15
LEAST_SHARE = 0.4  # of the beats in that span
SAME_RATE = 0.15  # of the heart rate, within which the beats must give it
NORMAL = 0.33  # of the usual interval: room for deep breathing, but not for a lost beat
LEAST_LIKENESS = 0.9  # the correlation of two upstrokes
# Noise that leaves two upstrokes a correlation r adds (1 - r) times this, squared, to a squared
# difference of intervals. Adding white noise to eight people's clean pulses gave about 105,
# of which putting back lone intervals takes a part.
JITTER_MS = 90
# More noise than this must not outweigh the variability. With less, RMSSD is at most halved, since
# shapes also change without noise.
SLIGHT_NOISE_MS = 22
SLIP_MS = 1000 / RATE_HZ
ODD = 2.75  # times the mean distance of an interval from the mean of its neighbours

_PLACES = SPAN_S // 2
_MEMORY = 20  # beats, in the running means
_SHAPE = 14  # samples around an upstroke
_SETTLED = 15  # samples from the window's end, beyond which later ones cannot move a beat
_SAME_BEAT = 5  # samples
_FILTER_DELAY_S = 0.03


class Rmssd(Estimator):
    """Only adjacent accepted beats count, and only at rest. Quality is the share that counted.

    It also announces the beats, and keeps `front.likeness`.
    """

    lag_s = SPAN_S // 2

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        # Two rings, with a place for every 2 s: the squared differences in ms, and their number.
        self._squares = [0.0] * _PLACES
        self._pairs = bytearray(_PLACES)
        self._shape = lasting_zeros(_SHAPE - SLOPE_SPAN)  # of the last upstroke, with a length of 1
        self.reset()

    def reset(self) -> None:
        """The beats so far may have been announced already, and are left."""
        for place in range(_PLACES):
            self._squares[place] = self._pairs[place] = 0
        self._seconds = self._place = 0
        self._total = self.front.light.wave.total
        self._last_time = -1.0 * _SETTLED  # of the last beat, in samples from the window's end
        self._earlier_ms = self._later_ms = 0.0  # the last two intervals, or 0 for one left out
        self._oddness_ms = SLIP_MS  # nothing is put back until the usual is known
        self._unlikeness = self.front.likeness = 0.0
        self._shape -= self._shape

    def read(self) -> "Work[Reading]":
        front = self.front
        heart, moving = front.readings[HEART_RATE], front.motion_g > STILL_G
        self._last_time -= front.light.wave.total - self._total
        self._total = front.light.wave.total
        self._place = self._seconds // 2 % _PLACES
        if self._seconds % 2 == 0:
            self._squares[self._place] = self._pairs[self._place] = 0
        self._seconds += 1
        # In motion there is no RMSSD, and beats can wait a second to be announced.
        if not moving or (heart.value and front.second % 2 == 0):
            yield
            beats = front.beats()
            yield
            self._take(beats, heart.value or 0.0, moving)
        front.forget_beats()

        rate = heart.value
        if moving or front.uneven or not rate:
            return absent(MOVING if moving else heart.reason or IRREGULAR)
        count = sum(self._pairs)
        share = count / (rate * min(SPAN_S, self._seconds) / 60)
        if count < LEAST_PAIRS or share < LEAST_SHARE:
            return absent(WARMING_UP if self._seconds < SPAN_S else NO_PULSE)
        square = sum(self._squares) / count
        noise = self._unlikeness * JITTER_MS**2
        if noise > max(SLIGHT_NOISE_MS**2, square / 2):
            return absent(NO_PULSE)
        return present(max(square - noise, square / 4) ** 0.5, share)

    def _take(self, beats: Beats, rate_bpm: float, moving: bool) -> None:
        """Follow the new beats. They are announced, and counted, only if they fit the rate."""
        front, times = self.front, beats.times
        clear = abs(beats.period * rate_bpm / (60 * RATE_HZ) - 1) < SAME_RATE
        clear = clear and bool(beats.reading().value or (front.clean and not moving))
        for index in range(1, len(times)):
            time = times[index]
            if not self._last_time + _SAME_BEAT < time <= -_SETTLED:
                continue
            interval = time - times[index - 1]
            follows = abs(times[index - 1] - self._last_time) < 1.5
            if not (clear and follows and abs(interval - beats.period) < NORMAL * beats.period):
                interval = 0.0
            self._last_time = time
            if clear:
                front.cycles.append((BEAT, _FILTER_DELAY_S - time / RATE_HZ, interval / RATE_HZ))
            likeness = self._compare(time)
            front.likeness += (likeness - front.likeness) / (4 if front.likeness else 1)
            sound = likeness > LEAST_LIKENESS and not (moving or front.uneven)
            self._count(interval * 1000 / RATE_HZ if sound else 0.0, likeness)

    def _compare(self, time: float) -> float:
        """The correlation of that upstroke with the last, both taken between samples."""
        shape, first = self._shape, max(0.0, WINDOW + time - _SHAPE / 2)
        wave, slopes = items(self.front.light.wave.samples)[int(first) :], items(shape)
        product, before = 0.0, wave[SLOPE_SPAN] - wave[0]
        for at in range(_SHAPE - SLOPE_SPAN):  # cheaper on a board than so short an array
            after = wave[at + 1 + SLOPE_SPAN] - wave[at + 1]
            slope = before + first % 1 * (after - before)
            product += slope * slopes[at]
            slopes[at], before = slope, after
        shape -= np.mean(shape)
        length = float(np.dot(shape, shape)) ** 0.5 or 1.0
        shape /= length
        return product / length

    def _count(self, newest_ms: float, likeness: float) -> None:
        """Add the difference of the two intervals before this one, which shows any slip."""
        earlier_ms, later_ms = self._earlier_ms, self._later_ms
        if earlier_ms and later_ms:
            if newest_ms:
                off_ms = (earlier_ms + newest_ms) / 2 - later_ms
                if ODD * self._oddness_ms < abs(off_ms) < 2 * SLIP_MS:
                    later_ms += max(-SLIP_MS, min(SLIP_MS, off_ms))
                self._oddness_ms += (abs(off_ms) - self._oddness_ms) / _MEMORY
                self._unlikeness += (1 - likeness - self._unlikeness) / _MEMORY
            self._squares[self._place] += (later_ms - earlier_ms) ** 2
            self._pairs[self._place] += 1
        self._earlier_ms, self._later_ms = later_ms, newest_ms

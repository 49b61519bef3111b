"""Whether the pulse is irregular, and its mean rate while it is too uneven for a spectrum.

Breathing bends the intervals between beats smoothly, and less the faster the heart is. So a pulse
is irregular when most intervals lie far from the mean of their two neighbours. Noise and movement
do that too, but not with upstrokes that are steep and all alike.

An early beat pumps little, and may hardly show. So each upstroke is counted by its chance of being
a beat, and the `doubt` is the variance of that count over 8 s.
"""

from ..estimator import Estimator
from ..filters import RATE_HZ
from ..oximetry import is_arterial
from ..reading import (
    HEART_RATE,
    IRREGULAR,
    MOVING,
    NO_PULSE,
    OUT_OF_RANGE,
    Reading,
    absent,
    present,
)
from .beats import FULL_HEIGHT, LEAST_SKEWNESS, STILL_G, Beats, in_range

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CLEAN_LIKENESS = 0.87  # the correlation of one upstroke with the next
# The most that breathing explains of the intervals' second difference, in seconds, is this times
# the cube of their mean: 0.42 s at 60 a minute, and 0.09 s at 100. It is at least what errors of
# timing explain, and at most a share of the mean.
SINUS = 0.42
LEAST_SINUS_S = 0.065
MOST_SINUS = 0.45
# Unevenness is 1 at that limit. A pulse is irregular from there, until it falls under UNEVEN. Above
# that it has no RMSSD and its beats give the rate.
UNEVEN = 0.75
MOST_UNEVEN = 2.0  # to which one window's is held, so that a few early beats cannot decide
_SMEARED = 0.5  # the unevenness from which any count does
_HIDING = 1.8  # times a short interval: a longer one hides a beat that did not show
_HIDDEN_DOUBT = 0.4
SURE = 0.8  # the quality of a count that stands in for a spectrum, which deep breathing smears

_SURE_HEIGHT = 0.45  # of a typical upstroke's. A lower one has that much less chance
_SOONEST = 0.35  # of the usual interval: a weak upstroke that comes sooner is no beat,
_DICROTIC = 0.55  # and until here it is as likely to be a dicrotic wave
_FAIR_HEIGHT = 0.35
_SLOW = 20  # samples: however slow the heart, a dicrotic wave of that height comes no later
_MOST_DOUBT = 0.6
_FAST_BPM = 125
_REPEATS = 0.07  # of an interval
_MEMORY_S = 16
_CLEAN_MEMORY_S = 5
_SHOWN = 0.55  # of the last few seconds must be clean, for the intervals to be believed


def flag_quality(unevenness: "Any") -> "Any":
    """Even odds between the two thresholds, and certainty far from them. Also for arrays."""
    return 0.5 + 0.7 * abs(unevenness - (1 + UNEVEN) / 2)


class Rhythm(Estimator):
    """It overrules that second's heart rate, and keeps `front.clean` and `front.uneven`."""

    lag_s = _MEMORY_S // 2

    def reset(self) -> None:
        self._seen = 0
        self._irregular = False
        # Running means, over the seconds with a clean pulse.
        self._unevenness = self._doubt = self._usual_bpm = self._short_s = self._clean_share = 0.0

    def read(self) -> Reading:
        front = self.front
        heart = front.readings[HEART_RATE]
        front.clean = front.likeness > CLEAN_LIKENESS
        self._clean_share *= 1 - 1 / _CLEAN_MEMORY_S
        if front.motion_g > STILL_G:
            return absent(MOVING)
        if heart.reason == OUT_OF_RANGE:  # too slow or too fast for its beats to be told apart
            return absent(OUT_OF_RANGE)
        beats, colours = front.beats(), front.light.oximetry
        # A fast pulse may fall as steeply as it rises, and is then known by its colour.
        blood = is_arterial(colours.agreement, colours.ratio)
        if beats.jolted or not (blood or abs(beats.skewness) > LEAST_SKEWNESS):
            front.clean = False
        # Clipping cuts whole beats away.
        self._clean_share += (front.clean and not front.light.infrared.trouble) / _CLEAN_MEMORY_S
        shown = self._clean_share > _SHOWN
        counted = self._count(beats) if front.clean or (shown and not beats.jolted) else None
        self._irregular = self._unevenness > (UNEVEN if self._irregular else 1)
        front.uneven = self._unevenness > UNEVEN
        if shown and counted:
            sure = counted.quality > SURE or self._unevenness > _SMEARED
            if front.uneven or (sure and heart.reason == NO_PULSE):
                heart.take(counted)
        elif shown and self._irregular:
            heart.take(absent(IRREGULAR))
        if shown if self._irregular else heart.value and (shown or beats.reading().value):
            return present(self._irregular, flag_quality(self._unevenness))
        return absent(heart.reason or NO_PULSE)

    def _count(self, beats: Beats) -> "Reading | None":
        """Follow this window's intervals, and return their rate unless it is in doubt."""
        intervals, number, doubt = _intervals(beats)
        count, span_s = len(intervals), sum(intervals)
        if count < 4:
            return None
        self._seen = seen = min(self._seen + 1, _MEMORY_S)
        bends, changes_s = [], 0.0
        for at in range(count - 2):
            first, last = intervals[at], intervals[at + 2]
            bends.append(abs(first - 2 * intervals[at + 1] + last))
            changes_s += abs(last - first)
        bends.sort()
        mean_s = span_s / count
        limit_s = max(LEAST_SINUS_S, min(SINUS * mean_s**3, MOST_SINUS * mean_s))
        unevenness = min(MOST_UNEVEN, bends[(count - 3) // 2] / limit_s)
        if self.front.clean and self._clean_share > _SHOWN:
            self._unevenness += (unevenness - self._unevenness) / max(_CLEAN_MEMORY_S, seen)
        self._short_s += (sorted(intervals)[count // 4] - self._short_s) / seen
        hidden = sum([interval > _HIDING * self._short_s for interval in intervals])
        if changes_s < _REPEATS * span_s:
            number, hidden = count, 0  # short and long by turns, and so no long one hides a beat
        doubt += _HIDDEN_DOUBT * hidden
        rate_bpm = 60 * (number + hidden) / span_s
        self._doubt += (doubt - self._doubt) / seen
        self._usual_bpm += (rate_bpm - self._usual_bpm) / seen
        # Few hearts go much over 150, so a high count cannot have missed many.
        if self._doubt > _MOST_DOUBT * (2 if self._usual_bpm > _FAST_BPM else 1):
            return None
        sureness = 1 / (1 + (doubt + self._doubt) * 0.4)
        rate_bpm = self._usual_bpm + (rate_bpm - self._usual_bpm) * sureness
        return in_range(rate_bpm, sureness * sureness)


def _intervals(beats: Beats) -> "tuple[list[float], float, float]":
    """In seconds, between the likely beats; how many beats to expect in them; and the doubt."""
    intervals = []
    last = chances = number = doubt = 0.0
    for time, height in beats.upstrokes:
        usual = min(beats.period, _SLOW) if height > _FAIR_HEIGHT else beats.period
        weak, share = height < FULL_HEIGHT, (time - last) / (usual or 1.0)
        if not weak or share > _SOONEST:
            chance = min(0.5 if weak and share < _DICROTIC else 1.0, height / _SURE_HEIGHT)
            doubt += chance * (1 - chance)
            chances += chance
            if chance > 0.5:
                if last:
                    intervals.append((time - last) / RATE_HZ)
                    number += chances
                last, chances = time, 0.0
    return intervals, number, doubt

"""The mean rate of an uneven pulse, by counting its beats.

An early beat pumps little, and may hardly show. So each upstroke is counted by its chance of being
a beat, and the doubt is the variance of that count over 8 s.
"""

import numpy as np
from scipy.ndimage import percentile_filter

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.heart.upstrokes import Upstrokes
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask
from eupnea_node.vitals.heart.beats import FASTEST_BPM, FULL_HEIGHT, SLOWEST_BPM
from eupnea_node.vitals.heart.rhythm import HIDDEN_DOUBT, HIDING
from eupnea_node.vitals.reading import IRREGULAR, OUT_OF_RANGE

_SURE = 0.37  # of the usual slope. A weaker upstroke has that much less chance
_SOONEST = 0.45  # of a short interval: a weak upstroke that comes sooner is no beat
_SHORT_PCT = 30
_NEARBY = 31  # beats, or seconds
_HALF_S = 4.2  # the beats within this span 8 s, more or less
_MOST_DOUBT = 0.75
_REPEATS = 0.1  # of an interval


def counted_rate(upstrokes: Upstrokes) -> Column:
    """Over the 8 s around each second, and absent where too many beats are in doubt."""
    times_s, seconds = upstrokes.times_s, np.arange(len(upstrokes.usual))
    chances = np.clip(upstrokes.strengths / _SURE, 0, 1).astype(float)
    likely_s = times_s[chances > 0.5]
    shorts_s = percentile_filter(np.diff(likely_s, prepend=0), _SHORT_PCT, _NEARBY)
    shorts_s = np.interp(times_s, likely_s, shorts_s)
    since_s = times_s - np.append(-np.inf, likely_s)[likely_s.searchsorted(times_s)]
    chances *= (since_s > _SOONEST * shorts_s) | (upstrokes.strengths > FULL_HEIGHT)
    likely = chances > 0.5
    beats_s = times_s[likely]
    intervals_s = np.diff(beats_s, prepend=0)
    patterned = _patterned(intervals_s)
    hidden = (intervals_s > HIDING * shorts_s[likely]) & ~patterned
    numbers = np.where(patterned, 1, np.diff(np.cumsum(chances)[likely], prepend=0) + hidden)
    doubts = np.cumsum(chances * (1 - chances))[likely] + HIDDEN_DOUBT * np.cumsum(hidden)

    firsts = np.minimum(beats_s.searchsorted(seconds - _HALF_S), len(beats_s) - 1)
    lasts = np.maximum(beats_s.searchsorted(seconds + _HALF_S) - 1, firsts)
    number, doubt, span_s = (
        sums[lasts] - sums[firsts] for sums in (np.cumsum(numbers), doubts, beats_s)
    )
    rates_bpm = 60 * number / np.maximum(span_s, 1)
    usual_bpm, doubt = moving_mean(rates_bpm, _NEARBY), moving_mean(doubt, _NEARBY)
    sureness = 1 / (1 + doubt / 2)
    rates_bpm = usual_bpm + (rates_bpm - usual_bpm) * sureness
    sure = (doubt < _MOST_DOUBT) & (span_s > _HALF_S)
    column = Column.of(np.where(sure, rates_bpm, np.nan), sureness**2, IRREGULAR)
    outside = (column.values < SLOWEST_BPM) | (column.values > FASTEST_BPM)
    return column.without(outside, OUT_OF_RANGE)


def _patterned(intervals_s: Floats) -> Mask:
    """Whether each repeats every second, third or fourth beat. A long one then hides nothing."""
    changes = [abs(np.roll(intervals_s, lag) - intervals_s) for lag in (2, 3, 4)]
    for change in changes:
        change[:5] = np.median(change[:_NEARBY])  # those have nothing before them
    least = np.min([percentile_filter(change, 75, _NEARBY // 2) for change in changes], axis=0)
    return np.asarray(least < _REPEATS * moving_mean(intervals_s, _NEARBY // 2))

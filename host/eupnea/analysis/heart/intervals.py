"""Heart rate, RMSSD and rhythm from the beat intervals that another device logged."""

from itertools import accumulate

import numpy as np
from scipy.ndimage import median_filter

from eupnea.analysis.arrays.windows import sums_around
from eupnea.analysis.heart.beats import LONGEST_S, usual_interval
from eupnea.analysis.heart.rhythm import judge_rhythm
from eupnea.signals import Floats, Track
from eupnea.vitals.column import Column, Cycles, Mask
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.filters import RATE_HZ, WINDOW
from eupnea_node.vitals.heart import variability as rules
from eupnea_node.vitals.heart.rhythm import UNEVEN, flag_quality

_SHORTEST_S = 0.25
_NEARBY = 15  # beats, over which coarse or late stamps even out
_JOINED_S = 0.25  # a longer time between an interval and the one before is a gap
_RATE_SPAN_S = WINDOW // RATE_HZ
_LEAST_SHARE = 0.4  # of that span
_ECTOPIC = 0.2  # an interval this far from the median of five is an early beat's, or its pause


def timed_beats(track: Track) -> Cycles:
    """The intervals time the beats, and the stamps only place each run of them."""
    intervals_s = track.values[:, 0] / 1000
    possible = (intervals_s > _SHORTEST_S) & (intervals_s < LONGEST_S)
    stamps_s, intervals_s = track.times_s[possible], intervals_s[possible]
    elapsed_s = np.cumsum(intervals_s)
    times_s = np.maximum.accumulate(elapsed_s + _steadied(stamps_s - elapsed_s))
    firsts = np.flatnonzero(np.diff(times_s, prepend=-np.inf) - intervals_s > _JOINED_S)
    times_s = np.insert(times_s, firsts, (times_s - intervals_s)[firsts])
    intervals_s = np.insert(intervals_s, firsts, np.nan)
    return Cycles(times_s[times_s >= 0], intervals_s[times_s >= 0])


def _steadied(offsets_s: Floats) -> Floats:
    """They move only by more than the stamps' own scatter, as where beats were not logged."""
    if not len(offsets_s):
        return offsets_s
    usual_s = median_filter(offsets_s, _NEARBY, mode="nearest")
    least_s = _JOINED_S + 2 * float(np.median(abs(offsets_s - usual_s)))

    def held(old_s: float, new_s: float) -> float:
        return new_s if abs(new_s - old_s) > least_s else old_s

    return np.fromiter(accumulate(usual_s.tolist(), held), float)


def interval_vitals(beats: Cycles, count: int) -> dict[str, Column]:
    """By metric. Only an irregular pulse has its odd intervals counted: others' are errors."""
    known = np.isfinite(beats.intervals_s)
    times_s, intervals_s = beats.times_s[known], beats.intervals_s[known]
    if len(times_s) < 3:
        absent = Column.absent(count, names.NO_PULSE)
        return dict.fromkeys((names.HEART_RATE, names.RMSSD, names.IRREGULAR), absent)
    logged = sums_around(times_s, intervals_s, _RATE_SPAN_S, count) >= _LEAST_SHARE * _RATE_SPAN_S
    unevenness, irregular = judge_rhythm(beats.times_s, logged)

    counted = abs(intervals_s / usual_interval(intervals_s) - 1) < rules.NORMAL
    counted |= irregular[np.minimum(times_s.astype(np.intp), count - 1)]
    number, spanned_s = (
        sums_around(times_s, one, _RATE_SPAN_S, count) for one in (counted, counted * intervals_s)
    )
    rates_bpm = 60 * number / np.where(spanned_s < _LEAST_SHARE * _RATE_SPAN_S, np.nan, spanned_s)

    normal = np.zeros(len(beats), bool)
    usual_s = median_filter(intervals_s, 5, mode="mirror")
    normal[known] = counted & (abs(intervals_s / usual_s - 1) < _ECTOPIC)
    columns = {
        names.HEART_RATE: Column.of(rates_bpm, spanned_s / _RATE_SPAN_S, names.NO_PULSE),
        names.RMSSD: _rmssd(beats, normal, count).without(unevenness > UNEVEN, names.IRREGULAR),
        names.IRREGULAR: Column.of(irregular, flag_quality(unevenness)),
    }
    return {name: one.without(~logged, names.NO_SIGNAL) for name, one in columns.items()}


def _rmssd(beats: Cycles, normal: Mask, count: int) -> Column:
    squares = np.diff(np.where(normal, 1000 * beats.intervals_s, np.nan), prepend=np.nan) ** 2
    pairs = np.isfinite(squares)
    number, total, spanned_s = (
        sums_around(beats.times_s[pairs], one[pairs], rules.SPAN_S, count)
        for one in (pairs, squares, beats.intervals_s)
    )
    shares = spanned_s / rules.SPAN_S
    enough = (number >= rules.LEAST_PAIRS) & (shares >= rules.LEAST_SHARE)
    return Column.of(np.sqrt(total / np.where(enough, number, np.nan)), shares, names.NO_PULSE)

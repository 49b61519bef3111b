"""Whether the pulse is irregular, by the firmware's measures, with time on both sides."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import label, maximum_filter1d, median_filter, percentile_filter

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.heart.beats import LONGEST_S, Beats
from eupnea.analysis.heart.upstrokes import Indices
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask
from eupnea_node.vitals.heart.beats import FASTEST_BPM, LEAST_SKEWNESS, SLOWEST_BPM
from eupnea_node.vitals.heart.rhythm import (
    CLEAN_LIKENESS,
    LEAST_SINUS_S,
    MOST_SINUS,
    MOST_UNEVEN,
    SINUS,
    UNEVEN,
)
from eupnea_node.vitals.reading import IRREGULAR

_NEARBY = 7  # beats
_CYCLE = 12  # intervals, in which patterns of two, three and four all fit
_REPEATS = 0.1  # of an interval
_DOUBTFUL = 0.25  # of a full upstroke's slope
_DOUBTFUL_PER_S = 0.15
_SPAN_S = 31
_SHOWN_SPAN_S = 15
_SHOWN = 0.55  # of that span must be clean, for the intervals to be believed


@dataclass(frozen=True, eq=False)
class Rhythm:
    """By second."""

    clean: Mask  # the upstrokes are steep and alike
    shown: Mask  # so are most of those around, and the wearer is still
    unevenness: Floats  # 1 is the most that breathing explains
    irregular: Mask


def find_rhythm(beats: Beats, moving: Mask, usable: Mask, arterial: Mask) -> Rhythm:
    """A fast pulse may fall as steeply as it rises, and is then known by its `arterial` colour."""
    seconds, upstrokes = np.arange(len(moving)), beats.upstrokes
    if len(beats.times_s) < 3:
        never = np.zeros(len(moving), bool)
        return Rhythm(never, never, np.zeros(len(moving)), never)
    # Two upstrokes that each correlate r with the usual one correlate r squared with each other.
    likeness = moving_mean(beats.likeness * abs(beats.likeness), _NEARBY)
    clean = np.interp(seconds, beats.times_s, likeness) > CLEAN_LIKENESS
    clean &= (arterial | (abs(upstrokes.skewness) > LEAST_SKEWNESS)) & ~upstrokes.jolted & usable
    judged = clean & ~moving
    shown = (moving_mean(judged * 1.0, _SHOWN_SPAN_S) > _SHOWN) & ~moving
    judged &= shown
    return Rhythm(clean, shown, *judge_rhythm(beats.times_s, judged))


def judge_rhythm(times_s: Floats, judged: Mask) -> tuple[Floats, Mask]:
    """By second: the unevenness of three beats or more, and where that makes them irregular."""
    seconds = np.arange(len(judged))
    intervals_s = np.minimum(np.diff(times_s), LONGEST_S)
    bends_s = abs(np.diff(np.pad(intervals_s, 1, "edge"), 2))
    bends_s[maximum_filter1d(intervals_s, 3) == LONGEST_S] = 0  # across a gap
    means_s = moving_mean(intervals_s, _NEARBY)
    limits_s = np.maximum(LEAST_SINUS_S, np.minimum(SINUS * means_s**3, MOST_SINUS * means_s))
    by_beat = median_filter(bends_s, _NEARBY) / limits_s
    by_second = np.interp(seconds, times_s[1:], np.minimum(by_beat, MOST_UNEVEN))
    shares = np.maximum(moving_mean(judged * 1.0, _SPAN_S), 0.5)
    unevenness = moving_mean(by_second * judged, _SPAN_S) / shares
    stretches = label(unevenness > UNEVEN)[0]
    return unevenness, np.isin(stretches, stretches[unevenness > 1])


def patterned_rate(beats: Beats, count: int) -> Column:
    """The mean rate where the intervals repeat every two, three or four beats, as when beats pair.

    A long interval may then always hide a beat or never, and only those that show are counted.
    There is no rate if the pattern includes an upstroke that may or may not be a beat.
    """
    intervals_s, seconds = np.diff(beats.times_s), np.arange(count)
    if len(intervals_s) < _CYCLE:
        return Column.absent(count, IRREGULAR)
    changes_s = [
        np.pad(abs(intervals_s[lag:] - intervals_s[:-lag]), (lag, 0), "reflect")
        for lag in (2, 3, 4)
    ]
    least_s = np.min([percentile_filter(one, 75, _CYCLE) for one in changes_s], axis=0)
    means_s = np.convolve(intervals_s, np.ones(_CYCLE) / _CYCLE, "valid")
    means_s = np.pad(means_s, (_CYCLE // 2, _CYCLE // 2 - 1), "edge")
    rates_bpm, changes = (
        np.interp(seconds, beats.times_s[1:], one) for one in (60 / means_s, least_s / means_s)
    )
    changes[_has_doubtful_beats(beats, seconds)] = 1
    given = (changes < _REPEATS) & (rates_bpm >= SLOWEST_BPM) & (rates_bpm <= FASTEST_BPM)
    return Column.of(np.where(given, rates_bpm, np.nan), 1 - 2 * changes, IRREGULAR)


def _has_doubtful_beats(beats: Beats, seconds: Indices) -> Mask:
    upstrokes = beats.upstrokes
    left_out = (upstrokes.strengths > _DOUBTFUL) & ~np.isin(upstrokes.times_s, beats.times_s)
    counts = np.bincount(upstrokes.times_s[left_out].astype(np.intp), minlength=len(seconds))
    return np.asarray(moving_mean(counts[seconds] * 1.0, _SHOWN_SPAN_S) > _DOUBTFUL_PER_S)

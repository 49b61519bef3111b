"""The beats in many windows of pulse wave of one length, and of either polarity.

A beat is a peak of the wave's slope. The period is the mean of the intervals near their median.
"""

import numpy as np

from eupnea.analysis.bulk.windows import Ints, or_one, parabolic_offsets
from eupnea.signals import Floats
from eupnea_node.vitals.heart.beats import Beats

_REACH = 3  # samples on each side that an upstroke must top
_LEAST_STEEPNESS = 0.55  # of a typical upstroke's
_LEAST_BEATS = 4
_REGULAR = 0.25  # of the median interval
_EDGE = 2 * _REACH  # samples of a window in which no upstroke can be found
_CHANCE_LIKENESS = 0.6  # which noise reaches too


def find_beats(pulses: Floats) -> list[Beats]:
    """Quality is how much of the window regular beats fill, times how alike they look."""
    times, counts = _upstrokes(pulses)
    rows, length = np.arange(len(pulses)), pulses.shape[1]
    enough = counts >= _LEAST_BEATS
    intervals = np.sort(np.diff(times), axis=1)  # NaN pads the rows, and sorts last
    middle = intervals[rows, np.maximum(0, counts - 1) // 2][:, None]
    regular = abs(intervals - middle) < _REGULAR * middle
    spanned = np.where(regular, intervals, 0).sum(axis=1)
    periods = np.where(enough, spanned / np.maximum(1, regular.sum(axis=1)), 0)
    last = times[rows, np.maximum(0, counts - 1)]
    showing = enough & (length - last <= 2 * periods + _EDGE)
    filled = np.minimum(1, spanned / np.fmax(length - 2 * periods - _EDGE, last - times[:, 0]))
    likeness = _likeness(pulses, times, np.round(periods).astype(np.intp) * showing)
    alike = (likeness - _CHANCE_LIKENESS) / (1 - _CHANCE_LIKENESS)
    qualities = np.where(showing, filled * alike, 0)
    facts = (times - length).tolist(), counts.tolist(), periods.tolist(), qualities.tolist()
    return [Beats(row[:count], *rest) for row, count, *rest in zip(*facts, strict=True)]


def _upstrokes(pulses: Floats) -> tuple[Floats, Ints]:
    """Each window's times in samples from its start, padded with NaN, and their number."""
    slopes = np.diff(pulses)
    slopes /= or_one(slopes.std(axis=1, keepdims=True))
    slopes *= np.where((slopes * slopes * slopes).sum(axis=1, keepdims=True) < 0, -1, 1)
    end = slopes.shape[1] - _REACH
    middle = slopes[:, _REACH:end]
    tops = middle >= slopes.mean(axis=1, keepdims=True)
    for step in range(1, _REACH + 1):  # a flat top counts once
        tops &= middle > slopes[:, _REACH - step : end - step]
        tops &= middle >= slopes[:, _REACH + step : end + step]
    # Even at 30 a minute, a quarter of the peaks are beats.
    ranked = np.sort(np.where(tops, middle, np.inf), axis=1)
    typical = np.take_along_axis(ranked, 3 * tops.sum(axis=1, keepdims=True) // 4, axis=1)
    tops &= middle > _LEAST_STEEPNESS * typical

    rows, columns = np.nonzero(tops)
    around = slopes[rows[:, None], columns[:, None] + _REACH + np.arange(-1, 2)]
    counts = tops.sum(axis=1)
    times = np.full((len(pulses), max(2, counts.max())), np.nan)
    places = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    times[rows, places] = columns + _REACH + 0.5 + parabolic_offsets(around)
    return times, counts


def _likeness(pulses: Floats, times: Floats, lengths: Ints) -> Floats:
    """The mean correlation of each beat's shape with that of the next."""
    starts = np.floor(times) - lengths[:, None] // 4
    whole = (starts >= 0) & (starts <= pulses.shape[1] - lengths[:, None])
    pairs = whole[:, :-1] & whole[:, 1:]
    totals = np.zeros(len(pulses))
    for length in np.unique(lengths[lengths > 0]):
        rows, beats = np.nonzero(pairs & (lengths == length)[:, None])
        firsts = starts[rows, [beats, beats + 1]].astype(np.intp)
        shapes = pulses[rows[:, None], firsts[..., None] + np.arange(length)]
        shapes -= shapes.mean(axis=2, keepdims=True)
        scales = or_one(np.sqrt(np.square(shapes).sum(axis=2)).prod(axis=0))
        totals += np.bincount(rows, shapes.prod(axis=0).sum(axis=1) / scales, len(pulses))
    return totals / np.maximum(1, pairs.sum(axis=1))

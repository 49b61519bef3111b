"""`vitals/beats.py`, for many windows of one length."""

import numpy as np

from eupnea.analysis.bulk.windows import Ints, or_one
from eupnea.signals import Floats
from eupnea_node.vitals.beats import Beats

_REACH = 3


class _Found(Beats):
    def __init__(self, times: list[float], period: float, quality: float) -> None:
        self.times = times
        self.period = period
        self.quality = quality


def find_beats(pulses: Floats) -> list[Beats]:
    times, counts = _upstrokes(pulses)
    rows, length = np.arange(len(pulses)), pulses.shape[1]
    enough = counts >= 4
    intervals = np.sort(np.diff(times), axis=1)  # NaN pads the rows, and sorts last
    middle = intervals[rows, np.maximum(0, counts - 1) // 2][:, None]
    regular = abs(intervals - middle) < 0.25 * middle
    spanned = np.where(regular, intervals, 0).sum(axis=1)
    periods = np.where(enough, spanned / np.maximum(1, regular.sum(axis=1)), 0)
    last = times[rows, np.maximum(0, counts - 1)]
    showing = enough & (length - last <= 2 * periods + 6)
    filled = np.minimum(1, spanned / np.fmax(length - 2 * periods - 6, last - times[:, 0]))
    likeness = _likeness(pulses, times, np.round(periods).astype(np.intp) * showing)
    qualities = np.where(showing, filled * (likeness - 0.6) / 0.4, 0)
    facts = times.tolist(), counts.tolist(), periods.tolist(), qualities.tolist()
    return [_Found(row[:count], *rest) for row, count, *rest in zip(*facts, strict=True)]


def _upstrokes(pulses: Floats) -> tuple[Floats, Ints]:
    slopes = np.diff(pulses)
    slopes /= or_one(slopes.std(axis=1, keepdims=True))
    slopes *= np.where((slopes * slopes * slopes).sum(axis=1, keepdims=True) < 0, -1, 1)
    end = slopes.shape[1] - _REACH
    middle = slopes[:, _REACH:end]
    tops = middle >= slopes.mean(axis=1, keepdims=True)
    for step in range(1, _REACH + 1):  # a flat top counts once
        tops &= middle > slopes[:, _REACH - step : end - step]
        tops &= middle >= slopes[:, _REACH + step : end + step]
    ranked = np.sort(np.where(tops, middle, np.inf), axis=1)
    typical = np.take_along_axis(ranked, 3 * tops.sum(axis=1, keepdims=True) // 4, axis=1)
    tops &= middle > 0.55 * typical

    rows, columns = np.nonzero(tops)
    before, top, after = (slopes[rows, columns + _REACH + step] for step in (-1, 0, 1))
    counts = tops.sum(axis=1)
    times = np.full((len(pulses), max(2, counts.max())), np.nan)
    places = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    times[rows, places] = (
        columns + _REACH + 0.5 + 0.5 * (before - after) / (before - 2 * top + after)
    )
    return times, counts


def _likeness(pulses: Floats, times: Floats, lengths: Ints) -> Floats:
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

"""RMSSD over the minute around each second. Errors of timing are dealt with as on a board."""

import numpy as np

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.windows import sums_around
from eupnea.analysis.heart.beats import Beats
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask
from eupnea_node.vitals.heart import variability as rules
from eupnea_node.vitals.reading import NO_PULSE

_NEARBY = 31  # intervals, among which one is odd


def rmssd(beats: Beats, allowed: Mask, rates_bpm: Floats) -> Column:
    """From adjacent normal intervals between `allowed` beats. Quality is the share that counted."""
    # The likeness of two upstrokes is the product of each one's with the usual shape.
    likeness = beats.likeness * np.roll(beats.likeness, 1)
    sound = allowed & np.roll(allowed, 1) & (likeness > rules.LEAST_LIKENESS)
    intervals_ms = _without_slips(np.where(sound, 1000 * beats.intervals_s, np.nan))
    squares = np.diff(intervals_ms, prepend=np.nan) ** 2
    pairs = np.isfinite(squares)

    seconds, half_s = np.arange(len(rates_bpm)), rules.SPAN_S // 2
    counts, *sums = (
        sums_around(beats.times_s[pairs], one[pairs], rules.SPAN_S, len(seconds))
        for one in (pairs, squares, 1 - likeness)
    )
    square, unlikeness = (one / np.maximum(counts, 1) for one in sums)
    noise = unlikeness * rules.JITTER_MS**2
    spans_s = np.minimum(seconds + half_s, len(seconds)) - np.maximum(seconds - half_s, 0)
    shares = counts / (rates_bpm * spans_s / 60)
    enough = (counts >= rules.LEAST_PAIRS) & (shares >= rules.LEAST_SHARE)
    enough &= noise <= np.maximum(rules.SLIGHT_NOISE_MS**2, square / 2)
    values = np.sqrt(np.maximum(square - noise, square / 4))
    return Column.of(np.where(enough, values, np.nan), shares, NO_PULSE)


def _without_slips(intervals_ms: Floats) -> Floats:
    """A lone interval that is off by about a sample goes back in line with its neighbours."""
    offs_ms = np.zeros(len(intervals_ms))
    offs_ms[1:-1] = np.diff(intervals_ms, 2) / 2
    known = np.isfinite(offs_ms)
    offs_ms[~known] = 0
    sizes_ms = abs(offs_ms)
    usual_ms = moving_mean(sizes_ms, _NEARBY) / np.maximum(moving_mean(known * 1.0, _NEARBY), 1e-6)
    slipped = (sizes_ms > rules.ODD * usual_ms) & (sizes_ms < 2 * rules.SLIP_MS)
    slipped &= sizes_ms >= np.maximum(np.roll(sizes_ms, 1), np.roll(sizes_ms, -1))
    return np.asarray(intervals_ms + slipped * np.clip(offs_ms, -rules.SLIP_MS, rules.SLIP_MS))

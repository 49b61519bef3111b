"""Every rise of a pulse wave that could be a beat: the peaks of the wave's slope."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.windows import Wave
from eupnea.signals import Floats
from eupnea.vitals.column import Mask
from eupnea_node.vitals.filters import RATE_HZ, WINDOW
from eupnea_node.vitals.heart.beats import JOLT, SLOPE_SPAN

Indices = NDArray[np.intp]

MARGIN = 8  # samples at each end of a wave, in which none is sought

_REACH = 3  # samples on each side that a peak tops, so beats are at least 0.16 s apart
_LONGEST_BEAT_S = 2
_USUAL_SPAN_S = 9


@dataclass(frozen=True, eq=False)
class Upstrokes:
    """The `slope` of a wave, turned so that beats rise, and its peaks."""

    polarity: int  # the wave times this rises at each beat
    slope: Wave  # in the wave's units over `SLOPE_SPAN` samples, less its mean over a second
    usual: Wave  # by second: the slope of a full beat
    skewness: Floats  # by second: of the slope over 8 s. A pulse rises faster than it falls
    jolted: Mask  # by second: one step dwarfs the rest of those 8 s, and the skewness is its own
    indices: Indices  # of the peaks in `slope`
    times_s: Floats
    strengths: Wave  # each peak's slope over the usual one


def find_upstrokes(wave: Wave) -> Upstrokes:
    """In a wave at `RATE_HZ`, of any scale and either polarity, which is 0 in its gaps."""
    count = -(-len(wave) // RATE_HZ)
    slope = np.zeros(count * RATE_HZ, np.float32)
    later, earlier = wave[SLOPE_SPAN:], wave[:-SLOPE_SPAN]
    shown = slice(SLOPE_SPAN // 2, SLOPE_SPAN // 2 + len(later))
    live = (later != 0) & (earlier != 0)
    slope[shown] = (later - earlier) * live
    slope[shown] -= moving_mean(slope, RATE_HZ)[shown] * live
    # So wide a slope leaves little but a sine of a very fast pulse, which single steps still show.
    steps = np.zeros_like(slope)
    steps[shown] = np.diff(wave)[SLOPE_SPAN // 2 :][: len(later)] * live
    wide, fine = _skewness(slope), _skewness(steps - moving_mean(steps, RATE_HZ))
    skewness = np.where(abs(wide) > abs(fine), wide, fine)
    polarity = -1 if np.clip(wide + fine, -2, 2).sum() < 0 else 1
    slope *= polarity

    tops = maximum_filter1d(slope.reshape(count, RATE_HZ).max(axis=1), _LONGEST_BEAT_S)
    usual = median_filter(tops, _USUAL_SPAN_S)
    peaks = (slope == maximum_filter1d(slope, 2 * _REACH + 1)) & (slope != 0)
    indices = np.flatnonzero(peaks[MARGIN:-MARGIN]) + MARGIN
    indices = indices[(np.diff(indices, prepend=0) > _REACH) & (usual[indices // RATE_HZ] > 0)]
    before, top, after = (slope[indices + step].astype(float) for step in (-1, 0, 1))
    vertex = 0.5 * (after - before) / np.maximum(2 * top - before - after, 1e-30)
    times_s = (indices + vertex + SLOPE_SPAN % 2 / 2) / RATE_HZ
    strengths = slope[indices] / usual[indices // RATE_HZ]
    steepest = abs(slope).reshape(count, RATE_HZ).max(axis=1)
    usual_step = median_filter(maximum_filter1d(steepest, _LONGEST_BEAT_S), _USUAL_SPAN_S)
    jolted = maximum_filter1d(steepest, WINDOW // RATE_HZ) > JOLT * usual_step
    skewness *= polarity
    return Upstrokes(polarity, slope, usual, skewness, jolted, indices, times_s, strengths)


def _skewness(slope: Wave) -> Floats:
    seconds = slope.reshape(-1, RATE_HZ) / (abs(slope).max() or 1)
    squares = seconds * seconds
    span = np.ones(WINDOW // RATE_HZ) / WINDOW
    second, third = (
        np.convolve(sums, span)[len(span) // 2 - 1 :][: len(sums)]
        for sums in (squares.sum(axis=1), np.vecdot(squares, seconds))
    )
    return np.asarray(third / np.maximum(second, 1e-24) ** 1.5, float)

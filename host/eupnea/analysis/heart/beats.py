"""The beats of a whole pulse wave, each timed at the steepest point of its upstroke."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.heart.upstrokes import Indices, Upstrokes, find_upstrokes
from eupnea.signals import Floats
from eupnea.vitals.column import Mask
from eupnea_node.vitals.filters import RATE_HZ, WINDOW
from eupnea_node.vitals.heart.variability import NORMAL

LONGEST_S = 2.5

_STRONG = 0.5  # of the usual slope: a beat wherever it comes
_FAIR = 0.3
_DICROTIC_S = 0.45
_WEAK = 0.12  # a beat only where one is missing
_ROOM = 0.6  # of the usual interval, on each side of a weak beat. A dicrotic wave comes sooner
_NEARBY = 15  # beats, from which the usual interval and shape are taken
_SHAPE = np.arange(-5, 7)  # samples around an upstroke
_TRUSTED = 0.8  # correlation with the usual shape


@dataclass(frozen=True, eq=False)
class Beats:
    """An entry for each beat, regular or not."""

    upstrokes: Upstrokes  # all that could have been beats
    times_s: Floats
    heights: Wave  # from foot to peak, in the wave's units
    slopes: Wave  # of the upstroke
    likeness: Floats  # the correlation of its upstroke's shape with those around it
    trusted: Mask  # it looks like them
    intervals_s: Floats  # since the last; NaN unless both are trusted and it is near the usual one

    @property
    def seconds(self) -> Indices:
        """The whole second before each."""
        return self.times_s.astype(np.intp)

    def rates(self, count: int) -> tuple[Floats, Floats]:
        """By second: the rate of the normal intervals in the 8 s around it, or NaN if there are
        none, and the share of that time which they fill."""
        normal = np.isfinite(self.intervals_s)
        sums = np.cumsum([np.append(0, normal), np.append(0, np.nan_to_num(self.intervals_s))], 1)
        half_s, middles_s = WINDOW / RATE_HZ / 2, np.arange(count)
        ends = self.times_s.searchsorted(middles_s + half_s)
        firsts = np.minimum(self.times_s.searchsorted(middles_s - half_s) + 1, ends)
        number, spanned_s = sums[:, ends] - sums[:, firsts]
        periods_s = np.where(number > 0, spanned_s, np.nan) / np.maximum(number, 1)
        return 60 / periods_s, np.nan_to_num(np.minimum(1, (spanned_s + periods_s) / half_s / 2))


def find_beats(wave: Wave) -> Beats:
    """In a wave at `RATE_HZ`, of any scale and either polarity, which is 0 in its gaps."""
    upstrokes = find_upstrokes(wave)
    chosen = np.flatnonzero(upstrokes.strengths > _STRONG)
    chosen = _with_early_beats(upstrokes, chosen)
    for _ in range(2):  # up to three weak beats in a row
        chosen = _with_weak_beats(upstrokes, chosen)
    times_s, indices = upstrokes.times_s[chosen], upstrokes.indices[chosen]
    around = upstrokes.polarity * wave.take(indices[:, None] + _SHAPE, mode="clip")
    heights = around[:, _SHAPE > 0].max(axis=1) - around[:, _SHAPE <= 0].min(axis=1)
    likeness = _likeness(upstrokes.slope, indices, times_s)
    trusted = (likeness > _TRUSTED) & around.all(axis=1)
    intervals_s = np.diff(times_s, prepend=-np.inf)
    normal = abs(intervals_s / usual_interval(intervals_s) - 1) < NORMAL
    normal &= trusted & np.roll(trusted, 1) & (intervals_s < LONGEST_S)
    slopes, intervals_s = upstrokes.slope[indices], np.where(normal, intervals_s, np.nan)
    return Beats(upstrokes, times_s, heights, slopes, likeness, trusted, intervals_s)


def usual_interval(intervals_s: Floats) -> Floats:
    """The median of those around each."""
    return np.asarray(median_filter(np.minimum(intervals_s, LONGEST_S), _NEARBY), float)


def _with_early_beats(upstrokes: Upstrokes, chosen: Indices) -> Indices:
    """Add each fair upstroke that comes too late to be a dicrotic wave, however slow the heart."""
    fair = np.flatnonzero(upstrokes.strengths > _FAIR)
    times_s = upstrokes.times_s[fair]
    gaps_s = np.diff(times_s, prepend=-np.inf, append=np.inf)
    return np.union1d(chosen, fair[np.minimum(gaps_s[:-1], gaps_s[1:]) > _DICROTIC_S])


def _with_weak_beats(upstrokes: Upstrokes, chosen: Indices) -> Indices:
    """Search back: in each interval with room for a beat, take the strongest upstroke."""
    if len(chosen) < 2:
        return chosen
    times_s = upstrokes.times_s[chosen]
    room_s = _ROOM * usual_interval(np.diff(times_s))
    weak = np.flatnonzero(upstrokes.strengths > _WEAK)
    gaps = np.clip(chosen.searchsorted(weak) - 1, 0, len(room_s) - 1)
    at_s = upstrokes.times_s[weak]
    fits = np.minimum(at_s - times_s[gaps], times_s[gaps + 1] - at_s) > room_s[gaps]
    weak, gaps = weak[fits], gaps[fits]
    order = np.lexsort((-upstrokes.strengths[weak], gaps))
    strongest = order[np.diff(gaps[order], prepend=-1) > 0]
    return np.sort(np.concatenate((chosen, weak[strongest])))


def _likeness(slope: Wave, indices: Indices, times_s: Floats) -> Floats:
    """Each shape is taken between samples, so that all line up on their beats' times."""
    offsets = (times_s * RATE_HZ - 0.5 - indices)[:, None].astype(np.float32)
    before, at, after = (slope[indices[:, None] + _SHAPE + step] for step in (-1, 0, 1))
    shapes = at + offsets * (after - before + offsets * (after - 2 * at + before)) / 2
    shapes = _unit(shapes - shapes.mean(axis=1, keepdims=True))
    others = _unit(uniform_filter1d(shapes, _NEARBY, axis=0) - shapes / _NEARBY)
    return np.asarray(np.vecdot(shapes, others), float)


def _unit(rows: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-30))

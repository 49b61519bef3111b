"""Brings a track to `RATE_HZ`: sample `i` of the result is at `i / RATE_HZ` seconds."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.windows import pieces
from eupnea.signals import Floats, Track
from eupnea.vitals.column import Mask
from eupnea_node.vitals.filters import RATE_HZ

_CLOCK_SPAN_S = 15  # over which the jitter of time stamps is averaged away
_EVEN_S = 1e-5  # stamps this close to a straight line need no averaging
_ANTI_ALIAS_HZ = 10.0
_ANTI_ALIAS_REACH_S = 0.18
_UNFILTERED_HZ = 28  # a slower track holds nothing that would alias under `_ANTI_ALIAS_HZ`
_THINNED_HZ = 100  # a track of several times this rate is first averaged down to about it
_PIECE = 1 << 15  # samples


class Grid:
    """Where a track's samples lie among `count` seconds.

    Second `t` is judged by the samples from `t - 1` up to `t`, as on a board, and second 0 as 1.
    """

    def __init__(self, track: Track, count: int) -> None:
        self.track = track
        self.count = count
        self._runs = list(pairwise((0, *track.breaks, len(track.times_s))))
        times_s = track.times_s
        spanned_s = sum(times_s[end - 1] - times_s[first] for first, end in self._runs)
        self.rate_hz = (len(times_s) - len(self._runs)) / spanned_s if spanned_s else RATE_HZ
        # The index after each second's last sample, and that of its first.
        self.ends = times_s.searchsorted(np.maximum(np.arange(count), 1) - 1e-6)
        self.firsts = times_s.searchsorted(np.maximum(np.arange(count), 1) - 1 - 1e-6)

    @cached_property
    def times_s(self) -> Floats:
        """When the track's samples were taken: sensors keep time better than their stamps do."""
        stamps_s = times_s = self.track.times_s
        width = int(_CLOCK_SPAN_S * self.rate_hz) | 1
        for first, end in self._runs:
            run = stamps_s[first:end]
            line = np.linspace(run[0], run[-1], len(run))
            offsets = run - line
            if np.ptp(offsets) > _EVEN_S:
                times_s = stamps_s.copy() if times_s is stamps_s else times_s
                times_s[first:end] = line + moving_mean(offsets, min(width, len(run) | 1))
        ordered = times_s is stamps_s and not self.track.breaks  # a node's clock may be set back
        return times_s if ordered else np.maximum.accumulate(times_s)

    @cached_property
    def covered(self) -> Mask:
        """Which samples of the grid lie within the track, and not in one of its gaps."""
        covered = np.zeros(self.count * RATE_HZ, bool)
        for first, end in self._runs:
            start, stop = self.track.times_s[[first, end - 1]] * RATE_HZ
            covered[max(0, int(np.ceil(start - 1e-3))) : max(0, int(stop + 1e-3) + 1)] = True
        return covered

    def any_by_second(self, holds: Mask) -> Mask:
        """Whether something holds for any of each second's samples of the track."""
        found = np.flatnonzero(holds)
        return found.searchsorted(self.ends) > found.searchsorted(self.firsts)

    def by_sample(self, by_second: Mask) -> Mask:
        """For each sample of the grid, what holds for the second that judges it."""
        return np.repeat(np.append(by_second[1:], by_second[-1]), RATE_HZ)

    def resample(self, samples: Floats) -> Floats:
        """One value for each of the track's times in; the grid's out, with gaps bridged."""
        stride, positions = self._positions
        if stride > 1:
            samples = moving_mean(moving_mean(samples, stride | 1), stride | 1)[::stride]
        taps = _low_pass(self.rate_hz / stride)
        reach = len(taps) // 2
        padded = np.pad(samples, (reach + 1, reach + 2), "edge")
        smooth = np.convolve(padded, taps, "valid") if reach else padded
        result = np.empty(len(positions))
        for piece in pieces(len(positions), _PIECE):
            result[piece] = _cubic(smooth, positions[piece])
        return result

    @cached_property
    def _positions(self) -> tuple[int, Floats]:
        """The stride of thinning, and where the grid's samples fall among those that are left."""
        stride = max(1, int(self.rate_hz / _THINNED_HZ))
        known_s = self.times_s[::stride]
        wanted_s = np.arange(self.count * RATE_HZ) / RATE_HZ
        return stride, np.interp(wanted_s, known_s, np.arange(len(known_s), dtype=float))


def _low_pass(rate_hz: float) -> Floats:
    """The taps of a windowed sinc."""
    reach = round(_ANTI_ALIAS_REACH_S * rate_hz) if rate_hz > _UNFILTERED_HZ else 0
    taps = np.sinc(np.arange(-reach, reach + 1) * (2 * _ANTI_ALIAS_HZ / rate_hz))
    taps *= np.hamming(len(taps))
    return taps / taps.sum()


def _cubic(padded: Floats, positions: Floats) -> Floats:
    """Catmull-Rom interpolation in samples that have one more before them and two after.

    With straight lines, a sensor near `RATE_HZ` would have its pulse swell and shrink in a rhythm
    that passes for breathing.
    """
    whole = (positions + 1e-6).astype(np.intp)
    part = positions - whole
    if part.max() < 1e-6:
        return padded[whole + 1]
    a, b, c, d = (padded[at:][whole] for at in range(4))
    bend = 2 * a - 5 * b + 4 * c - d + part * (3 * (b - c) + d - a)
    return b + 0.5 * part * (c - a + part * bend)

"""Breathing rate from the PPG peak that motion points to: `guided`.

After US 2019/0261890 A1 [0068-0077]. Departures from the text: motion's peak may lie anywhere
from 4 to 60 a minute, and the fall-back is `segments`, since the other methods run on the host.
"""

import math

from .breath_light import LEAST_SWING
from .breath_motion import Sway, sway_power, sway_rate
from .breath_segments import Segments, clearest, mean_power
from .filters import summits, vertex
from .numeric import Array, np
from .reading import NO_RHYTHM, PPG, Reading, absent, present
from .senses import Senses
from .slow import BIN_BPM, END_BIN, FIRST_BIN, POINTS, swings, tapered

_CLEAR_SHARE = 0.5  # with less, motion has no single clear peak
_NARROW = 4  # bins: 0.05 Hz
_WIDE = 8
_LEAST_OVERLAP = 0.3
_LOCKED_S = 10


def half_width(levels: Array, peak: int) -> "tuple[int, int]":
    """The first and last bin of a peak that reach half its height."""
    first = last = peak
    while first > 0 and levels[first - 1] >= levels[peak] / 2:
        first -= 1
    while last < len(levels) - 1 and levels[last + 1] >= levels[peak] / 2:
        last += 1
    return first, last


def some_swings(samples: Array, first: int, end: int) -> Array:
    """As `swings`, but transforming only those bins. The others are 0."""
    samples = tapered(samples)
    angles = np.arange(len(samples)) * (2 * math.pi / POINTS)
    levels = np.zeros(POINTS // 2)
    for index in range(first, end):
        phases = angles * index
        levels[index] = math.sqrt(
            np.dot(samples, np.cos(phases)) ** 2 + np.dot(samples, np.sin(phases)) ** 2
        )
    return levels


class Guided(Segments):
    """Takes the tallest PPG peak within 0.05 Hz of motion's, or after finding none 0.1 Hz.

    Quality is the clarity of motion's peak, less as the two peaks lie further apart.
    """

    lag_s = 16

    def __init__(self) -> None:
        super().__init__()
        self._sway = Sway()
        self.reach = _NARROW
        self._locked_s = 0

    def read(self, senses: Senses) -> Reading:
        unsteady = self._sway.update(senses)
        reason = self.baseline.update(senses)
        if reason:
            return absent(reason)
        power = np.zeros(POINTS // 2) if unsteady else sway_power(self._sway.axes())
        guide_bpm, share = sway_rate(power)
        if share < _CLEAR_SHARE:
            self._locked_s = 0
            return clearest(mean_power(self.baseline), FIRST_BIN, self.baseline.end_bin())

        guide = round(guide_bpm / BIN_BPM)
        first, end = max(0, guide - self.reach - 1), guide + self.reach + 2
        if self._locked_s:
            levels = some_swings(self.baseline.latest(), first, end)
        else:
            first, end = FIRST_BIN - 1, END_BIN
            levels = swings(self.baseline.latest())
        peaks = [first + at for at in summits(levels[first:end], 1, LEAST_SWING)]
        chosen = self.match(peaks, levels, guide, np.sqrt(power))
        if chosen is None:
            self.reach, self._locked_s = _WIDE, 0
            return absent(NO_RHYTHM)
        if abs(chosen - guide) <= _NARROW:
            self.reach = _NARROW
        self._locked_s = (
            (self._locked_s or _LOCKED_S + 1) - 1 if abs(chosen - guide) < self.reach else 0
        )
        rate = vertex(levels, chosen) * BIN_BPM
        return present(rate, share / (1 + abs(rate - guide_bpm) / 3), PPG)

    def match(self, peaks: "list[int]", levels: Array, guide: int, sway: Array) -> "int | None":
        near = [peak for peak in peaks if abs(peak - guide) <= self.reach]
        return max(near, key=lambda peak: levels[peak]) if near else None


class GuidedOverlap(Guided):
    """Takes the tallest PPG peak whose width at half height overlaps that of motion's."""

    def match(self, peaks: "list[int]", levels: Array, guide: int, sway: Array) -> "int | None":
        low, high = half_width(sway, guide)
        for peak in sorted(peaks, key=lambda peak: -levels[peak]):
            first, last = half_width(levels, peak)
            if min(last, high) - max(first, low) + 1 > _LEAST_OVERLAP * (high - low + 1):
                return peak
        return None


class GuidedNearest(Guided):
    """Takes the PPG peak nearest to motion's."""

    def match(self, peaks: "list[int]", levels: Array, guide: int, sway: Array) -> "int | None":
        return min(peaks, key=lambda peak: abs(peak - guide)) if peaks else None

"""Breathing rate from the PPG peak that motion points to: `guided`.

After US 2019/0261890 A1 [0068-0077]. Departures from the text: motion's peak may lie anywhere
from 4 to 60 a minute, and the fall-back is `segments`, since the other methods run on the host.
"""

import math

from ..decimation import SPAN
from ..numeric import Array, items, np
from ..reading import NO_RHYTHM, PPG, Reading, absent, present
from ..shapes import find_peaks, vertex
from ..workspace import POINTS
from .baseline import LEAST_SWING
from .chest import Tilt, tilt_rate
from .segments import Segments
from .spectra import BIN_BPM, BINS, END_BIN, FIRST_BIN, amplitudes, breath_taper, tapered

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

_CLEAR_SHARE = 0.5  # with less, motion has no single clear peak
_NARROW = 4  # bins: 0.05 Hz
_WIDE = 8
_LEAST_OVERLAP = 0.3
_LOCKED_S = 10
_BINS_A_TURN = 6


def half_width(levels: Array, peak: int) -> "tuple[int, int]":
    """The first and last bin of a peak that reach half its height."""
    first = last = peak
    while first > 0 and levels[first - 1] >= levels[peak] / 2:
        first -= 1
    while last < len(levels) - 1 and levels[last + 1] >= levels[peak] / 2:
        last += 1
    return first, last


def some_amplitudes(samples: Array, first: int, end: int) -> "Work[Array]":
    """As `amplitudes`, but transforming only those bins. The others are 0."""
    samples = tapered(samples, breath_taper(len(samples)))
    levels = np.zeros(BINS)
    phases = np.arange(len(samples)) * (2 * math.pi / POINTS)
    step, wave = phases.copy(), phases.copy()
    phases *= float(first)
    for index in range(first, end):
        if index % _BINS_A_TURN == 0:
            yield
        np.cos(phases, out=wave)
        real = np.dot(samples, wave)
        np.sin(phases, out=wave)
        items(levels)[index] = math.sqrt(real**2 + np.dot(samples, wave) ** 2)
        phases += step
    return levels


class Guided(Segments):
    """Takes the tallest PPG peak within 0.05 Hz of motion's, or after finding none 0.1 Hz.

    Quality is the clarity of motion's peak, less as the two peaks lie further apart.
    """

    lag_s = 16

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._tilt = Tilt(front)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.reach = _NARROW
        self._locked_s = 0

    def read(self) -> "Work[Reading]":
        reason = self.baseline.update()
        if reason:
            return absent(reason)
        yield
        tilt = self._tilt
        power = np.zeros(BINS) if tilt.trouble() else (yield from tilt.power(tilt.axes()))
        guide_bpm, share = tilt_rate(power)
        yield
        if share < _CLEAR_SHARE:
            self._locked_s = 0
            return self.clearest()

        guide = round(guide_bpm / BIN_BPM)
        first, end = max(0, guide - self.reach - 1), guide + self.reach + 2
        if self._locked_s:
            levels = yield from some_amplitudes(self.baseline.latest(), first, end)
        else:
            first, end = FIRST_BIN - 1, END_BIN
            levels = amplitudes(self.front.workspace, self.baseline.latest(), breath_taper(SPAN))
        peaks = [first + at for at in find_peaks(levels[first:end], 1, LEAST_SWING)]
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

    def match(self, peaks: "list[int]", levels: Array, guide: int, tilt: Array) -> "int | None":
        near = [peak for peak in peaks if abs(peak - guide) <= self.reach]
        return max(near, key=lambda peak: levels[peak]) if near else None


class GuidedOverlap(Guided):
    """Takes the tallest PPG peak whose width at half height overlaps that of motion's."""

    def match(self, peaks: "list[int]", levels: Array, guide: int, tilt: Array) -> "int | None":
        low, high = half_width(tilt, guide)
        for peak in sorted(peaks, key=lambda peak: -levels[peak]):
            first, last = half_width(levels, peak)
            if min(last, high) - max(first, low) + 1 > _LEAST_OVERLAP * (high - low + 1):
                return peak
        return None


class GuidedNearest(Guided):
    """Takes the PPG peak nearest to motion's."""

    def match(self, peaks: "list[int]", levels: Array, guide: int, tilt: Array) -> "int | None":
        return min(peaks, key=lambda peak: abs(peak - guide)) if peaks else None

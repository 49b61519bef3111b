"""The PPG front end: raw light in, drift-free waves at `RATE_HZ` out."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.front_ends.grid import Grid
from eupnea.signals import Floats, Track, pulse_track
from eupnea.vitals.column import Mask, Texts, texts
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.light import DARK_COUNTS, FULL_COUNTS, LED_STEP
from eupnea_node.vitals.reading import GREEN, NO_SIGNAL, NOT_WORN, PPG, SATURATED

_DRIFT_SPAN = 13 * RATE_HZ  # three means this wide take half of 0.03 Hz, and none of 4 a minute


class Channel:
    """One colour of light, or a PPG of unknown scale. Each part is worked out when first used.

    Darkness is judged on `infrared` if that is given, since skin gives little green back.
    """

    def __init__(self, grid: Grid, column: int, infrared: "Channel | None" = None) -> None:
        self.grid = grid
        self.samples: Floats = grid.track.values[:, column]  # as recorded, at `grid.times_s`
        self._contact = (infrared or self).samples
        self.counts = grid.track.raw  # if not, its scale, offset and polarity are unknown

    @cached_property
    def levels(self) -> Floats:
        """By second: its last sample, or an earlier one if it has none."""
        return self.samples[np.maximum(self.grid.ends - 1, 0)]

    @cached_property
    def troubles(self) -> Texts:
        """By second: why it is of no use, or ""."""
        grid, samples = self.grid, self.samples
        troubles = texts(grid.count)
        troubles[~grid.any_by_second(np.append(False, samples[1:] != samples[:-1]))] = NO_SIGNAL
        if self.counts:
            troubles[self._contact[np.maximum(grid.ends - 1, 0)] < DARK_COUNTS] = NOT_WORN
            troubles[self.levels == FULL_COUNTS] = SATURATED
        troubles[grid.ends == grid.firsts] = NO_SIGNAL
        return troubles

    @cached_property
    def usable(self) -> Mask:
        """By second: whether it has no trouble."""
        return np.asarray(self.troubles == "", bool)

    @cached_property
    def valid(self) -> Mask:
        """By sample of `wave`: whether it is outside every gap and every troubled second."""
        return self.grid.covered & self.grid.by_sample(self.usable)

    @cached_property
    def wave(self) -> Wave:
        """The pulse with its breathing baseline, and 0 where it is not `valid`."""
        wave = self.grid.resample(self.continuous())
        drift = wave
        for _ in range(3):
            drift = moving_mean(drift, _DRIFT_SPAN)
        wave -= drift
        wave *= self.valid
        return wave.astype(np.float32)

    def continuous(self) -> Floats:
        """At the track's own rate and from 0, with the jump over each gap cut out.

        Counts become their negative logarithm, so that a swing is AC / DC and rises with blood
        volume. Each change of LED current is cut out too, with the sample on either side.
        """
        levels = -np.log(np.maximum(self.samples, 1.0)) if self.counts else self.samples
        steps = np.diff(levels, prepend=levels[0])
        steps[list(self.grid.track.breaks)] = 0
        if self.counts:
            jumps = np.flatnonzero(abs(steps) >= LED_STEP)
            steps[np.clip(jumps[:, None] + (-1, 0, 1), 0, len(steps) - 1)] = 0
            steps[self._contact < DARK_COUNTS] = 0
        return np.cumsum(steps, out=steps)


class Light:
    """One site's PPG over `count` seconds.

    `pulse` is the best channel for the heart and for breathing: green, else infrared, else the
    only one. `red` and `infrared` are None unless there are both.
    """

    def __init__(self, tracks: Mapping[str, Track], count: int) -> None:
        self.count = count
        self.red: Channel | None = None
        self.infrared: Channel | None = None
        self.pulse = Channel(Grid(tracks[PPG], count), -1)
        if tracks[PPG].values.shape[1] == 2:
            self.red, self.infrared = Channel(self.pulse.grid, 0), self.pulse
        if GREEN in tracks:
            self.pulse = Channel(Grid(pulse_track(tracks), count), 0, self.pulse)

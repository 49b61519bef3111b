"""The accelerometer front end: acceleration at `RATE_HZ`, and how much the wearer moves."""

from functools import cached_property

import numpy as np

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.front_ends.grid import Grid
from eupnea.signals import Floats, Track
from eupnea.vitals.column import Mask, Texts, texts
from eupnea_node.vitals.filters import RATE_HZ, WINDOW
from eupnea_node.vitals.reading import NO_SENSOR, NO_SIGNAL


class Motion:
    """One site's accelerometer over `count` seconds. With no track, it is still throughout.

    Each part is worked out when first used.
    """

    def __init__(self, track: Track | None, count: int) -> None:
        self.count = count
        self.grid = Grid(track, count) if track else None

    @cached_property
    def troubles(self) -> Texts:
        """By second: why it is of no use, or ""."""
        troubles = texts(self.count, NO_SIGNAL if self.grid else NO_SENSOR)
        if self.grid:
            troubles[self.grid.ends > self.grid.firsts] = ""
        return troubles

    @cached_property
    def usable(self) -> Mask:
        """By second: whether it has no trouble."""
        return np.asarray(self.troubles == "", bool)

    @cached_property
    def valid(self) -> Mask:
        """By sample: whether it is outside every gap."""
        return self.grid.covered if self.grid else np.zeros(self.count * RATE_HZ, bool)

    @cached_property
    def acceleration_g(self) -> Wave:
        """By axis and sample, with gravity. Gaps are bridged, so that a filter meets no step."""
        axes = np.zeros((3, self.count * RATE_HZ), np.float32)
        if self.grid:
            for axis, samples in zip(axes, self.grid.track.values.T, strict=True):
                axis[:] = self.grid.resample(samples)
        return axes

    @cached_property
    def swings_g(self) -> Wave:
        """By axis and sample, less the 1 s mean, which is mostly gravity. 0 in gaps."""
        swings = self.acceleration_g - moving_mean(self.acceleration_g, RATE_HZ)
        swings *= self.valid
        return swings

    @cached_property
    def intensity_g(self) -> Floats:
        """By second: the RMS length of the swings in the 8 s around it, however it is turned."""
        squares = np.einsum("as,as->s", self.swings_g, self.swings_g)
        span_s = WINDOW // RATE_HZ
        energies, sizes = (
            np.convolve(one.reshape(-1, RATE_HZ).sum(axis=1, dtype=float), np.ones(span_s))
            for one in (squares, self.valid)
        )
        return np.sqrt(energies / np.maximum(sizes, 1))[span_s // 2 - 1 :][: self.count]

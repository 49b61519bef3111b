"""The accelerometer front end: how the wearer moved in the window before each second."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.analysis.bulk.runs import WINDOW, Run
from eupnea.analysis.bulk.windows import Ints, blocks, moving_means, rounded, windows
from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ

_STEP_G = 0.00025  # a night is kept in 16 bits, which then span 8 g far finer than a sensor does


class Movement:
    """By second: `lengths` of the window, 0 where there is none, and its RMS `intensities_g`."""

    def __init__(self, runs: Sequence[Run], count: int) -> None:
        self.lengths, self._ends = np.zeros((2, count), np.intp)
        self.intensities_g = np.zeros(count)
        total = sum(run.length for run in runs)
        self._steps: NDArray[Any] = np.empty((total, 3), np.int16, order="F")
        first = 0
        for run in runs:
            self.lengths[run.span] = np.minimum(run.totals, WINDOW) * (run.totals >= RATE_HZ)
            self._ends[run.span] = first + run.totals
            for axis, steps in enumerate(self._steps.T):
                steps[first : first + run.length] = rounded(_resampled(run, axis), _STEP_G)
            first += run.length
        for block in blocks(self.lengths):
            if (swings := self.swings(np.arange(block.start, block.stop))) is not None:
                self.intensities_g[block] = np.sqrt(np.square(swings).mean(axis=2).sum(axis=1))

    def swings(self, seconds: Ints) -> Floats | None:
        """By second, axis and sample, less the 1 s mean, which is mostly gravity.

        The seconds' windows must be of one length.
        """
        length = int(self.lengths[seconds[0]])
        if not length:
            return None
        axes = windows(self._steps, self._ends[seconds], length) * _STEP_G
        return axes - moving_means(axes, RATE_HZ)

    def axis_g(self, run: Run, axis: int) -> Floats:
        """One of its runs, whole, at `RATE_HZ`."""
        first = self._ends[run.seconds[0]] - run.totals[0]
        return self._steps[first : first + run.length, axis] * _STEP_G


def _resampled(run: Run, axis: int) -> Floats:
    """Measured from the first sample, which spares the filter a step of 1 g."""
    return run.resampled(axis, lambda piece: piece - run.values[0, axis])

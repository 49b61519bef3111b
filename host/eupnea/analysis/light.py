"""The PPG front end: raw light in, a drift-free wave out."""

import math

import numpy as np

from eupnea.analysis.filters import Filter, OutputGrid, Resampler
from eupnea.signals import Floats
from eupnea_node.vitals.light import LED_STEP

_DRIFT_HZ = 0.03


class Detrender:
    """Takes the level and its drift from one colour, or from a PPG of any scale if not `counts`.

    It integrates the steps between samples, with a leak. Counts give steps in the logarithm, so
    the result is AC / DC, rising with blood volume, and changes of LED current are cut out.
    """

    def __init__(self, rate_hz: float, counts: bool) -> None:
        leak = math.exp(-2 * math.pi * _DRIFT_HZ / rate_hz)
        self._integrator = Filter(np.array([[1, 0, 0, 1, -leak, 0]]))
        self._counts = counts
        self._last: float | None = None
        self._held = np.zeros(2)

    def run(self, batch: Floats) -> Floats:
        if self._counts:
            batch = np.maximum(batch, 1.0)
        before = np.append(batch[0] if self._last is None else self._last, batch[:-1])
        self._last = batch[-1]
        steps = self._without_led_steps(np.log(before / batch)) if self._counts else batch - before
        return self._integrator.run(steps)

    def _without_led_steps(self, steps: Floats) -> Floats:
        """Zeroes each with its two neighbours, for which the output runs one sample late."""
        joined = np.concatenate((self._held, steps))
        self._held = joined[-2:]
        small = abs(joined) < LED_STEP
        return joined[1:-1] * (small[:-2] & small[1:-1] & small[2:])


class LiveWave:
    """One colour's counts as they arrive, detrended and brought to `RATE_HZ`."""

    def __init__(self, rate_hz: float, counts: bool = True) -> None:
        self._detrender = Detrender(rate_hz, counts)
        self._grid = OutputGrid()
        self._resampler = Resampler(rate_hz)

    def run(self, batch: Floats, rate_hz: float) -> Floats:
        """Take a batch at the rate as now measured, which may drift from the first."""
        first, step, count = self._grid.advance(len(batch), rate_hz)
        return self._resampler.run(self._detrender.run(batch), first + step * np.arange(count))

"""Filters and resampling whose output does not depend on how the input is cut into batches."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.signal import butter, sosfilt

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ

_ANTI_ALIAS_HZ = 8.0
_ANTI_ALIAS_SHARE = 0.4  # of the rate, for a sensor too slow for that cutoff
_MARGIN = 0.001  # samples; keeps rounding from deciding whether an output on the last one is due


@lru_cache
def butterworth(
    order: int, cutoff_hz: float, rate_hz: float, kind: Literal["low", "high"] = "low"
) -> Floats:
    """Second-order sections."""
    return np.asarray(butter(order, cutoff_hz, kind, fs=rate_hz, output="sos"), np.float64)


class Filter:
    """A cascade of second-order sections that starts at rest and keeps its state."""

    def __init__(self, *sections: Floats) -> None:
        self._sections = np.concatenate(sections)
        self._state = np.zeros((len(self._sections), 2))

    def run(self, batch: Floats) -> Floats:
        if not len(batch):
            return batch
        filtered, self._state = sosfilt(self._sections, batch, zi=self._state)
        return filtered


class OutputGrid:
    """Where samples at `RATE_HZ` fall in a stream, whose own samples are counted from 1."""

    def __init__(self) -> None:
        self._taken = 0
        self._next = 1.0  # after the last sample taken

    def advance(self, size: int, rate_hz: float) -> tuple[float, float, int]:
        """The first position, the spacing and the number of the outputs in the next batch."""
        step = rate_hz / RATE_HZ
        count = max(0, math.floor((size + _MARGIN - self._next) / step) + 1)
        first = self._taken + self._next
        self._next += count * step - size
        self._taken += size
        return first, step, count


class Resampler:
    """A low-pass against aliasing, then linear interpolation."""

    def __init__(self, rate_hz: float) -> None:
        cutoff_hz = min(_ANTI_ALIAS_HZ, _ANTI_ALIAS_SHARE * rate_hz)
        self._low_pass = Filter(butterworth(4, cutoff_hz, rate_hz))
        self._last = np.zeros(1)
        self._taken = 0

    def run(self, batch: Floats, positions: Floats) -> Floats:
        """The stream at those `positions` of an `OutputGrid` that lie in this batch."""
        joined = np.concatenate((self._last, self._low_pass.run(batch)))
        known = self._taken + np.arange(len(joined), dtype=float)
        self._last = joined[-1:]
        self._taken += len(batch)
        return np.interp(positions, known, joined)

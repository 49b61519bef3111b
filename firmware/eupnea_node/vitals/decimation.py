"""The breathing band of a wave, 4-60 a minute, at an eighth of its rate."""

from .filters import RATE_HZ, Filter, Window, butterworth
from .numeric import Array

KEEP_EVERY = 8
SLOW_HZ = RATE_HZ / KEEP_EVERY
SPAN = 96  # samples, 31 s: the few seconds of the patents' windows cannot resolve breathing

_BAND = butterworth(2, 0.06, RATE_HZ, True) + butterworth(4, 1.0, RATE_HZ)


class BreathingBand:
    """An IIR band-pass that feeds a window of `size` samples at `SLOW_HZ`."""

    def __init__(self, size: int) -> None:
        self.window = Window(size)
        self._filter = Filter(_BAND)
        self._skip = 0  # samples until the next that is kept

    def reset(self) -> None:
        self.window.reset()
        self._filter.reset()
        self._skip = 0

    def add(self, batch: Array) -> None:
        """Take samples at `RATE_HZ`."""
        filtered = self._filter.run(batch)
        if self._skip < len(batch):
            self.window.add(filtered[self._skip :: KEEP_EVERY].copy())
        self._skip = (self._skip - len(batch)) % KEEP_EVERY

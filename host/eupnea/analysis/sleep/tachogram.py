"""The beat intervals as an evenly sampled wave, without early beats and false ones."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import median_filter

from eupnea.analysis.arrays.windows import Wave
from eupnea.vitals.column import Cycles, Mask

EPOCH_S = 30
TACHOGRAM_HZ = 2
PER_EPOCH = EPOCH_S * TACHOGRAM_HZ

_INTERVALS_S = (0.3, 2.2)
_NEARBY = 5  # intervals, whose median follows even the surge after a pause in breathing
_NORMAL = 0.2  # the most by which an interval's logarithm may be off that median
_BRIDGED_S = 4.5


@dataclass(frozen=True, eq=False)
class Tachogram:
    """Whole epochs at `TACHOGRAM_HZ`. A gap is crossed by a straight line."""

    log_intervals: Wave  # of seconds
    known: Mask

    @classmethod
    def of(cls, beats: Cycles, epochs: int) -> Self:
        possible = (beats.intervals_s > _INTERVALS_S[0]) & (beats.intervals_s < _INTERVALS_S[1])
        times_s, logs = beats.times_s[possible], np.log(beats.intervals_s[possible])
        offs = logs - median_filter(logs, _NEARBY, mode="mirror")
        pauses = np.roll(offs, 1) <= -_NORMAL  # after early beats
        normal = (abs(offs) < _NORMAL) & ~pauses
        times_s, logs = times_s[normal], logs[normal]
        at_s = np.arange(epochs * PER_EPOCH) / TACHOGRAM_HZ
        if not len(times_s):
            return cls(np.zeros(len(at_s), np.float32), np.zeros(len(at_s), bool))
        gaps_s = np.diff(times_s, prepend=-np.inf, append=np.inf)[times_s.searchsorted(at_s)]
        return cls(np.interp(at_s, times_s, logs).astype(np.float32), gaps_s < _BRIDGED_S)

    @property
    def shares(self) -> Wave:
        """How much of each epoch is known."""
        return np.asarray(self.known.reshape(-1, PER_EPOCH).mean(axis=1), np.float32)

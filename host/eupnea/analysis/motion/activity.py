"""How much a site moved in each second, by the firmware's rule."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from eupnea.analysis.arrays.filters import shaped
from eupnea.analysis.front_ends.motion import Motion
from eupnea.signals import Floats
from eupnea.vitals.column import Column
from eupnea_node.vitals.activity import activity_g
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.motion import HIGH_PASS_HZ, LOW_PASS_HZ

_RING_S = 3  # by when the filter's response has died away
_SMEARED_SAMPLES = 13  # over which resampling spreads the step at a gap


def activity(motion: Motion) -> Column:
    """Of the second that ends at each row, as on a board, but with no filter's delay."""
    margin = _RING_S * RATE_HZ
    squares = np.zeros(motion.count * RATE_HZ, np.float32)
    unbroken = minimum_filter1d(motion.valid, _SMEARED_SAMPLES)
    for axis in motion.acceleration_g:
        # Gravity would be a step at each end, and a turn made in a gap would spill out of it.
        moved = np.cumsum(np.diff(axis, prepend=axis[0]) * unbroken)
        squares += shaped(np.pad(moved, (0, margin), "edge"), _gains, margin)[:-margin] ** 2
    sums, sizes = (
        one.reshape(-1, RATE_HZ).sum(axis=1, dtype=float)
        for one in (squares * motion.valid, motion.valid)
    )
    means = (sums / np.maximum(sizes, 1))[np.maximum(np.arange(motion.count) - 1, 0)]
    return Column.of(list(map(activity_g, means.tolist())), 1).unless(motion.troubles)


def _gains(hz: Floats) -> Floats:
    """Those of the board's two Butterworth filters, which it runs once."""
    above = (hz / HIGH_PASS_HZ) ** 4
    return np.sqrt(above / (1 + above) / (1 + (hz / LOW_PASS_HZ) ** 8))

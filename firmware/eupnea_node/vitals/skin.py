"""Skin conductance, after US 2019/0231221 A1 [0074-0075].

Departure: the text's band-pass would remove the level, which is the value that people read. The
filter is instead the median of each second, which also rejects the spike of a knocked electrode.
"""

from .estimator import Estimator
from .numeric import Array, np
from .reading import NO_CONTACT, OUT_OF_RANGE, Reading, absent, present

_LEAST_US = 0.02
_MOST_US = 90.0  # more than any skin: the electrodes touch each other


class Conductance(Estimator):
    """Quality falls as the second's samples scatter: skin does not change that fast."""

    def read(self) -> Reading:
        samples: Array = np.concatenate(tuple(self.front.skin))
        return judge_level(float(np.median(samples)), float(np.std(samples)))


def judge_level(level: float, scatter: float) -> Reading:
    if level < _LEAST_US:
        return absent(NO_CONTACT)
    if level > _MOST_US:
        return absent(OUT_OF_RANGE)
    return present(level, 1 - 4 * scatter / (level + 0.5))

"""Which way the trunk lies, from gravity on a node worn with z out of the chest and y to the head.

Each posture has a direction that points up in it, and the nearest to the measured one is taken.
"""

from .estimator import Estimator
from .reading import MOVING, OUT_OF_RANGE, WARMING_UP, Reading, absent, present

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .front_end import FrontEnd

# A breastbone slopes back towards the neck, and the node on it by about 10 degrees.
_SLOPE_SINE = 0.174
_SLOPE_COSINE = 0.985
_HYSTERESIS = 0.2  # of cosine: a posture is kept until 8 degrees past its boundary
_HOLD_S = 3  # so that what a turn passes through is not given
_GRAVITY_OFF_G = 0.3  # a mean that is further from 1 g is not gravity alone
_HEAD_DOWN = 5  # no posture: more likely the node is upside down


class PostureTracker:
    """The rule of both engines. Quality is the squared cosine of the angle from the posture."""

    def reset(self) -> None:
        self._posture = -1
        self._held_s = 0
        self._unsettled = WARMING_UP

    def update(self, x: float, y: float, z: float) -> Reading:
        """Take a second's mean acceleration in g. The value is a place in `POSTURES`."""
        length = (x * x + y * y + z * z) ** 0.5
        if abs(length - 1) > _GRAVITY_OFF_G:
            return absent(OUT_OF_RANGE)
        front = z * _SLOPE_COSINE - y * _SLOPE_SINE
        head = y * _SLOPE_COSINE + z * _SLOPE_SINE
        along = (front, -front, -x, x, head, -head)
        nearest = max(along)
        if self._posture < 0 or nearest > along[self._posture] + _HYSTERESIS * length:
            self._posture, self._held_s = along.index(nearest), 0
        if self._posture == _HEAD_DOWN:
            return absent(OUT_OF_RANGE)
        self._held_s += 1
        if self._held_s < _HOLD_S:
            return absent(self._unsettled)
        self._unsettled = MOVING
        cosine = along[self._posture] / length
        return present(self._posture, round(10 * cosine * cosine) / 10)  # as the backlog keeps it


class Posture(PostureTracker, Estimator):
    def __init__(self, front: "FrontEnd") -> None:
        self._sums = front.motion.sums = [0.0] * 4

    def read(self) -> Reading:
        x, y, z, count = sums = self._sums
        sums[0] = sums[1] = sums[2] = sums[3] = 0.0
        return self.update(x / count, y / count, z / count)

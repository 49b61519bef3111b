"""How much the node moved in the last second, in g.

It is the RMS length of the acceleration between 0.6 and 6 Hz, which is the same however the node
is turned and at any sample rate. A fixed allowance for noise makes it 0 at rest on any usual chip.
"""

from .estimator import Estimator
from .filters import RATE_HZ
from .reading import WARMING_UP, Reading, absent, present

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .estimator import Work

NOISE_G = 0.01  # over a LIS3DH's or an LSM6DS's own, and over a resting chest's breaths and beats


def activity_g(mean_square: float) -> float:
    """From the mean squared length of the band over a second."""
    excess = mean_square - NOISE_G * NOISE_G
    return excess**0.5 if excess > 0 else 0.0


class Activity(Estimator):
    """It is measured and not estimated, so its quality is 1."""

    def read(self) -> "Work[Reading]":
        motion = self.front.motion
        if motion.length() < RATE_HZ:
            return absent(WARMING_UP)
        yield  # the samples have just been filtered, in the second's longest turn
        return present(activity_g(motion.energy(RATE_HZ) / RATE_HZ), 1)

"""Heart rate from beat-to-beat intervals: `peaks`. Beats in step with the body are not reported."""

from ..estimator import Estimator
from ..filters import WINDOW
from ..numeric import np
from ..reading import MOVING, WARMING_UP, Reading, absent
from .beats import LEAST_SAMPLES, STILL_G

_IN_STEP = 0.6  # the movement's repetition after one beat or two


class Peaks(Estimator):
    lag_s = 4

    def read(self) -> Reading:
        front = self.front
        if front.light.wave.total < LEAST_SAMPLES:
            return absent(WARMING_UP)
        beats = front.beats()
        reading = beats.reading()
        if front.motion_g > STILL_G:
            # A runner's arms swing at half the rate of the steps.
            lags = (round(beats.period), round(2 * beats.period))
            if reading.reason or max(self._repetition(lag) for lag in lags) > _IN_STEP:
                return absent(MOVING)
        return reading

    def _repetition(self, lag: int) -> float:
        """How well the movement repeats after `lag` samples, from -1 to 1."""
        motion = self.front.motion
        length, product = motion.length(), 0.0
        if not 0 < lag < length:
            return 0.0
        for axis in motion.axes:
            product += float(np.dot(axis.samples[lag:], axis.samples[:-lag]))
        return product * length / (motion.energy(WINDOW) * (length - lag))

"""Heart rate from beat-to-beat intervals: `peaks`. Beats in step with the body are not reported."""

from ..estimator import Estimator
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
            if reading.reason or max(map(front.motion.repetition, lags)) > _IN_STEP:
                return absent(MOVING)
        return reading

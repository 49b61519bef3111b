"""Heart rate from beat-to-beat intervals: `peaks`. Beats in step with the body are not reported."""

from .beats import LEAST_SAMPLES, STILL_G
from .motion import repetition
from .reading import MOVING, WARMING_UP, Reading, absent
from .senses import Estimator, Senses


class Peaks(Estimator):
    lag_s = 4

    def read(self, senses: Senses) -> Reading:
        if len(senses.pulse) < LEAST_SAMPLES:
            return absent(WARMING_UP)
        beats = senses.beats()
        reading = beats.reading()
        if senses.motion_g > STILL_G:
            # A runner's arms swing at half the rate of the steps.
            lags = (round(beats.period), round(2 * beats.period))
            if reading.reason or max(repetition(senses.swings, lag) for lag in lags) > 0.6:
                return absent(MOVING)
        return reading

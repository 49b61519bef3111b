"""Breathing rate from the PPG baseline: `segments`, after US 2019/0231221 A1 [0080-0088].

A band-pass feeds a first-in, first-out buffer, and the spectra of its overlapping segments are
averaged. Departures from the text:
- A segment is 31 s, and the spectrum is tilted against slow blood-pressure waves.
- The search stops at half the heart rate, and without a pulse there is no reading.
"""

from .breath_light import LEAST_SWING, Baseline
from .numeric import Array, np
from .reading import NO_RHYTHM, PPG, Reading, absent, present
from .senses import Estimator, Senses
from .slow import BIN_BPM, FIRST_BIN, SPAN, strongest, swings, tilted

# Segment share a = 0.8 and overlap b = 0.875 tile the buffer: 1 + (1 - a) / (a (1 - b)) = 3.
BUFFER = 120
_HOP = 12
_LEAST_SHARE = 0.5


def mean_power(baseline: Baseline) -> Array:
    buffer = baseline.latest(BUFFER)
    powers = [swings(buffer[end - SPAN : end]) ** 2 for end in range(len(buffer), SPAN - 1, -_HOP)]
    return sum(powers[1:], powers[0]) / len(powers)


def clearest(power: Array, first: int, end: int) -> Reading:
    """Quality is the share of the power between those bins that lies in the peak."""
    rate, share = strongest(tilted(power), first, end)
    if share < _LEAST_SHARE or np.sqrt(power[round(rate / BIN_BPM)]) < LEAST_SWING:
        return absent(NO_RHYTHM)
    return present(rate, share, PPG)


class Segments(Estimator):
    lag_s = 19

    def __init__(self) -> None:
        self.baseline = Baseline(BUFFER)

    def read(self, senses: Senses) -> Reading:
        reason = self.baseline.update(senses)
        if reason:
            return absent(reason)
        return clearest(mean_power(self.baseline), FIRST_BIN, self.baseline.end_bin())

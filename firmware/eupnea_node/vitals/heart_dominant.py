"""Heart rate from the strongest frequency: `dominant`, after US 2020/0069201 A1 [0046-0055].

PPG and motion are z-scored, extended by reflection, filtered and transformed. The top PPG peak is
taken unless motion's is as strong. Then it is dropped for the next, or averaged with the next
where it lies within 12 bpm of the last rate. Departures from the text:
- Z-scoring makes a still sensor's noise look like motion, so motion counts only above a floor.
- A peak is dropped only if motion is strong at that same frequency, and then so is the next.
- Two peaks are averaged only if both are near the last rate; otherwise the near one is taken.
"""

from .beats import LEAST_SAMPLES, STILL_G
from .filters import RATE_HZ, Filter, butterworth, hann, spectrum, summits, vertex
from .numeric import Array, np
from .reading import MOVING, NO_PULSE, WARMING_UP, Reading, absent, present
from .senses import Estimator, Senses

_POINTS = 512
_BIN_BPM = 60 * RATE_HZ / _POINTS
_FIRST, _END = 8, 78
_REFLECTED = RATE_HZ
_NEAR_BPM = 12
_LEAST_SHARE = 0.45


def _power(wave: Array) -> Array:
    before = 2 * wave[0] - wave[1 : _REFLECTED + 1][::-1]
    after = 2 * wave[-1] - wave[-_REFLECTED - 1 : -1][::-1]
    band = Filter(butterworth(2, 0.3, RATE_HZ, True) + butterworth(2, 4.0, RATE_HZ))
    extended = band.run(np.concatenate((before, wave, after)))
    return spectrum(extended * hann(len(extended)), _POINTS)[_FIRST:_END] ** 2


class Dominant(Estimator):
    """Quality is the share that the peak and its overtone hold of what motion leaves."""

    lag_s = 4

    def __init__(self) -> None:
        self._last_bpm = 0.0

    def read(self, senses: Senses) -> Reading:
        if len(senses.pulse) < LEAST_SAMPLES:
            return absent(WARMING_UP)
        moving = senses.motion_g > STILL_G and len(senses.swings[0]) >= LEAST_SAMPLES
        light = _power(senses.pulse / (float(np.std(senses.pulse)) or 1.0))
        motion = np.zeros(len(light))
        for axis in senses.swings if moving else ():
            motion = motion + _power(axis / senses.motion_g)
        peaks = sorted(summits(light, 1, 1e-9), key=lambda index: -light[index])
        # Half as strong will do, since z-scoring shares motion's power among its overtones.
        kept = [index for index in peaks if 2 * motion[index] < light[index]]
        if not kept:
            return absent(MOVING if moving else NO_PULSE)

        chosen = kept[0]
        rate, dropped = ((_FIRST + vertex(light, at)) * _BIN_BPM for at in (chosen, peaks[0]))
        unexplained = np.maximum(light - 2 * motion, 0.0)
        if chosen != peaks[0] and abs(dropped - self._last_bpm) < _NEAR_BPM:
            rate = (rate + dropped) / 2 if abs(rate - self._last_bpm) < _NEAR_BPM else dropped
            chosen, unexplained = peaks[0], light
        lobes = [max(0, at - 2) for at in (chosen, 2 * chosen + _FIRST) if at < len(light)]
        share = sum(np.sum(unexplained[at : at + 5]) for at in lobes) / np.sum(unexplained)
        if share < _LEAST_SHARE or not (moving or senses.beats().quality > 0.25):
            return absent(MOVING if moving else NO_PULSE)
        self._last_bpm = rate
        return present(rate, share)

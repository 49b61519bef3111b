"""Heart rate from the strongest frequency: `dominant`, after US 2020/0069201 A1 [0046-0055].

PPG and motion are z-scored, extended by reflection, filtered and transformed. The top PPG peak is
taken unless motion's is as strong. Then it is dropped for the next, or averaged with the next
where it lies within 12 bpm of the last rate. Departures from the text:
- Z-scoring makes a still sensor's noise look like motion, so motion counts only above a floor.
- A peak is dropped only if motion is strong at that same frequency, and then so is the next.
- Two peaks are averaged only if both are near the last rate; otherwise the near one is taken.
"""

from ..estimator import Estimator
from ..filters import RATE_HZ, Filter, butterworth
from ..numeric import Array, items, np
from ..reading import MOVING, NO_PULSE, WARMING_UP, Reading, absent, present
from ..shapes import find_peaks, hann, vertex
from ..workspace import POINTS
from .beats import LEAST_SAMPLES, STILL_G

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

_BIN_BPM = 60 * RATE_HZ / 2 / POINTS  # of every other sample
_FIRST, _END = 8, 78
_REFLECTED = RATE_HZ
_NEAR_BPM = 12
_LEAST_SHARE = 0.45
_LEAST_BEAT_QUALITY = 0.25
_LOBE = 2  # bins on each side of a peak


class Dominant(Estimator):
    """Quality is the share that the peak and its overtone hold of what motion leaves."""

    lag_s = 4

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._band = Filter(butterworth(2, 0.3, RATE_HZ, True) + butterworth(2, 4.0, RATE_HZ))
        self._last_bpm = 0.0

    def reset(self) -> None:
        self._last_bpm = 0.0

    def read(self) -> "Work[Reading]":
        front = self.front
        pulse = front.light.pulse.latest()
        if len(pulse) < LEAST_SAMPLES:
            return absent(WARMING_UP)
        moving = front.motion_g > STILL_G and front.motion.length() >= LEAST_SAMPLES
        light = self._power(pulse, float(np.std(pulse)) or 1.0)
        motion = np.zeros(len(light))
        for axis in front.motion.axes if moving else ():
            yield
            motion += self._power(axis.latest(), front.motion_g)
        yield
        # Half as strong will do, since z-scoring shares motion's power among its overtones.
        motion *= 2.0
        heights, rivals = items(light), items(motion)
        peaks = sorted(find_peaks(light, 1, 1e-9), key=lambda index: -heights[index])
        kept = [index for index in peaks if rivals[index] < heights[index]]
        if not kept:
            return absent(MOVING if moving else NO_PULSE)

        chosen = kept[0]
        rate, dropped = ((_FIRST + vertex(light, at)) * _BIN_BPM for at in (chosen, peaks[0]))
        unexplained = np.maximum(light - motion, 0.0)
        if chosen != peaks[0] and abs(dropped - self._last_bpm) < _NEAR_BPM:
            rate = (rate + dropped) / 2 if abs(rate - self._last_bpm) < _NEAR_BPM else dropped
            chosen, unexplained = peaks[0], light
        lobes = [max(0, at - _LOBE) for at in (chosen, 2 * chosen + _FIRST) if at < len(light)]
        held = sum([np.sum(unexplained[at : at + 2 * _LOBE + 1]) for at in lobes])
        share = held / np.sum(unexplained)
        if share < _LEAST_SHARE or not (moving or front.beats().quality > _LEAST_BEAT_QUALITY):
            return absent(MOVING if moving else NO_PULSE)
        self._last_bpm = rate
        return present(rate, share)

    def _power(self, wave: Array, scale: float) -> Array:
        before = 2 * wave[0] - wave[1 : _REFLECTED + 1][::-1]
        after = 2 * wave[-1] - wave[-_REFLECTED - 1 : -1][::-1]
        self._band.reset()
        halved = self._band.run(np.concatenate((before, wave, after)))[::2]
        power = self.front.workspace.spectrum(halved * hann(len(halved)))[_FIRST:_END] / scale
        power *= power
        return power

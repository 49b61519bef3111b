"""Breathing rate from the PPG: its part of `auto`."""

from ..fusion import agree
from ..reading import MOTION, NO_RHYTHM, PPG, RESP_FROM, Reading
from ..tracking import Tracked
from . import light_weights
from .light_features import BINS, EVERY_S, FIRST_BIN, LEAST_SAMPLES, STEP_BPM, LightFeatures
from .spectra import LIMITS_BPM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd
    from ..numeric import Array

# Blood-pressure waves lie under this rate, so a slower one needs this quality to be given.
MAYER_UP_TO_BPM = 10
_LEAST_SLOW_QUALITY = 0.4
# The filter understates its chance: this power of it was the share right, in sets left out whole.
_CALIBRATION = 0.65
_MOST_OF_HEART_RATE = 0.55
# Blood-pressure waves wander and a paced breath does not, which no single window can show.
_STEADY_BINS, _STEADY_S = 0.3, 16
_STEADY_POWER = 0.6  # to which the chance of such a rate is raised
_CERTAIN = 0.95  # a chance from which every other step is spared
_SURE_CHEST = 0.8  # a quality of chest motion from which three in four are, unless they disagree


class LightAuto(Tracked):
    model = light_weights.MODEL
    bins = BINS
    source = PPG
    lag_s = 16
    limits = LIMITS_BPM
    thresholds = (0.5, 0.1)
    least_share = 0.58

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._features = LightFeatures(front)
        self._anchor, self._anchored_s = 0.0, 0

    def reset(self) -> None:
        super().reset()
        self._features.baseline.reset()
        self._features.modulations.reset()
        self._features.forget()

    def observe(self) -> "str | None":
        self._features.modulations.update()
        reason = self._features.baseline.update(LEAST_SAMPLES)
        if reason:
            self._features.forget()
        return reason

    def is_due(self, _finer: "Reading | None") -> bool:
        readings = self.front.readings
        chest, own = readings.get(RESP_FROM[MOTION]), readings[RESP_FROM[PPG]].value
        steps = 2 if self._chance > _CERTAIN else 1
        if chest and chest.value and chest.quality > _SURE_CHEST:
            steps = 1 if own and not agree(chest.value, own) else 4
        return self.front.second % (steps * EVERY_S) == 0

    def read(self) -> "Work[Reading]":
        reading = yield from super().read()
        reading.quality **= _CALIBRATION
        return reading

    def is_clear(self, rate: float, quality: float, finer: "Reading | None") -> bool:
        could_be_mayer = rate < MAYER_UP_TO_BPM and quality < _LEAST_SLOW_QUALITY
        return not could_be_mayer and super().is_clear(rate, quality, finer)

    def features(self) -> "Work[list[float]]":
        return self._features.fill()

    def rate_at(self, place: float) -> float:
        return (FIRST_BIN + place) * STEP_BPM

    def doubt(self) -> str:
        return NO_RHYTHM

    def end_bin(self) -> int:
        """Beats cannot carry much over half their own rate, and a slow pulse lies in the band."""
        most_bpm = _MOST_OF_HEART_RATE * self._features.baseline.heart_bpm
        return min(BINS, int(most_bpm / STEP_BPM) + 1 - FIRST_BIN)

    def is_possible(self, index: int) -> bool:
        return not self._features.is_alias(index)

    def _step(self, outputs: "Array", first: int) -> None:
        fresh = not self._tracking
        super()._step(outputs, first)
        if fresh or abs(self.place - self._anchor) > _STEADY_BINS:
            self._anchor, self._anchored_s = self.place, self.front.second
        elif self.front.second - self._anchored_s >= _STEADY_S:
            self._chance **= _STEADY_POWER

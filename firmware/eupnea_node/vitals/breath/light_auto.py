"""Breathing rate from the PPG: its part of `auto`."""

from ..reading import NO_RHYTHM, PPG
from ..tracking import Tracked
from . import light_weights
from .light_features import BINS, EVERY_S, FIRST_BIN, LEAST_SAMPLES, STEP_BPM, LightFeatures

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

_MOST_OF_HEART_RATE = 0.55


class LightAuto(Tracked):
    model = light_weights.MODEL
    bins = BINS
    every_s = EVERY_S
    source = PPG
    lag_s = 16
    limits = (3.9, 60.5)
    thresholds = (0.42, 0.1)
    least_share = 0.6

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._features = LightFeatures(front)

    def reset(self) -> None:
        super().reset()
        self._features.baseline.reset()
        self._features.modulations.reset()

    def observe(self) -> "str | None":
        self._features.modulations.update()
        return self._features.baseline.update(LEAST_SAMPLES)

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

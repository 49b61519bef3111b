"""Breathing rate from the PPG: its part of `auto`."""

from . import breath_light_weights
from .breath_light import Baseline, Modulations
from .breath_light_features import FIRST_BPM, LEAST_SAMPLES, STEP_BPM, genuine, light_rows
from .reading import NO_RHYTHM, PPG
from .senses import Senses
from .tracking import Evidence, Tracked


class LightAuto(Tracked):
    model = breath_light_weights.MODEL
    source = PPG
    lag_s = 16
    limits = (3.9, 60.5)
    thresholds = (0.6, 0.2)
    host_thresholds = (0.75, 0.15)

    def __init__(self) -> None:
        super().__init__()
        self._baseline = Baseline()
        self._modulations = Modulations()

    def look(self, senses: Senses) -> "Evidence | str":
        self._modulations.update(senses)
        reason = self._baseline.update(senses, LEAST_SAMPLES)
        if reason:
            return reason
        rows = light_rows(self._baseline, self._modulations)
        evidence = Evidence(self.model.outputs(rows), NO_RHYTHM)
        evidence.trust = evidence.trust * genuine(self._baseline, rows)
        return evidence

    def rate_at(self, place: float) -> float:
        return FIRST_BPM + place * STEP_BPM

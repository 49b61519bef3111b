"""Heart rate through motion: `auto`. At rest, `peaks` supplies the last decimal."""

from . import heart_weights
from .beats import LEAST_SAMPLES, STILL_G
from .heart_features import BIN_BPM, FIRST_BIN, HeartFeatures
from .reading import MOVING, NO_PULSE, WARMING_UP
from .senses import Senses
from .tracking import Evidence, Tracked


class HeartAuto(Tracked):
    model = heart_weights.MODEL
    lag_s = 4.5
    limits = (29.5, 220.5)
    thresholds = (0.83, 0.15)
    host_thresholds = (0.83, 0.3)

    def __init__(self) -> None:
        super().__init__()
        self._features = HeartFeatures()

    def look(self, senses: Senses) -> "Evidence | str":
        if len(senses.pulse) < LEAST_SAMPLES:
            return WARMING_UP
        rows = self._features.rows(senses.pulse, senses.swings, senses.motion_g)
        outputs = self.model.outputs(rows)
        if senses.motion_g > STILL_G:
            return Evidence(outputs, MOVING)
        return Evidence(outputs, NO_PULSE, senses.beats().reading())

    def rate_at(self, place: float) -> float:
        return (FIRST_BIN + place) * BIN_BPM

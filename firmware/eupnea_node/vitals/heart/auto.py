"""Heart rate through motion: `auto`. At rest, `peaks` supplies the last decimal."""

from ..reading import MOVING, NO_PULSE, WARMING_UP, Reading
from ..tracking import Tracked
from . import weights
from .beats import LEAST_SAMPLES, STILL_G
from .features import BIN_BPM, BINS, FIRST_BIN, HeartFeatures

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

_CLEAR_BEATS = 0.83  # a quality that would gain the lock by itself
_CONFIRMED_EVERY_S = 4  # in odd seconds, which the breathing networks leave free


class HeartAuto(Tracked):
    model = weights.MODEL
    bins = BINS
    lag_s = 4.5
    limits = (29.5, 220.5)
    thresholds = (0.83, 0.15)

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._features = HeartFeatures(front)

    def reset(self) -> None:
        super().reset()
        self._features.reset()

    def observe(self) -> "str | None":
        return WARMING_UP if self.front.light.wave.total < LEAST_SAMPLES else None

    def is_due(self, finer: "Reading | None") -> bool:
        """While clear beats confirm the rate, the network is needed only now and then."""
        if finer and finer.value and finer.quality > _CLEAR_BEATS:
            confirmed = abs(finer.value - self.rate_at(self.place)) < BIN_BPM
            return not confirmed or self.front.second % _CONFIRMED_EVERY_S == 1
        return True

    def features(self) -> "Work[list[float]]":
        return self._features.fill()

    def rate_at(self, place: float) -> float:
        return (FIRST_BIN + place) * BIN_BPM

    def doubt(self) -> str:
        return MOVING if self.front.motion_g > STILL_G else NO_PULSE

    def measurement(self) -> "Reading | None":
        return None if self.front.motion_g > STILL_G else self.front.beats().reading()

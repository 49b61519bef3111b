"""Heart rate through motion: `auto`. At rest, `peaks` supplies the last decimal."""

from ..filters import WINDOW
from ..numeric import Array, np
from ..reading import CADENCE, MOVING, NO_PULSE, OUT_OF_RANGE, WARMING_UP, Reading
from ..tracking import Tracked
from . import weights
from .beats import FASTEST_BPM, LEAST_SAMPLES, SLOWEST_BPM, STILL_G
from .features import BIN_BPM, BINS, FIRST_BIN, HeartFeatures

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..estimator import Work
    from ..front_end import FrontEnd

_GAIN = 0.85  # the quality that gains the lock
_KEEP = 0.5  # and that keeps it,
_KEEP_AT_ONSET = 0.4  # with up to this much more as effort begins
_CLEAR_BEATS = 0.83  # the quality of beats that can stand in for the network
_CONFIRMED_EVERY_S = 8  # in odd seconds, which the breathing networks leave free
_ON_STRIDE_BPM = 4


def is_on_stride(rate_bpm: "Any", cadence_spm: "Any") -> "Any":
    """Whether a rate is a multiple of the stride's, which is half the cadence. Also for arrays."""
    return (rate_bpm + _ON_STRIDE_BPM) % (cadence_spm / 2) < 2 * _ON_STRIDE_BPM


class HeartAuto(Tracked):
    model = weights.MODEL
    bins = BINS
    lag_s = 4.5
    limits = (SLOWEST_BPM, FASTEST_BPM)
    thresholds = (_GAIN, _KEEP)
    recent_share = 0.5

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
        return super().is_due(finer)

    def features(self) -> "Work[list[float]]":
        return self._features.fill()

    def moves(self) -> Array:
        """As effort begins the rate is expected to climb, even unseen, and as it ends to fall."""
        onset = self._features.onset
        shares = np.array((1 - abs(onset), max(onset, 0.0), max(-onset, 0.0)))
        return np.dot(self.model.moves, shares)

    def is_possible(self, index: int) -> bool:
        """A rate may be followed across a multiple of the stride's, but is never found on one."""
        front = self.front
        if front.motion_g <= STILL_G or self._lock.is_near(index):
            return True
        steps = front.readings[CADENCE].value
        if steps:
            return not is_on_stride(self.rate_at(index), steps)
        return front.motion.length() == WINDOW  # before then, a stride may not have shown

    def is_clear(self, rate: float, quality: float, finer: "Reading | None") -> bool:
        """Not if regular beats say otherwise. As effort begins, a doubtful rate is far too low."""
        if finer and finer.value:
            return finer.value == rate
        return quality > _KEEP + _KEEP_AT_ONSET * self._features.onset

    def rate_at(self, place: float) -> float:
        return (FIRST_BIN + place) * BIN_BPM

    def doubt(self) -> str:
        """The filter also follows a pulse that is too slow. Only beats show one too fast."""
        if self._chance > _KEEP and not SLOWEST_BPM <= self.rate_at(self.place) <= FASTEST_BPM:
            return OUT_OF_RANGE
        beats = self.measurement()
        return (beats.reason or NO_PULSE) if beats else MOVING

    def measurement(self) -> "Reading | None":
        return None if self.front.motion_g > STILL_G else self.front.beats().reading()

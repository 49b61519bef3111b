"""Heart rate through motion: `auto`. At rest, `peaks` supplies the last decimal."""

from ..filters import WINDOW
from ..numeric import Array, np
from ..reading import (
    CADENCE,
    HEART_RATE,
    MOVING,
    NO_PULSE,
    OUT_OF_RANGE,
    WARMING_UP,
    Reading,
    absent,
)
from ..tracking import Tracked
from . import weights
from .beats import FASTEST_BPM, LEAST_SAMPLES, SLOWEST_BPM, STILL_G
from .features import BIN_BPM, BINS, FIRST_BIN, HeartFeatures

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..estimator import Work
    from ..front_end import FrontEnd

_GAIN = 0.8  # the quality that gains the lock
_KEEP = 0.4  # and that keeps it in motion,
_KEEP_AT_ONSET = 0.35  # with up to this much more as effort begins
_KEEP_AT_REST = 0.63  # where a pulse should also show as beats
# Artefacts four times the size of the pulse come with effort, and lie where resting rates do.
_SWAMPED = 0.7
_RESTING_BPM = 100
_KEEP_SWAMPED = 0.9
_CLEAR_BEATS = 0.83  # the quality of beats that can stand in for the network
_GOOD_BEATS = 0.7  # and of those that overrule it,
_SWING = 0.25  # by up to this share of its rate
_CONFIRMED_EVERY_S = 8  # in odd seconds, which the breathing networks leave free
_ON_STRIDE_BPM = 4
_OUTSIDE_S = 30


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
        self._outside_until_s = 0

    def reset(self) -> None:
        super().reset()
        self._features.reset()
        self._outside_until_s = 0

    def observe(self) -> "str | None":
        seen = self.front.light.wave.total
        if seen <= WINDOW and self.front.motion_g > STILL_G:
            self._lock.release()  # a stride may not have shown yet
        return WARMING_UP if seen < LEAST_SAMPLES else None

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
        if self.front.motion_g <= STILL_G or self._lock.is_near(index):
            return True
        steps = self.front.readings[CADENCE].value
        return not (steps and is_on_stride(self.rate_at(index), steps))

    def agrees(self, finer: Reading, rate: float) -> bool:
        """Deep breathing swings the rate faster than the filter follows, but good beats keep up."""
        if finer.quality > _GOOD_BEATS:
            return abs((finer.value or 0) - rate) < _SWING * rate
        return super().agrees(finer, rate)

    def is_clear(self, rate: float, quality: float, finer: "Reading | None") -> bool:
        """Not if regular beats say otherwise. As effort begins, a doubtful rate is far too low."""
        if finer and finer.reason != NO_PULSE:
            return finer.value == rate
        if finer:  # at rest, a pulse that was lost must prove itself anew
            return quality > (_KEEP_AT_REST if self.front.readings[HEART_RATE].value else _GAIN)
        if self._features.loudness > _SWAMPED and rate < _RESTING_BPM and quality < _KEEP_SWAMPED:
            self._lock.release()
            return False
        return quality > _KEEP + _KEEP_AT_ONSET * self._features.onset

    def rate_at(self, place: float) -> float:
        return (FIRST_BIN + place) * BIN_BPM

    def doubt(self) -> str:
        """The filter also follows a pulse that is too slow. Only beats show one too fast."""
        if (
            self._chance > _KEEP_AT_REST
            and not SLOWEST_BPM <= self.rate_at(self.place) <= FASTEST_BPM
        ):
            return OUT_OF_RANGE
        beats = self.measurement()
        return (beats.reason or NO_PULSE) if beats else MOVING

    def measurement(self) -> "Reading | None":
        """Few windows hold enough beats to show a very slow pulse, so one that did is recalled."""
        front = self.front
        if front.motion_g > STILL_G:
            return None
        beats = front.beats().reading()
        if beats.reason != NO_PULSE:
            self._outside_until_s = 0 if beats.value else front.second + _OUTSIDE_S
        return absent(OUT_OF_RANGE) if front.second < self._outside_until_s else beats

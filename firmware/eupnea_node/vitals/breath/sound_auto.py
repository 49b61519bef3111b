"""Breathing rate from sound: its part of `auto`."""

import math

from ..reading import NO_RHYTHM, PAUSE, SOUND, WARMING_UP, Reading, absent, present
from ..tracking import Tracked
from . import sound_weights
from .sound_features import BINS, EVERY_S, FIRST_BPM, LEAST_S, LIMITS_BPM, LOG_STEP, SoundFeatures

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd
    from .sound_encoder import SoundModel

# Two breaths taken for one would read as slow breathing, so such a rate needs a second opinion.
_SLOW_BPM = 13
# In and out may each be taken for a breath. Above this, a cycle has too few samples to tell.
_FAST_BPM = 50


class SoundAuto(Tracked):
    model: "SoundModel" = sound_weights.MODEL
    bins = BINS
    every_s = EVERY_S
    source = SOUND
    lag_s = 10
    limits = LIMITS_BPM
    thresholds = (0.6, 0.25)

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._features = SoundFeatures(front)
        self._encoder = self._features.encoder

    def reset(self) -> None:
        super().reset()
        self._encoder.reset()

    def read(self) -> "Work[Reading]":
        yield from self._encoder.update(self.model.encoder)
        reading = yield from super().read()
        envelope, rate = self._encoder.envelope, reading.value
        if rate and rate < _SLOW_BPM:
            rate = envelope.second_opinion(rate)
            reading = present(rate, reading.quality, SOUND) if rate else absent(NO_RHYTHM)
        elif rate and rate < _FAST_BPM and envelope.alternates(rate):
            reading = absent(NO_RHYTHM)
        envelope.note(reading)
        return reading

    def observe(self) -> "str | None":
        if self._encoder.seconds < LEAST_S:
            return WARMING_UP
        return PAUSE if self._encoder.envelope.paused() else None

    def features(self) -> "Work[list[float]]":
        return self._features.fill()

    def rate_at(self, place: float) -> float:
        return FIRST_BPM * math.exp(place * LOG_STEP)

    def doubt(self) -> str:
        return NO_RHYTHM

"""Breathing rate from sound: its part of `auto`."""

import math

from ..reading import NO_RHYTHM, PAUSE, SOUND, WARMING_UP, Reading
from ..tracking import Tracked
from . import sound_weights
from .sound_features import BINS, EVERY_S, FIRST_BPM, LEAST_SAMPLES, LOG_STEP, SoundFeatures

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd


class SoundAuto(Tracked):
    model = sound_weights.MODEL
    bins = BINS
    every_s = EVERY_S
    source = SOUND
    lag_s = 10
    limits = (3.9, 72.0)
    thresholds = (0.75, 0.3)

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._features = SoundFeatures(front)
        self._envelope = self._features.envelope

    def reset(self) -> None:
        super().reset()
        self._envelope.reset()

    def read(self) -> "Work[Reading]":
        reading = yield from super().read()
        self._envelope.note(reading)
        return reading

    def observe(self) -> "str | None":
        self._envelope.update()
        if self._envelope.length() < LEAST_SAMPLES:
            return WARMING_UP
        return PAUSE if self._envelope.paused() else None

    def features(self) -> "Work[list[float]]":
        return self._features.fill()

    def rate_at(self, place: float) -> float:
        return FIRST_BPM * math.exp(place * LOG_STEP)

    def doubt(self) -> str:
        return NO_RHYTHM

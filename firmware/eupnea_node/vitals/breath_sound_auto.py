"""Breathing rate from sound: its part of `auto`."""

import math

from . import breath_sound_weights
from .breath_sound import Hearing
from .breath_sound_features import FIRST_BPM, LEAST_FRAMES, LOG_STEP, sound_rows
from .numeric import Array, np
from .reading import NO_RHYTHM, PAUSE, SOUND, WARMING_UP, Reading
from .senses import Senses
from .tracking import Evidence, Tracked

_NOTHING: Array = np.zeros(1)


class SoundAuto(Tracked):
    model = breath_sound_weights.MODEL
    source = SOUND
    lag_s = 10
    limits = (3.9, 72.0)
    thresholds = (0.75, 0.3)
    host_thresholds = (0.82, 0.3)

    def __init__(self) -> None:
        super().__init__()
        self._hearing = Hearing()
        self._loudness = _NOTHING

    def read(self, senses: Senses) -> Reading:
        self._hearing.listen(senses)
        self._loudness = self._hearing.loudness()
        reading = super().read(senses)
        self._hearing.note(reading, self._loudness, senses)
        self._loudness = _NOTHING  # frees its RAM, which `del` does not on MicroPython
        return reading

    def look(self, senses: Senses) -> "Evidence | str":
        if self._hearing.frames < LEAST_FRAMES:
            return WARMING_UP
        if self._hearing.paused(self._loudness):
            return PAUSE
        return Evidence(self.model.outputs(sound_rows(self._hearing, self._loudness)), NO_RHYTHM)

    def rate_at(self, place: float) -> float:
        return FIRST_BPM * math.exp(place * LOG_STEP)

"""Whether the light sensor is on skin: a desk reflects light too, but has no pulse.

A lamp's flicker or a car's vibration can have a heart's rate. But each falls as fast as it rises,
where a pulse rises faster, and neither has the colour of blood. A lamp that does rise faster
keeps time like a clock, and adds the same counts to both colours.
"""

from .estimator import Estimator
from .heart.beats import LEAST_SKEWNESS, STILL_G
from .oximetry import is_bloodless
from .reading import (
    HEART_RATE,
    IRREGULAR,
    MOVING,
    NO_PULSE,
    OUT_OF_RANGE,
    WARMING_UP,
    Reading,
    absent,
    present,
)

PATIENCE_S = 20
VIBRATION_G = 0.3  # more than this is a body's own movement, which hides the pulse's shape
MOST_SKEWNESS = 1.5  # to which one window's is held
SAME_COUNTS = 0.04


def has_pulse(reason: "str | None") -> bool:
    """From why there is no heart rate: a pulse can be there and not be given a number."""
    return not reason or reason in (IRREGULAR, OUT_OF_RANGE)


class Worn(Estimator):
    """1 while a pulse was seen lately, 0 after 20 s of stillness without one.

    It withdraws that second's heart rate if raw light shows no sign of life. A PPG of unknown
    scale may have been filtered to any shape, and is taken on trust.
    """

    def reset(self) -> None:
        self._quality = self._skewness = 0.0
        self._since_pulse_s = self._still_s = self._seen = 0

    def read(self) -> Reading:
        front = self.front
        heart = front.readings[HEART_RATE]
        if front.light.counts and self._is_lifeless(heart):
            front.likeness, front.clean = 0.0, False  # so that its beats are not counted either
            if has_pulse(heart.reason):
                heart.take(absent(NO_PULSE))
        if has_pulse(heart.reason) or (front.uneven and front.clean):
            self._quality = heart.quality or 0.5
            self._since_pulse_s = self._still_s = 0
        else:
            self._since_pulse_s += 1
            self._still_s = 0 if heart.reason == MOVING else self._still_s + 1
        if self._quality and self._since_pulse_s < PATIENCE_S:
            return present(1, self._quality * (1 - self._since_pulse_s / PATIENCE_S))
        if self._still_s >= PATIENCE_S:
            return present(0, self._still_s / (2 * PATIENCE_S))
        return absent(WARMING_UP if self._since_pulse_s < PATIENCE_S else MOVING)

    def _is_lifeless(self, heart: Reading) -> bool:
        front, light = self.front, self.front.light
        if front.motion_g > VIBRATION_G:
            return False
        oximetry = light.oximetry
        count_ratio = oximetry.ratio * light.red.level / (light.infrared.level or 1.0)
        # Movement does not undo a pulse that has been seen.
        sought = heart.value and abs(self._skewness) < LEAST_SKEWNESS and not front.second % 2
        if front.motion_g <= STILL_G or sought:
            beats = front.beats()
            if beats.period and not beats.jolted:
                self._seen = min(self._seen + 1, PATIENCE_S // 2)
                lamp = beats.steady and abs(count_ratio - 1) < SAME_COUNTS
                skewness = 0 if lamp else max(-MOST_SKEWNESS, min(MOST_SKEWNESS, beats.skewness))
                self._skewness += (skewness - self._skewness) / self._seen
        return abs(self._skewness) < LEAST_SKEWNESS and (
            not light.has_red or is_bloodless(oximetry.agreement, oximetry.ratio, count_ratio)
        )

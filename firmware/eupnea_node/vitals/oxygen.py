"""SpO2 = a + b R, after US 2019/0231221 A1 [0096-0102].

Departure: R, the ratio of the red to the infrared AC / DC, is taken as the regression slope of
one wave on the other, to which noise in the red channel adds no bias.
"""

from .estimator import Estimator
from .light import DARK_COUNTS, FULL_COUNTS
from .reading import (
    CHANNELS_DISAGREE,
    CHANNELS_SWAPPED,
    HEART_RATE,
    LOW_PERFUSION,
    MOVING,
    NO_RED_LIGHT,
    OUT_OF_RANGE,
    SATURATED,
    WARMING_UP,
    Reading,
    absent,
    present,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .front_end import FrontEnd

DEFAULT_CALIBRATION = (110.0, -25.0)
CALIBRATION_LIMITS = ((80, 200), (-200, -1))

_STILL_G = 0.1
_LEAST_SWING = 0.0001  # RMS over the light level; about 0.03 % from trough to peak
_LEAST_AGREEMENT = 0.8
_SWAPPED_RATIO = 1.6  # 70 % by the default line, or a healthy 94 % with the colours exchanged


def judge_ratio(
    red_level: "float | None", motion_g: float, compared: "tuple[float, float, float] | None"
) -> Reading:
    """R. Quality is how closely the two colours agree.

    `compared` is the RMS of the infrared pulse, and the correlation and the slope of the red one
    on it, or None while there are too few samples.
    """
    if red_level is None or red_level < DARK_COUNTS:
        return absent(NO_RED_LIGHT)
    if red_level == FULL_COUNTS:
        return absent(SATURATED)
    if motion_g > _STILL_G:
        return absent(MOVING)
    if compared is None:
        return absent(WARMING_UP)
    swing, agreement, ratio = compared
    if swing < _LEAST_SWING:
        return absent(LOW_PERFUSION)
    if agreement < _LEAST_AGREEMENT:
        return absent(CHANNELS_DISAGREE)
    if ratio > _SWAPPED_RATIO:
        return absent(CHANNELS_SWAPPED)
    return present(ratio, 1 - 0.5 * (1 - agreement) / (1 - _LEAST_AGREEMENT))


def judge_saturation(ratio: Reading, heart: Reading, calibration: "tuple[float, float]") -> Reading:
    """SpO2 from R, while there is a pulse."""
    if heart.reason and ratio.reason != NO_RED_LIGHT:
        return absent(heart.reason)
    if ratio.value is None:
        return ratio
    percent = calibration[0] + calibration[1] * ratio.value
    if not 50 <= percent <= 104:
        return absent(OUT_OF_RANGE)
    return present(min(percent, 100.0), ratio.quality)


class Oxygen(Estimator):
    lag_s = 4

    def __init__(self, front: "FrontEnd", calibration: "tuple[float, float]") -> None:
        super().__init__(front)
        self._calibration = calibration

    def read(self) -> Reading:
        front = self.front
        red_level = front.light.red.level if front.light.has_red else None
        if front.light.infrared.level == FULL_COUNTS:
            red_level = FULL_COUNTS
        ratio = judge_ratio(red_level, front.motion_g, front.light.oximetry.compare())
        return judge_saturation(ratio, front.readings[HEART_RATE], self._calibration)

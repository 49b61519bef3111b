"""SpO2 = a + b R, after US 2019/0231221 A1 [0096-0102].

Departure: R, the ratio of the red to the infrared AC / DC, is taken as the regression slope of
one wave on the other, to which noise in the red channel adds no bias.

The functions are the rules of both engines, and so take numbers or arrays.
"""

from .estimator import Estimator
from .heart.beats import STILL_G
from .oximetry import CLOSE_AGREEMENT, HEALTHY_RATIO, LEAST_AGREEMENT
from .reading import (
    CHANNELS_DISAGREE,
    CHANNELS_SWAPPED,
    HEART_RATE,
    LOW_PERFUSION,
    MOVING,
    NO_RED_LIGHT,
    OUT_OF_RANGE,
    WARMING_UP,
    Reading,
    absent,
    present,
)
from .wear import has_pulse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .front_end import FrontEnd

DEFAULT_CALIBRATION = (110.0, -25.0)
CALIBRATION_LIMITS = ((80, 200), (-200, -1))
LEAST_PCT = 50
MOST_PCT = 104  # up to which a reading is given as 100
# Whatever is not blood draws R towards 1, and so SpO2 down. A reading under the healthy range needs
# a clean pulse, and close agreement that lasts: flicker near the pulse's rate drifts into step.
AGREED_S = 10

_NOISE = 2e-9  # half the power of a sensor's own: about 0.006 % RMS. It adds nothing to R
_MOST_MOTION_G = 0.1
_LEAST_SWING = 0.0001  # RMS over the light level; about 0.03 % from trough to peak
_SWAPPED_RATIO = 1.6  # 70 % by the default line, or a healthy 94 % with the colours exchanged


def ratio_faults(
    motion_g: "Any", swing: "Any", agreement: "Any", ratio: "Any"
) -> "tuple[tuple[Any, str], ...]":
    """What rules R out, each with its reason, in order of precedence."""
    return (
        (motion_g > _MOST_MOTION_G, MOVING),
        (swing < _LEAST_SWING, LOW_PERFUSION),
        (agreement < LEAST_AGREEMENT, CHANNELS_DISAGREE),
        (ratio > _SWAPPED_RATIO, CHANNELS_SWAPPED),
    )


def is_disturbed(swing: "Any", agreement: "Any", ratio: "Any") -> "Any":
    """Whether the colours differ by a telling share, and by more than a sensor's own noise."""
    return (agreement < CLOSE_AGREEMENT) & ((swing * ratio) ** 2 * (1 - agreement) > _NOISE)


def ratio_quality(agreement: "Any") -> "Any":
    return 1 - 0.5 * (1 - agreement) / (1 - LEAST_AGREEMENT)


class Oxygen(Estimator):
    lag_s = 4

    def __init__(self, front: "FrontEnd", calibration: "tuple[float, float]") -> None:
        super().__init__(front)
        self._calibration = calibration
        self._wait_s = 0

    def read(self) -> Reading:
        front = self.front
        light, oximetry = front.light, front.light.oximetry
        trouble = light.red.trouble or light.infrared.trouble if light.has_red else NO_RED_LIGHT
        light.red.trouble = light.infrared.trouble = None
        if trouble:
            if light.has_red:
                oximetry.forget()
            return absent(trouble)
        ready, reason = oximetry.update(), front.readings[HEART_RATE].reason
        if not (ready and has_pulse(reason)):
            return absent(reason or WARMING_UP)
        swing, agreement, ratio = oximetry.swing, oximetry.agreement, oximetry.ratio
        self._wait_s = max(0, self._wait_s - 1)
        if is_disturbed(swing, agreement, ratio) and front.motion_g <= STILL_G:
            self._wait_s = AGREED_S
        for faulty, reason in ratio_faults(front.motion_g, swing, agreement, ratio):
            if faulty:
                return absent(reason)
        if ratio > HEALTHY_RATIO and (self._wait_s or not front.clean):
            return absent(CHANNELS_DISAGREE)
        percent = self._calibration[0] + self._calibration[1] * ratio
        if not LEAST_PCT <= percent <= MOST_PCT:
            return absent(OUT_OF_RANGE)
        return present(min(percent, 100.0), ratio_quality(agreement))

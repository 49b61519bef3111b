"""Whether the light sensor is on skin: a desk reflects light too, but has no pulse."""

from .estimator import Estimator
from .reading import HEART_RATE, MOVING, WARMING_UP, Reading, absent, present

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .front_end import FrontEnd

_PATIENCE_S = 20


class Wear:
    """1 while a pulse was seen lately, 0 after 20 s of stillness without one."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._quality = 0.0
        self._since_pulse_s = 0
        self._still_s = 0

    def update(self, heart: Reading) -> Reading:
        """Call it each second."""
        if heart.value is not None:
            self._quality = heart.quality
            self._since_pulse_s = self._still_s = 0
        else:
            self._since_pulse_s += 1
            self._still_s = 0 if heart.reason == MOVING else self._still_s + 1
        if self._quality and self._since_pulse_s < _PATIENCE_S:
            return present(1, self._quality * (1 - self._since_pulse_s / _PATIENCE_S))
        if self._still_s >= _PATIENCE_S:
            return present(0, self._still_s / (2 * _PATIENCE_S))
        return absent(WARMING_UP if self._since_pulse_s < _PATIENCE_S else MOVING)


class Worn(Estimator):
    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._wear = Wear()

    def reset(self) -> None:
        self._wear.reset()

    def read(self) -> Reading:
        return self._wear.update(self.front.readings[HEART_RATE])

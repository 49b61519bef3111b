"""The GSR sensor's pin on CircuitPython, where it is either analog or digital at one time."""

import time

import analogio
import digitalio

from ..common import DRAIN_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from microcontroller import Pin


class GsrPin:
    def __init__(self, pin: "Pin") -> None:
        self._pin = pin
        self._analog: analogio.AnalogIn | None = None

    def sample(self) -> int:
        self._analog = self._analog or analogio.AnalogIn(self._pin)
        return self._analog.value

    def rises_at_once(self) -> bool:
        if self._analog:
            self._analog.deinit()
            self._analog = None
        digital = digitalio.DigitalInOut(self._pin)
        try:
            digital.switch_to_input(digitalio.Pull.DOWN)
            time.sleep(DRAIN_MS / 1000)
            digital.switch_to_input(digitalio.Pull.UP)
            return digital.value
        finally:
            digital.deinit()
            self.sample()  # an ESP32 pulls up any pin that is not in use

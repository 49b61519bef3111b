"""The GSR sensor's pin on MicroPython, where it is either analog or digital at one time."""

import utime
from machine import Pin

from ..common import DRAIN_MS
from .inputs import analog_input


class GsrPin:
    def __init__(self, number: int) -> None:
        self._number = number
        self._analog = analog_input(number)

    def sample(self) -> int:
        return int(self._analog.read_uv()) * 65535 // 3300000

    def rises_at_once(self) -> bool:
        Pin(self._number, Pin.IN, Pin.PULL_DOWN)
        utime.sleep_ms(DRAIN_MS)
        risen = Pin(self._number, Pin.IN, Pin.PULL_UP).value()
        Pin(self._number, Pin.IN, None)
        self._analog = analog_input(self._number)
        return bool(risen)

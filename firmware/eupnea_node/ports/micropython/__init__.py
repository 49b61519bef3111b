"""The MicroPython port, for an ESP32-S3 whose build has ulab."""

import io
import sys

import machine
import utime

from ..common import WATCHDOG_S, Described
from .files import read_bytes, read_settings, write_bytes
from .growing import GrowingFiles
from .inputs import I2cBus, I2sInput, analog_input
from .radio import BleRadio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ...link.gatt import Layout
    from .. import GsrInput

BOARD_ID = "esp32s3_micropython"
_KEYS = "/keys.bin"
_TRACEBACK = "/traceback.txt"


class MicroPythonPort(Described):
    def __init__(self) -> None:
        super().__init__(BOARD_ID, machine.unique_id(), utime.ticks_ms)
        self.started_by_hand: bool = machine.reset_cause() != machine.WDT_RESET
        self.store = GrowingFiles()
        self._settings = read_settings("/settings.toml")
        self._watchdog: Any = None

    def sleep_ms(self, duration_ms: int) -> None:
        utime.sleep_ms(duration_ms)

    def setting(self, key: str) -> "str | None":
        value = self._settings.get(key, "")
        if value is None:
            raise ValueError(key)
        return value

    def bus(self, chip: str) -> I2cBus:
        return self.opened(self.bus_of(chip), I2cBus)

    def gsr_input(self) -> "GsrInput":
        from .gsr_pin import GsrPin

        return self.opened("gsr_pin", GsrPin)

    def audio_input(self) -> I2sInput:
        return self.opened("microphone", I2sInput)

    def battery_volts(self) -> "float | None":
        battery = self.description.get("battery")
        if not battery:
            return None
        analog = self.opened("battery", lambda it: analog_input(it["pin"]))
        return analog.read_uv() / 1e6 * battery["divider"] * battery.get("trim", 1)

    def radio(self, name: str, layout: "Layout", advertisement: bytes) -> BleRadio:
        return BleRadio(name, layout, advertisement)

    def keys(self) -> bytes:
        return read_bytes(_KEYS)

    def keep_keys(self, keys: bytes) -> None:
        write_bytes(_KEYS, keys)

    def light(self, on: bool) -> None:
        led = self.description.get("led")
        if led:
            output = self.opened("led", lambda it: machine.Pin(it["pin"], machine.Pin.OUT))
            output.value(on == led["on"])

    def pressed(self) -> bool:
        button = self.description.get("button")
        return bool(button and self.opened("button", _button).value() == button["on"])

    def traceback_of(self, error: Exception) -> str:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        return text.getvalue()

    def kept_traceback(self) -> bytes:
        return read_bytes(_TRACEBACK)

    def keep_traceback(self, text: bytes) -> None:
        write_bytes(_TRACEBACK, text)

    def feed_watchdog(self) -> None:
        self._watchdog = self._watchdog or machine.WDT(timeout=1000 * WATCHDOG_S)
        self._watchdog.feed()


def _button(button: "dict[str, Any]") -> "Any":
    pull = machine.Pin.PULL_DOWN if button["on"] else machine.Pin.PULL_UP
    return machine.Pin(button["pin"], machine.Pin.IN, pull)

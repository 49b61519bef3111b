"""The CircuitPython port."""

import os
import time
import traceback

import analogio
import board
import digitalio
import microcontroller
import storage
import supervisor
import watchdog

from ...link.gate import KEY_BYTES, KEYS
from ..common import WATCHDOG_S, Described
from .inputs import I2cBus, PdmInput, pin
from .radio import BleRadio
from .slots import Slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ...link.gatt import Layout
    from .. import GsrInput


class CircuitPythonPort(Described):
    def __init__(self) -> None:
        cpu = microcontroller.cpu
        super().__init__(board.board_id, cpu.uid, supervisor.ticks_ms)
        self.started_by_hand = cpu.reset_reason != microcontroller.ResetReason.WATCHDOG
        self.store = Slots(_claim_drive, self.boot)
        described = self.description
        self._held = [_output(name, level) for name, level in described.get("hold", {}).items()]
        button = described.get("button")
        self._button = _button(button) if button else None
        self._button_on = button and button["on"]
        self._memory: Any = microcontroller.nvm
        self._watchdog: Any = None
        self._on_usb = False
        # A reload would stop the loop that feeds the watchdog, and so reset the board in the
        # middle of `eupnea flash`.
        supervisor.runtime.autoreload = False

    def sleep_ms(self, duration_ms: int) -> None:
        time.sleep(duration_ms / 1000)

    def setting(self, key: str) -> "str | None":
        value = os.getenv(key)  # some versions give an int for a value without quotes
        return None if value is None else str(value)

    def bus(self, chip: str) -> I2cBus:
        return self.opened(self.bus_of(chip), I2cBus)

    def gsr_input(self) -> "GsrInput":
        from .gsr_pin import GsrPin

        return self.opened("gsr_pin", GsrPin)

    def audio_input(self) -> PdmInput:
        return self.opened("microphone", PdmInput)

    def battery_volts(self) -> "float | None":
        battery = self.description.get("battery")
        if not battery:
            return None
        analog = self.opened("battery", lambda it: analogio.AnalogIn(pin(it["pin"])))
        scale = battery["divider"] * battery.get("trim", 1)
        return analog.value / 65535 * analog.reference_voltage * scale

    def radio(self, name: str, layout: "Layout", advertisement: bytes) -> BleRadio:
        return BleRadio(name, layout, advertisement)

    def keys(self) -> bytes:
        return bytes(self._memory[: KEYS * KEY_BYTES])

    def keep_keys(self, keys: bytes) -> None:
        self._memory[: len(keys)] = keys

    def light(self, on: bool) -> None:
        led = self.description.get("led")
        if led:
            self.opened("led", lambda it: _output(it["pin"], not it["on"])).value = on == led["on"]

    def pressed(self) -> bool:
        return self._button is not None and self._button.value == self._button_on

    def print_exception(self, error: Exception) -> None:
        traceback.print_exception(error)

    def feed_watchdog(self) -> None:
        """It starts once USB is unplugged: it cannot be stopped, and would reset a REPL."""
        was_on_usb, self._on_usb = self._on_usb, supervisor.runtime.usb_connected
        if self._on_usb:
            self.store.let_go()
        elif was_on_usb:
            try:
                _claim_drive(False)
            except OSError:  # CircuitPython 9 holds it for the computer until a reset
                microcontroller.reset()
        if self._watchdog:
            self._watchdog.feed()
        elif not self._on_usb:
            self._watchdog = microcontroller.watchdog
            self._watchdog.timeout = WATCHDOG_S
            self._watchdog.mode = watchdog.WatchDogMode.RESET


def _claim_drive(ours: bool) -> None:
    """Only for the moment of a write, so that a computer finds the drive writable."""
    try:
        storage.remount("/", readonly=not ours)
    except RuntimeError:
        raise OSError("a computer has the drive") from None


def _output(name: str, level: bool) -> digitalio.DigitalInOut:
    output = digitalio.DigitalInOut(pin(name))
    output.switch_to_output(level)
    return output


def _button(button: "dict[str, Any]") -> digitalio.DigitalInOut:
    switch = digitalio.DigitalInOut(pin(button["pin"]))
    switch.switch_to_input(digitalio.Pull.DOWN if button["on"] else digitalio.Pull.UP)
    return switch

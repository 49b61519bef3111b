"""The CircuitPython port."""

import os
import sys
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
from . import restarts
from .inputs import I2cBus, pin
from .radio import BleRadio
from .slots import Slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ...link.gatt import Layout
    from .. import AudioInput, GsrInput, Radio


class CircuitPythonPort(Described):
    def __init__(self) -> None:
        cpu = microcontroller.cpu
        super().__init__(board.board_id, cpu.uid, supervisor.ticks_ms)
        self.store = Slots(_claim_drive, self.boot)
        described = self.description
        self._held = [_output(name, level) for name, level in described.get("hold", {}).items()]
        button = described.get("button")
        self._button = _button(button) if button else None
        self._button_on = button and button["on"]
        memory: Any = microcontroller.nvm
        self._memory = memory
        self._watchdog: Any = None
        self._restarts: int = self._memory[restarts.COUNT_AT] % restarts.COUNT_MODULUS
        reason, reasons = cpu.reset_reason, microcontroller.ResetReason
        by_safe_mode = reason == reasons.SOFTWARE and 0 < self._restarts <= restarts.MOST_RESTARTS
        self.started_by_hand = not by_safe_mode and reason != reasons.WATCHDOG
        self._watch_usb()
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

        return self.opened("gsr_pin", lambda name: GsrPin(pin(name)))

    def audio_input(self) -> "AudioInput":
        from .pdm import PdmInput

        return self.opened("microphone", lambda it: PdmInput(pin(it["clock"]), pin(it["data"]), it))

    def battery_volts(self) -> "float | None":
        battery = self.description.get("battery")
        if not battery:
            return None
        analog = self.opened("battery", lambda it: analogio.AnalogIn(pin(it["pin"])))
        scale = battery["divider"] * battery.get("trim", 1)
        return analog.value / 65535 * analog.reference_voltage * scale

    def radio(self, name: str, layout: "Layout", advertisement: bytes) -> "Radio":
        radio = BleRadio(name, layout, advertisement)
        if sys.platform == "Espressif":
            from .espressif import EspressifRadio

            return EspressifRadio(radio, self)
        return radio

    def keys(self) -> bytes:
        return bytes(self._memory[: KEYS * KEY_BYTES])

    def keep_keys(self, keys: bytes) -> None:
        self._store(0, keys)

    def light(self, on: bool) -> None:
        led = self.description.get("led")
        if led:
            self.opened("led", lambda it: _output(it["pin"], not it["on"])).value = on == led["on"]

    def pressed(self) -> bool:
        return self._button is not None and self._button.value == self._button_on

    def traceback_of(self, error: Exception) -> str:
        return "".join(traceback.format_exception(error))

    def kept_traceback(self) -> bytes:
        kept = bytes(self._memory[restarts.TRACEBACK_AT : restarts.TRACEBACK_END]).split(b"\0", 2)
        return kept[1] if kept[0] == restarts.MARK else b""

    def keep_traceback(self, text: bytes) -> None:
        self._store(restarts.TRACEBACK_AT, restarts.MARK + b"\0" + text + b"\0")

    def feed_watchdog(self) -> None:
        """It starts once USB is unplugged: it cannot be stopped, and would reset a REPL."""
        was_on_usb = self._restarts == restarts.ON_USB
        on_usb = self._watch_usb()
        if on_usb:
            self.store.let_go()
        elif was_on_usb:
            try:
                _claim_drive(False)
            except OSError:  # CircuitPython 9 holds it for the computer until a reset
                microcontroller.reset()
        if self._watchdog:
            self._watchdog.feed()
        elif not on_usb:
            self._watchdog = microcontroller.watchdog
            self._watchdog.timeout = WATCHDOG_S
            self._watchdog.mode = watchdog.WatchDogMode.RESET

    def _watch_usb(self) -> bool:
        """Whether a computer is there. safemode.py is told that, and of a healthy run."""
        on_usb = supervisor.runtime.usb_connected
        count = self._restarts
        if on_usb:
            count = restarts.ON_USB
        elif count == restarts.ON_USB or self._now_ms > restarts.HEALTHY_MS:
            count = 0
        if count != self._restarts:
            self._restarts = count
            self._store(restarts.COUNT_AT, bytes((count,)))
        return on_usb

    def _store(self, at: int, data: bytes) -> None:
        try:
            self._memory[at : at + len(data)] = data
        except (OSError, RuntimeError) as error:  # a busy radio or a low supply can refuse it
            print(error)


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

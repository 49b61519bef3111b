"""The CircuitPython port. Pins come from /boards/<board id>.json."""

import json
import os
import time
from binascii import hexlify

import analogio
import board
import microcontroller
import supervisor

from .inputs import I2cBus, PdmInput
from .radio import BleRadio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_TICKS_MASK = (1 << 29) - 1  # the first wrap comes about 65 s after power-on


class CircuitPythonPort:
    def __init__(self) -> None:
        self.board_id: str = board.board_id
        self.uid = hexlify(microcontroller.cpu.uid).decode()
        self.boot_id = hexlify(os.urandom(4)).decode()
        path = f"/boards/{self.board_id}.json"
        try:
            with open(path) as file:
                self._board = json.load(file)
        except OSError:
            raise OSError(f"{path} is missing: copy or write this board's description") from None
        self.lis3dh_address: int = self._board["lis3dh_address"]
        self._ticks: int | None = None
        self._now_ms = 0
        self._bus: I2cBus | None = None
        self._audio: PdmInput | None = None
        self._analog: dict[str, analogio.AnalogIn] = {}

    def now_ms(self) -> int:
        ticks = supervisor.ticks_ms()
        if self._ticks is not None:
            self._now_ms += (ticks - self._ticks) & _TICKS_MASK
        self._ticks = ticks
        return self._now_ms

    def sleep_ms(self, duration_ms: int) -> None:
        time.sleep(duration_ms / 1000)

    def setting(self, key: str) -> "str | None":
        value = os.getenv(key)  # some versions give an int for a value without quotes
        return None if value is None else str(value)

    def bus(self) -> I2cBus:
        pins = self._board["i2c"]
        self._bus = self._bus or I2cBus(_pin(pins["scl"]), _pin(pins["sda"]))
        return self._bus

    def gsr_input(self) -> "Callable[[], int]":
        analog = self._analog_in(self._board["gsr_pin"])
        return lambda: analog.value

    def audio_input(self) -> PdmInput:
        mic = self._board.get("microphone")
        if not mic:
            raise OSError("this board has no microphone")
        self._audio = self._audio or PdmInput(
            _pin(mic["clock"]), _pin(mic["data"]), mic["true_rate_hz"], mic["signed"]
        )
        return self._audio

    def battery_volts(self) -> "float | None":
        battery = self._board.get("battery")
        if not battery:
            return None
        analog = self._analog_in(battery["pin"])
        return float(analog.value / 65535 * analog.reference_voltage * battery["divider"])

    def radio(self, name: str) -> BleRadio:
        return BleRadio(name)

    def _analog_in(self, name: str) -> analogio.AnalogIn:
        if name not in self._analog:
            self._analog[name] = analogio.AnalogIn(_pin(name))
        return self._analog[name]


def _pin(name: str) -> microcontroller.Pin:
    pin: microcontroller.Pin | None = getattr(board, name, None)
    if pin is None:
        raise ValueError(f"the board description names a pin {name}, which this board lacks")
    return pin

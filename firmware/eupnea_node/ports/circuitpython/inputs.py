"""Pins, the I2C bus and the PDM microphone on CircuitPython."""

import audiobusio
import board
import busio
import microcontroller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from microcontroller import Pin


def pin(name: str) -> "Pin":
    """By the board's name for it, or else by the chip's."""
    pins = board if hasattr(board, name) else microcontroller.pin  # type: ignore[attr-defined]
    if not hasattr(pins, name):
        raise ValueError("this board has no pin " + name)
    return getattr(pins, name)


class I2cBus:
    """At 400 kHz, where a full FIFO takes 4 ms rather than 17."""

    def __init__(self, pins: "dict[str, str]") -> None:
        self._i2c = busio.I2C(pin(pins["scl"]), pin(pins["sda"]), frequency=400000)
        self._register = bytearray(1)
        if not self._i2c.try_lock():  # kept for good: nothing else runs on the board
            raise OSError("the I2C bus is in use")

    def read(self, address: int, register: int, into: memoryview) -> None:
        self._register[0] = register
        self._i2c.writeto_then_readfrom(address, self._register, into)

    def write(self, address: int, register: int, value: int) -> None:
        self._i2c.writeto(address, bytes((register, value)))


class PdmInput:
    """It must be asked for 16,000 Hz, and reports that, whatever its true rate."""

    def __init__(self, microphone: "dict[str, Any]") -> None:
        clock, data = pin(microphone["clock"]), pin(microphone["data"])
        self._pdm = audiobusio.PDMIn(clock, data, sample_rate=16000, bit_depth=16)
        self.rate_hz: int = microphone["true_rate_hz"]
        self.signed: bool = microphone["signed"]
        self.queued: int = microphone.get("queued", 0)

    def record(self, into: "array[int]", count: int) -> int:
        return min(count, self._pdm.record(into, count))  # an ESP32 answers in bytes

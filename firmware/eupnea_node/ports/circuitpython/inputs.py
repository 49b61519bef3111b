"""Pins and the I2C bus on CircuitPython."""

import board
import busio
import microcontroller

TYPE_CHECKING = False
if TYPE_CHECKING:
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

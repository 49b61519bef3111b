"""The I2C bus and the PDM microphone on CircuitPython."""

import audiobusio
import busio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from microcontroller import Pin


class I2cBus:
    """At 400 kHz, where a full FIFO takes 4 ms rather than 17."""

    def __init__(self, scl: "Pin", sda: "Pin") -> None:
        self._i2c = busio.I2C(scl, sda, frequency=400000)
        if not self._i2c.try_lock():  # kept for good: nothing else runs on the board
            raise OSError("the I2C bus is in use")

    def read(self, address: int, register: int, into: memoryview) -> None:
        self._i2c.writeto_then_readfrom(address, bytes((register,)), into)

    def write(self, address: int, register: int, value: int) -> None:
        self._i2c.writeto(address, bytes((register, value)))


class PdmInput:
    """It must be asked for 16,000 Hz, and reports that, whatever its true rate."""

    def __init__(self, clock: "Pin", data: "Pin", true_rate_hz: int, signed: bool) -> None:
        self._pdm = audiobusio.PDMIn(clock, data, sample_rate=16000, bit_depth=16)
        self.rate_hz = true_rate_hz
        self.signed = signed

    def record(self, into: "array[int]") -> int:
        return self._pdm.record(into, len(into))

"""The ADC, the I2C bus and the I2S microphone on MicroPython, which cannot read a PDM one."""

from machine import ADC, I2C, I2S, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any


def analog_input(number: int) -> "Any":
    return ADC(Pin(number), atten=ADC.ATTN_11DB)


class I2cBus:
    def __init__(self, pins: "dict[str, int]") -> None:
        self._i2c = I2C(0, scl=Pin(pins["scl"]), sda=Pin(pins["sda"]), freq=400000)

    def read(self, address: int, register: int, into: memoryview) -> None:
        self._i2c.readfrom_mem_into(address, register, into)

    def write(self, address: int, register: int, value: int) -> None:
        self._i2c.writeto_mem(address, register, bytes((value,)))


class I2sInput:
    rate_hz = 16000
    signed = True
    queued = 1280

    def __init__(self, pins: "dict[str, int]") -> None:
        self._i2s = I2S(
            0,
            sck=Pin(pins["clock"]),
            ws=Pin(pins["select"]),
            sd=Pin(pins["data"]),
            mode=I2S.RX,
            bits=16,
            format=I2S.MONO,
            rate=self.rate_hz,
            ibuf=8 * self.queued,  # an ESP32 buffers two channels of 32 bits, whatever is asked
        )

    def record(self, into: "array[int]", count: int) -> int:
        return int(self._i2s.readinto(memoryview(into)[:count])) // 2

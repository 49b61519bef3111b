"""A virtual board's wiring, and the CircuitPython modules through which firmware reaches it."""

import errno
import os
from array import array
from collections.abc import Mapping
from functools import partial
from types import SimpleNamespace

import numpy as np

from eupnea.virtual.body import Body
from eupnea.virtual.chips import Chip, Lis3dh, Max30102
from eupnea.virtual.clock import Clock

BOARD_ID = "feather_bluefruit_sense"

_PINS = ("SCL", "SDA", "A0", "VOLTAGE_MONITOR", "MICROPHONE_CLOCK", "MICROPHONE_DATA")
_MICROPHONE_HZ = 16129
_FIRST_WRAP_MS = 65_000


class Hardware:
    """A Feather nRF52840 Sense with the body's sensors wired to it."""

    def __init__(self, body: Body, clock: Clock, settings: Mapping[str, str], uid: bytes) -> None:
        self.body = body
        self.clock = clock
        self.settings = settings
        self.uid = uid
        self.max30102 = Max30102(clock, body.light, clock_error=0.008)
        self.lis3dh = Lis3dh(clock, body.motion, clock_error=-0.02)
        self.max30102.plugged = "max30102" in body.sensors
        self.lis3dh.plugged = "lis3dh" in body.sensors
        self._claimed: set[str] = set()

    def claim(self, *pins: str) -> None:
        for pin in pins:
            if pin in self._claimed:
                raise ValueError(f"{pin} in use")
            self._claimed.add(pin)

    def voltage_share(self, pin: str) -> float:
        """A pin's voltage as a share of the supply."""
        if pin == "VOLTAGE_MONITOR":  # halved; a cell that lasts about 20 h
            return max(3.3, 4.08 - self.clock.now_s / 100_000) / 2 / 3.3
        microsiemens = self.body.skin(self.clock.now_s) if "gsr" in self.body.sensors else 0
        return (50 - microsiemens) / (100 + 2 * microsiemens)

    def ticks_ms(self) -> int:
        return (int(self.clock.now_s * 1000 + 1e-6) - _FIRST_WRAP_MS) % (1 << 29)

    def modules(self) -> dict[str, object]:
        module = SimpleNamespace
        return {
            "analogio": module(AnalogIn=partial(AnalogIn, self)),
            "audiobusio": module(PDMIn=partial(PDMIn, self)),
            "board": module(board_id=BOARD_ID, **{pin: pin for pin in _PINS}),
            "busio": module(I2C=partial(I2C, self)),
            "digitalio": module(),
            "microcontroller": module(cpu=module(uid=bytearray(self.uid))),
            "micropython": module(const=lambda value: value),
            "os": module(getenv=self.settings.get, urandom=os.urandom),
            "supervisor": module(ticks_ms=self.ticks_ms, runtime=module(ble_workflow=True)),
            "time": module(sleep=self.clock.sleep),
        }


class I2C:
    def __init__(self, hardware: Hardware, scl: str, sda: str, *, frequency: int = 100_000) -> None:
        hardware.claim(scl, sda)
        self._chips = {0x57: hardware.max30102, 0x18: hardware.lis3dh}
        self._clock = hardware.clock
        self._byte_s = 9 / frequency
        self._locked = False

    def try_lock(self) -> bool:
        was_free, self._locked = not self._locked, True
        return was_free

    def writeto(self, address: int, buffer: bytes) -> None:
        self._chip(address).write(bytes(buffer))
        self._clock.spend(len(buffer) * self._byte_s)

    def writeto_then_readfrom(self, address: int, out_buffer: bytes, in_buffer: memoryview) -> None:
        self.writeto(address, out_buffer)
        in_buffer[:] = self._chip(address).read(len(in_buffer))
        self._clock.spend(len(in_buffer) * self._byte_s)

    def _chip(self, address: int) -> Chip:
        if not self._locked:
            raise RuntimeError("Function requires lock")
        self._clock.spend(self._byte_s)
        chip = self._chips.get(address)
        if chip is None or not chip.plugged:
            raise OSError(errno.ENODEV, "No such device")
        return chip


class AnalogIn:
    reference_voltage = 3.3

    def __init__(self, hardware: Hardware, pin: str) -> None:
        hardware.claim(pin)
        self._hardware = hardware
        self._pin = pin

    @property
    def value(self) -> int:
        """One 14-bit conversion, scaled to 16 bits."""
        return 4 * round(16383 * min(1.0, max(0.0, self._hardware.voltage_share(self._pin))))


class PDMIn:
    """It blocks, hears nothing between calls, and runs faster than the rate that it reports."""

    def __init__(
        self,
        hardware: Hardware,
        clock_pin: str,
        data_pin: str,
        *,
        sample_rate: int = 16000,
        bit_depth: int = 8,
    ) -> None:
        if sample_rate != 16000 or bit_depth != 16:
            raise ValueError("only sample_rate=16000 and bit_depth=16 are supported")
        hardware.claim(clock_pin, data_pin)
        hardware.clock.spend(0.11)
        self.sample_rate = sample_rate
        self._hardware = hardware

    def record(self, destination: "array[int]", destination_length: int) -> int:
        if destination.typecode != "H":
            raise ValueError("destination buffer must be an array of type 'H' for bit_depth = 16")
        clock = self._hardware.clock
        count = destination_length // 2 * 2
        sound = self._hardware.body.sound(clock.now_s, count, _MICROPHONE_HZ)
        np.frombuffer(destination, np.uint16)[:count] = np.clip(32768.5 + 32768 * sound, 0, 65535)
        clock.spend(count / _MICROPHONE_HZ)
        return count

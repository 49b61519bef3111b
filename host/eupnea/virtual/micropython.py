"""The MicroPython modules through which firmware reaches a virtual ESP32-S3."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from eupnea.virtual import ulab
from eupnea.virtual.hardware import Bus, Hardware, Microphone

_IN, _OUT = 1, 3
_PULL_DOWN, _PULL_UP = 1, 2
_POWER_ON, _WATCHDOG = 1, 3
_RX, _MONO, _11_DB = 9, 0, 3


def modules(hardware: Hardware) -> dict[str, object]:
    """For one boot."""

    def kind(make: Any, **constants: int) -> Any:
        bound = partial(make, hardware)
        vars(bound).update(constants)
        return bound

    machine = SimpleNamespace(
        ADC=kind(ADC, ATTN_11DB=_11_DB),
        I2C=kind(I2C),
        I2S=kind(I2S, RX=_RX, MONO=_MONO),
        Pin=kind(Pin, IN=_IN, OUT=_OUT, PULL_DOWN=_PULL_DOWN, PULL_UP=_PULL_UP),
        WDT=kind(WDT),
        WDT_RESET=_WATCHDOG,
        reset_cause=lambda: _WATCHDOG if hardware.by_watchdog else _POWER_ON,
        unique_id=lambda: hardware.uid,
    )
    time = SimpleNamespace(
        sleep=hardware.clock.sleep,
        sleep_ms=lambda duration_ms: hardware.clock.sleep(duration_ms / 1000),
        ticks_ms=partial(hardware.ticks_ms, 30),
    )
    os = hardware.drive.os_module()
    os.ilistdir = hardware.drive.ilistdir
    return {
        "gc": hardware.heap.gc_module(),
        "machine": machine,
        "os": os,
        "time": time,
        "ulab": ulab.module(hardware.heap),
        "utime": time,
    }


class Pin:
    def __init__(
        self, hardware: Hardware, number: int, mode: int = -1, pull: int | None = -1
    ) -> None:
        self.number = number
        self._hardware = hardware
        self._mode = mode
        self._pull = pull
        if pull != -1:
            hardware.pull(number, pull == _PULL_UP if pull else None)

    def value(self, level: bool | None = None) -> int:
        if level is not None and self._mode == _OUT:
            self._hardware.levels[self.number] = level
        return int(self._hardware.level(self.number, self._pull == _PULL_UP))


class I2C:
    def __init__(self, hardware: Hardware, _id: int, *, scl: Pin, sda: Pin, freq: int) -> None:
        self._bus = Bus(hardware, scl.number, sda.number, freq)

    def readfrom_mem_into(self, address: int, register: int, into: memoryview, /) -> None:
        self._bus.send(address, bytes([register]))
        self._bus.fill(address, into)

    def writeto_mem(self, address: int, register: int, data: bytes, /) -> None:
        self._bus.send(address, bytes([register]) + data)


class ADC:
    def __init__(self, hardware: Hardware, pin: Pin, *, atten: int = 0) -> None:
        self._hardware = hardware
        self._pin = pin.number
        self._most_mv = 3100 if atten == _11_DB else 950

    def read_uv(self) -> int:
        """In whole millivolts."""
        return 1000 * min(self._most_mv, round(3300 * self._hardware.voltage_share(self._pin)))


class I2S:
    def __init__(
        self, hardware: Hardware, _id: int, *, sck: Pin, ws: Pin, sd: Pin, ibuf: int, **form: int
    ) -> None:
        if form != {"mode": _RX, "bits": 16, "format": _MONO, "rate": 16000}:
            raise ValueError("only 16-bit mono input at 16,000 Hz is modelled")
        self._microphone = Microphone(hardware, (sck.number, ws.number, sd.number), ibuf // 8)

    def readinto(self, buffer: memoryview, /) -> int:
        np.frombuffer(buffer, np.int16)[:] = self._microphone.take(buffer.nbytes // 2)
        return buffer.nbytes


class WDT:
    def __init__(self, hardware: Hardware, *, timeout: int) -> None:
        self._clock = hardware.clock
        self._timeout_s = timeout / 1000
        self.feed()

    def feed(self) -> None:
        self._clock.watchdog_at_s = self._clock.now_s + self._timeout_s

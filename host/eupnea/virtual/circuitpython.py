"""The CircuitPython modules through which firmware reaches a virtual board."""

import tomllib
from array import array
from functools import partial
from types import SimpleNamespace

import numpy as np

from eupnea.virtual import supervisor, ulab
from eupnea.virtual.clock import Cause, Reset
from eupnea.virtual.hardware import Bus, Hardware, Microphone
from eupnea.virtual.models import NORDIC

module = SimpleNamespace


def modules(hardware: Hardware) -> dict[str, object]:
    """For one boot."""
    drive = hardware.drive
    drive.writable = False
    drive.flash.erases_at_each_write = hardware.model.family != NORDIC
    runtime = Runtime(hardware)

    def reset() -> None:
        raise Reset(Cause.SOFTWARE)

    def remount(_path: str, *, readonly: bool) -> None:
        if hardware.usb or runtime.has_seen_usb:  # as on CircuitPython 9, until a reset
            raise RuntimeError("Cannot remount path when visible via USB.")
        drive.writable = not readonly

    os = drive.os_module()
    os.getenv = tomllib.loads(drive.files.get("settings.toml", b"").decode()).get
    pins = {str(pin): pin for pin in hardware.model.pins}
    unnamed = {name: pins.pop(name) for name in list(pins) if name.startswith("GPIO")}
    display = {"DISPLAY": object()} if hardware.model.has_display else {}
    return {
        "analogio": module(AnalogIn=partial(AnalogIn, hardware)),
        "audiobusio": module(PDMIn=partial(PDMIn, hardware)),
        "board": module(board_id=hardware.board_id, **display, **pins),
        "busio": module(I2C=partial(I2C, hardware)),
        "digitalio": module(
            DigitalInOut=partial(DigitalInOut, hardware), Pull=module(UP="up", DOWN="down")
        ),
        "displayio": module(release_displays=hardware.release_display),
        "gc": hardware.heap.gc_module(),
        "microcontroller": module(
            cpu=module(uid=bytearray(hardware.uid), reset_reason=supervisor.reset_reason(hardware)),
            nvm=supervisor.Nvm(hardware),
            pin=module(**unnamed),
            reset=reset,
            ResetReason=supervisor.ResetReason,
            watchdog=WatchDogTimer(hardware),
        ),
        "os": os,
        "storage": module(remount=remount),
        "supervisor": module(
            ticks_ms=partial(hardware.ticks_ms, 29),
            runtime=runtime,
            SafeModeReason=supervisor.SafeModeReason,
        ),
        "sys": module(platform="nRF52840" if hardware.model.family == NORDIC else "Espressif"),
        "time": module(sleep=hardware.clock.sleep),
        "ulab": ulab.module(hardware.heap),
        "watchdog": module(WatchDogMode=module(RESET="reset")),
    }


class Runtime:
    ble_workflow = autoreload = True
    has_seen_usb = False

    def __init__(self, hardware: Hardware) -> None:
        self.safe_mode_reason = supervisor.safe_mode_reason(hardware)
        self._hardware = hardware

    @property
    def usb_connected(self) -> bool:
        if self.safe_mode_reason != supervisor.SafeModeReason.NONE:
            return False  # USB starts after safemode.py
        self.has_seen_usb |= self._hardware.usb
        return self._hardware.usb


class WatchDogTimer:
    timeout = 0.0
    mode: str | None = None

    def __init__(self, hardware: Hardware) -> None:
        self._clock = hardware.clock

    def feed(self) -> None:
        if self.mode != "reset":
            raise ValueError("WatchDogTimer is not currently running")
        self._clock.watchdog_at_s = self._clock.now_s + self.timeout


class I2C:
    def __init__(self, hardware: Hardware, scl: str, sda: str, *, frequency: int = 100_000) -> None:
        self._bus = Bus(hardware, scl, sda, frequency)
        self._locked = False

    def try_lock(self) -> bool:
        was_free, self._locked = not self._locked, True
        return was_free

    def writeto(self, address: int, buffer: bytes) -> None:
        if not self._locked:
            raise RuntimeError("Function requires lock")
        self._bus.send(address, buffer)

    def writeto_then_readfrom(self, address: int, out_buffer: bytes, in_buffer: memoryview) -> None:
        self.writeto(address, out_buffer)
        self._bus.fill(address, in_buffer)


class AnalogIn:
    reference_voltage = 3.3

    def __init__(self, hardware: Hardware, pin: str) -> None:
        hardware.claim(pin)
        self._hardware = hardware
        self._pin: str | None = pin
        hardware.pull(pin, None)

    def deinit(self) -> None:
        if self._pin:
            self._hardware.release(self._pin)
        self._pin = None

    @property
    def value(self) -> int:
        """One 14-bit conversion, scaled to 16 bits."""
        if not self._pin:
            raise ValueError("Object has been deinitialized and can no longer be used.")
        return 4 * round(16383 * self._hardware.voltage_share(self._pin))


class DigitalInOut:
    def __init__(self, hardware: Hardware, pin: str) -> None:
        hardware.claim(pin)
        self._hardware = hardware
        self._pin = pin
        self._pulled_up = False

    def switch_to_output(self, value: bool = False) -> None:
        self._hardware.levels[self._pin] = value

    def switch_to_input(self, pull: str | None = None) -> None:
        self._pulled_up = pull == "up"
        self._hardware.pull(self._pin, self._pulled_up if pull else None)

    def deinit(self) -> None:
        self._hardware.release(self._pin)

    @property
    def value(self) -> bool:
        return self._hardware.level(self._pin, self._pulled_up)

    @value.setter
    def value(self, value: bool) -> None:
        if self._pin not in self._hardware.levels:
            raise AttributeError("Cannot set value when direction is input.")
        self._hardware.levels[self._pin] = value


class PDMIn:
    """An nRF52840's is unsigned and deaf between calls. An ESP32's is signed, and counts bytes."""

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
        self.sample_rate = sample_rate
        self._nordic = hardware.model.family == NORDIC
        self._microphone = Microphone(hardware, (clock_pin, data_pin), 0 if self._nordic else 1200)
        hardware.clock.spend(0.11)

    def record(self, destination: "array[int]", destination_length: int) -> int:
        if destination.typecode != "H":
            raise ValueError("destination buffer must be an array of type 'H' for bit_depth = 16")
        count = destination_length // 2 * 2
        samples = self._microphone.take(count).view(np.uint16)
        np.frombuffer(destination, np.uint16)[:count] = samples ^ 0x8000 * self._nordic
        return count if self._nordic else 2 * count

"""A virtual board's wiring: what its pins, buses and microphone are attached to."""

import errno
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from eupnea.signals import Floats
from eupnea.virtual.body import Body
from eupnea.virtual.chips import LSM6DS3TR_C, Chip, Lis3dh, Lsm6ds
from eupnea.virtual.clock import Cause, Clock
from eupnea.virtual.drive import Drive
from eupnea.virtual.gsr import GsrWire
from eupnea.virtual.heap import Heap
from eupnea.virtual.light_chip import Max3010x
from eupnea.virtual.models import DISPLAY_PINS, MODELS, NORDIC, Pin

BOARD_ID = "feather_bluefruit_sense"

_FIRST_WRAP_MS = 65_000


class Hardware:
    """A board with the body's sensors wired to it. Without a `drive`, it has just been flashed."""

    def __init__(
        self,
        body: Body,
        clock: Clock,
        settings: Mapping[str, str],
        uid: bytes,
        board_id: str = BOARD_ID,
        drive: Drive | None = None,
    ) -> None:
        self.body = body
        self.clock = clock
        self.uid = uid
        self.board_id = board_id
        self.drive = drive or Drive.flashed(board_id, settings)
        self.drive.flash.clock = clock
        self.model = MODELS[board_id]
        self.drive.size = min(self.drive.size, self.model.drive_bytes)
        self.heap = Heap(self.model.heap_bytes)
        green = "max30101" in body.sensors
        self.max30102 = Max3010x(clock, self._light, 0.008, "green" if green else "dark")
        self.lis3dh = Lis3dh(clock, self._motion, -0.02)
        self.lsm6ds = Lsm6ds(clock, self._motion, 0.015, self.model.lsm6ds or LSM6DS3TR_C)
        self.max30102.plugged = green or "max30102" in body.sensors
        self.lis3dh.plugged = "lis3dh" in body.sensors
        # A board's own chip is silent only for a body with no motion to give.
        self.lsm6ds.plugged = "lsm6ds" in body.sensors or (
            self.lis3dh.plugged and self.model.lsm6ds is not None
        )
        nordic = self.model.family == NORDIC
        self.gsr = GsrWire(
            clock,
            lambda: body.skin(clock.true_s(clock.now_s)),
            "gsr" in body.sensors,
            pull_ohms=13e3 if nordic else 45e3,
        )
        # A cell that lasts about 20 h.
        self.cell_volts: Callable[[], float] = lambda: max(3.3, 4.08 - clock.now_s / 100_000)
        self.memory = bytearray(b"\xff" * self.model.nvm_bytes)  # nvm, which outlasts a reset
        self.memory_erases = 0
        self.charger = False  # whether USB gives power and no more
        self.usb = False  # whether a computer has the drive
        self.pressed = False
        self.restart(Cause.POWER)

    def restart(self, cause: Cause) -> None:
        self.reset_cause = cause
        self.levels: dict[Pin, bool] = {}  # of the outputs
        self.clock.watchdog_at_s = None
        self.drive.flash.forget()
        self._claimed: set[Pin] = set(DISPLAY_PINS * self.model.has_display)
        self._started_s = self.clock.now_s

    @property
    def by_watchdog(self) -> bool:
        return self.reset_cause == Cause.WATCHDOG

    @property
    def lit(self) -> bool:
        return self.levels.get(self.model.led[0]) == self.model.led[1]

    def claim(self, *pins: Pin) -> None:
        for pin in pins:
            if pin in self._claimed or pin not in self.model.pins:
                raise ValueError(f"{pin} in use, or not wired")
            self._claimed.add(pin)

    def release(self, pin: Pin) -> None:
        """CircuitPython pulls up an ESP32's pins while they are not in use."""
        self._claimed.remove(pin)
        self.pull(pin, None if self.model.family == NORDIC else True)

    def release_display(self) -> None:
        self._claimed.difference_update(DISPLAY_PINS)

    def pull(self, pin: Pin, up: bool | None) -> None:
        if pin == self.model.gsr:
            self.gsr.pull(up)

    def enabled(self, part: str) -> bool:
        needed = self.model.enables.get(part)
        return needed is None or self.levels.get(needed[0]) == needed[1]

    def level(self, pin: Pin, pulled_up: bool) -> bool:
        if pin == self.model.gsr:
            return self.gsr.is_high()
        button = self.model.button
        return button[1] if button and button[0] == pin and self.pressed else pulled_up

    def voltage_share(self, pin: Pin) -> float:
        """A pin's voltage as a share of the supply."""
        battery = self.model.battery
        if battery and pin == battery[0]:
            return self.cell_volts() / battery[1] / 3.3 if self.enabled("battery") else 1.0
        return self.gsr.level() if pin == self.model.gsr else self.gsr.floats_at

    def chips_on(self, pins: tuple[Pin, Pin]) -> dict[int, Chip]:
        """By address."""
        model = self.model
        lis3dh_address = 0x19 if model.own_lis3dh else self.lis3dh.address
        wired: list[tuple[tuple[Pin, Pin], int, Chip]] = [
            (model.i2c, 0x57, self.max30102),
            (model.own_lis3dh or model.i2c, lis3dh_address, self.lis3dh),
        ]
        if self.enabled("lsm6ds"):
            wired.append((model.own_lsm6ds or model.i2c, 0x6A, self.lsm6ds))
        return {address: chip for bus, address, chip in wired if bus == pins and chip.plugged}

    def _light(self, board_times_s: Floats) -> Floats:
        times_s = self.clock.true_s(board_times_s)
        green = self.body.green(times_s) if self.max30102.third_slot == "green" else 0 * times_s
        return np.column_stack((self.body.light(times_s), green))

    def _motion(self, board_times_s: Floats) -> Floats:
        return self.body.motion(self.clock.true_s(board_times_s))

    def ticks_ms(self, bits: int) -> int:
        since_ms = int((self.clock.now_s - self._started_s) * 1000 + 1e-6)
        return (since_ms - _FIRST_WRAP_MS) % (1 << bits)


class Bus:
    def __init__(self, hardware: Hardware, scl: Pin, sda: Pin, frequency: int) -> None:
        if not (hardware.model.pull_ups or hardware.chips_on((scl, sda))):
            raise RuntimeError("No pull up found on SDA or SCL; check your wiring")
        hardware.claim(scl, sda)
        self._hardware = hardware
        self._pins = scl, sda
        self._clock = hardware.clock
        self._byte_s = 9 / frequency

    def send(self, address: int, data: bytes) -> None:
        self._chip(address).write(bytes(data))
        self._clock.spend(len(data) * self._byte_s)

    def fill(self, address: int, into: memoryview) -> None:
        into[:] = self._chip(address).read(len(into))
        self._clock.spend(len(into) * self._byte_s)

    def _chip(self, address: int) -> Chip:
        self._clock.spend(self._byte_s)
        chip = self._hardware.chips_on(self._pins).get(address)
        if chip is None:
            raise OSError(errno.ENODEV, "No such device")
        return chip


class Microphone:
    """It blocks. Of the sound between calls it keeps the newest `queued` samples."""

    def __init__(self, hardware: Hardware, pins: tuple[Pin, ...], queued: int) -> None:
        hardware.claim(*pins)
        self._wired = pins == hardware.model.microphone
        self._hardware = hardware
        self._rate_hz = 16129 if hardware.model.family == NORDIC else 16000
        self._queued_s = queued / self._rate_hz
        self._next_s = hardware.clock.now_s

    def take(self, count: int) -> NDArray[np.int16]:
        hardware, clock = self._hardware, self._hardware.clock
        start_s = max(self._next_s, clock.now_s - self._queued_s)
        self._next_s = start_s + count / self._rate_hz
        clock.spend(max(0.0, self._next_s - clock.now_s))
        if not (self._wired and hardware.enabled("microphone")):
            return np.zeros(count, np.int16)
        sound = hardware.body.sound(clock.true_s(start_s), count, self._rate_hz)
        return np.clip(np.floor(32768 * sound + 0.5), -32768, 32767).astype(np.int16)

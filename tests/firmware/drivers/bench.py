"""The shipped drivers and port, wired to the register-level chip models."""

import numpy as np

from eupnea.virtual import circuitpython
from eupnea.virtual.clock import Clock
from eupnea.virtual.drive import Drive
from eupnea.virtual.hardware import BOARD_ID, Hardware
from eupnea.virtual.runtime import Runtime
from eupnea_node.link import wire

STREAMS = {
    "Max30102": "ppg",
    "Accelerometer": "motion",
    "Gsr": "skin",
    "Microphone": "sound",
}


class Ramp:
    """A body whose light tells the time: 1,000 counts a second."""

    sensors = ("max30102", "lis3dh", "gsr")
    microsiemens = 5.0

    def __init__(self, *sensors):
        self.sensors = sensors or self.sensors

    def light(self, times_s):
        return np.column_stack((60_000 + 1000 * times_s, 110_000 + 1000 * times_s))

    def green(self, times_s):
        return 30_000 + 1000 * times_s

    def motion(self, times_s):
        return np.tile([-3.2, 0.0, 1.0], (len(times_s), 1))

    def skin(self, time_s):
        return self.microsiemens


class Bench:
    def __init__(self, body=None, board_id=BOARD_ID, noisy=False):
        self.clock = Clock()
        self._addresses = None
        drive = Drive.flashed(board_id, {}, source_names=True)
        self.hardware = Hardware(body or Ramp(), self.clock, {}, bytes(8), board_id, drive)
        self.hardware.max30102.noise_counts *= noisy
        modules = circuitpython.modules(self.hardware)
        self.runtime = Runtime(modules | {"_bleio": object()}, self.hardware.drive)
        self.port = self.runtime.load("eupnea_node.ports.circuitpython").CircuitPythonPort()

    def driver(self, name, connection, *args):
        kind = getattr(self.runtime.load(f"eupnea_node.drivers.{name.lower()}"), name)
        chip = [name.lower()] * (connection == "bus")
        return kind(getattr(self.port, connection)(*chip), self.port.now_ms, *args)

    def accelerometer(self):
        """As the node starts it, the first time or again."""
        module = self.runtime.load("eupnea_node.drivers.accelerometer")
        self._addresses = self._addresses or list(module.ADDRESSES)
        return module.Accelerometer(self.port, self._addresses)

    def read(self, driver, waits_s):
        blocks = []
        for wait_s in waits_s:
            self.clock.spend(wait_s)
            blocks.append(read(driver))
        return [block for block in blocks if block]


def read(driver):
    """With its values a row a sample, taken before the driver uses its buffer again."""
    if block := driver.read():
        block.values = wire.unpack_values(STREAMS[type(driver).__name__], bytes(block.data))
        if block.green:
            green = wire.unpack_values("green", bytes(block.green))
            block.values = np.hstack((block.values, green))
    return block


def joined(blocks, channel):
    return np.concatenate([block.values[:, channel] for block in blocks])


def stamps_s(blocks):
    return np.concatenate(
        [b.start_ms / 1e3 + np.arange(len(b.values)) * b.period_us / 1e6 for b in blocks]
    )

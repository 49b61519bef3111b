"""Keeps one sensor going: a missing or failing one is reported and tried again."""

import gc

from .drivers.block import Block
from .intake import Intake
from .vitals.reading import MOTION, PPG, SKIN, SOUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .drivers.block import Driver
    from .ports import Port

_STREAMS = {"max30102": PPG, "lis3dh": MOTION, "gsr": SKIN, "microphone": SOUND}
_FIRST_RETRY_MS = 2000
# A stuck I2C bus takes a second to fail, which costs the other sensors samples: so back off.
_LAST_RETRY_MS = 16000
_SILENCE_MS = 2000


def starter(name: str, port: "Port", choices: "dict[str, Any]") -> "Callable[[], Driver]":
    """Drivers are imported here, so that a sensor that is not fitted costs no RAM.

    `max30102` names any light sensor, and `lis3dh` any accelerometer.
    """
    if name == "max30102":
        from .drivers.max30102 import Max30102

        swap_red_ir, green = choices["swap"], choices["green"]
        return lambda: Max30102(port.bus(name), port.now_ms, swap_red_ir, green)
    if name == "lis3dh":
        from .drivers.accelerometer import ADDRESSES, Accelerometer

        addresses = list(ADDRESSES)
        return lambda: Accelerometer(port, addresses)
    if name == "gsr":
        from .drivers.gsr import Gsr

        gsr_open = choices["open"]
        return lambda: Gsr(port.gsr_input(), port.now_ms, gsr_open)
    from .drivers.microphone import Microphone

    return lambda: Microphone(port.audio_input(), port.now_ms)


class Sensor:
    def __init__(self, name: str, start: "Callable[[], Driver]") -> None:
        self.name = name
        self.stream = _STREAMS[name]
        self.intake = Intake(self.stream)
        self.fault: str | None = None
        self._start = start
        self._driver: Driver | None = None
        self._retry_at_ms = 0
        self._wait_ms = _FIRST_RETRY_MS
        self._heard_ms = 0
        self._rate_hz = 0.0
        self._lost = 0
        self._broken = False  # the next block will not follow the last

    def poll(self, now_ms: int) -> "Block | None":
        """The samples since the last poll, if there are any."""
        try:
            if self._driver is None:
                if now_ms >= self._retry_at_ms:
                    gc.collect()  # so that what it keeps lies low, and not amid the free heap
                    self._driver = self._start()
                    self._heard_ms = now_ms
                return None
            block = self._driver.read()
            if block is None:
                if now_ms - self._heard_ms > _SILENCE_MS:
                    raise OSError("it has stopped sampling")
                return None
        except MemoryError:  # its samples may have left the FIFO by then
            self._broken = True
            raise
        except (OSError, RuntimeError, ValueError) as error:
            self.fault = (str(error) or type(error).__name__)[:100]
            self._driver = None
            self._broken = True
            self._retry_at_ms = now_ms + self._wait_ms
            self._wait_ms = min(2 * self._wait_ms, _LAST_RETRY_MS)
            return None
        block.after_gap = block.after_gap or self._broken
        self.fault = None
        self._broken = False
        self._wait_ms = _FIRST_RETRY_MS
        self._heard_ms = now_ms
        self._rate_hz = block.rate_hz
        self._lost += block.lost
        return block

    def status(self) -> "dict[str, object]":
        status: dict[str, object] = {"fault": self.fault, "lost": self._lost}
        if self._driver:
            status["rate_hz"] = round(self._rate_hz, 2)
            status.update(self._driver.details())
        return status

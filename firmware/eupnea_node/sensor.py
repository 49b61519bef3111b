"""Keeps one sensor going: a missing or failing one is reported and tried again."""

from .drivers.block import Block

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .drivers.block import Driver

_FIRST_RETRY_MS = 2000
# A stuck I2C bus takes a second to fail, which costs the other sensors samples: so back off.
_LAST_RETRY_MS = 16000
_SILENCE_MS = 2000


class Sensor:
    def __init__(self, name: str, stream: str, start: "Callable[[], Driver]") -> None:
        self.name = name
        self.stream = stream
        self.fault: str | None = None
        self._start = start
        self._driver: Driver | None = None
        self._retry_at_ms = 0
        self._wait_ms = _FIRST_RETRY_MS
        self._heard_ms = 0
        self._rate_hz = 0.0
        self._lost = 0
        self._restarted = False

    def poll(self, now_ms: int) -> "Block | None":
        """The samples since the last poll, if there are any."""
        try:
            if self._driver is None:
                if now_ms >= self._retry_at_ms:
                    self._driver = self._start()
                    self._heard_ms = now_ms
                return None
            block = self._driver.read()
            if block is None:
                if now_ms - self._heard_ms > _SILENCE_MS:
                    raise OSError("it has stopped sampling")
                return None
        except (OSError, RuntimeError, ValueError) as error:
            self.fault = (str(error) or type(error).__name__)[:100]
            self._driver = None
            self._restarted = True
            self._retry_at_ms = now_ms + self._wait_ms
            self._wait_ms = min(2 * self._wait_ms, _LAST_RETRY_MS)
            return None
        block.after_gap = block.after_gap or self._restarted
        self.fault = None
        self._restarted = False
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

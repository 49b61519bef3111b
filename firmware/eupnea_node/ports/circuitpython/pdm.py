"""The PDM microphone on CircuitPython."""

import audiobusio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from microcontroller import Pin


class PdmInput:
    """It must be asked for 16,000 Hz, and reports that, whatever its true rate."""

    def __init__(self, clock: "Pin", data: "Pin", microphone: "dict[str, Any]") -> None:
        self._pdm = audiobusio.PDMIn(clock, data, sample_rate=16000, bit_depth=16)
        self.rate_hz: int = microphone["true_rate_hz"]
        self.signed: bool = microphone["signed"]
        self.queued: int = microphone.get("queued", 0)

    def record(self, into: "array[int]", count: int) -> int:
        return min(count, self._pdm.record(into, count))  # an ESP32 answers in bytes

"""A microphone that blocks while it records: one 32 ms block each step, reduced to band levels."""

import array

from ..vitals.bands import BLOCK, Bands
from ..vitals.numeric import np
from ..vitals.sound import BANDS, FRAMES_PER_S
from .block import Block, Driver
from .slot_clock import SlotClock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..ports import AudioInput

_FRAMES_PER_BLOCK = 4


class Microphone(Driver):
    def __init__(self, audio: "AudioInput", now_ms: "Callable[[], int]") -> None:
        self._audio = audio
        self._now_ms = now_ms
        self._buffer = array.array("H", bytes(2 * BLOCK))
        samples = np.frombuffer(self._buffer, dtype=np.int16 if audio.signed else np.uint16)
        self._bands = Bands(samples, audio.rate_hz)
        self._read_ms = now_ms()
        self._clock = SlotClock(1000000 // FRAMES_PER_S, _FRAMES_PER_BLOCK, BANDS)

    def read(self) -> "Block | None":
        now_ms = self._now_ms()
        audio, size = self._audio, BLOCK
        # Where sound queues up between calls, pass over it: the queue must not overflow in the
        # middle of a block, and the block must be this moment's.
        stale = min(audio.queued, (now_ms - self._read_ms) * audio.rate_hz // 1000) - size
        self._read_ms = now_ms
        while stale > 1:
            stale -= audio.record(self._buffer, min(stale, size) // 2 * 2) or stale
        if audio.record(self._buffer, size) < size:
            raise OSError("the microphone gave a short block")
        self._bands.measure(self._clock.sample)
        return self._clock.add(now_ms)

    def details(self) -> "dict[str, object]":
        return {"heard_pct": round(100 * FRAMES_PER_S * BLOCK / self._audio.rate_hz)}

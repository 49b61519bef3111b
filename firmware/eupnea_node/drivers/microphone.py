"""A microphone that blocks while it records: one 32 ms block each step, reduced to band levels."""

import array

from ..vitals.numeric import FLOAT, np
from ..vitals.sound import FRAMES_PER_S, Bands
from .block import Beat, Block, Driver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..ports import AudioInput

_FRAMES_PER_BLOCK = 4


class Microphone(Driver):
    def __init__(self, audio: "AudioInput", now_ms: "Callable[[], int]") -> None:
        self._audio = audio
        self._now_ms = now_ms
        self._bands = Bands(audio.rate_hz)
        self._buffer = array.array("H", bytes(2 * self._bands.size))
        self._read_ms = now_ms()
        self._beat = Beat(1000000 // FRAMES_PER_S, _FRAMES_PER_BLOCK)

    def read(self) -> "Block | None":
        now_ms = self._now_ms()
        audio, size = self._audio, len(self._buffer)
        # Where sound queues up between calls, pass over it: the queue must not overflow in the
        # middle of a block, and the block must be this moment's.
        stale = min(audio.queued, (now_ms - self._read_ms) * audio.rate_hz // 1000) - size
        self._read_ms = now_ms
        while stale > 1:
            stale -= audio.record(self._buffer, min(stale, size) // 2 * 2) or stale
        if audio.record(self._buffer, size) < size:
            raise OSError("the microphone gave a short block")
        raw = np.frombuffer(self._buffer, dtype=np.int16 if audio.signed else np.uint16)
        return self._beat.add(self._bands.levels(np.array(raw, dtype=FLOAT) / 32768), now_ms)

    def details(self) -> "dict[str, object]":
        return {"heard_pct": round(100 * FRAMES_PER_S * self._bands.size / self._audio.rate_hz)}

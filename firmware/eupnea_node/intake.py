"""Holds a stream's samples until the monitor is ready for the next second."""

from .link import wire
from .vitals.reading import GREEN, MOTION, NO_SIGNAL, PPG, SKIN, SOUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .drivers.block import Block
    from .vitals.monitor import Monitor
    from .vitals.numeric import Array

# Of each stream: the samples of 2.5 s, and how many of them unpack into an array of 1,024 bytes.
_SAMPLES = {PPG: (128, 128), MOTION: (128, 85), SOUND: (40, 26), SKIN: (12, 12)}


class Intake:
    """They stay as the wire has them, which is smaller than floats and costs no arithmetic."""

    def __init__(self, stream: str) -> None:
        self._stream = stream
        held, at_once = _SAMPLES[stream]
        self._sample_bytes = size = wire.SAMPLE_BYTES[stream]
        self._data = memoryview(bytearray(held * size))
        self._green = memoryview(bytearray(held * size // 2 * (stream == PPG)))
        self._has_green = False
        self._piece = at_once * size
        self._filled = 0
        self._rate_hz = 0.0
        self._end_s = 0.0  # the last sample's time, from a whole second
        self._break: str | None = None  # why those held do not follow the ones before

    def add(self, block: "Block") -> None:
        size = len(block.data)
        if block.after_gap or self._filled + size > len(self._data):
            self.interrupt(NO_SIGNAL)
        start, end = self._filled, self._filled + size
        self._data[start:end] = block.data
        self._has_green = bool(block.green)  # it comes and goes only at a gap
        if block.green:
            self._green[start // 2 : end // 2] = block.green
        self._filled = end
        self._rate_hz = block.rate_hz
        later_us = (size // self._sample_bytes - 1) * block.period_us
        self._end_s = block.start_ms % 1000 / 1000 + later_us / 1000000

    def interrupt(self, reason: str) -> None:
        self._filled = 0
        self._break = reason

    def feed(self, monitor: "Monitor") -> None:
        stream = self._stream
        if self._break:
            monitor.interrupt(stream, self._break)
            self._break = None
        for start in range(0, self._filled, self._piece):
            end = min(self._filled, start + self._piece)
            values = wire.unpack_values(stream, self._data[start:end])
            end_s = self._end_s - (self._filled - end) // self._sample_bytes / self._rate_hz
            channels: list[Array] | Array = values if stream == SOUND else values.transpose()
            if self._has_green:
                green = wire.unpack_values(GREEN, self._green[start // 2 : end // 2])
                channels = list(channels) + [green[:, 0]]
            monitor.add(stream, channels, self._rate_hz, True, end_s)
        self._filled = 0

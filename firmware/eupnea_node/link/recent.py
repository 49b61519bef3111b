"""The latest numbered frames, for a host that is behind or has missed them."""

from . import wire


class RecentFrames:
    """Encoded frames, end to end in `size` bytes. When it is full, the oldest quarter goes."""

    def __init__(self, size: int) -> None:
        self.unsent = 0  # bytes, of the newest frames
        self._data = memoryview(bytearray(size))
        self._end = 0

    def add(
        self, kind: int, sequence: int, time_ms: int, payload: bytes, more: "bytes | memoryview"
    ) -> None:
        size = len(payload) + len(more) + wire.OVERHEAD_BYTES
        if size > wire.LARGEST_PAYLOAD + wire.OVERHEAD_BYTES:
            raise ValueError("too large a payload")
        if self._end + size > len(self._data):
            self._drop(max(size, len(self._data) // 4))
        frame = self._data[self._end : self._end + size]
        middle = wire.HEADER_BYTES + len(payload)
        frame[wire.HEADER_BYTES : middle] = payload
        frame[middle:-4] = more
        wire.seal(frame, kind, sequence, time_ms)
        self._end += size
        self.unsent += size

    def take(self, into: memoryview) -> int:
        """Copy the unsent frames, or else the oldest if that fits, and return their size."""
        start = self._end - self.unsent
        size = self.unsent if self.unsent <= len(into) else self._size_at(start)
        if size > len(into):
            return 0
        into[:size][:] = self._data[start : start + size]
        self.unsent -= size
        return size

    def rewind(self, sequence: int, time_ms: int) -> None:
        """Send again from the oldest frame that has at least this number and this time."""
        at = 0
        while at < self._end:
            header = wire.header_of(self._data, at)
            if header[4] >= sequence and header[5] >= time_ms:
                break
            at += self._size_at(at)
        self.unsent = self._end - at

    def _drop(self, least: int) -> None:
        at = 0
        while at < least and at < self._end:
            at += self._size_at(at)
        kept = self._end - at
        self._data[:kept][:] = self._data[at : self._end]
        self._end = kept
        self.unsent = min(self.unsent, kept)

    def _size_at(self, at: int) -> int:
        at += wire.LENGTH_AT
        return (self._data[at] | self._data[at + 1] << 8) + wire.OVERHEAD_BYTES

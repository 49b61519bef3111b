"""What the accelerometers share: samples of three 16-bit axes, read from a FIFO in bursts."""

from ..vitals.numeric import np
from .block import Block, Driver, SampleClock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..ports import Bus

BURST = 32  # the most samples in one read


class Accelerometer(Driver):
    """Each is set to +-4 g, which a runner's wrist needs."""

    setup: "tuple[int, ...]"  # registers, each followed by its value
    nominal_hz: float
    mg_per_count: float

    def __init__(self, bus: "Bus", now_ms: "Callable[[], int]", address: int, chip: str) -> None:
        for at in range(0, len(self.setup), 2):
            bus.write(address, self.setup[at], self.setup[at + 1])
        self._bus = bus
        self._now_ms = now_ms
        self._address = address
        self._chip = chip
        self._buffer = memoryview(bytearray(6 * BURST))
        self._clock = SampleClock(self.nominal_hz, now_ms())
        self._settled = False

    def read(self) -> "Block | None":
        block = self.drain(self._now_ms())
        if self._settled:
            return block
        self._settled = block is not None  # the first samples are from before its filters settled
        return None

    def drain(self, now_ms: int) -> "Block | None":
        """Take what waits in the FIFO."""
        raise NotImplementedError

    def details(self) -> "dict[str, object]":
        return {"chip": self._chip}

    def _registers(self, first: int, count: int) -> memoryview:
        view = self._buffer[:count]
        self._bus.read(self._address, first, view)
        return view

    def _samples(self, register: int, count: int) -> memoryview:
        """In whole mg, as the wire has them."""
        data = self._registers(register, 6 * count)
        mg = np.frombuffer(data, dtype=np.int16) * self.mg_per_count
        mg += 0.5
        np.floor(mg, out=mg)
        data[:] = np.array(mg, dtype=np.int16).tobytes()
        return data

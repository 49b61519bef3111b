"""Finds the accelerometer that is fitted, and reads its FIFO. Only that chip's module is loaded."""

import gc

from micropython import const

from ..vitals.numeric import np
from .block import Block, Driver, SampleClock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..ports import Bus, Port
    from .lis3dh import Lis3dh
    from .lsm6ds import Lsm6ds

# A LIS3DH's come first, since beside a board's own LSM6DS it was wired on purpose.
ADDRESSES = (0x18, 0x19, 0x6A, 0x6B)

_FIRST_LSM6DS_ADDRESS = const(0x6A)
_WHO_AM_I = const(0x0F)
_STUCK_MS = const(500)
_BURST = const(48)  # the most samples in one read


class Accelerometer(Driver):
    """Three axes at +-4 g, which a runner's wrist needs.

    `addresses` is narrowed to the one that answers, so that after a fault no other chip, in
    another place on the body, stands in for it.
    """

    def __init__(self, port: "Port", addresses: "list[int]") -> None:
        self._now_ms = port.now_ms
        self._name, chip = self._probe(port, addresses)
        self._chip = chip
        addresses[:] = [self._address]
        for at in range(0, len(chip.setup), 2):
            self._bus.write(self._address, chip.setup[at], chip.setup[at + 1])
        gc.collect()  # so that what it keeps lies low, and not amid the free heap
        self._clock = SampleClock(chip.nominal_hz, port.now_ms())
        self._due_ms = 0

    def _probe(
        self, port: "Port", addresses: "list[int]"
    ) -> "tuple[str, type[Lis3dh] | type[Lsm6ds]]":
        began_ms = port.now_ms()
        for address in addresses:
            self._address = address
            lis3dh = address < _FIRST_LSM6DS_ADDRESS
            try:
                self._bus: Bus = port.bus("lis3dh" if lis3dh else "lsm6ds")
                identity = self._registers(_WHO_AM_I, 1)[0]
            except (OSError, RuntimeError):  # the second is for a bus with nothing to pull it up
                if port.now_ms() > began_ms + _STUCK_MS:  # each try would take as long
                    break
                continue
            if lis3dh and identity == 0x33:
                from .lis3dh import Lis3dh

                return "LIS3DH", Lis3dh
            if not lis3dh and identity in (0x69, 0x6A):
                from .lsm6ds import Lsm6ds

                return "LSM6DS33" if identity == 0x69 else "LSM6DS3TR-C", Lsm6ds
        raise OSError("no LIS3DH at I2C address 0x18 or 0x19, nor LSM6DS: check SDA, SCL and power")

    def read(self) -> "Block | None":
        now_ms, chip, clock = self._now_ms(), self._chip, self._clock
        if now_ms < self._due_ms:
            return None
        waiting, overran = chip.fifo_level(self._registers(chip.status_at, chip.status_bytes))
        if not waiting:
            return None
        settled = self._due_ms  # its first samples come before its filters have settled
        count = min(waiting, _BURST)
        self._due_ms = now_ms
        if count < waiting:  # after a stall. The rest come next time, and these are that much older
            now_ms -= int(1000 * (waiting - count) / clock.rate_hz)
        else:
            self._due_ms += chip.every_ms - now_ms % chip.every_ms
        data = self._registers(chip.data_at, 6 * count)
        mg = np.frombuffer(data, dtype=np.int16) * chip.mg_per_count
        np.floor(mg, out=mg)
        data[:] = np.array(mg, dtype=np.int16).tobytes()
        if overran:
            return clock.stamp_overflow(data, count, now_ms, kept_oldest=False)
        block = clock.stamp(data, count, now_ms)
        return block if settled else None

    def details(self) -> "dict[str, object]":
        return {"chip": self._name}

    def _registers(self, first: int, count: int) -> memoryview:
        view = memoryview(bytearray(count))
        self._bus.read(self._address, first, view)
        return view
